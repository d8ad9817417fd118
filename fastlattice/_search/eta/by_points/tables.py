"""The kernel of each coordinate at the points k/n: step a) of Algorithm 2, whose φ is 1 + ω."""

import math

import numpy as np

from ...._base.system.pool import Pool
from ...._base.types import Floats
from ....criteria import Criterion
from ...omega.layout import NaturalLayout, gather
from .update import Vector


class KernelTable:
    """ω(k/n) = (constant + values[k])·2^exponent, where the values have a mean near 0."""

    def __init__(self, criterion: Criterion, n: int, pool: Pool) -> None:
        centred = criterion.prepared(n, keeps_constant=False)
        self.criterion, self.n, self._omega = criterion, n, centred.omega(n)
        self._mantissa, self.exponent = math.frexp(centred.factor)
        self.values = self._mantissa * self._omega.table(NaturalLayout(n), n // 2 + 1, pool)[0]
        self.constant = self._mantissa * centred.constant
        self.rms = self._mantissa * self._omega.rms
        self.roundings = self._omega.table_error + 1
        """About how many roundings of `rms` a value is off."""
        self.mean_error = self._mantissa * self._omega.mean_error

    def log_mean(self, z: int) -> float:
        """The logarithm of the mean of the values at k·z, which a sum would lose in rounding."""
        return math.log(self._mantissa) + self._omega.log_mean(self.n // math.gcd(z, self.n))

    def along(self, z: int, count: int) -> Floats:
        """The values at k·z, for the first k."""
        gather(self.values, z, self.n, (0, count), entries := np.empty(count))
        return entries

    def at(self, z: int) -> Vector:
        """The factor ω(k·z/n) of a component."""
        entries = self.along(z, len(self.values))
        entries[0] = self.constant
        return Vector(entries, self.exponent, size=self.rms * len(entries))

    def at_origin(self) -> Vector:
        """The factor of any component at the point k = 0."""
        return Vector(np.array([self.constant, self.values[0]]), self.exponent)
