"""How every function is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from . import waiting  # noqa: F401 (it listens to the compiler)
from .cache import attach_cache
from .interrupts import interruptible
from .machine import IS_COMPILED
from .parts import register_part

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS: tuple[Any, ...] = ("nogil", True), ("error_model", "numpy"), ("no_cfunc_wrapper", True)
# Python allocates every array. Without Numba's allocator there are no atomic reference counts.
_OPTIONS += (("_nrt", False),) if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt") else ()

unsigned = cast(Callable[[int], int], np.uint64)
"""Marks an index as non-negative. Numba's test for negative indices stops a loop vectorising."""


def compiled(function: _F) -> _F:
    """Compile on first use: serial, without the GIL, in strict IEEE arithmetic, cached on disk."""
    dispatcher = numba.njit(**dict(_OPTIONS))(function)
    attach_cache(dispatcher, _OPTIONS)
    if IS_COMPILED:
        dispatcher.compile = interruptible(dispatcher.compile)
    return cast(_F, dispatcher)


def inlined(function: _F) -> _F:
    """Let compiled code call a function, as a part of its own. From Python it stays Python."""
    register_part(function, inline=True)
    return function


def subroutine(function: _F) -> _F:
    """Like `inlined`, but its callers share one copy, which is optimised for itself."""
    register_part(function, inline=False)
    return function
