"""A scheduler's request to stop, turned into an exception so that work can be saved."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """Raised in the place of a signal that would have ended the process at once."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


@contextmanager
def stopping_cleanly(*, resend: bool = True) -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the block, as Ctrl-C does.

    With `resend` the signal then ends the process, as it would have. A program's own handlers are
    left alone, and only the main thread can receive signals.
    """
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), KeyboardInterrupt):  # else it is unwinding already
            raise Terminated(number)

    is_main = threading.current_thread() is threading.main_thread()
    ours = [number for number in _STOPS if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in ours:
            signal.signal(number, stop)
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if received and resend:
            signal.raise_signal(received[0])
