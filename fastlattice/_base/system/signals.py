"""Stopping on a signal without losing work, and without disturbing the program's own handlers."""

import ctypes
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

# `signal.getsignal` knows only what Python has set. This asks the system, where 0 is the default.
_system_handler = ctypes.PYFUNCTYPE(ctypes.c_size_t, ctypes.c_int)(
    ("PyOS_getsig", ctypes.pythonapi)
)
_sigaction = ctypes.CDLL(None).sigaction if os.name == "posix" else None
_SIGACTION_BYTES = 1024  # room for the structure on any system


class Terminated(KeyboardInterrupt):
    """Raised in the place of a signal that would have ended the process at once."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


@contextmanager
def stopping_cleanly(*, resend: bool = True) -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the block, as Ctrl-C does.

    With `resend` the signal then ends the process, as it would have. A program's own handlers are
    left alone, whether set from Python or from C, before the block or within it.
    """
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), KeyboardInterrupt):  # else it is unwinding already
            raise Terminated(number)

    ours: dict[int, int] = {}  # the system's handler for each signal that is taken
    try:
        for number in _STOPS if _receives_signals() else []:
            if _system_handler(number) == 0:
                signal.signal(number, stop)
                ours[number] = _system_handler(number)
        yield
    finally:
        for number, handler in ours.items():
            if signal.getsignal(number) is stop and _system_handler(number) == handler:
                signal.signal(number, signal.SIG_DFL)
        if received and resend:
            signal.raise_signal(received[0])


@contextmanager
def holding_interrupts() -> Iterator[Callable[[], None]]:
    """Keep what a signal's handler raises until the block ends, or calls the function yielded.

    It is for code that calls back from C into Python, where an exception is printed and dropped.
    The handlers themselves still run at once.
    """
    held: list[BaseException] = []

    def run(handler: Callable[..., object], *arguments: object) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            held.append(error)

    def release() -> None:
        if held:
            error, held[:] = held[0], []
            raise error

    def restore(number: int, stand_in: object, handler: object) -> None:
        if signal.getsignal(number) is stand_in:
            _set_python_handler(number, handler)

    with ExitStack() as stack:
        stack.callback(release)
        for number in signal.valid_signals() if _receives_signals() else []:
            if callable(handler := signal.getsignal(number)):
                stand_in = partial(run, handler)
                stack.callback(restore, number, stand_in, handler)
                _set_python_handler(number, stand_in)
        yield release


def _set_python_handler(number: int, handler: Any) -> None:
    """`signal.signal`, but the system keeps its flags, and a handler that C has put in front."""
    if _sigaction is None:
        signal.signal(number, handler)
        return
    _sigaction(number, None, action := ctypes.create_string_buffer(_SIGACTION_BYTES))
    try:
        signal.signal(number, handler)
    finally:
        _sigaction(number, action, None)


def _receives_signals() -> bool:
    """Whether this thread may set handlers.

    `threading` takes the thread that first imported it for the main one, so `signal` is asked. It
    looks at the thread before it refuses a handler that cannot be called.
    """
    try:
        signal.signal(signal.SIGINT, None)
    except TypeError:
        return True
    except ValueError:
        pass
    return False
