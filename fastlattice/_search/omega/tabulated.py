"""A kernel that is given by its values."""

import math

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.types import Floats
from .kernels import Fill, Omega


class Tabulated(Omega):
    """Its values are taken to be off by a few roundings, and may all be so in one direction."""

    is_nested = may_be_smooth = True
    dd_rounding, dd_digits = 2.0**-64, 19
    """Less than double-double has: an unknown formula may lose many of its digits."""

    def __init__(
        self,
        values: Floats,
        n: int,
        alpha: float,
        negative_part: float,
        constant: float,
        noise: float,
        low: Floats | None,
    ) -> None:
        """`values` are ω(k/n) − `constant` for k up to n/2, with a further error of `noise`.

        `low` has their low words, if they were computed in double-double.
        """
        self._low, self.has_low_words = low, low is not None
        rounding = self.dd_rounding if self.has_low_words else ROUNDING
        self._values, self.n, self.alpha, self.negative_part = values, n, alpha, negative_part
        self.constant, self.peak = constant, float(np.abs(values).max())
        self.rms = math.sqrt(mean_over_period(values * values, n))
        self.table_error = 4 + noise / (rounding * (self.rms or 1))
        # A mean below 0 counts as 0.
        self.mean_error = ROUNDING * self.rms + noise + max(-mean_over_period(values, n), 0)

    def log_mean(self, period: int) -> float:
        mean = mean_over_period(self._values[:: self.n // period], period)
        return math.log(mean) if mean > 0 else -math.inf

    def filler(self) -> Fill:
        def fill(k: Floats, out: Floats, low: Floats | None) -> None:
            entries = np.minimum(k, self.n - k).astype(np.int64)
            self._values.take(entries, out=out, mode="clip")
            if self._low is not None and low is not None:
                self._low.take(entries, out=low, mode="clip")

        return fill

    def marks(self) -> tuple[float, float]:
        """Two sums with scrambled signs. They tell kernels apart, but not their last bits."""
        k = np.arange(len(self._values), dtype=np.uint64)
        bits = (k * k + k + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        first, second = (np.where(bits >> np.uint64(b) & np.uint64(1), 1, -1) for b in (63, 47))
        scaled = (self._values + self.constant) / math.sqrt(len(k))
        return float((first * scaled).sum()), float((second * scaled).sum())


def mean_over_period(half: Floats, period: int) -> float:
    """The mean over a period, of which `half` is the first. The sum cancels, so it is split."""
    grid = 2.0 ** (50 - len(half).bit_length())
    coarse = np.rint(half * grid) / grid
    twice = 2 * coarse.sum(), 2 * (half - coarse).sum()
    return math.fsum([*twice, -half[0], 0.0 if period % 2 else -half[-1]]) / period
