"""Weights by projection as text: `1,2: 0.6` for a set, and `order 2: 0.1` for all of a size."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from .._base.checks import MAX_D, warn
from .._base.system.files import PathLike
from ..weights import POD, Projections, Sum, Weights, formula_of
from .tables.decoding import naming
from .tables.words import MISSING, NUMBER, Lines, cells_of, separator_of

_ENTRY = re.compile(
    r"""[\s;,"]*(?P<key>(?P<order>order)[\s,]*[0-9]{1,9} | (?P<default>default)
    | [({\[]?\s*[0-9]{1,9}(?:(?:\s*,\s*[0-9]{1,9})+|(?:\s+[0-9]{1,9})*),?\s*[)}\]]?)
    "?\s*:\s*(?P<weight>[^\s;:"]+?)(?=,?(?:[\s;"]|$))""",
    re.I | re.X,
)
_SPACED = re.compile(r'[^";|\t]*[0-9)\]}] +(0,[0-9]+|[-+.0-9][^\s,;|"]*)')  # as in 1,2 0.6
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
        return _weights_of(_as_entries(header, lines) if is_table else lines, d)


def parse_projections(text: str, d: int = MAX_D) -> Weights:
    """The weights of some entries, for a rule of d coordinates."""
    return _weights_of(_lines(text), d)


def _lines(text: str) -> Lines:
    """The lines that hold anything, without comments. A spreadsheet's #N/A is no comment."""
    uncommented = (x if MISSING.match(x) else x.partition("#")[0] for x in text.splitlines())
    return [(number, line) for number, line in enumerate(uncommented, 1) if line.strip(' \t,;|"')]


def _as_entries(header: str, lines: Lines) -> Iterator[tuple[int, str]]:
    """The whole rows of a table as entries. A set fills one cell, or a cell per coordinate."""
    texts = [content.strip(" ") for _, content in lines]
    is_spaced = all(map(_SPACED.fullmatch, texts))
    separator = " " if is_spaced else separator_of(texts)
    rows = [text.rsplit(None, 1) if is_spaced else cells_of(text, separator) for text in texts]
    names = cells_of(header, separator)
    weighing = [place for place, name in enumerate(names) if _WEIGHT_HEADING.search(name)] or [-1]
    columns = [place for place, name in enumerate(names) if _SET_HEADING.match(name)] or [
        place for place, name in enumerate(names[: weighing[0]]) if not _INDEX_HEADING.match(name)
    ]
    is_of_orders = len(columns) == 1 and _ORDER_HEADING.match(names[columns[0]])
    is_grouped = any(re.search("[ ,]", row[0]) for row in rows)  # Some cell holds a whole set.
    for (line, content), row in zip(lines, rows, strict=True):
        if len(weighing) == 1 and len(row) == len(names) > 1:
            key, weight = ",".join(row[place] for place in columns if row[place]), row[weighing[0]]
            key = f"order {key}" if is_of_orders and key.isdigit() else key
        else:
            *members, weight = filter(None, row)
            key = ",".join(members)
            is_spread = key[:1].isdigit() and ("," not in row[0] if is_spaced else not is_grouped)
            if weight.isdigit() and is_spread and (int(weight) > 1 or not row[-1]):
                raise ValueError(
                    f"line {line}: {weight} may be a coordinate or the weight; write {weight}.0"
                )
        yield line, f"{key}: {weight}" if weight and re.match(r"[\w({\[]", key) else content


def _entries(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, re.Match[str], float]]:
    """Each entry with its line and its weight. One line may hold several."""
    for line, content in lines:
        place, end = 0, len(content.rstrip(' \t,;|"'))
        while place < end:
            entry = _ENTRY.match(content, place)
            if not entry or (weight := _number(entry["weight"].replace(",", "."))) is None:
                raise ValueError(
                    f"line {line}: cannot read {content[place:].strip()[:40]!r}; write a set of "
                    "coordinates and its weight, as in 1,2: 0.6"
                )
            yield line, entry, weight
            place = entry.end()


def _number(cell: str) -> float | None:
    """A number, or a product or a power of numbers such as 2^-3."""
    with suppress(ValueError):
        if NUMBER.fullmatch(cell) or re.fullmatch(r"[-+.0-9e()]+([*/^]+[-+.0-9e()]+)+", cell):
            return formula.scale if (formula := formula_of(cell)) else None
    return None


def _weights_of(lines: Iterable[tuple[int, str]], d: int) -> Weights:
    sets, orders = dict[tuple[int, ...], float](), dict[tuple[int, ...], float]()
    for line, entry, weight in _entries(lines):
        where = f"line {line}: {entry[0].strip(' ,;')[:40]!r}"
        is_rounded_to_zero = weight == 0 and re.match("[0.,]*[1-9]", entry["weight"])
        if not 0 <= weight < math.inf or is_rounded_to_zero:
            raise ValueError(f"{where} needs a weight that is 0 or a positive double")
        if entry["default"] and weight:
            raise ValueError(f"line {line}: a default weight must be 0; list its orders instead")
        if entry["default"]:
            continue
        numbers = tuple(sorted(map(int, re.findall("[0-9]+", entry["key"]))))
        kind, listed = ("order", orders) if entry["order"] else ("coordinate", sets)
        if numbers[0] == 0:
            raise ValueError(f"{where} can have no effect; {kind}s count from 1")
        if numbers[-1] > MAX_D:
            raise ValueError(f"{where} exceeds the limit of {MAX_D} coordinates")
        if numbers in listed:
            raise ValueError(f"{where} repeats an earlier entry")
        listed[numbers] = weight
    if not sets and not orders:
        raise ValueError("no weights are listed; write a set and its weight, as in 1,2: 0.6")
    if beyond := [numbers[-1] for numbers in (*sets, *orders) if numbers[-1] > d]:
        warn(f"weights that need more than {d} coordinates, up to {max(beyond)}, have no effect")
    if not orders:
        return Projections(dict(sets.items()))
    by_order = POD([orders.get((order,), 0.0) for order in range(1, max(orders)[0] + 1)])
    return Sum(Projections(dict(sets.items())), by_order) if sets else by_order
