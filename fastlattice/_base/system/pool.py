"""The threads of one call of the library.

Ctrl-C can arrive between any two bytecodes, and `concurrent.futures` can then keep a lock that its
workers need. Here the caller holds nothing that a worker waits for.
"""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from threading import RLock, Thread
from typing import Self, TypeVar

from ..types import Floats

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_HUGE_PAGE, _HALF_PAGE = 2**18, 2**8  # in doubles


def spans(size: int, length: int) -> list[tuple[int, int]]:
    """Cut range(size) into (begin, end) pieces of at most `length`."""
    return [(begin, min(begin + length, size)) for begin in range(0, size, length)]


def abandonable(work: Callable[[], _Result]) -> _Result:
    """Make one long call of a library on a thread of its own, which Ctrl-C leaves behind."""
    outcome: SimpleQueue[_Result | Exception] = SimpleQueue()

    def serve() -> None:
        try:
            outcome.put(work())
        except Exception as error:
            outcome.put(error)

    try:
        (thread := Thread(target=serve, name="fastlattice", daemon=True)).start()
    except RuntimeError:  # A job's limits may allow no further thread.
        return work()
    while thread.is_alive():
        thread.join(0.1)  # On Windows a wait without an end does not answer Ctrl-C.
    if isinstance(result := outcome.get(), Exception):
        raise result
    return result


class _Offer:
    """Work that a thread may take, until the caller withdraws it."""

    def __init__(self, work: Callable[[int], object], worker: int) -> None:
        self._work: Callable[[int], object] | None = work
        self._worker, self._busy = worker, RLock()

    def take(self, errors: list[BaseException]) -> None:
        if self._busy.acquire(blocking=False):
            try:
                if work := self._work:
                    work(self._worker)
            except BaseException as error:
                errors.append(error)
            self._busy.release()

    def withdraw(self) -> None:
        """Wait for the work if it has begun. After Ctrl-C this can be called again."""
        self._work = None
        with self._busy:
            pass


class Pool:
    """Runs serial functions side by side. The calling thread is worker 0.

    Its threads live as long as one `with` block, so a fork or a second caller shares nothing.
    The first error on any of its threads ends the work of all. Only the main thread gets Ctrl-C,
    so a task that can be long must call `heed` every so often.
    """

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._helpers: list[Thread] = []
        self._offers: SimpleQueue[_Offer | None] = SimpleQueue()
        self._stops: list[Callable[[], object]] = []
        self._errors: list[BaseException] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self._errors += [error] if error else []
        for stop in self._stops.copy():  # Ctrl-C may have skipped one.
            stop()
        self._offers.put(None)
        for helper in self._helpers:
            helper.join()
        self._helpers, self._offers = [], SimpleQueue()
        self._errors.clear()  # Their tracebacks hold the arrays.

    def heed(self) -> None:
        """Raise the error that has ended the work on another thread, if any."""
        if self._errors:
            raise self._errors[0]

    def run(self, function: Callable[[int, _Task], object], tasks: Sequence[_Task]) -> None:
        """Call function(worker, task) for every task, in no fixed order.

        A task may call `run` itself: the caller waits only for helpers that have begun.
        """
        if self.threads == 1 or len(tasks) < 2:
            for task in tasks:
                self.heed()
                function(0, task)
            return
        queue = deque(tasks)

        def work(worker: int) -> None:
            while True:
                try:
                    task = queue.popleft()
                except IndexError:
                    return
                self.heed()
                function(worker, task)

        self.with_help(lambda: work(0), work, min(self.threads, len(tasks)), queue.clear)

    def touch(self, zeros: Floats) -> None:
        """Have the system map the pages of new zeros, piece by piece. A GiB can take a second."""
        flat, pages = zeros.reshape(-1), spans(zeros.size, _HUGE_PAGE)
        self.run(lambda _worker, span: flat[span[0] : span[1] : _HALF_PAGE].fill(0), pages)

    def with_help(
        self,
        lead: Callable[[], _Result],
        work: Callable[[int], object],
        threads: int,
        stop: Callable[[], object],
    ) -> _Result:
        """Call `lead`, while other threads may call work(1) … work(threads − 1) until `stop`."""
        offers = [_Offer(work, worker) for worker in range(1, threads)]

        def finish() -> None:
            stop()
            for offer in offers:
                offer.withdraw()

        self._stops.append(stop)
        try:
            with suppress(RuntimeError):  # A job's limits may allow no further thread.
                while len(self._helpers) < len(offers):
                    helper = Thread(
                        target=_serve,
                        args=[self._offers, self._errors],
                        name="fastlattice",
                        daemon=True,
                    )
                    helper.start()
                    self._helpers.append(helper)
            for offer in offers:
                self._offers.put(offer)
            result = lead()
            finish()
            self.heed()
            return result
        except BaseException as error:
            self._errors.append(error)
            finish()
            raise
        finally:
            self._stops.remove(stop)
            if not self._stops:  # No other thread is at work.
                self._errors.clear()


def _serve(offers: "SimpleQueue[_Offer | None]", errors: list[BaseException]) -> None:
    while offer := offers.get():
        offer.take(errors)
    offers.put(None)  # for the next thread
