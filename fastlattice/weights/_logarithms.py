"""The values of a formula's tree as signs and logarithms: quick, of any size, and rough."""

import math
from decimal import Context, Decimal
from typing import Any

import numpy as np

from .._base.types import Floats
from ._parsing import Node

_Signed = tuple[Any, Any]
"""The numbers sign·e^logarithm."""


def in_logarithms(node: Node, x: Floats) -> _Signed:
    """The values at x; NaN where there is none."""
    match node.name, [in_logarithms(each, x) for each in node.operands]:
        case "x", _:
            return 1.0, np.log(x)
        case "pi", _:
            return 1.0, math.log(math.pi)
        case digits, []:
            return 1.0, np.float64(Decimal(digits).ln(Context(prec=20)))
        case "negative", [(sign, log)]:
            return -sign, log
        case "+", [first, second]:
            return _sum(first, second)
        case "-", [first, (sign, log)]:
            return _sum(first, (-sign, log))
        case "*", [(sign, log), (other_sign, other_log)]:
            return sign * other_sign, log + other_log
        case "/", [(sign, log), (other_sign, other_log)]:
            return sign * other_sign, log - other_log
        case "^", [(sign, log), exponent]:
            power = _plain(exponent)
            return np.power(sign, power), np.where(power == 0, 0, log * power)
        case "sqrt", [(sign, log)]:
            return np.sqrt(sign), log / 2
        case "exp", [operand]:
            return 1.0, _plain(operand)
        case "log", [(sign, log)]:
            return np.sqrt(sign) * np.copysign(1.0, log), np.log(np.abs(log))
        case _, operands:
            return 1.0, _log_factorial(_plain(operands[0]))


def _plain(number: _Signed) -> Any:
    """A number as a double. One that is whole but for the rounding of its logarithm is made so."""
    value = number[0] * np.exp(number[1])
    return np.where(np.abs(value - np.rint(value)) < 1e-14 * np.abs(value), np.rint(value), value)


def _sum(first: _Signed, second: _Signed) -> _Signed:
    top = np.maximum(np.maximum(first[1], second[1]), -1e300)  # Both may be 0.
    total = first[0] * np.exp(first[1] - top) + second[0] * np.exp(second[1] - top)
    return np.copysign(1.0, total), top + np.log(np.abs(total))


def _log_factorial(x: Any) -> Any:
    from scipy.special import gammaln

    return np.where(x > -1, gammaln(x + 1), np.nan)
