"""T(z) = Ω·η′ for the candidates of one step: all of them roughly, or a few of them exactly."""

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.types import Floats, Integers
from ..eta.levels import Levels
from ..eta.rounding import TIE, prepare_sum
from ..eta.state import State
from ..product.correlation import Correlator
from ..product.split import split_sums

# One split correlation costs about as much as this many sums.
_SPLIT_FROM = 512


class Scorer:
    """Algorithm 1: every candidate by its own sum.

    Scores leave out the levels of a single entry, which add the same to every candidate. They are
    in units of 2^`scale`, and two within `tolerance` of each other are tied.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.scale, self.tolerance = 0, 0.0

    def prepare(self) -> bool:
        """Get ready for the state's next step. False if all candidates tie."""
        state = self.state
        self.scale, error = prepare_sum(state.levels, 2, state.candidates)
        self.tolerance = TIE * error * state.rounding
        return bool(error > 0 and state.steps[state.count]["mantissa"] > 0)

    def screen(self) -> tuple[Floats, float]:
        """The scores of all shifts, and the most that any is off."""
        scores = self.state.sums(np.arange(self.state.candidates))[0]
        return scores, ROUNDING * float(np.abs(scores).max())

    def exact(self, shifts: Integers) -> tuple[Floats, Floats]:
        """The scores of some shifts, as pairs, with errors far below `tolerance`."""
        return self.state.sums(shifts)

    def shortlist(self, scores: Floats, error: float) -> Integers:
        """The shifts that a screen cannot tell from the best."""
        return np.flatnonzero(scores <= scores.min() + 2 * error + self.tolerance)

    def excess(self, shifts: Integers) -> tuple[Floats, tuple[float, float]]:
        """By how much the exact scores of some shifts exceed their least, and that least."""
        high, low = self.exact(shifts)
        least = np.lexsort((low, high))[0]
        return (high - high[least]) + (low - low[least]), (high[least], low[least])


class FastScorer(Scorer):
    """Algorithm 2: all candidates by one transform."""

    def __init__(self, state: State, *, top_only: bool = False) -> None:
        """With `top_only` the screen covers the top level alone, and its user adds the rest."""
        super().__init__(state)
        self._top_only = top_only
        self._correlator: Correlator | None = None
        self._w = -1

    def screen(self) -> tuple[Floats, float]:
        state, levels = self.state, self._levels()[-1 if self._top_only else 0 :]
        if self._correlator is None or self._w != state.w:
            self._correlator = None  # The old spectra go before the new ones come.
            self._w = state.w
            self._correlator = Correlator(state.table, *_layout(levels), state.pool)
        scores = self._correlator(state.values[0], levels["sum_factor"].copy())
        return scores, self._correlator.error_bound(
            levels["sum_factor"] * np.sqrt(levels["squares"])
        )

    def exact(self, shifts: Integers) -> tuple[Floats, Floats]:
        state = self.state
        if len(shifts) < _SPLIT_FROM:
            return super().exact(shifts)
        weights = np.repeat(state.levels[0]["sum_factor"], state.levels[0]["size"])
        values = state.values[0] * weights, None if state.low is None else state.low[0] * weights
        size = len(weights)
        table = state.table[:size], None if state.table_low is None else state.table_low[:size]
        return split_sums(values, table, *_layout(self._levels()), shifts, state.pool)

    def _levels(self) -> Levels:
        return self.state.levels[0, self.state.problem.order.sizes.count(1) :]


def _layout(levels: Levels) -> tuple[list[int], list[int]]:
    return levels["start"].tolist(), levels["size"].tolist()
