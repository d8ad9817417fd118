"""An embedded rule at one of its sizes: from its sums to their ratios to plain CBC."""

import math

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.types import Floats
from ..eta.merits import RunningMerit
from .minimax import Ratios
from .scoring import Scorer

DIGITS = 9  # of a least ratio; what follows is rounding, and must not rank the sizes
_NEAR = 1e-3  # A least ratio serves only as an origin, and may be off by this much.


class Size:
    """It keeps a floor under the whole sum of every class of shifts, since those never fall.

    A floor f stands for (f − drift)·2^scale, in the scale of the last transform.
    """

    def __init__(self, scorer: Scorer, floors: Floats) -> None:
        self._state, self._scorer, self._merit = scorer.state, scorer, RunningMerit(scorer.state)
        self._screen: tuple[Floats, float] | None = None
        self.floors, self._fresh = floors, set[int]()
        self._epoch, self._scale, self._drift, self._count = -1, 0, 0.0, 0

    def screen(self) -> None:
        """Score all candidates, if they differ at this size."""
        self._screen = self._scorer.screen() if self._scorer.prepare() else None

    def ratios(self, log_plain: float, below: Ratios | None) -> Ratios | None:
        """The ratios to a plain merit. `below` has the scores of the levels not screened here."""
        self._epoch = -1
        if self._screen is None:
            return None
        (scores, error), scorer, state = self._screen, self._scorer, self._state
        if below:
            unit = math.ldexp(1, below.scorer.scale - scorer.scale)
            scores.reshape(-1, len(below.scores))[:] += below.scores * unit
            error += below.error * unit
        slope = _bounded_exp(self._merit.log_slope(scorer.scale) - log_plain)
        best = scores.min(), 0.0
        if slope * error > _NEAR:
            best = scorer.excess(scorer.shortlist(scores, error))[1]
        scale, shared = int(state.steps[state.count]["scale"]), state.now["shared"]
        unit = math.ldexp(1, scorer.scale - scale)
        total = math.fsum([shared, state.now["shared_low"], best[0] * unit, best[1] * unit])
        least = round(_bounded_exp(self._merit.after(total, scale) - log_plain), DIGITS)

        lowering = 2 * error * unit + 8 * ROUNDING * abs(shared)
        if total > 2 * lowering:  # Otherwise the screen cannot even tell the sums from 0.
            np.multiply(scores, unit, out=self.floors)
            self.floors += shared - lowering
            self._epoch, self._scale, self._drift, self._count = (
                state.epoch,
                scale,
                0.0,
                state.count,
            )
        return Ratios(least, slope, best, scores, error, scorer)

    def line(self, log_plain: float) -> tuple[float, float, float] | None:
        """For this step: the ratio at a floor of 0, its slope, and how far a ratio is in doubt.

        None if there are no floors to go by.
        """
        state, scorer = self._state, self._scorer
        if not scorer.prepare() or self._epoch != state.epoch:
            return None
        for step in state.steps[self._count + 1 : state.count + 1]:
            if abs(bits := int(step["scale"]) - self._scale) > 200:
                return None
            self._drift += math.ldexp(step["drift"], bits)
        self._count = state.count
        self._fresh.clear()
        log_base = self._merit.after(0.0, 0) - log_plain
        log_slope = self._merit.log_slope(self._scale) - log_plain
        if not (log_base < 5 and -200 < log_slope < 200):
            return None
        base, slope = math.exp(log_base), math.exp(log_slope)
        slack = slope * math.ldexp(scorer.tolerance, scorer.scale - self._scale)
        slack += 64 * ROUNDING * (1 + base) * (1 + abs(log_plain))  # of the logarithms
        return base - slope * self._drift, slope, slack

    def is_stale(self, shift: int) -> bool:
        """Whether a shift has only a floor in this step, and no sum."""
        return shift % len(self.floors) not in self._fresh

    def refresh(self, shift: int) -> None:
        """Raise a shift's floor to its sum."""
        state, own = self._state, shift % len(self.floors)
        bits = int(state.steps[state.count]["scale"]) - self._scale
        self.floors[own] = math.ldexp(state.sums(np.array([own]))[0]["whole"], bits) + self._drift
        self._fresh.add(own)


def _bounded_exp(log: float) -> float:
    """e^log, held where its products with scores neither overflow nor vanish."""
    return math.exp(min(max(log, -500), 300))
