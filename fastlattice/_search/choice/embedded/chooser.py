"""Embedded rules: one vector that is good at every size b^l from a smallest one up to n.

A step minimises the largest ratio of a size's merit to its *yardstick*, the merit of ordinary CBC
for this size alone. Ties go to the next largest. Each size has a state of its own, since a
truncated ω depends on n.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...._base.types import Integers
from ...eta.by_levels.state import EtaByLevels
from ...problem import Method, Problem
from ...product.by_levels import FastScorer, Scorer
from ..batch import Need
from ..by_levels import Search
from .lifts import Lifts
from .lower_bounds import LowerBounds
from .minimax import Ratios, minimax
from .sizes import Size
from .yardsticks import Yardsticks

_LONGEST_PAUSE = 32  # steps without a try at laziness, after tries have failed
_STRETCH = 2**24  # candidates in all the steps between two returns, which answer Ctrl-C


class EmbeddedSearch(Search):
    """Chooses for the state of the full size, and keeps those of the `smaller` sizes in step."""

    def __init__(
        self,
        state: EtaByLevels,
        smaller: Sequence[Problem],
        method: Method,
        distinct: bool,
        lifts: Lifts | None,
    ) -> None:
        super().__init__(state, distinct=distinct)
        states = [
            EtaByLevels(problem, state.steps["candidate"][:1], state.pool) for problem in smaller
        ]
        states = [*(each for each in states if each.candidate_count > 1), state]
        self._lifts, self._stretch = lifts, max(_STRETCH // (state.candidate_count + 2**14), 1)
        self._yardsticks = Yardsticks(states, method, self._stretch)

        # Where ω does not depend on n, a size has the levels of the one below it, and one more.
        self._nested = method != "direct" and state.problem.omega.is_nested
        self._sizes = [
            Size(
                Scorer(each)
                if method == "direct"
                else FastScorer(each, top_only=self._nested and index > 0)
            )
            for index, each in enumerate(states)
        ]
        self._catch_up = partial(_catch_up, [Search(each) for each in states[:-1]], state)
        self._floors = (
            LowerBounds(self._sizes, self._nested, self._catch_up) if method == "fast" else None
        )
        self._pause, self._paused_until = 1, 0

    def _advance(self, end: int) -> Need:
        """Make a stretch of steps, while the yardsticks make their next on other threads."""
        state, yardsticks, needs = self.state, self._yardsticks, list[Need]()
        if state.known == state.d or state.known > state.count + 1:  # These need no yardstick.
            return super()._advance(min(end, state.known))
        while len(yardsticks.log_merits) <= state.count:  # After a start they are far behind.
            yardsticks.run_ahead(state.count)
        end = min(end, state.count + self._stretch + 1, len(yardsticks.log_merits))
        yardsticks.run_ahead(state.count, beside=lambda: needs.append(self._advance_lazily(end)))
        return needs[0]

    def _advance_lazily(self, end: int) -> Need:
        """Take the candidate that is known, and then those that the floors prove."""
        state = self.state
        while (need := super()._advance(end)) == Need.CHOICE:
            if self._floors is None or state.count < self._paused_until:
                break
            log_yardsticks = self._yardsticks.log_merits[state.count]
            candidate = self._floors.choose(log_yardsticks, self._ruled_out(), self._allowed())
            if candidate is None:
                self._paused_until = state.count + self._pause
                self._pause = min(2 * self._pause, _LONGEST_PAUSE)
                break
            state.propose(candidate)
            self._pause = 1
        return need

    def _choose_by_scores(self) -> None:
        state, found = self.state, list[Ratios]()
        log_yardsticks = self._yardsticks.log_merits[state.count]
        self._catch_up()
        self._budget["transforms"] += 1
        state.pool.run(lambda _worker, size: size.screen(), self._sizes[::-1])
        for size, yardstick in zip(self._sizes, log_yardsticks, strict=True):
            if ratios := size.ratios(yardstick, found[-1] if found and self._nested else None):
                found.append(ratios)
        if self._floors and state.count + 1 >= self._paused_until:
            self._floors.fill(found)
        self._break_tie(minimax(found, self._ruled_out(), self._allowed()))

    def _break_tie(self, tied: Integers) -> None:
        state = self.state
        if self._lifts and state.count < len(self._lifts):
            state.propose(self._lifts.smallest(state.count, tied, state.w))
        else:
            super()._break_tie(tied)

    def _smallest_free(self) -> int:
        state, (residue, modulus) = self.state, self._allowed()
        if not self._lifts or state.count >= len(self._lifts):
            return super()._smallest_free()
        tied = np.setdiff1d(np.arange(residue, state.candidate_count, modulus), self._ruled_out())
        return self._lifts.smallest(state.count, tied, state.w)

    def _allowed(self) -> tuple[int, int]:
        """The residue and the modulus of the candidates that the next step may take."""
        return self._lifts.class_at(self.state.count) if self._lifts else (0, 1)

    def _ruled_out(self) -> Integers:
        """The taken candidates, as long as an allowed one is left."""
        residue, modulus = self._allowed()
        return self.taken[:0] if self._watch.taken[residue::modulus].all() else self.taken


def _catch_up(followers: Sequence[Search], leader: EtaByLevels) -> None:
    """Let the smaller sizes take the components that the full one has."""
    candidates = leader.steps["candidate"][: leader.count]

    def follow(_worker: int, follower: Search) -> None:
        problem = follower.state.problem
        counts = np.array(problem.layout.sizes)[-1 - problem.w[: len(candidates)]]
        follower.state.give(candidates % counts)
        for _ in follower.steps(until=len(candidates)):
            pass
        follower.fold()

    leader.pool.run(follow, followers[::-1])
