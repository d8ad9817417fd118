"""A pass over η: the deferred update, if there is one, and the sums of some candidates.

A pass is bound by memory. So it updates a block, and takes the next step's sums of that block while
it is still in the cache. It is cut into tasks, which the threads of a team share.
"""

from ...._base.compiler.arithmetic import dd_add
from ...._base.compiler.jit import compiled, inlined, subroutine
from ...._base.compiler.machine import only_steers
from ...._base.types import Floats
from .arrays import BLOCK, SQUARES, Arrays, Struct, Structs
from .levels import Levels
from .precision import leaves_double_double
from .steps import defer_update, finish_update, plan_step
from .team import (
    await_round,
    await_tasks,
    claim,
    finish_task,
    latest_round,
    post_round,
    task_count,
    task_in_turn,
)
from .update import sum_block, update_block

_OVERHEAD = 256  # in entries: what a pass costs however small η is


@compiled
def update_and_sum(eta: Arrays, sums: Structs) -> None:
    """Make one pass. It fills in up to MOST_SUMS `sums`, whose candidates are set."""
    only_steers()
    now = eta.now
    now["asked"] = len(sums)
    for k in range(len(sums)):
        eta.sums[k]["candidate"] = sums[k]["candidate"]
    if now["is_deferred"]:
        plan_step(now, eta.steps, eta.levels)
    _take_tasks(eta, post_round(eta.board), 0)
    await_tasks(eta.board)
    now["work"] += (eta.values.shape[1] + _OVERHEAD) * (_rows_to_update(now) + len(sums))
    if now["is_deferred"]:
        _collect_squares(eta.levels[: now["rows"]], eta.parts, eta.task_size)
        finish_update(eta)
    _collect_sums(eta.levels[0], eta.parts, eta.task_size, sums)


@compiled
def update_given(eta: Arrays, end: int, work: int) -> bool:
    """Make steps whose candidates are set, up to `end` or some work. False if one is unresolved."""
    only_steers()
    now = eta.now
    now["work"] = 0
    while now["count"] < end and now["work"] <= work and not leaves_double_double(now, eta.low):
        sum_step(eta)
        if not defer_update(now, eta.steps[now["count"]]):
            return False
    return True


@inlined
def sum_step(eta: Arrays) -> None:
    """Take the sum of the next step's candidate."""
    step = eta.steps[eta.now["count"]]
    eta.sums[0]["candidate"] = step["candidate"]
    update_and_sum(eta, eta.sums[:1])
    step["sum"], eta.now["has_sum"] = eta.sums[0]["whole"], True


@compiled
def help_with_passes(eta: Arrays, worker: int) -> None:
    """On another thread: take a share of every pass, until the board dismisses it."""
    number = 0
    while await_round(eta.board, number):
        number = latest_round(eta.board)
        _take_tasks(eta, number, worker)


@subroutine
def _take_tasks(eta: Arrays, number: int, worker: int) -> None:
    for turn in range(task_count(eta.board)):
        task = task_in_turn(eta.board, worker, turn)
        if claim(eta.board, task, number):
            for index in range(eta.levels.shape[1]):
                _pass_over(eta, task, index)
            finish_task(eta.board)


@inlined
def _pass_over(eta: Arrays, task: int, index: int) -> None:
    """Make the pass over the entries that a task has in one level, and fill in their `parts`."""
    level, found = eta.levels[0, index], eta.parts[task + index]
    first = max(task * eta.task_size, level["start"])
    end = min((task + 1) * eta.task_size, level["start"] + level["size"])
    for begin in range(first, end, BLOCK):
        block, is_first = (begin, min(begin + BLOCK, end)), begin == first
        squares = level["squares"]  # a bound on those of the block, in row 0
        for row in range(_rows_to_update(eta.now)):
            new = update_block(eta, row, index, block)
            found[SQUARES + row] = new if is_first else found[SQUARES + row] + new
            squares = new if row == 0 else squares
        for k in range(eta.now["asked"]):
            high, low = (0.0, 0.0) if is_first else (found[2 * k], found[2 * k + 1])
            new, new_low = sum_block(eta, eta.sums[k]["candidate"], index, block, squares)
            found[2 * k], found[2 * k + 1] = dd_add(high, low, new, new_low)


@inlined
def _rows_to_update(now: Struct) -> int:
    rows: int = now["rows"] if now["is_deferred"] else 0
    return rows


@inlined
def _collect_squares(levels: Levels, parts: Floats, task_size: int) -> None:
    for row in range(len(levels)):
        for index in range(levels.shape[1]):
            level, squares = levels[row, index], 0.0
            for task in _tasks_of(level, task_size):
                squares += parts[task + index, SQUARES + row]
            level["new_squares"] = squares


@inlined
def _collect_sums(levels: Levels, parts: Floats, task_size: int, sums: Structs) -> None:
    for k in range(len(sums)):
        whole = whole_low = score = score_low = 0.0
        for index in range(len(levels)):
            level, high, low = levels[index], 0.0, 0.0
            for task in _tasks_of(level, task_size):
                part = parts[task + index]
                high, low = dd_add(high, low, part[2 * k], part[2 * k + 1])
            factor = level["sum_factor"]
            whole, whole_low = dd_add(whole, whole_low, factor * high, factor * low)
            level["running_sum"] = whole
            factor = level["score_factor"]
            score, score_low = dd_add(score, score_low, factor * high, factor * low)
        found = sums[k]
        found["whole"], found["score"], found["score_low"] = whole, score, score_low


@inlined
def _tasks_of(level: Struct, task_size: int) -> range:
    return range(level["start"] // task_size, (level["start"] + level["size"] - 1) // task_size + 1)
