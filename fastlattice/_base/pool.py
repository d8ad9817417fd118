"""The threads of one construction."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

_Task = TypeVar("_Task")


def spans(size: int, length: int) -> list[tuple[int, int]]:
    """Cut range(size) into (begin, end) pieces of at most `length`."""
    return [(begin, min(begin + length, size)) for begin in range(0, size, length)]


class Pool:
    """Runs serial functions side by side. The calling thread is worker 0.

    A pool lives as long as one call of the library, so a fork or a second caller shares nothing.
    """

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._executor = ThreadPoolExecutor(threads - 1, "fastlattice") if threads > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._executor:
            self._executor.shutdown()

    def run(self, function: Callable[[int, _Task], object], tasks: Sequence[_Task]) -> None:
        """Call function(worker, task) for every task, in no fixed order.

        A task may call `run` itself: the caller waits only for helpers that have begun.
        """
        if self._executor is None or len(tasks) < 2:
            for task in tasks:
                function(0, task)
            return
        queue = deque(tasks)

        def work(worker: int) -> None:
            while True:
                try:
                    task = queue.popleft()
                except IndexError:
                    return
                function(worker, task)

        # After Ctrl-C the helpers finish their task and take no other.
        with self.helping(work, min(self.threads, len(tasks)), queue.clear):
            work(0)

    @contextmanager
    def helping(
        self, work: Callable[[int], object], threads: int, stop: Callable[[], object]
    ) -> Iterator[None]:
        """Offer work(1) … work(threads − 1) to the other threads, and end it with `stop`."""
        helpers: list[Future[object]] = []
        try:
            for worker in range(1, threads):
                assert self._executor
                helpers.append(self._executor.submit(work, worker))
            yield
        finally:
            stop()
            for future in helpers:
                if not future.cancel():
                    future.result()
