"""Functions of the points, and the update that multiplies them by ω."""

import math

import numpy as np

from ...._base.compiler.jit import compiled
from ...._base.compiler.machine import accumulate
from ...._base.types import Floats


class Vector:
    """The function k → (constant + entries[k])·2^exponent of the points k ≥ 1.

    The constant is entries[0]. It is kept apart because under small weights η is nearly constant,
    and all its digits that matter are in the rest. The exponent follows the size of the entries, so
    that no weights overflow them. The point k = 0 would outgrow all others; `state.py` keeps it.
    """

    def __init__(self, entries: Floats, exponent: int = 0, size: float | None = None) -> None:
        self.entries, self.exponent = entries, exponent
        self.size = float(np.abs(entries[1:]).sum()) if size is None else size
        """Σ |entries|, without the constant."""

    @classmethod
    def constant(cls, value: float, length: int) -> "Vector":
        entries = np.zeros(length)
        entries[0] = value
        return cls(entries, size=0.0)

    @property
    def magnitude(self) -> float:
        """About log2 of the function's size; −inf if it is 0."""
        return self.exponent + bits_of(self.size + self.entries[0])

    def add_product(self, weight: float, source: "Vector", omega: "Vector") -> None:
        """self ← self + weight·source·omega. The source may be this vector itself."""
        mantissa, exponent = math.frexp(weight)
        term = bits_of(weight) + source.magnitude + omega.exponent
        if term == -math.inf:
            return
        new = int(max(self.magnitude, term))
        keep = power_of_two(self.exponent - new)
        gain = mantissa * power_of_two(exponent + source.exponent + omega.exponent - new)
        self.size = update(self.entries, keep, gain, source.entries, omega.entries, source is self)
        self.exponent = new

    def absorb_constant(self) -> None:
        """Move the constant into the entries."""
        self.entries[1:] += self.entries[0]
        self.entries[0], self.size = 0.0, float(np.abs(self.entries[1:]).sum())


def bits_of(x: float) -> float:
    """The exponent of a number that is not negative; −inf for 0."""
    return math.frexp(x)[1] if x else -math.inf


def power_of_two(exponent: int) -> float:
    """2^exponent. Only a factor of 0 can meet one that would overflow, so that is held back."""
    return math.ldexp(1.0, min(exponent, 1000))


@compiled
def update(
    target: Floats, keep: float, gain: float, source: Floats, omega: Floats, is_own_source: bool
) -> float:
    """target ← keep·target + gain·source·omega, for the entries of vectors. Returns the new size.

    (a + v)·(c + ω) is the constant a·c and the entries v·(c + ω) + a·ω.
    """
    a, c, size = source[0], omega[0], 0.0
    for k in range(len(target) - 1):
        # A loop that read the target under two names would not be vectorised.
        v = target[k + 1] if is_own_source else source[k + 1]
        term = v * (c + omega[k + 1]) + a * omega[k + 1]
        target[k + 1] = value = keep * target[k + 1] + gain * term
        size = accumulate(size, abs(value))
    target[0] = keep * target[0] + gain * a * c
    return size
