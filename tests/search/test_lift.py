"""More points for a rule in use."""

import math

import numpy as np
import oracle
import pytest
from cases import CRITERIA, NO_BATCH, construct, interrupted_at, ordinary_weights
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice.cli import main

SOBOLEV = {"weights": "j^-2", "criterion": "sobolev"}


@pytest.mark.filterwarnings("ignore:despite distinct|.*are constant|this search needs")
@given(
    st.sampled_from([(2, 1, 4), (2, 2, 5), (2, 4, 5), (2, 4, 7), (3, 1, 3), (3, 2, 4), (5, 1, 3)]),
    st.lists(st.tuples(st.integers(0, 99), ordinary_weights), min_size=1, max_size=6),
    st.integers(0, 2),
    st.sampled_from(CRITERIA),
    st.booleans(),
    st.sampled_from(["fast", "direct"]),
)
def test_against_the_oracle(power, coordinates, more, criterion, distinct, method):
    base, old_m, m = power
    old_n, gammas = base**old_m, [gamma for _, gamma in coordinates]
    old = [z % old_n for z, _ in coordinates[: max(len(coordinates) - more, 1)]]
    old.sort(key=lambda z: math.gcd(z, old_n))
    options = {"criterion": criterion, "distinct": distinct}
    rule = fl.construct(
        base**m, len(gammas), gammas, start=fl.Lattice(old, old_n), method=method, **options
    )
    sizes, w = [base**level for level in range(old_m, m + 1)], rule.w.tolist()
    assert rule.z.tolist() == oracle.embedded_cbc(
        sizes, gammas, w=w, old=old, old_n=old_n, **options
    )


def worst_error(rule, sizes, d=40):
    plain = (fl.construct(n, d, **SOBOLEV, reduction="none").merit for n in sizes)
    merits = (fl.evaluate(fl.Lattice(rule.z, n), **SOBOLEV) for n in sizes)
    return max(ours / best for ours, best in zip(merits, plain, strict=True)) ** 0.5


def test_the_old_points_stay_and_the_new_sizes_are_good():
    old, sizes = fl.construct(2**12, 40, **SOBOLEV), [2**m for m in range(13, 17)]
    new = fl.construct(2**16, 45, **SOBOLEV, start=old)
    assert (new.restrict(d=40, n=2**12), new.embedded_from) == (old, 2**12)
    first = new.points(0, 2**12, order="radical-inverse")[:, :40]
    assert np.array_equal(first, old.points(order="radical-inverse"))
    assert worst_error(new.restrict(d=40), sizes) < 1.405
    assert worst_error(old, sizes) > 4


@pytest.mark.parametrize("reduction", ["none", "log:0.5"])
@pytest.mark.parametrize("criterion", ["sobolev", "star"])
def test_a_long_lift_is_lazy_and_resumes(criterion, reduction, tmp_path):
    options = {"weights": "j^-2", "criterion": criterion}
    options["start"] = old = fl.construct(2**8, 80, **options, reduction=reduction)
    direct = fl.construct(2**11, 90, **options, method="direct")
    assert np.array_equal(direct.z[:80] % 2**8, old.z)

    with interrupted_at(41):
        construct(2**11, 90, **options, checkpoint=(path := tmp_path / "part.txt"), tuning=NO_BATCH)
    other = fl.Lattice([*old.z[:5], *old.z[5:] * 3], old.n)
    with pytest.raises(ValueError, match="another start"):
        fl.construct(2**11, 90, **options | {"start": other}, checkpoint=path)
    assert fl.construct(2**11, 90, **options, checkpoint=path) == direct
    assert "format: 1" in path.read_text()
    longer = fl.construct(2**11, 95, **options | {"start": fl.load(path)}, embedded_from=2**8)
    assert longer.restrict(d=90) == direct


def test_an_embedded_start_keeps_its_smallest_size(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (old := fl.construct(3**5, 4, "j^-2", embedded_from=9)).save("old.txt")
    assert (
        main(
            [
                "construct",
                "-n",
                "3^7",
                "-d",
                "6",
                "--weights",
                "j^-2",
                "--start",
                "old.txt",
                "-o",
                "new.txt",
            ]
        )
        == 0
    )
    assert (fl.load("new.txt", n=3**5).restrict(d=4), fl.load("new.txt").embedded_from) == (old, 9)


@pytest.mark.filterwarnings("ignore:among .* coordinates differ")
def test_a_reduced_start_goes_on_with_its_own_reduction():
    options = {"weights": "j^-3", "reduction": "log:1.5"}
    options["start"] = old = fl.construct(2**6, 6, **options)
    rule = fl.construct(2**9, 30, **options)
    assert rule == fl.construct(2**9, 30, **options, method="direct")
    assert (rule.restrict(d=6, n=2**6), rule.w[-1]) == (old, 7)
