"""The test of the lazy search: whether a few sums from the active set prove the argmin."""

import math

from ..._base.compiler.jit import compiled, inlined, subroutine
from ..._base.compiler.machine import only_steers
from ..eta.by_levels.arrays import Arrays, Struct
from ..eta.by_levels.passes import sum_step, update_and_sum
from ..omega.layout import smallest_unit
from .active_set import (
    ActiveSet,
    above_origin,
    below,
    bring_forward,
    follow,
    is_filled_now,
    make_fresh,
    retire,
)
from .budget import Pace, first_sums, further_sums


@compiled
def prove(eta: Arrays, active: ActiveSet, budget: Struct, generator: int, period: int) -> bool:
    """Write the winner and its sum to the next step. False if that needs the scores of all.

    The best fresh sum wins once every other lower bound lies above it by more than a tie. A
    *contender* is a listed candidate whose bound does not, and which has no fresh sum.
    """
    only_steers()
    now, head = eta.now, active.head
    if now["is_deferred"] or head["step"] < now["count"]:
        head["fresh"] = 0
        for j in range(head["step"], now["count"]):
            retire(active, eta.steps[j]["candidate"])
        _sum_lowest(eta, active, budget, first_sums(budget))
    if now["tolerance"] == 0 and head["free"] == 0:  # All tie, and candidate 0 is the smallest.
        eta.steps[now["count"]]["candidate"] = 0
        sum_step(eta)
        return True
    is_usable = budget["pace"] == Pace.LAZY or is_filled_now(active)
    if now["tolerance"] == 0 or head["count"] == 0 or not is_usable:
        return False
    while True:
        best, ceiling = active.listed[0], math.inf
        for item in active.listed[: head["fresh"]]:  # c) 3: the argmin of the exact sums
            best = item if _excess(item, best) < 0 else best
        if head["fresh"]:  # The best score plus the tolerance, rounded up.
            ceiling = -below(-above_origin(head, best) - now["tolerance"])
        contenders = 0
        for place in range(head["fresh"], head["count"]):
            contenders += active.bounds[place] <= ceiling
        if contenders == 0 and head["rest"] > ceiling:
            _break_tie(active, best, generator, period)
            return True
        most = further_sums(active, budget, contenders)
        if most == 0:
            return False
        _sum_lowest(eta, active, budget, most)


@subroutine
def _sum_lowest(eta: Arrays, active: ActiveSet, budget: Struct, most: int) -> None:
    """Sum the items with the lowest bounds, in one pass with the deferred update of η."""
    only_steers()
    fresh, count = active.head["fresh"], bring_forward(active, most)
    update_and_sum(eta, active.listed[fresh : fresh + count])
    if active.head["step"] < eta.now["count"]:
        follow(active)
    make_fresh(active, count)
    budget["spent_now"] += count


@inlined
def _break_tie(active: ActiveSet, best: Struct, generator: int, period: int) -> None:
    """Of the items that tie with the best, the one with the smallest component wins."""
    now, winner, is_tied = active.now, best, False
    for item in active.listed[: active.head["fresh"]]:
        if item["candidate"] != best["candidate"] and _excess(item, best) <= now["tolerance"]:
            is_tied, unit = True, smallest_unit(item["candidate"], generator, period)
            if unit < smallest_unit(winner["candidate"], generator, period):
                winner = item
    step = active.steps[now["count"]]
    step["candidate"], step["sum"] = winner["candidate"], winner["whole"]
    now["has_sum"], now["is_tied"] = True, is_tied


@inlined
def _excess(item: Struct, other: Struct) -> float:
    excess: float = (item["score"] - other["score"]) + (item["score_low"] - other["score_low"])
    return excess
