"""`fastlattice points`."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from .._base.checks import integer, warn
from .._base.system.files import replacing
from ..formats.writing import implied_format
from ..lattice import warn_of_first_points
from ..points import CHUNK, ORDERS, checked_range, checked_shift, generate_points
from . import common

SUMMARY = "write the points of a rule"
EXAMPLES = (
    "points rule.txt -d 3 --stop 8 --order radical-inverse",
    "points rule.txt -d 10 --seed 1 -o points.npy",
)
_SEPARATORS = {"text": " ", "csv": ",", "tsv": "\t"}
_FORMATS = (*_SEPARATORS, "npy")


def add_arguments(parser: ArgumentParser) -> None:
    common.add_rule_file(parser)
    parser.add_argument(
        "--start", type=common.size, default=0, help="the first index; by default 0"
    )
    parser.add_argument("--stop", type=common.size, help="the index after the last; by default n")
    parser.add_argument(
        "--order",
        choices=ORDERS,
        default="linear",
        help="by default linear; in the others, the first 2, 4, 8, ... points are smaller rules",
    )
    shifting = parser.add_mutually_exclusive_group()
    shifting.add_argument("--shift", type=shift, help="add this modulo 1: a number, or a list of d")
    shifting.add_argument("--seed", type=int, help="add a random shift, drawn with this seed")
    parser.add_argument(
        "--tent", action="store_true", help="after the shift, map x to 1 - |2x - 1|"
    )
    parser.add_argument(
        "--format",
        choices=_FORMATS,
        help="text has spaces between the numbers; it is the default unless FILE ends in .csv, "
        ".tsv or .npy",
    )
    common.add_output(parser)


def shift(text: str) -> float | list[float]:
    """One number, or several with commas between them."""
    return [float(entry) for entry in text.split(",")] if "," in text else float(text)


def run(options: Namespace) -> None:
    common.check_output(options, options.file)
    rule = common.rule_of(options)
    start, stop = checked_range(rule.n, options.start, options.stop, options.order)
    offsets = checked_shift(options.shift, rule.d)
    if options.seed is not None:
        offsets = np.random.default_rng(integer("the seed", options.seed, 0)).random(rule.d)
    suffix = Path(options.output or "").suffix[1:].lower()
    implied = suffix if suffix in _FORMATS else implied_format(options.output or "")
    form = options.format or (suffix if suffix in _FORMATS else "text")
    if implied not in (None, form):
        warn(f"despite its name, {options.output} is not written as {implied}")
    warn_of_first_points(rule, start, stop, options.order)
    binary = form == "npy"
    rows = max((CHUNK if binary else CHUNK // 32) // rule.d, 1)
    with (
        nullcontext(sys.stdout.buffer)
        if options.output is None
        else replacing(options.output) as stream
    ):
        if binary:
            header = {
                "descr": np.dtype(float).str,
                "fortran_order": False,
                "shape": (stop - start, rule.d),
            }
            np.lib.format.write_array_header_1_0(stream, header)
        for first in range(start, stop, rows):
            last = min(first + rows, stop)
            x = generate_points(
                rule.z, rule.n, first, last, options.order, offsets, tent=options.tent
            )
            lines = (_SEPARATORS[form].join(map(repr, point.tolist())) + "\n" for point in x)
            stream.write(x.data if binary else "".join(lines).encode())
