"""η, the state of a search: the product over the components so far, at every point."""

import math

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.pool import Pool, spans
from ..._base.types import Floats, Integers
from ..omega.order import GroupOrder, NaturalOrder
from ..problem import Problem
from . import fold, update
from .levels import LEVEL, Levels
from .rounding import ACCURACY
from .steps import STEP, UNKNOWN, begin_step, end_step

FIRST_UNIT = np.zeros(1, np.int64)
"""The known shifts of a fresh search, which takes u = 1 for its first coordinate."""

# Tasks are cut by size alone, so that no sum depends on the number of threads.
_TASK = 2**17


class State:
    """η after `count` components, with the verbs `fold`, `sums` and `update`.

    Entries start as pairs of doubles where ω allows it, and become doubles once those resolve a
    step. Should a later step be unresolved, η is built again in pairs, and stays so.
    """

    def __init__(self, problem: Problem, known: Integers, pool: Pool) -> None:
        self.problem, self.pool = problem, pool
        self.steps = np.zeros(len(problem.w), STEP)
        self.steps["mantissa"], self.steps["exponent"] = problem.gammas
        self.steps["shift"] = UNKNOWN
        self.steps["shift"][: len(known)] = known
        self._keep_pairs = False
        self._begin()

    def _begin(self) -> None:
        order, omega = self.problem.order, self.problem.omega
        self.count, self.w, self.absorbed = 0, int(self.problem.w[0]), False
        self.levels = self._new_levels(self.w)
        shape = self.problem.rows, order.starts[self.levels.shape[1]]
        self.table, self.table_low = omega.table(order, shape[1], self.pool)
        self.values = np.zeros(shape)
        self.low = np.zeros(shape) if omega.has_pairs else None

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
    def next_shift(self) -> int:
        """The next component, or UNKNOWN if it is to be searched for."""
        return int(self.steps[self.count]["shift"])

    @property
    def rounding(self) -> float:
        """The unit of rounding at the present precision."""
        return ROUNDING if self.low is None else self.problem.omega.pair_rounding

    @property
    def can_refine(self) -> bool:
        """Whether η is in doubles, and could be in pairs."""
        return self.low is None and self.problem.omega.has_pairs

    def recent_shifts(self) -> Integers:
        """The components taken since the last fold."""
        return self.steps["shift"][np.searchsorted(self.problem.w, self.w) : self.count]

    def next_change(self) -> int:
        """The next step at which `fold` has something to do."""
        end = int(np.searchsorted(self.problem.w, self.w, side="right"))
        return end if self.absorbed else min(end, self.problem.absorb_at)

    def fold(self) -> None:
        """Fold η for good to the period of the next component: add up its b^w parts."""
        if self.count >= self.problem.absorb_at and not self.absorbed:
            fold.absorb(self.values, self.low, self.levels)
            self.absorbed = True
        while self.w < self.problem.w[self.count]:
            self._fold_once()

    def sums(self, shifts: Integers) -> tuple[Floats, Floats]:
        """Σ weight·η·ω for each shift, as pairs, under the weights that `prepare_sum` has set."""
        parts, no_update = self._parts(1), np.empty((0, 0))
        terms = np.empty((len(shifts), len(parts), 2))

        def add_up(_worker: int, task: int) -> None:
            which, part = divmod(task, len(parts))
            terms[which, part] = update.sweep(
                self.values, self.low, self.table, self.table_low,
                self.levels, shifts[which], parts[part], no_update,
            )  # fmt: skip

        pool = self.pool if self.values.shape[1] >= _TASK // 4 else Pool()
        pool.run(add_up, range(len(shifts) * len(parts)))
        rows = terms.reshape(len(shifts), -1).tolist()
        high = [math.fsum(row) for row in rows]
        low = [math.fsum([*row, -total]) for row, total in zip(rows, high, strict=True)]
        return np.array(high), np.array(low)

    def update(self, shift: int) -> None:
        """Take the next component: book its sum, then multiply η by its factor.

        If doubles leave the sum unresolved, the state turns to pairs and `count` does not move.
        """
        rows = begin_step(self.levels, self.steps, self.count, len(self.values))
        table, table_low, rotation = self._factor(shift)
        parts = self._parts(rows)
        terms = np.empty((len(parts), 2))
        new_squares = np.empty((len(parts), rows, self.levels.shape[1]))

        def multiply(_worker: int, part: int) -> None:
            terms[part] = update.sweep(
                self.values, self.low, table, table_low,
                self.levels, rotation, parts[part], new_squares[part],
            )  # fmt: skip

        self.pool.run(multiply, range(len(parts)))
        j, total = self.count, math.fsum(terms.flat)
        if not end_step(
            self.levels, self.steps, j, shift, total, new_squares.sum(0), self.can_refine
        ):
            self.rebuild_in_pairs()
            return
        if self.low is not None:
            step = self.steps[j]
            if (
                step["mantissa"] > 0
                and 4 * step["error"] < ACCURACY * total
                and not self._keep_pairs
            ):
                self.low = self.table_low = None
            step["error"] *= self.problem.omega.pair_rounding / ROUNDING
        self.count += 1

    def _factor(self, shift: int) -> tuple[Floats, Floats | None, int]:
        """The table of ω(k·z/n), its low words, and the rotation to read them at."""
        order = self.problem.order
        if not isinstance(order, NaturalOrder):
            return self.table, self.table_low, shift
        sources = [words for words in (self.table, self.table_low) if words is not None]
        gathered = [np.empty_like(words) for words in sources]

        def gather(_worker: int, span: tuple[int, int]) -> None:
            entries = order.multiples(shift, *span)  # Here a shift is the component itself.
            for words, out in zip(sources, gathered, strict=True):
                words.take(entries, out=out[slice(*span)], mode="clip")

        self.pool.run(gather, self._parts(1))
        return gathered[0], None if self.low is None else gathered[1], 0

    def rebuild_in_pairs(self) -> None:
        """Compute η again from the components so far, in pairs of doubles from now on."""
        done, self._keep_pairs = self.count, True
        del self.values, self.table
        self._begin()
        for shift in self.steps["shift"][:done].tolist():
            self.fold()
            self.update(shift)

    def _fold_once(self) -> None:
        values, low, levels = self.values, self.low, self.levels
        self.w += 1
        self.levels = self._new_levels(self.w)
        shape = len(values), self.problem.order.starts[self.levels.shape[1]]
        self.values, self.low = np.empty(shape), None if low is None else np.empty(shape)
        fold.plan_fold(levels, self.levels)
        parts = self._parts(len(values))
        new_squares = np.empty((len(parts), len(values), self.levels.shape[1]))

        def add_blocks(_worker: int, part: int) -> None:
            fold.add_blocks(
                values,
                low,
                levels,
                self.values,
                self.low,
                self.levels,
                parts[part],
                new_squares[part],
            )

        self.pool.run(add_blocks, range(len(parts)))
        filled = self.levels[: len(values)]
        filled["squares"] = new_squares.sum(axis=0)
        filled["error_squares"] += filled["squares"]

    def _new_levels(self, w: int) -> Levels:
        """Records for entries of 0, folded w times."""
        order, omega = self.problem.order, self.problem.omega
        top = len(order.sizes) - w
        sizes, points = order.sizes[:top], order.points[:top]
        periods = order.n // sum(size * count for size, count in zip(sizes, points, strict=True))
        mantissas, exponents = self.problem.constants
        levels = np.zeros((len(mantissas), top), LEVEL)
        levels["start"], levels["size"] = order.starts[:top], sizes
        levels["omega_peak"], levels["omega_error"] = omega.peak, omega.table_error * omega.rms
        levels["omega_error"][:, 0] = omega.peak
        levels["constant"] = (mantissas * periods)[:, None] * points
        levels["constant_exponent"] = exponents[:, None]
        if self.absorbed:
            levels["constant"][: self.problem.rows] = 0
        return levels

    def _parts(self, rows: int) -> list[tuple[int, int]]:
        size = self.values.shape[1]  # often a power of 2 plus 1, which is not worth another task
        count = max(round(size / max(_TASK // max(rows, 1), 2**12)), 1)
        return spans(size, -(-size // count))
