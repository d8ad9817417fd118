"""The best candidate of an embedded rule by the floors, as a path through the sizes.

A candidate is a class at each size, and each class splits into b at the next size. Two candidates
that part at some size have the same ratios below it. So the one whose largest ratio from there on
is clearly lower wins, whatever those shared ratios are.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.jit import compiled, subroutine, unsigned
from ..._base.types import Floats, Integers

_BLOCK = 2**11  # A block stays in the first-level cache.


class Tree(NamedTuple):
    """A class a of size l has a ratio of at least offsets[l] + slopes[l]·floors[starts[l] + a]."""

    floors: Floats
    starts: Integers
    """One more than there are sizes."""
    offsets: Floats
    slopes: Floats
    outlooks: Floats
    """For each class, the largest ratio from its size on along the best path through it."""


@compiled
def settle_all(tree: Tree, taken: NDArray[np.bool_]) -> None:
    """Work out every outlook, from the largest size down. `taken` may be empty."""
    for size in range(len(tree.starts) - 2, -1, -1):
        count = tree.starts[size + 1] - tree.starts[size]
        for first in range(0, count, _BLOCK):
            _settle(tree, taken, size, first, min(_BLOCK, count - first))


@compiled
def set_floors(tree: Tree, taken: NDArray[np.bool_], candidate: int, floors: Floats) -> None:
    """Change the floors of one candidate, and so the outlooks on its path."""
    for size in range(len(tree.starts) - 2, -1, -1):
        a = candidate % (tree.starts[size + 1] - tree.starts[size])
        tree.floors[tree.starts[size] + a] = floors[size]
        _settle(tree, taken, size, a, 1)


@compiled
def best_path(tree: Tree, residue: int, modulus: int) -> tuple[int, float]:
    """The best candidate of a residue class, and its least lead where another parts from it."""
    lead = math.inf
    for size in range(len(tree.starts) - 1):
        outlooks = tree.outlooks[tree.starts[size] : tree.starts[size + 1]]
        if len(outlooks) > modulus:  # Otherwise the class is given at this size.
            best = second = math.inf
            for a in range(residue, len(outlooks), modulus):
                second = min(second, max(best, outlooks[a]))
                if outlooks[a] < best:
                    best, residue = outlooks[a], a
            lead, modulus = min(lead, second - best if best < math.inf else 0.0), len(outlooks)
    return residue, lead


@subroutine
def _settle(tree: Tree, taken: NDArray[np.bool_], size: int, first: int, count: int) -> None:
    """The outlooks of some classes in a row, from those of the next size."""
    starts, offset, slope = tree.starts, tree.offsets[size], tree.slopes[size]
    floors, own = tree.floors[starts[size] + first :], tree.outlooks[starts[size] + first :]
    if size + 2 == len(starts):
        for i in range(count):
            own[i] = offset + slope * floors[i]
        for i in range(count if len(taken) else 0):
            own[i] = math.inf if taken[unsigned(first + i)] else own[i]
        return
    for i in range(count):
        own[i] = math.inf
    for child in range(starts[size + 1] + first, starts[size + 2], starts[size + 1] - starts[size]):
        for i in range(count):
            own[i] = min(own[i], tree.outlooks[unsigned(child + i)])
    for i in range(count):
        own[i] = max(own[i], offset + slope * floors[i])
