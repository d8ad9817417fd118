"""The tie rule, for every search.

An exact score still has an error e from the rounding of η and of ω, which each search estimates.
Candidates whose exact scores lie within TIE·e of the least are tied, and of them the smallest
component wins. So neither a transform nor the order of a sum ever decides between two candidates.
Only one at the very edge of that tolerance can fall either way with the last bits of η, which
depend on the CPU and the release.

The lazy search applies the same rule to its active set, in `choice/proof.py`.
"""

import numpy as np

from .._base.compiler.arithmetic import DoubleDouble
from .._base.compiler.jit import inlined
from .._base.types import Floats, Integers

TIE = 16
"""How many times its estimate a rounding error may be."""


@inlined
def tolerance_for(error: float) -> float:
    """Up to what difference two exact scores with this estimated error are tied."""
    return TIE * error


def shortlist(scores: Floats, error: float, tolerance: float) -> Integers:
    """The places of all that may tie with the best, by rough scores that are off by up to `error`.

    The lowest may be too low by that much, and another too high.
    """
    return np.flatnonzero(scores <= scores.min() + 2 * error + tolerance)


def above_least(high: Floats, low: Floats) -> tuple[Floats, DoubleDouble]:
    """By how much some exact scores in double-double exceed their least; and that least."""
    least = np.where(high == high.min(), low, np.inf).argmin()
    return (high - high[least]) + (low - low[least]), (high[least], low[least])


def tied(candidates: Integers, excess: Floats, tolerance: float) -> Integers:
    """The candidates that tie with the best, by the excess of their exact scores over the least."""
    return candidates[excess <= tolerance]
