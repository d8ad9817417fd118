"""The `fastlattice` command. Data goes to standard output, and all else to standard error."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options = None
    try:
        from .parser import build_parser  # Importing takes a while, and Ctrl-C may come then.

        options = build_parser().parse_args(arguments)
        with warnings.catch_warnings():
            warnings.filterwarnings("default", category=UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options.run(options)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants. Python flushes once more on exit, which must not fail.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        kept = getattr(options, "checkpoint", None)
        _say("interrupted" + (f"; the same command resumes from {kept}" if kept else ""))
        return _INTERRUPTED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _say(f"error: {_describe(error)}")
        return _BAD_INPUT
    return 0


def program() -> int:
    """`main`, with the settings that only the owner of a process may make."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    sys.unraisablehook = _on_unraisable
    # Numba brings some 10^5 lasting objects. Scanning them for garbage, while they load and again
    # on exit, would take a quarter of a short run.
    gc.set_threshold(10**6)
    try:
        return main()
    finally:
        gc.freeze()


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or "out of memory"


def _say(message: str) -> None:
    print("fastlattice:", " ".join(message.splitlines()), file=sys.stderr, flush=True)


def _on_unraisable(event: Any) -> None:
    """Ctrl-C can land in a callback of the compiler, where Python would print it and go on."""
    if issubclass(event.exc_type, KeyboardInterrupt):
        _say("interrupted")
        os._exit(_INTERRUPTED)
    sys.__unraisablehook__(event)
