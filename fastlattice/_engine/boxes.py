"""Counting points in the boxes of a grid, for the exact star discrepancy."""

from .._types import Floats, Integers
from .jit import kernel, unsigned


@kernel
def largest_gap(
    places: Integers,
    periods: Integers,
    index: int,
    n: int,
    volumes: tuple[Floats, Floats],
    counts: Floats,
    fresh: Floats,
) -> float:
    """Sweep on to the slab `index` of the first coordinate, whose points lie at `places`.

    `counts` holds, for each cell of a slab, the points up to that cell in every coordinate. The
    count is the same for all boxes that end in the cell, so the gap between share and volume is
    largest at the cell's inner or outer corner. Returns the largest gap in the slab.
    """
    for cell in range(len(fresh)):
        fresh[cell] = 0
    for place in places:
        fresh[place] += 1
    block = len(fresh)
    for period in periods[1:]:
        stride = block // period
        for first in range(0, len(fresh), block):
            for cell in range(first + stride, first + block):
                fresh[unsigned(cell)] += fresh[unsigned(cell - stride)]
        block = stride
    inner, outer, gap = index / periods[0], (index + 1) / periods[0], 0.0
    for cell in range(len(counts)):
        counts[cell] += fresh[cell]
        share = counts[cell] / n
        gap = max(gap, max(share - inner * volumes[0][cell], outer * volumes[1][cell] - share))
    return gap
