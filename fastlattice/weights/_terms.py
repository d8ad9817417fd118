"""The checked tables of all kinds of weights, for a fixed number of coordinates."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from .._base.checks import integer
from .._base.types import Integers
from ._entries import is_number
from ._orders import order_values
from ._table import WeightTable, as_double, resolve_weights
from .kinds import POD, SPOD, ProductWeights, Projections, Sum

Weights = ProductWeights | POD | SPOD | Projections | Sum


@dataclass(frozen=True, eq=False)
class SPODTable:
    order: tuple[Decimal, ...]
    products: tuple[WeightTable, ...]

    def cut(self, d: int) -> "SPODTable":
        order = order_values(self.order, len(self.products) * d)
        return SPODTable(order, tuple(each.cut(d) for each in self.products))

    def reordered(self, order: Integers) -> "SPODTable":
        products = tuple(each.reordered(order) for each in self.products)
        return SPODTable(self.cut(len(order)).order, products)

    def as_given(self) -> SPOD:
        return SPOD(self.order, [each.as_product() for each in self.products])


@dataclass(frozen=True, eq=False)
class ProjectionTable:
    sets: dict[tuple[int, ...], float]
    """The positive weights. The sets are sorted, and so are their coordinates, from 1."""

    def cut(self, d: int) -> "ProjectionTable":
        return ProjectionTable({members: x for members, x in self.sets.items() if members[-1] <= d})

    def reordered(self, order: Integers) -> "ProjectionTable":
        places, sets = (order.argsort() + 1).tolist(), self.cut(len(order)).sets
        moved = {tuple(sorted(places[j - 1] for j in members)): x for members, x in sets.items()}
        return ProjectionTable(dict(sorted(moved.items())))

    def as_given(self) -> Projections:
        return Projections({members: weight for members, weight in self.sets.items()})  # noqa: C416


@dataclass(frozen=True, eq=False)
class Terms:
    """Weights that are more than product or POD weights: a sum of one or more parts."""

    parts: tuple[WeightTable | SPODTable | ProjectionTable, ...]

    def cut(self, d: int) -> "Terms":
        """The weights of the first d coordinates."""
        return Terms(tuple(part.cut(d) for part in self.parts))

    def reordered(self, order: Integers) -> "Terms":
        """The weights of the first len(order) coordinates, taken in that order."""
        return Terms(tuple(part.reordered(order) for part in self.parts))

    def as_given(self) -> Weights:
        """In a form that `construct` takes."""
        given = [part.as_given() for part in self.parts]
        return given[0] if len(given) == 1 else Sum(*given)


AnyTable = WeightTable | Terms


def resolve_any(weights: Weights, d: int) -> AnyTable:
    """Check weights of any kind, and tabulate them for d coordinates."""
    parts = tuple(_parts(weights, d))
    return parts[0] if len(parts) == 1 and isinstance(parts[0], WeightTable) else Terms(parts)


def table_difference(ours: AnyTable, theirs: AnyTable) -> str | None:
    """The name of what differs between two tables of the same coordinates, if anything."""
    parts = [each.parts if isinstance(each, Terms) else (each,) for each in (ours, theirs)]
    if list(map(type, parts[0])) != list(map(type, parts[1])):
        return "kind of weights"
    return next(filter(None, map(_part_difference, *parts)), None)


def _part_difference(ours: Any, theirs: Any) -> str | None:
    if isinstance(ours, ProjectionTable):
        return None if ours.sets == theirs.sets else "weights"
    first, second = (
        [table.product for table in (each.products if isinstance(each, SPODTable) else [each])]
        for each in (ours, theirs)
    )
    # A formula's values may differ in the last bit from one machine to another.
    if len(first) != len(second) or not np.allclose(first, second, rtol=1e-15, atol=0):
        return "weights"
    return None if ours.order == theirs.order else "order weights"


def _parts(weights: Weights, d: int) -> Iterator[WeightTable | SPODTable | ProjectionTable]:
    if isinstance(weights, Sum):
        if not weights.terms:
            raise ValueError("a Sum needs at least one term, as in fl.Sum(weights, more_weights)")
        if (
            len(weights.terms) == 1
            and isinstance(listed := weights.terms[0], list)
            and not all(map(is_number, listed))
        ):
            raise TypeError("a Sum takes its terms one by one; for a list, write fl.Sum(*terms)")
        for term in weights.terms:
            yield from _parts(term, d)
    elif isinstance(weights, SPOD):
        yield _smoothness_driven(weights, d)
    elif isinstance(weights, Mapping):
        raise TypeError(
            "weights must be wrapped as fl.Projections(weights) if they are a dict of sets"
        )
    elif isinstance(weights, Projections):
        yield ProjectionTable(_checked_sets(weights.weights)).cut(d)
    else:
        yield resolve_weights(weights, d)


def _smoothness_driven(weights: SPOD, d: int) -> WeightTable | SPODTable:
    products = weights.products
    if (
        isinstance(products, str)
        or not isinstance(products, Sequence | np.ndarray)
        or not len(products)
    ):
        raise TypeError(
            "the products of SPOD weights must be a list of product weights, such as "
            f"['j^-2', 'j^-4'], not {products!r:.60}"
        )
    if any(isinstance(each, POD) for each in products):
        raise TypeError("the products of SPOD weights must be product weights, not POD weights")
    if isinstance(products, np.ndarray) and products.ndim == 2 and products.shape[1] < d:
        raise ValueError(
            f"an array of SPOD products needs a row of d = {d} for each order of smoothness"
        )
    if len(products) == 1:
        return resolve_weights(POD(weights.order, products[0]), d)
    tables = tuple(resolve_weights(each, d) for each in products)
    return SPODTable(order_values(weights.order, len(tables) * d), tables)


def _checked_sets(weights: object) -> dict[tuple[int, ...], float]:
    if not isinstance(weights, Mapping):
        raise TypeError(f"Projections takes a dict such as {{(1, 2): 0.6}}, not {weights!r:.60}")
    sets: dict[tuple[int, ...], float] = {}
    for key, weight in weights.items():
        given = list(key) if isinstance(key, Iterable) and not isinstance(key, str) else [key]
        members = tuple(
            sorted(integer(f"a coordinate of the set {key!r:.60}", j, 1) for j in given)
        )
        if not members or len(set(members)) < len(members):
            raise ValueError(f"the set {key!r:.60} must hold one or more coordinates, each once")
        if members in sets:
            raise ValueError(f"the set {members} is listed twice")
        if not is_number(weight):
            raise TypeError(f"the weight of the set {members} must be a number, not {weight!r:.60}")
        if not 0 <= as_double(weight) < math.inf:
            raise ValueError(f"weights must be finite and not negative, but {members} has {weight}")
        sets[members] = float(weight)
    return {members: sets[members] for members in sorted(sets) if sets[members]}
