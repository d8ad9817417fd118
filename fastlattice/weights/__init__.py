"""Weights: how much each coordinate, and each set of coordinates, matters.

It owns the forms in which weights are given, and their checked table. It imports from `_base` only.
"""

import math
import numbers
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import unmasked
from .._base.types import Floats

ProductWeights = float | str | Sequence[float] | NDArray[Any] | Callable[[int], float]
OrderWeights = str | Sequence[float | Decimal] | NDArray[Any] | Callable[[int], float | Decimal]

# Order weights such as 1000! need the digits of a double but far more range.
WIDE = Context(prec=17, Emax=MAX_EMAX, Emin=MIN_EMIN)

_NUMBER = r"(?:\d++\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_FACTOR = re.compile(
    rf"(?P<operator>[*/])(?:j(?:\^(?P<power>[-+]?{_NUMBER}))?"
    rf"|(?P<number>{_NUMBER})(?:\^(?P<exponent>-?j|[-+]?{_NUMBER}))?)"
)
_FACTORIAL = re.compile(rf"(?:l!|\(l!\))(?:\^({_NUMBER}))?")
_FORMS = "j^-3, 1/j^2, 0.9^j, 0.05*j^-2, 0.1 or 1,0.5,0.25 (a file is @FILE, in a command)"


@dataclass(frozen=True)
class POD:
    """Product and order-dependent weights, γ_u = Γ_|u| · Π γ_j over j in u.

    Parameters
    ----------
    order : sequence, function of ℓ, or text
        Γ_1, Γ_2, … Orders beyond the end of a sequence have weight 0. Integers, fractions and
        decimals may exceed the range of a double. Text is a list such as ``"1,1"``, ``"l!"`` or a
        power such as ``"l!^1.5"``.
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


@dataclass(frozen=True)
class Formula:
    """The product weights γ_j = scale · j^power · ratio^j."""

    scale: float = 1.0
    power: float = 0.0
    ratio: float = 1.0

    def values(self, d: int) -> Floats:
        """γ_1 … γ_d."""
        j = np.arange(1.0, d + 1)
        with np.errstate(all="ignore"):
            return self.scale * j**self.power * (self.ratio**j if self.ratio != 1 else 1.0)

    def __str__(self) -> str:
        def digits(x: float) -> str:
            return repr(x).removesuffix(".0")

        factors = [digits(self.scale)] if self.scale != 1 else []
        factors += [f"j^{digits(self.power)}"] if self.power else []
        factors += [f"{digits(self.ratio)}^j"] if self.ratio != 1 else []
        return "*".join(factors) or "1"


@dataclass(frozen=True, eq=False)
class WeightTable:
    """Checked weights for a fixed number of coordinates."""

    product: Floats
    formula: Formula | None = None
    """What `product` was computed from, if it was given as text or as one number."""
    order: tuple[Decimal, ...] | None = None
    """Γ_1 up to the last positive order weight; None for product weights."""

    def cut(self, d: int) -> "WeightTable":
        """The weights of the first d coordinates."""
        order = self.order and _order_values(self.order, d)
        return WeightTable(self.product[:d], self.formula, order)


def resolve_weights(weights: Weights, d: int) -> WeightTable:
    """Check weights in any form, and tabulate them for d coordinates."""
    product = weights.product if isinstance(weights, POD) else weights
    order = _order_values(weights.order, d) if isinstance(weights, POD) else None
    formula = formula_of(product)
    values = formula.values(d) if formula else _listed_values(product, d)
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
    """The formula that a number or a text stands for; None for a list or a function."""
    if _is_number(weights):
        return Formula(scale=_double(weights))
    if not isinstance(weights, str) or "," in weights:
        return None
    try:
        return Formula(scale=float(weights))
    except ValueError:
        return _parse_formula(weights)


def _parse_formula(text: str) -> Formula:
    rest = re.sub(r"\s*([-+*/^()])\s*", r"\1", text.strip().lower())
    rest = "*" + re.sub(r"\^\(([^()*/^]*)\)", r"^\1", rest.replace("**", "^"))
    scale, power, ratio = 1.0, 0.0, 1.0
    try:
        while rest:
            if not (factor := _FACTOR.match(rest)):
                raise ValueError(f"cannot read the weights {text!r}; write them like {_FORMS}")
            sign, exponent = 1 if factor["operator"] == "*" else -1, factor["exponent"] or "1"
            if factor["number"] is None:
                power += sign * float(factor["power"] or 1)
            elif exponent.endswith("j"):
                ratio *= float(factor["number"]) ** (-sign if exponent == "-j" else sign)
            else:
                number = float(factor["number"]) ** float(exponent)
                scale = scale * number if sign > 0 else scale / number
            rest = rest[factor.end() :]
    except ArithmeticError:
        raise ValueError(f"weights must be finite, and {text!r} is not") from None
    return Formula(scale, power, ratio)


def _listed_values(weights: Any, d: int) -> Floats:
    if isinstance(weights, str):
        terms = [formula_of(entry) for entry in weights.strip().removesuffix(",").split(",")]
        entries: Any = [term.scale for term in terms if term and not term.power and term.ratio == 1]
        if len(entries) < len(terms):
            raise ValueError(f"a list of weights holds numbers only, unlike {weights!r}")
    else:
        entries = first_entries("weights", weights, d)
    if len(entries) < d:
        raise ValueError(f"too few weights: {len(entries)} given for {d} coordinates")
    if isinstance(entries, np.ndarray):
        return entries[:d].astype(np.float64)
    return np.array([_double(entry) for entry in entries[:d]])


def _order_values(order: Any, d: int) -> tuple[Decimal, ...]:
    if not isinstance(order, str):
        values = [_decimal(entry) for entry in first_entries("order weights", order, d)]
    elif factorial := _FACTORIAL.fullmatch(order.replace(" ", "").replace("**", "^")):
        exact = WIDE.copy()
        exact.prec = 40
        factorials = accumulate(map(Decimal, range(1, d + 1)), exact.multiply)
        values = [WIDE.power(value, Decimal(factorial[1] or 1)) for value in factorials]
    else:
        try:
            values = [WIDE.plus(Decimal(entry)) for entry in order.split(",")[:d]]
        except InvalidOperation:
            message = f"cannot read the order weights {order!r}; write them like l!, l!^2 or 1,1"
            raise ValueError(message) from None
    if not values:
        raise ValueError("order weights must hold at least one number")
    for size, value in enumerate(values, 1):
        if not value.is_finite() or value < 0:
            raise ValueError(
                f"order weights must be finite and not negative, but order {size} has {value}"
            )
    while len(values) > 1 and not values[-1]:
        values.pop()
    return tuple(values)


def first_entries(name: str, source: Any, d: int) -> Any:
    """The first d numbers of a sequence or of a function, counting from 1."""
    if isinstance(source, np.ndarray) and source.ndim == 1 and source.dtype.kind in "fiu":
        return np.asarray(unmasked(name, source[:d]))
    if callable(source):
        entries = [source(j) for j in range(1, d + 1)]
    elif isinstance(source, Sequence) and not isinstance(source, bytes):
        entries = list(source[:d])
    elif np.ndim(source) == 1:
        entries = list(source)[:d]
    else:
        raise TypeError(f"{name} must be text, a flat sequence or a function, not {source!r:.60}")
    for j, entry in enumerate(entries, 1):
        if not _is_number(entry):
            raise TypeError(f"{name} must be real numbers, but entry {j} is {entry!r:.60}")
    return entries


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def _double(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf


def _decimal(number: Any) -> Decimal:
    if isinstance(number, numbers.Rational):
        return WIDE.divide(int(number.numerator), int(number.denominator))
    return WIDE.plus(number if isinstance(number, Decimal) else Decimal(repr(float(number))))
