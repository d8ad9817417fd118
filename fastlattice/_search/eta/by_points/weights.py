"""The kinds of weights. Each keeps what it needs of the components so far.

Step j adds to the merit the mean of η_j(k)·ω_j(k·z_j/n), where η_j is the sum of γ_u·Π ω_i over the
sets u whose last coordinate is j, without the factor of j itself. Coordinates count from 0 here.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...._base.scaled import Scaled
from ...._base.types import Floats
from .update import Vector, power_of_two

_ABSORB_FROM = 4


class Term(NamedTuple):
    """The part mantissa·2^exponent·vector of an η."""

    mantissa: float
    exponent: int
    vector: Vector


class WeightState(ABC):
    """A new kind of weights is a class with these two methods, for vectors of any length."""

    @abstractmethod
    def eta(self, j: int) -> Iterator[Term]:
        """The terms of η_j."""

    @abstractmethod
    def update(self, j: int, omega: Vector, rms: float) -> None:
        """Take in the factor of coordinate j. `rms` is that of its entries over all points."""


class ProductState(WeightState):
    """γ_u = Π γ_j, so η_j = γ_j·Π (1 + γ_i·ω_i) over i < j."""

    def __init__(self, gammas: Floats, length: int) -> None:
        self._gammas, self._product, self._spread = gammas, Vector.constant(1, length), 0.0

    def eta(self, j: int) -> Iterator[Term]:
        yield Term(*math.frexp(self._gammas[j]), self._product)

    def update(self, j: int, omega: Vector, rms: float) -> None:
        self._product.add_product(self._gammas[j], self._product, omega)
        # Once the factors add up, the product can fall far below its constant, and would be lost
        # in their difference.
        mantissa, exponent = math.frexp(self._gammas[j])
        gamma = mantissa * power_of_two(exponent + omega.exponent)
        self._spread += gamma * rms / (1 + gamma * omega.entries[0])
        if self._spread > _ABSORB_FROM and self._product.entries[0]:
            self._product.absorb_constant()


class OrderState(WeightState):
    """SPOD weights, γ_u = Σ Γ_|ν|·Π γ_(j,ν_j) over ν in {1 … σ}^u. POD weights have σ = 1.

    With p_ℓ the sum of all products Π γ_(i,ν_i)·ω_i so far that have |ν| = ℓ,
    η_j = Σ_ℓ p_ℓ·Σ_ν γ_(j,ν)·Γ_(ℓ+ν).
    """

    def __init__(self, orders: Scaled, gammas: Floats, rows: int, length: int) -> None:
        """`orders` are Γ_1, Γ_2, …, `gammas` has the shape (d, σ), and ℓ stays below `rows`."""
        self._gammas, self._rows, self._sums = gammas, rows, [Vector.constant(1, length)]
        window = np.arange(rows)[:, None] + np.arange(gammas.shape[1])  # the Γ_(ℓ+ν)
        self._orders = [
            np.append(part, np.zeros(window.size, part.dtype))[window] for part in orders
        ]

    def eta(self, j: int) -> Iterator[Term]:
        mantissas, exponents = np.frexp(self._gammas[j])
        mantissas, exponents = mantissas * self._orders[0], exponents + self._orders[1]
        tops = np.where(mantissas > 0, exponents, exponents.min()).max(axis=1)
        totals = np.ldexp(mantissas, np.minimum(exponents - tops[:, None], 0)).sum(axis=1)
        return map(Term, totals.tolist(), tops.tolist(), self._sums)

    def update(self, j: int, omega: Vector, rms: float) -> None:
        sums, gammas = self._sums, self._gammas[j].tolist()
        more = min(len(gammas), self._rows - len(sums))
        sums += [Vector.constant(0, len(omega.entries)) for _ in range(more)]
        for order in range(len(sums) - 1, 0, -1):  # downwards, so that each source is still the old
            for nu, gamma in enumerate(gammas[:order], 1):
                sums[order].add_product(gamma, sums[order - nu], omega)


class ProjectionState(WeightState):
    """A weight for each listed set. Each set holds the factors of its members until it is done."""

    def __init__(self, sets: Sequence[tuple[Sequence[int], float]], length: int) -> None:
        """Each set is in rising order."""
        self._length = length
        self._ending_in = defaultdict[int, list[tuple[float, list[Vector]]]](list)
        self._waiting_for = defaultdict[int, list[list[Vector]]](list)
        for (*others, last), weight in sets:
            self._ending_in[last].append((weight, factors := list[Vector]()))
            for i in others:
                self._waiting_for[i].append(factors)

    def eta(self, j: int) -> Iterator[Term]:
        for weight, factors in self._ending_in[j]:
            product, *others = factors or [Vector.constant(1, self._length)]
            for factor in others:
                product, source = Vector.constant(0, self._length), product
                product.add_product(1, source, factor)
            yield Term(*math.frexp(weight), product)

    def update(self, j: int, omega: Vector, rms: float) -> None:
        self._ending_in.pop(j, None)
        for factors in self._waiting_for.pop(j, ()):
            factors.append(omega)


class SumState(WeightState):
    """The η of a sum is the sum of the η."""

    def __init__(self, parts: Sequence[WeightState]) -> None:
        self._parts = parts

    def eta(self, j: int) -> Iterator[Term]:
        for part in self._parts:
            yield from part.eta(j)

    def update(self, j: int, omega: Vector, rms: float) -> None:
        for part in self._parts:
            part.update(j, omega, rms)
