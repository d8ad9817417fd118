"""A digest of everything that Numba compiles into a function.

It is taken from the code in memory and not from files. Files can be replaced by an upgrade while a
process runs, which would then store its old code under the name of the new.
"""

import hashlib
from collections.abc import Iterator
from enum import EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]
_PLAIN = (int, float, complex, str, bytes, type(None), type(...), slice, type, np.dtype, np.generic)


def fingerprint(*things: object) -> str:
    """The digest of functions, with all that they call and read, and of plain values."""
    return hashlib.sha256("\n".join(_describe(things, set())).encode()).hexdigest()


def _describe(thing: Any, seen: set[object]) -> Iterator[str]:
    """Yield text that differs whenever the thing does. What is not understood is an error."""
    thing = getattr(thing, "__wrapped__", thing)  # Numba's wrappers name their function so.
    if isinstance(thing, EnumType):
        yield repr(thing.__members__)
    elif isinstance(thing, _PLAIN):
        yield repr(thing)
    elif isinstance(thing, tuple):
        yield f"tuple of {len(thing)}"
        for item in thing:
            yield from _describe(item, seen)
    elif isinstance(thing, CodeType):
        arguments = thing.co_argcount, thing.co_kwonlyargcount, thing.co_varnames
        yield from _describe((thing.co_code, thing.co_names, thing.co_consts, arguments), seen)
    elif isinstance(thing, ModuleType) and not _is_ours(thing.__name__):
        yield thing.__name__
    elif isinstance(thing, FunctionType):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if _is_ours(thing.__module__) and thing not in seen:
            seen.add(thing)
            yield from _describe(_parts(thing), seen)
    else:
        raise TypeError(f"compiled code depends on {thing!r:.60}, which has no fingerprint")


def _parts(function: FunctionType) -> tuple[object, ...]:
    """A function's code, and the values that Numba freezes into it."""
    names = sorted(_names(function.__code__) & function.__globals__.keys())
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    values = [function.__globals__[name] for name in names]
    return function.__code__, function.__defaults__, *cells, *values


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == _PACKAGE
