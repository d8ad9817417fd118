"""Choosing a component: a screen shortlists, exact sums decide, and the smallest tied one wins."""

import numpy as np

from .._types import Integers
from .scoring import FastScorer, Scorer
from .small import run_small_steps
from .state import State


class Selector:
    """Takes the candidate with the least score; with `distinct`, the least that is not yet used."""

    def __init__(self, state: State, *, direct: bool = False, distinct: bool = False) -> None:
        self.state, self.direct, self.distinct = state, direct, distinct
        self.scorer = Scorer() if direct else FastScorer()

    def run_ahead(self) -> bool:
        """Make some steps at once, if there is a faster way to. Returns whether there is."""
        return not self.direct and run_small_steps(self.state, self.distinct)

    def choose(self) -> int:
        """The shift of the next component."""
        state, taken = self.state, self._taken()
        if self.scorer.prepare(state):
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

    def _taken(self) -> Integers:
        """The shifts that `distinct` rules out: those used at this size, while others are left."""
        used = np.unique(self.state.recent_shifts()) if self.distinct else np.empty(0, np.int64)
        return used if len(used) < self.state.candidates else used[:0]
