"""From the arguments that decide a vector to its recipe, and to the job of a search."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast, get_args

import numpy as np

from .._base.checks import MAX_D, MAX_N, integer, one_of, warn
from .._base.primes import factorise, is_prime_power, radix
from .._base.system.limits import require_memory, threads_that_fit
from .._base.system.pool import Pool
from .._base.types import Integers
from .._record import Recipe
from .._search.choice import Method
from .._search.choice.embedded.lifts import Lifts
from .._search.omega.layout import RaderLayout, rader_layout
from .._search.storage import Policy, Task, prime_power_needed, storage_for, what_levels_need
from .._search.tuning import DEFAULT_TUNING, Tuning
from ..criteria import (
    MIXED,
    OWN,
    Criteria,
    Criterion,
    Figure,
    OwnCriterion,
    resolve_criterion,
    resolve_figure,
)
from ..lattice import Lattice, checked_rule, record_of
from ..reduction import (
    Reduction,
    chooses_itself,
    is_auto,
    resolve_distinct,
    resolve_reduction,
    stated_reduction,
)
from ..weights import POD, SPOD, Sum, Weights, WeightTable, is_one_order, resolve_any


@dataclass
class Request:
    """The arguments of `construct` that decide a vector, and the way to it."""

    n: int
    d: int
    weights: Weights
    criterion: Criteria
    reduction: Reduction
    distinct: bool | None = None
    embedded_from: int | None = None
    start: Lattice | None = None
    method: str = "fast"
    tuning: Tuning = DEFAULT_TUNING

    def __post_init__(self) -> None:
        self.n, self.d = integer("n", self.n, 2, MAX_N), integer("d", self.d, 1, MAX_D)
        self.start = None if self.start is None else checked_rule(self.start, "start")
        one_of("method", self.method, get_args(Method))


@dataclass(frozen=True, eq=False)
class Job:
    """A request, and what a search needs to know of it."""

    request: Request
    recipe: Recipe
    figure: Figure
    given: Integers
    """The components that are known already."""

    @cached_property
    def lifts(self) -> Lifts | None:
        """What a start with fewer points allows."""
        start, layout = self.request.start, rader_layout(self.request.n)
        return Lifts(start.z, start.n, layout) if start and layout and start.n < layout.n else None

    @cached_property
    def task(self) -> Task:
        request, recipe = self.request, self.recipe
        method = cast(Method, request.method)
        policy = Policy(method, recipe.distinct, recipe.embedded_from, self.lifts)
        periods = periods_of(request.n, recipe.w)
        return Task(request.n, recipe.weights, self.figure, periods, policy, request.tuning)

    @property
    def peak_bytes(self) -> int:
        """The memory of the search, from above."""
        return storage_for(self.task).peak_bytes(self.given)

    def pool_for(self, needed: int, threads: int) -> Pool:
        """As many threads as fit beside so many bytes. It is an error if those do not fit."""
        is_product = isinstance(self.recipe.weights, WeightTable) and not self.recipe.weights.order
        advice = "use a smaller n" + ("" if is_product else ", or weights of lower order")
        require_memory(needed, f"a search at n = {self.request.n}", advice)
        return Pool(threads_that_fit(threads, needed))

    def with_signs(self, j: int, z: Integers) -> Integers:
        """The components of the steps from j on. A lift has only one right sign."""
        return self.lifts.with_signs(j, z) if self.lifts else z

    def signed(self, j: int, z: int) -> int:
        """The component of step j, with the sign of its lift if it has one."""
        return int(self.lifts.with_signs(j, np.array([z]))[0]) if self.lifts else z


def make_job(request: Request) -> Job:
    """Check the weights, the criterion and the reduction, alone and together with the rest."""
    n, d, start = request.n, request.d, request.start
    reduction, embedded_from, layout = request.reduction, request.embedded_from, rader_layout(n)
    table = resolve_any(request.weights, d)
    figure = resolve_figure(request.criterion, table, d)
    _warn_of_a_lone_order(request.weights, d)
    if layout and isinstance(table, WeightTable) and isinstance(figure, Criterion):
        embedded_from = _smallest_size(layout, embedded_from, start)
        indices = "none" if embedded_from and chooses_itself(reduction) else reduction
        w = resolve_reduction(indices, layout.base, layout.m, table, figure)
        figure = figure.prepared(n, keeps_constant=table.order is not None)
    else:
        w = _stated_reduction(request, what_levels_need(n, table, figure))
    recipe = Recipe("", table, w, resolve_distinct(request.distinct, reduction), embedded_from)
    recipe, given = with_criteria(recipe, n, figure), np.empty(0, np.int64)
    if start is not None:
        recipe = _extending(start, recipe, request)
        # Of a start that is to be lifted only the first is known, all of whose lifts tie.
        given = start.z if start.n == n else start.z[:1]
    if embedded_from is not None and recipe.w.any():
        _refuse_to_embed_reduced(recipe, n, start)
    return Job(request, recipe, figure, given)


def periods_of(n: int, w: Integers) -> Integers:
    """The number of values of each coordinate."""
    base, m = factorise(n)[0]
    return n // base ** np.minimum(w, m)


def with_criteria(recipe: Recipe, n: int, figure: Figure) -> Recipe:
    """A recipe that names its criteria, and remembers the functions of those that are kernels."""
    if isinstance(figure, Criterion):
        function = figure.kernel if isinstance(figure, OwnCriterion) else None
        return replace(recipe, criterion=figure.name, kernel=figure.marks(n), functions=function)
    kinds = {id(each): each for each in figure}
    named = {key: (each.name, each.marks(n)) for key, each in kinds.items()}
    criteria = tuple(named[id(each)] for each in figure)
    functions = tuple(
        each.kernel if isinstance(each, OwnCriterion) else each.name for each in figure
    )
    return replace(recipe, criterion=MIXED, criteria=criteria, functions=functions)


def _warn_of_a_lone_order(weights: Weights, d: int) -> None:
    for term in weights.terms if isinstance(weights, Sum) else [weights]:
        text = term.order if isinstance(term, POD | SPOD) else None
        if isinstance(text, str) and d > 1 and is_one_order(text):
            warn(
                f"the order weights {text!r} weigh single coordinates only, so all candidates tie; "
                "'1,1' adds the pairs, and '1^l' all orders"
            )


def _stated_reduction(request: Request, need: str) -> Integers:
    """The w_j where η is stored by points. What only levels can do is refused with their `need`."""
    n, reduction, start = request.n, request.reduction, request.start
    if request.embedded_from is not None:
        raise ValueError(f"an embedded rule needs {need}; or drop embedded_from (--embedded-from)")
    if start is not None and start.n != n:
        if not is_prime_power(n):
            need = "both sizes to be powers of one prime"
        raise ValueError(
            f"start has n = {start.n} points, but n = {n} is asked for. "
            f"To add points, construct needs {need}; coordinates can be added at n = {start.n}"
        )
    if is_auto(reduction):
        return np.zeros(request.d, np.int64)
    if chooses_itself(reduction):
        instead = "such as 'log:1.5'" if is_prime_power(n) else "of 'none'"
        raise ValueError(
            f"the reduction {reduction!r} needs {need}; or state a reduction {instead}"
        )
    w = stated_reduction(reduction, factorise(n)[0][0], request.d)
    if w.any() and not is_prime_power(n):
        raise ValueError(
            f"a reduction needs {prime_power_needed(n)}; or drop the reduction (--reduction)"
        )
    return w


def _smallest_size(
    layout: RaderLayout, embedded_from: int | None, start: Lattice | None
) -> int | None:
    """The argument `embedded_from`, which a start with fewer points implies."""
    if embedded_from is not None:
        embedded_from = integer("embedded_from", embedded_from, 2, layout.n)
        if layout.n % embedded_from:
            raise ValueError(f"embedded_from must be a power of {layout.base}, not {embedded_from}")
    if start is None or start.n == layout.n:
        return embedded_from
    if start.n < 2 or layout.n % start.n:
        raise ValueError(
            f"start has n = {start.n} points, but n = {layout.n} is asked for; a start must have "
            f"that many, or a smaller power of {layout.base}"
        )
    return embedded_from or start.embedded_from or start.n


def _refuse_to_embed_reduced(recipe: Recipe, n: int, start: Lattice | None) -> None:
    """Only a reduced start that is in use at all the recipe's sizes loses nothing by it."""
    harm = "its smaller sizes would have few values in a coordinate"
    if start is not None and recipe.w[start.d - 1]:
        is_in_use = start.n < n or start.embedded_from
        if is_in_use and (recipe.embedded_from or 0) >= (start.embedded_from or start.n):
            return
        raise ValueError(
            f"the start is a reduced rule, so it cannot be embedded from {recipe.embedded_from} "
            f"points: {harm}; drop embedded_from (--embedded-from)"
        )
    if start is not None and start.n < n:
        raise ValueError(
            f"a rule that gets more points cannot be reduced: {harm}; "
            "drop the reduction (--reduction)"
        )
    raise ValueError(
        f"an embedded rule cannot be reduced: {harm}; "
        "drop either the reduction (--reduction) or embedded_from (--embedded-from)"
    )


def is_former_default(saved: Recipe, asked: Recipe, request: Request) -> bool:
    """Whether a saved recipe is what version 0.1, whose "auto" was "aggressive", made of a call."""
    d, layout = len(saved.w), rader_layout(request.n)
    if not is_auto(request.reduction) or d > len(asked.w) or asked.criterion in (OWN, MIXED):
        return False
    if layout is None or not isinstance(asked.weights, WeightTable):
        return False
    policy = "none" if asked.embedded_from else "aggressive"
    figure, floor = resolve_criterion(asked.criterion), saved.w[saved.given - 1] * bool(saved.given)
    for length in {d, len(asked.w)}:  # A rule that was cut has the w_j of a longer one.
        w = resolve_reduction(policy, layout.base, layout.m, asked.weights.cut(length), figure)
        former = replace(asked, w=np.maximum(w, floor), distinct=bool(request.distinct))
        if not saved.difference(former, d):
            return True
    return False


def _extending(start: Lattice, recipe: Recipe, request: Request) -> Recipe:
    """The recipe of a rule whose first components are those of `start`."""
    n, d = request.n, request.d
    if start.d > d:
        raise ValueError(
            f"start has {start.d} coordinates, more than d = {d}; "
            f"start.restrict(d={d}) takes the first of them"
        )
    layout, record, may_rise = rader_layout(n), record_of(start), chooses_itself(request.reduction)
    given, difference = start.d, None
    first = layout.valuations(start.z) if layout else np.zeros(start.d, np.int64)
    if start.n == n and record:
        first, foreign = record.recipe.w[: start.d], min(record.recipe.given, given)
        floor = first[foreign - 1] if foreign and may_rise else 0
        raised = replace(recipe, w=np.maximum(recipe.w, floor))
        difference = record.recipe.difference(raised, start.d)
        given = given if difference else foreign
    rest = recipe.w[start.d :]
    w = np.concatenate((first, np.maximum(rest, first[-1]) if may_rise else rest))
    if (falls := np.flatnonzero(np.diff(w) < 0)).size:
        j = falls[0] + 1
        raise ValueError(
            f"the reduction must not fall, but with this start coordinate {j} is reduced by "
            f"{radix(n)}^{w[j - 1]} and the next by {radix(n)}^{w[j]}; "
            "extend a reduced rule with its own reduction, or with 'auto'"
        )
    if difference and record and not is_former_default(record.recipe, recipe, request):
        warn(
            f"start differs from this call in its {difference}; "
            "its components are kept, so the result differs from that of one run"
        )
    return replace(recipe, w=w, given=given)
