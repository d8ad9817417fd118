"""Telling numbers from words, and dropping a table's columns of labels and notes."""

import csv
import re
from collections import Counter

NUMBER = re.compile(r"[-+]?(([0-9]++\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?|nan|inf(inity)?)", re.I)
# A missing value must pass for neither a title nor a comment: the values after it would move up.
MISSING = re.compile(r'[\s"]*(#N/A|#[A-Z/0]+[!?]|(?i:n/?a|null|none)|[-?])[\s"]*([,;].*)?$')
_ALMOST = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,]*\s?\S?")

Lines = list[tuple[int, str]]


def without_words(titles: Lines, lines: Lines) -> Lines | None:
    """The lines without their columns of words; None if they have none.

    A row that begins with a label looks like a title. So the last `titles` come back as rows, as
    far as they have numbers in the same columns as the last line.
    """
    every = [*titles, *lines]
    if len(every) < 2 or not any(re.search(r"[^\W\de]", text, re.I) for _, text in lines or titles):
        return None
    separator = next((s for s in ";|\t," if all(s in text for _, text in every[-2:])), " ")
    rows = [_cells(text, separator) for _, text in every]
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
    if not (columns and worded and len(rows) - first > 1):
        return None
    for (line, text), row in zip(every[first:], rows[first:], strict=True):
        if not fits(row) and worded > 1:
            raise ValueError(f"line {line}: {text[:40]!r} lacks a number that other rows have")
        if not fits(row):
            return None
    kept = zip(every[first:], rows[first:], strict=True)
    return [(line, ";".join(row[place] for place in columns)) for (line, _), row in kept]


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
