"""One search at one size, in the numbers that the engine works with."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np

from .._base.scaled import Scaled, log_of, split_decimals
from .._base.series import orders_that_matter
from .._base.types import Floats, Integers
from .omega.kernels import Omega
from .omega.layout import Layout

Method = Literal["fast", "classic", "direct"]
"""Transforms only where they are needed, one at every step, or a sum for every candidate."""

_NEGLIGIBLE = -120 * math.log(2)  # far below the rounding of pairs
_ABSORB_FROM = math.log(4)


class Problem:
    """The points, the kernel, the weights and the reduction of one search.

    With p_ℓ the sum of all products of ℓ factors γ_j·ω, row i of η is Σ_ℓ Γ_(ℓ+i+1)·p_ℓ. The search
    reads row 0 as it stands, and a component adds γ·ω times row i + 1 to row i. For product weights
    every Γ is 1, so all rows are the same and one is enough.
    """

    gammas: Scaled
    """γ_1 … γ_d."""
    constants: Scaled
    """Γ_1, Γ_2, … as far as they can matter: the terms ℓ = 0, kept apart from the entries of η."""
    absorb_at: int
    """The step from which the entries hold the constants too. Once the weights add up, η can be
    far smaller than its constant, and it is η − 1 that would lose the digits."""

    log_certain: Floats | float = -math.inf
    """What each step adds to the merit besides, whatever its component."""

    def __init__(
        self,
        layout: Layout,
        omega: Omega,
        gammas: Scaled,
        order_weights: Sequence[Decimal] | None,
        w: Integers,
        periods: Integers,
    ) -> None:
        """`w` counts the folds before each step, and `periods` the values of each coordinate."""
        self.layout = layout
        self.omega = omega
        self.gammas = gammas
        self.w = w
        self.periods = periods
        self.log_gammas = logs = log_of(gammas)
        self.log_first_order, growth = 0.0, 0.0
        self.constants = np.ones(1), np.zeros(1, np.int64)
        if order_weights is not None:
            mantissas, exponents = split_decimals([*order_weights, Decimal(0)])
            log_order = log_of((mantissas, exponents))
            log_factors = logs[:, None] + math.log(omega.peak or 1)
            kept = max(orders_that_matter(log_order[:-1], log_factors, _NEGLIGIBLE), 2)
            self.constants = mantissas[:kept], exponents[:kept]
            self.log_first_order, growth = log_order[0], least_growth(log_order[:kept])
        totals = np.logaddexp.accumulate(logs) + growth + math.log(omega.rms or 1)
        self.absorb_at = int(totals.searchsorted(_ABSORB_FROM)) + 1

    @cached_property
    def opening(self) -> Omega | None:
        """After z_1 = 1, η is 1 + γ_1·ω. If a fold follows, this is the kernel that it gives."""
        is_folded_next = len(self.w) > 1 and self.w[0] == 0 < self.w[1]
        is_product = len(self.constants[0]) == 1 and self.gammas[0][0] > 0
        if not (is_folded_next and is_product):
            return None
        return self.omega.folded(self.layout.n // int(self.periods[1]))

    @property
    def rows(self) -> int:
        """The number of vectors that η needs."""
        return max(len(self.constants[0]) - 1, 1)


def least_growth(log_order: Floats) -> float:
    """The logarithm of the smallest ratio Γ_(ℓ+1)/Γ_ℓ; −inf where a Γ is 0."""
    if len(log_order) < 2 or np.isinf(log_order).any():
        return -math.inf
    return float(np.diff(log_order).min())
