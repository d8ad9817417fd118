"""The formulas scale · j^power · ratio^j, whose sums are known and which files can hold."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._base.types import Floats
from ._parsing import Node, parse
from ._values import constant_value, is_in_range, values_in_doubles


@dataclass(frozen=True)
class Formula:
    """The product weights γ_j = scale · j^power · ratio^j."""

    scale: float = 1.0
    power: float = 0.0
    ratio: float = 1.0

    def values(self, d: int) -> Floats:
        """γ_1 … γ_d."""
        if not 0 < self.scale < np.inf:
            return np.full(d, self.scale + 0.0)  # The caller refuses any but 0.
        return values_in_doubles(parse(str(self), "j"), d)

    def __str__(self) -> str:
        def digits(x: float) -> str:
            return repr(x).removesuffix(".0")

        factors = [digits(self.scale)] if self.scale != 1 else []
        factors += [f"j^{digits(self.power)}"] if self.power else []
        factors += [f"{digits(self.ratio)}^j"] if self.ratio != 1 else []
        return "*".join(factors) or "1"


@lru_cache(maxsize=64)
def as_formula(tree: Node, *, exactly: bool) -> Formula | None:
    """A tree as a Formula, if it is one. With `exactly`, only if that costs its values no digit."""
    scale, power, ratio = np.float64(1), 0.0, np.float64(1)

    def take(node: Node, exponent: float) -> bool:
        """Multiply by node^exponent. The order of the roundings is that of version 0.1."""
        nonlocal scale, power, ratio
        name, operands = node
        if node.is_constant:
            number = np.float64(constant_value(node))
            scale = scale / number if exponent == -1 else scale * number**exponent
            is_zero = exponent == 1 and node.name.strip("0.") == ""
            is_exact = abs(exponent) == 1 and (
                is_zero or is_in_range(np.array([number, scale])).all()
            )
            return bool(is_exact or (number >= 0 and not exactly))
        if name == "x":
            power += exponent
            return True
        if name in "*/":
            return take(operands[0], exponent) and take(
                operands[1], exponent * (1 if name == "*" else -1)
            )
        if name == "sqrt" or (name == "^" and operands[1].is_constant):
            return take(
                operands[0], exponent * (0.5 if name == "sqrt" else constant_value(operands[1]))
            )
        if name == "exp" or (name == "^" and operands[0].is_constant):
            base = np.float64(np.e if name == "exp" else constant_value(operands[0]))
            if (slope := _slope(operands[-1])) is not None and base >= 0:
                ratio *= base ** (exponent * slope)
                is_exact = name == "^" and abs(exponent * slope) == 1
                return not exactly or bool(is_exact and is_in_range(base) and is_in_range(ratio))
        return False

    with np.errstate(all="ignore"):
        is_formula = take(tree, 1)
    return Formula(float(scale), power, float(ratio)) if is_formula else None


def _slope(node: Node) -> float | None:
    """The c of a tree c·x."""
    if node.name == "negative":
        return None if (slope := _slope(node.operands[0])) is None else -slope
    if node.name in "*/" and node.operands[0].name == "negative":
        inner = _slope(Node(node.name, (*node.operands[0].operands, node.operands[1])))
        return None if inner is None else -inner
    linear = as_formula(node, exactly=True)
    return linear.scale if linear and (linear.power, linear.ratio) == (1, 1) else None
