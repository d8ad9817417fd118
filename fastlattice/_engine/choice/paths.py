"""The best candidate of an embedded rule by the floors, as a path through the sizes.

A candidate is a class of shifts at each size, and each class splits into b at the next size. Two
candidates that part at some size have the same ratios below it. So the one whose largest ratio from
there on is clearly lower wins, whatever those shared ratios are.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.jit import compiled
from ..._base.compiler.machine import prefetch
from ..._base.types import Floats, Integers


class Tree(NamedTuple):
    """A class a of size l has a ratio of at least offsets[l] + slopes[l]·floors[starts[l] + a]."""

    floors: Floats
    starts: Integers
    """One more than there are sizes."""
    offsets: Floats
    slopes: Floats
    classes: Integers
    """Room for the path being tried,"""
    worst: Floats
    """and for its largest ratio so far."""


@compiled
def best_path(
    tree: Tree,
    taken: NDArray[np.bool_],
    allowed: tuple[int, int],
    limits: tuple[float, float],
    visits: int,
) -> tuple[int, bool, int]:
    """The best shift by the floors; whether it leads by a margin at each size; and visits left.

    `allowed` is its residue and modulus, and `limits` are the margin and a ceiling. The shift is −1
    if none stays below that, or once it has visited so many classes.
    """
    floors, starts, classes, worst = tree.floors, tree.starts, tree.classes, tree.worst
    (chosen, stride), (margin, ceiling), last, is_clear = allowed, limits, len(starts) - 2, True
    for root in range(last + 1):
        if starts[root + 1] - starts[root] <= stride:  # The class is given at this size.
            continue
        # A depth-first search below each class that continues the path, cut off by the best so far.
        best, second, winner, level = ceiling, math.inf, -1, root
        classes[root] = chosen
        while level >= root:
            a, size = classes[level], starts[level + 1] - starts[level]
            if a < size:
                visits -= 1
                ratio = tree.offsets[level] + tree.slopes[level] * floors[starts[level] + a]
                ratio = max(ratio, worst[level - 1]) if level > root else ratio
                if ratio < (best if classes[root] == winner else min(second, best + margin)):
                    if level < last:
                        for t in range(4 if level + 1 < last else 0):  # The search waits on memory.
                            prefetch(floors, starts[level + 2] + a + t * size)
                        prefetch(floors, starts[level + 1] + a + size)
                        worst[level], classes[level + 1], level = ratio, a, level + 1
                        continue
                    if not (len(taken) and taken[a]):
                        if classes[root] != winner:  # Another class takes the lead, or comes close.
                            second = max(best, ratio)
                        if ratio < best:
                            winner, best = classes[root], ratio
            else:
                level -= 1
            if visits < 0:
                return -1, False, 0
            if level >= root:
                classes[level] += starts[level] - starts[level - 1] if level > root else stride
        if winner < 0:
            return -1, False, visits
        is_clear &= second >= best + margin
        chosen, stride, ceiling = winner, starts[root + 1] - starts[root], math.inf
    return chosen, is_clear, visits
