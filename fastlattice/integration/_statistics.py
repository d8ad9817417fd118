"""From sums to a mean and its error."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiler.arithmetic import ROUNDING
from ._estimate import Result
from ._summation import Sum

NOISE = 32 * ROUNDING
"""Relative to a mean: differences below this are rounding."""

FEW_DIMENSIONS = "it suits few dimensions, and tent=True suits many"


def mean_of(part: Sum) -> Any:
    """The sum over that of the weights, so that a constant in f costs nothing."""
    if part.weight.sum() < 1e-100:
        raise ValueError(f"with periodise, all weights of a shift vanish; {FEW_DIMENSIONS}")
    return part.total.sum(axis=0) / part.weight.sum()


def standard_error(means: NDArray[Any], value: Any) -> Any:
    """That of `value`, the average of some independent means."""
    return np.hypot.reduce(np.abs(means - value), axis=0) / math.sqrt(len(means) * (len(means) - 1))


def scaled(result: Result, volume: float) -> Result:
    """From a mean to an integral."""
    with np.errstate(over="ignore", invalid="ignore"):
        value, stderr, half_width = (volume * each for each in result[:3])
    if not np.isfinite(value).all():
        raise ValueError("the integral overflows; scale f down")
    return result._replace(value=value, stderr=stderr, half_width=half_width)


def unreached(part: Sum) -> Any:
    """About how much of the mean lies beyond the last double before a face, or in a far tail.

    It is taken as four times what the points there have given, as for a singularity x^(−3/4).
    """
    return 4 * part.on_faces / part.points


def totals_of(sums: Sequence[Sum]) -> NDArray[Any]:
    return np.array([part.total.sum(axis=0) for part in sums])
