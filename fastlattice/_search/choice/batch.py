"""The steps between two folds, compiled, since a small one takes less time than a Python call."""

from enum import IntEnum
from typing import NamedTuple

from ..._base.compiler.jit import compiled, inlined
from ..._base.compiler.machine import only_steers
from ..eta.by_levels.arrays import Arrays, Struct
from ..eta.by_levels.passes import make_pass
from ..eta.by_levels.precision import Precision, is_double_double, next_precision
from ..eta.by_levels.steps import plan_step
from ..product.small import SmallCirculants, screen
from .active_set import Watch, ask_for_lowest, end_step, follow, is_filled_now, note_sums
from .budget import first_batch, refill
from .proof import Verdict, judge

_SCREEN_WORK = 32  # for each candidate, in entries of a pass


class Need(IntEnum):
    """What the loop needs from Python when it returns."""

    NOTHING = 0
    CHOICE = 1
    """The next step's candidate, or a full watch list."""
    STORAGE = 2
    """That η be stored as its new precision demands."""


class Stretch(NamedTuple):
    """What one call of `run` is to do."""

    end: int
    """The step at which it stops."""
    work: int
    """About how many entries it may touch before it returns, to answer Ctrl-C."""
    may_choose: bool
    screen_cost: float
    """That of the small product, in sums."""
    generator: int
    period: int
    """With the generator, this gives the component of a candidate."""


@compiled
def run(
    eta: Arrays, watch: Watch, budget: Struct, product: SmallCirculants, stretch: Stretch
) -> Need:
    """Make at least one step, unless that needs Python."""
    only_steers()
    now, need = eta.now, Need.NOTHING
    now["work"] = 0
    while now["count"] < stretch.end and now["work"] <= stretch.work and need == Need.NOTHING:
        if now["count"] == now["known"]:
            need = _choose(eta, watch, budget, product, stretch)
        if need == Need.NOTHING:
            need = _take(eta, watch, budget, stretch.end)
    return need


@inlined
def _choose(
    eta: Arrays, watch: Watch, budget: Struct, product: SmallCirculants, stretch: Stretch
) -> Need:
    """Make the next step's candidate known, by sums of the watch list and by small transforms."""
    now = eta.now
    if not stretch.may_choose or (now["tolerance"] == 0 and watch.head["free"]):
        return Need.CHOICE
    if now["tolerance"] == 0:  # All candidates tie, and the first has the smallest component.
        eta.steps[now["count"]]["candidate"], now["known"] = 0, now["count"] + 1
        return Need.NOTHING
    while True:
        verdict = judge(watch, budget, eta.sums, stretch.generator, stretch.period)
        if verdict == Verdict.PROVEN:
            return Need.NOTHING
        if verdict == Verdict.TIE_ON_TRIAL:
            now["precision"] = Precision.DD
            return Need.STORAGE
        if verdict == Verdict.MORE_SUMS:
            make_pass(eta)
            budget["spent_now"] += note_sums(watch, eta.sums)
        elif not _refill_here(eta, watch, budget, product, stretch.screen_cost):
            return Need.CHOICE


@inlined
def _refill_here(
    eta: Arrays, watch: Watch, budget: Struct, product: SmallCirculants, cost: float
) -> bool:
    """False if the step is too large for the small product, or needs sharper scores than its."""
    count = eta.levels[0, -1]["size"]
    if count > len(product.scores) or is_filled_now(watch):
        return False
    error = screen(product, eta.values[0], eta.levels[0])
    eta.now["work"] += _SCREEN_WORK * count
    return refill(watch, budget, product.scores[:count], error, (0.0, 0.0), cost)


@inlined
def _take(eta: Arrays, watch: Watch, budget: Struct, end: int) -> Need:
    """Book the next step with the sum of its candidate, and update η."""
    now = eta.now
    j = now["count"]
    if not now["has_sum"]:
        _ask_for_step(eta, j)
        make_pass(eta)
        eta.steps[j]["sum"] = eta.sums[0]["whole"]
    was_in_dd = is_double_double(now["precision"])
    now["precision"] = next_precision(now, eta.steps[j])
    if is_double_double(now["precision"]) and not was_in_dd:
        return Need.STORAGE  # The step is not made, since doubles do not resolve it.
    end_step(watch, eta.steps[j]["candidate"])
    _pass_with_update(eta, watch, budget, j + 1 < end)
    return Need.STORAGE if was_in_dd and not is_double_double(now["precision"]) else Need.NOTHING


@inlined
def _pass_with_update(eta: Arrays, watch: Watch, budget: Struct, goes_on: bool) -> None:
    """If the stretch `goes_on`, the same pass takes the first sums of the following step."""
    now = eta.now
    following, batch = now["count"] + 1, first_batch(budget)
    is_known = goes_on and following < now["known"]
    plan_step(eta)
    if is_known:
        _ask_for_step(eta, following)
    else:
        ask_for_lowest(watch, eta.sums, batch if goes_on else 0)
    make_pass(eta)
    if following < len(eta.steps):
        follow(watch)
    if is_known:
        eta.steps[following]["sum"], now["has_sum"] = eta.sums[0]["whole"], True
    else:
        budget["spent_now"] += note_sums(watch, eta.sums)


@inlined
def _ask_for_step(eta: Arrays, j: int) -> None:
    eta.sums[0]["candidate"], eta.now["asked"] = eta.steps[j]["candidate"], 1
