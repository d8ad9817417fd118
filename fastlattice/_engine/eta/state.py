"""η, the state of a search: the product over the components so far, at every point."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.compiler.machine import IS_COMPILED
from ..._base.pool import Pool, spans
from ..._base.scaled import log_of
from ..._base.team import dismiss, new_board, threads_of
from ..._base.types import Floats, Integers
from ..omega.order import GroupOrder, NaturalOrder
from ..problem import Problem
from .arrays import MOST_SUMS, NOW, STEP, SUM, UNKNOWN, Eta
from .fold import absorb, folded
from .levels import new_levels
from .steps import prepare_step, sweep
from .update import BLOCK

FIRST_UNIT = np.zeros(1, np.int64)
"""The known shifts of a fresh search, which takes u = 1 for its first coordinate."""

# Tasks are cut by size alone, so that no sum depends on the number of threads.
_TASK, _MOST_TASKS = 2**14, 256
_THREADED_FROM = 2**16  # entries in all rows
_WORTH_WAKING = 2**20  # entries in all passes of a call
_WORTH_FREEING = 2**16
_NO_ROWS, _ZEROS = np.empty((0, 0)), np.zeros(BLOCK)
_T = TypeVar("_T")


class State:
    """η after `count` components. Python folds it, and compiled code updates it through `eta`.

    Entries start as pairs of doubles where ω allows it, and become doubles once those resolve a
    step. Should a later step be unresolved, η is built again in pairs, and stays so.
    """

    _tables: tuple[Floats, Floats | None] | None
    _eta: Eta | None

    def __init__(self, problem: Problem, known: Integers, pool: Pool) -> None:
        self.problem, self.pool = problem, pool
        self.steps = np.zeros(len(problem.w), STEP)
        self.steps["mantissa"], self.steps["exponent"] = problem.gammas
        self.steps["shift"] = UNKNOWN
        self.steps["shift"][: len(known)] = known
        if problem.rows > 1:
            logs = log_of(problem.gammas)[::-1] + math.log(problem.omega.peak or 1)
            self.steps["future"] = np.logaddexp.accumulate(logs)[::-1] / math.log(2)
        self.nows, self._sums = np.zeros(1, NOW), np.zeros(MOST_SUMS, SUM)
        self.now: Any = self.nows[0]
        self.epoch = 0
        """It rises whenever η changes by anything but an update, which makes old sums useless."""
        self._begin(keep_pairs=False)

    def allow_trial(self) -> None:
        """Let η turn to doubles on trial. Whoever chooses must then `refine` it at any tie."""
        self.now["may_try"], self.now["log_merit"] = len(self.low) > 0, -math.inf

    def refine(self) -> None:
        """Go back to step 0, in pairs. The components so far stay known."""
        self._begin(keep_pairs=not self.now["on_trial"])

    def leave_out(self, common: float) -> None:
        """Until the next fold, count this part of the rise at k = 0 as certain for every sum."""
        self._changed()
        self.now["common"] = common

    def _begin(self, *, keep_pairs: bool) -> None:
        problem, now = self.problem, self.now
        self.drop_table()
        self.values = self.low = _NO_ROWS
        self.w, self.absorbed = int(problem.w[0]), False
        self.levels = new_levels(problem, self.w, absorbed=False)
        shape = problem.rows, problem.order.starts[self.levels.shape[1]]
        self.values = np.zeros(shape)
        self.low = np.zeros(shape) if problem.omega.has_pairs else _NO_ROWS
        now["count"], now["rows"], now["pair_rows"] = 0, problem.rows, len(self.low)
        now["can_refine"], now["can_coarsen"] = False, len(self.low) and not keep_pairs
        now["rounding"] = problem.omega.pair_rounding if len(self.low) else ROUNDING
        now["may_try"] = now["on_trial"] = False
        omega = problem.omega
        now["table_error"] = omega.table_error + omega.negative_part / (
            now["rounding"] * (omega.peak or 1)
        )
        self._changed()

    def turn_to_doubles(self) -> None:
        """Drop the low words."""
        now, self.low = self.now, _NO_ROWS
        if self._tables:
            self._tables = self._tables[0], None
        now["pair_rows"], now["can_refine"], now["can_coarsen"] = 0, True, False
        now["rounding"] = ROUNDING
        self._changed()

    @property
    def count(self) -> int:
        """The number of steps made."""
        return int(self.now["count"])

    @property
    def group(self) -> GroupOrder:
        """The order of a state that is searched."""
        assert isinstance(self.problem.order, GroupOrder)
        return self.problem.order

    @property
    def candidates(self) -> int:
        """The number of shifts that the next component can have."""
        return self.problem.order.sizes[-1 - self.w]

    @property
    def tables(self) -> tuple[Floats, Floats | None]:
        """ω at the entries, and its low words while they are needed and not all 0."""
        if self._tables is None:
            table, low = self.problem.omega.table(
                self.problem.order, self.values.shape[1], self.pool
            )
            self._tables = table, low if len(self.low) else None
        return self._tables

    def drop_table(self) -> None:
        """Give up the memory of the table of ω, until that is next needed."""
        self._tables = self._eta = None

    @property
    def eta(self) -> Eta:
        """The state for compiled code, ready for the next step."""
        if self._eta is None:
            self._eta = self._arrays()
            prepare_step(self._eta)
        return self._eta

    def next_change(self) -> int:
        """The next step at which `fold` has something to do."""
        end = int(self.problem.w.searchsorted(self.w, side="right"))
        return end if self.absorbed else min(end, self.problem.absorb_at)

    def fold(self) -> None:
        """Fold η for good to the period of the next component: add up its b^w parts."""
        if self.count >= self.problem.absorb_at and not self.absorbed:
            absorb(self.values, self.low, self.levels)
            self.absorbed = True
            self._changed()
        while self.w < self.problem.w[self.count]:
            self.w += 1
            levels = new_levels(self.problem, self.w, self.absorbed)
            self._changed()
            self._shorten_tables(self.problem.order.starts[levels.shape[1]])
            self.values, self.low = folded(self.values, self.low, self.levels, levels, self.pool)
            self.levels = levels

    def sums(self, shifts: Integers) -> Any:
        """The SUM records of some shifts."""
        eta, found = self.eta, np.empty(len(shifts), SUM)

        def lead() -> None:
            for begin, end in spans(len(shifts), MOST_SUMS):
                eta.sums["shift"][: end - begin], self.now["summed"] = (
                    shifts[begin:end],
                    end - begin,
                )
                sweep(eta, 0)
                found[begin:end] = eta.sums[: end - begin]

        self.with_helpers(lead, len(shifts))
        return found

    def running_sums(self, shift: int) -> Floats:
        """The whole sum of one shift over the first level, the first two, and so on."""
        eta = self.eta
        eta.sums[0]["shift"], self.now["summed"] = shift, 1
        self.with_helpers(lambda: sweep(eta, 0), 2)
        return self.levels[0]["running_sum"]

    def with_helpers(self, lead: Callable[[], _T], passes: int) -> _T:
        """Call a function that makes some passes over η, while other threads take their share."""
        eta = self.eta
        if passes * self.values.size < _WORTH_WAKING or threads_of(eta.board) == 1:
            return lead()
        dismiss(eta.board, False)
        stop = partial(dismiss, eta.board)
        return self.pool.with_help(lead, partial(sweep, eta), threads_of(eta.board), stop)

    def _changed(self) -> None:
        self._eta, self.epoch = None, self.epoch + 1
        self.now["shift"], self.now["summed"], self.now["common"] = UNKNOWN, 0, 0.0

    def _shorten_tables(self, size: int) -> None:
        """A folded η needs only the first levels of ω. Freeing the rest first lowers the peak."""
        words: list[Any] = list(self._tables or ())
        self.drop_table()
        with suppress(ValueError):  # A debugger holds the table, which is then made again.
            for index in range(len(words)):
                if words[index] is not None and size >= _WORTH_FREEING:
                    words[index].resize(size)
                elif words[index] is not None:
                    words[index] = words[index][:size]
            self._tables = (words[0], words[1]) if words else None

    def _arrays(self) -> Eta:
        (table, table_low), (rows, size) = self.tables, self.values.shape
        natural = natural_low = _ZEROS[:0]
        if isinstance(self.problem.order, NaturalOrder):
            natural, table = table, np.empty(size)
            if table_low is not None:
                natural_low, table_low = table_low, np.empty(size)
        tasks = min(max(round(size * rows / _TASK), 1), _MOST_TASKS, -(-size // BLOCK))
        threads = min(self.pool.threads, tasks) if size * rows >= _THREADED_FROM else 1
        return Eta(
            self.values,
            self.low,
            table,
            _ZEROS if table_low is None else table_low,
            natural,
            natural_low,
            self.problem.order.n,
            self.levels,
            self.steps,
            self.nows,
            self._sums,
            new_board(tasks, threads if IS_COMPILED else 1),
            -(-size // tasks),
            np.empty((tasks + self.levels.shape[1], 2 * MOST_SUMS + rows)),
        )
