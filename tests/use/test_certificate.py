"""The enclosure of the weighted star discrepancy."""

import math
import sys

import mpmath
import numpy as np
import oracle
import pytest
from cases import ordinary_weights
from hypothesis import assume, given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice._search.omega.cosecant import Cosecant
from fastlattice.bounds import _certificate, certificate
from fastlattice.bounds._leading import leading_bounds

WEIGHTS = ordinary_weights | st.sampled_from([1e-28, 1e-9, 1e-3, 0.03, 50.0])


@st.composite
def rules(draw):
    """Any small rule, with components of any period."""
    n = draw(st.integers(1, 40) | st.sampled_from([60, 64, 81, 101, 128, 210, 256, 509]))
    coordinates = draw(st.lists(st.tuples(st.integers(0, n), WEIGHTS), min_size=1, max_size=7))
    z, gammas = map(list, zip(*coordinates, strict=True))
    assume(math.prod(1 + n // math.gcd(component, n) for component in z) < 2e7)
    return fl.Lattice(z, n), gammas


@pytest.mark.parametrize("leading", [1, 2, 4])
@given(rules())
def test_it_encloses_the_exact_value_below_the_other_bounds(leading, case):
    rule, gammas = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_certificate, "_MOST_LEADING", leading)
        found = certificate(rule, gammas)
    assert found.lower <= fl.star_discrepancy(rule, gammas) <= found.upper
    largest = math.prod(gamma for gamma in gammas if gamma > 1) if max(gammas) > 1 else max(gammas)
    assert found.upper <= min(fl.bounds.discrepancy(rule, gammas), largest * (1 + 1e-13))


@given(st.integers(2, 14), st.lists(st.integers(0, 13), min_size=2, max_size=3))
def test_each_leading_set_against_the_oracle(n, z):
    bounds, pair = leading_bounds(np.array(z) % n, n)
    assert len(bounds) == 2 ** len(z) - 1
    for u, bound in bounds.items():
        exact = oracle.star_discrepancy([z[j] for j in u], n, [1] * len(u))
        assert exact <= bound + 1e-14
        assert u != (0, 1) or pair <= exact + 1e-14


@given(
    st.sampled_from([5, 8, 9, 12]),
    st.lists(st.tuples(st.integers(0, 11), WEIGHTS), min_size=1, max_size=4),
)
def test_the_groups_against_their_dual_vectors(n, coordinates):
    z, gammas = map(np.array, zip(*coordinates, strict=True))
    light, sums = np.clip(gammas, 1e-9, 1), []
    c = np.r_[1, 1 / (n * np.sin(np.pi * np.arange(1, n) / n))]
    for j in range(1, len(z) + 1):
        h = np.indices([n] * j).reshape(j, -1).T[1:]
        factors = c[h] * np.where(h > 0, np.append(light[: j - 1], 1), 1)
        sums.append(factors.prod(axis=1)[h @ z[:j] % n == 0].sum())
    found = np.exp(_certificate._dual_sums(z % n, n, light, 1, math.inf))
    assert (found >= sums).all()
    assert found == pytest.approx(sums, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("n", [1, 2, 3, 256, 257, 1000])
def test_the_kernel_matches_its_definition(n):
    omega = Cosecant(n)
    omega.filler()(np.arange(n, dtype=float), table := np.empty(n), None)
    with mpmath.workdps(30):
        c = [1 / (n * mpmath.sinpi(mpmath.mpf(h) / n)) for h in range(1, n)]
        for k in {0, 1 % n, 63 % n, 64 % n, 65 % n, n // 3, n // 2, n - 1}:
            exact = sum(x * mpmath.cospi(mpmath.mpf(2 * h * k) / n) for h, x in enumerate(c, 1))
            assert table[k] == pytest.approx(float(exact), abs=2e-15, rel=0)
    assert omega.rms == pytest.approx(np.sqrt((table**2).mean()))


@pytest.mark.parametrize("weights", ["j^-2", "j^-3", "0.5^j"])
@pytest.mark.parametrize("reduction", ["auto", "log:1.5"])
@pytest.mark.parametrize(("n", "d"), [(2**12, 2), (2**9, 3), (3**5, 3), (2**6, 4), (2**5, 5)])
def test_it_is_within_four_times_the_truth_for_constructed_rules(n, d, reduction, weights):
    rule = fl.construct(n, d, weights, reduction=reduction)
    assert certificate(rule, weights).upper <= 4 * fl.star_discrepancy(rule, weights)


def test_the_rule_of_the_readme():
    found = certificate(fl.construct(2**20, 1000, "j^-3", reduction="log:1.5"), "j^-3")
    assert found.lower == pytest.approx(2**-20)
    assert found.upper < 3.2 * found.lower


def test_weights_beyond_the_range_of_a_double():
    rule = fl.Lattice([1, 7, 0, 9], 32)
    found = certificate(rule, 1e200)
    assert (found.lower, found.upper) == (sys.float_info.max, math.inf)
    assert found.log_lower <= 800 * math.log(10) <= found.log_upper < found.log_lower + 1e-9
    tiny = certificate(fl.Lattice([1, 7], 32), 5e-324)
    assert (tiny.lower, tiny.upper) == (0, 5e-324)
    assert certificate(fl.construct(2**10, 400, 1), 1).upper == 1
    with pytest.raises(ValueError, match="assume product weights"):
        certificate(rule, fl.POD([1]))
