"""From the arguments that decide a vector to its recipe, and on to the engine's problems."""

import dataclasses
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.checks import MAX_D, MAX_N, integer, warn
from .._base.primes import factorise, is_prime_power, radix
from .._base.types import Integers
from .._engine.omega.layout import GroupLayout
from .._engine.problem import Problem
from .._record import Recipe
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
from ..reduction import Reduction, chooses_itself, is_auto, resolve_distinct, resolve_reduction
from ..weights import POD, SPOD, AnyTable, Sum, Weights, WeightTable, is_one_order, resolve_any
from ._refusals import plain_reduction


def make_recipe(
    n: int,
    d: int,
    weights: Weights,
    criterion: Criteria,
    reduction: Reduction,
    distinct: bool | None = None,
    embedded_from: int | None = None,
    start: Lattice | None = None,
) -> tuple[Recipe, Figure]:
    """Check these arguments of `construct`, alone and together."""
    n, d = integer("n", n, 2, MAX_N), integer("d", d, 1, MAX_D)
    table = resolve_any(weights, d)
    figure = resolve_figure(criterion, table, d)
    _warn_of_a_lone_order(weights, d)
    record = None if start is None else record_of(checked_rule(start, "start"))
    if tuned := tuned_request(n, table, figure):
        embedded_from = _smallest_size(tuned.layout, embedded_from, start)
        indices = "none" if embedded_from and chooses_itself(reduction) else reduction
        w = resolve_reduction(
            indices, tuned.layout.base, tuned.layout.m, tuned.weights, tuned.criterion
        )
        figure = tuned.criterion.prepared(n, keeps_constant=tuned.weights.order is not None)
    else:
        w = plain_reduction(n, d, table, figure, reduction, embedded_from, start)
    recipe = Recipe("", table, w, resolve_distinct(distinct, reduction), embedded_from)
    recipe = with_criteria(recipe, n, figure)
    if start is not None:
        is_former = record is not None and is_former_default(
            n, record.recipe, recipe, reduction, distinct
        )
        recipe = _extending(start, recipe, n, chooses_itself(reduction), is_former)
    if embedded_from is not None and recipe.w.any() and not _is_in_use(start, recipe, n):
        raise ValueError(_why_not_embedded(recipe, n, start))
    return recipe, figure


@lru_cache(maxsize=64)
def group_of(n: int) -> GroupLayout | None:
    """The engine's layout of the points, if n is a prime power."""
    return GroupLayout(*factorise(n)[0]) if is_prime_power(n) else None


class Tuned(NamedTuple):
    """A request that the tuned engine can take."""

    layout: GroupLayout
    weights: WeightTable
    criterion: Criterion


def tuned_request(n: int, weights: AnyTable, figure: Figure) -> Tuned | None:
    """None if the request needs the plain search."""
    layout = group_of(n)
    if layout and isinstance(weights, WeightTable) and isinstance(figure, Criterion):
        return Tuned(layout, weights, figure)
    return None


def periods_of(n: int, w: Integers) -> Integers:
    """The number of values of each coordinate."""
    base, m = factorise(n)[0]
    return n // base ** np.minimum(w, m)


def with_criteria(recipe: Recipe, n: int, figure: Figure) -> Recipe:
    """A recipe that names its criteria, and remembers the functions of those that are kernels."""
    if isinstance(figure, Criterion):
        function = figure.kernel if isinstance(figure, OwnCriterion) else None
        return dataclasses.replace(
            recipe, criterion=figure.name, kernel=figure.marks(n), functions=function
        )
    kinds = {id(each): each for each in figure}
    named = {key: (each.name, each.marks(n)) for key, each in kinds.items()}
    functions = tuple(
        each.kernel if isinstance(each, OwnCriterion) else each.name for each in figure
    )
    return dataclasses.replace(
        recipe,
        criterion=MIXED,
        criteria=tuple(named[id(each)] for each in figure),
        functions=functions,
    )


def _warn_of_a_lone_order(weights: Weights, d: int) -> None:
    for term in weights.terms if isinstance(weights, Sum) else ():
        _warn_of_a_lone_order(term, d)
    text = weights.order if isinstance(weights, POD | SPOD) else None
    if isinstance(text, str) and d > 1 and is_one_order(text):
        warn(
            f"the order weights {text!r} weigh single coordinates only, so all candidates tie; "
            "'1,1' adds the pairs, and '1^l' all orders"
        )


def _smallest_size(
    layout: GroupLayout, embedded_from: int | None, start: Lattice | None
) -> int | None:
    """The argument `embedded_from`, which a start with fewer points implies."""
    if embedded_from is not None:
        embedded_from = integer("embedded_from", embedded_from, 2, layout.n)
        if layout.n % embedded_from:
            raise ValueError(f"embedded_from must be a power of {layout.base}, not {embedded_from}")
    if start is not None and _is_lift(start, layout):
        return embedded_from or start.embedded_from or start.n
    return embedded_from


def _why_not_embedded(recipe: Recipe, n: int, start: Lattice | None) -> str:
    harm = "its smaller sizes would have few values in a coordinate"
    if start is not None and recipe.w[start.d - 1]:
        return (
            f"the start is a reduced rule, so it cannot be embedded from {recipe.embedded_from} "
            f"points: {harm}; drop embedded_from (--embedded-from)"
        )
    if start is not None and start.n < n:
        return (
            f"a rule that gets more points cannot be reduced: {harm}; "
            "drop the reduction (--reduction)"
        )
    return (
        f"an embedded rule cannot be reduced: {harm}; "
        "drop either the reduction (--reduction) or embedded_from (--embedded-from)"
    )


def _is_in_use(start: Lattice | None, recipe: Recipe, n: int) -> bool:
    """Whether a start is reduced, and used at all the recipe's sizes, so that they lose nothing."""
    if start is None or not recipe.w[start.d - 1] or not (start.n < n or start.embedded_from):
        return False
    return (recipe.embedded_from or 0) >= (start.embedded_from or start.n)


def _is_lift(start: Lattice, layout: GroupLayout) -> bool:
    """Whether a start has fewer points, and is to be lifted. Any other n must be its own."""
    if start.n < 2 or layout.n % start.n:
        raise ValueError(
            f"start has n = {start.n} points, but n = {layout.n} is asked for; a start must have "
            f"that many, or a smaller power of {layout.base}"
        )
    return start.n < layout.n


def is_former_default(
    n: int, saved: Recipe, asked: Recipe, reduction: Reduction, distinct: bool | None
) -> bool:
    """Whether a saved recipe is what version 0.1, whose "auto" was "aggressive", made of a call."""
    d, layout = len(saved.w), group_of(n)
    if not is_auto(reduction) or d > len(asked.w) or asked.criterion in (OWN, MIXED):
        return False
    if layout is None or not isinstance(asked.weights, WeightTable):
        return False
    policy = "none" if asked.embedded_from else "aggressive"
    figure, floor = resolve_criterion(asked.criterion), saved.w[saved.given - 1] * bool(saved.given)
    for length in {d, len(asked.w)}:  # A rule that was cut has the w_j of a longer one.
        w = resolve_reduction(policy, layout.base, layout.m, asked.weights.cut(length), figure)
        former = dataclasses.replace(asked, w=np.maximum(w, floor), distinct=bool(distinct))
        if not saved.difference(former, d):
            return True
    return False


def _extending(start: Lattice, recipe: Recipe, n: int, may_rise: bool, is_former: bool) -> Recipe:
    """The recipe of a rule whose first components are those of `start`."""
    if start.d > len(recipe.w):
        raise ValueError(
            f"start has {start.d} coordinates, more than d = {len(recipe.w)}; "
            f"start.restrict(d={len(recipe.w)}) takes the first of them"
        )
    layout, given, difference = group_of(n), start.d, None
    first = layout.valuations(start.z) if layout else np.zeros(start.d, np.int64)
    if start.n == n and (record := record_of(start)):
        first, foreign = record.recipe.w[: start.d], min(record.recipe.given, given)
        floor = first[foreign - 1] if foreign and may_rise else 0
        raised = dataclasses.replace(recipe, w=np.maximum(recipe.w, floor))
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
    if difference and not is_former:
        warn(
            f"start differs from this call in its {difference}; "
            "its components are kept, so the result differs from that of one run"
        )
    return dataclasses.replace(recipe, w=w, given=given)


def problems_of(tuned: Tuned, recipe: Recipe) -> list[Problem]:
    """The problem for each size that a rule is to be good at, rising to n."""
    layout, weights, criterion = tuned
    sizes = [
        GroupLayout(layout.base, m)
        for m in range(1, layout.m)
        if layout.base**m >= (recipe.embedded_from or layout.n)
    ]
    indices = [(size, np.minimum(recipe.w, size.m)) for size in [*sizes, layout]]
    return [criterion.problem(size, weights, w, size.n // size.base**w) for size, w in indices]
