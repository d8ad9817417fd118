"""The watch list of the lazy search: the best candidates, each with a floor under its score.

A candidate's whole sum never falls from one step to the next (docs/mathematics.md has the proof).
So a floor that a transform or an exact sum has set stays one, once it is lowered by the rise of
what the scores leave out and by the drift of rounding. Both are the same for all candidates, so
floors are kept relative to an origin, and only that moves. `rest` is the floor of all the others.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING, Pair, pair_add, two_to
from ..._base.compiler.jit import inlined, subroutine
from ..._base.types import Floats, Integers
from ..eta.arrays import MOST_SUMS, Record, Records, new_record
from ..eta.state import State
from .lowest import select_lowest

LISTED = np.dtype(
    [
        ("candidate", np.int64),
        ("is_fresh", np.bool_),  # whether the following were summed in this step
        ("score", np.float64),
        ("score_low", np.float64),
        ("whole", np.float64),
    ],
    align=True,
)
HEAD = np.dtype(
    [
        ("count", np.int64),  # how many are listed; without any, `rest` means nothing either
        ("rest", np.float64),
        ("origin", np.float64),
        ("origin_low", np.float64),
        ("fixed", np.float64),  # what the scores left out when the origin last moved
        ("fixed_low", np.float64),
        ("scale", np.int64),  # of all these
        ("filled_at", np.int64),  # the step of the last transform
        ("free", np.int64),  # how many are not yet `taken`; at 0, nothing is ruled out
    ]
)
_FARTHEST = 200  # Scales that differ by more bits than this are not converted.


class Watch(NamedTuple):
    """The list, and the records of the state that it follows."""

    now: Record
    steps: Records
    head: Record
    listed: Records
    floors: Floats
    """One for each item."""
    places: Integers
    """The items whose sums the next pass is asked for."""
    taken: NDArray[np.bool_]
    """For `distinct`, whether each candidate of the period is used already."""


def new_watch(state: State, capacity: int) -> Watch:
    """An empty list."""
    return Watch(
        now=state.now,
        steps=state.steps,
        head=new_record(HEAD),
        listed=np.zeros(capacity + 1, LISTED),
        floors=np.empty(capacity + 1),
        places=np.empty(MOST_SUMS, np.int64),
        taken=np.zeros(0, np.bool_),
    )


def with_all_free(watch: Watch, count: int) -> Watch:
    """The list for a period in which so many candidates are to be used once each."""
    watch.head["free"] = count
    return watch._replace(taken=np.zeros(count, np.bool_))


@inlined
def forget(watch: Watch) -> None:
    """Give up all floors, and the sums under way."""
    watch.head["count"] = watch.now["asked"] = 0


@inlined
def is_filled_now(watch: Watch) -> bool:
    """Whether the list comes from a transform of this very step."""
    is_filled: bool = watch.head["count"] > 0 and watch.head["filled_at"] == watch.now["count"]
    return is_filled


@inlined
def fill(watch: Watch, scores: Floats, error: float, origin: Pair, length: int) -> None:
    """List the lowest of all scores, which are relative to an origin and off by at most `error`."""
    head, now, floors, listed = watch.head, watch.now, watch.floors, watch.listed
    taken = watch.taken[: len(watch.taken) if head["free"] else 0]
    count, rest = select_lowest(scores, taken, floors[: length + 1], listed)
    least = rest
    for place in range(count):
        least = min(least, floors[place])
    for place in range(count):
        floors[place], listed[place]["is_fresh"] = below(floors[place] - least) - error, False
    head["count"], head["rest"] = count, below(rest - least) - error
    head["origin"], head["origin_low"] = pair_add(origin[0], origin[1], least, 0.0)
    head["scale"], head["filled_at"] = now["score_scale"], now["count"]
    head["fixed"], head["fixed_low"] = _fixed_part(now, watch.steps[now["count"]])


@inlined
def mark_taken(watch: Watch, candidate: int) -> None:
    """End a step: no sum is fresh any more, and under `distinct` its candidate leaves for good."""
    head, listed = watch.head, watch.listed
    for place in range(head["count"]):
        listed[place]["is_fresh"] = False
    if head["free"] and not watch.taken[candidate]:
        watch.taken[candidate], head["free"] = True, head["free"] - 1
        for place in range(head["count"]):
            if listed[place]["candidate"] == candidate:
                head["count"] = last = head["count"] - 1
                listed[place], watch.floors[place] = listed[last], watch.floors[last]
                break


@inlined
def follow(watch: Watch) -> None:
    """Keep the floors true after an update.

    The origin falls by the rise of the fixed part and by the drift. The rest changes the scale.
    """
    head, now = watch.head, watch.now
    step = watch.steps[now["count"]]
    rescale = head["scale"] - now["score_scale"]
    sum_bits = step["scale"] - now["score_scale"]
    if head["count"] == 0 or max(abs(rescale), abs(sum_bits)) > _FARTHEST:
        forget(watch)
        return
    factor, (fixed, fixed_low) = two_to(rescale), _fixed_part(now, step)
    if rescale:
        for place in range(head["count"]):
            watch.floors[place] *= factor
    high, low = pair_add(factor * head["fixed"], factor * head["fixed_low"], -fixed, -fixed_low)
    high, low = pair_add(high, low, -step["drift"] * two_to(sum_bits), 0.0)
    high, low = pair_add(high, low, factor * head["origin"], factor * head["origin_low"])
    head["origin"], head["origin_low"], head["rest"] = high, low, factor * head["rest"]
    head["fixed"], head["fixed_low"], head["scale"] = fixed, fixed_low, now["score_scale"]


@inlined
def _fixed_part(now: Record, step: Record) -> Pair:
    """What the scores leave out, in their own scale; NaN if that would overflow."""
    bits = step["scale"] - now["score_scale"]
    factor = two_to(bits) if abs(bits) <= _FARTHEST else math.nan
    return factor * now["fixed"], factor * now["fixed_low"]


@subroutine
def ask_for_lowest(watch: Watch, sums: Records, most: int) -> None:
    """Ask the next pass for up to `most` sums that are not fresh: those with the lowest floors."""
    floors, places, asked = watch.floors, watch.places, 0
    for place in range(watch.head["count"] if most else 0):
        is_lower = asked < most or floors[place] < floors[places[asked - 1]]
        if is_lower and not watch.listed[place]["is_fresh"]:
            asked = min(asked + 1, most)
            rank = asked - 1
            while rank and floors[places[rank - 1]] > floors[place]:
                places[rank], rank = places[rank - 1], rank - 1
            places[rank] = place
    for k in range(asked):
        sums[k]["candidate"] = watch.listed[places[k]]["candidate"]
    watch.now["asked"] = asked


@subroutine
def note_sums(watch: Watch, sums: Records) -> int:
    """Enter the sums that `ask_for_lowest` asked for, and return their number."""
    asked: int = watch.now["asked"]
    for k in range(asked):
        found, place = sums[k], watch.places[k]
        item = watch.listed[place]
        item["score"], item["score_low"] = found["score"], found["score_low"]
        item["whole"], item["is_fresh"] = found["whole"], True
        watch.floors[place] = below(above_origin(watch.head, item))
    return asked


@inlined
def above_origin(head: Record, item: Record) -> float:
    """An item's exact score, as floors are measured."""
    return pair_add(item["score"], item["score_low"], -head["origin"], -head["origin_low"])[0]


@inlined
def below(x: float) -> float:
    """A number below x by more than its own last roundings."""
    return x * (1 - math.copysign(8 * ROUNDING, x))
