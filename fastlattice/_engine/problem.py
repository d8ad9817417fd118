"""Weights as the engine takes them: mantissas and exponents, which cannot overflow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import numpy as np

from .._base.series import safe_log
from .._base.types import Floats, Integers
from .omega.kernels import Omega

Scaled = tuple[Floats, Integers]
"""The numbers mantissa·2^exponent."""

_LOG2 = math.log(2)
_NEGLIGIBLE = -120 * _LOG2  # far below the rounding of pairs
_ABSORB_FROM = math.log(4)


@dataclass(frozen=True, eq=False)
class ScaledWeights:
    """With p_ℓ the sum of all products of ℓ factors γ_j·ω, row i of η is Σ_ℓ Γ_(ℓ+i+1)·p_ℓ.

    The search reads row 0 as it stands, and a component adds γ·ω times row i + 1 to row i. For
    product weights every Γ is 1, so all rows are the same and one is enough.
    """

    product: Scaled
    """γ_1 … γ_d."""
    constants: Scaled
    """Γ_1, Γ_2, …: the terms ℓ = 0, which are kept apart from the entries."""
    absorb_at: int
    """The step from which the entries hold the constants too. Once the weights add up, η can be
    far smaller than its constant, and it is η − 1 that would lose the digits."""

    @property
    def rows(self) -> int:
        """The number of vectors that η needs."""
        return max(len(self.constants[0]) - 1, 1)


def scale_weights(
    product: Floats, factor: float, order: Sequence[Decimal] | None, omega: Omega
) -> ScaledWeights:
    """The weights factor·γ_j, with the order weights that can matter."""
    mantissas, exponents = np.frexp(product)
    mantissas, carries = np.frexp(mantissas * factor)
    scaled = mantissas, exponents.astype(np.int64) + carries
    logs, growth = log_of(scaled), 0.0
    if order is None:
        constants = np.ones(1), np.zeros(1, np.int64)
    else:
        mantissas, exponents = split_decimals([*order, Decimal(0)])
        log_order = log_of((mantissas, exponents))
        kept = max(_orders_that_matter(log_order[:-1], logs + math.log(omega.peak or 1)), 2)
        constants, growth = (mantissas[:kept], exponents[:kept]), least_growth(log_order[:kept])
    totals = np.logaddexp.accumulate(logs) + growth + math.log(omega.spread or 1)
    return ScaledWeights(scaled, constants, int(np.searchsorted(totals, _ABSORB_FROM)) + 1)


def log_of(numbers: Scaled) -> Floats:
    """The natural logarithms; −inf for what is not positive."""
    return safe_log(numbers[0]) + _LOG2 * numbers[1]


def least_growth(log_order: Floats) -> float:
    """The logarithm of the smallest ratio Γ_(ℓ+1)/Γ_ℓ; −inf where a Γ is 0."""
    if len(log_order) < 2 or np.isinf(log_order).any():
        return -math.inf
    return float(np.diff(log_order).min())


def split_decimals(numbers: Sequence[Decimal]) -> Scaled:
    """Numbers of any size, as mantissas and exponents."""
    wide = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN)
    rough = [int(number.adjusted() * math.log2(10)) for number in numbers]
    near_one = [wide.divide(x, wide.power(2, e)) for x, e in zip(numbers, rough, strict=True)]
    mantissas, exponents = np.frexp(np.array(near_one, dtype=np.float64))
    return mantissas, exponents + np.array(rough, dtype=np.int64)


def _orders_that_matter(log_order: Floats, log_factors: Floats) -> int:
    """The highest order whose terms, at their largest, show beside those of the lowest.

    Order ℓ adds at most Γ_ℓ·e_(ℓ−1) to row 0, where e_t is the elementary symmetric polynomial in
    the factors f_j = γ_j·ω(0), and e_t ≤ Π(1 + x·f_j)/x^t for every x > 0.
    """
    log_factors = log_factors[np.isfinite(log_factors)]
    log_order = log_order[: len(log_factors) + 1]
    positive = np.flatnonzero(np.isfinite(log_order[1:])) + 1
    if len(positive) == 0:
        return 1
    lowest = log_order[positive[0]] + log_factors[: positive[0]].sum()
    degrees, symmetric = np.arange(len(log_order)), np.full(len(log_order), np.inf)
    for log_x in np.arange(32.0) - np.logaddexp.reduce(log_factors):
        bound = np.logaddexp(0, log_x + log_factors).sum() - degrees * log_x
        symmetric = np.minimum(symmetric, bound)
    return int(np.flatnonzero(log_order + symmetric >= lowest + _NEGLIGIBLE)[-1]) + 1
