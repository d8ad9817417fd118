"""Embedded rules: one vector that is good at every size b^l from a smallest one up to n.

A step minimises the largest ratio of a size's merit to that of plain CBC for this size alone, and
ties go to the next largest. Each size has a state of its own, since a truncated ω depends on n.

A ratio is kept as the least that its size allows plus an excess, because the excess can lie far
below the ratio's last digit: under tiny weights, and wherever the point k = 0 dominates the merit.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats, Integers
from .levels import weigh
from .merits import RunningMerit
from .selection import Selector
from .state import Problem, State

_FIRST = np.zeros(1, np.int64)
_DIGITS = 9  # of a least ratio; what follows is rounding, and must not rank the sizes


class _Size:
    """One size of the rule, beside the plain search that it is measured against."""

    def __init__(self, state: State, direct: bool) -> None:
        self._plain = Selector(State(state.problem, _FIRST, state.pool), direct=direct)
        self.state, self.scorer = state, self._plain.scorer
        self._merit, self._plain_merit = RunningMerit(state), RunningMerit(self._plain.state)

    def screen(self, shifts: Integers) -> None:
        """Take the components so far, and score the candidates if they differ at this size."""
        state, plain, scorer = self.state, self._plain.state, self.scorer
        while plain.count <= len(shifts):
            plain.fold()
            if not self._plain.run_ahead():
                plain.update(self._plain.choose() if plain.count else 0)
        while state.count < len(shifts):
            state.update(int(shifts[state.count]))
            state.fold()
        shared_scale = weigh(state.levels, 1, 1)[0]
        shared = np.ravel(state.sums(_FIRST))
        self.varies = scorer.prepare(state)
        if not self.varies:
            return
        self._scores, error = scorer.screen()
        self._best = scorer.excess(scorer.shortlist(self._scores, error))[1]
        scale = max(shared_scale, scorer.scale)
        parts = np.ldexp([shared, self._best], [[shared_scale - scale], [scorer.scale - scale]])
        reference = self._plain_merit.at(state.count + 1)
        log_least = self._merit.after(math.fsum(parts.flat), scale) - reference
        self.least = round(math.exp(min(log_least, 300)), _DIGITS)
        self._slope = math.exp(min(max(self._merit.log_slope(scorer.scale) - reference, -500), 300))
        self.exact_slack = self._slope * scorer.tolerance / 2
        self.rough_slack = self._slope * 2 * error + self.exact_slack

    def rough(self, shifts: Integers | None = None) -> Floats:
        """The excess of some shifts, or of all at this size, from the screen."""
        scores = self._scores if shifts is None else self._scores[shifts % len(self._scores)]
        excess: Floats = scores - self._best[0]
        return np.multiply(excess, self._slope, out=excess)

    def exact(self, shifts: Integers) -> Floats:
        """The excess of some shifts, from their own sums."""
        classes, places = np.unique(shifts % len(self._scores), return_inverse=True)
        high, low = self.scorer.exact(classes)
        return (self._slope * ((high - self._best[0]) + (low - self._best[1])))[places]


class EmbeddedSelector(Selector):
    """Chooses for the state of the full size, and keeps those of the `smaller` sizes in step."""

    def __init__(
        self, state: State, smaller: Sequence[Problem], *, direct: bool, distinct: bool
    ) -> None:
        super().__init__(state, direct=direct, distinct=distinct)
        states = [state, *(State(problem, _FIRST, state.pool) for problem in reversed(smaller))]
        self._sizes = [_Size(own, direct) for own in states if own.candidates > 1]

    def run_ahead(self) -> bool:
        return False

    def _best(self, taken: Integers) -> Integers:
        shifts = self.state.steps["shift"][: self.state.count]
        self.state.pool.run(lambda _worker, size: size.screen(shifts), self._sizes)
        sizes = [size for size in self._sizes if size.varies]
        return _settle(sizes, _shortlist(sizes, taken))


def _shortlist(sizes: Sequence[_Size], taken: Integers) -> Integers:
    """The shifts whose largest ratio may be the least. `sizes` fall from the full one."""
    pivot, worst = max(size.least for size in sizes), np.full(1, -np.inf)
    for size in reversed(sizes):
        lower = size.rough()
        lower += size.least - pivot - size.rough_slack
        by_class = lower.reshape(-1, len(worst))
        np.maximum(by_class, worst, out=by_class)
        worst = lower
    worst[taken] = np.inf
    best = worst.argmin(keepdims=True)
    ceiling = max(size.rough(best)[0] + (size.least - pivot + size.rough_slack) for size in sizes)
    return np.flatnonzero(worst <= ceiling)


def _settle(sizes: Sequence[_Size], shifts: Integers) -> Integers:
    """Keep the shifts with the least largest ratio; of those, the least second largest; and on."""
    least = np.array([[size.least] for size in sizes])
    excess = np.array([size.rough(shifts) for size in sizes])
    slack = np.repeat([[size.rough_slack] for size in sizes], len(shifts), axis=1)
    for rank in reversed(range(len(sizes))):
        gaps = least - np.sort(least, axis=0)[rank]
        for refined in (False, True):
            lower, upper = gaps + (excess - slack), gaps + (excess + slack)
            bottoms, top = np.sort(lower, axis=0)[rank], np.sort(upper, axis=0)[rank].min()
            stays = bottoms <= top
            deciding = ((upper >= bottoms.min()) & (lower <= top))[:, stays]
            shifts, excess, slack = shifts[stays], excess[:, stays], slack[:, stays]
            if len(shifts) == 1:
                return shifts
            for row, (size, which) in enumerate(zip(sizes, deciding, strict=True)):
                if not refined and which.any():
                    excess[row, which] = size.exact(shifts[which])
                    slack[row, which] = size.exact_slack
    return shifts
