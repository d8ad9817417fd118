"""How every function is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from . import waiting  # noqa: F401 (it listens to the compiler)
from .cache import attach_cache
from .interrupts import interruptible
from .machine import IS_COMPILED

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS: tuple[Any, ...] = ("nogil", True), ("error_model", "numpy"), ("no_cfunc_wrapper", True)
# Python allocates every array. Without Numba's allocator there are no atomic reference counts.
_OPTIONS += (("_nrt", False),) if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt") else ()
_INLINED_OPTIONS = ("forceinline", True), ("error_model", "numpy")

unsigned = cast(Callable[[int], int], np.uint64)
"""Marks an index as non-negative. Numba's test for negative indices stops a loop vectorising."""

signed = cast(Callable[[int], int], np.int64)
"""Hides that an argument is a constant, for which Numba would compile the callee once more."""


def compiled(function: _F) -> _F:
    """Compile on first use: serial, without the GIL, in strict IEEE arithmetic, cached on disk."""
    dispatcher = numba.njit(**dict(_OPTIONS))(function)
    attach_cache(dispatcher, (_OPTIONS, _INLINED_OPTIONS))
    if IS_COMPILED:
        dispatcher.compile = interruptible(dispatcher.compile)
    return cast(_F, dispatcher)


def inlined(function: _F) -> _F:
    """Let compiled code call a function, as a part of its own. From Python it stays Python."""
    return cast(_F, register_jitable(**dict(_INLINED_OPTIONS))(function))
