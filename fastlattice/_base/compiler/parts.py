"""Functions that are only ever a part of a compiled function.

Numba optimises each function that it meets, turns it into machine code, and then does both again
for every caller up the chain. Here a part stays unoptimised until its outermost caller is complete.
So splitting a function costs next to nothing, and the first run is far shorter.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from .machine import prefer_wide_vectors


def register_part(function: Callable[..., Any], *, inline: bool) -> None:
    """Teach Numba to compile a call of a function, once for each set of argument types."""

    @cache
    def compiled_for(arguments: tuple[Any, ...]) -> Any:
        return _compile(function, arguments, inline)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            plain = tuple(map(types.unliteral, arguments))  # A constant needs no code of its own.
            return None if keywords else compiled_for(plain).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        part = compiled_for(signature.args)
        context.add_linking_libs([part.library, *part.library.needs])
        prefer_wide_vectors(builder)
        return context.call_internal(builder, part.fndesc, signature, values)


class _Unfinished:
    """For Numba's library of code. If it renames these methods, parts only take longer."""

    needs: list[Any]
    """The libraries that it calls. The outermost caller links them all, once."""

    def add_linking_library(self, library: Any) -> None:
        library._ensure_finalized()
        self.needs.append(library)

    def _optimize_functions(self, _module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...], inline: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.forceinline = "numpy", inline
    contexts = cpu_target.typing_context, cpu_target.target_context
    library = contexts[1].codegen().create_library(function.__name__)
    library.__class__ = type("Part", (_Unfinished, type(library)), {"needs": []})
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)
