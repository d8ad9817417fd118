"""The merit as the sum of what each step adds, which is never negative, and its rounding error."""

import math

import numpy as np

from .._base.compiler.arithmetic import ROUNDING
from .._base.types import Floats
from .._engine.eta.merits import running_log_sums
from .._engine.eta.rounding import BLUR_LIMIT
from .choice import exact_sum, sum_error
from .fold import Folded, add_up
from .kernels import Table
from .vectors import power_of_two
from .weights import Weights


class Merits:
    """The books of a search. They keep the point k = 0, which is the same for every vector."""

    def __init__(self, origin: Weights) -> None:
        """`origin` is the weights for vectors of the length 2."""
        self._origin, self._terms, self._errors = origin, list[float](), list[float]()
        self.blurred: list[int] = []
        """The steps, from 0, at which rounding may have hidden a better candidate."""

    def book(self, eta: Folded, omega: Table, z: int) -> None:
        """Enter the next component."""
        j, n, origin = len(self._terms), omega.n, add_up(self._origin.eta(len(self._terms)), 2)
        self._origin.update(j, omega.at_origin(), omega.rms)

        # The sums over k of η less its constant, in one unit: times ω's values, and alone.
        at_origin = origin.values[1]
        scale = max(
            (e for e, x in ((eta.exponent, eta.whole_norm), (origin.exponent, at_origin)) if x),
            default=0,
        )
        unit = power_of_two(eta.exponent - scale)
        at_origin = at_origin * power_of_two(origin.exponent - scale)
        fixed = [value * omega.values[min(r * z % n, -r * z % n)] for r, value in eta.fixed.items()]
        parts = [unit * part for part in (*exact_sum(eta, omega, z), *fixed)]
        total = math.fsum([*parts, at_origin * omega.values[0]])
        error = sum_error(unit * eta.whole_norm, omega, j)
        error += ROUNDING * math.sqrt(2 * j + 2) * abs(at_origin * omega.values[0])
        if self._is_blurred(eta, omega, total, error):
            self.blurred.append(j)
        if omega.constant:
            alone = unit * (eta.moving.sum() + sum(eta.fixed.values())) + at_origin
            total += omega.constant * alone
            error += omega.constant / (omega.rms or 1) * error

        log_unit = (scale + omega.exponent) * math.log(2) - math.log(n)
        log_constant = eta.log_constant + omega.exponent * math.log(2)
        log_mean = np.logaddexp(omega.log_mean(z), _log(omega.constant))
        self._terms.append(np.logaddexp(log_unit + _log(total), log_constant + log_mean))
        # A sum below 0 counts as 0, and so as that much in error.
        errors = log_unit + _log(max(error, -total)), log_constant + _log(omega.mean_error)
        self._errors.append(np.logaddexp(*errors))

    def logs(self, count: int) -> tuple[Floats, Floats]:
        """The logarithms of the merit after each of the first steps, and of its error."""
        terms, errors = np.array(self._terms[:count]), np.array(self._errors[:count])
        return running_log_sums(terms), np.logaddexp.accumulate(errors)

    def _is_blurred(self, eta: Folded, omega: Table, total: float, error: float) -> bool:
        """Whether the sum or the scores are lost in rounding, or all moving points underflow."""
        if eta.period < 5 or eta.period == 6 or not eta.whole_norm:  # There is nothing to choose.
            return False
        spread = omega.rms * math.sqrt(np.einsum("i,i", eta.moving, eta.moving))
        is_flat = sum_error(eta.moving_norm, omega, len(self._terms)) > BLUR_LIMIT * spread
        return error > BLUR_LIMIT * total or is_flat or not eta.moving_norm


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf
