"""Weights of any kind, and the criteria of the coordinates, as values for JSON and pickles."""

from typing import Any

from ..._record import Named
from ...criteria import OWN, resolve_criterion
from ...weights import (
    SPOD,
    AnyTable,
    Projections,
    ProjectionTable,
    SPODTable,
    Sum,
    Terms,
    WeightTable,
    resolve_any,
)


def plain_weights(table: AnyTable) -> list[dict[str, Any]]:
    """One dict for each term of a sum."""
    return list(map(_plain_part, table.parts if isinstance(table, Terms) else [table]))


def weights_from(parts: list[dict[str, Any]], d: int) -> AnyTable:
    """The inverse of `plain_weights`."""
    return resolve_any(Sum(*map(_part_from, parts)), d)


def plain_criteria(criteria: tuple[Named, ...]) -> list[Any]:
    """A name, or the marks of a kernel, for each coordinate."""
    return [list(marks) if marks else name for name, marks in criteria]


def criteria_from(entries: list[Any]) -> tuple[Named, ...]:
    """The inverse of `plain_criteria`."""
    return tuple(
        (resolve_criterion(entry).name, ())
        if isinstance(entry, str)
        else (OWN, tuple(map(float, entry)))
        for entry in entries
    )


def _plain_part(part: WeightTable | SPODTable | ProjectionTable) -> dict[str, Any]:
    if isinstance(part, ProjectionTable):
        return {"sets": [[list(members), weight] for members, weight in part.sets.items()]}
    tables = part.products if isinstance(part, SPODTable) else [part]
    products = [str(each.formula) if each.formula else each.product.tolist() for each in tables]
    return {"products": products} | (
        {"order": ",".join(map(str, part.order))} if part.order else {}
    )


def _part_from(part: dict[str, Any]) -> Any:
    if "sets" in part:
        return Projections({tuple(members): weight for members, weight in part["sets"]})
    return SPOD(part["order"], part["products"]) if "order" in part else part["products"][0]
