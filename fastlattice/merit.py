"""The merit of a rule."""

import math

import numpy as np

from ._checks import thread_count, warn
from ._engine.footprint import peak_bytes
from ._engine.levels import TIE
from ._engine.merits import log_merits
from ._engine.omega import Bernoulli, Harmonic, Truncated
from ._engine.order import GroupOrder, NaturalOrder, Order
from ._engine.pool import Pool
from ._engine.scaled import scale_weights
from ._engine.selection import Selector
from ._engine.state import Problem, State
from ._memory import require_memory
from ._primes import factorise, is_prime_power
from ._record import format_log
from ._types import Floats, Integers
from .cbc import search
from .criteria import Criterion, resolve_criterion
from .lattice import Lattice, checked_rule
from .weights import Weights, WeightTable, resolve_weights

RESOLUTION = 1e-6
"""A merit that is less accurate than this is replaced by an upper bound."""

_PROMISED = 1e-9


def evaluate(
    rule: Lattice, weights: Weights, criterion: str = "star", *, threads: int | None = None
) -> float:
    """The merit of any rule, to a relative 1e-9, in memory O(n).

    Parameters
    ----------
    rule : Lattice
        Its n need not be a prime power, nor its components units.
    weights : number, sequence, function of j, text or POD
    criterion : str, optional
        As for `construct`.
    threads : int, optional
        By default, as many as the process has cores.

    Returns
    -------
    float
        With a warning if it is less accurate, only an upper bound, or outside a double's range.

    Examples
    --------
    >>> import fastlattice as fl
    >>> round(fl.evaluate(fl.Lattice([1, 18, 12], 64), "j^-2"), 9)
    0.644082720
    """
    log_merit = log_evaluate(rule, weights, criterion, threads)
    with np.errstate(over="ignore"):
        merit = float(np.exp(log_merit))
    if math.isfinite(log_merit) and not 1e-314 < merit < math.inf:
        warn(f"the merit is {format_log(log_merit)}, which is outside the range of a double")
    return merit


def log_evaluate(
    rule: Lattice, weights: Weights, criterion: str, threads: int | None = None
) -> float:
    """The natural logarithm of `evaluate`."""
    table = resolve_weights(weights, checked_rule(rule).d)
    merits, errors = evaluate_each(
        rule, table, resolve_criterion(criterion), thread_count(threads), True
    )
    if errors[-1] > RESOLUTION:
        warn(f"the merit is lost in rounding: {format_log(merits[-1])} is only an upper bound")
    elif errors[-1] > _PROMISED:
        warn(f"rounding leaves the merit a relative error of about {errors[-1]:.0e}")
    return float(merits[-1])


def evaluate_each(
    rule: Lattice, weights: WeightTable, criterion: Criterion, threads: int, last_only: bool
) -> tuple[Floats, Floats]:
    """`merits_of` a given rule. With `last_only` the coordinates may be taken in another order."""
    order: Order = NaturalOrder(rule.n)
    z, w, known = rule.z, np.zeros(rule.d, np.int64), rule.z
    if is_prime_power(rule.n):
        # By rising power of b, the components are the steps of a reduced search.
        group = GroupOrder(*factorise(rule.n)[0])
        valuations = group.valuations(z)
        ranking = np.argsort(valuations, kind="stable")
        if last_only or (np.diff(ranking) > 0).all():
            order, z, w = group, z[ranking], valuations[ranking]
            weights = WeightTable(weights.product[ranking], order=weights.order)
    problem = pose(order, criterion, weights, w, rule.n // np.gcd(z, rule.n))
    require_memory(peak_bytes(problem, rule.d), f"evaluating {rule.n} points", "use a smaller n")
    if isinstance(order, GroupOrder):
        known = order.shifts(z)
    with Pool(threads) as pool:
        state = State(problem, known, pool)
        search(state, Selector(state, direct=isinstance(order, NaturalOrder)))
    return merits_of(state, criterion, weights)


def pose(
    order: Order, criterion: Criterion, weights: WeightTable, w: Integers, periods: Integers
) -> Problem:
    """Put a criterion and its weights in the engine's terms."""
    if not criterion.truncated:
        omega: Bernoulli | Truncated = Bernoulli(int(criterion.alpha), order.n)
    else:
        omega = Harmonic(order.n) if criterion.alpha == 1 else Truncated(criterion.alpha, order.n)
    scaled = scale_weights(
        criterion.search_weights(weights), criterion.factor, weights.order, omega
    )
    return Problem(order, omega, scaled, w, periods)


def merits_of(state: State, criterion: Criterion, weights: WeightTable) -> tuple[Floats, Floats]:
    """The logarithm of the merit after each step so far, and its relative error.

    Where that error exceeds RESOLUTION, the merit is raised to an upper bound.
    """
    merits, errors = log_merits(state)
    with np.errstate(invalid="ignore", over="ignore"):
        relative = np.where(errors > -np.inf, np.exp(errors - merits), 0.0)
    merits = np.where(relative > RESOLUTION, np.logaddexp(merits, errors + math.log(TIE)), merits)
    if criterion.is_star:
        merits += np.cumsum(np.log1p(weights.product[: state.count]))
    return merits, relative
