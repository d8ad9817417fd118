"""A rule as a pickle holds it: built-in values only, so that it depends on no private name."""

from dataclasses import astuple
from decimal import Decimal
from typing import Any

import numpy as np

from ..._base.types import Integers
from ..._record import Recipe, Record
from ...weights import AnyTable, Formula, Terms, WeightTable
from .structures import criteria_from, plain_criteria, plain_weights, weights_from


def pickled_state(
    z: Integers, n: int, record: Record | None, said_from: int | None
) -> dict[str, Any]:
    """The state of a rule. Arrays are little-endian bytes."""
    state = {"n": n, "z": z.astype("<i8").tobytes(), "embedded from": said_from}
    if record is None:
        return state
    recipe, weights = record.recipe, record.recipe.weights
    if isinstance(weights, Terms):
        state["terms"] = plain_weights(weights)
    else:
        state["weights"] = weights.product.astype("<f8").tobytes()
        state["formula"] = weights.formula and astuple(weights.formula)
        state["order weights"] = weights.order and list(map(str, weights.order))
    if recipe.criteria:
        state["criteria"] = plain_criteria(recipe.criteria)
    return state | {
        "criterion": recipe.criterion,
        "w": recipe.w.astype("<i8").tobytes(),
        "distinct": recipe.distinct,
        "embedded from": recipe.embedded_from,
        "given components": recipe.given,
        "kernel": recipe.kernel,
        "log merits": record.log_merits.astype("<f8").tobytes(),
        "upper bounds up to": record.unresolved,
    }


def unpickled_state(state: dict[str, Any]) -> tuple[Integers, int, Record | None, int | None]:
    """The inverse of `pickled_state`."""

    def array(key: str, kind: str) -> Any:
        return np.frombuffer(state[key], f"<{kind}").astype(kind)

    def weights() -> AnyTable:
        if "terms" in state:
            return weights_from(state["terms"], len(array("w", "i8")))
        formula, order = state["formula"], state["order weights"]
        return WeightTable(
            array("weights", "f8"),
            formula and Formula(*formula),
            order and tuple(map(Decimal, order)),
        )

    record = None
    if "criterion" in state:
        recipe = Recipe(
            state["criterion"],
            weights(),
            array("w", "i8"),
            state["distinct"],
            state["embedded from"],
            state["given components"],
            state["kernel"],
            criteria_from(state.get("criteria", [])),
        )
        record = Record(recipe, array("log merits", "f8"), state["upper bounds up to"])
    return array("z", "i8"), state["n"], record, None if record else state["embedded from"]
