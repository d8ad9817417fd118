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
from .omega import Bernoulli
from .scoring import FastScorer, Scorer
from .selection import Selector
from .state import FIRST_UNIT, Problem, State

_DIGITS = 9  # of a least ratio; what follows is rounding, and must not rank the sizes


class _Size:
    """One size of the rule, beside the plain search that it is measured against."""

    def __init__(self, state: State, direct: bool, nested: bool) -> None:
        """A `nested` size has the levels of the next smaller one, and needs to screen one more."""
        self.state, self._nested = state, nested
        self.scorer = Scorer() if direct else FastScorer(top_only=nested)
        self._plain = Selector(State(state.problem, FIRST_UNIT, state.pool), direct=direct)
        self._merit, self._plain_merit = RunningMerit(state), RunningMerit(self._plain.state)

    def run_plain(self, shifts: Integers) -> None:
        """Run the plain search past the components so far."""
        plain = self._plain.state
        while plain.count <= len(shifts):
            plain.fold()
            if not self._plain.run_ahead():
                plain.update(self._plain.choose() if plain.count else 0)

    def screen(self, shifts: Integers) -> None:
        """Take the components so far, and score the candidates if they differ at this size."""
        state = self.state
        while state.count < len(shifts):
            state.update(int(shifts[state.count]))
            state.fold()
        self._shared_scale = weigh(state.levels, 1, 1)[0]
        self._shared = np.ravel(state.sums(FIRST_UNIT))
        self.varies = self.scorer.prepare(state)
        if self.varies:
            self._scores, self._error = self.scorer.screen()

    def compare(self, smaller: "_Size | None") -> None:
        """Set the `least` ratio, and how far `rough` and `exact` excesses can be off."""
        scorer, scores = self.scorer, self._scores
        if self._nested and smaller:
            unit = math.ldexp(1, smaller.scorer.scale - scorer.scale)
            scores.reshape(-1, len(smaller._scores))[:] += smaller._scores * unit
            self._error += smaller._error * unit
        reference = self._plain_merit.at(self.state.count + 1)
        self._merit.at(self.state.count)
        self._slope = math.exp(min(max(self._merit.log_slope(scorer.scale) - reference, -500), 300))
        self.exact_slack = self._slope * scorer.tolerance / 2
        self.rough_slack = self._slope * 2 * self._error + self.exact_slack
        self._best = scores.min(), 0.0
        if self.rough_slack > 1e-3:
            self._best = scorer.excess(scorer.shortlist(scores, self._error))[1]
        scale = max(self._shared_scale, scorer.scale)
        shared = np.ldexp(self._shared, self._shared_scale - scale)
        total = math.fsum([*shared, *np.ldexp(self._best, scorer.scale - scale)])
        self.least = round(math.exp(min(self._merit.after(total, scale) - reference, 300)), _DIGITS)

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
        states = [*(State(problem, FIRST_UNIT, state.pool) for problem in smaller), state]
        nested = not direct and isinstance(state.problem.omega, Bernoulli)
        searched = [own for own in states if own.candidates > 1]
        self._sizes = [_Size(own, direct, nested and own is not searched[0]) for own in searched]

    def run_ahead(self) -> bool:
        return False

    def _best(self, taken: Integers) -> Integers:
        shifts = self.state.steps["shift"][: self.state.count]
        jobs = [job for size in reversed(self._sizes) for job in (size.run_plain, size.screen)]
        self.state.pool.run(lambda _worker, job: job(shifts), jobs)
        sizes = [size for size in self._sizes if size.varies]
        for size, smaller in zip(sizes, [None, *sizes], strict=False):
            size.compare(smaller)
        return _settle(sizes, _shortlist(sizes, taken))


def _shortlist(sizes: Sequence[_Size], taken: Integers) -> Integers:
    """The shifts whose largest ratio may be the least. `sizes` rise to the full one."""
    pivot, worst = max(size.least for size in sizes), np.full(1, -np.inf)
    for size in sizes:
        lower = size.rough()
        lower += size.least - pivot - size.rough_slack
        by_class = lower.reshape(-1, len(worst))
        np.maximum(by_class, worst, out=by_class)
        worst = lower
    worst[taken] = np.inf
    best = np.array([worst.argmin()])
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
