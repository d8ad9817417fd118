"""The part of a sum's rise that is certain, and the same for every candidate.

Under `star` most of a rise comes from the point k = 0. Let ν be the least Fourier sum of η. With ν
taken from η(0), η still has no negative coefficient, so even its smaller sums never fall. Each sum
of η therefore rises by at least the part ν/η(0) of the rise of its term k = 0. Under product
weights an update multiplies ν and η(0) alike, so that part is measured once.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.system.pool import spans
from ..._base.types import Floats
from ..eta.by_levels.fold import folded
from ..eta.by_levels.levels import Levels, new_levels
from ..eta.by_levels.state import EtaByLevels
from ..product.correlation import BlockedCirculants

_MEASURE_AT = 48  # the first step at which to; the part grows at first, and has settled by then

# Measuring costs some eight transforms and a few milliseconds.
_FEWEST_STEPS, _FEWEST_CANDIDATES = 160, 2**14


class CommonRise:
    """Measures the part once for each period that many steps have."""

    def __init__(self, state: EtaByLevels) -> None:
        self._state, self._measured_until = state, 0

    def measure_if_due(self, end: int, make_room: Callable[[], None]) -> int:
        """Before a stretch of steps up to `end`. Returns where that is to stop."""
        state = self._state
        if state.count < self._measured_until or not self._is_worth_measuring(end):
            return end
        if state.count < _MEASURE_AT:
            return _MEASURE_AT
        if state.count == state.known:
            self._measured_until = end
            if _has_common_part(state):
                make_room()
                state.set_common_rise(common_part(state))
        return end

    def _is_worth_measuring(self, end: int) -> bool:
        state = self._state
        is_long = end - max(state.count, _MEASURE_AT) >= _FEWEST_STEPS
        is_product = len(state.problem.constants[0]) == 1
        return is_long and is_product and state.candidate_count >= _FEWEST_CANDIDATES


def _has_common_part(state: EtaByLevels) -> bool:
    """Whether the term k = 0 is most of the last sum, yet does not swamp the scores."""
    first, top, last = state.levels[0, 0], state.levels[0, -1], state.steps[state.count - 1]
    if len(state.low) or abs(first["exponent"] - top["exponent"]) > 20 or first["exponent"] < -20:
        return False
    bits = int(np.clip(first["exponent"] - last["scale"], -60, 60))
    return bool(0 < math.ldexp(state.values[0, 0] * first["omega_peak"], bits) < 2 * last["sum"])


def common_part(state: EtaByLevels) -> float:
    """A lower bound on ν/η(0)."""
    first, scale = state.levels[0, 0], int(state.levels[0, 0]["exponent"])
    eta_0 = state.values[0, 0] + np.ldexp(first["constant"], first["constant_exponent"] - scale)
    values, levels, least = state.values, state.levels, math.inf
    for w in range(state.w, state.group.m + 1):  # The frequencies b^w·unit are those of a fold.
        if w > state.w:
            new = new_levels(state.problem, w, state.absorbed)
            values, levels = folded(values, state.low, levels, new, state.pool)[0], new
        least = min(least, _least_at_units(state, values[0], levels[0], scale))
    return min(max(least / eta_0 * (1 - 8 * state.count * ROUNDING), 0.0), 1.0)


def _least_at_units(state: EtaByLevels, values: Floats, levels: Levels, scale: int) -> float:
    """A lower bound on Σ η(k)·cos(2π·k·u/n) over the units u, without η's constant."""
    group, sizes = state.group, levels["size"]
    cosines, singles = np.empty(len(values)), int((sizes == 1).sum())
    for begin, end in spans(len(values), 2**15):
        cosines[begin:end] = np.cos(group.numerators(begin, end) * (2 * np.pi / group.n))
    factors = np.ldexp(1.0, np.where(levels["error_squares"] > 0, levels["exponent"] - scale, 0))
    least = float((values[:singles] * cosines[:singles] * factors[:singles]).sum())
    errors = np.sqrt(sizes * (state.count * levels["error_squares"] + 256 * levels["squares"]))
    least -= 2 * ROUNDING * float((factors * errors).sum())
    if singles < len(levels):
        places = levels["start"][singles:].tolist(), sizes[singles:].tolist()
        correlate = BlockedCirculants(cosines, *places, state.pool)
        del cosines
        least += correlate(values, factors[singles:]).min()
        least -= correlate.error_bound((factors * np.sqrt(levels["squares"]))[singles:])
    return least
