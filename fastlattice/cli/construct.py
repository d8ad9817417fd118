"""`fastlattice construct`."""

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import bounds, construction
from .._base.compiler.waiting import working_clock
from .._base.system.streams import is_closed_pipe
from .._record import Record
from ..construction._recipe import Request
from ..construction.korobov import korobov
from ..formats.writing import FORMATS, format_rule
from ..lattice import Lattice, count_repeats, record_of
from ..weights import WeightTable
from . import common
from .enclosure import BRIEF, enclosure
from .figure import read_rows

SUMMARY = "construct a rule"
EXAMPLES = (
    "construct -n 2^20 -d 1000 --weights j^-3 -o rule.txt",
    "construct -n 2^16 -d 50 --weights 1/j --criterion sobolev --embedded-from 2^10",
    "construct -n 10^4 -d 9 --criterion P2 --weights j^-2 --plus --projection-weights 8,9:1",
    "construct -n 251 -d 4 --weights 1 --criterion sobolev --korobov",
    "construct -n 2^14 -d 50 --weights '0.1*j^-2' --order-weights 'l!' --criterion P2",
    "construct -n 2^12 -d 20 --spod-weights j^-2 j^-4 --order-weights 'l!' --criterion sobolev",
)
_CBC_DEFAULTS = {"reduction": "auto", "method": "fast"} | dict.fromkeys(
    ["distinct", "embedded_from", "start", "checkpoint"]
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-n",
        type=common.size,
        help="the number of points, as in 1000, 2^20 or 2**20; by default that of --start",
    )
    common.add_search(parser)
    parser.add_argument(
        "--method",
        choices=("fast", "classic", "direct"),
        default="fast",
        help="all find the same vector: fast (the default) skips most FFTs, classic has one for "
        "each coordinate, and direct has none and is far slower",
    )
    parser.add_argument(
        "--korobov", action="store_true", help="find the best rule of the form z = 1, a, a^2, ..."
    )
    parser.add_argument(
        "--checkpoint", metavar="FILE", help="save the progress in this file, and resume from it"
    )
    parser.add_argument(
        "--progress", action=BooleanOptionalAction, help="show a bar; by default, on a terminal"
    )
    common.add_output(parser)
    parser.add_argument(
        "--format",
        choices=FORMATS,
        default="lattice",
        help="lattice (the default) keeps the weights, the merits and the embedded sizes in long "
        "comments, and plain does not; vector is one component a line; json has n, d and z; "
        "npy is for NumPy",
    )
    common.add_running(parser)


def run(options: Namespace) -> None:
    # Only the format "lattice" holds all that a start or a checkpoint does.
    common.check_output(options, *([] if options.format == "lattice" else [options.start]))
    if (
        options.format != "lattice"
        and options.output
        and options.checkpoint
        and Path(options.output).resolve() == Path(options.checkpoint).resolve()
    ):
        raise ValueError("the output would overwrite the checkpoint, in another format")
    if options.json and options.output is None and options.format != "lattice":
        raise ValueError("--json takes standard output, so --format needs a file: give -o")
    request, began = common.request_of(options, options.n), working_clock()
    rule = _search(options, replace(request, method=options.method))
    seconds, record = working_clock() - began, record_of(rule)
    assert record is not None
    if options.output is not None:
        _save(rule, options.output, options.format)
    elif not options.json:
        content = format_rule(rule.z, rule.n, record, form=options.format)
        if options.format == "npy":
            sys.stdout.buffer.write(content)
        else:
            sys.stdout.write(content.decode())
    if sys.stdout and not sys.stdout.closed:
        sys.stdout.flush()  # The rule is out before anything else is tried.
    discrepancy, facts = _discrepancy(rule, record, seconds, options)
    if options.json:
        is_bound = record.unresolved == rule.d
        fields = common.merit_fields(rule, record.recipe.criterion, record.log_merits[-1], is_bound)
        fields |= {"w": rule.w, "distinct": record.recipe.distinct, "repeats": count_repeats(rule)}
        common.print_json(fields | facts)
    rows = _summary(rule, record, request.start, discrepancy, seconds, options.korobov)
    print(common.format_rows(read_rows(options) + rows), file=sys.stderr)


def _search(options: Namespace, request: Request) -> Lattice:
    progress = sys.stderr.isatty() if options.progress is None else options.progress
    running = {"threads": options.threads, "progress": progress}
    if not options.korobov:
        return construction.run(request, options.checkpoint, **running)
    for name, default in _CBC_DEFAULTS.items():
        if getattr(options, name) != default:
            flag = name.replace("_", "-")
            raise ValueError(f"--{flag} is for the CBC search, and not for --korobov")
    return korobov(request.n, request.d, request.weights, criterion=options.criterion, **running)


def _discrepancy(
    rule: Lattice, record: Record, seconds: float, options: Namespace
) -> tuple[str | None, dict[str, Any]]:
    """What the summary says of the discrepancy, which is only under `star`; and the JSON fields."""
    weights, is_star = record.recipe.weights, record.recipe.criterion == "star"
    if isinstance(weights, WeightTable) and not weights.order and (is_star or options.json):
        with suppress(MemoryError):  # Another criterion than `star` needs an evaluation.
            bound = bounds.discrepancy(rule, weights.product, log=True)
            if not is_star:
                return None, {"discrepancy_bound": common.Log(bound)}
            allowed = max(BRIEF, 0.6 * seconds)
            return enclosure(rule, weights.product, bound, allowed, options.threads)
    return None, {"discrepancy_bound": None}


def _save(rule: Lattice, path: str, form: str) -> None:
    try:
        rule.save(path, form)
    except OSError as error:
        text, place = format_rule(rule.z, rule.n, record_of(rule)).decode(), "output"
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except (AttributeError, OSError, ValueError):
            if is_closed_pipe(error):
                raise error from None
            sys.stderr.write(text)
            place = "error"
        raise ValueError(f"{error.strerror}; the rule went to standard {place}") from None


def _summary(
    rule: Lattice,
    record: Record,
    start: Lattice | None,
    discrepancy: str | None,
    seconds: float,
    is_korobov: bool,
) -> list[tuple[str, str]]:
    recipe = record.recipe
    rows = [
        ("rule", f"{common.format_size(rule.n)} points, {rule.d} coordinates, {seconds:.2f} s"),
        ("reduction", common.describe_reduction(rule.n, recipe.w)),
        ("merit", f"{record.format_merit(digits=10)} ({recipe.criterion})"),
    ]
    if is_korobov:  # It has no reduction, and no flag helps against its repeats.
        rows[1] = "multiplier", f"a = {rule.z[min(1, rule.d - 1)]}"
    if discrepancy:
        rows.append(("discrepancy", discrepancy))
    if repeats := count_repeats(rule):
        advice = "--distinct had no unused ones left" if recipe.distinct else "see --distinct"
        text = f"{repeats} of {rule.d} components repeat an earlier one"
        text += "" if is_korobov else f"; {advice}"
        rows.append(("repeats", text))
    if start is not None and start.n < rule.n:
        text = f"its {start.n} points are kept, and come first in 'points --order radical-inverse'"
        rows.append(("start", text))
    return rows
