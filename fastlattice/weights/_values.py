"""The values of a formula's tree: in doubles, or in decimals of almost any size."""

import math
import operator
from collections.abc import Callable
from decimal import Context, Decimal
from typing import Any

import numpy as np

from .._base.types import Floats
from ._logarithms import in_logarithms
from ._parsing import Node

# What overflows or has no value comes out as Infinity or NaN, for the caller to refuse.
_EXACT = Context(prec=40, Emax=10**9, Emin=-(10**9), traps=[])
_PI = Decimal("3.141592653589793238462643383279502884197")


def _factorial(x: float) -> float:
    return math.inf if x > 170.6 else math.gamma(x + 1) if x > -1 else math.nan


_IN_DOUBLES: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"^": operator.pow, "negative": operator.neg, "exp": np.exp, "log": np.log, "sqrt": np.sqrt},
    "factorial": np.vectorize(_factorial, otypes=[float]),
}


def constant_value(tree: Node) -> float:
    """The value of a tree without a variable."""
    return float(values_in_doubles(tree, 1)[0])


def values_in_doubles(tree: Node, d: int) -> Floats:
    """The values at 1 … d, each right even where a part of the formula leaves a double's range.

    There a term has mostly just died out, and the doubles are right. Logarithms confirm that
    quickly. Where they do not, decimals give the value, up to the first that is not finite.
    """
    in_range = np.ones(d, bool)
    with np.errstate(all="ignore"):
        values = np.zeros(d) + _in_doubles(tree, np.arange(1.0, d + 1), in_range)
    if in_range.all():
        return values
    doubtful, decimals = np.flatnonzero(~in_range), Decimals(tree)
    with np.errstate(all="ignore"):
        signs, logs = in_logarithms(tree, doubtful.astype(float) + 1)
        rough = signs * np.exp(logs)
        confirmed = np.isclose(values[doubtful], rough, rtol=1e-12, atol=1e-323)
    vanishes = np.isfinite(logs) & (rough == 0) & ~confirmed
    values[doubtful[vanishes]] = 0
    for index in doubtful[~(confirmed | vanishes)].tolist():
        values[index] = float(decimals.at(index + 1))
        if not math.isfinite(values[index]):
            break
    return values


def is_in_range(values: Any) -> Any:
    """Whether doubles have neither overflowed nor lost digits to underflow."""
    return (abs(values) > 1e-300) & (abs(values) < np.inf)


def _in_doubles(node: Node, x: Floats, in_range: Any) -> Any:
    """It clears `in_range` wherever some part overflows or underflows."""
    if node.operands:
        value = _IN_DOUBLES[node.name](*(_in_doubles(each, x, in_range) for each in node.operands))
    else:
        value = x if node.name == "x" else np.float64(_PI if node.name == "pi" else node.name)
    in_range &= is_in_range(value)
    return value


class Decimals:
    """A tree's values in 40 digits."""

    def __init__(self, tree: Node) -> None:
        self._tree, self._factorials = tree, [Decimal(1)]
        self._operations: dict[str, Callable[..., Decimal]] = {
            **{"+": _EXACT.add, "-": _EXACT.subtract, "*": _EXACT.multiply, "/": _EXACT.divide},
            **{"^": _EXACT.power, "negative": _EXACT.minus, "exp": _EXACT.exp, "log": _EXACT.ln},
            "sqrt": _EXACT.sqrt,
        }

    def at(self, x: int) -> Decimal:
        return self._value(self._tree, x)

    def _value(self, node: Node, x: int) -> Decimal:
        if not node.operands:
            named: dict[str, Any] = {"pi": _PI, "x": x}
            return _EXACT.create_decimal(named.get(node.name, node.name))
        operands = [self._value(each, x) for each in node.operands]
        return self._operations.get(node.name, self._factorial)(*operands)

    def _factorial(self, x: Decimal) -> Decimal:
        if not (x.is_finite() and -1 < x < 10**9):
            return Decimal("Infinity" if x.is_finite() and x > 0 else "NaN")
        table = self._factorials
        if x != int(x) or x > len(table) + 10**4:
            return _EXACT.exp(Decimal(math.lgamma(float(x) + 1)))
        while len(table) <= x:
            table.append(_EXACT.multiply(table[-1], len(table)))
        return table[int(x)]
