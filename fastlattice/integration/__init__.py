"""Integration over the unit cube by a randomly shifted rule.

It owns the sums, their executors and their statistics. It may import `lattice` and what lies below.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import flag, generator, integer, real, warn
from .._base.primes import radix
from .._base.progress import progress_bar
from ..lattice import Lattice, checked_rule
from ._student import t_factor
from ._summation import Integrand, Sum, Summand, combine

_MOST_DOUBLINGS = 6
_FEW_VALUES = 32


@dataclass(frozen=True)
class Estimate:
    """The result of `integrate`. For a vector-valued integrand its numbers are arrays.

    Attributes
    ----------
    value
        The mean over the shifts.
    stderr
        Its standard error.
    interval
        The (lower, upper) ends of the confidence interval, from Student's t.
    evaluations : int
        The number of points at which the integrand was evaluated: n·shifts.
    n, shifts : int
        The size of the rule that was used, and the number of its shifts.
    converged : bool
        False if a tolerance was given and missed.
    """

    value: Any
    stderr: Any
    interval: tuple[Any, Any]
    evaluations: int
    n: int
    shifts: int
    converged: bool


def integrate(
    f: Integrand,
    rule: Lattice,
    *,
    shifts: int = 16,
    rng: Any = None,
    tent: bool = False,
    atol: float | None = None,
    rtol: float | None = None,
    executor: Executor | None = None,
    confidence: float = 0.95,
    embedded_from: int | None = None,
    batch: int | None = None,
    progress: bool = False,
) -> Estimate:
    """Estimate the integral of f over the unit cube, with an error estimate.

    Parameters
    ----------
    f : function
        Takes points of shape (k, d), and returns values of shape (k,) or (k, ...).
    rule : Lattice
    shifts : int, optional
        The number of independent random shifts, at least 2.
    rng : seed or numpy.random.Generator, optional
    tent : bool, optional
        Apply x → 1 − |2x − 1| to the points. It speeds up smooth integrands that are not periodic.
    atol, rtol : float, optional
        Stop once the interval's half-width is below max(atol, rtol·|value|) in every component.
        An embedded rule grows through its sizes up to n; any other doubles its shifts, up to 64
        times as many. No point is evaluated twice, and a missed target gives a warning.
    executor : concurrent.futures.Executor, optional
        Runs the evaluations. The result is the same to the last bit.
    confidence : float, optional
        The level of the interval.
    embedded_from : int, optional
        The smallest size at which the rule is good. A constructed rule knows its own, and so does
        one whose file states it.
    batch : int, optional
        The most points in one call of f, and so in one task of the executor. By default they fill
        4 MiB. Give a costly integrand a small one, so that every worker gets a share.
    progress : bool, optional
        Show a bar with the time left on standard error.

    Examples
    --------
    >>> import numpy as np
    >>> import fastlattice as fl
    >>> rule = fl.construct(2**12, 3, "j^-2", criterion="sobolev")
    >>> estimate = fl.integrate(lambda x: np.prod(2 * x, axis=1), rule, rng=1, tent=True)
    >>> round(estimate.value, 4), estimate.stderr < 1e-4, estimate.evaluations
    (1.0, True, 65536)
    """
    if not callable(f):
        raise TypeError(f"f must be a function of an array of points, not {f!r:.60}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}")
    shifts, confidence = integer("shifts", shifts, 2), real("confidence", confidence, 0, 1)
    smallest = _smallest_size(checked_rule(rule), embedded_from)
    has_target = atol is not None or rtol is not None
    atol = real("atol", 0 if atol is None else atol, 0)
    rtol = real("rtol", 0 if rtol is None else rtol, 0)
    order = "radical-inverse" if smallest < rule.n else "linear"
    batch = None if batch is None else integer("batch", batch, 1)
    summand, random = Summand(f, rule.z, rule.n, order, flag("tent", tent), batch), generator(rng)
    stages = _stages(rule.n, smallest, shifts) if has_target else [(rule.n, shifts)]

    _warn_of_few_values(rule)
    offsets, done, evaluated = np.empty((0, rule.d)), 0, 0
    sums: list[Sum] = []
    with progress_bar(math.prod(stages[0]), flag("progress", progress)) as show:

        def report(points: int) -> None:
            nonlocal evaluated
            evaluated += points
            show(evaluated, n * count, evaluated / (n * count))

        for n, count in stages:
            if count > len(sums):
                offsets = random.random((count - len(sums), rule.d))
                sums += summand.sums(offsets, range(n), executor, report)
            else:
                more = summand.sums(offsets, range(done, n), executor, report)
                sums = [combine(pair) for pair in zip(sums, more, strict=True)]
            value, stderr = _statistics(sums, n)
            done, reach = n, t_factor(confidence, count - 1) * stderr
            target = np.maximum(atol, rtol * abs(value))
            converged = not has_target or bool(np.all(reach < target))
            # Without any spread, a rare event may not have come up yet.
            if converged and not _are_alike(sums).all():
                break
    _warn_of_no_spread(sums)
    if not converged:
        warn(
            f"the tolerance is missed: with {count} shifts of {n} points the half-width is "
            f"{np.max(reach):.2g}; use a larger rule or more shifts, or atol for a value of 0"
        )
    margin = reach * (1 + 1j) if np.iscomplexobj(value) else reach
    return Estimate(value, stderr, (value - margin, value + margin), n * count, n, count, converged)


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


def _are_alike(sums: list[Sum]) -> Any:
    """For each component, whether all shifts gave the same mean."""
    totals = np.array([part.total.sum(axis=0) for part in sums])
    return (totals == totals[0]).all(axis=0)


def _warn_of_no_spread(sums: list[Sum]) -> None:
    doubtful = _are_alike(sums) & (combine(sums).constant == 0)
    if doubtful.any():
        where = f" in {doubtful.sum()} of {doubtful.size} components" if doubtful.ndim else ""
        warn(
            f"all {len(sums)} shifts gave the same mean{where}, so the error bar is 0 and says "
            "nothing; unless the rule is exact for f, use more points or more shifts"
        )


def _stages(n: int, smallest: int, shifts: int) -> list[tuple[int, int]]:
    """The numbers of points and of shifts to try in turn."""
    if smallest == n:
        return [(n, shifts << doubling) for doubling in range(_MOST_DOUBLINGS + 1)]
    sizes = (smallest * radix(n) ** level for level in range(n.bit_length()))
    return [(size, shifts) for size in sizes if size <= n]


def _smallest_size(rule: Lattice, embedded_from: int | None) -> int:
    if embedded_from is None:
        return rule.embedded_from or rule.n
    size, base = integer("embedded_from", embedded_from, 1, rule.n), radix(rule.n)
    if base ** round(math.log(size, base)) != size:
        raise ValueError(f"embedded_from must be a power of {base}, like n, not {size}")
    return size


def _statistics(sums: list[Sum], n: int) -> tuple[Any, Any]:
    """The mean and its standard error, as Python numbers for a scalar integrand."""
    value = combine(sums).total.sum(axis=0) / (n * len(sums))
    deviations = np.abs([part.total.sum(axis=0) / n - value for part in sums])
    stderr = np.hypot.reduce(deviations, axis=0) / math.sqrt(len(sums) * (len(sums) - 1))
    return (value, stderr) if value.ndim else (value.item(), stderr.item())
