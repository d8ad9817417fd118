"""Embedded rules: one vector that is good at every size b^l from a smallest one up to n.

A step minimises the largest ratio of a size's merit to that of plain CBC for this size alone, and
ties go to the next largest. Each size has a state of its own, since a truncated ω depends on n.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..._base.types import Integers
from ..eta.merits import RunningMerit
from ..eta.state import FIRST_UNIT, State
from ..omega.kernels import Bernoulli
from ..problem import Problem
from . import selection
from .minimax import Ratios, minimax
from .paths import Tree, best_path
from .scoring import FastScorer, Scorer
from .selection import FastSelector, Selector
from .sizes import DIGITS, Size

Loop = Callable[[State, Selector], Iterator[int]]

_SUMS_A_STEP = 12  # at all sizes, after which transforms are the better buy
_LONGEST_PAUSE = 32


class EmbeddedSelector(Selector):
    """Chooses for the state of the full size, and keeps those of the `smaller` sizes in step."""

    def __init__(
        self, state: State, smaller: Sequence[Problem], loop: Loop, *, direct: bool, distinct: bool
    ) -> None:
        """`loop` runs the plain search of each size."""
        super().__init__(state, distinct=distinct)
        states = [*(State(problem, FIRST_UNIT, state.pool) for problem in smaller), state]
        states = [each for each in states if each.candidates > 1]
        plains = [State(each.problem, FIRST_UNIT, state.pool) for each in states]
        kind = Selector if direct else FastSelector
        self._plains = [(each, loop(each, kind(each)), RunningMerit(each)) for each in plains]
        self._followers = [Selector(each) for each in states[:-1]]

        starts, count = np.cumsum([0, *(each.candidates for each in states)]), len(states)
        room = np.zeros(count), np.zeros(count), np.zeros(count, np.int64), np.zeros(count)
        self._tree = Tree(np.zeros(starts[-1]), starts, *room)
        # Where ω does not depend on n, a size has the levels of the one below it, and one more.
        self._nested = not direct and isinstance(state.problem.omega, Bernoulli)
        self._sizes = [
            Size(
                Scorer(each) if direct else FastScorer(each, top_only=self._nested and index > 0),
                self._tree.floors[starts[index] : starts[index + 1]],
            )
            for index, each in enumerate(states)
        ]
        self._is_lazy, self._pause, self._paused_until = selection.LAZY and not direct, 1, 0
        self.transforms = 0

    def _best(self) -> Integers:
        pool, count = self.state.pool, self.state.count
        shifts = self.state.steps["shift"][:count]
        for follower in self._followers:
            follower.catch_up(shifts)
        # One stretch at a time, to answer Ctrl-C.
        while behind := [run for state, run, _ in self._plains[::-1] if state.count <= count]:
            pool.run(lambda _worker, run: next(run), behind)
        log_plains = [merit.at(count + 1) for _, _, merit in self._plains]

        if self._is_lazy and count >= self._paused_until:
            if (shift := self._by_floors(log_plains)) is not None:
                self._pause = 1
                return np.array([shift])
            self._paused_until, self._pause = (
                count + self._pause,
                min(2 * self._pause, _LONGEST_PAUSE),
            )
        self.transforms += 1
        pool.run(lambda _worker, size: size.screen(), self._sizes[::-1])
        found: list[Ratios] = []
        for size, log_plain in zip(self._sizes, log_plains, strict=True):
            if ratios := size.ratios(log_plain, found[-1] if found and self._nested else None):
                found.append(ratios)
        return minimax(found, self.taken)

    def _by_floors(self, log_plains: Sequence[float]) -> int | None:
        """The winner, if a few exact sums prove it to lead by more than any tie could span."""
        tree, margin = self._tree, 0.0
        for index, (size, log_plain) in enumerate(zip(self._sizes, log_plains, strict=True)):
            if (line := size.line(log_plain)) is None:
                return None
            tree.offsets[index], tree.slopes[index], slack = line
            margin += 2 * slack
        margin += 1.1 * 10.0**-DIGITS
        visits, budget = len(tree.floors) // 2 + 2**14, _SUMS_A_STEP * (len(tree.floors) + 2**16)
        while budget > 0:
            shift, is_clear, visits = best_path(tree, self._watch.taken, margin, visits)
            if shift < 0:
                return None
            if not (stale := [size for size in self._sizes if size.is_stale(shift)]):
                return shift if is_clear else None
            for size in stale:
                size.refresh(shift)
                budget -= len(size.floors) + 2**13
        return None
