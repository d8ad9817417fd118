"""The two searches behind one face: the tuned engine where a job fits it, else the plain one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import cbc
from .._base.pool import Pool
from .._base.types import Integers
from .._engine.choice.driver import search, steps
from .._engine.choice.embedded import EmbeddedSelector
from .._engine.choice.lifts import Lifts
from .._engine.choice.selection import FastSelector, Selector
from .._engine.eta.merits import log_merits
from .._engine.eta.state import FIRST_UNIT, State
from .._engine.footprint import memory_of
from .._plain.merits import Merits
from .._plain.problem import PlainProblem
from .._record import Recipe
from ..criteria import Figure
from ..lattice import Lattice
from ..merit import finished, rule_with_merits, star_factors
from ._doubts import Blur, blur_of
from ._recipe import Tuned, periods_of, problems_of, tuned_request


class Job(NamedTuple):
    """What a search is to do."""

    n: int
    recipe: Recipe
    figure: Figure
    given: Integers
    """The components that are known already."""
    start: Lattice | None = None
    direct: bool = False


class Search(ABC):
    """A search from before its first step to after its last."""

    peak_bytes: int

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of components so far."""

    @abstractmethod
    def run(self, pool: Pool, report: Callable[[], None]) -> None:
        """Take all components, calling `report` in between."""

    @abstractmethod
    def rule(self) -> Lattice:
        """The components so far, with their merits."""

    @abstractmethod
    def blur(self) -> Blur:
        """Where rounding may have hidden a better component."""


def search_for(job: Job) -> Search:
    """Nothing large is allocated yet."""
    tuned = tuned_request(job.n, job.recipe.weights, job.figure)
    return _TunedSearch(job, tuned) if tuned else _PlainSearch(job)


class _PlainSearch(Search):
    def __init__(self, job: Job) -> None:
        self._job, self._z = job, list[int]()
        self._problem = PlainProblem(job.n, job.recipe.weights, job.figure, len(job.recipe.w))
        self._merits = Merits(self._problem.weights(2))
        self.peak_bytes = self._problem.peak_bytes(searches=True)

    @property
    def count(self) -> int:
        return len(self._z)

    def run(self, pool: Pool, report: Callable[[], None]) -> None:
        job, periods = self._job, periods_of(self._job.n, self._job.recipe.w).tolist()
        known = job.given.tolist() or [job.n // periods[0] % job.n]
        options = {"distinct": job.recipe.distinct, "direct": job.direct}
        for component in cbc.search(self._problem, periods, known, self._merits, pool, **options):
            self._z.append(component)
            report()

    def rule(self) -> Lattice:
        job, count = self._job, self.count
        factors = star_factors(job.figure, job.recipe.weights, count)
        return rule_with_merits(
            np.array(self._z), job.n, job.recipe, *finished(*self._merits.logs(count), factors)
        )

    def blur(self) -> Blur:
        chosen = [j for j in self._merits.blurred if j >= max(len(self._job.given), 1)]
        advice = (
            "; a prime or a power of one, with one kernel and product or POD weights, can get 32"
        )
        return Blur(np.array(chosen, np.int64), 16, advice)


class _TunedSearch(Search):
    def __init__(self, job: Job, tuned: Tuned) -> None:
        self._job, self._lifts = job, None
        self._order, self._weights, self._criterion = tuned
        if job.start is not None and job.start.n < job.n:
            self._lifts = Lifts(job.start.z, job.start.n, tuned.order)
        self._problems = problems_of(tuned, job.recipe)
        self.peak_bytes = memory_of(
            self._problems, len(job.given), job.direct, self._lifts is not None
        )
        self._state: State | None = None

    @property
    def count(self) -> int:
        return self._state.count if self._state else 0

    def run(self, pool: Pool, report: Callable[[], None]) -> None:
        job, (*smaller, problem) = self._job, self._problems
        known = self._order.shifts(job.given) if len(job.given) else FIRST_UNIT
        self._state = state = State(problem, known, pool)
        if smaller or self._lifts:
            selector: Selector = EmbeddedSelector(
                state, smaller, steps, job.direct, job.recipe.distinct, self._lifts
            )
        elif job.direct:
            selector = Selector(state, distinct=job.recipe.distinct)
        else:
            selector = FastSelector(state, distinct=job.recipe.distinct)
        search(state, selector, report)

    def rule(self) -> Lattice:
        job, state = self._job, self._state
        assert state is not None
        z = self._order.components(state.steps["shift"][: state.count], job.recipe.w[: state.count])
        z = self._lifts.with_signs(z) if self._lifts else z
        z[: len(job.given)] = job.given  # with their own signs
        factors = self._criterion.log_factors(self._weights, state.count)
        return rule_with_merits(z, job.n, job.recipe, *finished(*log_merits(state), factors))

    def blur(self) -> Blur:
        recipe = self._job.recipe
        assert self._state is not None
        return blur_of(
            self._state,
            self._criterion.log_certain_terms(self._weights),
            bool(recipe.embedded_from),
        )


def known_components(n: int, start: Lattice | None) -> Integers:
    """Those of a start; or, if it is to be lifted, only its first, all of whose lifts tie."""
    if start is None:
        return np.empty(0, np.int64)
    return start.z if start.n == n else start.z[:1]
