"""The safety margins. Each test fails once its margin is set to 0."""

import math
from dataclasses import replace
from decimal import Decimal

import mpmath
import numpy as np
import oracle
import pytest
from cases import NO_BATCH, arguments_of, each_step, new_search
from hypothesis import given
from laziness import LAZY, TUNINGS, long_problems

import fastlattice as fl
from fastlattice._base.system.pool import Pool
from fastlattice._search import ties
from fastlattice._search.choice.common_rise import common_part
from fastlattice._search.multipliers import Multipliers
from fastlattice._search.product import Scores
from fastlattice.criteria import resolve_figure
from fastlattice.merit import evaluate_each
from fastlattice.weights import resolve_any


def exact_scores(eta, head):
    sums = eta.sums(np.arange(eta.candidate_count))
    return (sums["score"] - head["origin"]) + (sums["score_low"] - head["origin_low"])


def slack_of(chooser):
    """The least by which an exact score exceeds its lower bound, over the tolerance."""
    eta, active, head = chooser.eta, chooser.active, chooser.active.head
    if not (head["count"] and eta.tolerance):
        return math.inf
    bounds = np.full(eta.candidate_count, head["rest"])
    bounds[active.listed["candidate"][: head["count"]]] = active.bounds[: head["count"]]
    bounds[chooser.taken()] = -np.inf
    return np.nanmin(exact_scores(eta, head) - bounds) / eta.tolerance


def lowest_slack(problem, tuning, tight=False):
    """The least slack of a search, before and after every choice.

    With `tight`, every listed bound is raised to its score after each step, as a fresh sum would.
    """
    search, slacks = new_search(**arguments_of(**problem), tuning=tuning), [math.inf]
    search.take(search.best())
    while len(search.z) < len(problem["gammas"]):
        eta, _, chooser = search._parts
        eta.fold()
        chooser.by_lower_bounds()
        slacks.append(slack_of(chooser))
        z = search.best()
        slacks.append(slack_of(chooser))
        if tight:
            active, count = chooser.active, chooser.active.head["count"]
            listed = active.listed["candidate"][:count]
            active.bounds[:count] = exact_scores(eta, active.head)[listed]
        search.take(z)
    return min(slacks)


@given(long_problems(), TUNINGS)
def test_no_lower_bound_is_ever_above_its_score(problem, tuning):
    assert lowest_slack(problem, tuning) > -1e-3  # That much is the rounding of the sums.


@pytest.mark.parametrize("criterion", ["R3", "R5", "star"])
def test_the_drift_covers_sums_that_rounding_lowers(criterion):
    """The later weights change η in its last bits only, so rounding outweighs the true rise."""
    problem = {"n": 509, "gammas": [0.5, 0.5] + [1e-16] * 30, "criterion": criterion}
    tuning = replace(LAZY, active_size=16, small_up_to=0)
    assert 0 <= lowest_slack(problem, tuning, tight=True) < math.inf


def test_the_bounds_fall_by_the_drift_of_every_step_that_they_have_missed():
    def fall(asks):
        search = new_search(509, 9, [0.5, 0.5] + [1e-30] * 7, "R3", "none", tuning=LAZY)
        for z in (1, 209):
            search.take(z)
        search.best()
        eta, _, chooser = search._parts
        before = exact_scores(eta, chooser.active.head)[0]
        for is_asked in asks:
            search.take(5)
            if is_asked:
                chooser.by_lower_bounds()
        return exact_scores(eta, chooser.active.head)[0] - before

    assert fall([False, False, False, True]) == pytest.approx(fall([True] * 4), rel=0.05, abs=0)
    assert fall([True] * 4) > 3 * fall([True]) > 0


@pytest.mark.parametrize("small_up_to", [0, 2**16])
@pytest.mark.parametrize("n", [2**11, 2039])
def test_the_bounds_from_a_transform_allow_for_its_error(n, small_up_to):
    """The later weights are too small to raise a sum by as much as a transform is off."""
    problem = {"n": n, "gammas": [1, 0.5, 1e-25, 1e-25], "criterion": "R1.5"}
    tuning = replace(LAZY, small_up_to=small_up_to, plan_cost=0)
    assert -1e-3 < lowest_slack(problem, tuning) < 100


def test_the_bounds_beside_a_long_shortlist_allow_for_the_error_of_their_scores():
    """The scores are made as wrong as their error allows: all but the best too high."""
    search = new_search(509, 4, "j^-2", "R1.5", "none", tuning=LAZY)
    for z in (1, 200):
        search.take(z)
    best, (_, product, chooser) = search.best(), search._parts
    exact = product().values.copy()
    error = (np.sort(exact)[5] - exact.min()) / 8
    wrong = exact + 0.99 * np.where(exact == exact.min(), -error, error)
    assert chooser._argmin_of_long_shortlist(Scores(wrong, error)) == best
    assert chooser.active.head["count"] > 100
    assert slack_of(chooser) > -1e-3


@pytest.mark.parametrize("method", ["fast", "classic", "direct"])
def test_the_tolerance_keeps_a_tie_that_rounding_parts(method):
    """At the second step, z and its inverse tie exactly."""
    parted = 0
    for n in (53, 59, 61, 67, 71, 73, 79, 81, 83, 125, 128):
        search = fl.Search(**arguments_of(n, [0.7, 0.3], method=method))
        search.take(1)
        eta = search._parts.eta
        sums = eta.sums(np.arange(eta.candidate_count))
        first, second = sums[np.lexsort((sums["score_low"], sums["score"]))[:2]]
        gap = (second["score"] - first["score"]) + (second["score_low"] - first["score_low"])
        parted += 0 < gap <= eta.tolerance
        assert search.finish().z.tolist() == oracle.cbc(n, [0.7, 0.3])
    assert parted >= 5


@pytest.mark.parametrize("w", [0, 1])
@pytest.mark.parametrize("n", [2**7, 2**8, 2**9, 3**5, 3**6, 5**4])
def test_the_common_part_stays_below_the_least_fourier_sum(n, w):
    gammas, base = np.arange(1.0, 13) ** -2, oracle.smallest_prime(n)
    search = fl.Search(n, 12, gammas, reduction=[0] + [w] * 11)
    for _ in range(6):
        search.take(search.best())
    search.best()
    part, z = common_part(search._parts.eta), search.z
    with mpmath.workdps(40):
        omega, period = [mpmath.mpf(str(value)) for value in oracle.omega("R1", n)], n // base**w
        eta = [mpmath.mpf(0)] * period
        for k in range(n):
            factors = zip(gammas[:6] / (1 + gammas[:6]), k * z % n, strict=False)
            eta[k % period] += mpmath.fprod(1 + gamma * omega[r] for gamma, r in factors)
        rough = np.fft.rfft([float(value - base**w) for value in eta]).real
        least = min(
            mpmath.fsum(
                (value - base**w) * mpmath.cospi(mpmath.mpf(2 * h * k) / period)
                for k, value in enumerate(eta)
            )
            for h in rough.argsort()[:4].tolist()
        )
        # Rounding is of either sign, so without the margin the part would be within 1e-15.
        assert 3e-15 < (least / eta[0] - part) / (least / eta[0]) < 1e-8


def test_a_dropped_row_could_add_only_far_less_than_a_rounding():
    """At k = 0 every factor is at its peak, so the bound on what a row can add is nearly sharp."""
    d, gamma = 400, 1e-4
    search = new_search(2, d, fl.POD("l!", gamma), "R1", "none", tuning=NO_BATCH)
    rows = {eta.count: eta.now["rows"] for eta, _, _ in each_step(search)}
    with mpmath.workdps(60):
        f = mpmath.mpf(gamma) * mpmath.mpf(str(oracle.omega("R1", 2)[0]))

        def row(i, count):
            """Σ_ℓ Γ_(ℓ+i+1)·p_ℓ at k = 0, without its constant."""
            terms = (math.factorial(t + i + 1) * math.comb(count, t) * f**t for t in range(1, 60))
            return mpmath.fsum(terms)

        # Once only k rows are updated, all that row k + 1 would have passed down is lost.
        lost = {j: int(k) + 1 for j, k in rows.items() if j > 1 and k < rows[j - 1] < d - j}
        shares = [math.comb(d - j, i) * f**i * row(i, j) / row(0, j) for j, i in lost.items()]
    assert len(shares) > 3
    assert max(shares) < 2.0**-53 / 2**8


@pytest.mark.parametrize("n", [1000, 1021])
def test_a_shortlist_allows_for_the_error_of_its_scores(n, monkeypatch):
    """They are made as wrong as that allows: the best too high, and the rest too low."""
    gammas, exact = [1, 0.5, 0.3, 0.2], ties.shortlist

    def misled(scores, error, tolerance):
        spread = np.partition(scores, 9)[9] - scores.min()
        wrong = np.where(scores < scores.min() + spread / 1000, spread, -spread)
        return exact(scores + 0.99 * wrong, error + spread, tolerance)

    monkeypatch.setattr(ties, "shortlist", misled)
    rule = fl.construct(n, 4, gammas, criterion="P2", reduction="none", method="direct")
    monkeypatch.undo()
    assert rule == fl.construct(n, 4, gammas, criterion="P2", reduction="none")


def cosines(x, second):
    return np.cos(2 * np.pi * x.astype(float)) + second * np.cos(4 * np.pi * x.astype(float))


def merits_and_errors(z, n, weights, criterion):
    """The logarithm of the merit after each coordinate, and its estimated relative error."""
    table = resolve_any(weights, len(z))
    figure = resolve_figure(criterion, table, len(z))
    return evaluate_each(fl.Lattice(z, n), table, figure, 1, last_only=False)


def korobov_scores(n, gammas, criterion):
    """All multipliers, with their bounds, scores and errors."""
    table = resolve_any(gammas, len(gammas))
    figure = resolve_figure(criterion, table, len(gammas)).prepared(n, keeps_constant=False)
    multipliers = Multipliers(figure, table, n)
    units, bounds = multipliers.by_rising_bound(Pool())
    return units.tolist(), bounds, *multipliers.scores(units, bounds, math.inf, Pool())


@pytest.mark.parametrize("gamma", [1e-9, 1, 1000])
@oracle.precise
def test_korobov_bounds_and_scores_allow_for_their_rounding(gamma):
    """In two dimensions, and for a kernel with the mean 0, the bound is the score itself."""
    n, factors = 101, 1 + Decimal(gamma) * oracle.omega("R2", 101)
    for a, bound, score, error in zip(*korobov_scores(n, [gamma] * 2, "R2"), strict=True):
        exact = sum(factors[1:] * factors[np.arange(1, n) * a % n])
        assert Decimal(bound) <= exact
        assert abs(Decimal(score) - exact) <= Decimal(error)


def test_korobov_bounds_allow_for_a_coefficient_below_0():
    """A triple whose dual vector has one entry ±2 adds less than nothing."""
    kernel = fl.Kernel(lambda x: cosines(x, -1e-10))
    for n in range(7, 30):
        _, bounds, scores, errors = korobov_scores(n, [1, 1, 1], kernel)
        assert (bounds <= scores + errors).all()


def test_the_finalists_allow_for_the_error_of_their_scores(monkeypatch):
    """They are made as wrong as that allows: the best too high, and the rest too low."""
    best, exact = int(fl.korobov(101, 4, "1/j").z[1]), Multipliers.scores

    def misled(multipliers, units, *arguments):
        scores, errors = exact(multipliers, units, *arguments)
        return scores + np.where(units == best, 99, -99), errors + 100

    monkeypatch.setattr(Multipliers, "scores", misled)
    assert fl.korobov(101, 4, "1/j").z[1] == best


@pytest.mark.parametrize(
    ("gammas", "criterion"),
    [
        ([0.01] * 3, "R3.5"),  # The sums are rounded to doubles.
        (
            [1e-4, 5e-5, 3e-5, 3e-5, 5e-5, 1e-4],
            "P8",
        ),  # They are in double-double, but their logarithms not.
    ],
)
def test_a_multiplier_ties_with_its_inverse(gammas, criterion):
    """The inverse gives the same points, with the coordinates in reverse."""
    for n in range(60, 160):
        a = int(fl.korobov(n, len(gammas), gammas, criterion=criterion).z[1])
        assert a <= min(pow(a, -1, n), pow(-a, -1, n))


@pytest.mark.parametrize(("n", "alpha"), [(243, 7), (509, 9), (4096, 7), (4096, 15)])
def test_an_upper_bound_allows_for_more_than_the_estimated_error(n, alpha):
    h = np.arange(1, n)
    coefficients = np.minimum(h, n - h) ** -float(alpha)
    for a in (a for a in range(2, 120) if math.gcd(a, n) == 1):
        merits, errors = merits_and_errors([1, a], n, 1, f"R{alpha}")
        exact = math.fsum(coefficients * coefficients[h * a % n - 1])
        assert errors[-1] <= 1e-6 or math.exp(merits[-1]) >= exact


@oracle.precise
def test_the_error_of_a_merit_covers_the_rounding_of_its_logarithm():
    merits, errors = merits_and_errors([0] * 3000, 2, 1e300, "P2")
    log_factor = (1 + Decimal.from_float(1e300) * oracle.omega("P2", 2)[0]).ln()
    for j, (merit, error) in enumerate(zip(merits, errors, strict=True), 1):
        assert abs(Decimal(merit) - j * log_factor) <= Decimal(error)


def error_over_estimate(z, n, weights, criteria, tables):
    """For the merit by points of some weights of projections."""
    merits, errors = merits_and_errors(z, n, fl.Projections(weights), criteria)
    exact = oracle.merit_over_sets(z, n, oracle.set_weights([weights], len(z)), tables)
    return abs(math.exp(merits[-1]) / float(exact) - 1) / errors[-1]


@pytest.mark.parametrize(("n", "z", "name"), [(120, 19, "P4"), (200, 59, "P4"), (120, 41, "P6")])
def test_the_estimate_by_points_counts_the_rounding_of_a_scaled_table(n, z, name):
    """These are the worst of many rules, and keep a quarter of the estimate to spare."""
    assert error_over_estimate([1, z], n, {(1, 2): 1}, name, [oracle.omega(name, n)] * 2) < 0.75


def test_the_estimate_by_points_counts_the_error_of_a_kernels_mean():
    kernel, table = fl.Kernel(lambda x: x * x - x + 1 / 6), oracle.omega("sobolev", 1000)
    assert error_over_estimate([1], 1000, {(1,): 1}, kernel, [table]) < 2


def test_the_estimate_by_points_counts_what_a_kernels_constant_multiplies():
    criteria = ["P8", fl.Kernel(lambda x: x * x - x + 1000)]
    shifted = oracle.precise(lambda: oracle.omega("sobolev", 1000) - Decimal(1) / 6 + 1000)()
    tables = [oracle.omega("P8", 1000), shifted]
    assert error_over_estimate([1, 383], 1000, {(1, 2): 1}, criteria, tables) < 1


def test_a_sum_by_points_below_0_counts_as_an_error():
    """The pair adds −5e-11, far more than any rounding, to a merit of 2e-5."""
    kernel = fl.Kernel(lambda x: cosines(x, -1e-10) + 1e-5)
    with pytest.warns(fl.FastLatticeWarning, match="only an upper bound"):
        fl.evaluate(fl.Lattice([1, 2], 60), fl.Sum(1, 0), kernel)
