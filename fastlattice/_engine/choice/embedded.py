"""Embedded rules: one vector that is good at every size b^l from a smallest one up to n.

A step minimises the largest ratio of a size's merit to that of plain CBC for this size alone, and
ties go to the next largest. Each size has a state of its own, since a truncated ω depends on n.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._base.types import Floats, Integers
from ..eta.merits import RunningMerit
from ..eta.rounding import prepare_sum
from ..eta.state import FIRST_UNIT, State
from ..omega.kernels import Bernoulli
from ..problem import Problem
from .minimax import Ratios, minimax
from .scoring import FastScorer, Scorer
from .selection import Selector

_DIGITS = 9  # of a least ratio; what follows is rounding, and must not rank the sizes
_NEAR = 1e-3  # A least ratio serves only as an origin, and may be off by this much.


class _Plain:
    """The plain search for one size."""

    def __init__(self, problem: Problem, like: Selector) -> None:
        self._selector = Selector(State(problem, FIRST_UNIT, like.state.pool), direct=like.direct)
        self.merit = RunningMerit(self._selector.state)

    def run_to(self, count: int) -> None:
        """Find at least `count` components, or all."""
        state = self._selector.state
        while state.count < min(count, len(state.steps)):
            state.fold()
            if not self._selector.run_ahead():
                state.update(self._selector.choose() if state.count else 0)


class _Size:
    """The embedded rule at one size."""

    def __init__(self, scorer: Scorer) -> None:
        self._state, self._scorer, self._merit = scorer.state, scorer, RunningMerit(scorer.state)
        self._shared, self._shared_scale = np.zeros(2), 0
        self._screen: tuple[Floats, float] | None = None

    def screen(self, shifts: Integers) -> None:
        """Take the components so far, and score the candidates if they differ at this size."""
        state = self._state
        while state.count < len(shifts):
            state.update(int(shifts[state.count]))
            state.fold()
        self._shared_scale = prepare_sum(state.levels, 1, 1)[0]  # what scores leave out
        self._shared = np.ravel(state.sums(FIRST_UNIT))
        self._screen = self._scorer.screen() if self._scorer.prepare() else None

    def ratios(self, log_plain: float, below: Ratios | None) -> Ratios | None:
        """The ratios to a plain merit. `below` has the scores of the levels not screened here."""
        if self._screen is None:
            return None
        (scores, error), scorer = self._screen, self._scorer
        if below:
            unit = math.ldexp(1, below.scorer.scale - scorer.scale)
            scores.reshape(-1, len(below.scores))[:] += below.scores * unit
            error += below.error * unit
        slope = _bounded_exp(self._merit.log_slope(scorer.scale) - log_plain)
        best = scores.min(), 0.0
        if slope * error > _NEAR:
            best = scorer.excess(scorer.shortlist(scores, error))[1]
        scale = max(self._shared_scale, scorer.scale)
        shared = np.ldexp(self._shared, self._shared_scale - scale)
        total = math.fsum([*shared, *np.ldexp(best, scorer.scale - scale)])
        least = round(_bounded_exp(self._merit.after(total, scale) - log_plain), _DIGITS)
        return Ratios(least, slope, best, scores, error, scorer)


class EmbeddedSelector(Selector):
    """Chooses for the state of the full size, and keeps those of the `smaller` sizes in step."""

    def __init__(
        self, state: State, smaller: Sequence[Problem], *, direct: bool, distinct: bool
    ) -> None:
        super().__init__(state, direct=direct, distinct=distinct)
        states = [*(State(problem, FIRST_UNIT, state.pool) for problem in smaller), state]
        states = [each for each in states if each.candidates > 1]
        # Where ω does not depend on n, a size has the levels of the one below it, and one more.
        self._nested = not direct and isinstance(state.problem.omega, Bernoulli)
        self._plains = [_Plain(each.problem, self) for each in states]
        self._plain_count = 0
        self._sizes = [
            _Size(Scorer(each) if direct else FastScorer(each, top_only=self._nested and index > 0))
            for index, each in enumerate(states)
        ]

    def run_ahead(self) -> bool:
        return False

    def _best(self, taken: Integers) -> Integers:
        pool, count, tied = self.state.pool, self.state.count + 1, []
        while self._plain_count < count:  # One step at a time, to answer Ctrl-C.
            self._plain_count += 1
            pool.run(lambda _worker, plain: plain.run_to(self._plain_count), self._plains[::-1])
        log_plains = [plain.merit.at(count) for plain in self._plains]
        # The plain searches make their next step meanwhile, which keeps all threads busy.
        jobs = [lambda: tied.append(self._minimax(log_plains, taken))]
        jobs += [partial(plain.run_to, count + 1) for plain in reversed(self._plains)]
        pool.run(lambda _worker, job: job(), jobs)
        self._plain_count = count + 1
        return tied[0]

    def _minimax(self, log_plains: Sequence[float], taken: Integers) -> Integers:
        shifts, found = self.state.steps["shift"][: self.state.count], list[Ratios]()
        self.state.pool.run(lambda _worker, size: size.screen(shifts), self._sizes[::-1])
        for size, log_plain in zip(self._sizes, log_plains, strict=True):
            if ratios := size.ratios(log_plain, found[-1] if found and self._nested else None):
                found.append(ratios)
        return minimax(found, taken)


def _bounded_exp(log: float) -> float:
    """e^log, held where its products with scores neither overflow nor vanish."""
    return math.exp(min(max(log, -500), 300))
