"""The reduction "auto": only as much as saves time that a person would notice.

The merit believes the weights, and users guess them. A reduced coordinate punishes a wrong guess,
and the merit does not show it. So the first J coordinates, which take about a second, are left
alone. From there w_j rises no faster than in the paper's example, and never beyond "aggressive".
None of this depends on the clock or on d.
"""

import math
from fractions import Fraction

import numpy as np

from .._base.types import Integers

_UNREDUCED_WORK = 2**28  # n·J
_SLOPE = Fraction(3, 2)
_FEWEST_CANDIDATES = 2**16  # Fewer would save no time, and would run out under `distinct`.


def cautious(base: int, m: int, d: int) -> Integers:
    """The most that w_1 … w_d may be for n = base^m, whatever the weights allow."""
    levels = 1  # the fewest that hold enough candidates
    while (base - 1) * base ** (levels - 1) < 2 * _FEWEST_CANDIDATES:
        levels += 1
    first = max(_UNREDUCED_WORK // base ** min(m, 64), 1)
    w = np.zeros(d, np.int64)
    for index in range(1, m - levels + 1):
        # It is reached at the first j with (j/J)^slope ≥ b^index.
        power = first**_SLOPE.numerator * base ** (index * _SLOPE.denominator)
        j = round(math.exp(math.log(power) / _SLOPE.numerator))
        if j > d:
            break
        w[j - 1 + (j**_SLOPE.numerator < power) :] = index
    return w
