"""What a step adds to the merit, and the rounding error of that.

A step adds the mean of η·ω over all points. Both keep a constant apart, η = C + v and ω = c + y, so

    the mean of η·ω = (Σ v·y + c·Σ v)/n + C·(c + the mean of y).

The sums cancel to far less than their terms, and carry the rounding error. The rest is certain.
"""

import math

import numpy as np

from ...._base.compiler.arithmetic import ROUNDING, DoubleDouble, sum_of_squares, two_sum
from ...._base.compiler.jit import compiled
from ...._base.compiler.machine import fma
from ...._base.types import Floats
from ...merits import PRECISION_LIMIT
from .fold import Folded
from .tables import KernelTable
from .update import power_of_two

Row = tuple[float, float, float, float, float]
"""One step's entries of `merits.Increments`."""


def increment(eta: Folded, origin: Folded, omega: KernelTable, z: int, j: int) -> tuple[Row, bool]:
    """What step j adds with z, and whether rounding may hide a better candidate.

    `origin` is η at the point k = 0.
    """
    # The sums are taken in the larger of the two units, 2^scale.
    scale = max((each.exponent for each in (eta, origin) if each.whole_norm), default=0)
    unit = power_of_two(eta.exponent - scale)
    v_0 = origin.fixed[1] * power_of_two(origin.exponent - scale)

    def sum_with(y: Floats) -> float:
        parts = *exact_sum(eta.moving, y), *(v * y[r] for r, v in eta.fixed.items())
        return math.fsum([v_0 * y[0], *(unit * part for part in parts)])

    total = sum_with(omega.along(z, len(eta.moving)))
    error = sum_error(unit * eta.whole_norm, omega, j)
    is_unresolved = _has_choice(eta) and (
        error > PRECISION_LIMIT * total or _is_flat(eta, omega, j)
    )
    if omega.constant:  # c·Σ v has the errors of v too, times c in the place of y.
        total += omega.constant * sum_with(np.ones(len(eta.moving)))
        error += omega.constant / (omega.rms or 1) * error

    log_unit = (scale + omega.exponent) * math.log(2) - math.log(omega.n)
    log_constant = eta.log_constant + omega.exponent * math.log(2)
    log_certain = log_constant + np.logaddexp(omega.log_mean(z), _log(omega.constant))
    return (
        log_unit,
        total,
        error,
        log_certain,
        log_constant + _log(omega.mean_error),
    ), is_unresolved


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


def _has_choice(eta: Folded) -> bool:
    """The periods up to 4, and 6, have one candidate. Without weights all candidates tie."""
    return eta.period not in (1, 2, 3, 4, 6) and eta.whole_norm > 0


def _is_flat(eta: Folded, omega: KernelTable, j: int) -> bool:
    """Whether the differences of the scores are lost in rounding, or all their points underflow."""
    spread = omega.rms * math.sqrt(sum_of_squares(eta.moving))
    return sum_error(eta.moving_norm, omega, j) > PRECISION_LIMIT * spread or not eta.moving_norm


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf
