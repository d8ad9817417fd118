"""The steps between two folds, compiled: choose from the watch list, update, and go on."""

import math
from typing import Any, NamedTuple

from ..._base.compiler.jit import compiled, inlined, signed
from ..._base.types import Integers
from ..eta.arrays import UNKNOWN, Eta
from ..eta.steps import NEEDS_PAIRS, RESOLVED, book_step, sweep
from ..omega.order import with_smallest_unit
from ..product.small import SmallProduct, screen
from .budget import first_batch, next_batch, refill
from .watch import Watch, above_origin, ask_for_lowest, below, follow, note_sums, remove

NEEDS_CHOICE = 3
_WANTS_SUMS, _WANTS_PAIRS = -2, -3


class Stretch(NamedTuple):
    """What one call of `run` is to do."""

    chosen: int
    """The next component, if Python has chosen it."""
    end: int
    work: int
    """About how many entries it may touch before it returns, to answer Ctrl-C."""
    cost: float
    """What the small product costs, in sums; 0 if the search is not to be lazy."""
    free_from: int
    """Before this step not every candidate is allowed, and Python chooses."""
    generator: int
    modulus: int
    smallest: Integers
    """With `distinct`, the shifts by rising component, as far as they are known."""


@compiled
def run(eta: Eta, watch: Watch, product: SmallProduct, stretch: Stretch) -> int:
    """Make steps until one is not RESOLVED, or NEEDS_CHOICE, or the stretch ends.

    Each turn of the loop makes one of three passes: for sums that the watch list wants, for the sum
    of a component that is known, or for the update. A step is booked with the sum of its component,
    which the pass before has left first in `eta.sums`.
    """
    now, head, chosen, work = eta.now[0], watch.heads[0], stretch.chosen, 0
    while now["count"] < stretch.end:
        j = now["count"]
        shift = eta.steps[j]["shift"] if chosen == UNKNOWN else chosen
        if shift == UNKNOWN:
            shift = _choose(eta, watch, stretch)
        if shift == _WANTS_PAIRS:
            return NEEDS_PAIRS
        if shift == UNKNOWN:
            if eta.levels.shape[1] > len(product.layout) or not _may_screen(eta, watch):
                return NEEDS_CHOICE
            error = screen(product, eta.values[0], eta.levels[0])
            scores = product.scores[: eta.levels[0, -1]["size"]]
            if not refill(watch, scores, error, (0.0, 0.0), stretch.cost):
                return NEEDS_CHOICE
            work += 32 * len(scores)
            continue
        status, is_watched = RESOLVED, shift == _WANTS_SUMS
        has_sum = now["summed"] > 0 and eta.sums[0]["shift"] == shift
        if not (is_watched or has_sum):
            eta.sums[0]["shift"], now["summed"], chosen = shift, 1, shift
        elif has_sum:
            status = book_step(eta, shift, eta.sums[0]["whole"])
            if status == NEEDS_PAIRS:
                return status
            if len(watch.taken):
                watch.taken[shift] = True
                remove(watch, shift)
            is_watched, chosen = _look_ahead(eta, watch, j + 1 < stretch.end), UNKNOWN
        work += (eta.values.shape[1] + 256) * (now["rows"] + now["summed"])
        sweep(eta, signed(0))
        if j < now["count"] < len(eta.steps):
            follow(watch)
        if is_watched and head["count"]:
            note_sums(watch, eta)
            head["spent_now"] += now["summed"]
        if status != RESOLVED or (now["count"] > j and work > stretch.work):
            return status
    return RESOLVED


@inlined
def _may_screen(eta: Eta, watch: Watch) -> bool:
    """Whether a screen would tell more than the list does."""
    is_new = watch.heads[0]["count"] and watch.heads[0]["filled_at"] == eta.now[0]["count"]
    return eta.now[0]["tolerance"] > 0 and not is_new


@inlined
def _look_ahead(eta: Eta, watch: Watch, goes_on: bool) -> bool:
    """Ask the update's pass for the next step's first sums. Returns whether they are the list's."""
    now, most = eta.now[0], first_batch(watch)
    now["summed"] = 0
    if goes_on and eta.steps[now["count"] + 1]["shift"] != UNKNOWN:
        eta.sums[0]["shift"], now["summed"] = eta.steps[now["count"] + 1]["shift"], 1
        return False
    ask_for_lowest(watch, eta, now["count"] + 1, math.inf, most if goes_on else 0)
    return True


@inlined
def _choose(eta: Eta, watch: Watch, stretch: Stretch) -> int:
    """The winner if the list proves it; else what it _WANTS, or UNKNOWN for a transform.

    The winner's sum is left first in `eta.sums`.
    """
    now, head, entries = eta.now[0], watch.heads[0], watch.entries
    j, tolerance = now["count"], now["tolerance"]
    if j < stretch.free_from:
        return UNKNOWN
    if tolerance == 0:  # All candidates tie.
        for shift in stretch.smallest:
            if not watch.taken[shift]:
                return int(shift)
        return UNKNOWN if len(watch.taken) else 0
    if head["count"] == 0 or not (head["is_lazy"] or head["filled_at"] == j):
        return UNKNOWN
    best = UNKNOWN
    for place in range(head["count"]):
        if entries[place]["step"] == j and (best < 0 or _excess(entries[place], entries[best]) < 0):
            best = place
    ceiling = math.inf if best < 0 else -below(-above_origin(head, entries[best]) - tolerance)
    if math.isnan(ceiling):
        return UNKNOWN
    contenders = ask_for_lowest(watch, eta, j, ceiling, signed(0))
    if contenders:
        ask_for_lowest(watch, eta, j, ceiling, next_batch(watch, j, contenders))
        return _WANTS_SUMS if now["summed"] else UNKNOWN
    if not head["rest"] > ceiling:
        return UNKNOWN
    tied = 0
    for entry in entries[: head["count"]]:
        if entry["step"] == j and _excess(entry, entries[best]) <= tolerance:
            watch.places[tied], tied = entry["shift"], tied + 1
    if tied > 1 and now["on_trial"]:
        return _WANTS_PAIRS
    shift = with_smallest_unit(watch.places[:tied], stretch.generator, stretch.modulus)
    for entry in entries[: head["count"]]:
        if entry["shift"] == shift:
            eta.sums[0]["shift"], eta.sums[0]["whole"], now["summed"] = shift, entry["whole"], 1
    return shift


@inlined
def _excess(entry: Any, other: Any) -> float:
    return float((entry["score"] - other["score"]) + (entry["score_low"] - other["score_low"]))
