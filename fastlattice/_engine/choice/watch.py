"""The watch list of the lazy search: the best candidates, each with a floor under its score.

A candidate's whole sum never falls from one step to the next (docs/mathematics.md has the proof).
So a floor that a transform or an exact sum has set stays one, once it is lowered by the rise of
what the scores leave out and by the drift of rounding. Both are the same for all candidates, so
floors are kept relative to an origin, and only that moves. `rest` is the floor of all the others.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING, Pair, pair_add, two_to
from ..._base.compiler.jit import inlined, signed
from ..._base.types import Floats, Integers
from ..eta.arrays import MOST_SUMS, UNKNOWN, Eta, Records
from ..eta.state import State

ENTRY = np.dtype(
    [
        ("shift", np.int64),
        ("step", np.int64),  # the step at which the following were summed
        ("score", np.float64),
        ("score_low", np.float64),
        ("whole", np.float64),
    ]
)
HEAD = np.dtype(
    [
        ("count", np.int64),  # how many are listed; 0 if nothing is known
        ("rest", np.float64),
        ("origin", np.float64),
        ("origin_low", np.float64),
        ("shared", np.float64),  # what the scores left out when the origin last moved
        ("shared_low", np.float64),
        ("scale", np.int64),  # of all these
        ("filled_at", np.int64),  # the step of the last transform
        # Whether to try without a transform, which `budget.py` decides from the rest:
        ("is_lazy", np.int64),
        ("cost", np.float64),  # of a transform, in sums
        ("spent", np.int64),  # sums since the last transform
        ("spent_now", np.int64),  # sums in this step
        ("usual", np.float64),  # sums that the last steps needed
        ("transforms", np.int64),
    ]
)
_CHUNK = 64
_FARTHEST = 200  # Scales that differ by more bits than this are not converted.


class Watch(NamedTuple):
    """The list, and the records of the state that it follows."""

    nows: Records
    steps: Records
    heads: Records
    """One HEAD."""
    entries: Records
    floors: Floats
    places: Integers
    """Room for the indices of the entries that a pass sums; after it, for the shifts that tie."""
    taken: NDArray[np.bool_]
    """With `distinct`, the shifts that are used up; else empty."""


def new_watch(state: State, capacity: int) -> Watch:
    return Watch(
        state.nows,
        state.steps,
        np.zeros(1, HEAD),
        np.zeros(capacity + 1, ENTRY),
        np.empty(capacity + 1),
        np.empty(max(capacity, MOST_SUMS), np.int64),
        np.zeros(0, np.bool_),
    )


@inlined
def fill(watch: Watch, scores: Floats, error: float, origin: Pair, most: int) -> None:
    """List the `most` lowest of all scores, which are relative to an origin and off by `error`."""
    head, floors, entries, count = watch.heads[0], watch.floors, watch.entries, 0
    now, highest = watch.nows[0], math.inf
    for first in range(0, len(scores), _CHUNK):
        chunk, lower = scores[first : first + _CHUNK], 0
        for i in range(len(chunk)):  # Most chunks have nothing to offer, and this test vectorises.
            lower += chunk[i] < highest
        for shift in range(first, first + len(chunk) if lower else first):
            if scores[shift] < highest and not (len(watch.taken) and watch.taken[shift]):
                place = _make_room(floors, entries, count, most, scores[shift])
                floors[place], entries[place]["shift"] = scores[shift], shift
                count = min(count + 1, most + 1)
                highest = floors[0] if count > most else math.inf
    if count > most:
        count -= 1
        _move(floors, entries, count, signed(0))
    least = highest
    for place in range(count):
        least = min(least, floors[place])
    for place in range(count):
        floors[place], entries[place]["step"] = below(floors[place] - least) - error, UNKNOWN
    head["count"], head["rest"] = count, below(highest - least) - error
    head["origin"], head["origin_low"] = pair_add(origin[0], origin[1], least, 0.0)
    head["scale"], head["filled_at"] = now["score_scale"], now["count"]
    head["shared"], head["shared_low"] = _shared(now, watch.steps[now["count"]])


@inlined
def _make_room(floors: Floats, entries: Records, count: int, most: int, score: float) -> int:
    """The place for a score in a heap of up to `most` + 1, which has its highest on top."""
    place = count if count <= most else 0
    while count <= most and place and floors[(place - 1) // 2] < score:
        place = _move(floors, entries, (place - 1) // 2, place)
    while count > most and 2 * place + 1 < count:
        child = 2 * place + 1
        child += child + 1 < count and floors[child + 1] > floors[child]
        if floors[child] <= score:
            break
        place = _move(floors, entries, child, place)
    return place


@inlined
def _move(floors: Floats, entries: Records, source: int, target: int) -> int:
    floors[target], entries[target]["shift"] = floors[source], entries[source]["shift"]
    return source


@inlined
def follow(watch: Watch) -> None:
    """Keep the floors true after an update."""
    head, now = watch.heads[0], watch.nows[0]
    step = watch.steps[now["count"]]
    rescale, whole = head["scale"] - now["score_scale"], step["scale"] - now["score_scale"]
    if head["count"] == 0 or max(abs(rescale), abs(whole)) > _FARTHEST:
        head["count"] = 0
        return
    factor, (shared, shared_low) = two_to(rescale), _shared(now, step)
    for place in range(head["count"] if rescale else 0):
        watch.floors[place] *= factor
    high, low = pair_add(factor * head["shared"], factor * head["shared_low"], -shared, -shared_low)
    high, low = pair_add(high, low, -step["drift"] * two_to(whole), 0.0)
    high, low = pair_add(high, low, factor * head["origin"], factor * head["origin_low"])
    head["origin"], head["origin_low"], head["rest"] = high, low, factor * head["rest"]
    head["shared"], head["shared_low"], head["scale"] = shared, shared_low, now["score_scale"]


@inlined
def _shared(now: Any, step: Any) -> Pair:
    """What the scores leave out, in their own scale; NaN if that would overflow."""
    bits = step["scale"] - now["score_scale"]
    factor = two_to(bits) if abs(bits) <= _FARTHEST else math.nan
    return factor * now["shared"], factor * now["shared_low"]


@inlined
def ask_for_lowest(watch: Watch, eta: Eta, step: int, ceiling: float, most: int) -> int:
    """Ask the next pass for the sums with the lowest floors, of those not yet taken at `step`.

    Returns how many such floors are at most `ceiling`, which may be more than `most`.
    """
    floors, places, count, asked = watch.floors, watch.places, 0, 0
    for place in range(watch.heads[0]["count"]):
        if floors[place] <= ceiling and watch.entries[place]["step"] != step:
            count += 1
            if asked < most or (most and floors[place] < floors[places[asked - 1]]):
                asked = min(asked + 1, most)
                rank = asked - 1
                while rank and floors[places[rank - 1]] > floors[place]:
                    places[rank], rank = places[rank - 1], rank - 1
                places[rank] = place
    for k in range(asked):
        eta.sums[k]["shift"] = watch.entries[places[k]]["shift"]
    eta.now[0]["summed"] = asked
    return count


@inlined
def note_sums(watch: Watch, eta: Eta) -> None:
    """Enter the sums that `ask_for_lowest` asked for."""
    for k in range(eta.now[0]["summed"]):
        found, place = eta.sums[k], watch.places[k]
        entry = watch.entries[place]
        entry["score"], entry["score_low"] = found["score"], found["score_low"]
        entry["whole"], entry["step"] = found["whole"], eta.now[0]["count"]
        watch.floors[place] = below(above_origin(watch.heads[0], entry))


@inlined
def remove(watch: Watch, shift: int) -> None:
    """Take a candidate off the list for good."""
    head = watch.heads[0]
    for place in range(head["count"]):
        if watch.entries[place]["shift"] == shift:
            head["count"] = last = head["count"] - 1
            watch.entries[place], watch.floors[place] = watch.entries[last], watch.floors[last]
            return


@inlined
def above_origin(head: Any, entry: Any) -> float:
    """An entry's exact score, as floors are measured."""
    return pair_add(entry["score"], entry["score_low"], -head["origin"], -head["origin_low"])[0]


@inlined
def below(x: float) -> float:
    """A number below x by more than its own last roundings."""
    return x * (1 - math.copysign(8 * ROUNDING, x))
