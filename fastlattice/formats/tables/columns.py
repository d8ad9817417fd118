"""The role of each column: the values, their index, labels, or other. A row counts as a column."""

import re
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from .cells import DAMAGED, GAP, INDEX_HEADING, VALUE, VALUE_HEADING, WORD, is_missing, value_of
from .labels import COORDINATES, ORDERS, SYMBOLS, Index, check_stray_numbers, index_of
from .lines import Line
from .table import ADVICE, Table, columns_of

NO_REST = np.empty(0, np.int64)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


class Entry(NamedTuple):
    """A value as it is spelled, with its line, and the words that stand before it."""

    line: int
    cell: str
    label: str = ""


class Column(NamedTuple):
    """The values of a file, in its own order."""

    entries: list[Entry]
    rest: Integers = NO_REST
    """The values on the following lines, if all these hold nothing but plain integers."""
    places: Index | None = None
    """The place of each entry, if the file gives it."""

    def in_order(self) -> "Column":
        """By its index, which must count from 0 or 1, and miss or repeat none."""
        if self.places is None or len(self.rest):  # Such a long one has counted up already.
            return self
        placed = sorted(zip(self.places.numbers, self.entries, strict=True))
        numbers, lines = [number for number, _ in placed], [entry.line for _, entry in placed]
        if wrong := _miscount(np.array(numbers), lines):
            raise ValueError(f"the labels must count 1, 2, 3, ..., each once, but {wrong}")
        return self._replace(entries=[entry for _, entry in placed])


def column_of(table: Table, rest: Integers, *, fractions: bool) -> Column:
    """`rest` has the cells below the rows. `fractions` says if values are more than integers."""
    rows, first, numeric = table.rows, table.rows[0], columns_of(table.rows[0].kinds)
    if row := next((row for row in rows if row.kinds.count(VALUE) != len(numeric)), None):
        count = row.kinds.count(VALUE)
        raise ValueError(
            f"line {row.number} has {count} values, line {first.number} has {len(numeric)}"
        )
    names = names_of(table)
    if len(rows) == 1 and not (len(numeric) < 3 and _names_the_values(names)):
        return _row_as_column(first, names)

    headings = {p: names[p] if names else _key_before(rows, p) for p in numeric}
    if not fractions and len(numeric) > 1:
        headings = {p: heading for p, heading in headings.items() if _is_mostly_whole(rows, p)}
    index = _take_index(rows, rest, headings)
    place = _place_of_values(table, headings, names, has_index=bool(index))

    labels = [p for p in range(place) if first.kinds[p] != VALUE]
    entries = [
        Entry(row.number, row.cells[place], " ".join(filter(None, [row.cells[p] for p in labels])))
        for row in rows
    ]
    if not (index := _index_by_labels(rows, labels, place, index)):
        _check_for_gaps(table, entries)
        _check_for_headings(rows, place)
    return Column(entries, rest[place :: len(first.cells)], index)


def names_of(table: Table) -> list[str]:
    """A header says how many columns there are. If it lacks one, that is an index, as in R."""
    names, first = table.names, table.rows[0]
    width = columns_of(first.kinds)[-1] + 1
    is_printed = first.cells[0] in ("0", "1") and not re.search("[,;|\t]", first.text)
    if 0 < len(names) == width - 1 and (len(table.rows) > 1 or is_printed or first.text[0] == '"'):
        return ["", *names]
    if names and (len(names) < width or (len(table.rows) == 1 and any(names[len(first.cells) :]))):
        raise ValueError(f"{first} has {len(first.cells)} cells, but its header has {len(names)}")
    return names


def _key_before(rows: list[Line], place: int) -> str | None:
    """A word that stands before a column in every row heads it too, as in "order 2"."""
    key = rows[0].cells[place - 1] if place else ""
    return key if key and rows[-1].cells[place - 1] == key else None


def _names_the_values(names: list[str]) -> bool:
    """Whether a header is that of a table, and not one with a name for each value of a row."""
    return sum(bool(VALUE_HEADING.search(name)) for name in names) == 1 and not index_of(names)


def _row_as_column(row: Line, names: list[str]) -> Column:
    """A row may begin with one label or index. Its header, or its keys, label its values."""
    cells, kinds = row.cells, row.kinds
    if re.fullmatch(f"({WORD}{VALUE})+", kinds) and (index := index_of(cells[::2])):  # x2=0.5, x1=1
        return Column([Entry(row.number, cell) for cell in cells[1::2]], places=index)
    begin = next(p for p, cell in enumerate(cells) if cell or "".join(names[p : p + 1]))
    is_index = names and _heads_an_index(names[begin:])
    count = len(kinds.strip(GAP)) - 1
    is_label = kinds[begin] == WORD and _labels_a_row(cells[begin], count, names[begin:])
    if is_index and kinds[begin] == VALUE and not cells[begin].isdecimal():
        raise ValueError(f"{row} begins with a value, where its header has an index")
    if (is_index or is_label) and not any(map(is_missing, cells[begin].split())):
        begin += 1
    elif begin and not names and not row.text.rstrip().endswith("|"):
        raise ValueError(f"{row} begins with an empty cell; delete it, or give the value")
    end = max([len(kinds.rstrip(GAP)), *(p + 1 for p, name in enumerate(names) if name)])
    if (place := next((p for p in range(begin, end) if kinds[p] != VALUE), None)) is not None:
        fault = f"{cells[place][:40]!r} is not a number" if cells[place] else "it has an empty cell"
        raise ValueError(f"line {row.number}: {fault}")
    if begin >= end:
        raise ValueError(f"{row} has an index, but no values stand beside it")
    labels = names[begin:end] or [""] * (end - begin)
    entries = [Entry(row.number, *each) for each in zip(cells[begin:end], labels, strict=True)]
    return Column(entries, places=index_of(labels) if names and end - begin > 1 else None)


def _heads_an_index(names: list[str]) -> bool:
    """Whether the first name in the header of one row stands for no value."""
    is_odd_one = len(names) > 2 and index_of(names[1:]) and not index_of(names)
    is_odd_one = is_odd_one or (names[0] == "X" and all(len(name) > 1 for name in names[1:]))  # R
    return bool(not names[0] or INDEX_HEADING.fullmatch(names[0]) or is_odd_one)


def _labels_a_row(label: str, count: int, names: list[str]) -> bool:
    """Otherwise it may hold a first value, or the few numbers may be an index and a value."""
    if re.search(r"[\s=:(\[`/][-+.]?[0-9]", label):
        return False
    return not index_of(names) if names else count > 2


def _is_mostly_whole(rows: list[Line], place: int) -> bool:
    """A column with a stray fraction is a damaged one, and must not give way to another."""
    cells = [row.cells[place] for row in rows]
    return 2 * sum(value_of(c) % 1 == 0 or bool(_THOUSANDS.fullmatch(c)) for c in cells) > len(
        cells
    )


def _take_index(rows: list[Line], rest: Integers, headings: dict[int, str | None]) -> Index | None:
    """Remove the index from some columns: that which its heading names, or that which counts up.

    Only under a name may it come in any order. An empty heading is that of pandas or R.
    """
    index, lines = None, [row.number for row in rows]
    for place, heading in list(headings.items())[:3]:
        if len(headings) == 1 or (heading and VALUE_HEADING.search(heading)):
            continue
        numbers = _numbers(rows, rest, place)
        is_named, wrong = heading and INDEX_HEADING.fullmatch(heading), _miscount(numbers, lines)
        if wrong and (not is_named or len(rest) or (numbers % 1).any()):
            if index is None and not _miscount(np.sort(numbers), lines):
                raise ValueError(f"an index without a name must count 1, 2, 3, ..., but {wrong}")
        elif is_named or index is None:
            words = "index" if heading == "" else heading or ""
            index = Index(list(map(int, numbers[: len(rows)].tolist())), words.lower())
            del headings[place]
    if len(headings) == 2 and not index:
        wrong = _miscount(_numbers(rows, rest, min(headings)), lines)
        raise ValueError(f"the first of two columns must count 1, 2, 3, ..., but {wrong}")
    return index


def _place_of_values(
    table: Table, headings: dict[int, str | None], names: list[str], *, has_index: bool
) -> int:
    """The one column of numbers that is left."""
    first = table.rows[0]
    if len(headings) != 1:
        count = first.kinds.count(VALUE)
        raise ValueError(f"line {first.number} has {count} columns; give one, or an index and one")
    ((place, heading),) = headings.items()
    if heading and VALUE_HEADING.search(heading):
        return place
    named = [p for p, name in enumerate(names[: len(first.cells)]) if VALUE_HEADING.search(name)]
    is_index = bool(heading and INDEX_HEADING.fullmatch(heading))
    may_count = (is_index or place + 1 < max(len(first.cells), len(names))) and not has_index
    counts = may_count and not _miscount(
        _numbers(table.rows, NO_REST, place), [0] * len(table.rows)
    )
    for other in named or [place + 1] * counts:
        if first.kinds[other : other + 1] == DAMAGED:
            raise ValueError(f"line {first.number}: {first.cells[other][:40]!r} is not a number")
    if counts:
        raise ValueError(f"line {first.number} begins an index, but no values stand beside it")
    if named and not any(first.kinds[p] == WORD for p in named if p < place):
        raise ValueError(f"line {first.number}: the column {names[named[0]]!r} holds no values")
    return place


def _index_by_labels(
    rows: list[Line], labels: list[int], place: int, counted: Index | None
) -> Index | None:
    """The index that labels give. Beside a column of indices, most are only names."""

    def cells(column: int) -> list[str]:
        return ["".join(row.cells[column : column + 1]) for row in rows]

    # What follows the values is a remark, unless it is plainly an index.
    later = (p for p in range(place + 1, len(rows[0].cells)) if rows[0].kinds[p] != VALUE)
    remarks = filter(None, map(index_of, map(cells, later)))
    plain = [each for each in remarks if each.says(ORDERS, COORDINATES, SYMBOLS)]
    index = next(filter(None, [*map(index_of, map(cells, labels)), *plain]), None)
    if counted:
        return index if index and index.says(ORDERS, COORDINATES) else counted
    for column in labels if index is None else []:
        check_stray_numbers(cells(column), [row.number for row in rows])
    return index


def _check_for_gaps(table: Table, entries: list[Entry]) -> None:
    """Without an index, an empty line or a missing label may be all that is left of a value."""
    labelled = [bool(entry.label) for entry in entries]
    if any(labelled[1:]) and not all(labelled):
        raise ValueError(f"{table.rows[labelled.index(False)]} lacks a label that other rows have")
    apart = [row for row in table.rows[1:] if row.blanks > table.spacing]
    if row := next((row for row in apart if len(row.kinds.strip(GAP)) == 1), None):
        raise ValueError(
            f"line {row.number - 1} is empty, where a value may be missing; "
            "delete the line, or give the value"
        )
    for end, after_gap in ((0, 1), (-1, -1)) if len(apart) == 1 else ():
        is_whole = (
            entries[end].cell.isdecimal() and entries[end].cell != "1"
        )  # as in "Updated,2024"
        if apart[0] is table.rows[after_gap] and is_whole:
            raise ValueError(f"{table.rows[end]} stands apart from the other rows; {ADVICE}")


def _check_for_headings(rows: list[Line], place: int) -> None:
    """A line such as "5 weights of the model" passes for a value with a remark."""
    longer = [row for row in rows if len(row.cells) > place + 1]
    for row in longer if 2 * len(longer) <= len(rows) else []:
        if row.cells[place].isdecimal() and any(row.cells[place + 1 :]):
            raise ValueError(f"{row} may be a value with a remark; {ADVICE}")


def _numbers(rows: list[Line], rest: Integers, place: int) -> Floats:
    return np.append(
        [value_of(row.cells[place]) for row in rows], rest[place :: len(rows[0].cells)]
    )


def _miscount(numbers: Floats, lines: list[int]) -> str | None:
    """Where some numbers fail to count up from 0 or 1. Those without a line follow the last."""
    due = np.arange(len(numbers)) + (numbers[0] != 0)
    for place in np.flatnonzero(numbers != due)[:1]:
        row = min(place, len(lines) - 1)
        return f"line {lines[row] + place - row} has index {numbers[place]:.15g}, not {due[place]}"
    return None
