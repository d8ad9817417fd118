"""The kernel of `star` and `R1`, in closed form."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..._base.series import truncated_sum
from ..._base.types import Floats
from ..._compiler.arithmetic import complex_multiply, sine
from ..._compiler.jit import compiled, inlined
from .kernels import Fill, Truncated

# Term t of the tail's series is about t!/(πk)^t. It diverges too early for k below _NEAR, and
# reaches the precision of a double in _SHORT_SERIES terms from _FAR on.
_NEAR, _FAR = 16, 1000
_SHORT_SERIES, _LONG_SERIES = 6, 32
_RUN = 128  # Most runs of this length have no k below _FAR.


class Harmonic(Truncated):
    """The truncated sum for α = 1, which needs no transform. With q = e^(2πik/n) and H = ceil(n/2),

    ω(k/n) = −2·log(2·sin(πk/n)) − 2·Re Σ_{h≥H} q^h/h,  plus (−1)^k/H for even n.
    """

    takes_a_transform = False

    def __init__(self, n: int) -> None:
        super().__init__(1, n)

    def filler(self) -> Fill:
        series, near = _series(self.n), _near_zero(self.n)
        short = tuple(series[:_SHORT_SERIES].tolist())

        def fill(k: Floats, out: Floats, _low: Floats | None) -> None:
            _harmonic(k, float(self.n), short, series, near, out)
            out -= np.log(k, out=k)  # NumPy's logarithm is vectorised, Numba's is not.

        return fill


@lru_cache(maxsize=64)
def _series(n: int) -> Floats:
    """The coefficients t!·H^t / ((H+1)…(H+t)) of the tail's asymptotic series."""
    half, t = (n + 1) // 2, np.arange(1.0, _LONG_SERIES)
    return np.cumprod(np.append(1.0, t * half / (half + t)))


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


@compiled
def _harmonic(
    k: Floats, n: float, short: tuple[float, ...], series: Floats, near: Floats, out: Floats
) -> None:
    """Split ω into out − log(k), overwriting k. A tuple's length is known when compiling."""
    for begin in range(0, len(k), _RUN):
        run, rests, close = k[begin : begin + _RUN], out[begin:], 0
        for i in range(len(run)):
            distance = min(run[i], n - run[i])
            rests[i], square = _split(distance, n, short)
            run[i] = square if distance >= _FAR else -distance  # The sign marks it for below.
            close += distance < _FAR
        for i in range(len(run) if close else 0):
            if run[i] <= -_NEAR:
                rests[i], run[i] = _split(-run[i], n, series)
            elif run[i] <= 0:
                rests[i], run[i] = near[int(-run[i])], 1.0


@inlined
def _split(k: float, n: float, series: Any) -> tuple[float, float]:
    """ω(k/n) without its logarithm, and the argument of that.

    The tail is q^H/(H(1−q)) · Σ series[t]·(−q/(H(1−q)))^t. A last bit that changes here can move a
    near tie, and so change a released vector.
    """
    half, half_chord = np.ceil(n / 2), sine(max(k, 1.0) * (np.pi / n))
    cosine, cosecant = sine((n / 2 - k) * (np.pi / n)), 1 / half_chord
    step_real, step_imag = 0.5 / half, -0.5 / half * cosine * cosecant
    real, imag = series[-1], 0.0
    for t in range(2, len(series) + 1):
        real, imag = complex_multiply(real, imag, step_real, step_imag)
        real += series[len(series) - t]
    # 2q^H/(1−q) is (−1)^k·(1 + i·cot) for even n and (−1)^k·i·cosec for odd n.
    rest = 1 - real + imag * cosine * cosecant if 2 * half == n else imag * cosecant
    return (rest if 2 * np.floor(k / 2) == k else -rest) * (1 / half), 4 * half_chord * half_chord
