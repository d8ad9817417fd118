"""Sums of an integrand over ranges of shifted points, here or on an executor."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import unmasked
from .._base.compiler.arithmetic import two_sum
from .._base.compiler.jit import compiled
from .._base.types import Floats, Integers
from ..points import CHUNK, generate_points

Integrand = Callable[[Floats], ArrayLike]

_MOST_ROWS = 2**16
_IN_FLIGHT = 2048


class Sum(NamedTuple):
    """What is kept of some values of an integrand."""

    total: NDArray[Any]
    """Their sum and its rounding error, along the first axis."""
    constant: NDArray[Any]
    """The value that all of them have; 0 where they differ."""


@dataclass(frozen=True, eq=False)
class Summand:
    """An integrand on the points of a rule. A task is this, a shift and a range."""

    f: Integrand
    z: Integers
    n: int
    order: str
    tent: bool
    batch: int | None

    def sums(
        self,
        shifts: Floats,
        indices: range,
        executor: Executor | None,
        report: Callable[[int], None],
    ) -> list[Sum]:
        """The sum over a range for each shift. The cuts and the order are fixed.

        `report` is told the number of points of each task that is done.
        """
        size = self.batch or min(max(CHUNK // len(self.z), 1), _MOST_ROWS)
        firsts = indices[::size]
        tasks = ((self, shift, a, min(a + size, indices.stop)) for shift in shifts for a in firsts)
        results = (
            (_sum_range(*task) for task in tasks)
            if executor is None
            else _in_order(executor, tasks)
        )

        def parts() -> Iterator[Sum]:
            for first in firsts:
                yield next(results)
                report(min(size, indices.stop - first))

        try:
            return [combine(parts()) for _ in shifts]
        finally:
            results.close()

    def points(self, shift: Floats, start: int, stop: int) -> Floats:
        """The arguments of the integrand."""
        return generate_points(self.z, self.n, start, stop, self.order, shift, tent=self.tent)


def combine(sums: Iterable[Sum]) -> Sum:
    """Add up sums, in the order given."""

    def add(first: Sum, second: Sum) -> Sum:
        if first.constant.shape != second.constant.shape:
            raise ValueError(
                f"f returned values of shape {first.constant.shape}, "
                f"and then of shape {second.constant.shape}"
            )
        total = _accurate_sum(np.concatenate((first.total, second.total)))
        return Sum(total, np.where(first.constant == second.constant, first.constant, 0))

    return reduce(add, sums)


def _sum_range(summand: Summand, shift: Floats, start: int, stop: int) -> Sum:
    if stop - start == len(shift) > 1:  # A square would hide an f that takes rows for coordinates.
        halves = (start, stop - 1), (stop - 1, stop)
        return combine(_sum_range(summand, shift, *half) for half in halves)
    values = _values(summand.f, lambda: summand.points(shift, start, stop))
    total = _accurate_sum(values)
    if not np.isfinite(total).all():
        if not (bad := np.argwhere(~np.isfinite(values))).size:
            raise ValueError("the sum of f overflows; scale f down")
        index = start + int(bad[0, 0])
        point = np.array2string(summand.points(shift, index, index + 1)[0], threshold=8)
        raise ValueError(f"f returned {values[tuple(bad[0])]} at the point {point}")
    is_constant = (values[0] == values[-1]).any() and (values == values[0]).all(axis=0)
    return Sum(total, np.where(is_constant, values[0], 0))


def _values(f: Integrand, points: Callable[[], Floats]) -> NDArray[Any]:
    count, d = (x := points()).shape
    advice = (
        f"f must accept many points at once, in an array of shape (k, {d}), where x[:, j] is a "
        "coordinate; for a function g of one point, pass lambda x: [g(point) for point in x]"
    )
    try:
        result = f(x)
    except (IndexError, TypeError, ValueError) as error:
        if not _takes_one_point(f, points()[0]):
            raise
        kind = next(each for each in (IndexError, TypeError, ValueError) if isinstance(error, each))
        raise kind(f"f failed ({error}), yet it works on a single point: {advice}") from error
    values = np.asarray(unmasked("the result of f", result))
    if values.dtype.kind not in "biufc":
        raise TypeError(f"f must return an array of numbers, not {values!r:.60}")
    if values.shape[:1] != (count,):
        raise ValueError(
            f"f was given points of shape ({count}, {d}), so it must return the shape "
            f"({count},) or ({count}, ...), not {values.shape}; {advice}"
        )
    return values


def _takes_one_point(f: Integrand, point: Floats) -> bool:
    try:
        f(point)
    except Exception:
        return False
    return True


def _accurate_sum(values: NDArray[Any]) -> NDArray[Any]:
    values = np.ascontiguousarray(values, complex if values.dtype.kind == "c" else float)
    total = np.zeros((2, *values.shape[1:]), values.dtype)
    _add_rows(values.reshape(len(values), -1).view(float), total.reshape(2, -1).view(float))
    return total


@compiled
def _add_rows(rows: Floats, total: Floats) -> None:
    """Add each row to total[0], and the rounding errors of that to total[1]."""
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            total[0, j], error = two_sum(total[0, j], rows[i, j])
            total[1, j] += error


def _in_order(executor: Executor, tasks: Iterator[tuple[Any, ...]]) -> Any:
    """The results of tasks in their order, with a bounded number submitted at a time."""
    pending: deque[Future[Sum]] = deque()
    try:
        while True:
            for task in islice(tasks, _IN_FLIGHT - len(pending)):
                pending.append(executor.submit(_sum_range, *task))
            if not pending:
                return
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
