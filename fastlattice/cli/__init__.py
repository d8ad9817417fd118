"""The `fastlattice` command. Data goes to standard output, and all else to standard error."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._checks import FastLatticeWarning
from .._version import __version__
from . import construct, evaluate, plan, plot, points

_COMMANDS = (construct, evaluate, points, plan, plot)
_BAD_INPUT, _INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"{self.prog}: error: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    options = _parser().parse_args(arguments)
    hook, sys.unraisablehook = sys.unraisablehook, _on_unraisable
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FastLatticeWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options.run(options)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants. Python flushes once more on exit, which must not fail.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _say(f"error: {_describe(error)}")
        return _BAD_INPUT
    finally:
        sys.unraisablehook = hook
    return 0


def _parser() -> argparse.ArgumentParser:
    layout: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = _Parser(
        prog="fastlattice",
        description="Rank-1 lattice rules by the reduced fast component-by-component search.",
        epilog=_examples([command.EXAMPLES[0] for command in _COMMANDS]),
        **layout,
    )
    parser.add_argument("--version", action="version", version=f"fastlattice {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        name, epilog = command.__name__.rpartition(".")[2], _examples(command.EXAMPLES)
        subparser = commands.add_parser(
            name, help=command.SUMMARY, description=command.SUMMARY, epilog=epilog, **layout
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def _examples(examples: Sequence[str]) -> str:
    return "\n  fastlattice ".join(["examples:", *examples])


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
