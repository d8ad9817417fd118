"""The forms of product and order weights, and POD weights as a user gives them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

ProductWeights = float | str | Sequence[float] | NDArray[Any] | Callable[[int], float]
OrderWeights = str | Sequence[float | Decimal] | NDArray[Any] | Callable[[int], float | Decimal]


@dataclass(frozen=True)
class POD:
    """Product and order-dependent weights, γ_u = Γ_|u| · Π γ_j over j in u.

    Parameters
    ----------
    order : sequence, function of ℓ, or text
        Γ_1, Γ_2, … Orders beyond the end of a sequence have weight 0. Integers, fractions, decimals
        and mpmath's numbers may exceed the range of a double. Text is a list such as ``"1,1"``, or
        a formula in l such as ``"l!"`` or ``"((l+1)!)^(4/3)"``.
    product : weights, optional
        γ_1, γ_2, … in any form of product weights. The default, 1, gives order-dependent weights.

    Examples
    --------
    >>> import math
    >>> import fastlattice as fl
    >>> fl.construct(2**12, 4, fl.POD(math.factorial, "j^-3"), criterion="P2", reduction="none").z
    array([   1, 1557, 1087,  701])
    """

    order: OrderWeights
    product: ProductWeights = 1.0
