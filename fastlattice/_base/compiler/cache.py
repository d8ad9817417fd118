"""Compiled code on disk. Any trouble here costs a compilation and nothing else.

Numba's own cache notices changes to one file only, and keeps an index that concurrent or failed
writes can point at the wrong code. This one has no index. An entry is one file, named by a digest
of the code, the signature, the CPU and the compiler, and it begins with a checksum that covers that
name. It leans on private parts of Numba; if those change, nothing is cached.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from ..files import replacing
from .fingerprint import fingerprint

_PACKAGE = Path(__file__).parents[__name__.count(".") - 1]
_MOST_VERSIONS = 3  # of one function for one signature and CPU, as installations may share a folder
_MOST_FILES = 1024  # in all, which clears away the functions that no longer exist
_SETTINGS = (
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "DISABLE_INTEL_SVML"),
    *("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DEBUG_NRT"),
)


def attach_cache(dispatcher: Any, options: object) -> None:
    """Give a function from `numba.njit` the cache. `options` is what else decides its code."""
    with suppress(Exception):
        # The base class answers any call that a later Numba may add.
        empty = type(dispatcher._cache)
        dispatcher._cache = type("Cache", (_Cache, empty), {})(dispatcher.py_func, options)


class _Cache:
    """The entries of one function, behind the two methods that a Numba dispatcher calls."""

    def __init__(self, function: Any, options: object) -> None:
        self._function, self._options = function, options

    def load_overload(self, *arguments: Any, **_others: Any) -> Any:
        """The stored result of compiling for a signature, or None."""
        with suppress(Exception):
            signature, context = arguments
            context.refresh()
            name = self._name(signature, context)
            for folder in _folders():
                with suppress(OSError):
                    content = (folder / name).read_bytes()
                    if content[:32] == _checksum(name, payload := content[32:]):
                        parts = pickle.loads(payload)
                        return numba.core.compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, *arguments: Any, **_others: Any) -> None:
        """Store the result of compiling for a signature, in the first folder that takes it."""
        with suppress(Exception):
            signature, result = arguments
            if result.library.has_dynamic_globals:  # They are addresses in this process.
                return
            name = self._name(signature, result.target_context)
            payload = numba.core.serialize.dumps(result._reduce())
            for folder in _folders():
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    with replacing(folder / name) as stream:
                        stream.write(_checksum(name, payload) + payload)
                    _prune(folder, name)
                    return

    def _name(self, signature: Any, context: Any) -> str:
        function, cpu = self._function, context.codegen().magic_tuple()
        types = tuple(map(_spelled_out, numba.core.sigutils.normalize_signature(signature)[0]))
        slot = fingerprint(function.__module__, types, cpu, sys.implementation.cache_tag)
        libraries = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = tuple(repr(getattr(numba.config, name, None)) for name in _SETTINGS)
        version = fingerprint(slot, function, self._options, libraries, settings)
        return f"{function.__name__}-{slot[:12]}-{version[:32]}.bin"


def _spelled_out(kind: Any) -> str:
    """A type's name, with the order of the fields of a named tuple, which that name lacks."""
    members = kind.types if isinstance(kind, numba.types.BaseTuple) else ()
    names = getattr(kind, "fields", ()) if members else ()
    return f"{kind} {names} {list(map(_spelled_out, members))}"


def _folders() -> list[Path]:
    """NUMBA_CACHE_DIR if it is set; else a folder in the package, and then the user's."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "fastlattice")]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    folders = [_PACKAGE / "__pycache__" / "compiled"]
    with suppress(RuntimeError):  # The user has no home.
        folders.append(Path(home or Path.home() / ".cache", "fastlattice", "compiled"))
    return folders


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def _prune(folder: Path, name: str) -> None:
    with suppress(OSError):  # Another process may be pruning too.
        _keep_newest(folder.glob(f"{name.rpartition('-')[0]}-*"), _MOST_VERSIONS)
        _keep_newest(folder.iterdir(), _MOST_FILES)
        # Version 0.1 used Numba's cache, and pip does not remove that.
        _keep_newest(_PACKAGE.glob("_engine/__pycache__/*.nb[ic]"), 0)


def _keep_newest(paths: Iterable[Path], count: int) -> None:
    for path in sorted(paths, key=lambda path: -path.stat().st_mtime_ns)[count:]:
        path.unlink(missing_ok=True)
