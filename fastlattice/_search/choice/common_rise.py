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
from ..product.blocked import BlockedCirculants

_SLACK = 10  # (η(0) − ν)·ω(0) is about so many times the size of the least score.


class CommonRise:
    """Measures the part once for each period that many steps have, as soon as that can help."""

    def __init__(self, eta: EtaByLevels) -> None:
        self._eta, self._measured_in = eta, -1

    def measure_if_due(self, end: int, spread: float, make_room: Callable[[], None]) -> int:
        """Before steps that go on up to `end` without a fold. Returns where a batch is to stop.

        The rest of the rise still lowers all bounds in each step. They are of no use until that is
        less than the `spread` of the active set, relative to the least score.
        """
        eta, first = self._eta, self._eta.tuning.common_rise_at
        if eta.epoch == self._measured_in or not self._is_worth_measuring(end):
            return end
        log_rise = eta.problem.log_gammas[eta.count] + math.log(
            _SLACK * (eta.problem.omega.peak or 1)
        )
        if eta.count < first or spread <= 0 or log_rise > math.log(spread):
            return min(end, (eta.count // first + 1) * first)
        eta.flush()
        if _has_common_part(eta):
            make_room()
            eta.set_common_rise(common_part(eta))
        self._measured_in = eta.epoch
        return end

    def _is_worth_measuring(self, end: int) -> bool:
        eta, tuning = self._eta, self._eta.tuning
        is_long = end - max(eta.count, tuning.common_rise_at) >= tuning.common_rise_steps
        is_product = len(eta.problem.constants[0]) == 1
        return is_long and is_product and eta.candidate_count >= tuning.common_rise_candidates


def _has_common_part(eta: EtaByLevels) -> bool:
    """Whether the term k = 0 is most of the last sum, yet does not swamp the scores."""
    first, top, last = eta.levels[0, 0], eta.levels[0, -1], eta.steps[eta.count - 1]
    if len(eta.low) or abs(first["exponent"] - top["exponent"]) > 20 or first["exponent"] < -20:
        return False
    bits = int(np.clip(first["exponent"] - last["scale"], -60, 60))
    return bool(0 < math.ldexp(eta.values[0, 0] * first["omega_peak"], bits) < 2 * last["sum"])


def common_part(eta: EtaByLevels) -> float:
    """A lower bound on ν/η(0)."""
    first, scale = eta.levels[0, 0], int(eta.levels[0, 0]["exponent"])
    eta_0 = eta.values[0, 0] + np.ldexp(first["constant"], first["constant_exponent"] - scale)
    values, levels, least = eta.values, eta.levels, math.inf
    for w in range(eta.w, eta.layout.m + 1):  # The frequencies b^w·unit are those of a fold.
        if w > eta.w:
            new = new_levels(eta.problem, w, eta.is_absorbed)
            values, levels = folded(values, eta.low, levels, new, eta.pool)[0], new
        least = min(least, _least_at_units(eta, values[0], levels[0], scale))
    return min(max(least / eta_0 * (1 - 8 * eta.count * ROUNDING), 0.0), 1.0)


def _least_at_units(eta: EtaByLevels, values: Floats, levels: Levels, scale: int) -> float:
    """A lower bound on Σ η(k)·cos(2π·k·u/n) over the units u, without η's constant."""
    layout, sizes = eta.layout, levels["size"]
    cosines, singles = np.empty(len(values)), int((sizes == 1).sum())
    for begin, end in spans(len(values), 2**15):
        cosines[begin:end] = np.cos(layout.numerators(begin, end) * (2 * np.pi / layout.n))
    factors = np.ldexp(1.0, np.where(levels["error_squares"] > 0, levels["exponent"] - scale, 0))
    least = float((values[:singles] * cosines[:singles] * factors[:singles]).sum())
    errors = np.sqrt(sizes * (eta.count * levels["error_squares"] + 256 * levels["squares"]))
    least -= 2 * ROUNDING * float((factors * errors).sum())
    if singles < len(levels):
        places = levels["start"][singles:].tolist(), sizes[singles:].tolist()
        circulants = BlockedCirculants(cosines, *places, eta.pool, eta.tuning)
        del cosines
        least += circulants(values, factors[singles:]).min()
        least -= circulants.error_bound((factors * np.sqrt(levels["squares"]))[singles:])
    return least
