"""The wait for the compiler: say what it is, and keep it out of the times that are reported."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from ..system.streams import Messages

_NOTICE = (
    "fastlattice: compiling the code that this job needs, to keep for later runs; "
    "'fastlattice compile' prepares every kind of job at once"
)


class _Compiler(event.Listener):  # type: ignore[misc]
    """Follows Numba, which holds one lock both to compile and to load compiled code."""

    def __init__(self) -> None:
        self.seconds, self.announced = 0.0, False
        self.audience: list[Callable[[str], object]] = []
        self._depths, self._since = Counter[int](), 0.0  # how often each thread has taken the lock

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            if not any(list(self._depths.values())):
                self._since = time.perf_counter()
            self._depths[threading.get_ident()] += 1
        elif not self.announced and _is_ours(happening.data["dispatcher"]):
            terminal = [Messages().say] if Messages().isatty() else []
            for say in [*terminal, *self.audience][-1:]:
                self.announced = True
                say(_NOTICE)

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock" and self._depths[threading.get_ident()]:
            self._depths[threading.get_ident()] -= 1
            if not any(list(self._depths.values())):
                self.seconds += time.perf_counter() - self._since


def _is_ours(dispatcher: Any) -> bool:
    return str(getattr(dispatcher, "__module__", "")).startswith("fastlattice.")


_COMPILER = _Compiler()
event.register("numba:compiler_lock", _COMPILER)
event.register("numba:compile", _COMPILER)


def working_clock() -> float:
    """Seconds on a clock that does not count the waits for the compiler."""
    return time.perf_counter() - _COMPILER.seconds


@contextmanager
def announcing(say: Callable[[str], object]) -> Iterator[None]:
    """Tell `say` of the first compilation. Otherwise only a terminal hears of it."""
    _COMPILER.audience.append(say)
    try:
        yield
    finally:
        _COMPILER.audience.remove(say)
