"""The layout: where the points k = 0 … n − 1 are stored.

Since ω(x) = ω(1 − x), the points k and n − k share an entry. Entries come in levels; level 0 is
always k = 0.
"""

import math
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ..._base.compiler.arithmetic import mulmod
from ..._base.compiler.jit import compiled, subroutine, unsigned
from ..._base.compiler.machine import only_steers
from ..._base.primes import factorise, generator_of, is_prime_power
from ..._base.types import Floats, Integers


class RaderLayout:
    """Rader's permutation for n = b^m: level l holds k = b^(m−l)·g^x, by the exponent x.

    g generates the units modulo b^l up to sign, for every l. Multiplying all k by the unit g^a then
    rotates every level by a, so each level of Ω is a circulant. This a is the unit's *candidate*.
    """

    def __init__(self, base: int, m: int) -> None:
        self.base, self.m, self.n = base, m, base**m
        self.generator = generator_of(base)
        units = [1] + [(base - 1) * base**level for level in range(m)]
        self.sizes = [max(size // 2, 1) for size in units]
        self.starts = [0, *accumulate(self.sizes)]
        self.points = [total // size for total, size in zip(units, self.sizes, strict=True)]
        """How many points share one entry of each level."""
        self._starts = np.array(self.starts)

    def numerators(self, begin: int, end: int) -> Floats:
        """The k of the entries from `begin` to `end`, up to sign."""
        k = np.empty(end - begin)
        _numerators(self._starts, self.n, self.base, self.generator, begin, k)
        return k

    def component(self, candidate: int, period: int) -> int:
        """The component (n/period)·g^candidate, with the smaller of its two signs."""
        unit = pow(self.generator, candidate, period)
        return self.n // period * min(unit, period - unit)

    def components(self, candidates: Integers, w: Integers) -> Integers:
        """The components of many candidates, each with its factor b^w."""
        z = self.base**w
        _multiply_by_units(z, np.ascontiguousarray(candidates), self.generator, self.n)
        return z

    def all_components(self, w: int) -> Integers:
        """The component of every candidate with the factor b^w."""
        k = self.numerators(*self.starts[self.m - w : self.m - w + 2])
        return np.minimum(k, self.n - k, out=k).astype(np.int64)

    def smallest_candidates(self, w: int, count: int) -> Integers:
        """The candidates of at least `count` smallest components with the factor b^w, in order."""
        z = self.all_components(w)
        candidates = np.flatnonzero(z <= 2 * count * float(self.base) ** w)
        return candidates[z[candidates].argsort()]

    def folds_to(self, periods: Integers) -> Integers:
        """The w of each period n/b^w."""
        return np.searchsorted(self.base ** np.arange(self.m + 1), self.n // periods)

    def valuations(self, z: Integers) -> Integers:
        """The power of b in each component; m for a component of 0."""
        return self.folds_to(self.n // np.gcd(z, self.n))

    def candidates(self, z: Integers) -> Integers:
        """The inverse of `components`."""
        valuations, candidates = self.valuations(z), np.zeros(len(z), np.int64)
        for w in np.unique(valuations).tolist():
            group = valuations == w
            if self.sizes[self.m - w] > 1:
                units, places = np.unique(z[group] // self.base**w, return_inverse=True)
                candidates[group] = self._logarithms(units, self.m - w)[places]
        return candidates

    def _logarithms(self, units: Integers, level: int) -> Integers:
        """Discrete logarithms up to sign, by baby steps and giant steps."""
        size, modulus = self.sizes[level], self.base**level

        def classes(first: int, ratio: int, length: int) -> Floats:
            continue_powers(residues := np.full(length, float(first)), 1, ratio, modulus)
            return np.minimum(residues, modulus - residues)

        stride = min(size, math.isqrt(size * len(units)) + 1)
        babies = classes(1, self.generator, stride)
        ranking = babies.argsort()
        if stride == size:
            return ranking[np.searchsorted(babies[ranking], np.minimum(units, modulus - units))]
        back, leaps = pow(self.generator, -stride, modulus), -(-size // stride)
        giants = np.array([classes(unit, back, leaps) for unit in units.tolist()])
        nearest = ranking[np.searchsorted(babies[ranking], giants) % stride]
        leap = (babies[nearest] == giants).argmax(axis=1)
        return leap * stride + nearest[np.arange(len(units)), leap]


@lru_cache(maxsize=64)
def rader_layout(n: int) -> RaderLayout | None:
    """The layout of n points, if n is a prime power."""
    return RaderLayout(*factorise(n)[0]) if is_prime_power(n) else None


class NaturalLayout:
    """For any n: entry k is the point k. It cannot be folded or searched, only evaluated."""

    def __init__(self, n: int) -> None:
        self.n = n
        levels = [(1, 1), ((n - 1) // 2, 2), (1 - n % 2, 1)]  # 0, then 0 < k < n/2, then n/2
        self.sizes = [size for size, _ in levels if size]
        self.points = [points for size, points in levels if size]
        self.starts = [0, *accumulate(self.sizes)]

    def numerators(self, begin: int, end: int) -> Floats:
        """The k of the entries from `begin` to `end`."""
        return np.arange(begin, end, dtype=np.float64)

    def folds_to(self, periods: Integers) -> Integers:
        """No period leads to a fold."""
        return np.zeros_like(periods)

    def candidates(self, z: Integers) -> Integers:
        """A component is its own candidate."""
        return z


Layout = RaderLayout | NaturalLayout


@compiled
def gather(natural: Floats, z: int, n: int, span: tuple[int, int], out: Floats) -> None:
    """out[k] ← ω(k·z/n) over a span, from a table in the natural layout."""
    residue = int(mulmod(float(span[0]), float(z), float(n)))
    for k in range(span[0], span[1]):
        out[unsigned(k)] = natural[unsigned(min(residue, n - residue))]
        residue += z - n if residue >= n - z else z


@compiled
def _numerators(
    starts: Integers, n: int, base: int, generator: int, begin: int, out: Floats
) -> None:
    only_steers()
    period = 1
    for level in range(len(starts) - 1):
        low, high = max(begin, starts[level]), min(begin + len(out), starts[level + 1])
        if low < high:
            out[low - begin] = n // period * smallest_unit(low - starts[level], generator, period)
            continue_powers(out[low - begin : high - begin], 1, generator, n)
        period *= base


@compiled
def continue_powers(out: Floats, known: int, ratio: int, n: int) -> None:
    """out[x] ← out[x − known]·ratio mod n. Each round doubles what is known, and so vectorises."""
    leap = float(ratio % n)
    while known < len(out):
        for x in range(min(known, len(out) - known)):
            out[unsigned(known + x)] = mulmod(out[x], leap, float(n))
        leap, known = mulmod(leap, leap, float(n)), 2 * known


@subroutine
def smallest_unit(candidate: int, generator: int, modulus: int) -> int:
    """The smaller of ±generator^candidate."""
    unit, square, n = 1.0, float(generator % modulus), float(modulus)
    while candidate > 0:
        if candidate & 1:
            unit = mulmod(unit, square, n)
        square, candidate = mulmod(square, square, n), candidate >> 1
    return int(min(unit, n - unit))


@compiled
def _multiply_by_units(factors: Integers, candidates: Integers, generator: int, n: int) -> None:
    only_steers()
    for j in range(len(candidates)):
        factors[j] *= smallest_unit(candidates[j], generator, n // factors[j])
