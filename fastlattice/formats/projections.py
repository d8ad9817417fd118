"""Weights by projection as text: `1,2: 0.6` for a set, and `order 2: 0.1` for all of a size."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

from .._base.checks import MAX_D, warn
from .._base.system.files import PathLike
from ..weights import POD, Projections, Sum, Weights, formula_of
from .tables.decoding import naming
from .tables.words import MISSING, NUMBER, Lines, cells_of, separator_of, value_of

_KEY = re.compile(
    r"order[\s,]*(?P<order>[0-9]{1,9})|(?P<default>default)"
    r"|[({\[]?\s*(?P<set>[0-9]{1,9}(?:(?:\s*,\s*[0-9]{1,9})+|(?: +[0-9]{1,9})*)),?\s*[)}\]]?",
    re.I,
)
_ENTRY = re.compile(
    rf"""[\s;,"]*(?P<key>{_KEY.pattern})"?\s*:\s*(?P<weight>[^\s;:"]+?)(?=,?(?:[\s;"]|$))""", re.I
)
# A line above the entries is a title, unless it begins or ends as one would or holds a fraction.
_ENTRY_LIKE = re.compile(
    r"^\W*(\d+(?![\d/-]|\.\d+\.)|order\W*\d|default)|(?<![\d.])\d{1,3}[.,]\d+\b(?!\.)"
    r"|[\s:=,;|](\d{1,3}|\d+[e^]\S+)\W*$"
)
_WEIGHT_HEADING = re.compile(r"weight|gamma|\u03b3|value")
_SET_HEADING = re.compile(r"(sub)?sets?\b|projection|coordinates|u$")
_ORDER_HEADING = re.compile(r"\W*(orders?|size)\b")
_INDEX_HEADING = re.compile(r"(index|id|no\.?|row)?$")


def read_projections(path: PathLike, d: int = MAX_D) -> Weights:
    """The weights in a file, such as LatNet Builder reads, or in a table of sets and weights."""
    with naming(path, fractions=True) as text:
        lines, header = _lines(text), ""
        while lines and not _ENTRY_LIKE.search(lines[0][1].lower()):
            title = lines.pop(0)[1].lower()
            if _WEIGHT_HEADING.search(title) or _ORDER_HEADING.match(title):
                header = title
        is_table = not any(_ENTRY.match(content) for _, content in lines)
        return _weights_of(_rows(header, lines) if is_table else _entries(lines), d)


def parse_projections(text: str, d: int = MAX_D) -> Weights:
    """The weights of some entries, for a rule of d coordinates."""
    return _weights_of(_entries(_lines(text)), d)


def _lines(text: str) -> Lines:
    """The lines that hold anything, without comments. A spreadsheet's #N/A is no comment."""
    uncommented = (x if MISSING.match(x) else x.partition("#")[0] for x in text.splitlines())
    return [(number, line) for number, line in enumerate(uncommented, 1) if line.strip(' \t,;|"')]


def _entries(lines: Lines) -> Iterator[tuple[int, str, str]]:
    """The line, key and weight of entries on lines of their own, or between separators."""
    for line, content in lines:
        place, end = 0, len(content.rstrip(' \t,;|"'))
        while place < end:
            if not (match := _ENTRY.match(content, place)):
                raise _unreadable(line, content[place:])
            yield line, match["key"], match["weight"]
            place = match.end()


def _rows(header: str, lines: Lines) -> Iterator[tuple[int, str, str]]:
    """The same for a table. A set fills one cell, or has a cell for each coordinate."""
    texts = [content for _, content in lines]
    is_spaced = all(
        re.fullmatch(r'[^";|\t]*[0-9)\]}] +(0,[0-9]+|[-+.0-9][^\s,;|"]*) *', text) for text in texts
    )
    separator = " " if is_spaced else separator_of(texts)
    names = cells_of(header, separator)
    weighing = [place for place, name in enumerate(names) if _WEIGHT_HEADING.search(name)] or [-1]
    columns = [place for place, name in enumerate(names) if _SET_HEADING.match(name)] or [
        place for place, name in enumerate(names[: weighing[0]]) if not _INDEX_HEADING.match(name)
    ]
    is_of_orders = len(columns) == 1 and _ORDER_HEADING.match(names[columns[0]])
    rows = [
        text.strip().rsplit(None, 1) if is_spaced else cells_of(text, separator) for text in texts
    ]
    is_grouped = any(re.search("[ ,]", row[0]) for row in rows)  # Some cell holds a whole set.
    for (line, content), row in zip(lines, rows, strict=True):
        if len(weighing) == 1 and len(row) == len(names) > 1:
            key = ",".join(row[place] for place in columns if row[place])
            key, weight = (
                f"order {key}" if is_of_orders and key.isdigit() else key,
                row[weighing[0]],
            )
        else:
            *members, weight = filter(None, row)
            key = ",".join(members)
            is_spread = key[:1].isdigit() and ("," not in row[0] if is_spaced else not is_grouped)
            if weight.isdigit() and is_spread and (int(weight) > 1 or not row[-1]):
                raise ValueError(
                    f"line {line}: {weight} may be a coordinate or the weight; write {weight}.0"
                )
        if not key or not weight:
            raise _unreadable(line, content)
        yield line, " ".join(key.split()), weight


def _weights_of(entries: Iterator[tuple[int, str, str]], d: int) -> Weights:
    sets, orders = dict[tuple[int, ...], float](), dict[tuple[int, ...], float]()
    for line, key, spelling in entries:
        if not (match := _KEY.fullmatch(key)):
            raise _unreadable(line, key)
        weight = _weight(line, spelling)
        if match["default"]:
            if weight:
                raise ValueError(
                    f"line {line}: a default weight must be 0; list the orders that it is for"
                )
            continue
        numbers = tuple(sorted(map(int, re.findall("[0-9]+", key))))
        kind, listed = ("order", orders) if match["order"] else ("coordinate", sets)
        if numbers[0] == 0:
            raise ValueError(f"line {line}: {key!r} can have no effect; {kind}s count from 1")
        if numbers[-1] > MAX_D:
            raise ValueError(f"line {line}: {key!r} exceeds the limit of {MAX_D} coordinates")
        if numbers in listed:
            raise ValueError(f"line {line}: {key!r} repeats an earlier entry")
        listed[numbers] = weight
    if not sets and not orders:
        raise ValueError("no weights are listed; write a set and its weight, as in 1,2: 0.6")
    if beyond := [numbers[-1] for numbers in (*sets, *orders) if numbers[-1] > d]:
        warn(f"weights that need more than {d} coordinates, up to {max(beyond)}, have no effect")
    if not orders:
        return Projections(dict(sets.items()))
    by_order = POD([orders.get((order,), 0.0) for order in range(1, max(orders)[0] + 1)])
    return Sum(Projections(dict(sets.items())), by_order) if sets else by_order


def _weight(line: int, spelling: str) -> float:
    """A number, or a product or a power of numbers such as 2^-3."""
    cell, weight = spelling.replace(",", "."), None
    if NUMBER.fullmatch(cell):
        weight = value_of(cell)
    elif re.fullmatch(r"[-+.0-9e()]+([*/^]+[-+.0-9e()]+)+", cell):
        with suppress(ValueError):
            weight = formula.scale if (formula := formula_of(cell)) else None
    if weight is None:
        raise _unreadable(line, spelling)
    is_rounded_to_zero = weight == 0 and re.match("[0.]*[1-9]", cell)
    if not 0 <= weight < math.inf or is_rounded_to_zero:
        raise ValueError(f"line {line}: a weight must be 0 or a positive double, not {cell[:40]}")
    return weight


def _unreadable(line: int, text: str) -> ValueError:
    return ValueError(
        f"line {line}: cannot read {text.strip()[:40]!r}; write a set of coordinates and its "
        "weight, as in 1,2: 0.6"
    )
