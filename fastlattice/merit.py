"""The merit of a rule."""

import math
import sys
from collections.abc import Callable

import numpy as np

from . import cbc
from ._base.checks import flag, warn
from ._base.compiler.arithmetic import ROUNDING
from ._base.primes import factorise, is_prime_power
from ._base.system.limits import require_memory, thread_count, threads_that_fit
from ._base.system.pool import Pool
from ._base.types import Floats, Integers
from ._record import Recipe, Record, format_log
from ._search.choice.by_levels import Search
from ._search.eta.by_levels.merits import log_terms, running_log_sums
from ._search.eta.by_levels.rounding import PRECISION_LIMIT
from ._search.eta.by_levels.state import EtaByLevels
from ._search.eta.by_points.merits import Merits
from ._search.eta.by_points.problem import PointProblem
from ._search.footprint import peak_bytes
from ._search.omega.layout import Layout, NaturalLayout, RaderLayout
from ._search.ties import TIE
from .criteria import Criteria, Criterion, Figure, resolve_figure
from .lattice import Lattice, checked_rule, with_record
from .weights import AnyTable, Weights, WeightTable, resolve_any

NO_WEIGHTS = "the rule does not say which weights it was made for; give them (--weights)"
NO_KERNEL = (
    "the rule was made for a kernel whose function is not saved with it; "
    "give the criterion (--criterion), in Python as fl.Kernel(omega)"
)

_PROMISED = 1e-9


def evaluate(
    rule: Lattice,
    weights: Weights | None = None,
    criterion: Criteria | None = None,
    *,
    log: bool = False,
    threads: int | None = None,
) -> float:
    """The merit of any rule, to a relative 1e-9, in memory O(n).

    It warns if the result is less accurate, only an upper bound, or outside a double's range.

    Parameters
    ----------
    rule : Lattice
        Its n need not be a prime power, nor its components units.
    weights : weights of any kind, optional
        By default, those that the rule was constructed for.
    criterion : str, Kernel or a list of them, optional
        As for `construct`. By default it is "star" if weights are given, and else the rule's own.
    log : bool, optional
        Return the natural logarithm, which does not overflow.
    threads : int, optional
        By default, as many as the job may use.

    Examples
    --------
    >>> import fastlattice as fl
    >>> round(fl.evaluate(fl.Lattice([1, 18, 12], 64), "j^-2"), 8)
    0.64408272
    """
    weights, criterion = weights_and_criterion(checked_rule(rule), weights, criterion)
    return from_log(log_evaluate(rule, weights, criterion, threads)[0], log)


def weights_and_criterion(
    rule: Lattice, weights: Weights | None, criterion: Criteria | None
) -> tuple[Weights, Criteria]:
    """These arguments of `evaluate`, with their defaults filled in."""
    if weights is not None:
        return weights, "star" if criterion is None else criterion
    if (weights := rule.weights) is None:
        raise ValueError(NO_WEIGHTS)
    if (criterion := rule.criterion if criterion is None else criterion) is None:
        raise ValueError(NO_KERNEL)
    return weights, criterion


def log_evaluate(
    rule: Lattice, weights: Weights, criterion: Criteria, threads: int | None
) -> tuple[float, bool]:
    """The logarithm of the merit, and whether it is only an upper bound."""
    table = resolve_any(weights, checked_rule(rule).d)
    figure = resolve_figure(criterion, table, rule.d)
    merits, errors = evaluate_each(rule, table, figure, thread_count(threads), last_only=True)
    if is_bound := bool(errors[-1] > PRECISION_LIMIT):
        warn(f"the merit is lost in rounding: {format_log(merits[-1])} is only an upper bound")
    elif errors[-1] > _PROMISED:
        warn(f"rounding leaves the merit a relative error of up to {errors[-1]:.0e}")
    return float(merits[-1]), is_bound


def from_log(log_value: float, log: bool) -> float:
    """A result in the form that the argument `log` asks for."""
    if flag("log", log):
        return float(log_value)
    if math.isfinite(log_value) and not -723 < log_value < math.log(sys.float_info.max):
        warn(f"the result {format_log(log_value)} is outside a double's range; pass log=True")
    with np.errstate(over="ignore"):
        return float(np.exp(log_value))


def evaluate_each(
    rule: Lattice, weights: AnyTable, figure: Figure, threads: int, last_only: bool
) -> tuple[Floats, Floats]:
    """The logarithm of the merit after each coordinate, and its relative error.

    With `last_only` the coordinates may be taken in another order.
    """
    if not (isinstance(weights, WeightTable) and isinstance(figure, Criterion)):
        problem = PointProblem(rule.n, weights, figure, rule.d)
        merits = Merits(problem)
        with _pool_for(rule.n, problem.peak_bytes(searches=False), threads) as pool:
            list(cbc.search(problem, [rule.n] * rule.d, rule.z.tolist(), merits, pool))
        return finished(*merits.log_terms(rule.d), problem.log_factors)
    ranking = folding_order(rule) if last_only else np.arange(rule.d)
    weights = WeightTable(weights.product[ranking], order=weights.order)
    criterion = figure.prepared(rule.n, keeps_constant=weights.order is not None)
    state = run_through(rule.z[ranking], rule.n, weights, criterion, threads)
    return finished(*log_terms(state), criterion.log_factors(weights, rule.d))


def folding_order(rule: Lattice) -> Integers:
    """The coordinates by rising power of b, in which they are the steps of a reduced search."""
    if not is_prime_power(rule.n):
        return np.arange(rule.d)
    return np.argsort(np.gcd(rule.z, rule.n), kind="stable")


def run_through(
    z: Integers,
    n: int,
    weights: WeightTable,
    criterion: Criterion,
    threads: int,
    report: Callable[[], None] = lambda: None,
) -> EtaByLevels:
    """The state after all components of a vector."""
    layout: Layout = NaturalLayout(n)
    w, divisors = np.zeros(len(z), np.int64), np.gcd(z, n)
    if is_prime_power(n) and (np.diff(divisors) >= 0).all():
        layout = RaderLayout(*factorise(n)[0])
        w = layout.valuations(z)
    problem = criterion.problem(layout, weights, w, n // divisors)
    with _pool_for(n, peak_bytes(problem, z), threads) as pool:
        state = EtaByLevels(
            problem, layout.candidates(z) if isinstance(layout, RaderLayout) else z, pool
        )
        for _ in Search(state).steps():
            report()
    return state


def _pool_for(n: int, needed: int, threads: int) -> Pool:
    require_memory(needed, f"evaluating {n} points", "use a smaller n")
    return Pool(threads_that_fit(threads, needed))


def rule_with_merits(
    z: Integers, n: int, recipe: Recipe, merits: Floats, errors: Floats
) -> Lattice:
    """A rule that remembers its recipe, and the results of `finished`."""
    unresolved = int(np.flatnonzero(errors > PRECISION_LIMIT).max(initial=-1)) + 1
    return with_record(z, n, Record(recipe, merits, unresolved))


def finished(terms: Floats, errors: Floats, log_factors: Floats | float) -> tuple[Floats, Floats]:
    """The logarithms of the merits and their relative errors, from those of what each step adds.

    Where that error exceeds PRECISION_LIMIT, the merit is raised to an upper bound.
    """
    merits = running_log_sums(terms) + log_factors
    errors = np.logaddexp.accumulate(errors) + log_factors
    with np.errstate(invalid="ignore", over="ignore"):
        relative = np.where(errors > -np.inf, np.exp(errors - merits), 0.0)
    lost = relative > PRECISION_LIMIT
    merits[lost] = np.logaddexp(merits[lost], errors[lost] + math.log(TIE))
    # A logarithm of 10^7 has no ninth decimal, and the factors behind it were rounded too.
    log_rounding = 4 * ROUNDING * np.where(np.isfinite(merits), np.abs(merits), 0)
    return merits, np.maximum(relative, np.minimum(log_rounding, PRECISION_LIMIT))
