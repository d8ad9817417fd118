"""When sums are cheaper than a transform. Nothing here can change a component.

Costs are counted in sums, never in seconds, so a search does the same on every machine.
"""

import math

from ..._base.compiler.arithmetic import Pair
from ..._base.compiler.jit import compiled, inlined
from ..._base.types import Floats
from ..eta.arrays import MOST_SUMS
from .watch import Watch, fill


@compiled
def refill(watch: Watch, scores: Floats, error: float, origin: Pair, cost: float) -> bool:
    """Fill the list from a transform that costs so many sums. False if its shortlist is too long.

    The old floors tell for nothing how many sums this step would have needed. While that is too
    many, the search does not try to be lazy, and keeps a short list.
    """
    head, now, capacity = watch.heads[0], watch.nows[0], len(watch.floors) - 1
    if head["count"] and not (head["is_lazy"] and now["count"] > head["filled_at"] + 1):
        least, needed = math.inf, head["spent_now"]
        for place in range(head["count"]):
            least = min(least, scores[watch.entries[place]["shift"]])
        least += (origin[0] - head["origin"]) + (origin[1] - head["origin_low"])
        for place in range(head["count"]):
            needed += watch.floors[place] <= least
        head["is_lazy"] = head["rest"] > least and needed <= cost / 3
    head["cost"], head["spent"], head["spent_now"], head["usual"] = cost, 0, 0, 1.0
    head["transforms"] += head["filled_at"] != now["count"]
    most = int(cost / 3) + 2
    if head["is_lazy"]:
        most = max(most, int(math.sqrt(len(scores))))
    while True:
        fill(watch, scores, error, origin, min(most, capacity))
        if head["rest"] > 2 * error + now["tolerance"] or most >= capacity:
            return bool(head["rest"] > 2 * error + now["tolerance"])
        most = capacity


@inlined
def next_batch(watch: Watch, step: int, contenders: int) -> int:
    """How many of the contenders to sum now; 0 if a transform is the better buy.

    As the floors age, a step needs ever more sums. The best time for a transform is when it needs
    clearly more than the steps since the last one have cost on average. The first few sums often
    find a better candidate and so rule out many contenders, which is why batches begin small.
    """
    head = watch.heads[0]
    if step == head["filled_at"]:
        return min(contenders, MOST_SUMS) if head["spent_now"] else 1
    average = (head["cost"] + head["spent"]) / (step - head["filled_at"])
    left = min(0.75 * head["cost"], 2.5 * average) - head["spent_now"]
    if left < 1 or (head["spent_now"] >= 4 and contenders > left):
        return 0
    return min(contenders, max(head["spent_now"], 1), MOST_SUMS)


@inlined
def first_batch(watch: Watch) -> int:
    """How many sums to take within the update's pass, for the next step."""
    head = watch.heads[0]
    head["usual"] += (head["spent_now"] - head["usual"]) / 4
    head["spent"], head["spent_now"] = head["spent"] + head["spent_now"], 0
    return min(int(0.6 * head["usual"]) + 1, MOST_SUMS) if head["is_lazy"] else 0
