"""From scores to merits: the merit of the rule with each candidate for the next coordinate."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Floats
from .eta import Eta
from .merits import PRECISION_LIMIT
from .product import Product
from .ties import above_least

_SOUGHT = PRECISION_LIMIT / 2  # the relative error from η, and that from the transform


class CandidateMerits(NamedTuple):
    """The merit with a candidate is exp(log_least)·(1 + excess[candidate])."""

    log_least: float
    excess: Floats
    error: float
    """The estimated relative error of the least, which is the least accurate."""


def merits_of_candidates(eta: Eta, product: Product) -> CandidateMerits:
    """They have six digits, if exact sums or double-double can give them. η must be folded."""
    scores = product()
    best = int(scores.values.argmin())
    excess = scores.values - scores.values[best]
    log_least, error, slope = _merit_with(eta, product.component(best))
    if (doubt := 2 * scores.error * slope) > _SOUGHT:  # the transform's error in the least merit
        near = np.flatnonzero(1 + slope * excess - doubt < doubt / _SOUGHT)
        excess[near] = above_least(*product.exact(near))[0]
        log_least, error, slope = _merit_with(eta, product.component(int(excess.argmin())))
    if error > _SOUGHT and eta.can_rewind:
        eta.rewind()
        return merits_of_candidates(eta, product)
    return CandidateMerits(log_least, np.multiply(excess, slope, out=excess), error)


def _merit_with(eta: Eta, z: int) -> tuple[float, float, float]:
    """The logarithm of the merit, its relative error, and the share that a unit of score adds."""
    merits = eta.merits(z)
    log_least, error = float(merits.logs[-1]), float(merits.errors[-1])
    return log_least, error, math.exp(eta.log_score_unit - log_least) if eta.tolerance else 0.0
