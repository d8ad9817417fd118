"""Integration with a rule that the user brings. To a tolerance it adds points or shifts."""

import math

import numpy as np

from .._base.checks import integer, warn
from .._base.primes import radix
from ..lattice import Lattice
from ._calls import Caller
from ._change import Change
from ._statistics import (
    Goal,
    Result,
    are_alike,
    mean_and_error,
    unreached,
    warn_of_uneven_weights,
    which,
)
from ._summation import Nodes, Sum, combine

_MOST_DOUBLINGS = 6
_FEW_VALUES = 32


def integrate_with_rule(
    caller: Caller,
    rule: Lattice,
    smallest: int,
    tent: bool,
    change: Change | None,
    goal: Goal,
    random: np.random.Generator,
) -> Result:
    """`smallest` is the size from which the rule is embedded."""
    _warn_of_few_values(rule)
    nodes = Nodes(
        rule.z, rule.n, "radical-inverse" if smallest < rule.n else "linear", tent, change
    )
    stages = _stages(rule.n, smallest, goal.shifts) if goal.tolerance else [(rule.n, goal.shifts)]
    offsets, done = np.empty((0, rule.d)), 0
    sums: list[Sum] = []
    for n, count in stages:
        caller.expect(n * count - done * len(sums))
        if count > len(sums):
            offsets = random.random((count - len(sums), rule.d))
            sums += nodes.sums(caller, offsets, range(n))
        else:
            more = nodes.sums(caller, offsets, range(done, n))
            sums = [combine(pair) for pair in zip(sums, more, strict=True)]
        volume = change.domain.volume if change else 1.0
        value, stderr = mean_and_error(sums, n, volume)
        half_width = goal.half_width(stderr, count) + unreached(sums, n, volume)
        done, result = n, Result(value, stderr, half_width, n, count)
        # Without any spread, a rare event may not have come up yet.
        if goal.is_met(result) and not are_alike(sums).all():
            break
    _warn_of_no_spread(sums)
    warn_of_uneven_weights(sums, result.n)
    return result


def sizes_of(rule: Lattice, embedded_from: int | None, most: int | None) -> tuple[int, int]:
    """The smallest and the largest size to use, from the arguments `embedded_from` and `n`."""
    smallest, base = rule.embedded_from or rule.n, radix(rule.n)
    if embedded_from is not None:
        smallest = integer("embedded_from", embedded_from, 1, rule.n)
        if base ** round(math.log(smallest, base)) != smallest:
            raise ValueError(f"embedded_from must be a power of {base}, like n, not {smallest}")
    if most is None or most >= rule.n:
        return smallest, rule.n
    if most < smallest and not (embedded_from or rule.embedded_from):
        raise ValueError(
            f"the rule is known to be good only from {smallest} points on, but n is {most}; "
            "if it is embedded, give embedded_from"
        )
    if most < smallest:
        raise ValueError(f"the rule is good only from {smallest} points on, but n is {most}")
    return smallest, max(size for size, _ in _stages(rule.n, smallest, 1) if size <= most)


def _stages(n: int, smallest: int, shifts: int) -> list[tuple[int, int]]:
    """The numbers of points and of shifts to try in turn."""
    if smallest == n:
        return [(n, shifts << doubling) for doubling in range(_MOST_DOUBLINGS + 1)]
    sizes = (smallest * radix(n) ** level for level in range(n.bit_length()))
    return [(size, shifts) for size in sizes if size <= n]


def _warn_of_few_values(rule: Lattice) -> None:
    """The reduction "aggressive" leaves √n values, and so never draws this warning."""
    periods = rule.n // np.gcd(rule.z, rule.n)
    if (poor := np.flatnonzero(periods < min(_FEW_VALUES, math.sqrt(rule.n)))).size:
        j = poor[periods[poor].argmin()]
        fault = f"takes only {periods[j]} values" if periods[j] > 1 else "is constant"
        others = f" ({poor.size} coordinates take very few values)" if poor.size > 1 else ""
        warn(
            f"among the rule's {rule.n} points, coordinate {j + 1} {fault}{others}; "
            "where f depends on such a coordinate, random points may be far better"
        )


def _warn_of_no_spread(sums: list[Sum]) -> None:
    constant = combine(sums).constant
    if (doubtful := are_alike(sums) & (np.isnan(constant) | (constant == 0))).any():
        warn(
            f"all {len(sums)} shifts gave the same mean{which(doubtful)}, so the error bar is 0 "
            "and says nothing; unless the rule is exact for f, use more points or more shifts"
        )
