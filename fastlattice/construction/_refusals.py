"""What the plain search cannot do, each with the cause and the nearest thing that works."""

import numpy as np

from .._base.primes import factorise, is_prime_power, nearest_to
from .._base.types import Integers
from ..criteria import Criterion, Figure
from ..lattice import Lattice
from ..reduction import Reduction, chooses_itself, is_auto, stated_reduction
from ..weights import AnyTable, WeightTable


def plain_reduction(
    n: int,
    d: int,
    weights: AnyTable,
    figure: Figure,
    reduction: Reduction,
    embedded_from: int | None,
    start: Lattice | None,
) -> Integers:
    """The w_j of a plain search, once it is clear that it can serve the request."""
    need = what_the_engine_needs(n, weights, figure)
    if embedded_from is not None:
        raise ValueError(f"an embedded rule needs {need}; or drop embedded_from (--embedded-from)")
    if start is not None and start.n != n:
        if not is_prime_power(n):
            need = "both sizes to be powers of one prime"
        raise ValueError(
            f"start has n = {start.n} points, but n = {n} is asked for. "
            f"To add points, construct needs {need}; coordinates can be added at n = {start.n}"
        )
    if is_auto(reduction):
        return np.zeros(d, np.int64)
    if chooses_itself(reduction):
        instead = "such as 'log:1.5'" if is_prime_power(n) else "of 'none'"
        raise ValueError(
            f"the reduction {reduction!r} needs {need}; or state a reduction {instead}"
        )
    w = stated_reduction(reduction, factorise(n)[0][0], d)
    if w.any() and not is_prime_power(n):
        raise ValueError(
            f"a reduction needs {_prime_power(n)}; or drop the reduction (--reduction)"
        )
    return w


def what_the_engine_needs(n: int, weights: AnyTable, figure: Figure) -> str:
    """All that keeps a request from the tuned engine."""
    needs = []
    if not is_prime_power(n):
        needs.append(_prime_power(n))
    if not isinstance(weights, WeightTable):
        needs.append("product or POD weights")
    if not isinstance(figure, Criterion):
        needs.append("one criterion for all coordinates")
    return ", and ".join(needs)


def _prime_power(n: int) -> str:
    return f"n to be a prime or a power of a prime, unlike {n} ({nearest_to(n)})"
