"""Correlations beyond the precision of a transform, by splitting both operands.

Each operand is cut into slices of small whole numbers. A correlation of two slices is a whole
number again, small enough that rounding the transform's result recovers it exactly. Only the
products of what the slices leave over carry an error, and they are tiny.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.compiler.arithmetic import two_sum
from ..._base.pool import Pool
from ..._base.types import Floats, Integers
from .correlation import SAFETY, Correlator

Words = tuple[Floats, Floats | None]
"""An array of doubles, and its low words if it has them."""


def split_sums(
    values: Words,
    table: Words,
    starts: Sequence[int],
    sizes: Sequence[int],
    shifts: Integers,
    pool: Pool,
) -> tuple[Floats, Floats]:
    """Σ values·table over the levels for each shift, as pairs, beyond the operands' precision."""
    size_bits = len(values[0]).bit_length()
    bits = (53 - (4 * SAFETY).bit_length() - size_bits) // 2
    depth = math.ceil((size_bits + 10 + (0 if values[1] is None else 53)) / bits)
    high, low, ones = np.zeros(len(shifts)), np.zeros(len(shifts)), np.ones(len(sizes))
    for j, (table_slice, table_rest, table_unit) in enumerate(_slices(table, bits, depth + 1)):
        correlate = Correlator(table_slice if j < depth else table_rest, starts, sizes, pool)
        for i, (part, rest, unit) in enumerate(_slices(values, bits, depth + 1 - j)):
            if i + j < depth:
                term = np.rint(correlate(part, ones)[shifts])
            else:
                term = correlate(rest, ones)[shifts]
            high, error = two_sum(high, term * (unit * table_unit))
            low += error
        del correlate
    return two_sum(high, low)


def _slices(words: Words, bits: int, count: int) -> Iterator[tuple[Floats, Floats, float]]:
    """Yield (slice, all that earlier slices left, their common unit), in falling units."""
    unit = 2.0 ** math.frexp(np.abs(words[0]).max())[1]
    rest, low = words[0] / unit, None if words[1] is None else words[1] / unit
    for _ in range(count):
        unit /= 2**bits
        rest *= 2**bits
        part = np.rint(rest)
        yield part, rest, unit
        rest -= part
        if low is not None:
            rest, low = two_sum(rest, low * 2**bits)
