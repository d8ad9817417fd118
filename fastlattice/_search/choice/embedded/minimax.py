"""The candidates with the least largest ratio; of them, the least second largest; and so on.

A ratio is kept as the least that its size allows plus an excess, because the excess can lie far
below the ratio's last digit: under tiny weights, and wherever the point k = 0 dominates the merit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._base.compiler.arithmetic import DoubleDouble
from ...._base.types import Floats, Integers
from ...product.by_levels import DirectByLevels


@dataclass(frozen=True, eq=False)
class Ratios:
    """One size's ratios, least + slope·(score − best), for the candidates modulo len(scores)."""

    least: float
    slope: float
    best: DoubleDouble
    scores: Floats
    error: float
    """The most that one of `scores` is off."""
    product: DirectByLevels
    unit: float
    """The unit of the scores, in the scale of the step's whole sums."""

    @property
    def exact_slack(self) -> float:
        """Half the difference up to which two ratios are tied."""
        return self.slope * self.product.eta.tolerance / 2

    @property
    def rough_slack(self) -> float:
        """The exact slack, widened by the error of the transform."""
        return self.exact_slack + 2 * self.slope * self.error

    def rough(self, candidates: Integers) -> Floats:
        """The excess of some candidates, from the transform."""
        return self.slope * (self.scores[candidates % len(self.scores)] - self.best[0])

    def exact(self, candidates: Integers) -> Floats:
        """The excess of some candidates, from their own sums."""
        classes, places = np.unique(candidates % len(self.scores), return_inverse=True)
        high, low = self.product.exact(classes)
        return (self.slope * ((high - self.best[0]) + (low - self.best[1])))[places]


def minimax(sizes: Sequence[Ratios], taken: Integers, allowed: tuple[int, int]) -> Integers:
    """The candidates that tie for the best. `sizes` rise.

    Only those of the class `allowed` count, a residue and a modulus, less the `taken` ones.
    """
    candidates = _shortlist(sizes, taken, allowed)
    least = np.array([[size.least] for size in sizes])
    excess = np.array([size.rough(candidates) for size in sizes])
    slack = np.repeat([[size.rough_slack] for size in sizes], len(candidates), axis=1)
    rank = len(sizes) - 1
    while rank >= 0 and len(candidates) > 1:
        # Each ratio is an interval, taken from an origin near the ratios of this rank.
        gaps = least - np.sort(least, axis=0)[rank]
        lower, upper = gaps + (excess - slack), gaps + (excess + slack)
        bottoms, top = np.sort(lower, axis=0)[rank], np.sort(upper, axis=0)[rank].min()
        stays = bottoms <= top
        deciding = ((upper >= bottoms.min()) & (lower <= top))[:, stays]
        candidates, excess, slack = candidates[stays], excess[:, stays], slack[:, stays]
        # Narrow the intervals that decide this rank. Once none is left to narrow, go to the next.
        narrowed = False
        for row, size in enumerate(sizes):
            wide = deciding[row] & (slack[row] > size.exact_slack)
            if len(candidates) > 1 and wide.any():
                excess[row, wide], slack[row, wide] = size.exact(candidates[wide]), size.exact_slack
                narrowed = True
        rank -= not narrowed
    return candidates


def _shortlist(sizes: Sequence[Ratios], taken: Integers, allowed: tuple[int, int]) -> Integers:
    """The candidates whose largest ratio may be the least."""
    origin, worst = max(size.least for size in sizes), np.full(1, -np.inf)
    for size in sizes:
        offset = size.least - origin - size.rough_slack
        ratios = ((size.scores - size.best[0]) * size.slope + offset).reshape(-1, len(worst))
        worst = np.maximum(ratios, worst, out=ratios).ravel()
    worst[taken] = np.inf
    first, step = allowed
    best = np.array([first + step * worst[first::step].argmin()])
    ceiling = max(size.rough(best)[0] + (size.least - origin + size.rough_slack) for size in sizes)
    return first + step * np.flatnonzero(worst[first::step] <= ceiling)
