"""Vectors by Cools, Hickernell, Kritzer, Kuo and Nuyens, as QMCSoftware/LDData has them."""

import numpy as np
import pytest

import fastlattice as fl

CKN, KUO = "mps.exod2_base2_m20_CKN.txt", "kuo.lattice-39101-1024-1048576.3600.txt"


@pytest.mark.parametrize(
    "name", [CKN, KUO, "mps.exew_base2_m20_a3_HKKN.txt", "mps.exod2_base2_m13.txt"]
)
@pytest.mark.filterwarnings("ignore:among .* coordinates differ")
def test_loading_and_cutting(published, name):
    _, n, *z = np.loadtxt(published / name, dtype=int)
    assert fl.load(published / name) == fl.Lattice(z, n)
    assert fl.load(published / name, n=2**10).restrict(d=5) == fl.Lattice(z[:5], 2**10)


@pytest.mark.parametrize(("name", "weights"), [(CKN, fl.POD([1, 1])), (KUO, "1/j")])
def test_embedded_rules_are_as_good(published, name, weights):
    ours = fl.construct(2**20, 40, weights, criterion="sobolev", embedded_from=2**10)
    plain = [
        fl.construct(2**m, 40, weights, criterion="sobolev", reduction="none")
        for m in range(10, 21)
    ]

    def worst_error_ratio(rule, d):
        cuts = ((rule.restrict(d=d, n=best.n), best.merits[d - 1]) for best in plain)
        return max(fl.evaluate(cut, weights, "sobolev") / merit for cut, merit in cuts) ** 0.5

    for d in (10, 20, 40):
        assert worst_error_ratio(ours, d) <= 1.05 * worst_error_ratio(fl.load(published / name), d)


@pytest.mark.filterwarnings("ignore:among .* coordinates differ")
def test_the_files_say_what_they_are_for(published, tmp_path):
    kuo = fl.load(published / KUO)
    assert (kuo.embedded_from, fl.load(published / CKN).embedded_from) == (2**10, None)
    np.savetxt(bare := tmp_path / "bare.txt", kuo.z, fmt="%d")
    assert fl.load(bare, n=2**12) == kuo.restrict(n=2**12)
    for n in (1000, 10**6, 2**24):
        with pytest.warns(fl.FastLatticeWarning, match="made for another size"):
            fl.load(bare, n)
