"""Scalar arithmetic for compiled code: double-double, complex parts, powers of two, residues.

A double-double (high, low) stands for the unevaluated sum high + low, and carries about 32 digits.
"""

import math
from typing import TypeVar

import numpy as np

from ..types import Floats
from .jit import compiled, inlined
from .machine import accumulate, fma

ROUNDING = 2.0**-53
"""u, the largest relative error of one operation on doubles."""

DoubleDouble = tuple[float, float]
_SINE = tuple((-1) ** t / math.factorial(2 * t + 1) for t in range(11, -1, -1))
_ARTANH = tuple(1 / (2 * t + 1) for t in range(10, 0, -1))
_ROOT_OF_HALF, _TWO_TO_52 = (int(np.float64(x).view(np.int64)) for x in (0.5**0.5, 2.0**52))  # bits
_Number = TypeVar("_Number", float, Floats)


@inlined
def two_sum(a: _Number, b: _Number) -> tuple[_Number, _Number]:
    """a + b and its rounding error."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@inlined
def dd_add(a: float, a_low: float, b: float, b_low: float) -> DoubleDouble:
    """The sum of two double-doubles."""
    high, error = two_sum(a, b)
    return two_sum(high, error + (a_low + b_low))


@inlined
def dd_multiply(a: float, a_low: float, b: float, b_low: float) -> DoubleDouble:
    """The product of two double-doubles. Its low word may exceed half an ulp, until a sum."""
    high = a * b
    return high, fma(a, b, -high) + fma(a, b_low, a_low * b)


@inlined
def complex_multiply(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """(a + ib)·(c + id), in real and imaginary parts."""
    return a * c - b * d, a * d + b * c


@inlined
def two_to(exponent: int) -> float:
    """2^exponent, flushed to 0 below the normal range and held at 2^1023 above it."""
    return float(np.int64((max(-1023, min(exponent, 1023)) + 1023) << 52).view(np.float64))


@inlined
def exponent_of(x: float) -> int:
    """floor(log2 x) for a positive x."""
    return int(np.float64(x).view(np.int64) >> 52) - 1023


@inlined
def mulmod(a: float, b: float, n: float) -> float:
    """a·b mod n, exactly, for whole numbers with 0 ≤ a, n < 2^50 and 0 ≤ b ≤ n.

    Residues are kept in doubles because this vectorises, and an integer remainder does not.
    """
    high = a * b
    residue = fma(-np.rint(high * (1 / n)), n, high) + fma(a, b, -high)
    return residue + n if residue < 0 else residue


@inlined
def sine(x: float) -> float:
    """sin x on [0, π/2] by its Taylor series, which vectorises."""
    total = 0.0
    for t in range(len(_SINE)):
        total = fma(total, x * x, _SINE[t])
    return total * x


@inlined
def logarithm(x: float) -> float:
    """log x for a positive normal x, to three roundings. NumPy's vectorises with AVX-512 only.

    With x = 2^e·m and m within a factor √2 of 1, it is e·log 2 + 2·artanh((m − 1)/(m + 1)).
    """
    bits = np.float64(x).view(np.int64)
    biased = (bits - _ROOT_OF_HALF + (1023 << 52)) >> 52  # e + 1023
    m = np.int64(bits - ((biased - 1023) << 52)).view(np.float64)
    e = np.int64(_TWO_TO_52 | biased).view(np.float64) - (2.0**52 + 1023)  # A cast would be scalar.
    s, total = (m - 1) / (m + 1), 0.0
    for t in range(len(_ARTANH)):
        total = fma(total, s * s, _ARTANH[t])
    return fma(e, math.log(2), 2 * fma(total * s, s * s, s))


@compiled
def sum_of_squares(values: Floats) -> float:
    """Σ v². NumPy's product would start BLAS threads, which then spin beside ours."""
    total = 0.0
    for i in range(len(values)):
        total = accumulate(total, values[i] * values[i])
    return total
