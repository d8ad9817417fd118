"""Integration with a fitted rule. To a tolerance it constructs ever larger ones."""

import math

import numpy as np

from .._base.checks import warn
from ..lattice import Lattice
from ._calls import Caller
from ._pilot import Method, Request, run_pilot
from ._statistics import (
    NOISE,
    Goal,
    Result,
    mean_and_error,
    rests_on_few_points,
    unreached,
    warn_of_uneven_weights,
    which,
)
from ._summation import Sum, combine

USUAL_SIZE, MOST_SIZE = 2**13, 2**20
"""Points a shift: without a tolerance, and at most with one."""

_LEAST_GROWTH, _MOST_GROWTH = 2, 16
_AIM = 0.7  # The next rule aims at this part of the tolerance, so that it is mostly the last.
_REFIT = 8  # The pilot runs again once n has grown by this factor.

# The means of a good rule's shifts are skewed, and a tolerance tends to stop where their spread
# happens to be small. Student's interval alone then covers as little as 90% in the place of 95%.
_WIDER = 1.2


def integrate_with_pilot(
    caller: Caller, request: Request, most: int | None, goal: Goal, random: np.random.Generator
) -> Result:
    """`most` is the argument `n`."""
    n = most = most or (MOST_SIZE if goal.tolerance else USUAL_SIZE)
    if goal.tolerance:  # The first size lets the pilot look at every coordinate, within reason.
        n = _leaving_room(int(np.clip(10 * request.domain.d, 2**8, 2**11)), most)
    method = run_pilot(caller, request, n, random, then=goal.shifts * n)[0]
    return _grow(caller, method, method.rules(n), n, most, request, goal, random)


def integrate_with_method(
    caller: Caller,
    method: Method,
    rule: Lattice,
    most: int | None,
    goal: Goal,
    random: np.random.Generator,
) -> Result:
    """The same for the method and the rule of a fit, with no further pilot."""
    if most is not None and (most < rule.n or not goal.tolerance):
        return _grow(caller, method, method.rules(most), most, most, None, goal, random)
    most = most or (max(MOST_SIZE, rule.n) if goal.tolerance else rule.n)
    return _grow(caller, method, [rule], rule.n, most, None, goal, random)


def _grow(
    caller: Caller,
    method: Method,
    rules: list[Lattice],
    n: int,
    most: int,
    request: Request | None,
    goal: Goal,
    random: np.random.Generator,
) -> Result:
    """Estimate with rules of up to n points, and go on with larger ones. Only the last counts."""
    fitted_at, excesses = n, dict[int, float]()
    while True:
        result, sums = _estimate(caller, method, rules, goal, random)
        doubtful = _doubtful(sums)
        # A component that is 0 beside others that vary may be meant so, and would never resolve.
        constant = combine(sums).constant
        is_blind = bool((doubtful & (np.isnan(constant) | ~np.isnan(constant).any())).any())
        result = result._replace(is_blind=is_blind)
        is_done = (goal.is_met(result) or _is_rounding(result)) and not is_blind
        if is_done or not goal.tolerance or _LEAST_GROWTH * n > most:
            break
        excesses[n] = math.inf if is_blind else goal.excess(result)
        n = _leaving_room(_next_size(excesses), most)
        if request and n >= _REFIT * fitted_at:
            method, fitted_at = run_pilot(caller, request, n, random, then=goal.shifts * n)[0], n
        rules = method.rules(n)
    if doubtful.any():
        _warn_of(doubtful, sums)
    if method.change.periodise:
        warn_of_uneven_weights(sums, result.n)
    return result


def _estimate(
    caller: Caller, method: Method, rules: list[Lattice], goal: Goal, random: np.random.Generator
) -> tuple[Result, list[Sum]]:
    n, volume = rules[0].n, method.change.domain.volume
    caller.expect(goal.shifts * n)
    sums = method.sums(caller, rules, goal.shifts, random)
    caller.expect(0)
    value, stderr = mean_and_error(sums, n, volume)
    half_width = _WIDER * goal.half_width(stderr, goal.shifts)
    half_width += NOISE * abs(value) + unreached(sums, n, volume)
    return Result(value, stderr, half_width, n, goal.shifts), sums


def _is_rounding(result: Result) -> bool:
    """Whether the interval is about as narrow as doubles allow, so that more points cannot help."""
    return bool(np.all(result.half_width <= 2 * NOISE * abs(result.value)))


def _next_size(excesses: dict[int, float]) -> int:
    """From the half-width over the tolerance at each size so far. It falls like n^−rate."""
    sizes, rate = [n for n, excess in excesses.items() if excess < math.inf], 1.0
    n, excess = list(excesses.items())[-1]
    if len(sizes) > 1 and excess < math.inf:
        seen = math.log(excesses[sizes[0]] / excess) / math.log(n / sizes[0])
        rate = min(max(seen, 0.5), 2.0)
    log_growth = min(math.log(excess / _AIM) / rate, math.log(_MOST_GROWTH))
    return round(n * max(math.exp(log_growth), _LEAST_GROWTH))


def _leaving_room(n: int, most: int) -> int:
    """A size that is the largest allowed, or small enough for another to follow."""
    return most if _LEAST_GROWTH * n > most else n


def _doubtful(sums: list[Sum]) -> np.ndarray:
    """The components whose error estimate says nothing. A constant beside others is trusted."""
    constant = combine(sums).constant
    is_meant = ~np.isnan(constant) & (constant != 0) & np.isnan(constant).any()
    return np.asarray(rests_on_few_points(sums) & ~is_meant)


def _warn_of(doubtful: np.ndarray, sums: list[Sum]) -> None:
    if np.isnan(combine(sums).constant[doubtful]).any():
        fault = f"very few points tell the shifts apart{which(doubtful)}"
    else:
        fault = f"f had one value at all points{which(doubtful)}"
    warn(f"{fault}, so the interval is not reliable; if f has a rare event, use a larger n")
