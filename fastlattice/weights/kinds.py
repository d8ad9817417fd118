"""The kinds of weights, as a user gives them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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


@dataclass(frozen=True)
class SPOD:
    """Smoothness-driven POD weights, γ_u = Σ Γ_|ν| · Π γ_(j,ν_j) over all ν in {1 … σ}^u.

    Parameters
    ----------
    order : sequence, function of ℓ, or text
        Γ_1, Γ_2, … up to σ·d, in any form that `POD` takes.
    products : sequence of σ product weights
        Entry ν gives γ_(1,ν), γ_(2,ν), …

    Examples
    --------
    >>> import fastlattice as fl
    >>> fl.construct(1000, 4, fl.SPOD("l!", ["j^-2", "2*j^-4"]), criterion="sobolev").z
    array([  1, 297, 361, 457])
    """

    order: OrderWeights
    products: Sequence[ProductWeights]


@dataclass(frozen=True)
class Projections:
    """A weight for each listed set of coordinates. Any other set weighs 0.

    Parameters
    ----------
    weights : mapping from sets of coordinates to numbers
        Coordinates count from 1. A set that reaches beyond d is left out.

    Examples
    --------
    >>> import fastlattice as fl
    >>> fl.construct(1000, 3, fl.Projections({(1, 2): 0.6, (1, 2, 3): 0.1}), criterion="P2").z
    array([  1, 297,   3])
    """

    weights: Mapping[Iterable[int] | int, float]


@dataclass(frozen=True, init=False)
class Sum:
    """The sum of several weights, of any kinds. A `Sum` among them gives its own terms.

    Examples
    --------
    >>> import fastlattice as fl
    >>> rule, pair = fl.Lattice([1, 297, 123], 1000), fl.Projections({(2, 3): 5})
    >>> parts = [fl.evaluate(rule, each, "P2") for each in ("j^-2", pair)]
    >>> round(fl.evaluate(rule, fl.Sum("j^-2", pair), "P2") / sum(parts), 9)
    1.0
    """

    terms: tuple[Any, ...]

    def __init__(self, *terms: Any) -> None:
        flat = list[Any]()
        for term in terms:  # An empty sum stays, and is refused where it is used.
            flat += term.terms if isinstance(term, Sum) and term.terms else [term]
        object.__setattr__(self, "terms", tuple(flat))

    def __setstate__(self, state: dict[str, Any]) -> None:
        Sum.__init__(self, *state["terms"])  # Those of version 0.3 can be nested.
