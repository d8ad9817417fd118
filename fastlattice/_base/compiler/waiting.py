"""The wait for the compiler: say what it is, and keep it out of the times that are reported."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from ..system.streams import Messages

_NOTICE = (
    "fastlattice: compiling the code that this job needs, to keep for later runs; "
    "'fastlattice compile' prepares every kind of job at once"
)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that one of our functions is being compiled."""

    def __init__(self) -> None:
        self.audience: list[Callable[[str], object]] = []
        self._has_said = False

    def on_start(self, happening: Any) -> None:
        module = str(getattr(happening.data["dispatcher"], "__module__", ""))
        if module.startswith("fastlattice.") and not self._has_said:
            terminal = [Messages().say] if Messages().isatty() else []
            if audience := self.audience or terminal:
                self._has_said = True
                audience[-1](_NOTICE)

    def on_end(self, _happening: Any) -> None:
        pass


_ANNOUNCER, _WAITS = _Announcer(), event.TimingListener()
event.register("numba:compile", _ANNOUNCER)
event.register("numba:compiler_lock", _WAITS)  # Numba holds it both to compile and to load code.


def working_clock() -> float:
    """Seconds on a clock that does not count the waits for the compiler."""
    return time.perf_counter() - (_WAITS.duration if _WAITS.done else 0.0)


@contextmanager
def announcing(say: Callable[[str], object]) -> Iterator[None]:
    """Tell `say` of the first compilation. Otherwise only a terminal hears of it."""
    _ANNOUNCER.audience.append(say)
    try:
        yield
    finally:
        _ANNOUNCER.audience.remove(say)
