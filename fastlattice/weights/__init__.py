"""Weights: how much each coordinate, and each set of coordinates, matters.

It owns the forms in which weights are given, and their checked table. It imports from `_base` only.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats
from ._entries import first_entries, is_number
from ._formula import Formula, as_formula
from ._orders import WIDE, order_values
from ._parsing import Node, parse
from ._values import constant_value, values_in_doubles

__all__ = [
    "POD",
    "WIDE",
    "Formula",
    "WeightTable",
    "Weights",
    "first_entries",
    "formula_of",
    "product_weights",
    "resolve_weights",
]

ProductWeights = float | str | Sequence[float] | NDArray[Any] | Callable[[int], float]
OrderWeights = str | Sequence[float | Decimal] | NDArray[Any] | Callable[[int], float | Decimal]

_FORMS = "j^-3, 1/(j+1)^2, 0.9^j, exp(-j), 0.1 or 1,0.5,0.25 (a file is @FILE, in a command)"


@dataclass(frozen=True)
class POD:
    """Product and order-dependent weights, γ_u = Γ_|u| · Π γ_j over j in u.

    Parameters
    ----------
    order : sequence, function of ℓ, or text
        Γ_1, Γ_2, … Orders beyond the end of a sequence have weight 0. Integers, fractions, decimals
        and mpmath's numbers may exceed the range of a double. Text is a list such as ``"1,1"``, or
        a formula in l such as ``"l!"`` or ``"((l+1)!)^(4/3)"``.
    product : weights, optional
        γ_1, γ_2, … in any form of product weights. The default, 1, gives order-dependent weights.

    Examples
    --------
    >>> import math
    >>> import fastlattice as fl
    >>> fl.construct(2**12, 4, fl.POD(math.factorial, "j^-3"), criterion="P2", reduction="none").z
    array([   1, 1557, 1087,  701])
    """

    order: OrderWeights
    product: ProductWeights = 1.0


Weights = ProductWeights | POD


@dataclass(frozen=True, eq=False)
class WeightTable:
    """Checked weights for a fixed number of coordinates."""

    product: Floats
    formula: Formula | None = None
    """What `product` was computed from, if it was given in that form."""
    order: tuple[Decimal, ...] | None = None
    """Γ_1 up to the last positive order weight; None for product weights."""

    def cut(self, d: int) -> "WeightTable":
        """The weights of the first d coordinates."""
        order = self.order and order_values(self.order, d)
        return WeightTable(self.product[:d], self.formula, order)


def resolve_weights(weights: Weights, d: int) -> WeightTable:
    """Check weights in any form, and tabulate them for d coordinates."""
    product = weights.product if isinstance(weights, POD) else weights
    order = order_values(weights.order, d) if isinstance(weights, POD) else None
    form = _form_of(product)
    formula = as_formula(form, exactly=True) if isinstance(form, Node) else form
    if formula:
        values = formula.values(d)
    elif isinstance(form, Node):
        values = values_in_doubles(form, d)
    else:
        values = _listed_values(product, d)
    if not (valid := np.isfinite(values) & (values >= 0)).all():
        j = int(valid.argmin())
        raise ValueError(
            f"weights must be finite and not negative, but weight {j + 1} is {values[j]}"
        )
    return WeightTable(values, formula, order)


def product_weights(weights: Weights, d: int) -> WeightTable:
    """`resolve_weights` for the paper's theory, which has no POD weights."""
    if isinstance(weights, POD):
        raise ValueError("the bounds assume product weights, not POD weights")
    return resolve_weights(weights, d)


def formula_of(weights: object) -> Formula | None:
    """The Formula that a number or a text amounts to; None for anything else."""
    form = _form_of(weights)
    return as_formula(form, exactly=False) if isinstance(form, Node) else form


def _form_of(weights: object) -> Formula | Node | None:
    """A number as a Formula and a text as its tree; None for a list or a function."""
    if is_number(weights):
        return Formula(scale=_double(weights))
    if not isinstance(weights, str) or "," in weights:
        return None
    with suppress(ValueError):
        return Formula(scale=float(weights))
    try:
        return parse(weights, "j")
    except ValueError as error:
        raise ValueError(
            f"cannot read the weights {weights!r:.80}: {error}; write them like {_FORMS}"
        ) from None


def _listed_values(weights: Any, d: int) -> Floats:
    if isinstance(weights, str):
        entries: Any = [
            _listed(each, weights)
            for each in weights.strip().strip("[]").removesuffix(",").split(",")
        ]
    else:
        entries = first_entries("weights", weights, d)
    if len(entries) < d:
        raise ValueError(f"too few weights: {len(entries)} given for {d} coordinates")
    if isinstance(entries, np.ndarray):
        return entries[:d].astype(np.float64)
    return np.fromiter(map(_double, entries[:d]), np.float64)


def _listed(entry: str, text: str) -> float:
    try:
        return float(entry)
    except ValueError:
        tree = None if entry.count("(") != entry.count(")") else _form_of(entry)
    if not (isinstance(tree, Node) and tree.is_constant):
        raise ValueError(f"a list of weights holds numbers only, unlike {text!r:.80}")
    return constant_value(tree)


def _double(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf
