"""Partial sums of the zeta function."""

import math
from functools import lru_cache

_HEAD = 32
_BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160)  # B_2t / (2t)!


@lru_cache(maxsize=1024)
def power_sum(s: float, last: float = math.inf, first: int = 1) -> float:
    """The sum of h^−s over first ≤ h ≤ last, for s > 0; without a `last`, s must exceed 1.

    The first terms are added up, and the rest come from the Euler–Maclaurin formula.
    """
    cut = first + _HEAD
    total = math.fsum(float(h) ** -s for h in range(first, int(min(last + 1, cut))))
    if last < cut or float(cut) ** -s == 0:
        return total
    log_cut, log_last = math.log(cut), math.log(last)
    span = log_last - log_cut
    integral = span if s == 1 else cut ** (1.0 - s) * math.expm1((1 - s) * span) / (1 - s)
    total += integral + (float(cut) ** -s + math.exp(-s * log_last)) / 2
    derivative = s
    for t, coefficient in enumerate(_BERNOULLI):
        power = s + 2 * t + 1
        total += (
            coefficient * derivative * (math.exp(-power * log_cut) - math.exp(-power * log_last))
        )
        derivative *= power * (power + 1)
    return total
