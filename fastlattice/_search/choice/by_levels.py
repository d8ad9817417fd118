"""The argmin for an η that is stored by levels. The lazy and the embedded search build on it."""

import numpy as np

from ..._base.types import Integers
from .. import ties
from ..product import Scores
from ..product.by_levels import DirectByLevels
from . import Chooser


class ChooserByLevels(Chooser):
    def __init__(self, product: DirectByLevels, *, distinct: bool) -> None:
        self.eta, self._product, self._distinct = product.eta, product, distinct
        self._smallest = -1, np.empty(0, np.int64)
        """A fold of η, and the candidates of its smallest components."""

    def argmin(self, scores: Scores) -> int:
        if not self.eta.tolerance:
            return self._smallest_free()
        return self._argmin(scores)

    def _argmin(self, scores: Scores) -> int:
        """The argmin where not all candidates tie."""
        self._transforms += 1
        scores.values[self.taken()] = np.inf
        near = ties.shortlist(scores.values, scores.error, self.eta.tolerance)
        excess = ties.above_least(*self._product.exact(near))[0]
        return self._break_tie(ties.tied(near, excess, self.eta.tolerance))

    def taken(self) -> Integers:
        """The candidates that `distinct` rules out."""
        used = self._used()
        return used if len(used) < self.eta.candidate_count else used[:0]

    def _used(self) -> Integers:
        """Under `distinct`, the candidates of the earlier steps that have this period."""
        eta = self.eta
        if not self._distinct:
            return np.empty(0, np.int64)
        return np.unique(eta.steps["candidate"][eta.problem.w.searchsorted(eta.w) : eta.count])

    def _break_tie(self, tied: Integers) -> int:
        """The smallest component of some candidates that tie."""
        eta = self.eta
        components = eta.layout.components(tied, np.full(len(tied), eta.w))
        return eta.propose(int(tied[components.argmin()]), is_tied=len(tied) > 1)

    def _smallest_free(self) -> int:
        """The winner where all candidates tie."""
        eta, taken = self.eta, self.taken()
        if not len(taken):
            return eta.propose(0)
        if self._smallest[0] != eta.w:
            self._smallest = eta.w, eta.layout.smallest_candidates(eta.w, eta.d)
        rising = self._smallest[1][: len(taken) + 1]
        return eta.propose(int(rising[np.isin(rising, taken).argmin()]))
