"""The threads of one call of the library.

Ctrl-C can arrive between any two bytecodes, and `concurrent.futures` can then keep a lock that its
workers need. Here the caller holds nothing that a worker waits for.
"""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Self, TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def spans(size: int, length: int) -> list[tuple[int, int]]:
    """Cut range(size) into (begin, end) pieces of at most `length`."""
    return [(begin, min(begin + length, size)) for begin in range(0, size, length)]


class _Offer:
    """Work that a thread may take, until the caller withdraws it."""

    def __init__(self, work: Callable[[int], object], worker: int) -> None:
        self._work, self._worker, self._errors = [work], worker, list[BaseException]()
        self._taken, self._done = Lock(), Lock()
        self._done.acquire()

    def take(self) -> None:
        if self._taken.acquire(blocking=False):
            try:
                self._work.pop()(self._worker)
            except BaseException as error:
                self._errors.append(error)
            self._done.release()

    def withdraw(self) -> None:
        """Wait for the work if it has begun, and pass on its error."""
        if self._taken.acquire(blocking=False):
            self._work.clear()
        elif self._done.acquire() and self._errors:
            raise self._errors.pop()


class Pool:
    """Runs serial functions side by side. The calling thread is worker 0.

    A pool lives as long as one call of the library, so a fork or a second caller shares nothing.
    """

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._helpers: list[Thread] = []
        self._offers: SimpleQueue[_Offer | None] = SimpleQueue()
        self._stops: list[Callable[[], object]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        for stop in self._stops.copy():  # Ctrl-C may have skipped one.
            stop()
        self._offers.put(None)
        for helper in self._helpers:
            helper.join()

    def run(self, function: Callable[[int, _Task], object], tasks: Sequence[_Task]) -> None:
        """Call function(worker, task) for every task, in no fixed order.

        A task may call `run` itself: the caller waits only for helpers that have begun.
        """
        if self.threads == 1 or len(tasks) < 2:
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
        self.with_help(lambda: work(0), work, min(self.threads, len(tasks)), queue.clear)

    def with_help(
        self,
        lead: Callable[[], _Result],
        work: Callable[[int], object],
        threads: int,
        stop: Callable[[], object],
    ) -> _Result:
        """Call `lead`, while other threads may call work(1) … work(threads − 1) until `stop`."""
        offers = [_Offer(work, worker) for worker in range(1, threads)]
        self._stops.append(stop)
        try:
            with suppress(RuntimeError):  # A job's limits may allow no further thread.
                while len(self._helpers) < len(offers):
                    helper = Thread(
                        target=_serve, args=[self._offers], name="fastlattice", daemon=True
                    )
                    helper.start()
                    self._helpers.append(helper)
            for offer in offers:
                self._offers.put(offer)
            return lead()
        finally:
            stop()
            self._stops.remove(stop)
            for offer in offers:
                offer.withdraw()


def _serve(offers: "SimpleQueue[_Offer | None]") -> None:
    while offer := offers.get():
        offer.take()
    offers.put(None)  # for the next thread
