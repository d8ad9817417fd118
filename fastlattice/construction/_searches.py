"""The two searches behind one face: the tuned engine where a job fits it, else the plain one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import cbc
from .._base.system.pool import Pool
from .._base.types import Integers
from .._engine.choice.fast import FastSearch
from .._engine.choice.search import Search
from .._engine.embedded.lifts import Lifts
from .._engine.embedded.search import EmbeddedSearch
from .._engine.eta.merits import log_terms
from .._engine.eta.state import FIRST_UNIT, State
from .._engine.footprint import memory_of
from .._engine.problem import Method
from .._plain.merits import Merits
from .._plain.problem import PlainProblem
from .._record import Recipe
from ..criteria import Figure
from ..lattice import Lattice
from ..merit import finished, rule_with_merits, star_factors
from ._doubts import Blur, blur_of
from ._recipe import Tuned, periods_of, problems_of, tuned_request
from ._refusals import what_the_engine_needs


class Job(NamedTuple):
    """What a search is to do."""

    n: int
    recipe: Recipe
    figure: Figure
    given: Integers
    """The components that are known already."""
    start: Lattice | None = None
    method: Method = "fast"


class Run(ABC):
    """A search from before its first step to after its last."""

    peak_bytes: int

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of components so far."""

    @property
    @abstractmethod
    def transforms(self) -> int:
        """The number of steps that have scored all their candidates."""

    @abstractmethod
    def steps(self, pool: Pool) -> Iterator[int]:
        """Take all components, and yield their count every so often."""

    @abstractmethod
    def rule(self) -> Lattice:
        """The components so far, with their merits."""

    @abstractmethod
    def blur(self) -> Blur:
        """Where rounding may have hidden a better component."""


def run_for(job: Job) -> Run:
    """Nothing large is allocated yet."""
    tuned = tuned_request(job.n, job.recipe.weights, job.figure)
    return _TunedRun(job, tuned) if tuned else _PlainRun(job)


class _PlainRun(Run):
    def __init__(self, job: Job) -> None:
        self._job, self._z = job, list[int]()
        self._problem = PlainProblem(job.n, job.recipe.weights, job.figure, len(job.recipe.w))
        self._merits = Merits(self._problem.weights(2))
        self.peak_bytes = self._problem.peak_bytes(searches=True)

    @property
    def count(self) -> int:
        return len(self._z)

    @property
    def transforms(self) -> int:
        return self.count - max(len(self._job.given), 1)

    def steps(self, pool: Pool) -> Iterator[int]:
        job, periods = self._job, periods_of(self._job.n, self._job.recipe.w).tolist()
        known = job.given.tolist() or [job.n // periods[0] % job.n]
        options = {"distinct": job.recipe.distinct, "direct": job.method == "direct"}
        for component in cbc.search(self._problem, periods, known, self._merits, pool, **options):
            self._z.append(component)
            yield self.count

    def rule(self) -> Lattice:
        job, count = self._job, self.count
        factors = star_factors(job.figure, job.recipe.weights, count)
        return rule_with_merits(
            np.array(self._z), job.n, job.recipe, *finished(*self._merits.log_terms(count), factors)
        )

    def blur(self) -> Blur:
        # The recipe tells a foreign component from one that this search chose before it resumed.
        job, advice = self._job, ""
        chosen = [j for j in self._merits.blurred if j >= max(job.recipe.given, 1)]
        if all(each.has_pairs(job.n) for each in self._problem.kinds):
            needs = what_the_engine_needs(job.n, job.recipe.weights, job.figure)
            advice = f"; for 32 digits it needs {needs}"
        return Blur(np.array(chosen, np.int64), 16, advice)


class _TunedRun(Run):
    def __init__(self, job: Job, tuned: Tuned) -> None:
        self._job, self._lifts = job, None
        self._layout, self._weights, self._criterion = tuned
        if job.start is not None and job.start.n < job.n:
            self._lifts = Lifts(job.start.z, job.start.n, tuned.layout)
        self._problems = problems_of(tuned, job.recipe)
        self.peak_bytes = memory_of(
            self._problems, job.given, job.method == "direct", self._lifts is not None
        )
        self._state: State | None = None

    @property
    def count(self) -> int:
        return self._state.count if self._state else 0

    @property
    def transforms(self) -> int:
        return self.search.transforms

    def steps(self, pool: Pool) -> Iterator[int]:
        job, (*smaller, problem) = self._job, self._problems
        given = self._layout.candidates(job.given) if len(job.given) else FIRST_UNIT
        self._state = state = State(problem, given, pool)
        distinct = job.recipe.distinct
        if smaller or self._lifts:
            self.search: Search = EmbeddedSearch(state, smaller, job.method, distinct, self._lifts)
        elif job.method == "direct":
            self.search = Search(state, distinct=distinct)
        else:
            self.search = FastSearch(state, distinct=distinct, lazy=job.method == "fast")
        return self.search.steps()

    def rule(self) -> Lattice:
        job, state = self._job, self._state
        assert state is not None
        z = self._layout.components(
            state.steps["candidate"][: state.count], job.recipe.w[: state.count]
        )
        z = self._lifts.with_signs(z) if self._lifts else z
        z[: len(job.given)] = job.given  # with their own signs
        factors = self._criterion.log_factors(self._weights, state.count)
        return rule_with_merits(z, job.n, job.recipe, *finished(*log_terms(state), factors))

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
