"""Choosing a component: a screen shortlists, exact sums decide, and the smallest tied one wins."""

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Integers
from ..eta.state import State
from . import small
from .scoring import FastScorer, Scorer


class Selector:
    """Takes the candidate with the least score; with `distinct`, the least that is not yet used."""

    def __init__(self, state: State, *, direct: bool = False, distinct: bool = False) -> None:
        self.state, self.direct, self.distinct = state, direct, distinct
        self.scorer = Scorer(state) if direct else FastScorer(state)
        self._used, self._seen = np.zeros(0, np.bool_), (-1, 0)

    def run_ahead(self) -> bool:
        """Make some steps at once, if there is a faster way to. Returns whether there is."""
        if self.direct or self.state.candidates > small.SMALL or self.state.low is not None:
            return False
        small.run_small_steps(self.state, self._used_mask())
        return True

    def choose(self) -> int:
        """The shift of the next component."""
        state, used = self.state, self._used_mask()
        taken = np.empty(0, np.int64) if used.all() else np.flatnonzero(used)
        if self.scorer.prepare():
            tied = self._best(taken)
        else:
            tied = np.delete(np.arange(state.candidates if len(taken) else 1), taken)
        if len(tied) == 1:
            return int(tied[0])
        return int(tied[state.group.components(tied, np.full(len(tied), state.w)).argmin()])

    def _best(self, taken: Integers) -> Integers:
        """The shifts that tie for the best."""
        scores, error = self.scorer.screen()
        scores[taken] = np.inf
        shifts = self.scorer.shortlist(scores, error)
        if len(shifts) == 1:
            return shifts
        return shifts[self.scorer.excess(shifts)[0] <= self.scorer.tolerance]

    def _used_mask(self) -> NDArray[np.bool_]:
        """With `distinct`, which shifts have been taken since the last fold; else empty."""
        if self.distinct:
            (w, count), shifts = self._seen, self.state.recent_shifts()
            if w != self.state.w:
                self._used, count = np.zeros(self.state.candidates, np.bool_), 0
            self._used[shifts[count:]] = True
            self._seen = self.state.w, len(shifts)
        return self._used
