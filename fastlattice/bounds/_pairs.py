"""The star discrepancy of two coordinates, enclosed in time O(n) and no memory.

Coordinates with p and p′ values form copies of one lattice (k, k·z mod q) with q = gcd(p, p′). Let
Δ(a, b) be the number of its points below (a, b), less a·b/q. With F(m) the sum of
(k·z mod q)/q − (q − 1)/(2q) over k < m, which has the period q, and with b = t·z mod q,

    Δ(a, b) = F(a − t) − F(−t) − F(a).

The range of F bounds Δ, and any one box bounds the discrepancy from below.
"""

import math

from .._base.compiler.arithmetic import ROUNDING, mulmod
from .._base.compiler.jit import compiled


class Pair:
    """The projection of a rule on two coordinates."""

    def __init__(self, first: int, second: int, n: int) -> None:
        divisors = math.gcd(first, n), math.gcd(second, n)
        self._periods = n // divisors[0], n // divisors[1]
        self.size = q = math.gcd(*self._periods)
        self._z = second // divisors[1] * pow(first // divisors[0], -1, q) % q
        self._cells = math.prod(self._periods)
        self._least, self._most, self._at_least = _range_of_sums(self._z, q)
        # The sums are whole or half numbers, and exact unless they outgrow a double.
        largest = self._most - self._least + q
        self._doubt = 0.0 if largest < 2**50 else 4 * q * ROUNDING * largest

    def gaps(self) -> tuple[float, float]:
        """The most by which a box of whole values can hold more than its share, and less."""
        over, under = self._most - 2 * self._least, 2 * self._most - self._least
        return (over + 3 * self._doubt) / self._cells, (under + 3 * self._doubt) / self._cells

    def lower(self, rounds: int) -> float:
        """The best box that some rounds of moving one side at a time can find."""
        q, z, a, best = self.size, self._z, self._at_least or self.size, 0.0
        for _ in range(rounds):
            b, excess = _best_side(z, q, a)
            # Δ has the period q, so the box is as good in the copy at the far corner.
            best = max(best, excess + a + sum(self._periods) - 2 * q - 1)
            z, a = pow(z, -1, q), b
        return max(best - 4 * self._doubt, 0.0) / self._cells


@compiled
def _range_of_sums(z: int, q: int) -> tuple[float, float, int]:
    """The least and the largest q·F(m), and where the least is."""
    total = least = most = 0.0
    residue = at_least = 0
    for m in range(1, q):
        total += residue - (q - 1) / 2
        residue += z - q if residue >= q - z else z
        if total <= least:
            least, at_least = total, m
        most = max(most, total)
    return least, most, at_least


@compiled
def _best_side(z: int, q: int, a: int) -> tuple[int, float]:
    """The b from 1 to q with the largest q·Δ(a, b) + b, and that value."""
    total, best, side = 0.0, float(q), q
    b, leaving = 0, int(mulmod(float(a), float(z), float(q)))
    for _ in range(1, q):  # As t rises, the term k = −t enters the sum and k = a − t leaves it.
        b += z - q if b >= q - z else z
        leaving += q - z if leaving < z else -z
        total += q - b - leaving
        if total + b > best:
            best, side = total + b, b
    return side, best
