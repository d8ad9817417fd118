"""Telling numbers from words, and dropping a table's columns of labels, notes and nothing."""

import csv
import math
import re
from collections import Counter
from typing import NamedTuple

from .labels import Index, check_stray_numbers, index_of

NUMBER = re.compile(
    r"[-+]?((?!0[0-9])[0-9]++/[0-9]++|([0-9]++\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?|nan|inf(inity)?)",
    re.I,
)
# A missing value must pass for neither a title nor a comment: the values after it would move up.
MISSING = re.compile(r'[\s"]*(#N/A|#[A-Z/0]+[!?]|(?i:n/?a|null|none)|[-?])[\s"]*([,;].*)?$')
_ALMOST = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,]*\s?\S?")
_WORD_OR_GAP = re.compile(r"[^\W\de]|([,;|])\s*\1", re.I)
# As in "dim= 2, z= 275" or "gamma[3]: 0,5":
_KEYED = re.compile(
    r"""([^\W\d][^=:,;|\t".]{0,60}?|[0-9]+)\s*[=:]\s*([-+.0-9][^\s,;=:]*(?:,[0-9][^\s,;=:]*)?)[\s,;]*"""
)
_SIZE_KEY = re.compile("[nds]|points|dimensions?", re.I)
_INDEX_WORD = re.compile(r"(orders?|coord\w*|dim\w*)\W*", re.I)

Lines = list[tuple[int, str]]


class Numbers(NamedTuple):
    """The lines of a table with only its columns of numbers, and the index that its labels give."""

    lines: Lines
    labels: Index | None


def value_of(cell: str) -> float:
    """The number in a cell that matches NUMBER."""
    top, slash, bottom = cell.partition("/")
    if not slash:
        return float(cell)
    return float(top) / float(bottom) if float(bottom) else math.nan


def without_words(titles: Lines, lines: Lines) -> Numbers | None:
    """The lines without their columns of words and their empty ones; None if they have none.

    A row that begins with a label looks like a title. So the last `titles` come back as rows, as
    far as they have numbers in the same columns as the last line.
    """
    every = [*titles, *lines]
    is_keyed = bool(every) and all(_keyed_cells(text) for _, text in every[-2:])
    if not is_keyed and not any(_WORD_OR_GAP.search(text) for _, text in lines or titles):
        return None
    separator = separator_of([text for _, text in every])
    rows = [(is_keyed and _keyed_cells(text)) or cells_of(text, separator) for _, text in every]
    patterns = Counter(
        tuple(p for p, cell in enumerate(row) if _is_number(cell)) for row in rows[::-1]
    )
    columns = next((pattern for pattern, _ in patterns.most_common() if pattern), ())

    def fits(row: list[str]) -> bool:
        others = [cell for place, cell in enumerate(row) if place not in columns]
        has_numbers = all(place < len(row) and _is_number(row[place]) for place in columns)
        return has_numbers and not any(_is_number(cell) or _is_damaged(cell) for cell in others)

    first = len(titles)
    while first and fits(rows[first - 1]):
        first -= 1
    while is_keyed and _is_size_line(rows[first:]):
        first += 1
    worded = sum(fits(row) and len(row) > len(columns) for row in rows[first:])
    is_lone_row = len(rows) - first == 1 and not (is_keyed and re.search("[0-9]", rows[-1][0]))
    if not (columns and (worded or is_keyed)) or first == len(rows) or is_lone_row:
        return None
    for (line, text), row in zip(every[first:], rows[first:], strict=True):
        if not fits(row) and worded > 1:
            raise ValueError(f"line {line}: {text[:40]!r} lacks a number that other rows have")
        if not fits(row):
            return None
    found = _numbers(rows[first:], [line for line, _ in every[first:]], columns)
    for (line, text), row in zip(every[:first], rows, strict=False):
        # A title that has a label, a key or almost a value like the rows is a damaged row.
        value = "".join(row[columns[-1] : columns[-1] + 1])
        has_key = is_keyed and rows[first][columns[-1] - 1] in row
        is_almost = _ALMOST.fullmatch(value) and len(row) == len(rows[first])
        if (
            has_key
            or (found.labels and found.labels.is_like(text))
            or (is_almost and not _is_number(value))
        ):
            raise ValueError(f"line {line}: {text[:40]!r} is not written like the rows below it")
    return found


def _is_size_line(rows: list[list[str]]) -> bool:
    """Whether the first of some keyed rows is such as "d = 3", and not one of the values."""
    if len(rows) < 3 or not _SIZE_KEY.fullmatch(rows[0][0]) or len(rows[0]) != 2:
        return False
    return rows[0][1] == str(len(rows) - 1) or bool(index_of([row[0] for row in rows[-2:]]))


def labelled_by_header(header: str, rows: list[list[str]]) -> tuple[Index, list[str]] | None:
    """The index and the values, where a header says which is which.

    That is a row of numbered labels above a row of values, or a first column headed "order".
    """
    names = [
        name.strip('" ')
        for name in re.split("[,;|\t]" if re.search("[,;|\t]", header) else " +", header)
    ]
    if len(rows) == 1 and len(names) == len(rows[0]) > 1 and (index := index_of(names)):
        return index, rows[0]
    has_orders = re.fullmatch("orders?", names[0], re.I) and len(names) == 2
    if has_orders and all(len(row) == 2 and row[0].isdigit() for row in rows):
        return Index([int(row[0][:18]) for row in rows], "order"), [row[1] for row in rows]
    return None


def _numbers(rows: list[list[str]], lines: list[int], columns: tuple[int, ...]) -> Numbers:
    """Fitting rows, reduced to some columns."""

    def column(place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in rows]

    first, others = columns[0], [p for p in range(max(map(len, rows))) if p not in columns]
    # What follows the numbers is a note, unless it is plainly an index.
    found = ((index_of(column(place)), place < columns[-1]) for place in others)
    index = next(
        (each for each, leads in found if each and (leads or each.is_plainly_an_index)), None
    )
    counting = [place for place in columns if _counts_up(column(place))][:1]
    if len(columns) > 1 and first and all(map(_INDEX_WORD.fullmatch, column(first - 1))):
        # The label's number has a cell of its own.
        labels = map(" ".join, zip(column(first - 1), column(first), strict=True))
        if numbered := index_of(list(labels)):
            index, columns = numbered, columns[1:]
    elif len(columns) > 1 and counting:
        if index and (index.is_of_orders or index.is_of_coordinates):
            columns = tuple(place for place in columns if place not in counting)
        else:
            index = None  # Beside an index, other labels are names.
    elif index is None:
        for place in others:
            if place < columns[-1]:
                check_stray_numbers(column(place), lines)
    texts = (";".join(row[place] for place in columns) for row in rows)
    return Numbers(list(zip(lines, texts, strict=True)), index)


def _counts_up(cells: list[str]) -> bool:
    start = int(cells[0] != "0")
    return cells == [str(number) for number in range(start, start + len(cells))]


def _keyed_cells(text: str) -> list[str]:
    """The keys and values of a line that holds nothing else; else nothing."""
    cells, place = list[str](), 0
    while match := _KEYED.match(text, place):
        cells += match.groups()
        place = match.end()
    return cells if place == len(text) else []


def separator_of(texts: list[str]) -> str:
    """What separates the cells of a table, by its last two lines."""
    return next((s for s in ";|\t," if all(s in text for text in texts[-2:])), " ")


def cells_of(text: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes."""
    if separator != " ":
        cells = next(csv.reader([text[: 2**16]], delimiter=separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]
    # Between spaces, all that follows a row's numbers is one note.
    words = text.split()
    first = next((place for place, word in enumerate(words) if _is_number(word)), len(words))
    end = next((p for p in range(first, len(words)) if not _is_number(words[p])), len(words))
    cells = [" ".join(words[:first]), *words[first:end], " ".join(words[end:])]
    return list(filter(None, cells))


def _is_damaged(cell: str) -> bool:
    """Whether a cell is a missing value or almost a number, such as 50%, and so no word."""
    return bool(MISSING.match(cell) or _ALMOST.fullmatch(cell))


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))
