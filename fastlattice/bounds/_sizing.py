"""The smallest size at which a constructed rule is certified to have a given discrepancy."""

import math
import warnings

import numpy as np

from .. import bounds
from .._base.checks import MAX_N
from .._base.limits import available_memory
from .._base.series import truncated_sum
from .._base.types import Floats
from .._engine.footprint import memory_of
from .._engine.omega.order import GroupOrder
from ..construction import construct
from ..construction._recipe import make_recipe, problems_of
from ..reduction import Reduction
from ..weights import Weights

_REACH = 2**31  # Σ b^(m − w_j) of the largest search that is tried unasked: some ten seconds


def smallest_certified(
    eps: float,
    d: int,
    weights: Weights,
    reduction: Reduction,
    base: int,
    most: int | None,
    threads: int | None,
) -> tuple[int, float | None]:
    """That size and the logarithm of its bound; or the largest size within reach, and None."""
    m = 1
    while base**m <= (most or MAX_N):
        order = GroupOrder(base, m)
        recipe = make_recipe(order, d, weights, "star", reduction)
        problems, gamma = problems_of(order, recipe), recipe.weights.product
        if memory_of(problems) > (available_memory() or math.inf):
            break
        if most is None and problems[0].periods.sum(dtype=float) > _REACH:
            break
        if _log_floor(order.n, gamma) <= math.log(eps):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*coordinates are constant")
                rule = construct(order.n, d, gamma, reduction=recipe.w, threads=threads)
            if (log_bound := bounds.discrepancy(rule, gamma, log=True)) <= math.log(eps):
                return order.n, log_bound
        m += 1
    return base ** (m - 1), None


def _log_floor(n: int, gamma: Floats) -> float:
    """What the bound is at least, for every vector.

    Since ω ≥ −2, factors with γ ≤ 1 are not negative, and the point k = 0 alone gives R at least
    Π(β_j + γ_j·S_n)/n − Π β_j. Lowering larger weights to 1 only lowers R.
    """
    capped = np.minimum(gamma, 1)
    excess = float(np.log1p(capped / (1 + capped) * truncated_sum(1, n)).sum()) - math.log(n)
    log_merit = (
        excess + math.log(-math.expm1(-excess)) + np.log1p(capped).sum()
        if excess > 0
        else -math.inf
    )
    return bounds.log_discrepancy(n, gamma, log_merit)
