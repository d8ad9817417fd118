"""Between criteria and the engine: problems go in, and merits come out."""

import math

import numpy as np

from ._base.series import running_sums
from ._base.types import Floats, Integers
from ._engine.eta.levels import ROUNDING, TIE
from ._engine.eta.merits import log_merits
from ._engine.eta.state import Problem, State
from ._engine.footprint import peak_bytes
from ._engine.omega.harmonic import Harmonic
from ._engine.omega.kernels import Bernoulli, Omega, Truncated, TruncatedEven
from ._engine.omega.order import GroupOrder, Order
from ._engine.problem import scale_weights
from ._record import Recipe
from .criteria import Criterion, resolve_criterion
from .weights import WeightTable

RESOLUTION = 1e-6
"""A merit that is less accurate than this is replaced by an upper bound."""


def pose(
    order: Order, criterion: Criterion, weights: WeightTable, w: Integers, periods: Integers
) -> Problem:
    """Put a criterion and its weights in the engine's terms."""
    omega, product = _omega(criterion, order.n), criterion.search_weights(weights)
    scaled = scale_weights(product, criterion.factor, weights.order, omega)
    return Problem(order, omega, scaled, w, periods)


def _omega(criterion: Criterion, n: int) -> Omega:
    alpha = criterion.alpha
    if alpha in (2, 4, 6, 8):
        return (TruncatedEven if criterion.truncated else Bernoulli)(alpha, n)
    return Harmonic(n) if alpha == 1 else Truncated(alpha, n)


def problems_of(order: GroupOrder, recipe: Recipe) -> list[Problem]:
    """The problem for each size that a rule is to be good at, rising to n."""
    criterion, w = resolve_criterion(recipe.criterion), np.minimum(recipe.w, order.m)
    smallest = recipe.embedded_from or order.n
    smaller = [GroupOrder(order.base, m) for m in range(1, order.m) if order.base**m >= smallest]
    return [
        pose(size, criterion, recipe.weights, w, size.n // size.base**w)
        for size in [*smaller, order]
    ]


def memory_of(problems: list[Problem], known: int = 0, direct: bool = False) -> int:
    """The bytes that a search takes at its peak. An embedded one runs two for each size."""
    copies = 2 if len(problems) > 1 else 1
    return copies * sum(peak_bytes(problem, max(known, 1), direct) for problem in problems)


def merits_of(state: State, criterion: Criterion, weights: WeightTable) -> tuple[Floats, Floats]:
    """The logarithm of the merit after each step so far, and its relative error.

    Where that error exceeds RESOLUTION, the merit is raised to an upper bound.
    """
    merits, errors = log_merits(state)
    with np.errstate(invalid="ignore", over="ignore"):
        relative = np.where(errors > -np.inf, np.exp(errors - merits), 0.0)
    lost = relative > RESOLUTION
    merits[lost] = np.logaddexp(merits[lost], errors[lost] + math.log(TIE))
    if criterion.is_star:
        merits += running_sums(np.log1p(weights.product[: state.count]))
    # A logarithm of 10^7 has no ninth decimal, and the factors behind it were rounded too.
    return merits, np.maximum(relative, np.minimum(_log_rounding(merits), RESOLUTION))


def _log_rounding(logs: Floats) -> Floats:
    return 4 * ROUNDING * np.where(np.isfinite(logs), np.abs(logs), 0)
