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

    def __init__(self, own: Selector) -> None:
        self.state, self.scorer = own.state, own.scorer
        self._plain = Selector(State(own.state.problem, _FIRST, own.state.pool), direct=own.direct)
        self._merit, self._plain_merit = RunningMerit(self.state), RunningMerit(self._plain.state)

    def catch_up(self, shifts: Integers) -> None:
        """Take the components so far, and run the plain search one step further."""
        state, plain = self.state, self._plain.state
        while state.count < len(shifts):
            state.update(int(shifts[state.count]))
            state.fold()
        while plain.count <= len(shifts):
            plain.fold()
            plain.update(self._plain.choose() if plain.count else 0)

    def screen(self) -> bool:
        """Set `least` and, for all shifts, `excess` within `error`. False if all ratios are equal."""
        scorer, reference = self.scorer, self._plain_merit.current()
        shared_scale = weigh(self.state.levels, 1, 1)[0]
        shared = np.ravel(self.state.sums(_FIRST))
        if not scorer.prepare():
            return False
        scores, error = scorer.screen()
        self._best = scorer.excess(scorer.shortlist(scores, error))[1]
        scale = max(shared_scale, scorer.scale)
        parts = [
            *np.ldexp(shared, shared_scale - scale),
            *np.ldexp(self._best, scorer.scale - scale),
        ]
        log_least = self._merit.after(math.fsum(parts), scale)
        self.least = round(math.exp(min(log_least - reference, 300)), _DIGITS)
        self._slope = math.exp(min(max(self._merit.log_slope(scorer.scale) - reference, -500), 300))
        self.tolerance = self._slope * scorer.tolerance / 2
        self.error = self._slope * 2 * error + self.tolerance
        scores -= self._best[0]
        self.excess = np.multiply(scores, self._slope, out=scores)
        return True

    def exact_excess(self, shifts: Integers) -> Floats:
        """The excess of some shifts, within `tolerance`."""
        classes, places = np.unique(shifts % len(self.excess), return_inverse=True)
        high, low = self.scorer.exact(classes)
        return np.asarray(self._slope * ((high - self._best[0]) + (low - self._best[1])))[places]


class EmbeddedSelector(Selector):
    """Chooses for the state of the full size, and keeps those of the `smaller` sizes in step."""

    def __init__(
        self, state: State, smaller: Sequence[Problem], *, direct: bool, distinct: bool
    ) -> None:
        super().__init__(state, direct=direct, distinct=distinct)
        states = [State(problem, _FIRST, state.pool) for problem in smaller]
        self._sizes = [
            _Size(Selector(own, direct=direct)) for own in [*states, state] if own.candidates > 1
        ]

    def run_ahead(self) -> bool:
        return False

    def _best(self, taken: Integers) -> Integers:
        for size in self._sizes:
            size.catch_up(self.state.steps["shift"][: self.state.count])
        sizes = [size for size in self._sizes if size.screen()]
        return _settle(sizes, _shortlist(sizes, taken))


def _shortlist(sizes: Sequence[_Size], taken: Integers) -> Integers:
    """The shifts whose largest ratio may be the least."""
    pivot, worst = max(size.least for size in sizes), np.full(1, -np.inf)
    for size in sizes:
        lower = size.excess + (size.least - pivot - size.error)
        by_class = lower.reshape(-1, len(worst))
        np.maximum(by_class, worst, out=by_class)
        worst = lower
    worst[taken] = np.inf
    best = int(worst.argmin())
    ceiling = max(s.excess[best % len(s.excess)] + (s.least - pivot + s.error) for s in sizes)
    return np.flatnonzero(worst <= ceiling)


def _settle(sizes: Sequence[_Size], shifts: Integers) -> Integers:
    """Keep the shifts with the least largest ratio, of those the least second largest, and so on."""
    least = np.array([[size.least] for size in sizes])
    excess = np.array([size.excess[shifts % len(size.excess)] for size in sizes])
    slack = np.repeat([[size.error] for size in sizes], len(shifts), axis=1)
    for rank in reversed(range(len(sizes))):
        gaps = least - np.sort(least, axis=0)[rank]
        for exact in (False, True):
            lower, upper = gaps + (excess - slack), gaps + (excess + slack)
            bottoms, top = np.sort(lower, axis=0)[rank], np.sort(upper, axis=0)[rank].min()
            stays = bottoms <= top
            deciding = ((upper >= bottoms.min()) & (lower <= top))[:, stays]
            shifts, excess, slack = shifts[stays], excess[:, stays], slack[:, stays]
            if len(shifts) == 1:
                return shifts
            if not exact:
                for row in np.flatnonzero(deciding.any(axis=1)):
                    size, which = sizes[row], deciding[row]
                    excess[row, which], slack[row, which] = (
                        size.exact_excess(shifts[which]),
                        size.tolerance,
                    )
    return shifts
