"""The reduction "auto": each w_j as large as a model of the loss of merit allows.

A set of coordinates that are all reduced by b^w sees only n/b^w points, which multiplies its share
of the merit by about b^(αw). With each coordinate of a set counting γ_j·L, the sets whose least
coordinate is j then lose at most

    γ_j·(b^(α·w_j) − 1) / E_j

of the final merit, where E_j·L/n^α is the merit of the first j coordinates. Coordinate j may lose
a fixed part of the budget, so for falling weights w_j depends on neither later weights nor d.
"""

import math

import numpy as np

from ._engine.omega import truncated_sum
from ._engine.scaled import least_growth
from ._types import Floats, Integers
from .criteria import Criterion
from .weights import WIDE, WeightTable

_BUDGET = 0.1
_DECAY = 1.25  # Coordinate j gets the part (_DECAY − 1)·j^−_DECAY of the budget.


def choose_reduction(base: int, m: int, weights: WeightTable, criterion: Criterion) -> Integers:
    """w_1 … w_d for n = base^m."""
    gamma = criterion.search_weights(weights)
    j = np.arange(1.0, len(gamma) + 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_gamma = np.log(gamma)
        allowed = math.log(_BUDGET * (_DECAY - 1)) - _DECAY * np.log(j)
        room = allowed + _log_merit_model(base**m, log_gamma, weights, criterion) - log_gamma
        by_loss = np.logaddexp(0, room) / max(criterion.alpha, 1)
        # No coordinate is reduced by more than its weight has fallen, even if the merit allows it.
        by_fall = np.log(np.maximum.accumulate(weights.product) / weights.product) + 1e-9
        limit = np.nan_to_num(np.minimum(by_loss, by_fall) / math.log(base), nan=0.0, posinf=m)
    w = np.minimum(limit, m // 2).astype(np.int64)
    return np.minimum.accumulate(w[::-1])[::-1].copy()


def _log_merit_model(
    n: int, log_gamma: Floats, weights: WeightTable, criterion: Criterion
) -> Floats:
    """log E_j. It errs on the low side, which reduces less."""
    # For POD weights, a further coordinate multiplies a set's weight by at least the least Γ ratio.
    growth = 0.0
    if weights.order is not None:
        order = [*weights.order, 0][: len(log_gamma)]
        growth = least_growth(np.array([float(WIDE.ln(value)) for value in order]))
    count = truncated_sum(1, n) * (1 if criterion.truncated else criterion.factor / 6)
    log_factors = log_gamma + (math.log(count) + growth)
    # Sets of two and more, by their last coordinate: γ_j·(Π_{i<j} (1 + γ_i·L) − 1).
    before = np.concatenate(([0.0], np.cumsum(np.logaddexp(0, log_factors))[:-1]))
    sets = np.logaddexp.accumulate(log_gamma + before + np.log(-np.expm1(-before)))
    # Under a truncated ω a single unreduced coordinate has no error at all.
    return sets if criterion.truncated else np.maximum(sets, np.logaddexp.accumulate(log_gamma))
