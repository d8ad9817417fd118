"""The passes over the entries of η: sum and update, fold, and absorb.

`low` and `table_low` are the low words of pairs, or None. Numba compiles each case on its own.
"""

import math

from ..._base.compiler.arithmetic import Pair, exponent_of, pair_add, pair_multiply, two_sum, two_to
from ..._base.compiler.jit import accumulate, fma, helper, kernel, unsigned
from ..._base.types import Floats
from .levels import Levels

_BLOCK = 2**11  # A block stays in the first-level cache from the sum to the update.

Run = tuple[int, int, int]
"""Where a contiguous run begins in η and in the table of ω, and its length."""


@kernel
def sweep(
    values: Floats,
    low: Floats | None,
    table: Floats,
    table_low: Floats | None,
    levels: Levels,
    shift: int,
    span: tuple[int, int],
    energies: Floats,
) -> Pair:
    """Return Σ weight·v·ω over a span of row 0, with ω rotated by `shift`, exact to 32 digits.

    In the same pass, make the planned update to as many rows as `energies` has, and write the new
    energy of each row and level there.
    """
    total, total_low = 0.0, 0.0
    for index in range(levels.shape[1]):
        level = levels[0, index]
        start, size, weight = level["start"], level["size"], level["weight"]
        here, end = max(span[0], start), min(span[1], start + size)
        for row in range(len(energies)):
            energies[row, index] = 0.0
        while here < end:
            there = start + (here - start + shift) % size
            run = here, there, min(end - here, start + size - there, _BLOCK)
            if weight > 0:
                bound = math.sqrt(level["energy"] * _BLOCK) * level["peak"]
                high, rest = _dot(values, low, table, table_low, run, bound)
                total, total_low = pair_add(total, total_low, weight * high, weight * rest)
            for row in range(len(energies)):
                plan = levels[row, index]
                factors = plan["keep"], plan["gain"], plan["offset"]
                # Two calls, so that the compiler sees when a row is its own source, and vectorises.
                if row + 1 == len(values):
                    energy = _update(values, low, table, table_low, run, (row, row), factors)
                else:
                    energy = _update(values, low, table, table_low, run, (row, row + 1), factors)
                energies[row, index] += energy
            here += run[2]
    return total, total_low


@helper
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


@helper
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
    energy = 0.0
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
        energy = accumulate(energy, v * v)
    return energy


@kernel
def fold(
    values: Floats,
    low: Floats | None,
    levels: Levels,
    out: Floats,
    out_low: Floats | None,
    folded: Levels,
    span: tuple[int, int],
    energies: Floats,
) -> None:
    """Make the planned fold into a span of `out`, and write the energies that result."""
    for row in range(len(out)):
        for index in range(folded.shape[1]):
            level, upper = folded[row, index], levels[row, index + 1]
            start, size, keep, gain = level["start"], level["size"], level["keep"], level["gain"]
            blocks, energy = upper["size"] // size, 0.0
            for here in range(max(span[0], start), min(span[1], start + size)):
                v = rest = 0.0
                if index == 0:
                    v, rest = keep * values[row, 0], 0.0 if low is None else keep * low[row, 0]
                for block in range(blocks):
                    there = unsigned(upper["start"] + block * size + here - start)
                    if low is None:
                        v, error = two_sum(v, gain * values[row, there])
                        rest += error
                    else:
                        v, rest = pair_add(
                            v, rest, gain * values[row, there], gain * low[row, there]
                        )
                if out_low is not None:
                    out_low[row, here] = rest
                out[row, here] = v + rest
                energy += out[row, here] ** 2
            energies[row, index] = energy


@kernel
def absorb(values: Floats, low: Floats | None, levels: Levels) -> None:
    """Move each level's constant into its entries."""
    for row in range(len(values)):
        for level in levels[row]:
            if level["constant"] == 0:
                continue
            target = level["constant_exponent"] + exponent_of(level["constant"])
            if level["noise"] > 0:
                target = max(target, level["exponent"])
            keep = two_to(min(level["exponent"] - target, 0))
            constant, energy = level["constant"] * two_to(level["constant_exponent"] - target), 0.0
            for here in range(level["start"], level["start"] + level["size"]):
                rest = 0.0 if low is None else keep * low[row, here]
                values[row, here], rest = pair_add(keep * values[row, here], rest, constant, 0.0)
                if low is not None:
                    low[row, here] = rest
                energy += values[row, here] ** 2
            level["noise"] = keep * keep * level["noise"] + energy
            level["exponent"], level["energy"], level["constant"] = target, energy, 0.0
