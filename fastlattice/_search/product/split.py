"""Circulant products beyond the precision of a transform, by error-free splitting.

Each operand is cut into slices of small whole numbers. A product of two slices is a whole
number again, small enough that rounding the transform's result recovers it exactly. Only the
products of what the slices leave over carry an error, and they are tiny.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING, two_sum
from ..._base.compiler.jit import compiled, unsigned
from ..._base.types import Floats, Integers
from .blocked import SAFETY, BlockedCirculants

Words = tuple[Floats, Floats | None]
"""An array of doubles, and its low words if it has them."""


def split_sums(
    values: Words,
    table: Words,
    product_with: Callable[[Floats], Callable[[Floats], Floats]],
    candidates: Integers,
) -> tuple[Floats, Floats]:
    """The scores of some candidates in double-double, beyond the digits of the operands.

    `product_with` makes the product Ω·η′ of any array in the place of the table.
    """
    size_bits, bits = len(values[0]).bit_length(), _slice_bits(len(values[0]))
    depth = math.ceil((size_bits + 10 + (0 if values[1] is None else 53)) / bits)
    high, low = np.zeros(len(candidates)), np.zeros(len(candidates))
    for j, (table_slice, table_rest, table_unit) in enumerate(_slices(table, bits, depth + 1)):
        product = product_with(table_slice if j < depth else table_rest)
        for i, (part, rest, unit) in enumerate(_slices(values, bits, depth + 1 - j)):
            scores = product(part if i + j < depth else rest)
            _add_term(scores, candidates, i + j < depth, unit * table_unit, high, low)
        del product, scores
    return two_sum(high, low)


class SplitCirculants:
    """Ω·η′ with some eight more digits than one transform gives, for three times its work.

    Each operand is two slices and a rest. Products of the same unit are added as spectra, and those
    of the table are kept. `split_sums` goes deeper, in less memory and ten times as long.
    """

    def __init__(self, plain: BlockedCirculants, table: Words) -> None:
        self._plain, self._bits = plain, _slice_bits(len(table[0]))
        self._parts, self._rests, self._norms = list[Floats](), [plain.omega_spectra], []
        for index, (part, rest, unit) in enumerate(_slices(table, self._bits, 3)):
            self._norms.append(plain.norms_of(rest))
            if index == 0:
                self._unit = unit
            else:
                self._rests.append(plain.table_spectra(rest))
            if index < 2:
                self._parts.append(plain.table_spectra(part))
        self._spectra: list[Floats | None] = [None] * 3

    def __call__(self, values: Words, candidates: Integers) -> tuple[Floats, Floats, float]:
        """The scores in double-double, and the most that any is off."""
        plain, spectra, norms = self._plain, [], 0.0
        for index, (part, rest, unit) in enumerate(_slices(values, self._bits, 3)):  # noqa: B007
            # The last meets the whole table, whose spectra are not in the unit of its first slice.
            operand, weight = (part, 1.0) if index < 2 else (rest, 1 / self._unit)
            weights = np.full(len(self._norms[0]), weight)
            spectra.append(plain.spectra(operand, weights, self._spectra[index]))
            norms += float(plain.norms_of(operand) @ self._norms[2 - index])
        self._spectra[:], unit = spectra, unit * self._unit
        error = (SAFETY + 2) * ROUNDING * norms * unit  # The rests have lost their low words too.
        high, low = np.zeros(len(candidates)), np.zeros(len(candidates))
        for depth in (2, 1, 0):  # Each overwrites the spectra that no later one needs.
            tables = self._rests if depth == 2 else self._parts
            scores = plain.scores([(spectra[depth - j], tables[j]) for j in range(depth + 1)])
            _add_term(
                scores, candidates, depth < 2, unit * 2.0 ** (self._bits * (2 - depth)), high, low
            )
        return high, low, error


def _slice_bits(entries: int) -> int:
    """So many that a transform of two slices is off by less than 1/2."""
    return (53 - SAFETY.bit_length() - entries.bit_length()) // 2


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
    scores: Floats, candidates: Integers, is_whole: bool, unit: float, high: Floats, low: Floats
) -> None:
    for i in range(len(candidates)):
        score = scores[unsigned(candidates[i])]
        high[i], error = two_sum(high[i], unit * (np.rint(score) if is_whole else score))
        low[i] += error
