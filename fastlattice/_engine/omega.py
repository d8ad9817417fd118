"""The kernels ω of the criteria, at the points k/n."""

import math
from abc import ABC, abstractmethod

import numpy as np

from .._series import power_sum
from .._types import Floats
from .arithmetic import pair_add, pair_multiply
from .jit import fma, kernel
from .order import Order
from .pool import Pool, spans

_CHUNK = 2**15


class Omega(ABC):
    """ω(k/n) for one n."""

    n: int
    alpha: float
    peak: float
    """ω(0), the largest value."""
    spread: float
    """The root mean square of ω."""
    has_pairs = False
    """Whether `fill` can give a low word."""

    @abstractmethod
    def log_mean(self, period: int) -> float:
        """The logarithm of the mean of ω(k/period) over all k."""

    @abstractmethod
    def fill(self, k: Floats, out: Floats, low: Floats | None) -> None:
        """Write ω(k/n) to `out`, and its rounding error to `low`. It may overwrite k."""

    def table(
        self, order: Order, size: int, pairs: bool, pool: Pool
    ) -> tuple[Floats, Floats | None]:
        """ω at the first `size` entries of an order, and the low words if `pairs` is set."""
        table, low = np.empty(size), np.empty(size) if pairs else None

        def tabulate(_worker: int, span: tuple[int, int]) -> None:
            part = slice(*span)
            self.fill(order.numerators(*span), table[part], None if low is None else low[part])

        pool.run(tabulate, spans(size, _CHUNK))
        return table, low


class Bernoulli(Omega):
    """B_α(x)/B_α(0) for α = 2, 4, 6, 8: the sum of e^(2πihx)/|h|^α over h ≠ 0, scaled to peak 1."""

    # In powers of t = x(1 − x) the coefficients are whole numbers, and so exact.
    _POLYNOMIALS = ((1, -6), (1, 0, -30), (1, 0, -21, -42), (1, 0, -20, -40, -30))
    has_pairs = True
    peak = 1.0

    def __init__(self, alpha: int, n: int) -> None:
        self.alpha, self.n = alpha, n
        self.spread = math.sqrt(power_sum(2 * alpha) / 2) / power_sum(alpha)
        coefficients = self._POLYNOMIALS[alpha // 2 - 1]
        self._coefficients = tuple(map(float, (*coefficients, 0, 0, 0)[4::-1]))

    def log_mean(self, period: int) -> float:
        return -self.alpha * math.log(period)

    def fill(self, k: Floats, out: Floats, low: Floats | None) -> None:
        _polynomial(k, float(self.n), self._coefficients, out, k if low is None else low)


class Truncated(Omega):
    """The sum of e^(2πihx)/|h|^α over −n/2 < h ≤ n/2, h ≠ 0, from one transform of size n."""

    def __init__(self, alpha: float, n: int) -> None:
        self.alpha, self.n = alpha, n
        self.peak = truncated_sum(alpha, n)
        self.spread = math.sqrt(truncated_sum(2 * alpha, n))

    def log_mean(self, period: int) -> float:
        if period == self.n:
            return -math.inf
        return math.log(truncated_sum(self.alpha, self.n // period)) - self.alpha * math.log(period)

    def table(
        self, order: Order, size: int, pairs: bool, pool: Pool
    ) -> tuple[Floats, Floats | None]:
        self._values = np.fft.irfft(self._coefficients(), self.n, norm="forward")
        try:
            return super().table(order, size, pairs, pool)
        finally:
            del self._values

    def fill(self, k: Floats, out: Floats, low: Floats | None) -> None:
        self._values.take(np.minimum(k, self.n - k).astype(np.intp), out=out)

    def _coefficients(self) -> Floats:
        """What is transformed, for h = 0 … n/2."""
        return np.concatenate(([0.0], np.arange(1.0, self.n // 2 + 1) ** -self.alpha))


class TruncatedEven(Truncated):
    """For α = 2, 4, 6, 8 it is the Bernoulli polynomial less the terms beyond n/2.

    Those are of the order n^(1−α), so a transform in doubles gives them to the accuracy of a pair.
    """

    has_pairs = True

    def __init__(self, alpha: int, n: int) -> None:
        super().__init__(alpha, n)
        self._whole = Bernoulli(alpha, n)

    def _coefficients(self) -> Floats:
        """At k/n, the terms h + t·n all fall on h. Their sum over t ≠ 0 is a series in (h/n)²."""
        alpha, square = self._whole.alpha, (np.arange(self.n // 2 + 1) / self.n) ** 2
        total = np.zeros(len(square))
        for power in range(96, -1, -2):
            total *= square
            total += 2 * math.comb(int(alpha) + power - 1, power) * power_sum(alpha + power)
        return total * float(self.n) ** -alpha

    def fill(self, k: Floats, out: Floats, low: Floats | None) -> None:
        beyond, low = np.empty(len(k)), np.empty(len(k)) if low is None else low
        super().fill(k, beyond, None)
        self._whole.fill(k, out, low)
        _scale_and_subtract(out, low, 2 * power_sum(self.alpha), beyond)


def truncated_sum(alpha: float, n: int) -> float:
    """The sum of 1/|h|^α over −n/2 < h ≤ n/2, h ≠ 0. For α = 1 this is the paper's S_n."""
    return power_sum(alpha, n // 2) + power_sum(alpha, (n - 1) // 2)


@kernel
def _polynomial(
    k: Floats, n: float, coefficients: tuple[float, ...], out: Floats, low: Floats
) -> None:
    inverse = 1 / n
    inverse_low = fma(-inverse, n, 1.0) / n
    square, square_low = pair_multiply(inverse, inverse_low, inverse, inverse_low)
    for i in range(len(k)):
        t, t_low = pair_multiply(k[i], 0.0, n - k[i], 0.0)
        t, t_low = pair_multiply(t, t_low, square, square_low)
        value, value_low = coefficients[0], 0.0
        for power in range(1, len(coefficients)):
            value, value_low = pair_multiply(value, value_low, t, t_low)
            value, value_low = pair_add(value, value_low, coefficients[power], 0.0)
        out[i], low[i] = value, value_low


@kernel
def _scale_and_subtract(high: Floats, low: Floats, factor: float, term: Floats) -> None:
    for i in range(len(high)):
        value, value_low = pair_multiply(high[i], low[i], factor, 0.0)
        high[i], low[i] = pair_add(value, value_low, -term[i], 0.0)
