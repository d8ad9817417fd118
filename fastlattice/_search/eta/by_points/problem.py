"""From checked weights and criteria to the states of the weights, and the memory of those."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import accumulate

import numpy as np

from ...._base.compiler.arithmetic import ROUNDING
from ...._base.scaled import log_of, split_decimals
from ...._base.series import orders_that_matter, safe_log
from ...._base.types import Integers
from ....criteria import Criterion, Figure
from ....weights import AnyTable, ProjectionTable, SPODTable, Terms, WeightTable
from ...footprint import transform_bytes
from ...product.divisors import chirp_bytes
from ...tuning import Tuning
from .weights import OrderState, ProductState, ProjectionState, SumState, WeightState

_NEGLIGIBLE = math.log(ROUNDING)  # A smaller part of η would be lost when it is added.
_SEARCH_VECTORS, _EVALUATION_VECTORS = 13, 8  # besides those of the weights

_Part = tuple[Callable[[int], WeightState], int]
"""What makes some weights for vectors of a length, and how many vectors they hold at most."""


class PointProblem:
    """The size, the criterion of each coordinate, and the weights."""

    def __init__(
        self, n: int, table: AnyTable, figure: Figure, periods: Integers, tuning: Tuning
    ) -> None:
        d, self.periods, self.tuning = len(periods), periods, tuning
        criteria = (figure,) * d if isinstance(figure, Criterion) else figure
        self.n, self.criteria = n, criteria
        self.kinds = list({id(each): each for each in criteria}.values())
        self._log_peaks = np.array([each.log_peak(n) for each in criteria])
        self.log_factors = np.zeros(d)
        """The logarithms of the factors by which the merits exceed those of the search."""
        if criteria[0].is_star and isinstance(table, WeightTable):
            self.log_factors += criteria[0].log_factors(table)
        terms = table.parts if isinstance(table, Terms) else [table]
        self._parts = [self._part(term) for term in terms if not isinstance(term, ProjectionTable)]
        # Every step visits every part, so all projections make one.
        if projections := [term for term in terms if isinstance(term, ProjectionTable)]:
            self._parts.append(_projections(projections))

    def weights(self, length: int) -> WeightState:
        """Before the first step, for vectors of a length."""
        return SumState([make(length) for make, _ in self._parts])

    def peak_bytes(self, *, searches: bool) -> int:
        """An estimate from above."""
        vectors = sum(count for _, count in self._parts)
        vectors += _SEARCH_VECTORS if searches else _EVALUATION_VECTORS
        tabulating = any(each.takes_a_transform(self.n) for each in self.kinds)
        transforms = tabulating * transform_bytes(self.n) + (chirp_bytes(self.n) if searches else 0)
        return 4 * self.n * vectors + transforms + 512 * len(self.criteria)

    def _part(self, table: WeightTable | SPODTable) -> _Part:
        if isinstance(table, SPODTable):
            gammas = np.column_stack([each.product for each in table.products])
        elif table.order is None:
            first = self.criteria[0]
            return partial(
                ProductState, first.search_weights(table) if first.is_star else table.product
            ), 1
        else:
            gammas = table.product[:, None]
        orders = split_decimals(table.order or ())
        log_factors = safe_log(gammas) + self._log_peaks[:, None]
        shifted = (log_of(orders)[nu:] for nu in range(gammas.shape[1]))  # η has the Γ_(ℓ+ν).
        rows = max(orders_that_matter(each, log_factors, _NEGLIGIBLE) for each in shifted)
        return partial(OrderState, orders, gammas, rows), rows


def _projections(tables: list[ProjectionTable]) -> _Part:
    sets = [([j - 1 for j in u], weight) for table in tables for u, weight in table.sets.items()]
    uses = {j: u[-1] for u, _ in sorted(sets, key=lambda each: each[0][-1]) for j in u}
    changes = Counter(uses.keys())  # A factor is kept from its own step to its last use.
    changes.subtract(uses.values())
    kept = max(accumulate(changes[j] for j in sorted(changes)), default=0)
    return partial(ProjectionState, sets), kept + 2
