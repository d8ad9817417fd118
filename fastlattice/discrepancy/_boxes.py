"""Counting points in the boxes of a grid, for the exact star discrepancy."""

from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Integers
from .._compiler.arithmetic import mulmod
from .._compiler.jit import compiled, unsigned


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
def sweep_slabs(
    z: Integers, periods: Integers, n: int, slabs: tuple[int, int], work: Work, gaps: Floats
) -> None:
    """Sweep the first coordinate over some of its values, and raise `gaps` to what is found.

    Coordinate j takes periods[j] values, and the first has its value k at the point k. gaps[u] is
    the largest difference between a box's share of the points and its volume, over the boxes in the
    set of coordinates u, which has bit j set for coordinate j.
    """
    counts, fresh, strides, sides, places, cells, sets, inner, outer = work
    last, share = len(z) - 1, 1 / n
    for slab in range(slabs[0], slabs[1]):
        k = slab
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
        j, places[0] = 0, slab
        # The position periods[j] leaves coordinate j out of the set; all its values count then.
        while j > 0 or places[0] == slab or places[0] == slab + 1 == periods[0]:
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
            j -= 1
            while j > 0 and places[j] == periods[j]:
                places[j], j = 0, j - 1
            places[j] += 1
