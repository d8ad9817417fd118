"""The kernel of `star` and `R1`, in closed form."""

import math
from functools import lru_cache

import numpy as np

from ..._base.compiler.arithmetic import logarithm, sine
from ..._base.compiler.jit import compiled
from ..._base.compiler.machine import fma
from ..._base.series import truncated_sum
from ..._base.types import Floats
from .kernels import Fill, Truncated

# Term t of the tail's series is about t!/(πk)^t. It diverges too early for k below _NEAR, and
# reaches the precision of a double in _SHORT_SERIES terms from _FAR on.
_NEAR, _FAR = 16, 1000
_SHORT_SERIES, _LONG_SERIES = 6, 32

Cubic = tuple[float, float, float, float]


class Harmonic(Truncated):
    """The truncated sum for α = 1, which needs no transform. With q = e^(2πik/n) and H = ceil(n/2),

        ω(k/n) = −2·log(2·sin(πk/n)) − 2·Re Σ_{h≥H} q^h/h,  plus (−1)^k/H for even n.

    That tail is q^H/(H·(1 − q))·S, where S is an asymptotic series in x = (1 − i·cot(πk/n))/(2H).
    """

    takes_a_transform = False

    def __init__(self, n: int) -> None:
        super().__init__(1, n)

    def folded(self, parts: int) -> "Harmonic":
        return Harmonic(self.n // parts)

    def filler(self) -> Fill:
        near, cubic = _below_far(self.n), _cubic(self.n)

        def fill(k: Floats, out: Floats, _low: Floats | None) -> None:
            _harmonic(k, float(self.n), cubic, near, out)

        return fill


def _series(n: int) -> Floats:
    """The coefficients t!·H^t / ((H + 1)…(H + t)) of S."""
    half, t = (n + 1) // 2, np.arange(1.0, _LONG_SERIES)
    return np.append(1.0, np.cumprod(t * half / (half + t)))


@lru_cache(maxsize=64)
def _below_far(n: int) -> Floats:
    """ω(k/n) for k < _FAR. Below _NEAR the tail is the integral q^H ∫ e^(−Ht)/(1 − q·e^(−t)) dt.

    With Ht = e^s the integrand decays fast both ways, so the trapezoid rule is exact to rounding.
    """
    half, step, k = (n + 1) // 2, 0.1875, np.arange(1, min(_FAR, n // 2 + 1))
    angle, nodes = 2 * np.pi * k / n, np.exp(np.arange(-216, 22) * step)
    near, later = angle[: _NEAR - 1, None], angle[_NEAR - 1 :]
    integrals = (nodes * np.exp(-nodes) / -np.expm1(1j * near - nodes / half)).sum(axis=1) * step
    series = np.polyval(_series(n)[::-1], (1 - 1j / np.tan(later / 2)) / (2 * half))
    tails = np.exp(0.5j * angle * (n % 2)) * np.append(integrals, series / -np.expm1(1j * later))
    rest = (-1.0) ** k * (1 - n % 2 - 2 * tails.real) / half
    return np.append(truncated_sum(1, n), rest - 2 * np.log(2 * np.sin(angle / 2)))


@lru_cache(maxsize=64)
def _cubic(n: int) -> Cubic:
    """From _FAR on, all but the logarithm is (−1)^k times a cubic in cot², and cos for an odd n.

    2q^H/(1 − q) is (−1)^k·(1 + i·cot) for an even n, and (−1)^k·i·cosec for an odd one.
    """
    half, series = (n + 1) // 2, _series(n)[:_SHORT_SERIES].tolist()
    # S − 1 = Σ a_j·(−i·cot)^j
    a = [
        sum(series[t] * math.comb(t, j) / (2 * half) ** t for t in range(max(j, 1), _SHORT_SERIES))
        for j in range(_SHORT_SERIES)
    ]
    if n % 2:
        terms = -a[1], a[3] - a[1], a[3] - a[5], -a[5]
    else:
        terms = -a[0], a[2] - a[1], a[3] - a[4], -a[5]
    return terms[0] / half, terms[1] / half, terms[2] / half, terms[3] / half


@compiled
def _harmonic(k: Floats, n: float, cubic: Cubic, near: Floats, out: Floats) -> None:
    """Write ω(k/n), and overwrite k. Two short loops keep the CPU busier than a long one."""
    is_odd, closest = n % 2 == 1, 0
    for i in range(len(k)):
        k[i] = min(k[i], n - k[i])
        out[i] = sine(max(k[i], 1.0) * (np.pi / n)) ** 2
        closest += k[i] < _FAR
    for i in range(len(k)):
        square = out[i]
        y = 1 / square - 1
        rest = fma(fma(fma(cubic[3], y, cubic[2]), y, cubic[1]), y, cubic[0])
        rest *= math.sqrt(abs(1 - square)) if is_odd else 1.0
        out[i] = (rest if 2 * np.floor(k[i] / 2) == k[i] else -rest) - logarithm(4 * square)
    for i in range(len(k) if closest else 0):
        if k[i] < _FAR:
            out[i] = near[int(k[i])]
