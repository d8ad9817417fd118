"""Calling an integrand on batches of points, here or on an executor, and checking its values."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import flag, integer, unmasked
from .._base.types import Floats
from .._progress import Show, progress_bar
from .._system.pool import spans
from ..points import CHUNK
from ._change import Batch

Integrand = Callable[[Floats], ArrayLike]
Points = Callable[[int, int], Batch]
"""points(start, stop) makes a range of the points of some design."""

_T = TypeVar("_T")
_P = TypeVar("_P", bound=Points)
_MOST_ROWS = 2**16
_IN_FLIGHT = 2048


class Caller:
    """Cuts the work on an integrand into tasks, runs them, and counts the evaluations."""

    def __init__(self, f: Integrand, executor: Executor | None, batch: int | None, show: Show):
        self._f, self._executor, self._batch, self._show = f, executor, batch, show
        self.evaluations = self._expected = 0

    def expect(self, more: int) -> None:
        """Tell the progress bar how many evaluations are still to come."""
        self._expected = self.evaluations + more
        if self.evaluations:
            self._counted(None, 0)

    def cuts(self, indices: range, columns: int) -> list[tuple[int, int]]:
        """The ranges of the tasks. They depend on nothing but the sizes."""
        size = self._batch or min(max(CHUNK // columns, 1), _MOST_ROWS)
        return [(indices.start + a, indices.start + b) for a, b in spans(len(indices), size)]

    @contextmanager
    def running(
        self,
        job: Callable[[Integrand, _P, int, int], _T],
        tasks: Iterable[tuple[_P, int, int]],
    ) -> Iterator[Iterator[_T]]:
        """The results of job(f, points, start, stop), in order. Leaving cancels the rest."""
        with closing(self._results(job, iter(tasks))) as results:
            yield results

    def _results(
        self, job: Callable[..., _T], tasks: Iterator[tuple[Points, int, int]]
    ) -> Generator[_T]:
        if self._executor is None:
            for points, start, stop in tasks:
                yield self._counted(job(self._f, points, start, stop), stop - start)
            return
        pending: deque[tuple[Future[_T], int]] = deque()
        try:
            while True:
                for points, start, stop in islice(tasks, _IN_FLIGHT - len(pending)):
                    future = self._executor.submit(job, self._f, points, start, stop)
                    pending.append((future, stop - start))
                if not pending:
                    return
                future, count = pending.popleft()
                yield self._counted(future.result(), count)
        finally:
            for future, _ in pending:
                future.cancel()

    def _counted(self, result: _T, count: int) -> _T:
        self.evaluations += count
        total = max(self._expected, self.evaluations)
        self._show(self.evaluations, total, self.evaluations / total)
        return result


@contextmanager
def calling(
    f: Integrand, executor: Executor | None, batch: object, progress: object
) -> Iterator[Caller]:
    """Check these arguments of `integrate` and `fit`, and yield their Caller."""
    if not callable(f):
        raise TypeError(f"f must be a function of an array of points, not {f!r:.60}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}")
    size = None if batch is None else integer("batch", batch, 1)
    with progress_bar(0, flag("progress", progress)) as show:
        yield Caller(f, executor, size, show)


def values_of(f: Integrand, points: Points, start: int, stop: int) -> tuple[NDArray[Any], Batch]:
    """The finite values of f on a range of points, and those points."""
    batch = points(start, stop)
    x = batch.points
    if x.shape[0] == x.shape[1] > 1:  # A square would hide an f that takes rows for coordinates.
        most, last = (
            values_of(f, points, *part)[0] for part in ((start, stop - 1), (stop - 1, stop))
        )
        require_same_shape(most.shape[1:], last.shape[1:])
        return np.concatenate((most, last)), batch

    def point(row: int) -> Floats:  # It is made again, since f may have changed its argument.
        return points(start + row, start + row + 1).points[0]

    values = _call(f, x, point)
    if not np.isfinite(values).all():
        place = tuple(np.argwhere(~np.isfinite(values))[0])
        where = np.array2string(point(int(place[0])), threshold=8)
        raise ValueError(f"f returned {values[place]} at the point {where}")
    return values, batch


def require_same_shape(first: tuple[int, ...], second: tuple[int, ...]) -> None:
    """For the shapes of two values of an integrand."""
    if first != second:
        raise ValueError(f"f returned values of shape {first}, and then of shape {second}")


def _call(f: Integrand, x: Floats, point: Callable[[int], Floats]) -> NDArray[Any]:
    count, d = x.shape
    advice = (
        f"f must accept many points at once, in an array of shape (k, {d}), where x[:, j] is a "
        "coordinate; for a function g of one point, pass lambda x: [g(point) for point in x]"
    )
    try:
        result = f(x)
    except (IndexError, TypeError, ValueError) as error:
        if not _takes_one_point(f, point(0)):
            raise
        kind = next(each for each in (IndexError, TypeError, ValueError) if isinstance(error, each))
        raise kind(f"f failed ({error}), yet it works on a single point: {advice}") from error
    values = numbers_of("the result of f", result)
    if values.shape[:1] != (count,):
        raise ValueError(
            f"f was given points of shape ({count}, {d}), so it must return the shape "
            f"({count},) or ({count}, ...), not {values.shape}; {advice}"
        )
    return values


def numbers_of(name: str, result: ArrayLike) -> NDArray[Any]:
    """Values of an integrand, as real or complex doubles."""
    values = np.asarray(unmasked(name, result))
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be an array of numbers, not {values!r:.60}")
    return np.asarray(values, complex if values.dtype.kind == "c" else float, order="C")


def _takes_one_point(f: Integrand, point: Floats) -> bool:
    try:
        f(point)
    except Exception:
        return False
    return True
