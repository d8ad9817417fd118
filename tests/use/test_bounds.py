"""The paper's guarantees, and the exact discrepancy."""

import math
from decimal import Decimal

import mpmath
import numpy as np
import oracle
import pytest
from cases import REFERENCE, build, ordinary_weights, problems
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice import bounds


@pytest.mark.parametrize("case", REFERENCE["theory"])
def test_reference(case):
    rule, weights = fl.Lattice(case["z"], case["n"]), case["weights"]
    setting = rule.n, rule.d, weights, case["w"]
    found = {
        "merit": fl.evaluate(rule, weights),
        "star_discrepancy": fl.star_discrepancy(rule, weights),
        "discrepancy_bound": bounds.discrepancy(rule, weights),
        "mean": bounds.mean(*setting),
        "mean_bound": bounds.mean_bound(*setting),
        "cbc_bound": bounds.cbc(*setting),
    }
    assert found == pytest.approx({key: case[key] for key in found}, rel=1e-12)


@given(
    st.integers(1, 12),
    st.lists(st.tuples(st.integers(0, 11), ordinary_weights), min_size=1, max_size=3),
    st.none() | st.just([0.5, 3, 20]),
)
def test_exact_discrepancy_against_the_oracle(n, coordinates, order):
    z, gammas = map(list, zip(*coordinates, strict=True))
    found = fl.star_discrepancy(fl.Lattice(z, n), fl.POD(order, gammas) if order else gammas)
    assert found == pytest.approx(oracle.star_discrepancy(z, n, gammas, order), abs=1e-13)


@pytest.mark.parametrize(
    ("z", "n"), [([15, 10, 6], 30), ([2, 3, 0, 4], 6), ([2, 2, 1, 0, 3], 4), ([4, 9, 6], 36)]
)
def test_exact_discrepancy_with_unlike_periods(z, n):
    gammas = [0.9, 0.3, 0.05, 0.7, 2][: len(z)]
    found = fl.star_discrepancy(fl.Lattice(z, n), gammas)
    assert found == pytest.approx(oracle.star_discrepancy(z, n, gammas), abs=1e-13)


def test_exact_discrepancy_of_lopsided_grids():
    assert fl.star_discrepancy(fl.Lattice([1, 2**21], 2**22), 1) == 0.5 + 2**-23
    assert fl.star_discrepancy(fl.Lattice([1] * 16, 2), 1) == 1 - 2**-16


@pytest.mark.parametrize(("n", "d"), [(2**12, 2), (2**8, 3), (31, 4)])
def test_exact_discrepancy_at_its_sizes(n, d):
    rule = fl.construct(n, d, 1)
    assert 1 / n < fl.star_discrepancy(rule, 1) < bounds.discrepancy(rule, 1)
    assert fl.star_discrepancy(rule, 1) == fl.star_discrepancy(fl.Lattice(rule.z[::-1], n), 1)


@pytest.mark.parametrize("rule", [fl.Lattice([1, 3, 5], 2**12), fl.Lattice([0] * 10**5, 2)])
def test_exact_discrepancy_refuses_at_once(rule):
    with pytest.raises(ValueError, match=r"limits are.*fl\.bounds\.certificate"):
        fl.star_discrepancy(rule, 1)


@given(problems(["star"], longest=3))
def test_discrepancy_is_at_most_its_bound(problem):
    rule = build(**problem)
    assert fl.star_discrepancy(rule, problem["gammas"]) <= bounds.discrepancy(
        rule, problem["gammas"]
    ) * (1 + 1e-12)


@given(problems(["star"], [2, 9, 128, 625, 1021, 2**12], longest=12))
def test_merit_is_at_most_the_cbc_bound_at_every_d(problem):
    rule, options = build(**problem), {"distinct": problem["distinct"]}
    for d, merit in enumerate(rule.merits, 1):
        assert merit <= bounds.cbc(rule.n, d, problem["gammas"], problem["w"], **options)


def test_distinct_components_cost_the_bound_a_factor():
    """n = 16 has 4 candidates, which come free again once all are used."""
    peak = sum(1 / abs(h) for h in range(-7, 9) if h)
    expected = math.prod(2 + 3 * peak * factor for factor in (1, 4 / 3, 2, 4, 1)) / 16
    assert bounds.cbc(16, 5, 1) == pytest.approx(expected)
    assert bounds.cbc(16, 5, 1, distinct=False) == pytest.approx((2 + 3 * peak) ** 5 / 16)


@given(
    problems(
        ["star"], [2, 3, 4, 8, 9, 13, 16], st.sampled_from([0, 1e-12, 0.1, 1, 3, 50]), longest=3
    )
)
def test_mean_against_enumeration(problem):
    n, gammas, w = problem["n"], problem["gammas"], problem["w"]
    expected = float(oracle.mean_merit(n, gammas, w))
    assert bounds.mean(n, len(w), gammas, w) == pytest.approx(expected, rel=1e-10, abs=1e-44)


@given(problems(["star"], [32, 243, 2**11, 5**5, 2**30], st.floats(1e-9, 1), longest=30))
def test_mean_is_at_most_its_bound(problem):
    setting = problem["n"], len(problem["w"]), problem["gammas"], problem["w"]
    assert bounds.mean(*setting) <= bounds.mean_bound(*setting) * (1 + 1e-12)


@pytest.mark.parametrize("gamma", ["1e-25", "1e-6", "1"])
def test_no_overflow_or_cancellation_at_the_largest_sizes(gamma):
    m, d = 30, 100_000
    with mpmath.workdps(120):
        n, g = mpmath.mpf(2) ** m, mpmath.mpf(gamma)
        s = [0] + [
            2 * mpmath.harmonic(2 ** (t - 1)) - mpmath.mpf(2) ** (1 - t) for t in range(1, m + 1)
        ]
        peak, betas = (1 + g + g * s[m]) ** d, (1 + g) ** d
        levels = (
            2 ** (m - p - 1) * (1 + g + g * (s[p] - s[p + 1]) * 2 ** (p + 1) / n) ** d
            for p in range(m)
        )
        expected = {
            bounds.mean: (peak + sum(levels)) / n - betas,
            bounds.mean_bound: (peak + (n - 1) * betas) / n - betas,
            bounds.cbc: (1 + g + 3 * g * s[m]) ** d / n,
        }
        for formula, value in expected.items():
            assert formula(2**m, d, gamma, "none", log=True) == pytest.approx(
                float(mpmath.log(value)), rel=1e-10
            )
        grid = mpmath.log(betas - (1 + g * (1 - 1 / n)) ** d)
    assert bounds.log_discrepancy(2**m, np.full(d, float(gamma)), -math.inf) == pytest.approx(
        float(grid), rel=1e-12
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bounds.mean_bound(16, 3, 0.5), r"assumes m >= 5, but n = 2\^4"),
        (
            lambda: bounds.mean_bound(32, 3, [1, 1.5, 1]),
            "assumes weights of at most 1, but weight 2",
        ),
        (lambda: bounds.cbc(100, 3, 1), "prime"),
        (lambda: bounds.mean(32, 3, fl.POD([1])), "assume product weights"),
        (lambda: bounds.discrepancy(fl.Lattice([1], 8), fl.POD([1])), "assume product weights"),
        (lambda: bounds.points_needed(0, 3, 1), "eps must be positive"),
        (lambda: bounds.points_needed(0.1, 3, 1, base=4), "base must be a prime"),
        (lambda: bounds.tractability("j^-3", "auto"), "depends on n"),
        (lambda: bounds.tractability(lambda j: 1), "give its length d"),
    ],
)
def test_outside_the_assumptions(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("eps", "gammas", "w", "base"),
    [
        (0.1, [1], [0], 2),
        (1e-3, [1, 0.25, 0.1], [0, 1, 2], 2),
        (1e-30, [0.5] * 8, [0] * 7 + [400], 3),
        (0.3, [1e-9] * 3, [0] * 3, 7),
    ],
)
def test_points_needed_is_the_first_size_that_the_corollary_covers(eps, gammas, w, base):
    def corollary(m):
        n, g = base**m, [mpmath.mpf(gamma) for gamma in gammas]
        s = mpmath.harmonic(n // 2) + mpmath.harmonic((n - 1) // 2)
        grid = math.prod(1 + x for x in g) - math.prod(1 + x - x / n for x in g)
        factors = (
            1 + x + (1 + 2 * base ** min(index, m)) * x * s for x, index in zip(g, w, strict=True)
        )
        return grid + math.prod(factors) / (2 * n)

    with mpmath.workdps(300):
        expected = next(m for m in range(1, 1000) if corollary(m) <= eps)
    assert bounds.points_needed(eps, len(w), gammas, w, base) == base**expected


def test_points_needed_far_beyond_reach():
    assert 10**6 < bounds.points_needed(1e-3, 100_000, 1).bit_length() < 10**7


@pytest.mark.parametrize(
    ("weights", "reduction", "base", "total"),
    [
        ("j^-2", "none", 2, math.pi**2 / 6),
        ("3*j^-1.01", "none", 2, 3 * float(mpmath.zeta(1.01))),
        ("0.5^j", "none", 2, 1),
        ("j*0.999^j", "none", 2, 0.999 / 0.001**2),
        (
            "0.5^j",
            "log:1",
            3,
            sum(0.5**j * 3 ** sum(3**t <= j for t in range(1, 9)) for j in range(1, 99)),
        ),
        (0, "log:1", 2, 0),
        ("j^-2", "log:1", 2, math.inf),
        ("j^-2.1", "log:1.1", 2, math.inf),
        ("1/j", "none", 2, math.inf),
        (0.002, "none", 2, math.inf),
        ("j^-9*1.001^j", "none", 2, math.inf),
    ],
)
def test_tractability_of_families(weights, reduction, base, total):
    answer = bounds.tractability(weights, reduction, base=base)
    assert (answer.converges, answer.terms) == (total < math.inf, None)
    assert answer.total == pytest.approx(total, rel=1e-11)


@pytest.mark.parametrize(("s", "c", "base"), [("3", "1.5", 2), ("2.2", "1", 3), ("1.5", "0.25", 2)])
def test_tractability_sum_by_hurwitz_zeta(s, c, base):
    with mpmath.workdps(30):
        firsts = [mpmath.ceil(mpmath.mpf(base) ** (t / mpmath.mpf(c)) - 1e-20) for t in range(200)]
        tails = [
            mpmath.zeta(s, a) if a < 1e15 else a ** (1 - mpmath.mpf(s)) / (mpmath.mpf(s) - 1)
            for a in firsts
        ]
        expected = sum(base**t * (tails[t] - tails[t + 1]) for t in range(199))
    assert bounds.tractability(f"j^-{s}", f"log:{c}", base=base).total == pytest.approx(
        float(expected), rel=1e-11
    )


def test_tractability_of_a_list_has_no_verdict():
    assert bounds.tractability([1, 0.5, 0.25], "log:1") == bounds.Tractability(
        None, pytest.approx(2.5), 3
    )
    assert bounds.tractability(lambda j: Decimal(1), [0, 1], d=2).total == pytest.approx(3)


def test_the_bounds_do_not_drift_over_many_coordinates():
    d = 10**6  # For n = 2 and weights 1, each coordinate has the factor 2 + 3·1.
    expected = d * math.log(5) - math.log(2)
    assert bounds.cbc(2, d, 1, "none", log=True) == pytest.approx(expected, abs=1e-9, rel=0)
    expected = d * math.log(3) - math.log(2)
    assert bounds.mean(2, d, 1, "none", log=True) == pytest.approx(expected, abs=1e-9, rel=0)
