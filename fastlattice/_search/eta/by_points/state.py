"""η point by point. It stays at its full length, and each step folds it anew."""

import copy
import math
from typing import Self

import numpy as np

from ...._base.system.pool import Pool
from ...._base.types import Integers
from ...merits import Increments
from ...ties import tolerance_for
from .. import Eta
from .fold import Folded, fold
from .increments import Row, increment, sum_error
from .problem import PointProblem
from .tables import KernelTable


class EtaByPoints(Eta):
    def __init__(self, problem: PointProblem, pool: Pool) -> None:
        super().__init__(problem.n, problem.periods, problem.log_factors, pool)
        self.problem, self._count = problem, 0
        self._weights = problem.weights(self.n // 2 + 1)
        self._origin = problem.weights(2)
        """η at k = 0, which would outgrow all other points: the point 1 of a rule of two."""
        self._z, self._rows = np.zeros(self.d, np.int64), np.zeros((self.d, 5))
        self.unresolved: list[int] = []
        """The steps, from 0, at which rounding may have hidden a better candidate."""
        self._omega: KernelTable | None = None
        self._folded: Folded | None = None

    @property
    def count(self) -> int:
        return self._count

    def fold(self) -> None:
        if self._folded is None:
            self._folded = fold(self._weights.eta(self.count), self.n, self.period)

    def update(self, z: int) -> None:
        j, omega = self.count, self.omega
        self._rows[j], is_unresolved = self._increment(z)
        self._z[j], self._folded = min(z, self.n - z), None
        self.unresolved += [j] * is_unresolved
        self._origin.update(j, omega.at_origin(), omega.rms)
        self._weights.update(j, omega.at(z), omega.rms)
        self._count += 1

    @property
    def folded(self) -> Folded:
        """η′ for the next step."""
        assert self._folded is not None
        return self._folded

    @property
    def omega(self) -> KernelTable:
        """The kernel of the next step. Only the latest table is kept."""
        criterion = self.problem.criteria[self.count]
        if self._omega is None or self._omega.criterion is not criterion:
            self._omega = KernelTable(criterion, self.n, self.pool)
        return self._omega

    @property
    def tolerance(self) -> float:
        return tolerance_for(sum_error(self.folded.moving_norm, self.omega, self.count))

    @property
    def log_score_unit(self) -> float:
        log_scale = (self.folded.exponent + self.omega.exponent) * math.log(2)
        return log_scale - math.log(self.n) + self.problem.log_factors[self.count]

    def components(self, begin: int) -> Integers:
        return self._z[begin : self.count]

    def increments(self, z: int | None = None) -> Increments:
        if z is not None:
            self._rows[self.count] = self._increment(z)[0]
        return Increments(*self._rows[: self.count + (z is not None)].T)

    def _increment(self, z: int) -> tuple[Row, bool]:
        origin = fold(self._origin.eta(self.count), 2, 2)
        return increment(self.folded, origin, self.omega, z, self.count)

    def copy(self, pool: Pool) -> Self:
        twin = copy.copy(self)
        twin.pool = pool
        changing = self._weights, self._origin, self._z, self._rows, self.unresolved
        twin._weights, twin._origin, twin._z, twin._rows, twin.unresolved = copy.deepcopy(changing)
        return twin
