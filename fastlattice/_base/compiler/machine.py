"""The machine operations that Python lacks. With the compiler switched off, their bodies serve."""

import ctypes
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.extending import intrinsic

from ..types import Integers

_F = TypeVar("_F", bound=Callable[..., Any])

IS_COMPILED = not numba.config.DISABLE_JIT
Callback = ctypes.CFUNCTYPE(None)
"""Gives a Python function without arguments an address, at which compiled code can `call` it.

The function must be an extension's, and run no bytecode. Python handles signals between bytecodes,
and a KeyboardInterrupt that is raised inside a callback is dropped.
"""


def _instruction(emit: Callable[..., Any], result: str, *kinds: str) -> Callable[[_F], _F]:
    """Compile a function to what `emit` writes in LLVM. An array arrives as its first address."""

    def typer(_context: Any, *given: Any) -> Any:
        pairs = zip(kinds, given, strict=True)
        types = [own if kind == "array" else getattr(numba, kind) for kind, own in pairs]

        def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
            values = [builder.extract_value(packed[0], i) for i in range(len(kinds))]
            if "array" in kinds[:1]:
                values[0] = context.make_array(types[0])(context, builder, values[0]).data
            return emit(builder, *values)

        return getattr(numba, result)(numba.types.Tuple(types)), generate

    return lambda function: intrinsic(typer) if IS_COMPILED else function


def prefer_wide_vectors(builder: Any) -> None:
    """For the function being built. LLVM leaves AVX-512 unused unless a function asks."""
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')


def _emit_fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    prefer_wide_vectors(builder)
    return builder.fma(a, b, c)


@_instruction(_emit_fma, *["float64"] * 4)
def fma(a: float, b: float, c: float) -> float:
    """a·b + c with a single rounding."""
    return float(Fraction(a) * Fraction(b) + Fraction(c))


@_instruction(lambda builder, a, b: builder.fadd(a, b, flags=("reassoc", "nsz")), *["float64"] * 3)
def accumulate(total: float, term: float) -> float:
    """Add to a running sum whose terms may be taken in any order, so that its loop vectorises.

    This is the package's only use of fast-math.
    """
    return total + term


def _emit_steers(builder: Any) -> Any:
    builder.function.attributes.add("optsize")
    return ir.Constant(ir.IntType(64), 0)


@_instruction(_emit_steers, "int64")
def only_steers() -> int:
    """Say that the calling function has no long loop. Not vectorising it shortens the first run."""
    return 0


def _emit_load(builder: Any, array: Any, index: Any) -> Any:
    return builder.load_atomic(builder.gep(array, [index]), "acquire", 8)


@_instruction(_emit_load, "int64", "array", "int64")
def atomic_load(array: Integers, index: int) -> int:
    """Read an entry, and see all that was written before another thread changed it."""
    return int(array[index])


def _change(operation: str) -> Callable[[_F], _F]:
    def emit(builder: Any, array: Any, index: Any, value: Any) -> Any:
        return builder.atomic_rmw(operation, builder.gep(array, [index]), value, "acq_rel")

    return _instruction(emit, "int64", "array", "int64", "int64")


@_change("add")
def atomic_add(array: Integers, index: int, value: int) -> int:
    """Add to an entry in one step, and return what it held."""
    old, array[index] = int(array[index]), array[index] + value
    return old


@_change("max")
def atomic_max(array: Integers, index: int, value: int) -> int:
    """Raise an entry to a value in one step, and return what it held."""
    old, array[index] = int(array[index]), max(array[index], value)
    return old


def _emit_call(builder: Any, address: Any) -> Any:
    builder.call(builder.inttoptr(address, ir.FunctionType(ir.VoidType(), []).as_pointer()), [])
    return address


@_instruction(_emit_call, "int64", "int64")
def call(address: int) -> int:
    """Call the C function without arguments at an address."""
    Callback(int(address))()
    return address


def address_of(function: Any) -> int:
    """The address of a `Callback` or of a library's function. It lasts as long as the object."""
    return int(ctypes.c_void_p.from_buffer(function).value or 0)  # `cast` would make a cycle.
