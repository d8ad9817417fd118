"""Ω·η′ for an η that is stored point by point. A candidate is a place in the grid of the units."""

from collections.abc import Callable

import numpy as np

from ..._base.types import Floats, Integers
from ..eta.by_points.increments import exact_sum
from ..eta.by_points.state import EtaByPoints
from ..ties import above_least
from . import Product, Scores
from .divisors import DivisorCirculants
from .split import split_sums


class DirectByPoints(Product):
    """Algorithm 1: each candidate by a sum of its own."""

    def __init__(self, eta: EtaByPoints) -> None:
        self.eta = eta
        self._circulants: DivisorCirculants | None = None

    @property
    def circulants(self) -> DivisorCirculants:
        """The blocks of Ω for the period of the next step."""
        eta = self.eta
        if self._circulants is None or self._circulants.period != eta.period:
            self._circulants = DivisorCirculants(eta.period, eta.pool, eta.problem.tuning)
        return self._circulants

    @property
    def components(self) -> Integers:
        components = self.eta.n // self.eta.period * self.circulants.units % self.eta.n
        components.flags.writeable = False
        return components

    def __call__(self) -> Scores:
        values, least = above_least(*self.exact(np.arange(len(self.circulants.units))))
        return Scores(values, 0.0, least)

    def exact(self, candidates: Integers) -> tuple[Floats, Floats]:
        eta, moving = self.eta, self.eta.folded.moving
        components = eta.n // eta.period * self.circulants.units[candidates]
        sums = [exact_sum(moving, eta.omega.along(z, len(moving))) for z in components.tolist()]
        high, low = np.transpose(sums)
        return high, low


class FFTByPoints(DirectByPoints):
    """Algorithm 2: all candidates by one transform for each divisor of the period."""

    def __call__(self) -> Scores:
        eta = self.eta
        return Scores(*self.circulants(eta.folded.moving, eta.omega.values, eta.n))

    def exact(self, candidates: Integers) -> tuple[Floats, Floats]:
        eta = self.eta
        if len(candidates) < eta.problem.tuning.split_from:
            return super().exact(candidates)

        def product_with(table: Floats) -> Callable[[Floats], Floats]:
            table = table.copy()  # The circulants know a table by its identity.
            return lambda values: self.circulants(values, table, eta.period)[0]

        table = eta.omega.values[:: eta.n // eta.period]
        return split_sums((eta.folded.moving, None), (table, None), product_with, candidates)
