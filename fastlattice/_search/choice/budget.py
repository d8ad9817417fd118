"""When sums are cheaper than a transform. Nothing here can change a component.

Costs are counted in sums, never in seconds, so a search does the same on every machine.
"""

import math
from enum import IntEnum

import numpy as np

from ..._base.compiler.arithmetic import DoubleDouble
from ..._base.compiler.jit import compiled, inlined
from ..._base.types import Floats
from ..eta.by_levels.arrays import MOST_SUMS, Struct
from ..tuning import Tuning
from .active_set import ActiveSet, fill, forget, is_filled_now

SHARP_COST = 3  # of the split transform, in plain ones
_WORTH_TRYING = 1 / 3  # the most sums that a step may need, over the cost of a transform


class Pace(IntEnum):
    CLASSIC = 0
    """A transform at every step, for good."""
    EAGER = 1
    """A transform at every step, until one shows that a few sums would have done."""
    LAZY = 2
    """Sums first."""


BUDGET = np.dtype(
    [
        ("pace", np.int64),
        ("cost", np.float64),  # of the last transform
        ("spent", np.int64),  # sums in the steps since then
        ("spent_now", np.int64),  # sums in this step
        ("usual", np.float64),  # sums that the last steps needed
        ("transforms", np.int64),  # the number of steps that have had one
    ]
)


def try_again(active: ActiveSet, budget: Struct) -> None:
    """Before the list is filled from scores so dear that any try without them is worth it."""
    forget(active)
    if budget["pace"] == Pace.EAGER:
        budget["pace"] = Pace.LAZY


def fft_cost(candidate_count: int, tuning: Tuning) -> float:
    """The cost of scoring all candidates by FFT, in sums of one candidate."""
    return min(tuning.fft_cost, tuning.fft_cost_a_candidate * candidate_count)


@compiled
def refill(
    active: ActiveSet,
    budget: Struct,
    scores: Floats,
    error: float,
    origin: DoubleDouble,
    cost: float,
) -> bool:
    """Fill the list from a transform that costs so many sums. False if its shortlist is too long.

    A search that is not lazy keeps a short list.
    """
    head, now, capacity = active.head, active.now, len(active.bounds) - 1
    has_skipped = budget["pace"] == Pace.LAZY and now["count"] > head["filled_at"] + 1
    if head["count"] and budget["pace"] != Pace.CLASSIC and not has_skipped:
        needed = budget["spent_now"] + _sums_needed(active, scores, origin)
        budget["pace"] = Pace.LAZY if needed <= _WORTH_TRYING * cost else Pace.EAGER
    budget["cost"], budget["spent"], budget["spent_now"], budget["usual"] = cost, 0, 0, 1.0
    budget["transforms"] += head["filled_at"] != now["count"]
    length = int(_WORTH_TRYING * cost) + 2
    if budget["pace"] == Pace.LAZY:
        length = max(length, int(math.sqrt(len(scores))))
    while True:
        fill(active, scores, error, origin, min(length, capacity))
        if head["rest"] > 2 * error + now["tolerance"]:
            return True
        if length >= capacity:
            return False
        length = capacity


@inlined
def _sums_needed(active: ActiveSet, scores: Floats, origin: DoubleDouble) -> float:
    """How many sums the old list would have needed in this step; inf if it would have failed."""
    head, least, needed = active.head, math.inf, 0
    for place in range(head["count"]):
        least = min(least, scores[active.listed[place]["candidate"]])
    least += (origin[0] - head["origin"]) + (origin[1] - head["origin_low"])
    for place in range(head["count"]):
        needed += active.bounds[place] <= least
    return needed if head["rest"] > least else math.inf


@inlined
def further_sums(active: ActiveSet, budget: Struct, contenders: int) -> int:
    """How many of the contenders to sum now; 0 if a transform is the better buy.

    As the lower bounds age, a step needs ever more sums. The best time for a transform is when it
    needs clearly more than the steps since the last one have cost on average. The first few sums
    often find a better candidate and rule out many contenders, so a step begins with few.
    """
    spent_now: int = budget["spent_now"]
    if is_filled_now(active):
        return min(contenders, MOST_SUMS if spent_now else 1)
    average = (budget["cost"] + budget["spent"]) / (active.now["count"] - active.head["filled_at"])
    left = min(0.75 * budget["cost"], 2.5 * average) - spent_now
    if left < 1 or (spent_now >= 4 and contenders > left):
        return 0
    return min(contenders, min(max(spent_now, 1), MOST_SUMS))


@inlined
def first_sums(budget: Struct) -> int:
    """Close a step's account. Returns how many sums of the next to take in the update's pass."""
    budget["usual"] += (budget["spent_now"] - budget["usual"]) / 4
    budget["spent"], budget["spent_now"] = budget["spent"] + budget["spent_now"], 0
    return min(int(0.6 * budget["usual"]) + 1, MOST_SUMS) if budget["pace"] == Pace.LAZY else 0
