"""The tuned engine's loop. `cbc.py` has the same search as the paper writes it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._base.types import Integers
from .. import ties
from ..eta.by_levels.arrays import new_struct
from ..eta.by_levels.precision import Precision, is_double_double
from ..eta.by_levels.state import EtaByLevels
from ..omega.layout import RaderLayout
from ..product.by_levels import Scorer
from ..product.small import NO_CIRCULANTS
from .active_set import forget, new_watch, with_all_free
from .batch import Need, Stretch, run
from .budget import BUDGET, Pace, small_cost

_WORK = 2**27  # entries in one compiled call: some tens of milliseconds


class Search:
    """Takes the known candidates of a state, and then at each step the one with the least score.

    This one sums every candidate, which is the paper's Algorithm 1. With `distinct` it passes over
    those that are taken, while any other is left.
    """

    _loop_may_choose = False
    """Whether the compiled loop tries to choose, or only takes the candidates that are known."""
    _rising: Iterator[int] | None
    """The candidates by rising component, from the first that may still be free."""

    def __init__(self, state: EtaByLevels, *, distinct: bool = False, watched: int = 0) -> None:
        """`watched` is the capacity of the watch list, for a search that fills it."""
        self.state, self.scorer, self._distinct = state, Scorer(state), distinct
        self._watch, self._budget = new_watch(state, watched), new_struct(BUDGET)
        self._product, self._epoch = NO_CIRCULANTS, state.epoch
        self._free_all()

    def steps(self, until: int | None = None) -> Iterator[int]:
        """Make all steps, or so many, and yield the count every few milliseconds or long step."""
        state, until = self.state, self.state.d if until is None else until
        while state.count < until:
            state.pool.heed()
            self.fold()
            need = self._advance(min(state.next_change(), until))
            yield state.count
            if need == Need.CHOICE:
                self._choose()
            elif need == Need.STORAGE:  # The loop has set a precision that the arrays lack.
                self._store_as(state.precision)
        if state.count == state.d:
            self.scorer.drop_all()

    def fold(self) -> None:
        """Bring η to the period of the next component."""
        state = self.state
        is_new_period = state.w < state.problem.w[state.count]
        if is_new_period:
            self.scorer.drop_scores()  # to make room
        state.fold()
        if is_new_period:
            self._free_all()

    @property
    def transforms(self) -> int:
        """How many steps so far have scored all candidates by transforms."""
        return int(self._budget["transforms"])

    @property
    def taken(self) -> Integers:
        """The candidates that `distinct` rules out."""
        return np.flatnonzero(self._watch.taken if self._watch.head["free"] else [])

    def _advance(self, end: int) -> Need:
        """Let compiled code make the steps up to `end`, or until it needs Python."""
        state, layout = self.state, self.state.problem.layout
        if self._epoch != state.epoch:
            self._epoch = state.epoch
            forget(self._watch)
        generator = layout.generator if isinstance(layout, RaderLayout) else 0
        period = int(state.problem.periods[state.count])
        cost = small_cost(state.candidate_count)
        stretch = Stretch(end, _WORK, self._loop_may_choose, cost, generator, period)
        goes_on = state.known > state.count + 1 or self._budget["pace"] == Pace.LAZY
        passes = 2 * (end - state.count) if goes_on else 2  # a guess, for waking threads
        loop = partial(run, state.eta, self._watch, self._budget, self._product, stretch)
        return state.with_helpers(loop, passes)

    def _choose(self) -> None:
        """Propose the next candidate, or else make it possible for the compiled loop to find it."""
        if self.scorer.prepare():
            self._choose_by_scores()
        else:
            self.state.propose(self._smallest_free())

    def _choose_by_scores(self) -> None:
        scores, error = self.scorer.screen()
        scores[self.taken] = np.inf
        candidates = ties.shortlist(scores, error, self.scorer.tolerance)
        excess = self.scorer.excess(candidates)[0]
        self._break_tie(ties.tied(candidates, excess, self.scorer.tolerance))

    def _break_tie(self, tied: Integers) -> None:
        """Propose the smallest component of those that have the least score."""
        state = self.state
        if len(tied) > 1 and state.precision == Precision.TRIAL:
            self._store_as(Precision.DD)
        else:
            components = state.group.components(tied, np.full(len(tied), state.w))
            state.propose(int(tied[components.argmin()]))

    def _smallest_free(self) -> int:
        """The winner where all candidates tie."""
        state, watch = self.state, self._watch
        if not watch.head["free"]:
            return 0
        if self._rising is None:
            self._rising = iter(state.group.smallest_candidates(state.w, state.d).tolist())
        return next(candidate for candidate in self._rising if not watch.taken[candidate])

    def _store_as(self, precision: Precision) -> None:
        goes_back = is_double_double(precision)
        if goes_back:
            self.scorer.drop_all()
        self.state.store_as(precision)
        if goes_back:
            self._free_all()

    def _free_all(self) -> None:
        """A new period has candidates of its own, none of which is taken."""
        if self._distinct:
            self._watch = with_all_free(self._watch, self.state.candidate_count)
        self._rising = None
