"""From the arguments that decide a vector to its recipe, and on to the engine's problems."""

import dataclasses

import numpy as np

from .._base.checks import MAX_D, integer, warn
from .._engine.omega.order import GroupOrder
from .._engine.problem import Problem
from .._record import Recipe
from ..criteria import resolve_criterion
from ..lattice import Lattice, checked_rule, record_of
from ..reduction import Reduction, chooses_itself, is_auto, resolve_distinct, resolve_reduction
from ..weights import Weights, resolve_weights


def make_recipe(
    order: GroupOrder,
    d: int,
    weights: Weights,
    criterion: str,
    reduction: Reduction,
    distinct: bool | None = None,
    embedded_from: int | None = None,
    start: Lattice | None = None,
) -> Recipe:
    """Check these arguments of `construct`, alone and together."""
    table = resolve_weights(weights, integer("d", d, 1, MAX_D))
    figure = resolve_criterion(criterion)
    figure.search_weights(table)
    if embedded_from is not None:
        embedded_from = integer("embedded_from", embedded_from, 2, order.n)
        if order.n % embedded_from:
            raise ValueError(f"embedded_from must be a power of {order.base}, not {embedded_from}")
    indices = "none" if embedded_from and chooses_itself(reduction) else reduction
    w = resolve_reduction(indices, order.base, order.m, table, figure)
    recipe = Recipe(figure.name, table, w, resolve_distinct(distinct, reduction), embedded_from)
    if start is not None:
        record = record_of(checked_rule(start, "start"))
        is_former = bool(
            record and is_former_default(order, record.recipe, recipe, reduction, distinct)
        )
        recipe = _extending(start, recipe, order, chooses_itself(indices), is_former)
    if embedded_from is not None and recipe.w.any():
        raise ValueError(
            "embedded_from does not go with a reduction or a reduced start, which would leave the "
            "small sizes with few values in a coordinate; use the reduction 'none' or 'auto'"
        )
    return recipe


def is_former_default(
    order: GroupOrder, saved: Recipe, asked: Recipe, reduction: Reduction, distinct: bool | None
) -> bool:
    """Whether a saved recipe is what version 0.1, whose "auto" was "aggressive", made of a call."""
    d = len(saved.w)
    if not is_auto(reduction) or d > len(asked.w):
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
    if start.n != order.n:
        raise ValueError(f"start has n = {start.n} points, but n = {order.n} is asked for")
    if start.d > len(recipe.w):
        raise ValueError(f"start has {start.d} coordinates, more than d = {len(recipe.w)}")
    first, given, difference = order.valuations(start.z), start.d, None
    if record := record_of(start):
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
            f"w_j must not fall, but with this start w_{j} = {w[j - 1]} and w_{j + 1} = {w[j]}; "
            "extend a reduced rule with its own reduction, or with 'auto'"
        )
    if difference and not is_former:
        warn(
            f"start differs from this call in its {difference}; "
            "its components are kept, so the result differs from that of one run"
        )
    return dataclasses.replace(recipe, w=w, given=given)


def problems_of(order: GroupOrder, recipe: Recipe) -> list[Problem]:
    """The problem for each size that a rule is to be good at, rising to n."""
    criterion, w = resolve_criterion(recipe.criterion), np.minimum(recipe.w, order.m)
    smallest = recipe.embedded_from or order.n
    smaller = [GroupOrder(order.base, m) for m in range(1, order.m) if order.base**m >= smallest]
    return [
        criterion.problem(size, recipe.weights, w, size.n // size.base**w)
        for size in [*smaller, order]
    ]
