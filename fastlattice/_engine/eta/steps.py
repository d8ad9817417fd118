"""One step of η: plan the update, make the pass on all threads, and book what it found."""

import math
from typing import Any

from ..._base.compiler.arithmetic import ROUNDING, pair_add, pair_multiply, two_to
from ..._base.compiler.jit import compiled, inlined, signed
from ..._base.team import await_round, await_tasks, claim, finish_task, post_round
from .arrays import MOST_SUMS, UNKNOWN, Eta
from .levels import NOTHING, Levels, magnitude, plan_update, source_of
from .rounding import ACCURACY, TIE, TRIAL, book_update, drift_of, factor_of, scale_and_error
from .update import sweep_task

RESOLVED, NEEDS_PAIRS, NEEDS_DOUBLES = 0, 1, 2
_NEGLIGIBLE_BITS = 8  # A row of POD weights is let go once it matters this far below the rounding.


@inlined
def book_step(eta: Eta, shift: int, total: float) -> int:
    """Record the next step's component and sum, unless it NEEDS_PAIRS, and plan its update."""
    now = eta.now[0]
    step = eta.steps[now["count"]]
    status = _precision_for(now, step, total) if step["mantissa"] > 0 else RESOLVED
    if status == NEEDS_PAIRS:
        return status
    step["shift"], step["sum"], now["shift"] = shift, total, shift
    rows = min(now["rows"], len(eta.steps) - now["count"] - 1)  # Later steps read no other.
    floor = math.log2(now["rounding"]) - _NEGLIGIBLE_BITS
    while rows > 1 and _influence(eta.levels, rows, step["future"]) < floor:
        rows -= 1
    pairs = min(now["pair_rows"], rows)
    while pairs > 1 and _influence(eta.levels, pairs - 1, step["future"]) < floor + 53:
        pairs -= 1
    now["rows"], now["pair_rows"] = rows, pairs
    plan_update(eta.levels, rows, step["mantissa"], step["exponent"])
    return status


@inlined
def _precision_for(now: Any, step: Any, total: float) -> int:
    """Judge a step by the error that it has in doubles. A change demands a margin."""
    error, fits_trial = step["error"] * (ROUNDING / now["rounding"]), False
    if now["may_try"] and total > 0:
        log_term = math.log2(step["mantissa"] * total) + step["exponent"] + step["scale"]
        top = max(now["log_merit"], log_term)
        now["log_merit"] = top + math.log2(1 + 2 ** -abs(now["log_merit"] - log_term))
        share = math.sqrt(now["count"] + 1) * 2 ** (log_term - now["log_merit"])
        limit = total * min(TRIAL, ACCURACY / max(share, ACCURACY))
        fits_trial = (error if now["on_trial"] else 1.25 * error) <= limit
    if 4 * error < ACCURACY * total:
        now["on_trial"] = now["may_try"] = False
        return NEEDS_DOUBLES if now["can_coarsen"] else RESOLVED
    if now["can_coarsen"] and fits_trial:
        now["on_trial"] = True
        return NEEDS_DOUBLES
    is_unresolved = not fits_trial if now["on_trial"] else error > ACCURACY * total
    return NEEDS_PAIRS if now["can_refine"] and is_unresolved else RESOLVED


@inlined
def _influence(levels: Levels, row: int, future: float) -> float:
    """log2 of the most that a row, or any above it, will yet add to row 0, relative to its size.

    Row i reaches row 0 only through i of the weights still to come. If those add up to F, the sum
    of all their products is at most F^i/i!.
    """
    worst, log_products = -math.inf, 0.0
    for i in range(1, len(levels)):
        log_products += future - math.log2(i)
        for index in range(levels.shape[1] if i >= row else 0):
            level = levels[i, index]
            bits = float(magnitude(level) + 1)
            if level["constant"] > 0:
                norm = math.log2(level["constant"] * math.sqrt(level["size"]))
                bits = max(bits, level["constant_exponent"] + norm)
            if bits > NOTHING // 2:
                worst = max(worst, bits + 1 + log_products - magnitude(levels[0, index]))
    return worst


@compiled
def sweep(eta: Eta, worker: int) -> None:
    """Make the pass that `now` describes: the booked step's update, if any, and then some sums.

    That is for worker 0. Any other helps with every pass until the board dismisses it.
    """
    number = await_round(eta.board, signed(0)) if worker else post_round(eta.board)
    while number:
        task, tried = claim(eta.board, number, worker, signed(0))
        while task >= 0:
            sweep_task(eta, task)
            finish_task(eta.board)
            task, tried = claim(eta.board, number, worker, tried)
        number = await_round(eta.board, number) if worker else 0
    if worker == 0:
        await_tasks(eta.board)
        if eta.now[0]["shift"] != UNKNOWN:
            _finish_update(eta)
        _collect_sums(eta)


@inlined
def _finish_update(eta: Eta) -> None:
    now, levels = eta.now[0], eta.levels
    now["count"], now["shift"] = now["count"] + 1, UNKNOWN
    if now["count"] == len(eta.steps):
        return
    drift, scale = 0.0, NOTHING
    for index in range(levels.shape[1]):
        level = levels[0, index]
        for row in range(now["rows"]):
            squares = 0.0
            for task in _tasks_of(level, eta.task_size):
                squares += eta.parts[task + index, 2 * MOST_SUMS + row]
            levels[row, index]["new_squares"] = squares
        part = drift_of(
            level, source_of(levels, signed(0), index), now["count"], now["table_error"]
        )
        if part > 0:
            top = max(scale, level["new_exponent"])
            drift = drift * two_to(scale - top) + part * two_to(level["new_exponent"] - top)
            scale = top
    book_update(levels, now["rows"])
    prepare_step(eta)
    step = eta.steps[now["count"]]
    step["drift"] = (
        (8 if len(eta.low) else 2) * now["rounding"] * drift * two_to(scale - step["scale"])
    )


@compiled
def prepare_step(eta: Eta) -> None:
    """Set the scales and the errors of the next step's sums, and the part that they all share."""
    now, levels, low = eta.now[0], eta.levels, eta.low
    step = eta.steps[now["count"]]
    step["scale"], error = scale_and_error(levels, signed(1))
    step["error"] = error * now["rounding"]
    now["score_scale"], error = scale_and_error(levels, signed(2))
    now["tolerance"] = TIE * error * now["rounding"] if step["mantissa"] > 0 else 0.0
    shared, shared_low = 0.0, 0.0
    for level in levels[0]:
        level["sum_factor"] = factor = factor_of(level, signed(1), step["scale"])
        level["score_factor"] = factor_of(level, signed(2), now["score_scale"])
        if level["size"] == 1 and not len(eta.natural):
            k = level["start"]
            v_low, omega_low = (low[0, k], eta.table_low[k]) if len(low) else (0.0, 0.0)
            high, rest = pair_multiply(eta.values[0, k], v_low, eta.table[k], omega_low)
            high, rest = pair_multiply(high, rest, 1.0 if k else 1 - now["common"], 0.0)
            shared, shared_low = pair_add(shared, shared_low, factor * high, factor * rest)
    now["shared"], now["shared_low"] = shared, shared_low


@inlined
def _collect_sums(eta: Eta) -> None:
    for k in range(eta.now[0]["summed"]):
        whole = whole_low = score = score_low = 0.0
        for index in range(eta.levels.shape[1]):
            level, high, low = eta.levels[0, index], 0.0, 0.0
            for task in _tasks_of(level, eta.task_size):
                part = eta.parts[task + index]
                high, low = pair_add(high, low, part[2 * k], part[2 * k + 1])
            factor = level["sum_factor"]
            whole, whole_low = pair_add(whole, whole_low, factor * high, factor * low)
            if k == 0:
                level["running_sum"] = whole
            factor = level["score_factor"]
            score, score_low = pair_add(score, score_low, factor * high, factor * low)
        found = eta.sums[k]
        found["whole"], found["score"], found["score_low"] = whole, score, score_low


@inlined
def _tasks_of(level: Any, task_size: int) -> range:
    return range(level["start"] // task_size, (level["start"] + level["size"] - 1) // task_size + 1)
