"""`fastlattice plot`."""

import io
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .._base.system.files import replacing
from . import common
from .figure import add_figure, weights_of

SUMMARY = "draw the projections of a rule, or its merit by dimension"
EXAMPLES = (
    "plot rule.txt -o projections.png",
    "plot rule.txt --pairs 1,2 1,10 -o projections.pdf",
    "plot rule.txt --kind merits -o merits.png",
)


def add_arguments(parser: ArgumentParser) -> None:
    common.add_rule_file(parser)
    parser.add_argument(
        "--kind",
        choices=("projections", "merits"),
        default="projections",
        help="what to draw; by default, projections",
    )
    parser.add_argument(
        "--pairs",
        metavar="I,J",
        nargs="+",
        type=pair,
        help="the pairs of coordinates to draw, counted from 1",
    )
    add_figure(parser, default="the rule's own, or else star")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help=".png, .pdf or .svg")


def pair(text: str) -> tuple[int, int]:
    """Two integers with a comma between them."""
    first, second = map(int, text.split(","))
    return first, second


def run(options: Namespace) -> None:
    from .. import plot  # matplotlib is optional, and slow to import

    if options.kind == "merits" and options.pairs:
        raise ValueError("--pairs goes with --kind projections")
    rule = common.rule_of(options)
    weights = weights_of(options, rule.d)
    if options.kind == "projections" and (weights is not None or options.criterion):
        raise ValueError("--weights and --criterion go with --kind merits")
    common.check_output(options, options.file)
    if options.kind == "projections":
        figure = plot.projections(rule, options.pairs)
    else:
        figure = plot.merits(rule, weights, options.criterion)
    save_picture(figure, options.output)


def save_picture(figure: Any, path: str, *, only_try: bool = False) -> None:
    """Write a figure in the format that its name implies; or only see that this is possible."""
    from matplotlib import pyplot

    pyplot.close(figure)
    figure.savefig(picture := io.BytesIO(), format=Path(path).suffix[1:] or "png", dpi=120)
    if not only_try:
        with replacing(path) as stream:
            stream.write(picture.getvalue())
