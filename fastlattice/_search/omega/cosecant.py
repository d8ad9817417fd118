"""The kernel of the certificate, whose coefficients are c(h) = 1/(n·sin(π·h/n)) for 0 < h < n.

Its differences are ω(k + 1) − ω(k) = f′(k + 1/2) for f(k) = −(2/π)·log(2·sin(πk/n)). Away from 0,
the Euler–Maclaurin formula then gives ω = f − f″/24 + 7·f⁗/5760 − 31·f⁽⁶⁾/967680.
"""

import math
from functools import lru_cache

import numpy as np

from ..._base.compiler.arithmetic import logarithm, sine
from ..._base.compiler.jit import compiled
from ..._base.types import Floats
from .kernels import Fill, Omega

_NEAR = 64  # From here on, the formula is exact to rounding.


class Cosecant(Omega):
    alpha, table_error = 1, 8

    def __init__(self, n: int) -> None:
        self.n, self.peak, self.rms = n, float(_near_zero(n)[0]), math.sqrt((1 - n**-2) / 3)

    def log_mean(self, period: int) -> float:
        if period == self.n:
            return -math.inf
        return math.log(_near_zero(self.n // period)[0] / period)

    def folded(self, parts: int) -> "Cosecant":
        return Cosecant(self.n // parts)

    def filler(self) -> Fill:
        near = _near_zero(self.n)
        return lambda k, out, _low: _fill(k, float(self.n), near, out)


@lru_cache(maxsize=64)
def _near_zero(n: int) -> Floats:
    """ω(k/n) for k < _NEAR; for a small n, for all k up to n/2."""
    if n <= 4 * _NEAR:
        h = np.arange(1, n // 2 + 1)
        return np.fft.irfft(np.append(0, 1 / np.sin(np.pi * h / n)), n)[: n // 2 + 1]
    _fill(np.array([float(_NEAR)]), float(n), np.empty(0), anchor := np.empty(1))
    falls = 2 / n / np.tan(np.pi * (np.arange(_NEAR) + 0.5) / n)
    return np.array([math.fsum([anchor[0], *falls[k:]]) for k in range(_NEAR)])


@compiled
def _fill(k: Floats, n: float, near: Floats, out: Floats) -> None:
    """Write ω(k/n), and overwrite k."""
    step, closest = (np.pi / n) ** 2, 0
    for i in range(len(k)):
        k[i] = min(k[i], n - k[i])
        out[i] = 2 * sine(max(k[i], 1.0) * (np.pi / n))
        closest += k[i] < len(near)
    for i in range(len(k)):
        chord = out[i]
        s = 4 * step / (chord * chord)  # The derivatives of f are polynomials in it.
        fourth, sixth = 6 * s - 4 * step, 120 * s * (s - step) + 16 * step * step
        derivatives = s * (-1 / 24 + 7 / 5760 * fourth - 31 / 967680 * sixth)
        out[i] = 2 / np.pi * (derivatives - logarithm(chord))
    for i in range(len(k) if closest else 0):
        if k[i] < len(near):
            out[i] = near[int(k[i])]
