"""The argmin for an η that is stored point by point."""

import numpy as np

from .. import ties
from ..product import Scores
from ..product.by_points import DirectByPoints
from . import Chooser

_SUMMED = 32


class ChooserByPoints(Chooser):
    def __init__(self, product: DirectByPoints, *, distinct: bool) -> None:
        self._eta, self._product, self._distinct = product.eta, product, distinct

    def argmin(self, scores: Scores) -> int:
        self._transforms += 1
        eta, values, units = self._eta, scores.values, self._product.circulants.units
        step = eta.n // eta.period
        if self._distinct:
            is_used = np.zeros(eta.n // 2 + 1, bool)
            is_used[eta.components(0)] = True
            if not (is_used := is_used[::step][units % eta.period]).all():
                values[is_used] = np.inf
        near = ties.shortlist(values, scores.error, eta.tolerance)
        if len(near) > 2 * _SUMMED:
            # Either they tie, and the winner is among the smallest. Or the bound on a transform's
            # error is too wide, and it is among the lowest, since the usual error is far less.
            fewest = (near[key[near].argpartition(_SUMMED)[:_SUMMED]] for key in (units, values))
            near = np.union1d(*fewest)
        if len(near) > 1 and eta.tolerance:
            near = ties.tied(near, ties.above_least(*self._product.exact(near))[0], eta.tolerance)
        return step * int(units[near].min()) % eta.n
