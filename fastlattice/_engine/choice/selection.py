"""Choosing a component: a screen shortlists, exact sums decide, and the smallest tied one wins."""

from functools import partial

import numpy as np

from ..._base.types import Floats, Integers
from ..eta.arrays import UNKNOWN
from ..eta.state import State
from ..eta.steps import NEEDS_DOUBLES, NEEDS_PAIRS
from ..footprint import takes_turns
from ..omega.order import GroupOrder, with_smallest_unit
from ..product import small
from . import scoring
from .budget import refill
from .common_rise import MEASURE_AT, common_part, has_common_part, is_worth_measuring
from .loop import NEEDS_CHOICE, Stretch, run
from .scoring import FastScorer, Scorer
from .watch import new_watch

LAZY = True
"""Whether transforms may be skipped. The benchmarks switch it off, to time standard CBC."""

_WATCHED = 512
_WORK = 2**27  # entries in one compiled call: some tens of milliseconds
_TRANSFORM_COST, _SHARP_COST = 56.0, 168.0  # in sums
_TRIAL_FROM = 2**15  # entries; below that, pairs cost too little to give up their digits
_NO_SHIFTS = np.empty(0, np.int64)


class Selector:
    """Takes the candidate with the least score; with `distinct`, the least that is not yet used.

    This one sums every candidate. It also runs a state whose components are all known.
    """

    def __init__(self, state: State, *, distinct: bool = False) -> None:
        self.state, self.distinct = state, distinct
        self.scorer = Scorer(state)
        self._watch, self._product = new_watch(state, 0), small.NO_PRODUCT
        self._until, self._free_from = len(state.steps), 0
        self._w, self._folded_at, self._epoch, self._smallest = -1, 0, 0, _NO_SHIFTS

    def advance(self, chosen: int = UNKNOWN) -> bool:
        """Take a chosen component, and then all that are known or need no return to Python.

        Returns whether the next step waits for `choose`.
        """
        state = self.state
        end = min(self._begin_stretch(), self._until)
        group = state.problem.order
        generator = group.generator if isinstance(group, GroupOrder) else 0
        modulus = int(state.problem.periods[state.count])
        limits = end, _WORK, self._small_cost(), self._free_from
        stretch = Stretch(chosen, *limits, generator, modulus, self._smallest)
        steps = partial(run, state.eta, self._watch, self._product, stretch)
        status = state.with_helpers(steps, self._passes_ahead(end))
        del steps  # It holds the arrays that a change of precision replaces.
        if status == NEEDS_PAIRS:
            self._refine()
        elif status == NEEDS_DOUBLES:
            state.turn_to_doubles()
        return status == NEEDS_CHOICE

    def catch_up(self, shifts: Integers) -> None:
        """Take the components that another search has found, and get ready for the next step."""
        state, self._until = self.state, len(shifts)
        steps = slice(state.count, len(shifts))
        candidates = np.array(state.problem.order.sizes)[-1 - state.problem.w[steps]]
        state.steps["shift"][steps] = shifts[steps] % candidates
        while state.count < len(shifts):
            state.fold()
            self.advance()
        state.fold()

    def choose(self) -> int:
        """The shift of the next component; or UNKNOWN, once `advance` can find it."""
        if self.scorer.prepare():
            tied = self._best()
            if len(tied) > 1 and self.state.now["on_trial"]:
                self._refine()
            if len(tied) == 0 or self.state.count == 0:
                return UNKNOWN
            modulus = int(self.state.problem.periods[self.state.count])
            return with_smallest_unit(tied, self.state.group.generator, modulus)
        state = self.state  # All tie, and with `distinct` the smallest components are used up.
        self._smallest = state.group.smallest_shifts(state.w, len(state.steps))
        return UNKNOWN

    @property
    def taken(self) -> Integers:
        """The shifts that `distinct` rules out."""
        return np.flatnonzero(self._watch.taken)

    def _best(self) -> Integers:
        """The shifts that tie for the best."""
        scores, error = self.scorer.screen()
        scores[self.taken] = np.inf
        shifts = self.scorer.shortlist(scores, error)
        return shifts[self.scorer.excess(shifts)[0] <= self.scorer.tolerance]

    def _refine(self) -> None:
        self.state.refine()
        self._w = -1

    def _begin_stretch(self) -> int:
        """Catch up with a fold or a change of precision, and return where the next steps end."""
        state, end = self.state, self.state.next_change()
        if self._epoch != state.epoch:
            self._epoch, self._watch.heads["count"] = state.epoch, 0
        if self._w != state.w:
            self._w, self._smallest = state.w, _NO_SHIFTS
            self._watch = self._watch._replace(
                taken=np.zeros(state.candidates * self.distinct, bool)
            )
            self._folded_at = state.count
        if len(self._watch.taken) and self._folded_at + state.candidates <= end:
            if free := state.candidates - int(np.count_nonzero(self._watch.taken)):
                return min(end, state.count + free)
            # No candidate is left, so all of them are again.
            self._watch, self._smallest = self._watch._replace(taken=np.zeros(0, bool)), _NO_SHIFTS
            self._watch.heads["count"] = 0
        return end

    def _small_cost(self) -> float:
        return 0.0

    def _passes_ahead(self, end: int) -> int:
        """About how many passes over η the next call of `run` makes."""
        count = self.state.count
        next_is_known = end > count + 1 and self.state.steps[count + 1]["shift"] != UNKNOWN
        return 2 * (end - count if next_is_known or self._watch.heads[0]["is_lazy"] else 1)


class FastSelector(Selector):
    """Scores by transforms, and skips those that the watch list shows to be needless."""

    scorer: FastScorer

    def __init__(self, state: State, *, distinct: bool = False, trial: bool = True) -> None:
        """Without `trial` the merits keep all the digits that pairs give them."""
        super().__init__(state, distinct=distinct)
        if trial and state.values.size >= _TRIAL_FROM:
            state.allow_trial()
        self.scorer, self._watch = FastScorer(state), new_watch(state, _WATCHED)
        self._measured: tuple[int, bool] | None = None
        self._needs_sharp = False
        """Whether the best scores lay too close for a plain screen when they were last seen."""

    @property
    def transforms(self) -> int:
        """How many steps so far have scored all candidates."""
        return int(self._watch.heads[0]["transforms"])

    def advance(self, chosen: int = UNKNOWN) -> bool:
        state, searches = self.state, self.state.steps[-1]["shift"] == UNKNOWN
        if searches and state.candidates <= small.SMALL and self._product is small.NO_PRODUCT:
            sizes, steps = state.levels[0]["size"].tolist(), len(state.steps) - state.count
            self._product, self._plans = small.small_product(state.tables[0], sizes, steps)
        waits = super().advance(chosen)
        if state.count == len(state.steps) or state.problem.w[state.count] != self._w:
            self.scorer.drop_all()
        return waits

    def _refine(self) -> None:
        self.scorer.drop_all()
        self._measured = None
        super()._refine()

    def _begin_stretch(self) -> int:
        state, end = self.state, self.state.next_change()
        if LAZY and self._measured != (state.w, state.absorbed) and is_worth_measuring(state, end):
            if state.count < MEASURE_AT:
                return min(super()._begin_stretch(), MEASURE_AT)
            if state.steps[state.count]["shift"] == UNKNOWN:
                self._measured = state.w, state.absorbed
                if has_common_part(state):
                    self.scorer.drop_all()
                    state.leave_out(common_part(state))
        return super()._begin_stretch()

    def _small_cost(self) -> float:
        return min(_TRANSFORM_COST, self.state.candidates / 8) * LAZY

    def _best(self) -> Integers:
        """Try ever sharper scores, until the watch list can hold all that may be the best."""
        state, scorer, begins_sharp = self.state, self.scorer, self._needs_sharp
        if begins_sharp and self._refill_sharply():
            return _NO_SHIFTS
        in_turns = len(state.low) > 0 and takes_turns(state.values.shape[1])
        scores, error = scorer.screen(drop_table=in_turns)
        try:
            if refill(self._watch, scores, error, (0.0, 0.0), _TRANSFORM_COST * LAZY):
                return _NO_SHIFTS
            if state.problem.omega.may_be_smooth and not begins_sharp and self._refill_sharply():
                return _NO_SHIFTS
            return self._from_long_shortlist(scores, error)
        finally:
            if in_turns:
                scorer.drop_scores()

    def _refill_sharply(self) -> bool:
        """Under a smooth kernel, most early scores are too close for one transform."""
        scorer, head = self.scorer, self._watch.heads[0]
        scores, least, error = scorer.sharp_screen()
        head["count"], head["is_lazy"] = 0, LAZY
        is_filled = refill(self._watch, scores, error + scorer.tolerance, least, _SHARP_COST * LAZY)
        self._needs_sharp = head["rest"] < scorer.screen_error()
        return is_filled

    def _from_long_shortlist(self, scores: Floats, error: float) -> Integers:
        """Score a shortlist that outgrows the watch list exactly, and watch the best of it."""
        scorer = self.scorer
        scores[self.taken] = np.inf
        shifts = scorer.shortlist(scores, 4 * error)  # The others then have floors of some use.
        excess, least = scorer.excess(shifts)
        scores -= least[0]
        scores -= 2 * error
        scores[shifts] = excess
        self._watch.heads["count"], self._watch.heads["is_lazy"] = 0, LAZY  # Any try is worth it.
        refill(self._watch, scores, 0.0, least, float(scoring.SPLIT_FROM * LAZY))
        return shifts[excess <= scorer.tolerance]
