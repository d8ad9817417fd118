"""The test of the lazy search: whether the watch list proves a winner."""

import math
from enum import IntEnum

from ..._base.compiler.jit import inlined
from ..eta.by_levels.arrays import Struct, Structs
from ..eta.by_levels.precision import Precision
from ..omega.layout import smallest_unit
from .active_set import Watch, above_origin, ask_for_lowest, below, is_filled_now
from .budget import Pace, next_batch


class Verdict(IntEnum):
    PROVEN = 0
    """The winner and its sum are written to the step."""
    MORE_SUMS = 1
    """The next pass is asked for those of some contenders."""
    TRANSFORM = 2
    TIE_ON_TRIAL = 3
    """Only pairs can tell whether the best candidates really tie."""


@inlined
def judge(watch: Watch, budget: Struct, sums: Structs, generator: int, period: int) -> Verdict:
    """The best fresh sum wins once every other floor lies above it by more than a tie.

    A *contender* is a listed candidate whose floor does not, and which has no fresh sum.
    """
    now, head = watch.now, watch.head
    if head["count"] == 0 or not (budget["pace"] == Pace.LAZY or is_filled_now(watch)):
        return Verdict.TRANSFORM
    best, ceiling = watch.listed[0], math.inf
    for item in watch.listed[: head["fresh"]]:
        best = item if _excess(item, best) < 0 else best
    if head["fresh"]:  # The best score plus the tolerance, rounded up.
        ceiling = -below(-above_origin(head, best) - now["tolerance"])
    contenders = 0
    for place in range(head["fresh"], head["count"]):
        contenders += watch.floors[place] <= ceiling
    if contenders:
        ask_for_lowest(watch, sums, next_batch(watch, budget, contenders))
        return Verdict.MORE_SUMS if now["asked"] else Verdict.TRANSFORM
    if not head["rest"] > ceiling:
        return Verdict.TRANSFORM
    return _break_tie(watch, best, generator, period)


@inlined
def _break_tie(watch: Watch, best: Struct, generator: int, period: int) -> Verdict:
    """Of the items that tie with the best, the one with the smallest component wins."""
    now, winner = watch.now, best
    for item in watch.listed[: watch.head["fresh"]]:
        if item["candidate"] != best["candidate"] and _excess(item, best) <= now["tolerance"]:
            if now["precision"] == Precision.TRIAL:
                return Verdict.TIE_ON_TRIAL
            unit = smallest_unit(item["candidate"], generator, period)
            if unit < smallest_unit(winner["candidate"], generator, period):
                winner = item
    step = watch.steps[now["count"]]
    step["candidate"], step["sum"] = winner["candidate"], winner["whole"]
    now["known"], now["has_sum"] = now["count"] + 1, True
    return Verdict.PROVEN


@inlined
def _excess(item: Struct, other: Struct) -> float:
    excess: float = (item["score"] - other["score"]) + (item["score_low"] - other["score_low"])
    return excess
