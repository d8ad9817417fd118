"""The merit as the sum of what each step adds, which is never negative, and its rounding error.

A step adds the mean of η·ω over all points. Both keep a constant apart, η = C + v and ω = c + y, so

    the mean of η·ω = (Σ v·y + c·Σ v)/n + C·(c + the mean of y).

The sums cancel to far less than their terms, and carry the rounding error. The rest is known.
"""

import math

import numpy as np

from ...._base.compiler.arithmetic import sum_of_squares
from ...._base.types import Floats
from ...choice.by_points import exact_sum, sum_error
from ..by_levels.rounding import PRECISION_LIMIT
from .fold import Folded, fold
from .problem import PointProblem
from .tables import KernelTable
from .update import power_of_two


class Merits:
    """The books of a search. They keep η at the point k = 0, which is the same for every vector."""

    def __init__(self, problem: PointProblem) -> None:
        self._origin = problem.weights(2)  # a rule of two points, whose point 1 stands for k = 0
        self._terms, self._errors = list[float](), list[float]()
        self.blurred: list[int] = []
        """The steps, from 0, at which rounding may have hidden a better candidate."""

    def book(self, eta: Folded, omega: KernelTable, z: int) -> None:
        """Enter the next component."""
        j = len(self._terms)
        origin = fold(self._origin.eta(j), 2, 2)
        self._origin.update(j, omega.at_origin(), omega.rms)

        # The sums are taken in the larger of the two units, 2^scale.
        scale = max((each.exponent for each in (eta, origin) if each.whole_norm), default=0)
        unit = power_of_two(eta.exponent - scale)
        v_0 = origin.fixed[1] * power_of_two(origin.exponent - scale)

        def sum_with(y: Floats) -> float:
            parts = *exact_sum(eta.moving, y), *(v * y[r] for r, v in eta.fixed.items())
            return math.fsum([v_0 * y[0], *(unit * part for part in parts)])

        total = sum_with(omega.along(z, len(eta.moving)))
        error = sum_error(unit * eta.whole_norm, omega, j)
        if _has_choice(eta) and (error > PRECISION_LIMIT * total or _is_flat(eta, omega, j)):
            self.blurred.append(j)
        if omega.constant:  # c·Σ v has the errors of v too, times c in the place of y.
            total += omega.constant * sum_with(np.ones(len(eta.moving)))
            error += omega.constant / (omega.rms or 1) * error

        log_unit = (scale + omega.exponent) * math.log(2) - math.log(omega.n)
        log_constant = eta.log_constant + omega.exponent * math.log(2)
        log_mean = np.logaddexp(omega.log_mean(z), _log(omega.constant))
        self._terms.append(np.logaddexp(log_unit + _log(total), log_constant + log_mean))
        # A sum below 0 counts as 0, and so as that much in error.
        errors = log_unit + _log(max(error, -total)), log_constant + _log(omega.mean_error)
        self._errors.append(np.logaddexp(*errors))

    def log_terms(self, count: int) -> tuple[Floats, Floats]:
        """The logarithms of what each of the first steps has added, and of its error."""
        return np.array(self._terms[:count]), np.array(self._errors[:count])


def _has_choice(eta: Folded) -> bool:
    """The periods up to 4, and 6, have one candidate. Without weights all candidates tie."""
    return eta.period not in (1, 2, 3, 4, 6) and eta.whole_norm > 0


def _is_flat(eta: Folded, omega: KernelTable, j: int) -> bool:
    """Whether the differences of the scores are lost in rounding, or all their points underflow."""
    spread = omega.rms * math.sqrt(sum_of_squares(eta.moving))
    return sum_error(eta.moving_norm, omega, j) > PRECISION_LIMIT * spread or not eta.moving_norm


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf
