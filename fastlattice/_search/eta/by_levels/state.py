"""η, the state of a search: the product over the components so far, at every point.

Between two steps, these things hold.

- η has the factors of the first `count` components, and is folded `w` times.
- The table of ω and the view for compiled code are only caches, and are made again on demand.
- Compiled code makes the updates. Any other change of η goes through `_changed`.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from ...._base.compiler.arithmetic import ROUNDING
from ...._base.system.pool import Pool, spans
from ...._base.types import Floats, Integers
from ...omega.layout import NaturalLayout, RaderLayout
from ...problem import Problem
from .arrays import MOST_SUMS, NOW, SQUARES, STEP, SUM, Arrays, Structs, new_struct
from .fold import absorb, folded
from .levels import Levels, new_levels
from .opening import after_opening
from .passes import help_with_passes, take_sums
from .precision import Precision, is_double_double
from .steps import prepare_step
from .team import admit, dismiss, new_board, task_count, threads_of
from .update import BLOCK

FIRST_UNIT = np.zeros(1, np.int64)
"""The known candidates of a new search, which takes u = 1 for its first coordinate."""

_WORTH_WAKING = 2**20  # entries in all passes of a call
_TOUCHED_FROM = 2**25  # entries; mapping more in one pass would not answer Ctrl-C.
_SUMMED_A_CALL = 2**27  # entries; Ctrl-C is answered between calls.
_NO_ROWS, _ZEROS = np.empty((0, 0)), np.zeros(BLOCK)
_T = TypeVar("_T")


class EtaByLevels:
    """η after `count` components. Python folds it, and compiled code updates it through `eta`."""

    values: Floats
    low: Floats
    """The low words of the `values`; without rows while η is in doubles."""
    levels: Levels
    w: int
    """How often η is folded."""
    absorbed: bool
    """Whether the `values` hold η's constant too."""
    _settled: int
    """The number of candidates that stay known if η is built again."""
    _table: list[Floats]
    """Empty, or the values of ω, or those and their low words."""
    _eta: Arrays | None

    def __init__(self, problem: Problem, given: Integers, pool: Pool) -> None:
        """The first steps take the `given` candidates."""
        self.problem, self.pool, self.d = problem, pool, len(problem.w)
        self.steps = np.zeros(self.d, STEP)
        self.steps["mantissa"], self.steps["exponent"] = problem.gammas
        if problem.rows > 1:
            log_factors = problem.log_gammas + math.log(problem.omega.peak or 1)
            log_futures = np.logaddexp.accumulate(log_factors[::-1])[::-1]
            self.steps["future"] = log_futures / math.log(2)
        self.now, self._sums = new_struct(NOW), np.zeros(MOST_SUMS, SUM)
        self.now["precision"] = (
            Precision.DD if problem.omega.has_low_words else Precision.ONLY_DOUBLES
        )
        self.epoch = 0
        """It rises whenever η changes by anything but an update, which makes old sums useless."""
        self.give(given)
        self._begin()

    @property
    def count(self) -> int:
        """The number of steps made."""
        return int(self.now["count"])

    @property
    def known(self) -> int:
        """The number of steps whose candidate is known."""
        return int(self.now["known"])

    @property
    def precision(self) -> Precision:
        return Precision(self.now["precision"])

    @property
    def group(self) -> RaderLayout:
        """The layout of a state that is searched."""
        assert isinstance(self.problem.layout, RaderLayout)
        return self.problem.layout

    @property
    def candidate_count(self) -> int:
        """That of the next step."""
        return self.problem.layout.sizes[-1 - self.w]

    @property
    def tables(self) -> tuple[Floats, Floats | None]:
        """ω at the entries, and its low words while they are needed and not all 0."""
        if not self._table:
            table, low = self.problem.omega.table(self.problem.layout, self._size, self.pool)
            self._table = [table, low] if low is not None and len(self.low) else [table]
        return self._table[0], self._table[1] if len(self._table) > 1 else None

    @property
    def _size(self) -> int:
        """The entries in one row of η."""
        return self.problem.layout.starts[self.levels.shape[1]]

    @property
    def eta(self) -> Arrays:
        """The state for compiled code, ready for the next step."""
        if self._eta is None:
            self._eta = self._arrays()
            prepare_step(self._eta)
        return self._eta

    def give(self, candidates: Integers) -> None:
        """Fix the candidates of the first steps for good."""
        self.steps["candidate"][: len(candidates)] = candidates
        self._settled = self.now["known"] = len(candidates)

    def propose(self, candidate: int) -> None:
        """Name the next step's candidate. It is forgotten if doubles do not resolve that step."""
        self.steps[self.count]["candidate"], self.now["known"] = candidate, self.count + 1

    def allow_trial(self) -> None:
        """Let η turn to doubles on trial. Whoever chooses must then end the trial at any tie."""
        if self.precision == Precision.DD:
            self.now["precision"], self.now["log_merit"] = Precision.DD_BEFORE_TRIAL, -math.inf

    def store_as(self, precision: Precision) -> None:
        """Move from doubles to pairs, which goes back to step 0; or from pairs to doubles."""
        now = self.now
        now["precision"] = precision
        if is_double_double(precision):
            self._settled = now["known"] = max(self._settled, self.count)
            self._begin()
            return
        self.low, now["rounding"] = _NO_ROWS, ROUNDING
        del self._table[1:]
        self._changed()

    def set_common_rise(self, common: float) -> None:
        """Until the next fold, count this part of the rise at k = 0 as certain for every sum."""
        self._changed()
        self.now["common"] = common

    def drop_table(self) -> None:
        """Give up the memory of the table of ω, until that is next needed."""
        self._table, self._eta = [], None

    def shorten_table(self, size: int) -> None:
        """Keep only the first entries of ω, as before a fold."""
        self._eta = None
        for word in range(len(self._table)):
            try:
                self._table[word].resize(size)
            except ValueError:  # Something else refers to it, so its memory cannot be given back.
                self._table[word] = self._table[word][:size]

    def next_change(self) -> int:
        """The next step at which `fold` has something to do."""
        end = int(self.problem.w.searchsorted(self.w, side="right"))
        return end if self.absorbed else min(end, self.problem.absorb_at)

    def fold(self) -> None:
        """Fold η for good to the period of the next component, and absorb its constant if due."""
        if self.count >= self.problem.absorb_at and not self.absorbed:
            absorb(self.values, self.low, self.levels)
            self.absorbed = True
            self._changed()
        while self.w < self.problem.w[self.count]:
            self.w += 1
            levels = new_levels(self.problem, self.w, self.absorbed)
            self._changed()
            self.shorten_table(self.problem.layout.starts[levels.shape[1]])
            self.values, self.low = folded(self.values, self.low, self.levels, levels, self.pool)
            self.levels = levels

    def sums(self, candidates: Integers) -> Structs:
        """The SUM of each."""
        found = np.empty(len(candidates), SUM)
        for begin, end in spans(len(found), max(_SUMMED_A_CALL // self._size, 1)):
            self.pool.heed()
            take = partial(take_sums, self.eta, candidates[begin:end], found[begin:end])
            self.with_helpers(take, end - begin + 1)
        return found

    def running_sums(self, candidate: int) -> Floats:
        """The whole sum of one candidate over the first level, the first two, and so on."""
        self.sums(np.array([candidate]))
        return self.levels[0]["running_sum"]

    def with_helpers(self, lead: Callable[[], _T], passes: int) -> _T:
        """Call a function that makes some passes over η, while other threads take their share."""
        eta = self.eta
        if passes * self.values.size < _WORTH_WAKING or threads_of(eta.board) == 1:
            return lead()
        helping, stop = partial(help_with_passes, eta), partial(dismiss, eta.board)
        stop()
        helping(0)  # This returns at once, but compiles it even if no helper ever starts.
        admit(eta.board)
        return self.pool.with_help(lead, helping, threads_of(eta.board), stop)

    def _begin(self) -> None:
        """Make η that of no components; or that of the first, folded, if a formula gives it."""
        problem, omega, now = self.problem, self.problem.omega, self.now
        self.drop_table()
        self.values = self.low = _NO_ROWS  # The old arrays go before the new come.
        opens = problem.opening is not None and self.steps[0]["candidate"] == 0
        now["count"] = 1 if opens else 0
        self.w, self.absorbed = int(problem.w[self.count]), False
        self.levels = new_levels(problem, self.w, absorbed=False)
        self.values = after_opening(problem, self.levels, self.pool) if opens else self._zeros()
        self.low = self._zeros() if omega.has_low_words else _NO_ROWS
        now["rows"] = problem.rows
        now["rounding"] = rounding = omega.dd_rounding if omega.has_low_words else ROUNDING
        negative_roundings = omega.negative_part / rounding / (omega.peak or 1)
        now["table_error"] = omega.table_error + negative_roundings  # for the drift
        self._changed()
        # The first sum is 0. The natural layout takes it all the same, to gather its table.
        now["has_sum"] = not opens and isinstance(problem.layout, RaderLayout)

    def _zeros(self) -> Floats:
        zeros = np.zeros((self.problem.rows, self._size))
        if zeros.size >= _TOUCHED_FROM:
            self.pool.touch(zeros)
        return zeros

    def _changed(self) -> None:
        """Void all that was derived from η."""
        self._eta, self.epoch = None, self.epoch + 1
        self.now["has_sum"], self.now["common"] = False, 0.0

    def _arrays(self) -> Arrays:
        (table, table_low), (rows, size) = self.tables, self.values.shape
        natural = natural_low = _ZEROS[:0]
        if isinstance(self.problem.layout, NaturalLayout):
            natural, table = table, np.empty(size)
            if table_low is not None:
                natural_low, table_low = table_low, np.empty(size)
        board = new_board(rows, size, self.pool.threads)
        return Arrays(
            values=self.values,
            low=self.low,
            table=table,
            table_low=_ZEROS if table_low is None else table_low,
            natural=natural,
            natural_low=natural_low,
            n=self.problem.layout.n,
            levels=self.levels,
            steps=self.steps,
            now=self.now,
            sums=self._sums,
            board=board,
            task_size=-(-size // task_count(board)),
            parts=np.empty((task_count(board) + self.levels.shape[1], SQUARES + rows)),
        )
