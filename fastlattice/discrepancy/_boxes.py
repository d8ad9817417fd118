"""Counting points in the boxes of a grid, for the exact star discrepancy."""

from typing import NamedTuple

import numpy as np

from .._base.compiler.arithmetic import mulmod
from .._base.compiler.jit import compiled, inlined, unsigned
from .._base.types import Floats, Integers


class Work(NamedTuple):
    """The arrays of a sweep. A slab is the grid of all coordinates but the first."""

    counts: Floats
    """For each cell of a slab, the number of points up to that cell in every coordinate."""
    fresh: Floats
    strides: Integers
    sides: Floats
    places: Integers
    """An odometer over the coordinates before the last. The rest is what it amounts to."""
    cells: Integers
    sets: Integers
    inner: Floats
    outer: Floats


def new_work(periods: Integers) -> Work:
    strides, d = np.append(np.cumprod(periods[:0:-1])[::-1], 1), len(periods)
    counts, fresh = np.zeros((2, strides[0]))
    places, cells, sets = np.zeros((3, d), np.int64)
    return Work(counts, fresh, strides, 1 / periods, places, cells, sets, np.ones(d), np.ones(d))


@compiled
def sweep(
    z: Integers, periods: Integers, n: int, j: int, boxes: int, work: Work, gaps: Floats
) -> int:
    """Visit about so many further boxes, and raise `gaps` to what is found.

    Coordinate j takes periods[j] values, and the first has its value k at the point k. gaps[u] is
    the largest difference between a box's share of the points and its volume, over the boxes in the
    set of coordinates u, which has bit j set for coordinate j. The argument j is the wheel of the
    odometer that has turned last: 0 at first, and then what the last call returned.
    """
    counts, _, strides, sides, places, cells, sets, inner, outer = work
    last, share = len(z) - 1, 1 / n
    # The position periods[j] leaves coordinate j out of the set; all its values count then.
    while boxes > 0 and places[0] <= periods[0]:
        if j == 0 and places[0] < periods[0]:
            _count_slab(z, periods, n, work)
        while j < last:
            place, used = min(places[j], periods[j] - 1), places[j] < periods[j]
            cells[j + 1] = cells[j] + place * strides[j] if j else 0
            sets[j + 1] = sets[j] | (used << j)
            inner[j + 1] = inner[j] * (place * sides[j] if used else 1.0)
            outer[j + 1] = outer[j] * ((place + 1) * sides[j] if used else 1.0)
            j += 1
        # All boxes that end in a cell hold the same points, so its corners decide.
        gap, low, high, found = 0.0, inner[j] * sides[j], outer[j] * sides[j], 0.0
        for place in range(periods[j]):
            found = counts[unsigned(cells[j] + place)] * share
            gap = max(gap, max(found - low * place, high * (place + 1) - found))
        gaps[sets[j] | (1 << j)] = max(gaps[sets[j] | (1 << j)], gap)
        gaps[sets[j]] = max(gaps[sets[j]], max(found - inner[j], outer[j] - found))
        boxes, j = boxes - periods[j] - 1, j - 1
        while j > 0 and places[j] == periods[j]:
            places[j], j = 0, j - 1
        places[j] += 1
    return j


@inlined
def _count_slab(z: Integers, periods: Integers, n: int, work: Work) -> None:
    """Add to the counts the points at which the first coordinate has its present value."""
    counts, fresh, strides, k = work.counts, work.fresh, work.strides, work.places[0]
    while k < n:
        cell = 0
        for j in range(1, len(z)):
            cell += strides[j] * int(mulmod(float(k), float(z[j]), float(periods[j])))
        fresh[unsigned(cell)] += 1
        k += periods[0]
    for j in range(1, len(z)):
        first = 0
        while first < len(fresh):
            for cell in range(first + strides[j], first + strides[j - 1]):
                fresh[unsigned(cell)] += fresh[unsigned(cell - strides[j])]
            first += strides[j - 1]
    for cell in range(len(fresh)):
        counts[cell], fresh[cell] = counts[cell] + fresh[cell], 0
