"""The parser, put together from the commands."""

from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.version import __version__
from . import compare, compile, construct, evaluate, plan, plot, points

_COMMANDS = (construct, evaluate, points, plan, compare, plot, compile)


class _Store(Action):
    """What a flag does by default. A repeated one adds to its list, or notes the lost value."""

    def __call__(
        self, _parser: ArgumentParser, options: Namespace, value: Any, flag: str | None = None
    ) -> None:
        given = vars(options).setdefault("given", set())
        earlier = getattr(options, self.dest) if self.dest in given else None
        if earlier is not None and self.nargs == "+":
            value = earlier + value
        elif earlier not in (None, value):
            advice = "; put --plus between weights that add up" if "weights" in self.dest else ""
            notes = vars(options).setdefault("notes", [])
            notes.append(f"{flag} is given twice, and only the last value counts{advice}")
        given.add(self.dest)
        setattr(options, self.dest, value)


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # A later flag could make an abbreviation ambiguous.
        super().__init__(allow_abbrev=False, **settings)
        self.formatter_class = RawDescriptionHelpFormatter
        self.register("action", None, _Store)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def build_parser() -> ArgumentParser:
    """A parser whose result has the chosen command as `run`."""
    parser = _Parser(
        prog="fastlattice",
        description="Rank-1 lattice rules by the reduced fast component-by-component search.",
        epilog=_examples([command.EXAMPLES[0] for command in _COMMANDS]),
    )
    parser.add_argument("--version", action="version", version=f"fastlattice {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        subparser = commands.add_parser(
            command.__name__.rpartition(".")[2],
            help=command.SUMMARY,
            description=command.SUMMARY,
            epilog=_examples(command.EXAMPLES),
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def _examples(examples: Sequence[str]) -> str:
    lines = "\n  fastlattice ".join(["examples:", *examples])
    return f"{lines}\n\nThe Windows prompt drops ^, so write powers with ** there: 2**20, j**-3."
