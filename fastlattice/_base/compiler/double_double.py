"""Arrays of double-doubles, which pass through a user's formula as NumPy's arrays would.

They take the place of long doubles, whose width differs from one platform to another. Every
function here is good to 1e-24 on numbers of moderate size. What is not here raises an error, so
that no digits are lost unnoticed.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..types import Floats
from .arithmetic import dd_add, dd_multiply
from .jit import compiled


class DoubleDoubles(NDArrayOperatorsMixin):
    """A vector of numbers. `words` has a row of their high words, and one of their low words."""

    def __init__(self, words: Floats) -> None:
        self.words, self.high, self.shape = words, words[0], words.shape[1:]

    @staticmethod
    def of(value: Any) -> "DoubleDoubles":
        """From a number or a vector."""
        if isinstance(value, DoubleDoubles):
            return value
        if isinstance(value, Fraction):
            return DoubleDoubles(
                np.array([[float(value)], [float(value - Fraction(float(value)))]])
            )
        if np.ndim(value) > 1 or np.iscomplexobj(value):
            raise TypeError("double-doubles are real vectors")
        high = np.array(value, float, ndmin=1)
        return DoubleDoubles(np.stack([high, np.zeros(len(high))]))

    def __len__(self) -> int:
        return len(self.high)

    def __array__(self, *_arguments: Any, **_options: Any) -> Any:
        raise TypeError("an array would lose the low words")

    def __array_function__(self, function: Any, _types: Any, arguments: Any, options: Any) -> Any:
        if function not in _FUNCTIONS:
            return NotImplemented
        return _FUNCTIONS[function](*arguments, **options)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = ()) -> Any:
        if method != "__call__" or not all(isinstance(each, DoubleDoubles) for each in out):
            return NotImplemented
        operands = [DoubleDoubles.of(each) for each in inputs]
        if ufunc in (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal):
            return ufunc(_multiply_add(operands[1], -1, operands[0]).high, 0)
        if ufunc not in _UFUNCS:
            return NotImplemented
        with np.errstate(all="ignore"):
            result = _UFUNCS[ufunc](*operands)
            if not (is_finite := np.isfinite(result.high)).all():  # as at the root of 0
                result = _where(is_finite, result, ufunc(*(each.high for each in operands)))
        for target in out:
            target.words[:] = result.words
        return out[0] if out else result


def _multiply_add(*operands: Any) -> DoubleDoubles:
    """a·b + c."""
    a, b, c = (np.ascontiguousarray(DoubleDoubles.of(each).words) for each in operands)
    _fill(a, b, c, out := np.empty(np.broadcast_shapes(a.shape, b.shape, c.shape)))
    return DoubleDoubles(out)


@compiled
def _fill(a: Floats, b: Floats, c: Floats, out: Floats) -> None:
    for x in range(out.shape[1]):
        i, j, k = min(x, a.shape[1] - 1), min(x, b.shape[1] - 1), min(x, c.shape[1] - 1)
        high, low = dd_multiply(a[0, i], a[1, i], b[0, j], b[1, j])
        out[0, x], out[1, x] = dd_add(high, low, c[0, k], c[1, k])


def _where(condition: Any, a: Any, b: Any) -> DoubleDoubles:
    return DoubleDoubles(np.where(condition, DoubleDoubles.of(a).words, DoubleDoubles.of(b).words))


def _polynomial(coefficients: Any, x: DoubleDoubles) -> DoubleDoubles:
    """By falling powers."""
    return reduce(
        lambda total, each: _multiply_add(total, x, each), coefficients, DoubleDoubles.of(0)
    )


def _series(x: DoubleDoubles, orders: range) -> DoubleDoubles:
    """Σ x^i/orders[i]!."""
    return _polynomial([Fraction(1, math.factorial(order)) for order in orders[::-1]], x)


def _divide(a: DoubleDoubles, b: DoubleDoubles) -> DoubleDoubles:
    rough = a.high / b.high
    return _multiply_add(rough, 1, _multiply_add(b, -rough, a).high / b.high)


def _power(x: DoubleDoubles, exponent: DoubleDoubles) -> Any:
    if len(exponent) > 1 or not (whole := float(exponent.high[0])).is_integer():
        return _exp(exponent * np.log(x))
    result = DoubleDoubles.of(np.ones(len(x)))
    for bit in f"{abs(int(whole)):b}":
        result = result * result * x if bit == "1" else result * result
    return result if whole >= 0 else 1 / result


def _exp(x: DoubleDoubles) -> Any:
    doublings = np.rint(x.high / _LOG_2.high)
    return _series(x - doublings * _LOG_2, range(22)) * np.ldexp(1.0, doublings.astype(np.int32))


def _wave(x: DoubleDoubles, first: int) -> Any:
    """cos x from the order 0 on, or sin x from the order 1."""
    x = x - np.rint(x.high / _TWO_PI.high) * _TWO_PI
    return _series(-x * x, range(first, 42, 2)) * (x if first else 1)


_LOG_2 = DoubleDoubles.of(Fraction("0.6931471805599453094172321214581766"))
_TWO_PI = DoubleDoubles.of(Fraction("6.283185307179586476925286766559006"))
_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: lambda a, b: _multiply_add(a, 1, b),
    np.subtract: lambda a, b: _multiply_add(b, -1, a),
    np.multiply: lambda a, b: _multiply_add(a, b, 0),
    np.divide: _divide,
    np.power: _power,
    np.square: lambda x: x * x,
    np.negative: lambda x: DoubleDoubles(-x.words),
    np.absolute: lambda x: _where(x.high < 0, -x, x),
    np.minimum: lambda a, b: _where(a < b, a, b),
    np.maximum: lambda a, b: _where(a > b, a, b),
    np.floor: lambda x: DoubleDoubles.of(np.floor(x.high) - (x < np.floor(x.high))),
    np.remainder: lambda a, b: a - b * np.floor(a / b),
    np.sqrt: lambda x: (x / np.sqrt(x.high) + np.sqrt(x.high)) / 2,  # a step of Newton's method
    np.log: lambda x: (
        x * np.exp(DoubleDoubles.of(-np.log(x.high))) - 1 + np.log(x.high)
    ),  # likewise
    np.exp: _exp,
    np.cosh: lambda x: (np.exp(x) + np.exp(-x)) / 2,
    np.sinh: lambda x: (np.exp(x) - np.exp(-x)) / 2,
    np.cos: lambda x: _wave(x, 0),
    np.sin: lambda x: _wave(x, 1),
}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.polyval: _polynomial,
    np.zeros_like: lambda x: 0 * x,
    np.ones_like: lambda x: 0 * x + 1,
}
