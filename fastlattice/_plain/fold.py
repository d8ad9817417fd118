"""The fold: a component that is a multiple of n/p repeats after p points, so η is added up to p."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._base.compiler.arithmetic import two_sum
from .._base.compiler.jit import compiled, unsigned
from .._base.types import Floats
from .vectors import bits_of, power_of_two
from .weights import Term


class Eta(NamedTuple):
    """η(k) = e^log_constant + values[k]·2^exponent for k ≥ 1."""

    values: Floats
    squares: Floats
    """At each point, the sum of the squares of the terms. Their rounding errors follow it."""
    exponent: int
    log_constant: float


class Folded(NamedTuple):
    """η′(r) adds up η(k) over all k ≡ ±r modulo the period, without k = 0 and the constant."""

    period: int
    moving: Floats
    """η′ in the unit 2^exponent; 0 at the `fixed` residues."""
    fixed: dict[int, float]
    """η′ at the `fixed_residues`, which cannot tell candidates apart."""
    exponent: int
    log_constant: float
    moving_norm: float
    whole_norm: float
    """The roots of the sums of η's `squares`, over the moving residues and over all."""


def add_up(terms: Iterable[Term], length: int) -> Eta:
    """η from its terms."""
    values, squares, logs = np.zeros(length), np.zeros(length), [-math.inf]
    top = -math.inf
    for mantissa, exponent, vector in terms:
        exponent += vector.exponent
        if constant := mantissa * vector.entries[0]:
            logs.append(math.log(constant) + exponent * math.log(2))
        if (bits := exponent + bits_of(mantissa * vector.size)) > -math.inf:
            keep = power_of_two(int(min(top - bits, 0))) if top > -math.inf else 0.0
            top = max(top, bits)
            _add(
                values, squares, keep, mantissa * power_of_two(exponent - int(top)), vector.entries
            )
    return Eta(values, squares, int(top) if top > -math.inf else 0, np.logaddexp.reduce(logs))


def fold(terms: Iterable[Term], n: int, period: int) -> Folded:
    """η′ for a period that divides n."""
    eta = add_up(terms, n // 2 + 1)
    values, squares = _folded(eta.values, n, period), _folded(eta.squares, n, period)
    residues = fixed_residues(period)
    fixed, whole = {r: float(values[r]) for r in residues}, squares.sum()
    values[residues] = squares[residues] = 0
    norms = math.sqrt(2 * squares.sum()), math.sqrt(2 * whole)  # k and n − k err alike.
    return Folded(period, values, fixed, eta.exponent, eta.log_constant, *norms)


def fixed_residues(period: int) -> list[int]:
    """Those that every unit maps to ±themselves."""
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
