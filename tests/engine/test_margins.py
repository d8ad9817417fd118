"""The safety margins. Each test fails once its margin is set to 0."""

import math

import mpmath
import numpy as np
import oracle
import pytest
from cases import after_each_step, build
from hypothesis import given
from laziness import SETTINGS, forced, long_problems

import fastlattice as fl
from fastlattice._engine import ties
from fastlattice._engine.choice import fast
from fastlattice._engine.product import small


def lowest_slack(problem, *settings, tight=False):
    """Over all steps: the least by which an exact score exceeds its floor, over the tolerance.

    With `tight`, every listed floor is raised to its score after each step, as a fresh sum would.
    """
    slacks = [math.inf]

    def check(search):
        state, watch, head = search.state, search._watch, search._watch.head
        if not head["count"] or state.count == state.d or search._epoch != state.epoch:
            return
        sums = state.sums(np.arange(state.candidate_count))
        scores = (sums["score"] - head["origin"]) + (sums["score_low"] - head["origin_low"])
        floors = np.full(len(scores), head["rest"])
        floors[watch.listed["candidate"][: head["count"]]] = watch.floors[: head["count"]]
        floors[search.taken] = -np.inf
        if state.now["tolerance"] and not np.isnan(scores).any():
            slacks.append((scores - floors).min() / state.now["tolerance"])
        if tight:
            watch.floors[: head["count"]] = scores[watch.listed["candidate"][: head["count"]]]

    def refill(search, *arguments):
        is_filled = plain_refill(search, *arguments)
        check(search)
        return is_filled

    plain_refill = fast.FastSearch._refill
    with forced(*settings), after_each_step(check), pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast.FastSearch, "_refill", refill)
        build(**problem)
    return min(slacks)


@given(long_problems(), SETTINGS)
def test_no_floor_is_ever_above_its_score(problem, settings):
    assert lowest_slack(problem, *settings) > -1e-3  # That much is the rounding of the sums.


@pytest.mark.parametrize("criterion", ["R3", "R5", "star"])
def test_the_drift_covers_sums_that_rounding_lowers(criterion):
    """The later weights change η in its last bits only, so rounding outweighs the true rise."""
    problem = {"n": 509, "gammas": [0.5, 0.5] + [1e-16] * 30, "criterion": criterion}
    assert lowest_slack(problem, 16, 0, tight=True) >= 0


@pytest.mark.parametrize("small_size", [0, small.SMALL])
@pytest.mark.parametrize("n", [2**11, 2039])
def test_the_floors_from_a_transform_allow_for_its_error(n, small_size, monkeypatch):
    """The later weights are too small to raise a sum by as much as a transform is off."""
    monkeypatch.setattr(small, "_PLAN_COST", 0)
    problem = {"n": n, "gammas": [1, 0.5, 1e-25, 1e-25], "criterion": "R1.5"}
    assert 0 <= lowest_slack(problem, 512, small_size) < 100


@pytest.mark.parametrize("method", ["fast", "classic", "direct"])
def test_the_tolerance_keeps_a_tie_that_rounding_parts(method):
    """At the second step, z and its inverse tie exactly."""
    parted = []

    def note(search):
        state = search.state
        if state.count == 1:
            sums = state.sums(np.arange(state.candidate_count))
            first, second = sums[np.lexsort((sums["score_low"], sums["score"]))[:2]]
            gap = (second["score"] - first["score"]) + (second["score_low"] - first["score_low"])
            parted.append(0 < gap <= state.now["tolerance"])

    for n in (53, 59, 61, 67, 71, 73, 79, 81, 83, 125, 128):
        with after_each_step(note):
            rule = build(n, [0.7, 0.3], method=method)
        assert rule.z.tolist() == oracle.cbc(n, [0.7, 0.3])
    assert sum(parted) >= 5


@pytest.mark.parametrize("w", [0, 1])
@pytest.mark.parametrize("n", [2**7, 2**8, 2**9, 3**5, 3**6, 5**4])
def test_the_common_part_stays_below_the_least_fourier_sum(n, w):
    parts, gammas, base = [], np.arange(1.0, 13) ** -2, oracle.smallest_prime(n)
    with forced(), after_each_step(lambda search: parts.append(search.state.now["common"])):
        z = fl.construct(n, 12, gammas, reduction=[0] + [w] * 11).z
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
        assert 3e-15 < (least / eta[0] - max(parts)) / (least / eta[0]) < 1e-8


def test_a_dropped_row_could_add_only_far_less_than_a_rounding():
    """At k = 0 every factor is at its peak, so the bound on what a row can add is nearly sharp."""
    d, gamma, rows = 400, 1e-4, {}
    with after_each_step(
        lambda search: rows.update({search.state.count: search.state.now["rows"]})
    ):
        weights = fl.POD("l!", gamma)
        fl.construct(2, d, weights, criterion="R1", reduction="none")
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
