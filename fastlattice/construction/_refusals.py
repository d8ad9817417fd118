"""What the plain search cannot do, each with the cause and the nearest thing that works."""

import numpy as np

from .._base.primes import factorise, is_prime_power, nearest_to
from .._base.types import Integers
from ..lattice import Lattice
from ..reduction import Reduction, chooses_itself, is_auto, stated_reduction
from ..weights import AnyTable, WeightTable


def plain_reduction(
    n: int,
    d: int,
    weights: AnyTable,
    reduction: Reduction,
    embedded_from: int | None,
    start: Lattice | None,
) -> Integers:
    """The w_j of a plain search, once it is clear that it can serve the request."""
    need = _what_the_engine_needs(n, weights)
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
        raise ValueError(f"a reduction needs {need}; or drop the reduction (--reduction)")
    return w


def _what_the_engine_needs(n: int, weights: AnyTable) -> str:
    if not is_prime_power(n):
        return f"n to be a prime or a power of one, unlike {n} ({nearest_to(n)})"
    if not isinstance(weights, WeightTable):
        return "product or POD weights"
    return "one criterion for all coordinates"
