"""The units modulo m, up to sign, as a product of cyclic groups."""

import math

import numpy as np

from ..._base.primes import factorise, generator_of
from ..._base.types import Integers
from .layout import continue_powers


def unit_grid(m: int) -> Integers:
    """The smaller of each pair ±u, laid out so that multiplying by a unit rolls every axis."""
    axes = sorted((axis for axis in _axes(m) if axis[1] > 1), key=lambda axis: axis[1])
    units, known = np.ones(math.prod(order for _, order in axes)), 1
    for generator, order in reversed(axes):  # The last axis runs fastest.
        continue_powers(units[: known * order], known, generator, m)
        known *= order
    return np.minimum(units, m - units).astype(np.int64).reshape(grid_shape(m))


def grid_shape(m: int) -> tuple[int, ...]:
    """The shape of `unit_grid`."""
    return tuple(sorted(order for _, order in _axes(m) if order > 1)) or (1,)


def _axes(m: int) -> list[tuple[int, int]]:
    """Generators of the units modulo m up to sign, each with its order.

    The units are a product of cyclic groups: one for each odd prime power in m, and for 2^e those
    of −1 and of 5. In all but the last, −1 is the generator to half its order. Take the one whose
    order has the fewest factors 2, and multiply its generator by such powers of the others that
    half its order gives −1 in all of them at once. That axis is then half as long.
    """
    signed, others = list[tuple[int, int]](), list[tuple[int, int]]()
    for prime, exponent in factorise(m):
        power = prime**exponent
        if prime > 2:
            signed.append((_lifted(generator_of(prime), power, m), power - power // prime))
        elif power > 2:
            signed.append((_lifted(-1, power, m), 2))
            others.append((_lifted(generator_of(2), power, m), power // 4))
    if not signed:
        return []
    (generator, order), *rest = sorted(signed, key=lambda axis: axis[1] & -axis[1])
    for other, its_order in rest:
        generator = generator * pow(other, its_order // (order & -order), m) % m
    return [(generator, order // 2), *rest, *others]


def _lifted(residue: int, power: int, m: int) -> int:
    """The number that is `residue` modulo a prime power of m, and 1 modulo the rest of m."""
    rest = m // power
    return (1 + (residue - 1) * rest * pow(rest, -1, power)) % m
