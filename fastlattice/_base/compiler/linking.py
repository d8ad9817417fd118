"""Calls from one compiled function to another, as between shared libraries.

Numba copies a callee into each of its callers, and optimises it there again. Here they all call the
one copy, so that a kernel which serves both Python and a compiled loop is compiled only once. A
caller that comes from the cache must then load its callees first. If Numba renames the private
parts below, it makes its copies again, or nothing is cached.
"""

from importlib import import_module
from typing import Any, NamedTuple

from llvmlite import binding


class Callee(NamedTuple):
    """A compiled function for some types, and the symbol by which a caller knows it."""

    module: str
    name: str
    arguments: tuple[Any, ...]
    symbol: str


def share(function: Any, result: Any) -> None:
    """Keep the compiled code of a function out of its callers. It cannot be stored after this."""
    library, types, symbol = result.library, result.signature.args, result.fndesc.llvm_func_name
    library.callee = Callee(function.__module__, function.__name__, tuple(types), symbol)
    library._get_module_for_linking = lambda: binding.parse_assembly("")


def callees_of(library: Any) -> list[Callee]:
    """The shared functions that newly compiled code calls, also through code that it copies."""
    found = list[Callee]()
    for each in library._linking_libraries:
        found += [each.callee] if hasattr(each, "callee") else callees_of(each)
    return found


def load_callees(callees: list[Callee]) -> None:
    """Load or compile them. Their own symbols differ from one compilation to the next."""
    for module, name, arguments, symbol in callees:
        dispatcher = getattr(import_module(module), name)
        dispatcher.compile(arguments)
        result = dispatcher.overloads[arguments]
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        if not address:
            raise LookupError(symbol)
        binding.add_symbol(symbol, address)
