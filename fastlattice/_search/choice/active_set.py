"""The active set of the lazy search: the best candidates, each with a lower bound on its score.

For the scores of the step `head["step"]`, this holds:

    the score of listed[i] ≥ origin + bounds[i], and every other free one ≥ origin + rest.

A candidate's whole sum never falls from one step to the next, whichever component is taken
(docs/mathematics.md has the proof). So a lower bound stays one, once it is lowered by the rise of
what the scores leave out and by the drift of rounding. Both are the same for all candidates, so
only the origin moves.

The list begins with its *fresh* items, whose sums have been taken in this step.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING, DoubleDouble, dd_add, two_to
from ..._base.compiler.jit import inlined
from ..._base.types import Floats, Integers
from ..eta.by_levels.arrays import SUM, Struct, Structs, new_struct
from ..eta.by_levels.state import EtaByLevels
from .lowest import select_lowest

HEAD = np.dtype(
    [
        ("step", np.int64),
        ("count", np.int64),  # how many are listed; without any, `rest` means nothing either
        ("fresh", np.int64),  # how many of them are fresh
        ("rest", np.float64),
        ("origin", np.float64),
        ("origin_low", np.float64),
        ("fixed", np.float64),  # what the scores of the step leave out
        ("fixed_low", np.float64),
        ("scale", np.int64),  # of the bounds and the origin
        ("filled_at", np.int64),  # the step of the last transform
        ("spread", np.float64),  # `rest` at that step, over the size of the least score
        ("free", np.int64),  # how many are not yet `taken`; at 0, nothing is ruled out
    ]
)
_FARTHEST = 200  # Scales that differ by more bits than this are not converted.


class ActiveSet(NamedTuple):
    """The list, and the structs of the η that it follows."""

    now: Struct
    steps: Structs
    head: Struct
    listed: Structs
    """A SUM for each item. Only its candidate counts, unless it is fresh."""
    bounds: Floats
    taken: NDArray[np.bool_]
    """For `distinct`, whether each candidate of the period is used already."""


def new_active_set(eta: EtaByLevels) -> ActiveSet:
    room = eta.tuning.active_size + 1
    return ActiveSet(
        now=eta.now,
        steps=eta.steps,
        head=new_struct(HEAD),
        listed=np.zeros(room, SUM),
        bounds=np.empty(room),
        taken=np.zeros(0, np.bool_),
    )


def emptied(active: ActiveSet, used: Integers, count: int) -> ActiveSet:
    """The set without any bounds. `count` candidates may be taken once each, and some are used."""
    forget(active)
    taken = np.zeros(count, np.bool_)
    taken[used] = True
    active.head["step"], active.head["free"] = active.now["count"], count - len(used)
    return active._replace(taken=taken)


@inlined
def forget(active: ActiveSet) -> None:
    """Give up all lower bounds."""
    active.head["count"] = active.head["fresh"] = 0


@inlined
def is_filled_now(active: ActiveSet) -> bool:
    """Whether the list comes from a transform of this very step."""
    is_filled: bool = active.head["count"] > 0 and active.head["filled_at"] == active.now["count"]
    return is_filled


@inlined
def fill(
    active: ActiveSet, scores: Floats, error: float, origin: DoubleDouble, length: int
) -> None:
    """List the lowest of all scores, which are relative to an origin and off by at most `error`."""
    head, now, bounds = active.head, active.now, active.bounds
    taken = active.taken[: len(active.taken) if head["free"] else 0]
    count, rest = select_lowest(scores, taken, bounds[: length + 1], active.listed)
    least = rest
    for place in range(count):
        least = min(least, bounds[place])
    for place in range(count):
        bounds[place] = below(bounds[place] - least) - error
    head["count"], head["fresh"], head["rest"] = count, 0, below(rest - least) - error
    head["origin"], head["origin_low"] = dd_add(origin[0], origin[1], least, 0.0)
    head["spread"] = head["rest"] / abs(head["origin"]) if head["origin"] else math.inf
    head["fixed"], head["fixed_low"] = now["fixed"], now["fixed_low"]
    head["scale"], head["filled_at"] = now["score_scale"], now["count"]


@inlined
def retire(active: ActiveSet, candidate: int) -> None:
    """Under `distinct`, the candidate of a step that was made leaves for good."""
    head = active.head
    if head["free"] and not active.taken[candidate]:
        active.taken[candidate], head["free"] = True, head["free"] - 1
        for place in range(head["count"]):
            if active.listed[place]["candidate"] == candidate:
                head["count"] -= 1
                _swap(active, place, head["count"])
                break


@inlined
def follow(active: ActiveSet) -> None:
    """Keep the bounds true after the updates since their step, and bring them to the new scale."""
    head, now, steps = active.head, active.now, active.steps
    last, scale = head["step"], now["score_scale"]
    head["step"], farthest, drift = now["count"], abs(head["scale"] - scale), 0.0
    for j in range(last, now["count"] + 1):
        farthest = max(farthest, abs(steps[j]["scale"] - scale))
        drift += steps[j]["drift"] * two_to(steps[j]["scale"] - scale) if j > last else 0.0
    if head["count"] == 0 or farthest > _FARTHEST:
        forget(active)
        return
    from_bounds = two_to(head["scale"] - scale)
    if from_bounds != 1:
        for place in range(head["count"]):
            active.bounds[place] *= from_bounds
    head["rest"], head["scale"] = from_bounds * head["rest"], scale

    old, new = two_to(steps[last]["scale"] - scale), two_to(steps[now["count"]]["scale"] - scale)
    fixed, fixed_low = new * now["fixed"], new * now["fixed_low"]
    rise = dd_add(fixed, fixed_low, -old * head["fixed"], -old * head["fixed_low"])
    fall = dd_add(rise[0], rise[1], drift, 0.0)
    origin, origin_low = from_bounds * head["origin"], from_bounds * head["origin_low"]
    head["origin"], head["origin_low"] = dd_add(origin, origin_low, -fall[0], -fall[1])
    head["fixed"], head["fixed_low"] = now["fixed"], now["fixed_low"]


@inlined
def bring_forward(active: ActiveSet, most: int) -> int:
    """Move up to `most` items with the lowest bounds behind the fresh ones, and count them."""
    fresh, count = active.head["fresh"], active.head["count"]
    end = min(fresh + most, count)
    for place in range(fresh, end):
        for later in range(place + 1, count):
            if active.bounds[later] < active.bounds[place]:
                _swap(active, place, later)
    return int(end - fresh)


@inlined
def make_fresh(active: ActiveSet, summed: int) -> None:
    """So many further items have their sums, which become their bounds."""
    head = active.head
    for _ in range(min(summed, head["count"])):
        active.bounds[head["fresh"]] = below(above_origin(head, active.listed[head["fresh"]]))
        head["fresh"] += 1


@inlined
def _swap(active: ActiveSet, place: int, other: int) -> None:
    """Exchange two items that are not fresh."""
    first, second, bounds = active.listed[place], active.listed[other], active.bounds
    first["candidate"], second["candidate"] = second["candidate"], first["candidate"]
    bounds[place], bounds[other] = bounds[other], bounds[place]


@inlined
def above_origin(head: Struct, item: Struct) -> float:
    """An item's exact score, as the bounds are measured."""
    return dd_add(item["score"], item["score_low"], -head["origin"], -head["origin_low"])[0]


@inlined
def below(x: float) -> float:
    """A number below x by more than its own last roundings."""
    return x * (1 - math.copysign(8 * ROUNDING, x))
