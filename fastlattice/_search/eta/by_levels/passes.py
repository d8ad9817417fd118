"""A pass over η: an update if one is planned, and then the sums that are asked for.

A pass is bound by memory. So it updates a block, and takes the next step's sums of that block while
it is still in the cache. It is cut into tasks, which the threads of a team share.
"""

from ...._base.compiler.arithmetic import dd_add
from ...._base.compiler.jit import compiled, inlined, subroutine
from ...._base.compiler.machine import only_steers
from ...._base.types import Integers
from .arrays import MOST_SUMS, SQUARES, Arrays, Struct, Structs
from .steps import finish_step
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
from .update import BLOCK, sum_block, update_block

_OVERHEAD = 256  # in entries: what a pass costs however small η is


@subroutine
def make_pass(eta: Arrays) -> None:
    """Do what `eta.now` asks for. The results are in `eta.sums`."""
    only_steers()
    now = eta.now
    _take_tasks(eta, post_round(eta.board), 0)
    await_tasks(eta.board)
    now["work"] += (eta.values.shape[1] + _OVERHEAD) * (_rows_to_update(now) + now["asked"])
    if now["updates"]:
        _collect_squares(eta)
        finish_step(eta)
    _collect_sums(eta)


@compiled
def help_with_passes(eta: Arrays, worker: int) -> None:
    """On another thread: take a share of every pass, until the board dismisses it."""
    number = 0
    while await_round(eta.board, number):
        number = latest_round(eta.board)
        _take_tasks(eta, number, worker)


@compiled
def take_sums(eta: Arrays, candidates: Integers, found: Structs) -> None:
    """Write the SUM of each candidate."""
    for first in range(0, len(candidates), MOST_SUMS):
        eta.now["asked"] = asked = min(len(candidates) - first, MOST_SUMS)
        for k in range(asked):
            eta.sums[k]["candidate"] = candidates[first + k]
        make_pass(eta)
        for k in range(asked):
            found[first + k] = eta.sums[k]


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
            new, new_low = sum_block(eta, eta.sums[k]["candidate"], level, block, squares)
            found[2 * k], found[2 * k + 1] = dd_add(high, low, new, new_low)


@inlined
def _rows_to_update(now: Struct) -> int:
    rows: int = now["rows"] if now["updates"] else 0
    return rows


@inlined
def _collect_squares(eta: Arrays) -> None:
    for row in range(eta.now["rows"]):
        for index in range(eta.levels.shape[1]):
            level, squares = eta.levels[row, index], 0.0
            for task in _tasks_of(level, eta.task_size):
                squares += eta.parts[task + index, SQUARES + row]
            level["new_squares"] = squares


@inlined
def _collect_sums(eta: Arrays) -> None:
    for k in range(eta.now["asked"]):
        whole = whole_low = score = score_low = 0.0
        for index in range(eta.levels.shape[1]):
            level, high, low = eta.levels[0, index], 0.0, 0.0
            for task in _tasks_of(level, eta.task_size):
                part = eta.parts[task + index]
                high, low = dd_add(high, low, part[2 * k], part[2 * k + 1])
            factor = level["sum_factor"]
            whole, whole_low = dd_add(whole, whole_low, factor * high, factor * low)
            level["running_sum"] = whole
            factor = level["score_factor"]
            score, score_low = dd_add(score, score_low, factor * high, factor * low)
        found = eta.sums[k]
        found["whole"], found["score"], found["score_low"] = whole, score, score_low


@inlined
def _tasks_of(level: Struct, task_size: int) -> range:
    return range(level["start"] // task_size, (level["start"] + level["size"] - 1) // task_size + 1)
