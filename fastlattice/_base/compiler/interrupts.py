"""Ctrl-C during a compilation. LLVM calls back into Python, and an exception there is dropped."""

import threading
from collections.abc import Callable
from typing import Any

from numba.core import event

from ..system.signals import holding_interrupts


class _BetweenPasses(event.Listener):  # type: ignore[misc]
    """Lets a held interrupt through before each of Numba's passes, outside any callback."""

    def __init__(self) -> None:
        self.local = threading.local()

    def on_start(self, _happening: Any) -> None:
        if release := getattr(self.local, "release", None):
            release()

    def on_end(self, _happening: Any) -> None:
        pass


_PASSES = _BetweenPasses()
event.register("numba:run_pass", _PASSES)


def interruptible(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A dispatcher's method `compile`, which also loads from the cache, made to lose no signal."""

    def compile_holding(signature: Any) -> Any:
        if getattr(_PASSES.local, "release", None):  # The caller of this function is compiling.
            return compile_for(signature)
        with holding_interrupts() as _PASSES.local.release:
            try:
                return compile_for(signature)
            finally:
                _PASSES.local.release = None

    return compile_holding
