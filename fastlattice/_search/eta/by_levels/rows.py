"""Letting go of the high rows of POD weights, once the weights to come cannot make them count."""

import math

from ...._base.compiler.jit import inlined, subroutine
from .arrays import Struct
from .levels import NOTHING, Levels, magnitude

_NEGLIGIBLE_BITS = 8  # A row is let go once it matters this far below the rounding of row 0.


@inlined
def drop_rows(now: Struct, levels: Levels, steps_left: int, future: float) -> None:
    """Lower the number of rows that are updated."""
    negligible = math.log2(now["rounding"]) - _NEGLIGIBLE_BITS
    rows = min(now["rows"], steps_left)  # Later steps read no other.
    # The update of the highest row is needless if its source, the row above, is negligible.
    while rows > 1 and _influence(levels, rows, future) < negligible:
        rows -= 1
    now["rows"] = rows


@subroutine
def _influence(levels: Levels, row: int, future: float) -> float:
    """log2 of the most that a row, or any above it, will yet add to row 0, relative to its size.

    Row i reaches row 0 only through i of the weights still to come. If those add up to F, the sum
    of all their products is at most F^i/i!.
    """
    worst, log_products = -math.inf, 0.0
    for i in range(1, len(levels)):
        log_products += future - math.log2(i)
        if i < row:
            continue
        for index in range(levels.shape[1]):
            level = levels[i, index]
            bits = float(magnitude(level) + 1)
            if level["constant"] > 0:
                norm = math.log2(level["constant"] * math.sqrt(level["size"]))
                bits = max(bits, level["constant_exponent"] + norm)
            if bits > NOTHING // 2:
                worst = max(worst, bits + 1 + log_products - magnitude(levels[0, index]))
    return worst
