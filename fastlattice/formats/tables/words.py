"""Telling numbers from words, and dropping a table's columns of labels, notes and nothing."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from .labels import COORDINATES, ORDERS, SYMBOLS, Index, check_stray_numbers, index_of

NUMBER = re.compile(
    r"[-+]?((?!0[0-9])[0-9]++/[0-9]++|([0-9]++\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?|nan|inf(inity)?)",
    re.I,
)
# A missing value must pass for neither a title nor a comment: the values after it would move up.
MISSING = re.compile(r'[\s"]*(#N/A|#[A-Z/0]+[!?]|(?i:n/?a|null|none)|[-?])[\s"]*([,;].*)?$')
SIZE = re.compile(
    r"(n|d|s|points|dimensions?)\s*[=:,;\s]\s*([0-9]{1,13}(?:(?:\^|\*\*)[0-9]{1,2})?)", re.I
)
_ALMOST = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,]*\s?\S?")  # a number, or one such as 50%
_WORD_OR_GAP = re.compile(r"[^\W\de]|([,;|])\s*\1", re.I)
# As in "dim= 2, z= 275" or "gamma[3]: 0,5":
_KEYED = re.compile(
    r"""([^\W\d][^=:,;|\t".]{0,60}?|[0-9]+)\s*[=:]\s*([-+.0-9][^\s,;=:]*(?:,[0-9][^\s,;=:]*)?)[\s,;]*"""
)
_INDEX_WORD = re.compile(r"(orders?|coord\w*|dim\w*)\W*", re.I)

Lines = list[tuple[int, str]]


class Row(NamedTuple):
    """A line's number in the file, and the numbers on it as they are spelled."""

    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or a decimal comma."""
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def value_of(cell: str) -> float:
    """The number in a cell that matches NUMBER."""
    top, _, bottom = cell.partition("/")
    return float(top) / (float(bottom or 1) or float("nan"))


def without_words(titles: Lines, lines: Lines) -> tuple[list[Row], Index | None] | None:
    """The columns of numbers, and the index that the labels give; None if all are numbers.

    A row that begins with a label looks like a title. So the last `titles` come back as rows, as
    far as they have numbers in the same columns as most lines.
    """
    texts = [text for _, text in titles + lines]
    is_keyed = bool(texts) and all(map(_keyed_cells, texts[-2:]))
    if not is_keyed and not any(_WORD_OR_GAP.search(text) for _, text in lines or titles):
        return None
    separator, places = separator_of(texts), [line for line, _ in titles + lines]
    rows = [(is_keyed and _keyed_cells(text)) or cells_of(text, separator) for text in texts]
    patterns = [tuple(p for p, cell in enumerate(row) if is_number(cell)) for row in rows]
    columns = next((each for each, _ in Counter(patterns[::-1]).most_common() if each), ())
    fits = [
        pattern == columns and not any(map(_is_damaged, row))
        for row, pattern in zip(rows, patterns, strict=True)
    ]
    first = len(titles)
    while first and fits[first - 1]:
        first -= 1
    # A line such as "d = 3" looks like a keyed row, but counts those below it or lacks their index.
    while is_keyed and len(rows) - first > 2 and (size := SIZE.fullmatch(texts[first])):
        if size[2] != str(len(rows) - first - 1) and not index_of([row[0] for row in rows[-2:]]):
            break
        first += 1
    body = range(first, len(rows))
    worded = sum(fits[i] and len(rows[i]) > len(columns) for i in body)
    is_lone_row = len(body) == 1 and not (is_keyed and re.search("[0-9]", rows[-1][0]))
    is_table = worded > 1 or (all(fits[first:]) and (worded or is_keyed))
    if not (columns and body and is_table) or is_lone_row:
        return None
    for i in body:
        if not fits[i]:
            raise ValueError(f"line {places[i]}: {texts[i][:40]!r} lacks a number that others have")
    numbers, index = _numbers(rows[first:], places[first:], columns)
    for line, text, row in zip(places[:first], texts, rows, strict=False):
        # A title that has a key, almost a value or a label like the rows is a damaged row.
        has_key = is_keyed and rows[first][columns[-1] - 1] in [*row, *re.split(r"\s*[=:]", text)]
        is_almost = len(row) == len(rows[first]) and _is_damaged(row[columns[-1]])
        if has_key or is_almost or (index and index.is_like(text)):
            raise ValueError(f"line {line}: {text[:40]!r} is not written like the rows below it")
    return numbers, index


def _numbers(
    rows: list[list[str]], lines: list[int], kept: tuple[int, ...]
) -> tuple[list[Row], Index | None]:
    """The `kept` columns of some rows, less one that only labels them, and their index."""
    if len(rows) == 1 and len(rows[0]) > 2 and (index := index_of(rows[0][::2])):  # x2=0.5, x1=1
        return [Row(lines[0], [cell]) for cell in rows[0][1::2]], index
    columns = list(zip_longest(*rows, fillvalue=""))
    labels = [columns[place] for place in range(kept[-1]) if place not in kept]
    # What follows the numbers is a note, unless it is plainly an index.
    notes = filter(None, map(index_of, columns[kept[-1] + 1 :]))
    plain = (each for each in notes if each.says(ORDERS, COORDINATES, SYMBOLS))
    index = next(filter(None, [*map(index_of, labels), *plain]), None)
    counting = next((place for place in kept if counts_up(columns[place])), None)
    if len(kept) > 1 and kept[0] and all(map(_INDEX_WORD.fullmatch, columns[kept[0] - 1])):
        # The label's number has a cell of its own.
        if numbered := index_of([" ".join(row[kept[0] - 1 : kept[0] + 1]) for row in rows]):
            index, kept = numbered, kept[1:]
    elif len(kept) > 1 and counting is not None:
        if index and index.says(ORDERS, COORDINATES):
            kept = tuple(place for place in kept if place != counting)
        else:
            index = None  # Beside an index, other labels are names.
    elif index is None:
        for column in labels:
            check_stray_numbers(column, lines)
    cells = ([row[place].rstrip(",") for place in kept] for row in rows)
    return list(map(Row, lines, cells)), index


def counts_up(cells: Sequence[str]) -> bool:
    """Whether some cells read 1, 2, 3, ... or 0, 1, 2, ..."""
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0] != "0")))


def _keyed_cells(text: str) -> list[str]:
    """The keys and values of a line that holds nothing else; else nothing."""
    is_all_keyed = _KEYED.match(text) and not _KEYED.sub("", text)
    return [cell for pair in _KEYED.findall(text) for cell in pair] if is_all_keyed else []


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
    first = next((place for place, word in enumerate(words) if is_number(word)), len(words))
    end = next((p for p in range(first, len(words)) if not is_number(words[p])), len(words))
    return list(filter(None, [" ".join(words[:first]), *words[first:end], " ".join(words[end:])]))


def _is_damaged(cell: str) -> bool:
    """Whether a cell is a missing value or almost a number, and so no word."""
    return bool(MISSING.match(cell) or _ALMOST.fullmatch(cell)) and not is_number(cell)
