"""How every function is compiled, and the two machine operations that Python lacks."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from . import waiting  # noqa: F401 (it listens to the compiler)
from .cache import attach_cache

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = ("nogil", True), ("error_model", "numpy"), ("no_cfunc_wrapper", True)
_INLINED_OPTIONS = ("forceinline", True), ("error_model", "numpy")

unsigned = cast(Callable[[int], int], np.uint64)
"""Marks an index as non-negative. Numba's test for negative indices stops a loop vectorising."""

signed = cast(Callable[[int], int], np.int64)
"""Hides that an argument is a constant, for which Numba would compile the callee once more."""


def compiled(function: _F) -> _F:
    """Compile on first use: serial, without the GIL, in strict IEEE arithmetic, cached on disk."""
    dispatcher = numba.njit(**dict(_OPTIONS))(function)
    attach_cache(dispatcher, (_OPTIONS, _INLINED_OPTIONS))
    return cast(_F, dispatcher)


def inlined(function: _F) -> _F:
    """Let compiled code call a function, as a part of its own. From Python it stays Python."""
    return cast(_F, register_jitable(**dict(_INLINED_OPTIONS))(function))


def _instruction(emit: Callable[..., Any]) -> Callable[[_F], _F]:
    """Compile a function of doubles to one LLVM instruction. Its body serves with the JIT off."""

    def replace(function: _F) -> _F:
        if numba.config.DISABLE_JIT:
            return function

        def typer(_context: Any, *arguments: Any) -> Any:
            def generate(_context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
                return emit(builder, *(builder.extract_value(packed[0], i) for i in range(arity)))

            return numba.float64(numba.types.UniTuple(numba.float64, arity)), generate

        arity = function.__code__.co_argcount
        return cast(_F, intrinsic(typer))

    return replace


@_instruction(lambda builder, a, b, c: builder.fma(a, b, c))
def fma(a: float, b: float, c: float) -> float:
    """a·b + c with a single rounding."""
    return float(Fraction(a) * Fraction(b) + Fraction(c))


@_instruction(lambda builder, total, term: builder.fadd(total, term, flags=("reassoc", "nsz")))
def accumulate(total: float, term: float) -> float:
    """Add to a running sum whose terms may be taken in any order, so that its loop vectorises.

    This is the package's only use of fast-math.
    """
    return total + term
