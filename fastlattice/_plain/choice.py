"""Choosing a component: the scores shortlist, exact sums decide, and the smallest tied one wins."""

import math

import numpy as np
from numpy.typing import NDArray

from .._base.compiler.arithmetic import ROUNDING, Pair, two_sum
from .._base.compiler.jit import compiled, unsigned
from .._base.compiler.machine import fma
from .._base.types import Floats, Integers
from .._engine import ties
from .fold import Folded
from .kernels import Table
from .product import Scores

_SUMMED = 32


class Taken:
    """A set of components, up to sign."""

    def __init__(self, n: int) -> None:
        self._n, self._marks = n, np.zeros(n // 2 + 1, bool)

    def add(self, z: int) -> None:
        self._marks[min(z, self._n - z)] = True

    def among(self, step: int, units: Integers) -> NDArray[np.bool_]:
        """For each unit, whether its multiple by `step` is in the set."""
        return self._marks[::step][units]


def choose(scores: Scores, taken: Taken, eta: Folded, omega: Table, j: int) -> int:
    """The best component that is not yet `taken`; or of all if none is left."""
    n, step, (units, values, error) = omega.n, omega.n // eta.period, scores
    tolerance = ties.tolerance_for(sum_error(eta.moving_norm, omega, j))
    is_taken = taken.among(step, units)
    if not is_taken.all():
        values[is_taken] = np.inf
    near = ties.shortlist(values, error, tolerance)
    if len(near) > 2 * _SUMMED:
        # Either they tie, and the winner is among the smallest. Or the bound on a transform's
        # error is too wide, and it is among the lowest, since the usual error is far less.
        fewest = (near[key[near].argpartition(_SUMMED)[:_SUMMED]] for key in (units, values))
        near = np.union1d(*fewest)
    candidates = step * units[near]
    if len(candidates) > 1 and tolerance:
        high, low = np.transpose([exact_sum(eta, omega, z) for z in candidates.tolist()])
        candidates = ties.tied(candidates, ties.above_least(high, low)[0], tolerance)
    return int(candidates.min()) % n


def direct_scores(units: Integers, eta: Folded, omega: Table) -> Scores:
    """Algorithm 1: each candidate by a sum of its own."""
    values = np.array([exact_sum(eta, omega, omega.n // eta.period * u)[0] for u in units.tolist()])
    return Scores(units, values, ROUNDING * float(np.abs(values).max()))


def exact_sum(eta: Folded, omega: Table, z: int) -> Pair:
    """The score of a component, with far less error than η itself has."""
    return _dot(eta.moving, omega.values, z, omega.n)


def sum_error(norm: float, omega: Table, j: int) -> float:
    """The estimated error of a sum at step j. Roundings count as independent, so their squares add.

    η has had two in each step, and the tables of η's factors and of this step have their own.
    """
    return ROUNDING * norm * omega.rms * math.sqrt(2 * j + 2 * omega.roundings**2)


@compiled
def _dot(eta: Floats, table: Floats, z: int, n: int) -> Pair:
    residue, total, lost = 0, 0.0, 0.0
    for value in eta:
        omega = table[unsigned(min(residue, n - residue))]
        total, error = two_sum(total, value * omega)
        lost += error + fma(value, omega, -(value * omega))
        residue += z - n if residue >= n - z else z
    return two_sum(total, lost)
