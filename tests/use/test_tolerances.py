"""The safety margins outside the searches. Each test fails once its margin is set to 0."""

import math
from fractions import Fraction
from itertools import product
from unittest import mock

import mpmath
import numpy as np
import pytest

import fastlattice as fl
from fastlattice.bounds import _certificate, _leading, certificate
from fastlattice.bounds._pairs import Pair
from fastlattice.criteria import STAR
from fastlattice.kernel import constant_of, peak_and_smoothness
from fastlattice.reduction import resolve_reduction
from fastlattice.weights import resolve_weights, table_difference
from fastlattice.weights._values import Decimals


@pytest.mark.parametrize("gamma", [1e-300, 1e300])
def test_the_paper_s_bound_stays_above_the_certificate_under_extreme_weights(gamma):
    rule = fl.Lattice([1], 7)
    assert certificate(rule, gamma).log_upper <= fl.bounds.discrepancy(rule, gamma, log=True)


def test_the_sharp_ends_of_a_pair_enclose_the_rounded_exact_value():
    best_box_found = [fl.Lattice([1, 723], 1101), fl.Lattice([1, 1006], 1129)]
    full_grids = [fl.Lattice([p, p + 1], p * (p + 1)) for p in (261, 317, 394)]
    for rule in best_box_found + full_grids:
        found = certificate(rule, 1)
        assert found.lower <= fl.star_discrepancy(rule, 1) <= found.upper


@pytest.mark.parametrize("n", [2**28 + 1, 3 * 2**27])
def test_a_pair_allows_for_sums_that_outgrow_a_double(n):
    """On the diagonal, the worst box is the square up to the middle point."""
    pair, k = Pair(1, 1, n), n // 2
    assert pair.lower(rounds=2) <= Fraction(k + 1, n) - Fraction(k, n) ** 2
    assert pair.gaps()[0] >= Fraction(k * (n - k), n * n)


def dual_sum_of_pair(z, n):
    """P for the components 1 and z, which share no factor with n. No terms cancel in this sum."""
    h = np.arange(1, n)
    sines = np.sin(np.pi * np.minimum(h, n - h) / n)
    return math.fsum(1 / (sines * sines[h * z % n - 1])) / n**2


@pytest.mark.parametrize("gamma", [2e-17, 4e-17, 5e-16])
def test_the_groups_allow_for_rounding_that_adds_up_over_many_coordinates(gamma):
    """For n = 3 the kernel is 2c, −c, −c, so equal components have a closed form."""
    d = 100_000
    found = _certificate._dual_sums(np.ones(d, np.int64), 3, np.full(d, gamma), 1, math.inf)
    with mpmath.workdps(40):
        c = 2 / mpmath.sqrt(27)
        mean = sum((1 + omega) * (1 + gamma * omega) ** (d - 1) for omega in (2 * c, -c, -c)) / 3
        assert found[-1] >= mpmath.log(mean - 1)


def test_the_groups_allow_for_the_rounding_of_large_logarithms():
    for gamma in np.geomspace(1e-300, 1e-250, 50):
        found = _certificate._dual_sums(np.array([1, 2]), 5, np.full(2, gamma), 1, math.inf)
        with mpmath.workdps(30):
            assert found[1] >= mpmath.log(mpmath.mpf(gamma) * dual_sum_of_pair(2, 5))


def test_the_grid_term_is_rounded_up_where_it_is_sharp():
    """Under small equal weights, the single coordinate is the worst set of its group."""
    for n in range(2, 50):
        with mpmath.workdps(30):
            assert _certificate._grid_terms(n, np.full(2, 0.125))[1] >= -mpmath.log(8 * n)


@pytest.mark.parametrize("n", [5, 7, 11, 13, 17])
def test_the_sum_of_a_leading_set_is_rounded_up(n):
    found = _leading._dual_sums(np.array([1, 2, 3]), n, [n] * 3)[0, 1, 2]
    with mpmath.workdps(30):
        c = {h: 1 / (n * mpmath.sinpi(mpmath.mpf(h) / n)) for h in range(1, n)}
        duals = (h for h in product(c, repeat=3) if (h[0] + 2 * h[1] + 3 * h[2]) % n == 0)
        assert found >= sum(math.prod(map(c.get, h)) for h in duals)


@pytest.mark.parametrize("weights", ["1e-40^j", "j^50*0.5^j"])
def test_a_series_gets_enough_terms_whether_it_falls_at_once_or_late(weights):
    total = resolve_weights(weights, 2000).product.sum()
    assert fl.bounds.tractability(weights).total == pytest.approx(total, rel=1e-12, abs=0)


def test_a_weight_that_has_fallen_by_an_exact_power_is_reduced_by_it():
    w = resolve_reduction("aggressive", 3, 12, resolve_weights("1/j", 243), STAR)
    assert w[-2:].tolist() == [4, 5]


def wave(frequency):
    return lambda x: np.cos(2 * np.pi * frequency * x)


def test_rounding_is_not_taken_for_a_fourier_coefficient():
    only_odd_frequencies = fl.Kernel(lambda x: wave(1)(x) + (abs(x - 0.5) - 0.25) / 3)
    assert peak_and_smoothness(only_odd_frequencies)[1] == pytest.approx(2, abs=0.2)
    assert peak_and_smoothness(fl.Kernel(wave(1)))[1] == 8


@pytest.mark.parametrize(
    "omega",
    [
        lambda x: wave(1)(x) + 1e-15,
        lambda x: (x * x - x + 1 / 6) + (2 / 3 - np.sqrt(2 * np.minimum(x, 1 - x))) / 1000,
    ],
    ids=["rounding", "aliasing"],
)
def test_an_error_of_the_mean_is_not_taken_for_a_constant(omega):
    assert constant_of(fl.Kernel(omega), 1) == 0


def test_means_that_do_not_settle_are_not_extrapolated():
    kernel = fl.Kernel(lambda x: 100 + 1.001 * wave(1024)(x) + wave(2048)(x))
    assert constant_of(kernel, 102) == pytest.approx(100 / 102)


@pytest.mark.filterwarnings("ignore:this search needs")
def test_the_lazy_search_allows_for_slightly_negative_coefficients():
    kernel = fl.Kernel(lambda x: wave(1)(x) - 5e-9 * (x * x - x + 1 / 6))
    fast, direct = (
        fl.construct(509, 20, 0.3, criterion=kernel, method=name) for name in ("fast", "direct")
    )
    assert fast == direct


def test_an_embedded_search_warns_sooner_of_a_constant_that_stays_in():
    """Its ratios have 9 digits, and the constant takes most of them."""
    weights, kernel = fl.POD([1, 1]), fl.Kernel(lambda x: x * x - x + 30)
    fl.construct(128, 4, weights, criterion=kernel)
    with pytest.warns(fl.FastLatticeWarning, match="may not be the best; POD weights need"):
        fl.construct(128, 4, weights, criterion=kernel, embedded_from=16)


def test_weights_that_differ_in_their_last_bit_are_the_same():
    ours = resolve_weights("j^-2.5", 9)
    assert table_difference(ours, resolve_weights(np.nextafter(ours.product, 2), 9)) is None


@pytest.mark.parametrize("text", ["0.7*0.99^j", "(2+(-1)^j)*0.5^j"])
def test_logarithms_confirm_subnormal_weights_and_powers_of_minus_one(text):
    with mock.patch.object(Decimals, "at", autospec=True, side_effect=Decimals.at) as at:
        resolve_weights(text, 10**5)
    assert at.call_count < 50
