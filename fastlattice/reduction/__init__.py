"""Reduction indices: component j is confined to the multiples of b^w_j.

It owns the forms in which a reduction is given, and the policies that choose one. It may import
`weights`, `criteria` and what lies below them.
"""

import math
import numbers
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import flag
from .._base.types import Integers
from ..criteria import Criterion
from ..weights import WeightTable, first_entries
from ._aggressive import aggressive
from ._auto import cautious

Reduction = str | Sequence[int] | NDArray[Any] | Callable[[int], int]

# Every w_j ≥ m means the same. Larger ones are recorded as this.
_LARGEST = 2**31


def resolve_reduction(
    reduction: Reduction, base: int, m: int, weights: WeightTable, criterion: Criterion
) -> Integers:
    """Check a reduction in any form, and return w_1 … w_d for n = base^m."""
    d = len(weights.product)
    if not chooses_itself(reduction):
        return stated_reduction(reduction, base, d)
    if is_auto(reduction):
        w = cautious(base, m, d)
        return np.minimum(w, aggressive(base, m, weights, criterion)) if w[-1] else w
    return aggressive(base, m, weights, criterion)


def stated_reduction(reduction: Reduction, base: int, d: int) -> Integers:
    """Check a reduction that does not choose itself, and return w_1 … w_d."""
    if not isinstance(reduction, str):
        return _checked(first_entries("reduction", reduction, d), d)
    if (slope := log_slope(reduction)) is not None:
        return logarithmic(slope, base, d)
    try:
        entries = [float(entry) for entry in reduction.split(",")]
    except ValueError:
        raise ValueError(
            f"unknown reduction {reduction!r}; give 'auto', 'aggressive', 'none', "
            "'log:c' such as 'log:1.5', or a list such as 0,1,1,2"
        ) from None
    return _checked(entries[:d], d)


def is_auto(reduction: Reduction) -> bool:
    """Whether the reduction is the default."""
    return isinstance(reduction, str) and reduction == "auto"


def chooses_itself(reduction: Reduction) -> bool:
    """Whether the w_j depend on n and on the weights."""
    return isinstance(reduction, str) and reduction in ("auto", "aggressive")


def resolve_distinct(distinct: object, reduction: Reduction) -> bool:
    """Return the argument `distinct`, whose default is True under "auto" alone."""
    return is_auto(reduction) if distinct is None else flag("distinct", distinct)


def log_slope(reduction: Reduction) -> Fraction | None:
    """The c of a reduction 'log:c', where 'none' has c = 0; None for any other."""
    if not isinstance(reduction, str) or not (reduction == "none" or reduction.startswith("log:")):
        return None
    text = reduction.partition(":")[2] if reduction != "none" else "0"
    try:
        if "e" not in text.lower() and 0 <= (slope := Fraction(text)) <= 1000:
            return slope
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f"the reduction {reduction!r} needs a number from 0 to 1000, as in 'log:1.5'")


def logarithmic(slope: Fraction, base: int, d: int) -> Integers:
    """floor(c·log_b j). The logarithm is rational only at powers of b, which are set exactly."""
    w = (np.log(np.arange(1, d + 1)) * (float(slope) / math.log(base))).astype(np.int64)
    exponent = 0
    while base**exponent <= d:
        w[base**exponent - 1] = math.floor(slope * exponent)
        exponent += 1
    return w


def _checked(entries: Any, d: int) -> Integers:
    if len(entries) < d:
        raise ValueError(f"too few reduction indices: {len(entries)} given for {d} coordinates")
    w = np.array(
        [min(x, _LARGEST) if isinstance(x, numbers.Integral) else x for x in entries], np.float64
    )
    if not (whole := np.isfinite(w) & (w >= 0) & (w == np.floor(w))).all():
        j = int(whole.argmin())
        raise ValueError(f"reduction indices must be integers from 0 on, but w_{j + 1} is {w[j]:g}")
    if (falls := np.diff(w) < 0).any():
        j = int(falls.argmax()) + 1
        raise ValueError(
            f"reduction indices must not fall, but w_{j} = {w[j - 1]:g} and w_{j + 1} = {w[j]:g}"
        )
    return np.minimum(w, _LARGEST).astype(np.int64)
