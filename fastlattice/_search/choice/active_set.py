"""The watch list of the lazy search: the best candidates, each with a floor under its score.

Between any two calls of this module, this holds for the scores of the next step:

    the score of listed[i] ≥ origin + floors[i], and every other free one ≥ origin + rest.

A candidate's whole sum never falls from one step to the next (docs/mathematics.md has the proof).
So a floor stays one, once it is lowered by the rise of what the scores leave out and by the drift
of rounding. Both are the same for all candidates, so only the origin moves.

The list begins with its *fresh* items, whose sums have been taken in this step.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING, DoubleDouble, dd_add, two_to
from ..._base.compiler.jit import inlined, subroutine
from ..._base.types import Floats
from ..eta.by_levels.arrays import SUM, Struct, Structs, new_struct
from ..eta.by_levels.state import EtaByLevels
from .lowest import select_lowest

HEAD = np.dtype(
    [
        ("count", np.int64),  # how many are listed; without any, `rest` means nothing either
        ("fresh", np.int64),  # how many of them are fresh
        ("rest", np.float64),
        ("origin", np.float64),
        ("origin_low", np.float64),
        ("fixed", np.float64),  # what the scores left out at the last step
        ("fixed_low", np.float64),
        ("scale", np.int64),  # of the floors and the origin
        ("filled_at", np.int64),  # the step of the last transform
        ("free", np.int64),  # how many are not yet `taken`; at 0, nothing is ruled out
    ]
)
_FARTHEST = 200  # Scales that differ by more bits than this are not converted.


class Watch(NamedTuple):
    """The list, and the records of the state that it follows."""

    now: Struct
    steps: Structs
    head: Struct
    listed: Structs
    """A SUM for each item. Only its candidate counts, unless it is fresh."""
    floors: Floats
    taken: NDArray[np.bool_]
    """For `distinct`, whether each candidate of the period is used already."""


def new_watch(state: EtaByLevels, capacity: int) -> Watch:
    """An empty list."""
    return Watch(
        now=state.now,
        steps=state.steps,
        head=new_struct(HEAD),
        listed=np.zeros(capacity + 1, SUM),
        floors=np.empty(capacity + 1),
        taken=np.zeros(0, np.bool_),
    )


def with_all_free(watch: Watch, count: int) -> Watch:
    """The list for a period in which so many candidates are to be used once each."""
    watch.head["free"] = count
    return watch._replace(taken=np.zeros(count, np.bool_))


@inlined
def forget(watch: Watch) -> None:
    """Give up all floors, and the sums under way."""
    watch.head["count"] = watch.head["fresh"] = watch.now["asked"] = 0


@inlined
def is_filled_now(watch: Watch) -> bool:
    """Whether the list comes from a transform of this very step."""
    is_filled: bool = watch.head["count"] > 0 and watch.head["filled_at"] == watch.now["count"]
    return is_filled


@inlined
def fill(watch: Watch, scores: Floats, error: float, origin: DoubleDouble, length: int) -> None:
    """List the lowest of all scores, which are relative to an origin and off by at most `error`."""
    head, now, floors = watch.head, watch.now, watch.floors
    taken = watch.taken[: len(watch.taken) if head["free"] else 0]
    count, rest = select_lowest(scores, taken, floors[: length + 1], watch.listed)
    least = rest
    for place in range(count):
        least = min(least, floors[place])
    for place in range(count):
        floors[place] = below(floors[place] - least) - error
    head["count"], head["fresh"], head["rest"] = count, 0, below(rest - least) - error
    head["origin"], head["origin_low"] = dd_add(origin[0], origin[1], least, 0.0)
    head["fixed"], head["fixed_low"] = now["fixed"], now["fixed_low"]
    head["scale"], head["filled_at"] = now["score_scale"], now["count"]


@inlined
def end_step(watch: Watch, candidate: int) -> None:
    """No sum is fresh any more, and under `distinct` the step's candidate leaves for good."""
    head = watch.head
    head["fresh"] = 0
    if head["free"] and not watch.taken[candidate]:
        watch.taken[candidate], head["free"] = True, head["free"] - 1
        for place in range(head["count"]):
            if watch.listed[place]["candidate"] == candidate:
                head["count"] -= 1
                _swap(watch, place, head["count"])
                break


@inlined
def follow(watch: Watch) -> None:
    """Keep the floors true after an update, and bring them to the scale of the new scores."""
    head, now = watch.head, watch.now
    last, step, scale = watch.steps[now["count"] - 1], watch.steps[now["count"]], now["score_scale"]
    bits = head["scale"] - scale, last["scale"] - scale, step["scale"] - scale
    if head["count"] == 0 or max(max(bits), -min(bits)) > _FARTHEST:
        forget(watch)
        return
    from_floors, from_last, from_step = two_to(bits[0]), two_to(bits[1]), two_to(bits[2])
    if from_floors != 1:
        for place in range(head["count"]):
            watch.floors[place] *= from_floors
    head["rest"], head["scale"] = from_floors * head["rest"], scale

    fixed, fixed_low = from_step * now["fixed"], from_step * now["fixed_low"]
    rise = dd_add(fixed, fixed_low, -from_last * head["fixed"], -from_last * head["fixed_low"])
    fall = dd_add(rise[0], rise[1], from_step * step["drift"], 0.0)
    origin, origin_low = from_floors * head["origin"], from_floors * head["origin_low"]
    head["origin"], head["origin_low"] = dd_add(origin, origin_low, -fall[0], -fall[1])
    head["fixed"], head["fixed_low"] = now["fixed"], now["fixed_low"]


@subroutine
def ask_for_lowest(watch: Watch, sums: Structs, most: int) -> None:
    """Ask the next pass for up to `most` sums. Their items move up behind the fresh ones."""
    fresh, count = watch.head["fresh"], watch.head["count"]
    watch.now["asked"] = asked = min(most, count - fresh)
    for place in range(fresh, fresh + asked):
        for later in range(place + 1, count):
            if watch.floors[later] < watch.floors[place]:
                _swap(watch, place, later)
        sums[place - fresh]["candidate"] = watch.listed[place]["candidate"]


@subroutine
def note_sums(watch: Watch, sums: Structs) -> int:
    """Enter the sums that `ask_for_lowest` asked for, and return their number."""
    head, asked = watch.head, int(watch.now["asked"])
    for k in range(asked):
        watch.listed[head["fresh"]] = sums[k]
        watch.floors[head["fresh"]] = below(above_origin(head, sums[k]))
        head["fresh"] += 1
    return asked


@inlined
def _swap(watch: Watch, place: int, other: int) -> None:
    """Exchange two items that are not fresh."""
    first, second, floors = watch.listed[place], watch.listed[other], watch.floors
    first["candidate"], second["candidate"] = second["candidate"], first["candidate"]
    floors[place], floors[other] = floors[other], floors[place]


@inlined
def above_origin(head: Struct, item: Struct) -> float:
    """An item's exact score, as floors are measured."""
    return dd_add(item["score"], item["score_low"], -head["origin"], -head["origin_low"])[0]


@inlined
def below(x: float) -> float:
    """A number below x by more than its own last roundings."""
    return x * (1 - math.copysign(8 * ROUNDING, x))
