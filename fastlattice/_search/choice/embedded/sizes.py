"""An embedded rule at one of its sizes: from its scores to their ratios to its yardstick."""

import math

from ...._base.types import Floats
from ... import ties
from ...eta.by_levels.merits import RunningMerit
from ...product.by_levels import Scorer
from .minimax import Ratios

DIGITS = 9  # of a least ratio; what follows is rounding, and must not rank the sizes
_NEAR = 1e-3  # A least ratio serves only as an origin, and may be off by this much.


class Size:
    """The state of one size, and its merit."""

    def __init__(self, scorer: Scorer) -> None:
        self.state, self.merit, self._scorer = scorer.state, RunningMerit(scorer.state), scorer
        self._screen: tuple[Floats, float] | None = None

    def screen(self) -> None:
        """Score all candidates, if they differ at this size."""
        self._screen = self._scorer.screen() if self._scorer.prepare() else None

    def ratios(self, log_yardstick: float, below: Ratios | None) -> Ratios | None:
        """The ratios to a yardstick. `below` has the scores of the levels not screened here."""
        if self._screen is None:
            return None
        (scores, error), scorer, state = self._screen, self._scorer, self.state
        if below:
            unit = math.ldexp(1, below.scorer.scale - scorer.scale)
            scores.reshape(-1, len(below.scores))[:] += below.scores * unit
            error += below.error * unit
        log_slope = self.merit.log_slopes[state.count] + scorer.scale * math.log(2)
        slope = _bounded_exp(log_slope - log_yardstick)
        best = scores.min(), 0.0
        if slope * error > _NEAR:
            best = scorer.excess(ties.shortlist(scores, error, scorer.tolerance))[1]
        scale, now = int(state.steps[state.count]["scale"]), state.now
        unit = math.ldexp(1, scorer.scale - scale)
        total = math.fsum([now["fixed"], now["fixed_low"], best[0] * unit, best[1] * unit])
        least = round(_bounded_exp(self.merit.after(total, scale) - log_yardstick), DIGITS)
        return Ratios(least, slope, best, scores, error, scorer, unit)


def _bounded_exp(log: float) -> float:
    """e^log, held where its products with scores neither overflow nor vanish."""
    return math.exp(min(max(log, -500), 300))
