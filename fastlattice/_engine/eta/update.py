"""The update η ← η·(1 + γ·ω), and the sums Σ η·ω that are taken in the same pass.

A pass is bound by memory. So it updates a block, and takes the next step's sums of that block while
it is still in the cache.
"""

import math

from ..._base.compiler.arithmetic import (
    Pair,
    exponent_of,
    mulmod,
    pair_add,
    pair_multiply,
    two_sum,
    two_to,
)
from ..._base.compiler.jit import inlined, signed, unsigned
from ..._base.compiler.machine import accumulate, fma
from ..._base.types import Floats
from .arrays import MOST_SUMS, UNKNOWN, Eta

BLOCK = 2**11  # A block stays in the first-level cache.

Run = tuple[int, int, int, int]
"""Where a contiguous run begins in η, in the table and in its low words, and the run's length."""


@inlined
def sweep_task(eta: Eta, task: int) -> None:
    """Make the pass that `now` describes over one task's entries, and fill in its `parts`."""
    values, low, table, table_low, levels = (
        eta.values,
        eta.low,
        eta.table,
        eta.table_low,
        eta.levels,
    )
    now, words = eta.now[0], (values, low, table, table_low)
    rows = 0 if now["shift"] == UNKNOWN else now["rows"]
    has_low = len(table_low) == len(table)
    for index in range(levels.shape[1]):
        level, found = levels[0, index], eta.parts[task + index]
        start, size = level["start"], level["size"]
        first, end = max(task * eta.task_size, start), min((task + 1) * eta.task_size, start + size)
        if first >= end:
            continue
        for item in range(rows):
            found[2 * MOST_SUMS + item] = 0.0
        for item in range(2 * now["summed"]):
            found[item] = 0.0
        for begin in range(first, end, BLOCK):
            stop, squares = min(begin + BLOCK, end), level["squares"]
            for item in range(rows + now["summed"]):  # first the rows, then the sums
                shift = now["shift"] if item < rows else eta.sums[item - rows]["shift"]
                if len(eta.natural) and item >= rows:
                    _gather(eta.natural, shift, eta.n, (begin, stop), table)
                    if len(eta.natural_low):
                        _gather(eta.natural_low, shift, eta.n, (begin, stop), table_low)
                rotation = 0 if len(eta.natural) else signed(unsigned(shift) % unsigned(size))
                here, total, rest = begin, 0.0, 0.0
                while here < stop:  # The table's level may wrap round within the block.
                    there = here + rotation
                    there -= size if there >= start + size else 0
                    length = min(stop - here, start + size - there)
                    run, here = (here, there, there if has_low else 0, length), here + length
                    if item < rows:
                        plan = levels[item, index]
                        factors = plan["old_factor"], plan["source_factor"], plan["constant_term"]
                        total += _update(words, run, item, item < now["pair_rows"], factors)
                    else:
                        bound = math.sqrt(squares * length) * level["omega_peak"]
                        total, rest = pair_add(total, rest, *_dot(words, run, bound))
                if item < rows:
                    found[2 * MOST_SUMS + item] += total
                    squares = total if item == 0 else squares
                else:
                    k = 2 * (item - rows)
                    found[k], found[k + 1] = pair_add(found[k], found[k + 1], total, rest)


@inlined
def _update(
    words: tuple[Floats, Floats, Floats, Floats],
    run: Run,
    row: int,
    in_pairs: bool,
    factors: tuple[float, float, float],
) -> float:
    """v ← a·v + ω·(g·source + c) over a run, for the factors a, g, c. Returns the new Σ v²."""
    (values, low, table, table_low), (a, g, c), squares = words, factors, 0.0
    target, source = unsigned(row), unsigned(row + 1)
    # A loop for each case: a row that might overlap its source would not be vectorised.
    if not in_pairs and row + 1 == len(values):
        for i in range(run[3]):
            here, omega = unsigned(run[0] + i), table[unsigned(run[1] + i)]
            v = fma(omega, fma(g, values[target, here], c), a * values[target, here])
            values[target, here], squares = v, accumulate(squares, v * v)
    elif not in_pairs:
        for i in range(run[3]):
            here, omega = unsigned(run[0] + i), table[unsigned(run[1] + i)]
            v = fma(omega, fma(g, values[source, here], c), a * values[target, here])
            values[target, here], squares = v, accumulate(squares, v * v)
    elif row + 1 == len(values):
        for i in range(run[3]):
            here, omegas = unsigned(run[0] + i), _pair_at(table, table_low, run, i)
            old = values[target, here], low[target, here]
            v, low[target, here] = _updated_pair(old, old, omegas, factors)
            values[target, here], squares = v, accumulate(squares, v * v)
    else:
        for i in range(run[3]):
            here, omegas = unsigned(run[0] + i), _pair_at(table, table_low, run, i)
            old, above = (
                (values[target, here], low[target, here]),
                (values[source, here], low[source, here]),
            )
            v, low[target, here] = _updated_pair(old, above, omegas, factors)
            values[target, here], squares = v, accumulate(squares, v * v)
    return squares


@inlined
def _pair_at(table: Floats, table_low: Floats, run: Run, i: int) -> Pair:
    return table[unsigned(run[1] + i)], table_low[unsigned(run[2] + i)]


@inlined
def _updated_pair(
    old: Pair, source: Pair, omega: Pair, factors: tuple[float, float, float]
) -> Pair:
    a, g, c = factors  # a is a power of 2.
    product = g * source[0]
    v, rest = two_sum(product, c)
    rest += fma(g, source[1], fma(g, source[0], -product))
    product, rest = pair_multiply(v, rest, omega[0], omega[1])
    v, error = two_sum(product, a * old[0])
    rest = error + fma(a, old[1], rest)
    high = v + rest
    return high, rest - (high - v)


@inlined
def _dot(words: tuple[Floats, Floats, Floats, Floats], run: Run, bound: float) -> Pair:
    """Σ v·ω over a run of row 0, far beyond the precision of v, given a bound on Σ |v·ω|.

    Adding and subtracting a large number rounds a term to a coarse grid, on which sums are exact
    in any order. What that leaves over is so small that its own rounding does not matter. Pairs
    take a second, finer grid.
    """
    values, low, table, table_low = words
    coarse = 1.5 * two_to(exponent_of(bound) + 3)
    first = second = third = 0.0
    if len(low) == 0:
        for i in range(run[3]):
            v, omega = values[0, unsigned(run[0] + i)], table[unsigned(run[1] + i)]
            top = fma(v, omega, coarse) - coarse
            first, second = accumulate(first, top), accumulate(second, fma(v, omega, -top))
        return first, second
    fine = coarse * (4 * BLOCK * 2.0**-53)
    for i in range(run[3]):
        here = unsigned(run[0] + i)
        v, omega = values[0, here], table[unsigned(run[1] + i)]
        term = v * omega
        error = fma(v, table_low[unsigned(run[2] + i)], fma(v, omega, -term))
        error = fma(low[0, here], omega, error)
        top = (term + coarse) - coarse
        middle = (((term - top) + error) + fine) - fine
        first, second = accumulate(first, top), accumulate(second, middle)
        third = accumulate(third, ((term - top) - middle) + error)
    high, rest = two_sum(first, second)
    return high, rest + third


@inlined
def _gather(natural: Floats, z: int, n: int, span: tuple[int, int], out: Floats) -> None:
    """out[k] ← ω(k·z/n) over a span of k."""
    residue = int(mulmod(float(span[0]), float(z), float(n)))
    for k in range(span[0], span[1]):
        out[unsigned(k)] = natural[unsigned(min(residue, n - residue))]
        residue += z - n if residue >= n - z else z
