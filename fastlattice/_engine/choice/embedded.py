"""Embedded rules: one vector that is good at every size b^l from a smallest one up to n.

A step minimises the largest ratio of a size's merit to that of plain CBC for this size alone, and
ties go to the next largest. Each size has a state of its own, since a truncated ω depends on n.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ..._base.types import Integers
from ..eta.arrays import UNKNOWN
from ..eta.merits import RunningMerit
from ..eta.state import FIRST_UNIT, State
from ..problem import Problem
from . import selection
from .floors import Floors
from .lifts import Lifts
from .minimax import Ratios, minimax
from .scoring import FastScorer, Scorer
from .selection import FastSelector, Selector
from .sizes import Size

Loop = Callable[[State, Selector], Iterator[int]]

_LONGEST_PAUSE = 32  # steps without a try at laziness, after tries have failed
_STRETCH = 2**24  # candidates in all the steps between two returns, which answer Ctrl-C


class EmbeddedSelector(Selector):
    """Chooses for the state of the full size, and keeps those of the `smaller` sizes in step."""

    def __init__(
        self,
        state: State,
        smaller: Sequence[Problem],
        loop: Loop,
        direct: bool,
        distinct: bool,
        lifts: Lifts | None,
    ) -> None:
        """`loop` runs the plain search of each size."""
        super().__init__(state, distinct=distinct)
        self._lifts, self._free_from = lifts, len(lifts or ())
        states = [State(problem, FIRST_UNIT, state.pool) for problem in smaller]
        states = [*(each for each in states if each.candidates > 1), state]
        plains = [State(each.problem, FIRST_UNIT, state.pool) for each in states]
        kind = Selector if direct else partial(FastSelector, trial=False)
        self._plains = [(each, loop(each, kind(each)), RunningMerit(each)) for each in plains]
        self._log_plains, self._known = np.empty((len(state.steps), len(states))), 0
        """The merit of plain CBC after each step at each size, and how many steps are known."""
        self._stretch = max(_STRETCH // (state.candidates + 2**14), 1)

        # Where ω does not depend on n, a size has the levels of the one below it, and one more.
        self._nested = not direct and state.problem.omega.is_nested
        self._sizes = [
            Size(Scorer(each) if direct else FastScorer(each, top_only=self._nested and index > 0))
            for index, each in enumerate(states)
        ]
        self._catch_up = partial(_catch_up, [Selector(each) for each in states[:-1]], state)
        is_lazy = selection.LAZY and not direct
        self._floors = Floors(self._sizes, self._nested, self._catch_up) if is_lazy else None
        self._pause, self._paused_until, self.transforms = 1, 0, 0

    def advance(self, chosen: int = UNKNOWN) -> bool:
        """Make a stretch of steps, while the plain searches make their next on other threads."""
        state, waits = self.state, list[bool]()
        if state.steps[state.count]["shift"] != UNKNOWN:
            super().advance()
            return False
        while self._known <= state.count:  # After a start they are far behind.
            self._beside_plain_searches(lambda: None)
        self._beside_plain_searches(lambda: waits.append(self._lazy_steps(chosen)))
        return waits[0]

    def _beside_plain_searches(self, job: Callable[[], None]) -> None:
        state, stretch = self.state, self._stretch
        target = min(state.count + 2 * stretch, self._known + stretch, len(state.steps))

        def run_plain(plain: State, steps: Iterator[int]) -> None:
            while plain.count < target:
                next(steps)

        behind = [each[:2] for each in reversed(self._plains) if each[0].count < target]
        jobs: list[Callable[[], None]] = [job, *(partial(run_plain, *each) for each in behind)]
        state.pool.run(lambda _worker, each: each(), jobs)
        while self._known < target:
            self._log_plains[self._known] = [each[2].at(self._known + 1) for each in self._plains]
            self._known += 1

    def _lazy_steps(self, shift: int) -> bool:
        """Take a chosen component, and those that the floors prove. True if one needs `choose`."""
        state, end = self.state, min(self.state.count + self._stretch + 1, self._known)
        while super().advance(shift) and state.count < end:
            if self._floors is None or state.count < self._paused_until:
                return True
            shift = self._floors.choose(
                self._log_plains[state.count], self._watch.taken, self._allowed()
            )
            if shift == UNKNOWN:
                self._paused_until = state.count + self._pause
                self._pause = min(2 * self._pause, _LONGEST_PAUSE)
                return True
            self._pause = 1
        return False

    def choose(self) -> int:
        state = self.state
        if not self._lifts or state.count >= len(self._lifts):
            return super().choose()
        first, step = self._allowed()
        if self.scorer.prepare():
            tied = self._best()
        else:
            tied = np.arange(first, state.candidates, step)
            tied = tied[~np.isin(tied, self._taken_while_others_are_left())]
        return self._lifts.smallest(state.count, tied, state.w)

    def _best(self) -> Integers:
        self._catch_up()
        self.transforms += 1
        self.state.pool.run(lambda _worker, size: size.screen(), self._sizes[::-1])
        found: list[Ratios] = []
        for size, log_plain in zip(self._sizes, self._log_plains[self.state.count], strict=True):
            if ratios := size.ratios(log_plain, found[-1] if found and self._nested else None):
                found.append(ratios)
        if self._floors and self.state.count + 1 >= self._paused_until:
            self._floors.fill(found)
        return minimax(found, self._taken_while_others_are_left(), self._allowed())

    def _allowed(self) -> tuple[int, int]:
        return self._lifts.class_at(self.state.count) if self._lifts else (0, 1)

    def _taken_while_others_are_left(self) -> Integers:
        first, step = self._allowed()
        return self.taken[: 0 if self._watch.taken[first::step].all() else None]


def _catch_up(followers: Sequence[Selector], state: State) -> None:
    shifts = state.steps["shift"][: state.count]
    state.pool.run(lambda _worker, follower: follower.catch_up(shifts), followers[::-1])
