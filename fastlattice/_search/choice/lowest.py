"""The lowest few of many scores, in one pass."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.jit import inlined, unsigned
from ..._base.types import Floats
from ..eta.by_levels.arrays import Structs

_CHUNK = 64


@inlined
def select_lowest(
    scores: Floats, taken: NDArray[np.bool_], heap: Floats, listed: Structs
) -> tuple[int, float]:
    """Write up to len(heap) − 1 lowest scores to `heap`, and their candidates to `listed`.

    Returns their number, and the least of the others. `taken` is empty, or marks those to skip.
    """
    for place in range(len(heap)):
        heap[place] = math.inf
    for first in range(0, len(scores), _CHUNK):
        end, highest, lower = min(first + _CHUNK, len(scores)), heap[0], 0
        for i in range(end - first):  # Most chunks have nothing to offer, and this test vectorises.
            lower += scores[unsigned(first + i)] < highest
        if lower == 0:
            continue
        for candidate in range(first, end):
            if scores[candidate] < heap[0] and not (len(taken) and taken[candidate]):
                _replace_highest(heap, listed, scores[candidate], candidate)
    rest, count = heap[0], 0
    for place in range(1, len(heap)):
        if heap[place] < math.inf:
            heap[count], listed[count]["candidate"] = heap[place], listed[place]["candidate"]
            count += 1
    return count, rest


@inlined
def _replace_highest(heap: Floats, listed: Structs, score: float, candidate: int) -> None:
    """In a heap, no score is below those at 2·place + 1 and 2·place + 2."""
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and heap[child + 1] > heap[child]
        if heap[child] <= score:
            break
        heap[place], listed[place]["candidate"] = heap[child], listed[child]["candidate"]
        place = child
    heap[place], listed[place]["candidate"] = score, candidate
