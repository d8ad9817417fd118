"""The scores of Korobov rules z = (1, a, a², …), by branch and bound.

A score is n times the merit, less the term k = 0, which all rules share and which can swamp the
rest. No set of coordinates adds a negative part to a merit. So the merit so far, plus the pairs
still to come, is a lower bound. The pair (i, j) adds γ_i·γ_j·M(a^(j−i)), and one transform gives
every M.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.compiler.arithmetic import ROUNDING, mulmod, two_sum
from .._base.compiler.jit import compiled, inlined, unsigned
from .._base.compiler.machine import accumulate
from .._base.scaled import Scaled
from .._base.system.limits import available_memory
from .._base.system.pool import Pool, spans
from .._base.types import Floats, Integers
from .._engine.footprint import transform_bytes
from .._engine.omega.layout import NaturalLayout
from .._engine.ties import TIE
from ..criteria import Criterion
from ..weights import WeightTable
from .fold import fixed_residues
from .product import Product, chirp_bytes

_MOST_LAGS = 64  # Pairs that are further apart are left out of the bound.
_BLOCK = 2**10
_WORK_A_CALL = 2**25  # entries; Ctrl-C is answered between calls.
_LARGEST, _MARGIN = 1e280, 1e-10


class _Plan(NamedTuple):
    """What the score of every multiplier is made from.

    With p_ℓ the sum of all products of ℓ factors γ·ω, row i holds Σ_ℓ Γ_(ℓ+i)·p_ℓ in a scale of
    its own, and a coordinate adds ω times row i + 1 to it. Product weights have one row, which is
    its own source.
    """

    n: int
    table: Floats
    starts: Floats
    """The value of each row before the first coordinate. Under POD weights the last keeps it."""
    gains: Floats
    """For each coordinate and changing row, γ_j times the ratio of the scales."""
    pairs: Floats
    """A floor under n·M(u), at the smaller of ±u."""
    to_come: Floats
    """[j, t] is the weight of the pairs that are t + 1 apart, and end in coordinate j or later."""
    offsets: Floats
    """After j coordinates: the score so far plus the pairs to come, plus this, is a lower bound."""


class _Room(NamedTuple):
    """The arrays in which one thread scores a multiplier."""

    rows: Floats
    """They hold the points k = 1 … n/2."""
    floors: Floats
    omega: Floats
    carried: Floats
    """From one stretch of coordinates to the next: the component, and the size of row 0."""


class Multipliers:
    """The candidates of one Korobov search."""

    def __init__(self, criterion: Criterion, weights: WeightTable, n: int) -> None:
        self.n, d = n, len(weights.product)
        problem = criterion.problem(NaturalLayout(n), weights, np.zeros(d, np.int64), np.full(d, n))
        self._omega, self._takes_a_transform = problem.omega, criterion.takes_a_transform(n)
        with np.errstate(over="ignore"):
            self._gammas = np.ldexp(*problem.gammas)
            self._starts, self._gains = np.ones(1), self._gammas[:, None]
            if weights.order is not None:
                self._starts, self._gains = _scaled_rows(problem.constants, self._gammas)
        self._pair_weight = self._starts[min(2, len(self._starts) - 1)]
        """Γ_2, in the scale of row 0."""
        self._origins = self._origin_terms()
        self.work = n // 2 * self._gains.size
        """About how many entries one whole score takes."""

    def peak_bytes(self, threads: int) -> int:
        """An estimate from above."""
        arrays = 4 * self.n * (16 + threads * len(self._starts)) + 8 * _MOST_LAGS * 3 * len(
            self._gammas
        )
        return arrays + chirp_bytes(self.n) + self._takes_a_transform * transform_bytes(self.n)

    def threads_within(self, threads: int) -> int:
        """As many of some threads as have room for their rows."""
        room = (available_memory() or math.inf) - self.peak_bytes(1)
        return 1 + int(max(min(threads - 1, room / (4 * self.n * len(self._starts))), 0))

    def by_rising_bound(self, pool: Pool) -> tuple[Integers, Floats]:
        """The smaller of each ±a, and a floor under its score. This comes before `scores`."""
        n, gammas, origins = self.n, self._gammas, self._origins
        table = self._omega.table(NaturalLayout(n), n // 2 + 1, pool)[0]
        # As η, the table stands for k and n − k. The points that no unit moves add to every M.
        eta = table * np.where(2 * np.arange(len(table)) % n, 2, 1)
        fixed = fixed_residues(n)
        units, sums, error = Product(n, pool)(eta, table, n)
        pairs = np.zeros(len(table))
        pairs[units] = sums + (
            eta[fixed] @ table[fixed] - 2 * error - 64 * ROUNDING * table[0] ** 2
        )

        lags = np.arange(1, min(len(gammas) - 1, _MOST_LAGS) + 1)
        earlier = np.arange(len(gammas) + 1)[:, None] - lags
        ending = np.where(earlier >= 0, np.append(gammas, 0)[:, None] * gammas[earlier.clip(0)], 0)
        to_come = self._pair_weight * ending[::-1].cumsum(axis=0)[::-1]
        # No point exceeds k = 0, so this covers the rounding and a kernel's negative coefficients.
        unsure = (TIE * ROUNDING * len(gammas) + self._omega.negative_part) * n * origins[-1]
        offsets = origins - origins[-1] - unsure
        self._plan = _Plan(
            n,
            table,
            self._starts,
            np.ascontiguousarray(self._gains),
            pairs,
            np.ascontiguousarray(to_come),
            offsets,
        )
        bounds = np.empty(len(units))
        for begin, end in spans(len(units), _WORK_A_CALL // _MOST_LAGS // 8):
            _bound_each(self._plan, units[begin:end], np.empty(len(lags)), bounds[begin:end])
        ranking = np.lexsort((units, bounds))
        return units[ranking], bounds[ranking]

    def scores(
        self, units: Integers, bounds: Floats, ceiling: float, pool: Pool
    ) -> tuple[Floats, Floats]:
        """The scores and the most that each is off; inf where one is sure to pass `ceiling`."""
        found, hopeful = np.zeros((len(units), 2)), np.flatnonzero(bounds <= ceiling)
        found[:, 0] = np.inf
        d = len(self._gammas)
        stretches = spans(d, max(_WORK_A_CALL * d // self.work, 1))

        def score(_worker: int, part: Integers) -> None:
            rows = np.empty((len(self._starts), self.n // 2))
            room = _Room(rows, np.empty(self._plan.to_come.shape[1]), np.empty(_BLOCK), np.empty(2))
            for place in part.tolist():
                for stretch in stretches:
                    pool.heed()
                    result = _score(self._plan, units[place], stretch, ceiling, room)
                    if result[0] == math.inf:
                        break
                found[place] = result

        pool.run(
            score,
            [hopeful[first :: pool.threads] for first in range(min(pool.threads, len(hopeful)))],
        )
        return found[:, 0], found[:, 1]

    def _origin_terms(self) -> Floats:
        """Row 0 at k = 0, after 0 … d coordinates."""
        rows, changing = self._starts.copy(), self._gains.shape[1]
        sources, origins = np.minimum(np.arange(changing) + 1, len(rows) - 1), [rows[0]]
        for gains in self._gains:
            with np.errstate(over="ignore", invalid="ignore"):
                rows[:changing] += gains * self._omega.peak * rows[sources]
            if not rows.max() < _LARGEST:
                raise ValueError(
                    "these weights take the Korobov search too near to the end of the range of a "
                    "double; use more moderate ones, or construct"
                )
            origins.append(rows[0])
        return np.array(origins)


def _scaled_rows(orders: Scaled, gammas: Floats) -> tuple[Floats, Floats]:
    """The starts and the gains. Row ℓ has the scale of Γ_ℓ, and row 0 that of Γ_2."""
    mantissas, exponents = orders[0], orders[1].copy()
    for order in range(len(exponents) - 2, -1, -1):
        if not mantissas[order]:  # It has no scale of its own.
            exponents[order] = exponents[order + 1]
    return np.append(0.0, mantissas), np.ldexp(
        gammas[:, None], np.diff(exponents, prepend=exponents[1])
    )


@inlined
def _pair_floors(plan: _Plan, a: int, out: Floats) -> None:
    power = 1.0
    for t in range(len(out)):
        power = mulmod(power, float(a), float(plan.n))
        out[t] = plan.pairs[int(min(power, plan.n - power))]


@inlined
def _bound(plan: _Plan, count: int, score: float, floors: Floats) -> float:
    """From the score of the first `count` coordinates."""
    for t in range(len(floors)):
        score += plan.to_come[count, t] * floors[t]
    return float(score + plan.offsets[count])


@compiled
def _bound_each(plan: _Plan, units: Integers, floors: Floats, out: Floats) -> None:
    for i in range(len(units)):
        _pair_floors(plan, units[i], floors)
        out[i] = _bound(plan, 0, plan.starts[0] * (plan.n - 1), floors)


@compiled
def _score(
    plan: _Plan, a: int, stretch: tuple[int, int], ceiling: float, room: _Room
) -> tuple[float, float]:
    """The score after a further stretch of coordinates, and the most that it is off."""
    rows, floors, omega, carried = room
    n, points, z, score, size = float(plan.n), rows.shape[1], carried[0], 0.0, carried[1]
    if stretch[0] == 0:
        z, size = 1.0, 0.0
        _pair_floors(plan, a, floors)
        for i in range(len(rows)):
            for k in range(points):
                rows[i, k] = plan.starts[i]
    for j in range(stretch[0], stretch[1]):
        total = lost = 0.0
        # Under product weights the errors shrink with the entries; under POD weights they do not.
        largest, size = size if len(rows) > 1 else 0.0, 0.0
        for begin in range(0, points, _BLOCK):
            count, part = min(_BLOCK, points - begin), 0.0
            for k in range(count):
                residue = mulmod(float(begin + k + 1), z, n)
                omega[k] = plan.table[unsigned(int(min(residue, n - residue)))]
            for i in range(plan.gains.shape[1]):
                _update(
                    rows[i, begin:],
                    rows[min(i + 1, len(rows) - 1), begin:],
                    len(rows) == 1,
                    plan.gains[j, i],
                    omega[:count],
                )
            for k in range(count):
                value = rows[0, unsigned(begin + k)]
                part, size = accumulate(part, value), accumulate(size, abs(value))
            total, error = two_sum(total, part)
            lost += error
        score = 2 * (total + lost) - (0.0 if plan.n % 2 else rows[0, points - 1])
        size = max(size, largest)
        if _bound(plan, j + 1, score, floors) > ceiling:
            return math.inf, 0.0
        z = mulmod(z, float(a), n)
    carried[0], carried[1] = z, size
    # A factor near 0 loses digits that the sizes do not show. A wide margin only adds finalists.
    gained = min(size, abs(score - plan.starts[0] * (n - 1)))
    return score, TIE * ROUNDING * math.sqrt(len(plan.gains) + 4) * size + _MARGIN * gained


@inlined
def _update(row: Floats, source: Floats, is_own_source: bool, gain: float, omega: Floats) -> None:
    # A loop for each case: a row that overlaps its source would not be vectorised.
    if is_own_source:
        for k in range(len(omega)):
            row[k] += gain * omega[k] * row[k]
    else:
        for k in range(len(omega)):
            row[k] += gain * omega[k] * source[k]
