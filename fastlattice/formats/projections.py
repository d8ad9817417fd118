"""Weights by projection as text: `1,2: 0.6` for a set, and `order 2: 0.1` for all of a size."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

from .._base.checks import MAX_D, warn
from .._base.system.files import PathLike
from ..weights import POD, Projections, Sum, Weights, formula_of
from .source import Report, describe
from .tables.cells import NUMBER, VALUE, kind_of, value_of, without_types
from .tables.decoding import naming
from .tables.decoration import line_of
from .tables.lines import Line, Splitter, Text, split, splitter_for, without_comments
from .tables.sets import sets_and_weights
from .tables.statements import other_use
from .tables.table import find_table

_KEY = r"""(?P<order>order)[\s,]*[0-9]{1,9} | (?P<default>default)
    | [({\[]?\s*[0-9]{1,9}(?:(?:\s*,\s*[0-9]{1,9})+|(?:\s+[0-9]{1,9})*),?\s*[)}\]]?"""
_SET = re.compile(_KEY, re.I | re.X)
_ENTRY = re.compile(
    rf"""[\s;,"']*(?P<key>{_KEY})["']?\s*:\s*(?P<weight>[^\s;:"]+?)(?=,?(?:[\s;"]|$)|,[(\[{{'])""",
    re.I | re.X,
)
_DICT = re.compile(
    r"^(?P<lead> *(?:\w+ *(?:: *[\w\[\], .]+)?= *)?\{)(?=\s*(?:[(\"']|[0-9]+\s*:))"
    r"(?P<entries>[^{}]*)\};? *$",
    re.M,
)
_SPACED = re.compile(r'\s*([^";|\t]*[0-9)\]}]) +(0,[0-9]+|[-+.0-9][^\s,;|"]*)\s*')  # as in 1,2 0.6
_FORM = "write a set of coordinates and its weight, as in 1,2: 0.6"


class _Entry(NamedTuple):
    line: int
    key: str
    weight: str


def read_projections(path: PathLike, d: int = MAX_D, report: Report = lambda _: None) -> Weights:
    """The weights in a file, such as LatNet Builder reads, or in a table of sets and weights."""
    with naming(path, fractions=True) as (text, _):
        content = without_comments(_without_braces(text))
        if not any(re.search("[0-9]", line) for _, line, _ in content.lines):
            raise ValueError(f"no weights are listed; {_FORM}")
        if any(_ENTRY.match(line) for _, line, _ in content.lines):
            table = find_table(split(content, _at_entries, _kind_of), _is_row)
            entries = _listed(table.rows)
        else:
            table = find_table(split(content, _splitter_for(content), _kind_of), _is_row)
            entries = [_Entry(*each) for each in sets_and_weights(table)]
        weights = _weights_of(entries, d)
    ends = [
        f"{{{key.strip('(){}[] ')}}}: {weight}" for _, key, weight in entries[:2] + entries[2:][-1:]
    ]
    report(describe(path, len(entries), (entries[0].line, entries[-1].line), ends))
    return weights


def parse_projections(text: str, d: int = MAX_D) -> Weights:
    """The weights of some entries, for a rule of d coordinates."""
    return _weights_of(_listed(split(without_comments(_without_braces(text)), _at_entries)), d)


def _without_braces(text: str) -> str:
    """Write a dict of Python or JSON as its entries, on the same lines."""
    if "{" not in text or not (
        found := _DICT.search(code := re.sub("(?m)(^|(?<= ))# .*", "", text))
    ):
        return text
    before, after = code[: found.start()], code[found.end() :]
    hole = found["lead"] + "@" + "\n" * found[0].count("\n")
    if use := other_use(found["lead"], before + hole + after):
        raise ValueError(f"line {line_of(use)} may be a computation on the dict; give its result")
    return before + without_types(found["entries"]) + after


def _kind_of(cell: str) -> str:
    """A set is a value here, and so is a weight such as 2^-3."""
    return VALUE if _SET.fullmatch(cell) or _number(cell) is not None else kind_of(cell)


def _is_row(line: Line) -> bool:
    return line.kinds.count(VALUE) > 1


def _at_entries(line: str) -> list[str]:
    """Each key and weight, and then what is left of the line."""
    cells, place, end = list[str](), 0, len(line.rstrip(' \t,;|"'))
    if re.match(r"\s*,[0-9]", line):  # Its first coordinate is blank.
        return line.split(":", 1)
    while place < end and (entry := _ENTRY.match(line, place)):
        cells += entry["key"], entry["weight"]
        place = entry.end()
    rest = line[place:end].split(":", 1) if place < end else []
    return cells + [cell.strip(" \t,;\"'") for cell in rest]


def _listed(rows: list[Line]) -> list[_Entry]:
    entries = list[_Entry]()
    for row in rows:
        if len(row.cells) % 2:
            raise ValueError(f"line {row.number}: cannot read {row.cells[-1][:40]!r}; {_FORM}")
        entries += map(_Entry, [row.number] * len(row.cells), row.cells[::2], row.cells[1::2])
    return entries


def _splitter_for(content: Text) -> Splitter:
    """In "1,2 0.6" only the last space parts two cells."""
    spaced = [match for _, line, _ in content.lines if (match := _SPACED.fullmatch(line))]
    if 2 * len(spaced) >= len(content.lines) - 1 and any(
        re.search(r"[,)\]}]", m[1]) for m in spaced
    ):
        return lambda line: line.strip().rsplit(None, 1) if re.match(r"\W*[0-9]", line) else [line]
    return splitter_for(content, fractions=True, has_sets=True)


def _number(cell: str) -> float | None:
    """A number, or a product or a power of numbers such as 2^-3."""
    if NUMBER.fullmatch(cell):
        return value_of(cell)
    with suppress(ValueError):
        if re.fullmatch(r"[-+.0-9e()]+([*/^]+[-+.0-9e()]+)+", cell) and (
            formula := formula_of(cell)
        ):
            return formula.scale
    return None


def _weights_of(entries: list[_Entry], d: int) -> Weights:
    sets, orders = dict[tuple[int, ...], float](), dict[tuple[int, ...], float]()
    for line, text, spelled in entries:
        key, weight, entry = _SET.fullmatch(text), _number(spelled), f"{text}: {spelled}"[:40]
        if not key or weight is None:
            raise ValueError(f"line {line}: cannot read {entry!r}; {_FORM}")
        where = f"line {line}: {entry!r}"
        is_rounded_to_zero = weight == 0 and re.match("[0.,]*[1-9]", spelled)
        if not 0 <= weight < math.inf or is_rounded_to_zero:
            raise ValueError(f"{where} needs a weight that is 0 or a positive double")
        if key["default"] and weight:
            raise ValueError(f"line {line}: a default weight must be 0; list its orders instead")
        if key["default"]:
            continue
        numbers = tuple(sorted(map(int, re.findall("[0-9]+", text))))
        kind, listed = ("order", orders) if key["order"] else ("coordinate", sets)
        if numbers[0] == 0:
            raise ValueError(f"{where} can have no effect; {kind}s count from 1")
        if numbers[-1] > MAX_D:
            raise ValueError(f"{where} exceeds the limit of {MAX_D} coordinates")
        if numbers in listed or len(set(numbers)) < len(numbers):
            raise ValueError(
                f"{where} repeats {'an earlier entry' if numbers in listed else 'a coordinate'}"
            )
        listed[numbers] = weight
    if not sets and not orders:
        raise ValueError(f"no weights are listed; {_FORM}")
    if beyond := [numbers[-1] for numbers in (*sets, *orders) if numbers[-1] > d]:
        warn(f"weights that need more than {d} coordinates, up to {max(beyond)}, have no effect")
    if not orders:
        return Projections(dict(sets.items()))
    by_order = POD([orders.get((order,), 0.0) for order in range(1, max(orders)[0] + 1)])
    return Sum(Projections(dict(sets.items())), by_order) if sets else by_order
