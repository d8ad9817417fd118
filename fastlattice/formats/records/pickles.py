"""A record as facts: plain values under fixed keys, which depend on no private name.

A pickle holds the facts as they are, and the header of a file spells them out.
"""

from dataclasses import astuple
from decimal import Decimal
from typing import Any

import numpy as np

from ... import weights
from ..._base.types import Integers
from ..._record import Recipe, Record
from ...criteria import OWN, resolve_criterion

Facts = dict[str, Any]

# The keys of what is kept as it is, each with its field of the recipe.
_SETTINGS = {key: key for key in ("criterion", "w", "distinct", "kernel")}
_SETTINGS |= {"embedded from": "embedded_from", "given components": "given"}
_ARRAYS = {"z": "i8", "w": "i8", "weights": "f8", "log merits": "f8"}


def pickled_state(z: Integers, n: int, record: Record | None, said_from: int | None) -> Facts:
    """The state of a rule. Arrays are little-endian bytes."""
    state: Facts = {"n": n, "z": z, "embedded from": said_from}
    state |= facts_of(record) if record else {}
    for key in _ARRAYS.keys() & state.keys():
        state[key] = state[key].astype(f"<{_ARRAYS[key]}").tobytes()
    return state


def unpickled_state(state: Facts) -> tuple[Integers, int, Record | None, int | None]:
    """The inverse of `pickled_state`."""
    facts = dict(state)
    for key in _ARRAYS.keys() & state.keys():
        facts[key] = np.frombuffer(state[key], f"<{_ARRAYS[key]}").astype(_ARRAYS[key])
    if "criterion" not in facts:
        return facts["z"], facts["n"], None, facts["embedded from"]
    return facts["z"], facts["n"], record_from(facts), None


def facts_of(record: Record) -> Facts:
    """All that is saved of a record."""
    recipe, table = record.recipe, record.recipe.weights
    facts = {key: getattr(recipe, field) for key, field in _SETTINGS.items()}
    facts |= {"log merits": record.log_merits, "upper bounds up to": record.unresolved}
    if recipe.criteria:
        facts["criteria"] = [list(marks) if marks else name for name, marks in recipe.criteria]
    if isinstance(table, weights.Terms):
        return facts | {"terms": list(map(_plain_term, table.parts))}
    return facts | {
        "weights": table.product,
        "formula": table.formula and astuple(table.formula),
        "order weights": table.order and list(map(str, table.order)),
    }


def record_from(facts: Facts) -> Record:
    """The inverse of `facts_of`."""
    if "terms" in facts:
        table = weights.resolve_any(weights.Sum(*map(_term_from, facts["terms"])), len(facts["w"]))
    else:
        formula = facts["formula"] and weights.Formula(*facts["formula"])
        order = facts["order weights"] and tuple(map(Decimal, facts["order weights"]))
        table = weights.WeightTable(facts["weights"], formula, order)
    settings = {field: facts[key] for key, field in _SETTINGS.items()}
    criteria = tuple(
        (resolve_criterion(x).name, ()) if isinstance(x, str) else (OWN, tuple(map(float, x)))
        for x in facts.get("criteria", [])
    )
    recipe = Recipe(weights=table, criteria=criteria, **settings)
    return Record(recipe, facts["log merits"], facts["upper bounds up to"])


def _plain_term(term: weights.WeightTable | weights.SPODTable | weights.ProjectionTable) -> Facts:
    """One term of a sum of weights, in values that JSON has."""
    if isinstance(term, weights.ProjectionTable):
        return {"sets": [[list(members), weight] for members, weight in term.sets.items()]}
    tables = term.products if isinstance(term, weights.SPODTable) else [term]
    products = [str(each.formula) if each.formula else each.product.tolist() for each in tables]
    order = {"order": ",".join(map(str, term.order))} if term.order else {}
    return {"products": products, **order}


def _term_from(term: Facts) -> Any:
    if "sets" in term:
        return weights.Projections({tuple(members): weight for members, weight in term["sets"]})
    return weights.SPOD(term["order"], term["products"]) if "order" in term else term["products"][0]
