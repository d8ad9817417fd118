"""Correlations beyond the precision of a transform, by splitting both operands.

Each operand is cut into slices of small whole numbers. A correlation of two slices is a whole
number again, small enough that rounding the transform's result recovers it exactly. Only the
products of what the slices leave over carry an error, and they are tiny.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.compiler.arithmetic import two_sum
from ..._base.compiler.jit import compiled, unsigned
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
            scores = correlate(part if i + j < depth else rest, ones)
            _add_term(scores, shifts, i + j < depth, unit * table_unit, high, low)
        del correlate, scores
    return two_sum(high, low)


def _slices(words: Words, bits: int, count: int) -> Iterator[tuple[Floats, Floats, float]]:
    """Yield (slice, all that earlier slices left, their common unit), in falling units."""
    unit = 2.0 ** math.frexp(max(words[0].max(), -words[0].min()))[1]
    rest, part = words[0] / unit, np.zeros(len(words[0]))
    low = np.zeros(len(rest)) if words[1] is None else words[1] / unit
    for _ in range(count):
        unit /= 2**bits
        _next_slice(part, rest, low, 2.0**bits)
        yield part, rest, unit


@compiled
def _next_slice(part: Floats, rest: Floats, low: Floats, factor: float) -> None:
    for x in range(len(part)):
        rest[x], low[x] = two_sum(factor * (rest[x] - part[x]), factor * low[x])
        part[x] = np.rint(rest[x])


@compiled
def _add_term(
    scores: Floats, shifts: Integers, is_whole: bool, unit: float, high: Floats, low: Floats
) -> None:
    for i in range(len(shifts)):
        score = scores[unsigned(shifts[i])]
        high[i], error = two_sum(high[i], unit * (np.rint(score) if is_whole else score))
        low[i] += error
