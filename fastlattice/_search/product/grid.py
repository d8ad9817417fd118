"""How the levels are cut into rows and columns for their transforms."""

import math
from collections.abc import Sequence

import numpy as np
import pyfftw

from ..._base.primes import divisors, transforms_fast
from ..._base.system.pool import spans
from ..._base.types import Floats, Integers

_LOW = 9  # Columns up to this height are not worth a call of FFTW.
_TWIDDLE_STEP = 128
_PADDING = 8


class Grid:
    """A level of L entries is seen as L/C rows of C, with one C for all levels.

    Spectral row k of a level then lines up with row k·stride of the top level. Only the rows up to
    half a level's height are kept, since the others mirror them. They are stored top level first.
    """

    def __init__(self, length: int, heights: list[int], block_size: int) -> None:
        """C, the number of rows of each level, and the doubles in one batch of transforms."""
        self.length, self.heights = length, heights
        self.pitch = 2 * padded(self.length)
        counts = [height // 2 + 1 for height in self.heights]
        self.firsts = sum(counts) - np.cumsum(counts)
        self.rows = [slice(a, a + n) for a, n in zip(self.firsts.tolist(), counts, strict=True)]
        self.strides = self.heights[-1] // np.array(self.heights)

        self.batch_rows = _even_share(counts[-1], max(block_size // self.pitch, 1))
        self.ranks: Integers = np.zeros(
            -(-sum(counts) // self.batch_rows) * self.batch_rows, np.int64
        )
        """The row of the top level that each stored row lines up with."""
        for rows, count, stride in zip(self.rows, counts, self.strides, strict=True):
            self.ranks[rows] = np.arange(count) * stride

        pairs = -(-self.length // 2)
        self.widths = [
            2 * _even_share(pairs, max(block_size // height // 2, 16)) for height in self.heights
        ]
        blocks = [h * padded(width) for h, width in zip(self.heights, self.widths, strict=True)]
        self.batch_size = max(*blocks, self.batch_rows * self.pitch)
        self.spectra_size = len(self.ranks) * self.pitch

        self.low_levels = sum(height <= _LOW for height in self.heights[:-1])
        self.column_tasks = [
            (level, span)
            for level in reversed(range(self.low_levels, len(heights)))
            for span in spans(self.length, self.widths[level])
        ]

    def twiddles(self) -> tuple[Floats, Floats]:
        """e^(−2πi·k·c/L) for each row k, as a coarse and a fine factor in the column c."""
        total, k = self.heights[-1] * self.length, np.arange(self.heights[-1] // 2 + 1)[:, None]

        def factors(columns: Integers) -> Floats:
            angles = k * columns * (-2 * np.pi / total)
            return np.stack([np.cos(angles), np.sin(angles)], axis=1)

        step = min(_TWIDDLE_STEP, self.length)
        return factors(np.arange(0, self.length, step)), factors(np.arange(step))


def padded(length: int) -> int:
    """A pitch above `length` that keeps rows aligned, and a column out of any one cache set."""
    return (length // _PADDING + 1 | 1) * _PADDING


def grid_for(sizes: Sequence[int], block_size: int) -> Grid:
    """The grid that suits some levels.

    A level shorter than C is zero-padded and meets ω repeated, which gives the same correlation.
    So does a single level whose own length transforms slowly, padded to twice that or more.
    """
    top = sizes[-1]
    ideal = min(2 ** (top.bit_length() // 2 + 2), max(2**12, math.isqrt(top)))
    if len(sizes) == 1 and top > 64 and not transforms_fast(top):
        length = 1 << (ideal.bit_length() - 1)
        return Grid(length, [pyfftw.next_fast_len(-(-(2 * top - 1) // length))], block_size)
    length = min(
        sorted({*divisors(sizes[0]), *sizes}), key=lambda length: abs(math.log(length / ideal))
    )
    return Grid(length, [max(size // length, 1) for size in sizes], block_size)


def _even_share(total: int, most: int) -> int:
    """The size of the fewest equal pieces of at most `most` that cover `total`."""
    return -(-total // -(-total // most))
