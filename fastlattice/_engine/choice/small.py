"""The loop, compiled, for steps so small that Python would take longer than the arithmetic."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.compiler.jit import accumulate, compiled, fma, inlined, signed, unsigned
from ..._base.types import Floats
from ..eta.levels import Levels
from ..eta.rounding import TIE, prepare_sum
from ..eta.state import State
from ..eta.steps import UNKNOWN, Steps, begin_step, end_step
from ..eta.update import sweep
from ..omega.order import smallest_unit

SMALL = 2**9
"""Up to this many candidates, direct products beat the transform."""

_WORK = 2**27  # Multiplications in one call: some tens of milliseconds, to answer Ctrl-C.


def run_small_steps(state: State, taken: NDArray[np.bool_]) -> None:
    """Make steps up to the next fold, for a small η in doubles. `taken` marks used shifts."""
    cost = state.candidates**2 + 8 * state.values.size + 2**12
    span = state.count, min(state.next_change(), state.count + _WORK // cost + 1)
    group = state.group.generator, int(state.problem.periods[state.count])
    state.count = _steps(
        state.values, state.table, state.levels, state.steps, span, group, taken, state.can_refine
    )
    if state.count < span[1]:
        state.rebuild_in_pairs()


@compiled
def _steps(
    values: Floats,
    table: Floats,
    levels: Levels,
    steps: Steps,
    span: tuple[int, int],
    group: tuple[int, int],
    taken: NDArray[np.bool_],
    strict: bool,
) -> int:
    """Score, choose and update over a span of steps. Returns the first that is not made."""
    whole, candidates = (0, values.shape[1]), levels[0, -1]["size"]
    new_squares = np.empty((len(values), levels.shape[1]))
    twice, scores = np.empty(2 * values.shape[1]), np.empty(candidates)
    for level in levels[0]:
        for x in range(2 * level["size"]):
            twice[2 * level["start"] + x] = table[level["start"] + x % level["size"]]
    for j in range(span[0], span[1]):
        shift = steps[j]["shift"]
        if shift == UNKNOWN:
            # Without a weight no level counts, and all candidates tie.
            _, error = prepare_sum(levels, signed(2), candidates if steps[j]["mantissa"] > 0 else 0)
            tolerance = TIE * ROUNDING * error
            reach = tolerance + 2 * _screen(values, twice, levels, scores)
            if _shortlist(scores, taken, reach) > 1 and error > 0:
                first, first_low = np.nan, 0.0
                for a in range(candidates):
                    if scores[a] < np.inf:
                        high, low = sweep(
                            values, None, table, None, levels, a, whole, new_squares[:0]
                        )
                        if math.isnan(first):
                            first, first_low = high, low
                        scores[a] = (high - first) + (low - first_low)
                _shortlist(scores, taken, tolerance)
            shift = _smallest(scores, group)
        updated = new_squares[: begin_step(levels, steps, j, len(values))]
        total, _ = sweep(values, None, table, None, levels, shift, whole, updated)
        if not end_step(levels, steps, j, shift, total, updated, strict):
            return j
        if len(taken):
            taken[shift] = True
    return span[1]


@inlined
def _screen(values: Floats, twice: Floats, levels: Levels, scores: Floats) -> float:
    """Score all shifts by plain products, from the lowest level up. Returns the most any is off."""
    scores[0], known, bound = 0.0, 1, 0.0
    for level in levels[0]:
        start, size, weight = level["start"], level["size"], level["sum_factor"]
        for a in range(known, size):
            scores[unsigned(a)] = scores[unsigned(a - known)]
        known = size
        if weight > 0:
            for a in range(size):
                total = 0.0
                for x in range(size):
                    term = values[0, unsigned(start + x)] * twice[unsigned(2 * start + a + x)]
                    total = accumulate(total, term)
                scores[a] = fma(weight, total, scores[a])
            bound += (size + 64) * weight * math.sqrt(level["squares"] * size) * level["omega_peak"]
    return bound * ROUNDING


@inlined
def _shortlist(scores: Floats, taken: NDArray[np.bool_], reach: float) -> int:
    """Set to inf the scores that are taken or out of reach of the least. Returns how many stay."""
    least, free, count = np.inf, 0, 0
    for a in range(len(taken)):
        free += not taken[a]
    for a in range(len(scores)):
        if free and taken[a]:
            scores[a] = np.inf
        least = min(least, scores[a])
    for a in range(len(scores)):
        if scores[a] <= least + reach:
            count += 1
        else:
            scores[a] = np.inf
    return count


@inlined
def _smallest(scores: Floats, group: Any) -> int:
    """The shift with the smallest component, among those with a finite score."""
    best, least = 0, group[1]
    for a in range(len(scores)):
        if scores[a] < np.inf and least > 1:
            unit = smallest_unit(a, group[0], group[1])
            if unit < least:
                best, least = a, unit
    return best
