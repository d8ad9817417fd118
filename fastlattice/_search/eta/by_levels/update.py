"""The kernels for one block of a level: the update η ← η·(1 + γ·ω), and a sum Σ η·ω.

A candidate rotates the table of ω, which may so wrap round within a block. A block is therefore one
or two *runs*, in which η and the table both lie in a row.
"""

import math

from ...._base.compiler.arithmetic import (
    DoubleDouble,
    dd_add,
    dd_multiply,
    exponent_of,
    two_sum,
    two_to,
)
from ...._base.compiler.jit import inlined, unsigned
from ...._base.compiler.machine import accumulate, fma
from ...._base.types import Floats
from ...omega.layout import gather
from .arrays import BLOCK, Arrays, Struct

Block = tuple[int, int]
"""Its first entry, and the one after its last."""
Run = tuple[int, int, int, int]
"""Where it begins in η, in the table and in the table's low words, and its length."""
Words = tuple[Floats, Floats, Floats, Floats]
"""η and its low words, and the table and its low words."""


@inlined
def update_block(eta: Arrays, row: int, index: int, block: Block) -> float:
    """Make the last step's update in one row and level. Returns the block's new Σ v²."""
    level, words = eta.levels[row, index], (eta.values, eta.low, eta.table, eta.table_low)
    step = eta.steps[eta.now["count"] - 1]
    rotation = (0 if len(eta.natural) else step["candidate"]) - level["start"]
    table_level = eta.levels[0, max(index - step["lag"], 0)]
    factors = level["old_factor"], level["source_factor"], level["constant_term"]
    here, squares = block[0], 0.0
    while here < block[1]:
        run = _run_from(words, table_level, rotation, here, block[1])
        squares += _update(words, run, row, len(eta.low) > 0, factors)
        here += run[3]
    return squares


@inlined
def sum_block(
    eta: Arrays, candidate: int, index: int, block: Block, squares: float
) -> DoubleDouble:
    """Σ v·ω of a candidate of the next step over a block of row 0, whose Σ v² is at most given."""
    level, words = eta.levels[0, index], (eta.values, eta.low, eta.table, eta.table_low)
    rotation = (0 if len(eta.natural) else candidate) - level["start"]
    table_level = eta.levels[0, max(index - eta.steps[eta.now["count"]]["lag"], 0)]
    if len(eta.natural):
        gather(eta.natural, candidate, eta.n, block, eta.table)
    if len(eta.natural_low):
        gather(eta.natural_low, candidate, eta.n, block, eta.table_low)
    here, total, lost = block[0], 0.0, 0.0
    while here < block[1]:
        run = _run_from(words, table_level, rotation, here, block[1])
        high, low = _dot(words, run, math.sqrt(squares * run[3]) * level["omega_peak"])
        total, lost = dd_add(total, lost, high, low)
        here += run[3]
    return total, lost


@inlined
def _run_from(words: Words, table_level: Struct, rotation: int, here: int, stop: int) -> Run:
    """Entry x of η meets entry x + rotation of a level of the table, modulo its size.

    That is the entry's own level, unless η is folded less far than the component allows. Each
    factor b of the component then leads one level down.
    """
    start, size = table_level["start"], table_level["size"]
    there = start + (here + rotation) % size
    has_low = len(words[3]) == len(words[2])
    return here, there, there if has_low else 0, min(stop - here, start + size - there)


@inlined
def _update(
    words: Words, run: Run, row: int, in_dd: bool, factors: tuple[float, float, float]
) -> float:
    """v ← a·v + ω·(g·source + c) over a run, for the factors a, g, c. Returns the new Σ v²."""
    (values, low, table, table_low), (a, g, c), squares = words, factors, 0.0
    target, source = unsigned(row), unsigned(row + 1)
    # A loop for each case: a row that might overlap its source would not be vectorised.
    if not in_dd and row + 1 == len(values):
        for i in range(run[3]):
            here, omega = unsigned(run[0] + i), table[unsigned(run[1] + i)]
            v = fma(omega, fma(g, values[target, here], c), a * values[target, here])
            values[target, here], squares = v, accumulate(squares, v * v)
    elif not in_dd:
        for i in range(run[3]):
            here, omega = unsigned(run[0] + i), table[unsigned(run[1] + i)]
            v = fma(omega, fma(g, values[source, here], c), a * values[target, here])
            values[target, here], squares = v, accumulate(squares, v * v)
    elif row + 1 == len(values):
        for i in range(run[3]):
            here, omegas = unsigned(run[0] + i), _dd_at(table, table_low, run, i)
            old = values[target, here], low[target, here]
            v, low[target, here] = _updated_dd(old, old, omegas, factors)
            values[target, here], squares = v, accumulate(squares, v * v)
    else:
        for i in range(run[3]):
            here, omegas = unsigned(run[0] + i), _dd_at(table, table_low, run, i)
            old = values[target, here], low[target, here]
            above = values[source, here], low[source, here]
            v, low[target, here] = _updated_dd(old, above, omegas, factors)
            values[target, here], squares = v, accumulate(squares, v * v)
    return squares


@inlined
def _dd_at(table: Floats, table_low: Floats, run: Run, i: int) -> DoubleDouble:
    return table[unsigned(run[1] + i)], table_low[unsigned(run[2] + i)]


@inlined
def _updated_dd(
    old: DoubleDouble,
    source: DoubleDouble,
    omega: DoubleDouble,
    factors: tuple[float, float, float],
) -> DoubleDouble:
    a, g, c = factors  # a is a power of 2.
    product = g * source[0]
    v, rest = two_sum(product, c)
    rest += fma(g, source[1], fma(g, source[0], -product))
    product, rest = dd_multiply(v, rest, omega[0], omega[1])
    v, error = two_sum(product, a * old[0])
    rest = error + fma(a, old[1], rest)
    high = v + rest
    return high, rest - (high - v)


@inlined
def _dot(words: Words, run: Run, bound: float) -> DoubleDouble:
    """Σ v·ω over a run of row 0, far beyond the precision of v, given a bound on Σ |v·ω|.

    Adding and subtracting a large number rounds a term to a coarse grid, on which sums are exact
    in any order. What that leaves over is so small that its own rounding does not matter. A
    double-double takes a second, finer grid.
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
