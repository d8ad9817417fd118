"""Ω·η′: the score Σ_r η′(r)·ω(r·u/p) of every unit u modulo the period p, by transforms.

The residues r with p/gcd(r, p) = m are p/m times the units modulo m, and u only permutes them. On
the grid of those units their part of the score is a multilevel circulant (Nuyens and Cools, 2006).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING, sum_of_squares
from ..._base.primes import divisors, factorise
from ..._base.system.limits import threads_that_fit
from ..._base.system.pool import Pool
from ..._base.types import Floats, Integers
from ..omega.units import grid_shape, unit_grid
from ..tuning import Tuning
from .blocked import SAFETY

_ARRAY_BYTES = 48  # for each point
# For each entry of an axis: its plan, and the scratch of one line or of several side by side.
_PLAN_BYTES, _LINE_BYTES, _LINES_BYTES = 72, 88, 200


class DivisorCirculants:
    """The matrix Ω of one period. It leaves out the residues that no unit moves."""

    def __init__(self, period: int, pool: Pool, tuning: Tuning) -> None:
        self.period, self._pool = period, Pool()
        if period >= tuning.team_from:
            needed = _ARRAY_BYTES * period + chirp_bytes(period, at_once=True)
            self._pool = pool if threads_that_fit(pool.threads, needed) == pool.threads else Pool()
        grids = {m: unit_grid(m) for m in divisors(period)}
        self.units: Integers = grids[period].ravel()
        grids = {m: grid for m, grid in grids.items() if grid.size > 1}
        index: Any = np.uint32 if period < 2**33 else np.int64
        self._residues = {m: (grid * (period // m)).astype(index) for m, grid in grids.items()}
        # The scores of m are added to those of a multiple, and so on up to the period.
        self._passing: dict[int, tuple[int, NDArray[np.integer]]] = {}
        for m in list(grids)[:-1]:
            multiple = m * factorise(period // m)[0][0]
            places = np.empty(m, index)
            places[grids[m].ravel()] = places[m - grids[m].ravel()] = np.arange(grids[m].size)
            self._passing[m] = multiple, places[grids[multiple] % m]
        self._table = np.empty(0)
        self._spectra, self._squares = dict[int, NDArray[np.complex128]](), dict[int, float]()

    def __call__(self, eta: Floats, table: Floats, n: int) -> tuple[Floats, float]:
        """The score of each of the `units`, and the most that any is off.

        `table` has ω(k/n), for a multiple n of the period. Its spectra are kept.
        """
        from scipy.fft import irfftn, rfftn

        is_new, self._table = table is not self._table, table
        scores, errors = dict[int, Floats](), dict[int, float]()

        def correlate(_worker: int, m: int) -> None:
            residues = self._residues[m]
            if is_new:
                entries = table[:: n // self.period][residues]
                self._spectra[m], self._squares[m] = rfftn(entries), sum_of_squares(entries.ravel())
            entries = eta[residues]
            norms = math.sqrt(sum_of_squares(entries.ravel()) * self._squares[m])
            errors[m] = SAFETY * ROUNDING * norms
            spectrum = rfftn(entries)
            np.multiply(np.conjugate(spectrum, out=spectrum), self._spectra[m], out=spectrum)
            scores[m] = irfftn(spectrum, residues.shape, overwrite_x=True)

        self._pool.run(correlate, list(self._residues)[::-1])
        for m, (multiple, places) in self._passing.items():
            scores[multiple] += scores.pop(m).ravel()[places]
        total = scores[self.period].ravel() if scores else np.zeros(1)
        return total, sum(errors[m] for m in self._residues)


def chirp_bytes(n: int, *, at_once: bool = False) -> int:
    """What SciPy's transforms take beyond their data, in turn or `at_once`, for the divisors of n.

    If an axis has a prime factor above the root of its length, SciPy transforms it by a complex
    convolution of twice that length (Bluestein's). It keeps one plan for each length.
    """
    lengths, scratches = set[int](), [0]
    for shape in map(grid_shape, divisors(n)):
        for length in shape:
            if length > 1 and factorise(length)[-1][0] ** 2 > length:
                lengths.add(length)
                scratches.append(length * (_LINE_BYTES if len(shape) == 1 else _LINES_BYTES))
    return _PLAN_BYTES * sum(lengths) + (sum(scratches) if at_once else max(scratches))
