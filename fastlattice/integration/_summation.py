"""Sums of an integrand over ranges of shifted points, here or on an executor."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import unmasked
from .._base.compiler.arithmetic import two_sum
from .._base.compiler.jit import compiled
from .._base.types import Floats, Integers
from ..points import CHUNK, generate_points

Integrand = Callable[[Floats], ArrayLike]
Sum = NDArray[Any]
"""A sum and its rounding error, along the first axis."""

_MOST_ROWS = 2**16
_IN_FLIGHT = 512


@dataclass(frozen=True, eq=False)
class Summand:
    """An integrand on the points of a rule. A task is this, a shift and a range."""

    f: Integrand
    z: Integers
    n: int
    order: str
    tent: bool

    def sums(self, shifts: Floats, start: int, stop: int, executor: Executor | None) -> list[Sum]:
        """The sum over a range of indices for each shift. The cuts and the order are fixed."""
        firsts = range(start, stop, min(max(CHUNK // len(self.z), 1), _MOST_ROWS))
        tasks = ((self, shift, a, min(a + firsts.step, stop)) for shift in shifts for a in firsts)
        results = (
            (_sum_range(*task) for task in tasks)
            if executor is None
            else _in_order(executor, tasks)
        )
        try:
            return [combine(islice(results, len(firsts))) for _ in shifts]
        finally:
            results.close()

    def points(self, shift: Floats, start: int, stop: int) -> Floats:
        """The arguments of the integrand."""
        x = generate_points(self.z, self.n, start, stop, self.order, shift)
        if self.tent:
            np.minimum(x, 1 - x, out=x)
            x *= 2
        return x


def combine(sums: Iterable[Sum]) -> Sum:
    """Add up sums, in the order given."""
    total = None
    for part in sums:
        if total is not None and part.shape != total.shape:
            raise ValueError(
                f"f returned values of shape {total.shape[1:]}, and then of shape {part.shape[1:]}"
            )
        total = part if total is None else _accurate_sum(np.concatenate((total, part)))
    return np.asarray(total)


def _sum_range(summand: Summand, shift: Floats, start: int, stop: int) -> Sum:
    values = np.asarray(unmasked("the result of f", summand.f(summand.points(shift, start, stop))))
    count = stop - start
    if values.dtype.kind not in "biufc":
        raise TypeError(f"f must return an array of numbers, not {values!r:.60}")
    if values.shape[:1] != (count,):
        raise ValueError(
            f"f was given points of shape ({count}, {len(shift)}), so it must return the shape "
            f"({count},) or ({count}, ...), not {values.shape}"
        )
    total = _accurate_sum(values)
    if not np.isfinite(total).all():
        if not (bad := np.argwhere(~np.isfinite(values))).size:
            raise ValueError("the sum of f overflows; scale f down")
        index = start + int(bad[0, 0])
        point = np.array2string(summand.points(shift, index, index + 1)[0], threshold=8)
        raise ValueError(f"f returned {values[tuple(bad[0])]} at the point {point}")
    return total


def _accurate_sum(values: NDArray[Any]) -> Sum:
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
