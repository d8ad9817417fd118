"""From the arguments that decide a vector to its recipe, and on to the engine's problems."""

import dataclasses

import numpy as np

from .._base.checks import MAX_D, integer, warn
from .._engine.footprint import memory_of
from .._engine.omega.order import GroupOrder
from .._engine.problem import Problem
from .._record import Recipe
from ..criteria import Criterion, resolve_criterion
from ..kernel import Kernel
from ..lattice import Lattice, checked_rule, record_of
from ..reduction import Reduction, chooses_itself, is_auto, resolve_distinct, resolve_reduction
from ..weights import POD, Weights, resolve_weights


def make_recipe(
    order: GroupOrder,
    d: int,
    weights: Weights,
    criterion: str | Kernel,
    reduction: Reduction,
    distinct: bool | None = None,
    embedded_from: int | None = None,
    start: Lattice | None = None,
) -> tuple[Recipe, Criterion]:
    """Check these arguments of `construct`, alone and together."""
    table = resolve_weights(weights, integer("d", d, 1, MAX_D))
    figure = resolve_criterion(criterion)
    figure.search_weights(table)
    text = weights.order if isinstance(weights, POD) else None
    if isinstance(text, str) and "," not in text and len(table.order or ()) == 1 < d:
        warn(
            f"the order weights {text!r} weigh single coordinates only, so all candidates tie; "
            "'1,1' adds the pairs, and '1^l' all orders"
        )
    if embedded_from is not None:
        embedded_from = integer("embedded_from", embedded_from, 2, order.n)
        if order.n % embedded_from:
            raise ValueError(f"embedded_from must be a power of {order.base}, not {embedded_from}")
    record = None if start is None else record_of(checked_rule(start, "start"))
    if start is not None and is_lift(start, order):
        embedded_from = embedded_from or start.embedded_from or start.n
    indices = "none" if embedded_from and chooses_itself(reduction) else reduction
    w = resolve_reduction(indices, order.base, order.m, table, figure)
    figure = figure.prepared(order.n, table)
    recipe = Recipe(
        figure.name,
        table,
        w,
        resolve_distinct(distinct, reduction),
        embedded_from,
        kernel=figure.marks(order.n),
        function=criterion if isinstance(criterion, Kernel) else None,
    )
    if start is not None:
        is_former = record is not None and is_former_default(
            order, record.recipe, recipe, reduction, distinct
        )
        recipe = _extending(start, recipe, order, chooses_itself(reduction), is_former)
    if embedded_from is not None and recipe.w.any() and not _is_in_use(start, recipe, order):
        raise ValueError(_why_not_embedded(recipe, order, start))
    return recipe, figure


def _why_not_embedded(recipe: Recipe, order: GroupOrder, start: Lattice | None) -> str:
    harm = "its smaller sizes would have few values in a coordinate"
    if start is not None and recipe.w[start.d - 1]:
        return (
            f"the start is a reduced rule, so it cannot be embedded from {recipe.embedded_from} "
            f"points: {harm}; drop embedded_from (--embedded-from)"
        )
    if start is not None and start.n < order.n:
        return (
            f"a rule that gets more points cannot be reduced: {harm}; "
            "drop the reduction (--reduction)"
        )
    return (
        f"an embedded rule cannot be reduced: {harm}; "
        "drop either the reduction (--reduction) or embedded_from (--embedded-from)"
    )


def _is_in_use(start: Lattice | None, recipe: Recipe, order: GroupOrder) -> bool:
    """Whether a start is reduced, and used at all the recipe's sizes, so that they lose nothing."""
    if start is None or not recipe.w[start.d - 1] or not (start.n < order.n or start.embedded_from):
        return False
    return (recipe.embedded_from or 0) >= (start.embedded_from or start.n)


def is_lift(start: Lattice, order: GroupOrder) -> bool:
    """Whether a start has fewer points, and is to be lifted. Any other n must be its own."""
    if start.n < 2 or order.n % start.n:
        raise ValueError(
            f"start has n = {start.n} points, but n = {order.n} is asked for; a start must have "
            f"that many, or a smaller power of {order.base}"
        )
    return start.n < order.n


def is_former_default(
    order: GroupOrder, saved: Recipe, asked: Recipe, reduction: Reduction, distinct: bool | None
) -> bool:
    """Whether a saved recipe is what version 0.1, whose "auto" was "aggressive", made of a call."""
    d = len(saved.w)
    if not is_auto(reduction) or d > len(asked.w) or asked.kernel:
        return False
    policy = "none" if asked.embedded_from else "aggressive"
    figure, floor = resolve_criterion(asked.criterion), saved.w[saved.given - 1] * bool(saved.given)
    for length in {d, len(asked.w)}:  # A rule that was cut has the w_j of a longer one.
        w = resolve_reduction(policy, order.base, order.m, asked.weights.cut(length), figure)
        former = dataclasses.replace(asked, w=np.maximum(w, floor), distinct=bool(distinct))
        if not saved.difference(former, d):
            return True
    return False


def _extending(
    start: Lattice, recipe: Recipe, order: GroupOrder, may_rise: bool, is_former: bool
) -> Recipe:
    """The recipe of a rule whose first components are those of `start`."""
    if start.d > len(recipe.w):
        raise ValueError(
            f"start has {start.d} coordinates, more than d = {len(recipe.w)}; "
            f"start.restrict(d={len(recipe.w)}) takes the first of them"
        )
    first, given, difference = order.valuations(start.z), start.d, None
    if start.n == order.n and (record := record_of(start)):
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
            f"{order.base}^{w[j - 1]} and the next by {order.base}^{w[j]}; "
            "extend a reduced rule with its own reduction, or with 'auto'"
        )
    if difference and not is_former:
        warn(
            f"start differs from this call in its {difference}; "
            "its components are kept, so the result differs from that of one run"
        )
    return dataclasses.replace(recipe, w=w, given=given)


def problems_of(order: GroupOrder, recipe: Recipe, criterion: Criterion) -> list[Problem]:
    """The problem for each size that a rule is to be good at, rising to n."""
    sizes = [
        GroupOrder(order.base, m)
        for m in range(1, order.m)
        if order.base**m >= (recipe.embedded_from or order.n)
    ]
    indices = [(size, np.minimum(recipe.w, size.m)) for size in [*sizes, order]]
    return [
        criterion.problem(size, recipe.weights, w, size.n // size.base**w) for size, w in indices
    ]


def memory_of_search(problems: list[Problem], start: Lattice | None) -> int:
    """The bytes that a search takes, from its first step or from a start."""
    if start is None:
        return memory_of(problems)
    lifts = start.n < problems[-1].order.n
    return memory_of(problems, 1 if lifts else start.d, lifts=lifts)
