"""The scores of Korobov rules z = (1, a, a², …), by branch and bound.

A score is n times the merit, less the term k = 0, which all rules share and which can swamp the
rest. No set of coordinates adds a negative part to a merit. So after j coordinates,

    the score ≥ the score so far + the pairs still to come − what k = 0 is still to gain.

The last two terms are the *rest* of the bound. The pair (i, j) adds Γ_2·γ_i·γ_j·n·M(a^(j−i)), where
M(u) is the mean of ω(k/n)·ω(k·u/n). One transform gives every M.
"""

import math

import numpy as np

from .._base.compiler.arithmetic import ROUNDING, mulmod, two_sum
from .._base.compiler.jit import compiled, inlined, unsigned
from .._base.compiler.machine import accumulate
from .._base.scaled import Scaled
from .._base.system.pool import Pool, spans
from .._base.types import Floats, Integers
from ..criteria import Criterion
from ..weights import WeightTable
from .eta.by_points.fold import fixed_residues
from .eta.by_points.update import update
from .footprint import transform_bytes
from .omega.layout import NaturalLayout, gather, smallest_unit
from .product.divisors import DivisorCirculants, chirp_bytes
from .ties import tolerance_for
from .tuning import DEFAULT_TUNING

_MOST_LAGS = 64  # Pairs that are further apart are left out of the bound.
_BLOCK = 2**10  # entries of a sum, or multipliers that are bounded at once
_WORK_A_CALL = 2**25  # entries; Ctrl-C is answered between calls.
_LARGEST = 1e280
_LOST_NEAR_0 = 1e-10  # A factor 1 + γ·ω near 0 loses digits: about this share of a score.
_VECTORS = 10  # of n/2 doubles, besides those of each thread


class Multipliers:
    """The candidates of one Korobov search.

    With p_ℓ the sum of all products of ℓ factors γ·ω, row i is Σ_ℓ Γ_(ℓ+i)·p_ℓ at every point, and
    the score is the sum of row 0. Row i begins as starts[i], and coordinate j adds gains[j, i]·ω
    times row i + 1 to it. Product weights have one row, which is its own source.
    """

    def __init__(self, criterion: Criterion, weights: WeightTable, n: int) -> None:
        self.n, d = n, len(weights.product)
        problem = criterion.problem(NaturalLayout(n), weights, np.full(d, n), DEFAULT_TUNING)
        self._omega, self._takes_a_transform = problem.omega, criterion.takes_a_transform(n)
        with np.errstate(over="ignore", invalid="ignore"):
            self._gammas = np.ldexp(*problem.gammas)
            self._starts, self._gains = np.ones(1), self._gammas.reshape(d, 1)
            if weights.order is not None:
                self._starts, self._gains = _scaled_rows(problem.constants, self._gammas)
            self._origins = self._origin_terms()
        self.work = n // 2 * self._gains.size
        """About how many entries one whole score takes."""

    def peak_bytes(self, threads: int) -> int:
        """An estimate from above."""
        vectors = 4 * self.n * (_VECTORS + threads * (len(self._starts) + 1))
        transforms = chirp_bytes(self.n) + self._takes_a_transform * transform_bytes(self.n)
        return vectors + transforms + 3 * _MOST_LAGS * self._gammas.nbytes

    def by_rising_bound(self, pool: Pool) -> tuple[Integers, Floats]:
        """The smaller of each ±a, and a lower bound on its score. `scores` needs this first."""
        n, d, origins = self.n, len(self._gammas), self._origins
        table = self._omega.table(NaturalLayout(n), n // 2 + 1, pool)[0]
        # As η, the table stands for k and n − k. The points that no unit moves add to every M.
        eta, fixed = table * np.where(2 * np.arange(len(table)) % n, 2, 1), fixed_residues(n)
        circulants = DivisorCirculants(n, pool, DEFAULT_TUNING)
        units, sums = circulants.units, circulants(eta, table, n)[0]
        del circulants
        self._table, self._pairs = table, np.zeros(len(table))  # n·M(u), at the smaller of ±u
        self._pairs[units] = sums + eta[fixed] @ table[fixed]

        self._to_come = self._pair_weights_to_come()

        # No point exceeds k = 0. So this covers the rounding of the rows and of the transform, and
        # a kernel's coefficients that lie a little below 0.
        doubt = (tolerance_for(d * ROUNDING) + self._omega.negative_part) * n * origins[-1]
        self._still_to_gain = origins[-1] - origins + doubt
        rests = [self._rests(units[slice(*span)], slice(1)) for span in spans(len(units), _BLOCK)]
        bounds = self._starts[0] * (n - 1) + np.concatenate(rests).ravel()
        ranking = np.lexsort((units, bounds))
        return units[ranking], bounds[ranking]

    def scores(
        self, units: Integers, bounds: Floats, ceiling: float, pool: Pool
    ) -> tuple[Floats, Floats]:
        """The scores and the most that each is off; inf where one is sure to pass `ceiling`."""
        n, d, table = self.n, len(self._gammas), self._table
        scores, errors = np.full(len(units), np.inf), np.zeros(len(units))
        batches = spans(d, max(_WORK_A_CALL * d // self.work, 1))

        def score(_worker: int, place: int) -> None:
            rows = self._starts[:, None].repeat(len(table), axis=1)
            rows[:, 0] = 0  # They are the entries of vectors without a constant.
            a, room = units[place : place + 1], np.empty(len(table))
            for begin, end in batches:
                pool.heed()
                limits = ceiling - self._rests(a, slice(begin + 1, end + 1))[0]
                found = _score(rows, table, n, self._gains, a[0], begin, limits, room)
                if found == math.inf:
                    return
            size = np.abs(rows[0]).sum()
            rounding = tolerance_for(ROUNDING * math.sqrt(d + 4) * size)
            gained = min(size, abs(found - self._starts[0] * (n - 1)))
            scores[place], errors[place] = found, rounding + _LOST_NEAR_0 * gained

        pool.run(score, np.flatnonzero(bounds <= ceiling).tolist())
        return scores, errors

    def _pair_weights_to_come(self) -> Floats:
        """[j, t] is the weight of the pairs that are t + 1 apart, and end in j or later."""
        d, gamma_2 = len(self._gammas), self._starts[min(2, len(self._starts) - 1)]
        ending = np.zeros((d + 1, min(d - 1, _MOST_LAGS)))
        for lag in range(1, ending.shape[1] + 1):
            ending[lag:d, lag - 1] = self._gammas[lag:] * self._gammas[:-lag]
        return np.asarray(gamma_2 * ending[::-1].cumsum(axis=0)[::-1])

    def _rests(self, units: Integers, counts: slice) -> Floats:
        """The rest of the bound for some multipliers, after some numbers of coordinates."""
        pairs = np.empty((len(units), self._to_come.shape[1]))
        _look_up_powers(self._pairs, self.n, units, pairs)
        to_come: Floats = np.einsum("at,jt->aj", pairs, self._to_come[counts])
        return to_come - self._still_to_gain[counts]

    def _origin_terms(self) -> Floats:
        """Row 0 at k = 0, after 0 … d coordinates."""
        rows, origins = self._starts.copy(), [self._starts[0]]
        for gains in self._gains:
            sources = rows if len(rows) == 1 else rows[1:]
            rows[: len(gains)] += gains * self._omega.peak * sources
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
    shifts = np.diff(exponents, prepend=exponents[1])
    return np.append(0.0, mantissas), np.ldexp(gammas[:, None], shifts)


@compiled
def _look_up_powers(table: Floats, n: int, units: Integers, out: Floats) -> None:
    """out[i, t] ← table[±units[i]^(t + 1) mod n]."""
    for i in range(len(units)):
        power = 1.0
        for t in range(out.shape[1]):
            power = mulmod(power, float(units[i]), float(n))
            out[i, t] = table[int(min(power, n - power))]


@compiled
def _score(
    rows: Floats,
    table: Floats,
    n: int,
    gains: Floats,
    a: int,
    begin: int,
    limits: Floats,
    omega: Floats,
) -> float:
    """Take in a coordinate for each limit, from `begin` on. Returns the score, or inf past a limit.

    `omega` is room for a coordinate's factor.
    """
    score, is_product = 0.0, len(rows) == 1
    for j in range(begin, begin + len(limits)):
        gather(table, smallest_unit(j, a, n), n, (0, len(omega)), omega)
        omega[0] = 0.0
        for i in range(gains.shape[1]):
            update(rows[i], 1.0, gains[j, i], rows[0 if is_product else i + 1], omega, is_product)
        score = 2 * _sum(rows[0]) - (0.0 if n % 2 else rows[0, -1])  # k = n/2 has no twin.
        if score > limits[j - begin]:
            return math.inf
    return score


@inlined
def _sum(row: Floats) -> float:
    """It is taken in blocks, so that its error does not grow with n."""
    total = lost = 0.0
    for begin in range(0, len(row), _BLOCK):
        part = 0.0
        for k in range(min(_BLOCK, len(row) - begin)):
            part = accumulate(part, row[unsigned(begin + k)])
        total, error = two_sum(total, part)
        lost += error
    return total + lost
