"""The best candidate of an embedded rule, as a path through the sizes.

A candidate is a class at each size, and each class splits into b at the next size. Two candidates
that part at some size have the same ratios below it. So the one whose largest ratio from there on
is clearly lower wins, whatever those shared ratios are.
"""

import math
from itertools import pairwise

import numpy as np

from ...._base.types import Floats, Integers


class Paths:
    """The *outlook* of a class is the largest ratio from its size on, along its best path."""

    def __init__(self, ratios: list[Floats], taken: Integers) -> None:
        """`ratios` has an array for each size, with an entry for each class. It is overwritten."""
        self._outlooks = ratios
        ratios[-1][taken] = np.inf
        for above, own in pairwise(reversed(ratios)):
            np.maximum(own, above.reshape(-1, len(own)).min(axis=0), out=own)

    def correct(self, candidate: int, ratios: Floats) -> None:
        """Give one candidate other ratios, one for each size."""
        above = None
        for own, ratio in zip(self._outlooks[::-1], ratios[::-1], strict=True):
            a = candidate % len(own)
            own[a] = ratio if above is None else max(ratio, min(above[a :: len(own)].tolist()))
            above = own

    def best(self, residue: int, modulus: int) -> tuple[int, float]:
        """The best candidate of a residue class, and its least lead where another parts from it."""
        lead = math.inf
        for outlooks in self._outlooks:
            if len(outlooks) > modulus:  # Otherwise the class is given at this size.
                rivals = outlooks[residue::modulus]
                first, second = rivals.argpartition(1)[:2].tolist()
                lead = min(lead, rivals[second] - rivals[first])
                residue, modulus = residue + modulus * first, len(outlooks)
        return residue, lead
