"""The kernels ω of the criteria, at the points k/n."""

import math
from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from .._series import power_sum
from .._types import Floats
from .arithmetic import pair_add, pair_multiply
from .jit import fma, helper, kernel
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
        coefficients = np.arange(self.n // 2 + 1.0)
        coefficients[1:] **= -self.alpha
        self._values = np.fft.irfft(coefficients, self.n, norm="forward")
        try:
            return super().table(order, size, pairs, pool)
        finally:
            del self._values

    def fill(self, k: Floats, out: Floats, low: Floats | None) -> None:
        self._values.take(np.minimum(k, self.n - k).astype(np.intp), out=out)


class Harmonic(Truncated):
    """The case α = 1, which needs no transform. With q = e^(2πik/n) and H = ceil(n/2),

    ω(k/n) = −2·log(2·sin(πk/n)) − 2·Re Σ_{h≥H} q^h/h,  plus (−1)^k/H for even n.
    """

    table = Omega.table

    def __init__(self, n: int) -> None:
        super().__init__(1, n)

    @cached_property
    def _series(self) -> Floats:
        """The coefficients t!·H^t / ((H+1)…(H+t)) of the tail's asymptotic series."""
        half, t = (self.n + 1) // 2, np.arange(1.0, _LONG_SERIES)
        return np.concatenate(([1.0], np.cumprod(t * half / (half + t))))

    def fill(self, k: Floats, out: Floats, low: Floats | None) -> None:
        _harmonic(k, float(self.n), self._series, _near_zero(self.n), out)
        out -= np.log(k, out=k)  # NumPy's logarithm is vectorised, Numba's is not.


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


# Term t of the tail's series is about t!/(πk)^t. It diverges too early for k below _NEAR, and
# reaches the precision of a double in _SHORT_SERIES terms from _FAR on.
_NEAR, _FAR = 16, 1000
_SHORT_SERIES, _LONG_SERIES = 6, 32
_SINE = tuple((-1) ** t / math.factorial(2 * t + 1) for t in range(11, -1, -1))


@lru_cache(maxsize=64)
def _near_zero(n: int) -> Floats:
    """ω(k/n) for k < _NEAR, from the tail's integral form q^H ∫ e^(−Ht)/(1 − q·e^(−t)) dt.

    With Ht = e^s the integrand decays fast both ways, so the trapezoid rule is exact to rounding.
    """
    half, step = (n + 1) // 2, 0.1875
    k = np.arange(1, min(_NEAR, n // 2 + 1))
    nodes, angle = np.exp(np.arange(-216, 22) * step), 2 * np.pi * k / n
    integrand = nodes * np.exp(-nodes) / -np.expm1(1j * angle[:, None] - nodes / half)
    tail = np.exp(0.5j * angle * (n % 2)) * integrand.sum(axis=1) * step
    rest = (-1.0) ** k * (1 - n % 2 - 2 * tail.real) / half
    return np.concatenate(([truncated_sum(1, n)], rest - 2 * np.log(2 * np.sin(angle / 2))))


@kernel
def _harmonic(k: Floats, n: float, series: Floats, near: Floats, out: Floats) -> None:
    """Split ω into out − log(k), overwriting k."""
    for i in range(len(k)):
        k[i] = min(k[i], n - k[i])
        out[i] = _tail_terms(k[i], n, series, _SHORT_SERIES)
    for i in range(len(k)):
        if k[i] < _NEAR:
            out[i] = near[int(k[i])]
        elif k[i] < _FAR:
            out[i] = _tail_terms(k[i], n, series, _LONG_SERIES)
    for i in range(len(k)):
        chord = 2 * _sine(k[i] * (np.pi / n))
        k[i] = chord * chord if k[i] >= _NEAR else 1.0


@helper
def _tail_terms(k: float, n: float, series: Floats, terms: int) -> float:
    """ω(k/n) without its logarithm. The tail is q^H/(H(1−q)) · Σ series[t]·(−q/(H(1−q)))^t."""
    half = np.ceil(n / 2)
    cosine, cosecant = _sine((n / 2 - k) * (np.pi / n)), 1 / _sine(max(k, 1.0) * (np.pi / n))
    step_real, step_imag = 0.5 / half, -0.5 / half * cosine * cosecant
    real, imag = series[terms - 1], 0.0
    for t in range(terms - 2, -1, -1):
        real, imag = (
            real * step_real - imag * step_imag + series[t],
            real * step_imag + imag * step_real,
        )
    # 2q^H/(1−q) is (−1)^k·(1 + i·cot) for even n and (−1)^k·i·cosec for odd n.
    rest = 1 - real + imag * cosine * cosecant if 2 * half == n else imag * cosecant
    return float((rest if 2 * np.floor(k / 2) == k else -rest) * (1 / half))


@helper
def _sine(x: float) -> float:
    """sin x on [0, π/2] by its Taylor series, which vectorises."""
    total = 0.0
    for t in range(len(_SINE)):
        total = fma(total, x * x, _SINE[t])
    return total * x
