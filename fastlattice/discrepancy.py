"""The exact weighted star discrepancy of a small rule."""

import math
from decimal import Decimal
from functools import reduce
from itertools import combinations

import numpy as np

from ._engine.boxes import largest_gap
from ._memory import require_memory
from ._record import format_log
from ._types import Integers
from .lattice import Lattice, checked_rule
from .points import generate_points
from .weights import WIDE, Weights, resolve_weights

MAX_BOXES = 5 * 10**9
MAX_COORDINATES = 16


def star_discrepancy(rule: Lattice, weights: Weights) -> float:
    """The weighted star discrepancy: the largest γ_u·D*(points in the coordinates u) over all u.

    It visits Π (1 + p_j) boxes, where p_j is the number of values in coordinate j, and refuses more
    than 5·10^9 of them, or more than 16 coordinates of positive weight.

    Examples
    --------
    >>> import fastlattice as fl
    >>> fl.star_discrepancy(fl.Lattice([1, 7, 12, 0], 32), "0.5^j")
    0.0625
    """
    table = resolve_weights(weights, checked_rule(rule).d)
    weighted = np.flatnonzero(table.product)
    log_boxes = float(np.log1p(rule.n // np.gcd(rule.z[weighted], rule.n)).sum())
    if log_boxes > math.log(MAX_BOXES) or len(weighted) > MAX_COORDINATES:
        raise ValueError(
            f"the exact discrepancy takes {format_log(log_boxes, 2)} boxes in {len(weighted)} "
            f"coordinates, and the limits are {MAX_BOXES:.0e} and {MAX_COORDINATES}; "
            "fl.bounds.discrepancy gives a bound for any rule"
        )
    worst = 0.0
    for size in range(len(weighted), 0, -1):  # The largest first, so that memory fails at once.
        order = (
            Decimal(1) if table.order is None else (*table.order, *[Decimal(0)] * size)[size - 1]
        )
        for u in map(list, combinations(weighted, size)):
            weight = float(reduce(WIDE.multiply, map(Decimal, table.product[u]), order))
            if weight > worst:  # No discrepancy exceeds 1.
                worst = max(worst, weight * _unweighted(rule.z[u], rule.n))
    return worst


def _unweighted(z: Integers, n: int) -> float:
    common = int(np.gcd.reduce(z, initial=n))  # Every point comes this many times.
    z, n = z // common, n // common
    if len(z) == 1:
        return 1 / n
    z = z[np.argsort(np.gcd(z, n), kind="stable")]
    periods = n // np.gcd(z, n)
    needed = 8 * (4 * math.prod(periods[1:].tolist()) + 3 * n * len(z))
    require_memory(needed, "the exact discrepancy", "fl.bounds.discrepancy gives a bound")
    cells = np.rint(generate_points(z, n, 0, n, "linear", None) * periods).astype(np.int64)
    places = np.ravel_multi_index(tuple(cells[cells[:, 0].argsort()].T[1:]), periods[1:])
    inner, outer = (
        reduce(np.multiply.outer, [(np.arange(p) + side) / p for p in periods[1:]]).ravel()
        for side in (0, 1)
    )
    counts, fresh = np.zeros(len(inner)), np.empty(len(inner))
    return max(
        largest_gap(slab, periods, index, n, (inner, outer), counts, fresh)
        for index, slab in enumerate(places.reshape(periods[0], -1))
    )
