"""Telling numbers from words, and dropping a table's columns of labels, notes and nothing."""

import csv
import math
import re
from collections import Counter
from typing import NamedTuple

from .labels import Index, check_stray_numbers, index_of

NUMBER = re.compile(
    r"[-+]?([0-9]++/[0-9]++|([0-9]++\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?|nan|inf(inity)?)", re.I
)
# A missing value must pass for neither a title nor a comment: the values after it would move up.
MISSING = re.compile(r'[\s"]*(#N/A|#[A-Z/0]+[!?]|(?i:n/?a|null|none)|[-?])[\s"]*([,;].*)?$')
_ALMOST = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,]*\s?\S?")
_WORD_OR_GAP = re.compile(r"[^\W\de]|([,;|])\s*\1", re.I)
# As in "dim= 2, z= 275" or "gamma[3]: 0,5":
_KEYED = re.compile(
    r"""([^\W\d][^=:,;|\t".]{0,60}?|[0-9]+)\s*[=:]\s*([-+.0-9][^\s,;=:]*(?:,[0-9][^\s,;=:]*)?)[\s,;]*"""
)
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
    separator = next((s for s in ";|\t," if all(s in text for _, text in every[-2:])), " ")
    rows = [(is_keyed and _keyed_cells(text)) or _cells(text, separator) for _, text in every]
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
    worded = sum(fits(row) and len(row) > len(columns) for row in rows[first:])
    is_lone_row = len(rows) - first == 1 and not (is_keyed and re.search("[0-9]", rows[-1][0]))
    if not (columns and (worded or is_keyed)) or first == len(rows) or is_lone_row:
        return None
    for (line, text), row in zip(every[first:], rows[first:], strict=True):
        if not fits(row) and worded > 1:
            raise ValueError(f"line {line}: {text[:40]!r} lacks a number that other rows have")
        if not fits(row):
            return None
    if is_keyed and first and rows[first][columns[-1] - 1] in rows[first - 1]:
        line, text = every[first - 1]  # It has the key of the values, and so is no title.
        raise ValueError(f"line {line}: {text[:40]!r} has other keys than the lines below it")
    return _numbers(rows[first:], [line for line, _ in every[first:]], columns)


def _numbers(rows: list[list[str]], lines: list[int], columns: tuple[int, ...]) -> Numbers:
    """Fitting rows, reduced to some columns."""

    def column(place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in rows]

    first, others = columns[0], [p for p in range(max(map(len, rows))) if p not in columns]
    index = next(filter(None, (index_of(column(place)) for place in others)), None)
    if len(columns) > 1 and first and all(map(_INDEX_WORD.fullmatch, column(first - 1))):
        # The label's number has a cell of its own.
        labels = map(" ".join, zip(column(first - 1), column(first), strict=True))
        if numbered := index_of(list(labels)):
            index, columns = numbered, columns[1:]
    elif len(columns) > 1 and any(_counts_up(column(place)) for place in columns):
        if index and not (index.is_of_orders or index.is_of_coordinates):
            index = None  # Beside an index, such labels are names.
    elif index is None:
        for place in others:
            if place < columns[-1]:  # What follows the numbers is a note.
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
        cells, place = [*cells, *match.groups()], match.end()
    return cells if place == len(text) else []


def _cells(text: str, separator: str) -> list[str]:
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
