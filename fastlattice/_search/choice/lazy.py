"""The fast search: transforms fill the watch list, and the compiled loop chooses from it."""

import numpy as np

from ..._base.compiler.arithmetic import DoubleDouble
from ..._base.types import Floats
from .. import ties
from ..eta.by_levels.precision import Precision
from ..eta.by_levels.state import EtaByLevels
from ..footprint import takes_turns, transforms_in_halves
from ..product import by_levels as scoring
from ..product import small
from ..product.by_levels import FastScorer
from .batch import Need
from .budget import SHARP_COST, TRANSFORM_COST, Pace, refill, try_again
from .by_levels import Search
from .common_rise import CommonRise

_WATCHED = 512
_TRIAL_FROM = 2**15  # entries; below that, pairs cost too little to give up their digits


class FastSearch(Search):
    """The paper's Algorithm 2. If `lazy`, it skips the transforms that the floors show needless."""

    scorer: FastScorer
    _loop_may_choose = True

    def __init__(
        self, state: EtaByLevels, *, distinct: bool = False, lazy: bool = True, trial: bool = True
    ) -> None:
        """Without `trial` the merits keep all the digits that pairs give them."""
        super().__init__(state, distinct=distinct, watched=_WATCHED)
        self._budget["pace"] = Pace.EAGER if lazy else Pace.CLASSIC
        if trial and state.values.size >= _TRIAL_FROM:
            state.allow_trial()
        self.scorer = FastScorer(state)
        self._common_rise = CommonRise(state) if lazy else None
        self._needs_sharp = False
        """Whether the best scores lay too close for a plain screen when they were last seen."""

    def _advance(self, end: int) -> Need:
        state = self.state
        is_small = state.candidate_count <= small.SMALL
        if is_small and state.known < state.d and self._product is small.NO_CIRCULANTS:
            sizes, steps = state.levels[0]["size"].tolist(), state.d - state.count
            self._product, self._plans = small.small_circulants(state.tables[0], sizes, steps)
        if self._common_rise:
            end = self._common_rise.measure_if_due(end, make_room=self.scorer.drop_all)
        return super()._advance(end)

    def _store_as(self, precision: Precision) -> None:
        super()._store_as(precision)
        if self._common_rise:
            self._common_rise = CommonRise(self.state)

    def _choose_by_scores(self) -> None:
        """Try ever sharper scores, until the watch list can hold all that may be the best."""
        state, scorer, begins_sharp = self.state, self.scorer, self._needs_sharp
        if begins_sharp and self._refill_sharply():
            return
        in_turns = len(state.low) > 0 and takes_turns(state.values.shape[1])
        if not scorer.has_spectra and transforms_in_halves(state.problem, state.count):
            scores, error = scorer.screen_in_halves()
        else:
            scores, error = scorer.screen(drop_table=in_turns)
        is_filled = self._refill(scores, error, (0.0, 0.0), TRANSFORM_COST)
        if not is_filled and state.problem.omega.may_be_smooth and not begins_sharp:
            is_filled = self._refill_sharply()
        if not is_filled:
            self._choose_from_long_shortlist(scores, error)
        if in_turns:
            scorer.drop_scores()

    def _refill(self, scores: Floats, error: float, origin: DoubleDouble, cost: float) -> bool:
        return refill(self._watch, self._budget, scores, error, origin, cost)

    def _refill_sharply(self) -> bool:
        """Under a smooth kernel, most early scores are too close for one transform."""
        scores, least, error = self.scorer.sharp_screen()
        try_again(self._watch, self._budget)
        is_filled = self._refill(scores, error + self.scorer.tolerance, least, SHARP_COST)
        self._needs_sharp = self._watch.head["rest"] < self.scorer.screen_error()
        return is_filled

    def _choose_from_long_shortlist(self, scores: Floats, error: float) -> None:
        """Score a shortlist that outgrows the watch list exactly, and watch the best of it."""
        scorer = self.scorer
        scores[self.taken] = np.inf
        # It is longer than need be, so that the others have floors of some use.
        candidates = ties.shortlist(scores, 4 * error, scorer.tolerance)
        excess, least = scorer.excess(candidates)
        scores -= least[0]
        scores -= 2 * error
        scores[candidates] = excess
        try_again(self._watch, self._budget)
        self._refill(scores, 0.0, least, float(scoring.SPLIT_FROM))
        self._break_tie(ties.tied(candidates, excess, scorer.tolerance))
