"""From the sums of some shifts to a mean, its error, and the doubts about that error."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import warn
from .._compiler.arithmetic import ROUNDING
from ._summation import Sum, combine

NOISE = 32 * ROUNDING
"""Relative to a mean: differences below this are rounding."""

_UNEVEN = 0.05
_FEW_DIMENSIONS = "it suits few dimensions, and tent=True suits many"


class Result(NamedTuple):
    """An estimate from some shifts of n points."""

    value: Any
    stderr: Any
    half_width: Any
    n: int
    shifts: int
    is_blind: bool = False
    """Whether too few points told the shifts apart for the half-width to mean anything."""


@dataclass(frozen=True)
class Goal:
    """What is asked of an estimate. Without a tolerance, any estimate meets it."""

    shifts: int
    confidence: float
    tolerance: tuple[float, float] | None
    """atol and rtol."""

    def half_width(self, stderr: Any, shifts: int) -> Any:
        """That of Student's interval."""
        from scipy.special import stdtrit

        return -float(stdtrit(shifts - 1, (1 - self.confidence) / 2)) * stderr

    def is_met(self, result: Result) -> bool:
        if self.tolerance is None:
            return True
        return not result.is_blind and bool(np.all(result.half_width < self._allowed(result)))

    def excess(self, result: Result) -> float:
        """The largest half-width over what the tolerance allows."""
        with np.errstate(all="ignore"):
            ratios = np.divide(result.half_width, self._allowed(result))
        return float(np.where(np.isnan(ratios), np.inf, ratios).max())

    def _allowed(self, result: Result) -> Any:
        assert self.tolerance is not None
        return np.maximum(self.tolerance[0], self.tolerance[1] * abs(result.value))


def mean_and_error(sums: list[Sum], n: int, volume: float = 1.0) -> tuple[Any, Any]:
    """The mean and its standard error, as Python numbers for a scalar integrand."""
    value = combine(sums).total.sum(axis=0) / (n * len(sums))
    deviations = np.abs(_totals(sums) / n - value)
    stderr = np.hypot.reduce(deviations, axis=0) / math.sqrt(len(sums) * (len(sums) - 1))
    with np.errstate(over="ignore", invalid="ignore"):
        value, stderr = value * volume, stderr * volume
    if not np.isfinite(value).all():
        raise ValueError("the integral overflows; scale f down")
    return (value, stderr) if value.ndim else (value.item(), stderr.item())


def normalised(sums: list[Sum], n: int) -> list[Sum]:
    """The sums as if each shift's weights added up to n, so that a constant in f costs nothing."""
    if min(part.weight.sum() for part in sums) < 1e-100:
        raise ValueError(f"with periodise, all weights of a shift vanish; {_FEW_DIMENSIONS}")
    return [part._replace(total=part.total * (n / part.weight.sum())) for part in sums]


def unreached(sums: list[Sum], n: int, volume: float) -> Any:
    """About how much of the integral lies beyond the last double before a face, or in a far tail.

    It is taken as four times what the points there have given, as for a singularity x^(−3/4).
    """
    part = 4 * volume * np.mean([part.on_faces for part in sums], axis=0) / n
    return part if part.ndim else part.item()


def are_alike(sums: list[Sum]) -> Any:
    """For each component, whether all shifts gave the same mean."""
    totals = _totals(sums)
    return (totals == totals[0]).all(axis=0)


def rests_on_few_points(sums: list[Sum]) -> Any:
    """For each component, whether too few points tell the shifts apart for an error estimate.

    That is so if some shifts saw nothing but one value, as with a rare event. It is also so if f
    has few values and most shifts count them alike. Equal means of a continuous f show only that
    the rule is exact.
    """
    saw_one_value = np.array([~np.isnan(part.constant) for part in sums])
    totals = _totals(sums)
    typical = np.sort(totals, axis=0)[len(sums) // 2]
    differing = (np.abs(totals - typical) > NOISE * np.abs(typical)).sum(axis=0)
    sample = np.sort(np.concatenate([part.sample for part in sums]), axis=0)
    has_few_values = (sample[1:] == sample[:-1]).mean(axis=0) >= 0.5
    return (8 * saw_one_value.sum(axis=0) >= len(sums)) | (
        has_few_values & (4 * differing < len(sums))
    )


def warn_of_uneven_weights(sums: list[Sum], n: int) -> None:
    """A periodising transform's weights are a product, whose variance grows like a power of d."""
    means = np.array([part.weight.sum() for part in sums]) / n
    if (error := math.sqrt(((means - 1) ** 2).mean())) > _UNEVEN:
        warn(
            f"with periodise, the weights of a shift's points add up wrong by {error:.0%}, so the "
            f"interval is not reliable; {_FEW_DIMENSIONS}"
        )


def which(doubtful: NDArray[np.bool_]) -> str:
    """For a message, the components that it speaks of."""
    return f" in {doubtful.sum()} of {doubtful.size} components" if doubtful.ndim else ""


def _totals(sums: list[Sum]) -> NDArray[Any]:
    return np.array([part.total.sum(axis=0) for part in sums])
