"""Ω·η′ as a sum of circulant products, one for each level, by FFTW in blocks that fit the cache.

A level's transform is the four-step FFT: one over the columns of its grid, a twiddle, and one over
the rows. The products of all levels are added in the rows of the top level, so one inverse serves
them all. That inverse is the same forward transform in reverse order, applied to the conjugate.
"""

import math
from collections.abc import Sequence

import numpy as np
import pyfftw

from ..._base.compiler.arithmetic import ROUNDING, sum_of_squares
from ..._base.system.pool import Pool, spans
from ..._base.types import Floats
from ..tuning import Tuning
from . import copies
from .grid import Grid, grid_for, padded

SAFETY = 32
"""Scores are off by at most this many roundings of Σ ‖η‖·‖ω‖ over the levels."""

_ALIGNMENT = 64


class _Batch:
    """An FFTW plan along one axis, between two buffers of alternating real and imaginary parts."""

    def __init__(self, buffers: Floats, shape: tuple[int, int], pitch: int, axis: int) -> None:
        self.source, self.target = buffers[:, : shape[0] * pitch].reshape(2, shape[0], pitch)
        self._width = shape[1]
        arrays = (reals.view(complex)[:, : self._width] for reals in (self.source, self.target))
        # pyFFTW holds a lock while it plans, and an estimated plan leaves its arrays untouched.
        self._plan = pyfftw.FFTW(*arrays, (axis,), flags=["FFTW_ESTIMATE"])
        self.execute = self._plan.execute

    def aim(self, target: Floats) -> None:
        """Send the results to an array that is shaped and aligned like `target`."""
        self._plan.update_arrays(self._plan.input_array, target.view(complex)[:, : self._width])


class BlockedCirculants:
    """score[a] = Σ weight·η[x]·ω[(x + a) mod size], over the entries x of all the given levels."""

    def __init__(
        self, table: Floats, starts: Sequence[int], sizes: Sequence[int], pool: Pool, tuning: Tuning
    ) -> None:
        self._pool, self._starts, self._sizes, self._tuning = pool, starts, sizes, tuning
        self._lay_out(grid_for(sizes, tuning.block_size))
        self._twiddles = self._grid.twiddles()
        self._norms, self.omega_spectra = self.norms_of(table), self.table_spectra(table)

    def keep_levels(self, count: int) -> bool:
        """From now on serve only the first levels, as after a fold. False if that is not worth it.

        Their spectra of ω stay as they are.
        """
        old = self._grid
        if count >= len(old.heights):
            return count == len(old.heights)
        if old.heights[count - 1] < self._tuning.fewest_rows:
            return False
        self._lay_out(Grid(old.length, old.heights[:count], self._tuning.block_size))
        coarse, fine = (each[:: old.strides[count - 1]].copy() for each in self._twiddles)
        self._twiddles, self._norms = (coarse, fine), self._norms[:count]
        self.omega_spectra = self.omega_spectra[old.firsts[count - 1] :]
        return True

    def _lay_out(self, grid: Grid) -> None:
        starts, sizes = self._starts[: len(grid.heights)], self._sizes[: len(grid.heights)]
        self._grid, self._size = grid, sizes[-1]
        self._pool = self._pool if self._size >= self._tuning.fft_threads_from else Pool()
        self._entries = [slice(a, a + size) for a, size in zip(starts, sizes, strict=True)]
        self._low = np.array([starts, sizes, grid.firsts]).T[: grid.low_levels].copy()
        shape = self._pool.threads, 2, grid.batch_size
        self._buffers = aligned(math.prod(shape)).reshape(shape)
        self._batches: dict[tuple[int, int], _Batch] = {}
        self._spectra: Floats | None = None

    def drop_workspace(self) -> None:
        """Give up the memory of η's spectra, and so of the scores, until the next call."""
        self._spectra = None
        self._batches.clear()  # Their plans point into it.

    def error_bound(self, norms: Floats) -> float:
        """The most that a score can be off, given weight·‖η‖ for each level."""
        return SAFETY * ROUNDING * float((norms * self._norms).sum())

    def __call__(self, values: Floats, weights: Floats) -> Floats:
        """The scores of all candidates, valid until the next call."""
        self._spectra = self.spectra(values, weights, self._spectra)
        return self.scores([(self._spectra, self.omega_spectra)])

    def norms_of(self, array: Floats) -> Floats:
        """The norm of each level."""
        return np.sqrt([sum_of_squares(array[part]) for part in self._entries])

    def table_spectra(self, table: Floats) -> Floats:
        """The spectra of an array in the place of ω."""
        grid = self._grid
        # Each of the two spectra comes out doubled, and FFTW does not normalise.
        return self._transform(table, 1 / (4 * grid.length * np.array(grid.heights)), True, None)

    def spectra(self, values: Floats, weights: Floats, out: Floats | None) -> Floats:
        """The spectra of an array in the place of η. `out` may be earlier ones, to use again."""
        return self._transform(values, weights, False, out)

    def scores(self, products: Sequence[tuple[Floats, Floats]]) -> Floats:
        """The sum of some correlations, from their spectra. It overwrites the first of all."""
        grid, top, spectra = self._grid, len(self._entries) - 1, products[0][0]
        planes = _planes(spectra)[grid.rows[top]]
        # The scores take the place of the lower levels' spectra, which are spent by then. Where
        # those are too few, each column takes that of its own spectrum.
        spent, height = spectra[len(planes) :].reshape(-1), -(-self._size // grid.length)
        if len(spent) >= height * grid.length:
            scores = spent[: height * grid.length].reshape(height, -1)
        else:
            scores = planes.reshape(-1, grid.pitch // 2)[:height]

        def rows(worker: int, span: tuple[int, int]) -> None:
            batch, part = self._row_batch(worker), slice(*span)
            for index, factors in enumerate(products):
                copies.multiply_spectra(
                    *factors, grid.firsts, grid.strides, span, batch.source, index > 0
                )
            batch.aim(batch.target)
            batch.execute()
            copies.twiddle(
                planes[part], grid.ranks[part], *self._twiddles, grid.length, batch.target, True
            )

        def columns(worker: int, span: tuple[int, int]) -> None:
            batch = self._column_batch(worker, top)
            copies.join_columns(planes, span, batch.source)
            batch.execute()
            scores[:, slice(*span)] = batch.target[: len(scores), : span[1] - span[0]]

        self._pool.run(rows, spans(len(planes), grid.batch_rows))
        self._pool.run(columns, spans(grid.length, grid.widths[top]))
        if scores.shape[1] > grid.length:
            copies.close_gaps(scores.reshape(-1), grid.length, scores.shape[1])
        return scores.reshape(-1)[: self._size]

    def _transform(
        self, source: Floats, weights: Floats, repeat: bool, old: Floats | None
    ) -> Floats:
        grid = self._grid
        out = self._new_spectra() if old is None else old
        planes = _planes(out)

        def columns(worker: int, task: tuple[int, tuple[int, int]] | None) -> None:
            if task is None:
                copies.transform_low_columns(
                    source, self._low, weights, repeat, grid.length, planes
                )
                return
            level, span = task
            batch, entries = self._column_batch(worker, level), source[self._entries[level]]
            copies.load_columns(entries, weights[level], repeat, grid.length, span, batch.source)
            batch.execute()
            copies.separate_columns(batch.target, span, planes[grid.rows[level]])

        def rows(worker: int, span: tuple[int, int]) -> None:
            batch, part = self._row_batch(worker), slice(*span)
            copies.twiddle(
                planes[part], grid.ranks[part], *self._twiddles, grid.length, batch.source, False
            )
            batch.aim(out[part])
            batch.execute()

        self._pool.run(columns, [None, *grid.column_tasks])
        self._pool.run(rows, spans(len(out), grid.batch_rows))
        return out

    def _new_spectra(self) -> Floats:
        """Zeros whose pages the threads have touched. Else the first column would map them all."""
        zeros = aligned(self._grid.spectra_size)
        self._pool.touch(zeros)
        return zeros.reshape(-1, self._grid.pitch)

    def _row_batch(self, worker: int) -> _Batch:
        if (worker, 0) not in self._batches:
            shape = self._grid.batch_rows, self._grid.length
            self._batches[worker, 0] = _Batch(self._buffers[worker], shape, self._grid.pitch, 1)
        return self._batches[worker, 0]

    def _column_batch(self, worker: int, level: int) -> _Batch:
        height, width = self._grid.heights[level], self._grid.widths[level]
        if (worker, height) not in self._batches:
            shape = height, width // 2
            self._batches[worker, height] = _Batch(self._buffers[worker], shape, padded(width), 0)
        return self._batches[worker, height]


def _planes(spectra: Floats) -> Floats:
    return spectra.reshape(len(spectra), 2, -1)


def aligned(size: int) -> Floats:
    """Zeros aligned for SIMD. Unlike pyFFTW's, their pages are not touched until they are used."""
    memory = np.zeros(size + _ALIGNMENT // 8)
    skip = -memory.ctypes.data % _ALIGNMENT // 8
    return memory[skip : skip + size]
