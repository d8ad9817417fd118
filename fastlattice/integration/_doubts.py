"""The signs that an interval cannot be trusted, and what to tell the user of each."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._estimate import Result
from ._method import Method
from ._statistics import FEW_DIMENSIONS, NOISE, mean_of
from ._summation import Sum, combine

_UNEVEN = 0.05
_RARE = "if f has a rare event, allow more evaluations"


def with_doubts(result: Result, sums: Sequence[Sum], method: Method) -> Result:
    """For a rule that was made for f. `sums` are those that the estimate rests on."""
    whole = combine(sums)
    is_constant = ~np.isnan(whole.constant)
    # Beside components that vary, a constant is meant so. A 0 may be too, and would never resolve.
    unseen = is_constant & (is_constant.all() | (whole.constant == 0))
    hidden = ~is_constant & _few_points_differ(sums)
    doubts = uneven_weights(sums) if method.change.periodise else ()
    for doubtful, fault in (
        (unseen, "f had one value at all points"),
        (hidden, "very few points tell the shifts apart"),
    ):
        if doubtful.any():
            doubts += (f"{fault}{which(doubtful)}, so the interval is not reliable; {_RARE}",)
    return result._replace(doubts=doubts, is_trusted=not (is_constant.all() or hidden.any()))


def _few_points_differ(sums: Sequence[Sum]) -> NDArray[np.bool_]:
    """For each component, whether too few points tell the shifts apart for an error estimate.

    That is so if some shifts saw nothing but one value, as with a rare event. It is also so if f
    has few values and most shifts count them alike. Equal means of a continuous f show only that
    the rule is exact.
    """
    saw_one_value = np.array([~np.isnan(part.constant) for part in sums])
    means = np.array([mean_of(part) for part in sums])
    typical = np.sort(means, axis=0)[len(sums) // 2]
    differing = (np.abs(means - typical) > NOISE * np.abs(typical)).sum(axis=0)
    some = np.sort(np.concatenate([part.first for part in sums]), axis=0)
    has_few_values = (some[1:] == some[:-1]).mean(axis=0) >= 0.5
    return np.asarray(
        (8 * saw_one_value.sum(axis=0) >= len(sums))
        | (has_few_values & (4 * differing < len(sums)) & (len(sums) > 1))
    )


def uneven_weights(sums: Sequence[Sum]) -> tuple[str, ...]:
    """A periodising transform's weights are a product, whose variance grows like a power of d."""
    means = np.array([part.weight.sum() / part.points for part in sums])
    if (error := math.sqrt(((means - 1) ** 2).mean())) <= _UNEVEN:
        return ()
    return (
        f"with periodise, the weights of a shift's points add up wrong by {error:.0%}, so the "
        f"interval is not reliable; {FEW_DIMENSIONS}",
    )


def which(doubtful: NDArray[np.bool_]) -> str:
    """For a message, the components that it speaks of."""
    return f" in {doubtful.sum()} of {doubtful.size} components" if doubtful.ndim else ""
