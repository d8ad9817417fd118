"""The checked table of product or POD weights."""

import math
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from ._entries import first_entries, is_number
from ._formula import Formula, as_formula
from ._orders import order_values
from ._parsing import Node, parse
from ._values import constant_value, values_in_doubles
from .kinds import POD, SPOD, ProductWeights, Projections, Sum

_FORMS = "j^-3, 1/(j+1)^2, 0.9^j, exp(-j), 0.1 or 1,0.5,0.25 (a file is @FILE, in a command)"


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

    def reordered(self, order: Integers) -> "WeightTable":
        """The weights of the first len(order) coordinates, taken in that order."""
        return WeightTable(self.product[order], None, self.cut(len(order)).order)

    def as_product(self) -> ProductWeights:
        """The γ_j, in a form that `construct` takes."""
        return str(self.formula) if self.formula else np.frombuffer(self.product.tobytes())

    def as_given(self) -> ProductWeights | POD:
        """The same with the order weights."""
        return self.as_product() if self.order is None else POD(self.order, self.as_product())


def resolve_weights(weights: Any, d: int) -> WeightTable:
    """Check product or POD weights in any form, and tabulate them for d coordinates."""
    if isinstance(weights, SPOD | Projections | Sum):
        raise ValueError(
            "the Korobov search and the exact discrepancy take product or POD weights only; "
            "SPOD weights, projections and sums go with the CBC search and with evaluate"
        )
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


def product_weights(weights: Any, d: int) -> WeightTable:
    """`resolve_weights` for the paper's theory, which has no POD weights."""
    if isinstance(weights, POD | SPOD | Projections | Sum):
        raise ValueError(f"the bounds assume product weights, not {type(weights).__name__} weights")
    return resolve_weights(weights, d)


def formula_of(weights: object) -> Formula | None:
    """The Formula that a number or a text amounts to; None for anything else."""
    form = _form_of(weights)
    return as_formula(form, exactly=False) if isinstance(form, Node) else form


def _form_of(weights: object) -> Formula | Node | None:
    """A number as a Formula and a text as its tree; None for a list or a function."""
    if is_number(weights):
        return Formula(scale=as_double(weights))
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
    return np.fromiter(map(as_double, entries[:d]), np.float64)


def _listed(entry: str, text: str) -> float:
    try:
        return float(entry)
    except ValueError:
        tree = None if entry.count("(") != entry.count(")") else _form_of(entry)
    if not (isinstance(tree, Node) and tree.is_constant):
        raise ValueError(f"a list of weights holds numbers only, unlike {text!r:.80}")
    return constant_value(tree)


def as_double(number: Any) -> float:
    """A number of any type; inf beyond the range of a double."""
    try:
        return float(number)
    except OverflowError:
        return math.inf
