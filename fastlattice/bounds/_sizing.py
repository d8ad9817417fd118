"""The smallest size at which a constructed rule is certified to have a given discrepancy."""

import math
import warnings

import numpy as np

from .._base.checks import MAX_N
from .._base.limits import available_memory
from .._base.series import running_sums, safe_log
from .._base.types import Floats, Integers
from .._engine.footprint import memory_of
from .._engine.omega.cosecant import Cosecant
from .._engine.omega.order import GroupOrder
from ..construction import construct
from ..construction._recipe import make_recipe, problems_of
from ..reduction import Reduction
from ..weights import Weights
from ._certificate import MOST_LEADING, certificate

_REACH = 2**31  # Σ b^(m − w_j) of the largest search that is tried unasked: some ten seconds


def smallest_certified(
    eps: float,
    d: int,
    weights: Weights,
    reduction: Reduction,
    base: int,
    most: int | None,
    threads: int | None,
    distinct: bool | None,
) -> tuple[int, float | None]:
    """That size and the logarithm of its bound; or the largest size within reach, and None."""
    m = 1
    while base**m <= (most or MAX_N):
        order = GroupOrder(base, m)
        recipe = make_recipe(order, d, weights, "star", reduction, distinct)
        problems, gamma = problems_of(order, recipe), recipe.weights.product
        if memory_of(problems) > (available_memory() or math.inf):
            break
        if most is None and problems[0].periods.sum(dtype=float) > _REACH:
            break
        if _log_floor(order.n, gamma, problems[0].periods) <= math.log(eps):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*(coordinates are constant|repeat an earlier)")
                rule = construct(
                    order.n, d, gamma, reduction=recipe.w, distinct=recipe.distinct, threads=threads
                )
            if (found := certificate(rule, gamma, threads=threads)).upper <= eps:
                return order.n, found.log_upper
        m += 1
    return base ** (m - 1), None


def _log_floor(n: int, gamma: Floats, periods: Integers) -> float:
    """What the certificate's upper end is at least, for every vector.

    One coordinate alone has the discrepancy 1/period. And since ω ≥ −1, the point k = 0 alone gives
    the group of j a sum of at least Π(1 + γ_i·ω(0))/n − 1, with weights held to 1. That bounds all
    groups but the leading ones, which are split.
    """
    light = np.minimum(gamma, 1)
    excess = running_sums(np.log1p(light * Cosecant(n).peak)) - math.log(n)
    groups = safe_log(light) + safe_log(np.expm1(np.minimum(excess, math.log(2))))
    is_late = np.cumsum(gamma > 0) > MOST_LEADING
    is_late &= (np.diff(gamma) <= 0).all()  # Otherwise the certificate takes another order.
    return float(np.append(groups[is_late], safe_log(gamma / periods)).max())
