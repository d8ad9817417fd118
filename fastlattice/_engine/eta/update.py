"""The update of η, and the sums Σ η·ω that are taken in the same pass.

`low` and `table_low` are the low words of pairs, or None. Numba compiles each case on its own.
"""

import math

from ..._base.compiler.arithmetic import Pair, exponent_of, pair_add, pair_multiply, two_sum, two_to
from ..._base.compiler.jit import accumulate, compiled, fma, inlined, unsigned
from ..._base.types import Floats
from .levels import Levels

_BLOCK = 2**11  # A block stays in the first-level cache from the sum to the update.

Run = tuple[int, int, int]
"""Where a contiguous run begins in η and in the table of ω, and its length."""


@compiled
def sweep(
    values: Floats,
    low: Floats | None,
    table: Floats,
    table_low: Floats | None,
    levels: Levels,
    shift: int,
    span: tuple[int, int],
    new_squares: Floats,
) -> Pair:
    """Return Σ weight·v·ω over a span of row 0, with ω rotated by `shift`, exact to 32 digits.

    In the same pass, make the planned update to as many rows as `new_squares` has, and write the new
    squares of each row and level there.
    """
    total, total_low = 0.0, 0.0
    for index in range(levels.shape[1]):
        level = levels[0, index]
        start, size, weight = level["start"], level["size"], level["sum_factor"]
        here, end = max(span[0], start), min(span[1], start + size)
        for row in range(len(new_squares)):
            new_squares[row, index] = 0.0
        while here < end:
            there = start + (here - start + shift) % size
            run = here, there, min(end - here, start + size - there, _BLOCK)
            if weight > 0:
                bound = math.sqrt(level["squares"] * _BLOCK) * level["omega_peak"]
                high, rest = _dot(values, low, table, table_low, run, bound)
                total, total_low = pair_add(total, total_low, weight * high, weight * rest)
            for row in range(len(new_squares)):
                plan = levels[row, index]
                factors = plan["old_factor"], plan["source_factor"], plan["constant_term"]
                # Two calls, so that the compiler sees when a row is its own source, and vectorises.
                if row + 1 == len(values):
                    squares = _update(values, low, table, table_low, run, (row, row), factors)
                else:
                    squares = _update(values, low, table, table_low, run, (row, row + 1), factors)
                new_squares[row, index] += squares
            here += run[2]
    return total, total_low


@inlined
def _dot(
    values: Floats,
    low: Floats | None,
    table: Floats,
    table_low: Floats | None,
    run: Run,
    bound: float,
) -> Pair:
    """Σ v·ω over a run, given a bound on Σ |v·ω|.

    Adding and subtracting a large number rounds a term to a coarse grid, on which sums are exact
    in any order. Two such grids leave a remainder whose rounding does not matter.
    """
    coarse = 1.5 * two_to(exponent_of(bound) + 3)
    fine = coarse * (4 * _BLOCK * 2.0**-53)
    first = second = third = 0.0
    for i in range(run[2]):
        here, there = unsigned(run[0] + i), unsigned(run[1] + i)
        term = values[0, here] * table[there]
        error = fma(values[0, here], table[there], -term)
        if low is not None and table_low is not None:
            error += fma(values[0, here], table_low[there], low[0, here] * table[there])
        top = (term + coarse) - coarse
        middle = (((term - top) + error) + fine) - fine
        first, second = accumulate(first, top), accumulate(second, middle)
        third = accumulate(third, ((term - top) - middle) + error)
    high, rest = two_sum(first, second)
    return high, rest + third


@inlined
def _update(
    values: Floats,
    low: Floats | None,
    table: Floats,
    table_low: Floats | None,
    run: Run,
    rows: tuple[int, int],
    factors: tuple[float, float, float],
) -> float:
    """v ← keep·v + ω·(gain·source + offset) over a run. Returns the new Σ v²."""
    row, source = unsigned(rows[0]), unsigned(rows[1])
    keep, gain, offset = factors
    squares = 0.0
    for i in range(run[2]):
        here, there = unsigned(run[0] + i), unsigned(run[1] + i)
        if low is not None and table_low is not None:
            v, rest = pair_multiply(values[source, here], low[source, here], gain, 0.0)
            v, rest = pair_add(v, rest, offset, 0.0)
            v, rest = pair_multiply(v, rest, table[there], table_low[there])
            v, low[row, here] = pair_add(v, rest, keep * values[row, here], keep * low[row, here])
        else:
            v = fma(table[there], fma(gain, values[source, here], offset), keep * values[row, here])
        values[row, here] = v
        squares = accumulate(squares, v * v)
    return squares
