"""The reduction "aggressive": each w_j as large as a model of the loss of merit allows.

A set of coordinates that are all reduced by b^w sees only n/b^w points, which multiplies its share
of the merit by about b^(αw). If each coordinate of a set counts γ_j·L, with L of the order of
log n, then the sets whose least coordinate is j lose at most

    γ_j·(b^(α·w_j) − 1) / E_j

of the final merit, where E_j·L/n^α is the merit of the first j coordinates. Coordinate j may lose
a fixed part of a budget, so under falling weights w_j depends on neither later weights nor d.
The constants were set by the table of losses in bench/. Saved vectors depend on them, so they stay.
"""

import math

import numpy as np

from .._base.series import power_sum, sums_before, truncated_sum
from .._base.types import Floats, Integers
from .._search.problem import least_growth
from ..criteria import Criterion
from ..weights import WIDE, WeightTable

_BUDGET = 0.2
_DECAY = 1.25  # Coordinate j gets the part (_DECAY − 1)·j^−_DECAY of the budget.


def aggressive(base: int, m: int, weights: WeightTable, criterion: Criterion) -> Integers:
    """w_1 … w_d for n = base^m."""
    gamma, alpha, given = criterion.search_weights(weights), criterion.alpha, weights.product
    # Beyond α = 2 it also tells that a reduced coordinate has fewer candidates to choose from.
    exponent = max(1, alpha, 2 * alpha - 2)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        least, most = _growth(weights)
        allowed = math.log(_BUDGET * (_DECAY - 1)) - _DECAY * np.log(np.arange(1, len(gamma) + 1))
        room = allowed + _log_model(base**m, np.log(gamma), least, criterion) - np.log(gamma)
        by_loss = np.logaddexp(0, room) / exponent
        # Whatever the model allows, b^w_j·γ_j stays below the weights before it. And it stays
        # small: while γ·ω nears 1 the merit hangs on a few points, and every candidate counts.
        largest, strength = np.maximum.accumulate(given), _strength(criterion)
        ceiling = np.minimum(largest, 1 / (most * strength * np.maximum(largest * strength, 1)))
        limit = np.minimum(by_loss, np.log(ceiling / given) + 1e-9) / math.log(base)
    w = np.minimum(np.where(limit > 0, limit, 0), m // 2).astype(np.int64)
    return np.minimum.accumulate(w[::-1])[::-1].copy()


def _strength(criterion: Criterion) -> float:
    """About how large ω is: its peak where that stays bounded as n grows."""
    if not criterion.truncated:
        return criterion.factor
    return 2 * power_sum(max(criterion.alpha, 2)) if criterion.alpha > 1 else 1.0


def _log_model(n: int, log_gamma: Floats, log_growth: float, criterion: Criterion) -> Floats:
    """log E_j. It errs on the low side, which reduces less."""
    count = truncated_sum(1, n) * (_strength(criterion) / 6 if criterion.alpha > 1 else 1)
    factors = np.logaddexp(0, log_gamma + (math.log(count) + log_growth))
    # Sets of two and more, by their last coordinate: γ_j·(Π_{i<j} (1 + γ_i·L) − 1).
    before = sums_before(factors)
    sets = np.logaddexp.accumulate(log_gamma + before + np.log(-np.expm1(-before)))
    # Under a truncated ω a single unreduced coordinate has no error at all.
    return sets if criterion.truncated else np.maximum(sets, np.logaddexp.accumulate(log_gamma))


def _growth(weights: WeightTable) -> tuple[float, Floats]:
    """Of the factors Γ_(ℓ+1)/Γ_ℓ: the logarithm of the least, and the largest up to each j."""
    d = len(weights.product)
    if weights.order is None:
        return 0.0, np.ones(d)
    logs = np.full(d, -np.inf)
    logs[: len(weights.order)] = [float(WIDE.ln(value)) for value in weights.order]
    ratios = np.nan_to_num(np.exp(np.diff(logs, prepend=logs[0])), nan=0.0, posinf=1e100)
    return least_growth(logs), np.maximum.accumulate(ratios)
