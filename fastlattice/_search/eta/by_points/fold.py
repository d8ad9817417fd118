"""The fold: a component that is a multiple of n/p repeats after p points, so η is added up to p."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...._base.compiler.arithmetic import two_sum
from ...._base.compiler.jit import compiled, unsigned
from ...._base.types import Floats
from .update import power_of_two
from .weights import Term


class Folded(NamedTuple):
    """η′(r) adds up η(k) over all k ≡ ±r modulo the period, without k = 0 and the constant."""

    period: int
    moving: Floats
    """η′ in the unit 2^exponent; 0 at the `fixed` residues."""
    fixed: dict[int, float]
    """η′ at the `fixed_residues`, which cannot tell candidates apart."""
    exponent: int
    log_constant: float
    """The logarithm of η's constant."""
    moving_norm: float
    whole_norm: float
    """The roots of the sums of the squares of η's terms, over the moving residues and over all.
    Rounding errors follow them."""


def fold(terms: Iterable[Term], n: int, period: int) -> Folded:
    """η′ for a period that divides n, from the terms of η."""
    values, squares = np.zeros(n // 2 + 1), np.zeros(n // 2 + 1)
    log_constant, top = -math.inf, None  # The unit 2^top is that of the largest term so far.
    for mantissa, exponent, vector in terms:
        exponent += vector.exponent
        if constant := mantissa * vector.entries[0]:
            log_constant = np.logaddexp(log_constant, math.log(constant) + exponent * math.log(2))
        if size := mantissa * vector.size:
            bits = exponent + math.frexp(size)[1]
            old, top = (bits, bits) if top is None else (top, max(top, bits))
            gain = mantissa * power_of_two(exponent - top)
            _add(values, squares, power_of_two(old - top), gain, vector.entries)
    values, squares = _folded(values, n, period), _folded(squares, n, period)
    residues = fixed_residues(period)
    fixed, whole = {r: float(values[r]) for r in residues}, squares.sum()
    values[residues] = squares[residues] = 0
    norms = math.sqrt(2 * squares.sum()), math.sqrt(2 * whole)  # k and n − k err alike.
    return Folded(period, values, fixed, top or 0, log_constant, *norms)


def fixed_residues(period: int) -> list[int]:
    """The residues that every unit maps to ±themselves."""
    return [0, *(period // m for m in (2, 3, 4, 6) if period % m == 0)]


def _folded(values: Floats, n: int, period: int) -> Floats:
    """It overwrites the values."""
    values[1 : (n + 1) // 2] *= 2  # These entries stand for k and n − k.
    if period == n:
        return values
    total, lost = np.zeros((2, period // 2 + 1))
    _add_by_residue(values, period, total, lost)
    return total + lost


@compiled
def _add(values: Floats, squares: Floats, keep: float, gain: float, entries: Floats) -> None:
    for k in range(len(values) - 1):
        term = gain * entries[k + 1]
        values[k + 1] = keep * values[k + 1] + term
        squares[k + 1] = keep * keep * squares[k + 1] + term * term


@compiled
def _add_by_residue(values: Floats, period: int, total: Floats, lost: Floats) -> None:
    residue = 0
    for value in values:
        r = unsigned(min(residue, period - residue))
        total[r], error = two_sum(total[r], value)
        lost[r] += error
        residue = residue + 1 if residue + 1 < period else 0
