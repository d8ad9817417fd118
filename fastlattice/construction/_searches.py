"""The two searches behind one face: the tuned engine where a job fits it, else the plain one."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from .. import cbc
from .._base.system.pool import Pool
from .._search.choice.by_levels import Search
from .._search.choice.embedded.chooser import EmbeddedSearch
from .._search.choice.embedded.lifts import Lifts
from .._search.choice.lazy import FastSearch
from .._search.eta.by_levels.merits import log_terms
from .._search.eta.by_levels.state import FIRST_UNIT, EtaByLevels
from .._search.eta.by_points.merits import Merits
from .._search.eta.by_points.problem import PointProblem
from .._search.footprint import memory_of
from .._search.omega.layout import RaderLayout
from .._search.problem import Method, Problem
from ..criteria import NamedCriterion
from ..lattice import Lattice
from ..merit import finished, rule_with_merits
from ._doubts import Blur, blur_of
from ._recipe import Job, Tuned, periods_of, tuned_request, what_the_engine_needs


def run_for(job: Job) -> "_TunedRun | _PlainRun":
    """A search before its first step. It knows its `peak_bytes`, and has allocated nothing large.

    Its `steps` take all components, and yield their `count` every so often. `rule` has those so far
    with their merits, and `transforms` is the number of steps that have scored all candidates.
    """
    tuned = tuned_request(job.request.n, job.recipe.weights, job.figure)
    return _TunedRun(job, tuned) if tuned else _PlainRun(job)


class _PlainRun:
    def __init__(self, job: Job) -> None:
        self._job, self._n, self._z = job, job.request.n, list[int]()
        self._problem = PointProblem(self._n, job.recipe.weights, job.figure, job.request.d)
        self._merits = Merits(self._problem)
        self.peak_bytes = self._problem.peak_bytes(searches=True)

    @property
    def count(self) -> int:
        return len(self._z)

    @property
    def transforms(self) -> int:
        return self.count - max(len(self._job.given), 1)

    def steps(self, pool: Pool) -> Iterator[int]:
        job, periods = self._job, periods_of(self._n, self._job.recipe.w).tolist()
        known = job.given.tolist() or [self._n // periods[0] % self._n]
        options = {"distinct": job.recipe.distinct, "direct": job.request.method == "direct"}
        for component in cbc.search(self._problem, periods, known, self._merits, pool, **options):
            self._z.append(component)
            yield self.count

    def rule(self) -> Lattice:
        job, count = self._job, self.count
        merits = finished(*self._merits.log_terms(count), self._problem.log_factors[:count])
        return rule_with_merits(np.array(self._z), self._n, job.recipe, *merits)

    def blur(self) -> Blur:
        # The recipe tells a foreign component from one that this search chose before it resumed.
        job, advice = self._job, ""
        chosen = [j for j in self._merits.blurred if j >= max(job.recipe.given, 1)]
        kinds = self._problem.kinds
        if all(isinstance(c, NamedCriterion) and c.omega(self._n).has_low_words for c in kinds):
            needs = what_the_engine_needs(self._n, job.recipe.weights, job.figure)
            advice = f"; for 32 digits it needs {needs}"
        return Blur(np.array(chosen, np.int64), 16, advice)


class _TunedRun:
    def __init__(self, job: Job, tuned: Tuned) -> None:
        self._layout, self._weights, self._criterion = tuned
        self._job, layout, start = job, tuned.layout, job.request.start
        self._lifts = Lifts(start.z, start.n, layout) if start and start.n < layout.n else None
        # One problem for each size that the rule is to be good at, rising to n.
        base, smallest = layout.base, job.recipe.embedded_from or layout.n
        smaller = [RaderLayout(base, m) for m in range(1, layout.m) if base**m >= smallest]
        self._problems = [self._problem_at(size) for size in [*smaller, layout]]
        is_direct = job.request.method == "direct"
        self.peak_bytes = memory_of(self._problems, job.given, is_direct, self._lifts is not None)
        self._state: EtaByLevels | None = None

    def _problem_at(self, size: RaderLayout) -> Problem:
        w = np.minimum(self._job.recipe.w, size.m)
        return self._criterion.problem(size, self._weights, w, size.n // size.base**w)

    @property
    def count(self) -> int:
        return self._state.count if self._state else 0

    @property
    def transforms(self) -> int:
        return self.search.transforms

    def steps(self, pool: Pool) -> Iterator[int]:
        job, (*smaller, problem) = self._job, self._problems
        given = self._layout.candidates(job.given) if len(job.given) else FIRST_UNIT
        self._state = state = EtaByLevels(problem, given, pool)
        distinct, method = job.recipe.distinct, cast(Method, job.request.method)
        if smaller or self._lifts:
            self.search: Search = EmbeddedSearch(state, smaller, method, distinct, self._lifts)
        elif method == "direct":
            self.search = Search(state, distinct=distinct)
        else:
            self.search = FastSearch(state, distinct=distinct, lazy=method == "fast")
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
        merits = finished(*log_terms(state), factors)
        return rule_with_merits(z, job.request.n, job.recipe, *merits)

    def blur(self) -> Blur:
        assert self._state is not None
        log_certain = self._criterion.log_certain_terms(self._weights)
        return blur_of(self._state, log_certain, bool(self._job.recipe.embedded_from))
