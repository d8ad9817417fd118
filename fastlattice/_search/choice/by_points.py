"""Choosing a component: the scores shortlist, exact sums decide, and the smallest tied one wins."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING, DoubleDouble, two_sum
from ..._base.compiler.jit import compiled
from ..._base.compiler.machine import fma
from ..._base.types import Floats, Integers
from .. import ties
from ..eta.by_points.fold import Folded
from ..eta.by_points.tables import KernelTable
from ..product.by_points import Scores

_SUMMED = 32


def choose(
    scores: Scores, taken: NDArray[np.bool_], eta: Folded, omega: KernelTable, j: int
) -> int:
    """The best component that is not yet `taken`; or of all if none is left."""
    step, (units, values, error) = omega.n // eta.period, scores
    tolerance = ties.tolerance_for(sum_error(eta.moving_norm, omega, j))
    is_taken = taken[::step][units]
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
        candidates = ties.tied(candidates, _excess(candidates, eta, omega), tolerance)
    return int(candidates.min())


def direct_scores(units: Integers, eta: Folded, omega: KernelTable) -> Scores:
    """Algorithm 1: each candidate by a sum of its own."""
    return Scores(units, _excess(omega.n // eta.period * units, eta, omega), error=0.0)


def _excess(candidates: Integers, eta: Folded, omega: KernelTable) -> Floats:
    """By how much the exact score of each component exceeds the least."""
    sums = [exact_sum(eta.moving, omega.along(z, len(eta.moving))) for z in candidates.tolist()]
    return ties.above_least(*np.transpose(sums))[0]


def sum_error(norm: float, omega: KernelTable, j: int) -> float:
    """The estimated error of a sum at step j. Roundings count as independent, so their squares add.

    η has had two in each step, and the tables of η's factors and of this step have their own.
    """
    return ROUNDING * norm * omega.rms * math.sqrt(2 * j + 2 * omega.roundings**2)


@compiled
def exact_sum(eta: Floats, omega: Floats) -> DoubleDouble:
    """Σ η·ω, with far less error than η itself has."""
    total, lost = 0.0, 0.0
    for k in range(len(eta)):
        term = eta[k] * omega[k]
        total, error = two_sum(total, term)
        lost += error + fma(eta[k], omega[k], -term)
    return two_sum(total, lost)
