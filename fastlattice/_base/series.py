"""Sums and logarithms that several formulas share."""

import math
from functools import lru_cache

import numpy as np

from .types import Floats

_CUT = 33
_BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160)  # B_2t / (2t)!


@lru_cache(maxsize=1024)
def power_sum(s: float, last: float = math.inf) -> float:
    """The sum of h^−s over 1 ≤ h ≤ last, for s > 0; without a `last`, s must exceed 1.

    The first terms are added up, and the rest come from the Euler–Maclaurin formula.
    """
    total = math.fsum(float(h) ** -s for h in range(1, int(min(last + 1, _CUT))))
    if last < _CUT or float(_CUT) ** -s == 0:
        return total
    log_cut, log_last = math.log(_CUT), math.log(last)
    span = log_last - log_cut
    integral = span if s == 1 else _CUT ** (1.0 - s) * math.expm1((1 - s) * span) / (1 - s)
    total += integral + (float(_CUT) ** -s + math.exp(-s * log_last)) / 2
    derivative = s
    for t, coefficient in enumerate(_BERNOULLI):
        power = s + 2 * t + 1
        ends = math.exp(-power * log_cut) - math.exp(-power * log_last)
        total += coefficient * derivative * ends
        derivative *= power * (power + 1)
    return total


def truncated_sum(alpha: float, n: int) -> float:
    """The sum of 1/|h|^α over −n/2 < h ≤ n/2, h ≠ 0. For α = 1 this is the paper's S_n."""
    return power_sum(alpha, n // 2) + power_sum(alpha, (n - 1) // 2)


def running_sums(terms: Floats) -> Floats:
    """For each j, the sum of the terms up to it. Unlike `cumsum`, it does not drift."""
    sums = terms.cumsum(dtype=np.float64)
    with np.errstate(invalid="ignore"):
        added = sums[1:] - sums[:-1]
        lost = (sums[:-1] - (sums[1:] - added)) + (terms[1:] - added)
    sums[1:] += np.where(np.isfinite(lost), lost, 0).cumsum()
    return sums


def sums_before(terms: Floats) -> Floats:
    """For each j, the sum of the terms before it."""
    return np.concatenate(([0.0], running_sums(terms)[:-1]))


def orders_that_matter(log_orders: Floats, log_factors: Floats, log_negligible: float) -> int:
    """How many terms of Σ_ℓ Γ_ℓ·e_ℓ can show beside the lowest one after ℓ = 0.

    e_ℓ is coefficient ℓ of Π_j (1 + Σ_ν f_(j,ν)·x^ν), and `log_factors` has a row for each j. No
    term is negative, so e_ℓ is at most that product over x^ℓ, for every x > 0.
    """
    log_factors = log_factors[np.isfinite(log_factors).any(axis=1)]
    log_orders, powers = log_orders[: log_factors.size + 1], np.arange(1, log_factors.shape[1] + 1)
    if not np.isfinite(log_orders[1:]).any():
        return 1
    first = int(np.isfinite(log_orders[1:]).argmax()) + 1
    lowest = log_orders[first] + np.append(log_factors[:, 0], -np.inf)[:first].sum()
    bounds = np.full(len(log_orders), np.inf)
    for log_x in np.arange(32.0) - np.logaddexp.reduce(log_factors / powers, axis=None):
        sums = np.logaddexp.reduce(log_factors + powers * log_x, axis=1)
        bounds = np.minimum(bounds, np.logaddexp(0, sums).sum() - np.arange(len(bounds)) * log_x)
    return int(np.flatnonzero(log_orders + bounds >= lowest + log_negligible)[-1]) + 1


def safe_log(x: Floats) -> Floats:
    """The natural logarithms; −inf for what is not positive."""
    return np.log(x, out=np.full(x.shape, -np.inf), where=x > 0)
