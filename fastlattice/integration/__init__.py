"""Integration by a randomly shifted rule, which is the user's or is fitted to the integrand.

It owns the domains, the pilot, the sums, their executors and their statistics. It may import
`construction` and what lies below.
"""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._base.checks import MAX_N, flag, generator, integer, real, warn
from .._base.types import Integers
from ..lattice import Lattice
from ._calls import Integrand, calling
from ._change import Change, checked_periodise
from ._fitted import integrate_with_method, integrate_with_pilot
from ._given import integrate_with_rule, sizes_of
from ._pilot import Request
from ._statistics import Goal, Result
from .domains import Over, resolve_domain
from .fitting import SHIFTS, Fit, method_of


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
        The (lower, upper) ends of the confidence interval, from Student's t. For a fitted rule it
        is 1.2 times as wide.
    evaluations : int
        The number of points at which the integrand was evaluated. With a given rule that is
        n·shifts. Otherwise it also counts the pilot, and the smaller rules before the last.
    n, shifts : int
        The size of the rule that was used, or of the largest of them, and the number of its shifts.
    converged : bool
        False if a tolerance was given and missed, or a fitted rule saw too little of f to tell.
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
    rule: Lattice | Fit | None = None,
    *,
    over: Over | None = None,
    n: int | None = None,
    periodise: str | None = None,
    shifts: int = SHIFTS,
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
    """Estimate the integral of f over a domain, with an error estimate.

    Without a rule, a pilot measures f, and a rule and a change of variable are made for it.

    Parameters
    ----------
    f : function
        Takes points of shape (k, d), and returns values of shape (k,) or (k, ...).
    rule : Lattice or Fit, optional
    over : int, Box, Normal or list of SciPy distributions, optional
        A number d stands for the unit cube. The cube and a box give the integral, and the others
        the expectation. With a Lattice, the default is the cube of its dimension.
    n : int, optional
        The most points for each shift. Without a rule it is by default 2^13, or with a tolerance
        2^20. With the pilot it then takes fewer than 3·shifts·n evaluations.
    periodise : str, optional
        Korobov's or Sidi's transform of an order from 1 to 8, such as "korobov3" or "sidi2". It
        suits smooth integrands of a few variables.
    shifts : int, optional
        The number of independent random shifts, at least 2.
    rng : seed or numpy.random.Generator, optional
    tent : bool, optional
        Apply x → 1 − |2x − 1| to the points. It speeds up smooth integrands that are not periodic.
        Without a rule, False leaves the choice to the pilot.
    atol, rtol : float, optional
        Stop once the interval's half-width is below max(atol, rtol·|value|) in every component.
        A fitted rule is followed by larger ones, up to n points. An embedded rule grows through
        its sizes, and any other doubles its shifts, up to 64 times as many. A miss gives a warning.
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
    >>> estimate = fl.integrate(lambda x: np.exp(x[:, 0] * x[:, 1]), over=2, rtol=1e-8, rng=0)
    >>> round(estimate.value, 7), estimate.converged
    (1.3179022, True)
    >>> rule = fl.construct(2**12, 3, "j^-2", criterion="sobolev")
    >>> estimate = fl.integrate(lambda x: np.prod(2 * x, axis=1), rule, rng=1, tent=True)
    >>> round(estimate.value, 4), estimate.stderr < 1e-4, estimate.evaluations
    (1.0, True, 65536)
    """
    goal, random = _goal(shifts, confidence, atol, rtol), generator(rng)
    most = None if n is None else integer("n", n, 2, MAX_N)
    tent, periodise = flag("tent", tent), checked_periodise(periodise)
    if tent and periodise:
        raise ValueError("give tent or periodise, not both: each makes f periodic")
    if embedded_from is not None and not isinstance(rule, Lattice):
        raise ValueError("embedded_from describes a Lattice, so it needs one as the rule")

    if isinstance(rule, Lattice):
        change = None
        if over is not None or periodise:
            change = Change(resolve_domain(rule.d if over is None else over), periodise)
        smallest, largest = sizes_of(rule, embedded_from, most)
        used = Lattice(_components_for(rule, change), largest)
        run = partial(integrate_with_rule, rule=used, smallest=smallest, tent=tent, change=change)
    elif isinstance(rule, Fit):
        if over is not None or tent or periodise:
            raise ValueError(
                "a Fit has its own domain and transform; drop over, tent and periodise"
            )
        run = partial(integrate_with_method, method=method_of(rule), rule=rule.rule, most=most)
    elif rule is not None:
        raise TypeError(
            f"rule must be a Lattice, such as fl.Lattice(z, n) or fl.load(path), or a Fit, "
            f"not {rule!r:.60}; a domain is given by name, as in over=3"
        )
    elif over is None:
        raise TypeError(
            "give the domain, such as over=3 for the unit cube in 3 dimensions, or a rule"
        )
    else:
        request = Request(resolve_domain(over), goal.shifts, tent, periodise)
        run = partial(integrate_with_pilot, request=request, most=most)

    with calling(f, executor, batch, progress) as caller:
        result = run(caller, goal=goal, random=random)
    if not (converged := goal.is_met(result)) and not result.is_blind:  # That has its own warning.
        _warn_of_a_miss(result, "a larger rule" if isinstance(rule, Lattice) else "a larger n")
    value = result.value
    margin = result.half_width * (1 + 1j) if np.iscomplexobj(value) else result.half_width
    interval = value - margin, value + margin
    return Estimate(
        value, result.stderr, interval, caller.evaluations, result.n, result.shifts, converged
    )


def _warn_of_a_miss(result: Result, more: str) -> None:
    advice = f"use {more} or more shifts"
    if np.any(abs(result.value) <= result.half_width):
        advice += ", or atol for a value that may be 0"
    elif np.all(result.half_width < 1e-13 * abs(result.value)):
        advice = "no rtol below about 1e-14 can be met"
    warn(
        f"the tolerance is missed: with {result.shifts} shifts of {result.n} points the "
        f"half-width is {np.max(result.half_width):.2g}; {advice}"
    )


def _goal(shifts: int, confidence: float, atol: float | None, rtol: float | None) -> Goal:
    tolerance = None
    if atol is not None or rtol is not None:
        tolerance = (
            real("atol", 0 if atol is None else atol, 0),
            real("rtol", 0 if rtol is None else rtol, 0),
        )
    return Goal(integer("shifts", shifts, 2), real("confidence", confidence, 0, 1), tolerance)


def _components_for(rule: Lattice, change: Change | None) -> Integers:
    d = change.domain.d if change else rule.d
    if d > rule.d:
        raise ValueError(f"the rule has {rule.d} coordinates, but the domain needs {d}")
    return rule.z[:d]
