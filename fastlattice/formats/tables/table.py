"""The role of each line: a row of the table, its header, or prose above or below it.

A line is prose only if it cannot be a row. One that lies among the rows, or that one damaged cell
would explain, is an error.
"""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ..._base.checks import warn
from .cells import (
    DAMAGED,
    GAP,
    SIZE,
    UNIT,
    VALUE,
    VALUE_HEADING,
    WORD,
    is_missing,
    kind_of,
    without_powers,
)
from .labels import index_of
from .lines import Line, words_of

_NOTE = re.compile(r"\W*[^\W\d][^:]{0,30}:\s*[^\W\d].*|[*(].*[^\W\d]{3}.*|(\S+ ){2,}\S+\.\W*")
_WORD = re.compile(r"[^\W\d]{2,}")
_RUN = re.compile(
    r"(?<![\w.:/-])(?!1\W+2\W+3\b)([0-9][0-9.]*+[,;|\s]++){2}[0-9][0-9.]*+(?![\w:/-])"
)
_ENDS_IN_A_NUMBER = re.compile(r"[^=:,;\t]*?([=:,;\s])\s*([-+]?[0-9][0-9.,e-]*)")
_NUMBERED_TITLE = re.compile(
    r"\D*\b(version|table|tabelle|run|page)\W+[0-9][0-9.]*\W*|[0-9]{4}-[0-9]{2}-[0-9]{2}\W*"
    r"|\D+ (for|of|from|in) (19|20)[0-9]{2}\W*|\D+, [0-9]+ [^\W\d]{3}\D*",
    re.I,
)
ADVICE = "if it is a heading or a note, begin the line with #"


class Table(NamedTuple):
    rows: list[Line]
    names: list[str]
    """The cells of the header; none if there is no header."""
    above: list[Line]
    """The header, and the prose above it."""
    spacing: int
    """The empty lines that any two lines have between them, as in a double-spaced file."""


def columns_of(kinds: str) -> tuple[int, ...]:
    """The places of a line's values."""
    return tuple(place for place, kind in enumerate(kinds) if kind == VALUE)


def find_table(lines: list[Line], is_row: Callable[[Line], bool] | None = None) -> Table:
    """By default, the rows are the lines that have their values in the usual columns."""
    pairs = enumerate(zip(lines, [*lines[1:], None], strict=False))
    begin = next((i for i, (line, following) in pairs if not _is_preamble(line, following)), 0)
    is_row = is_row or _usual_shape(lines[begin:])
    places = [i for i in range(begin, len(lines)) if is_row(lines[i])]
    if not places:
        if with_digits := [line for line in lines if re.search("[0-9]", line.text)]:
            raise ValueError(f"no rows found: {with_digits[0]} is read as words")
        raise ValueError("it holds no numbers")
    above, rows = lines[: places[0]], lines[places[0] : places[-1] + 1]
    if len(places) < len(rows):
        raise damaged(next(line for line in rows if not is_row(line)), rows[0])
    table = Table(rows, [], above, min(line.blanks for line in lines[1:]) if lines[2:] else 0)

    titles = [line for line in above if not _is_size(line, table, is_row)]
    if len(titles) > 1 and _is_units(titles[-1]) and _names_in(titles[-2], rows[0]):
        titles.pop()
    if titles and (names := _names_in(titles[-1], rows[0])):
        table = table._replace(names=names)
        _check_header(titles.pop(), titles[-1:], table)
    _check_titles(titles, table)
    _check_notes(lines[places[-1] + 1 :], table)
    return table


def damaged(line: Line, row: Line) -> ValueError:
    """The error for a line that should be like a row."""
    for place in columns_of(row.kinds):
        if line.kinds[place : place + 1] in ("", GAP):
            return ValueError(f"{line} lacks a number that other rows have; {ADVICE}")
        if line.kinds[place] != VALUE:
            cell = line.cells[place][:40]
            return ValueError(f"line {line.number}: {cell!r} is not a number; {ADVICE}")
    return ValueError(f"{line} is not written like the rows; {ADVICE}")


# The rows


def _is_preamble(line: Line, following: Line | None) -> bool:
    """Whether a line has no value, states a size, or is a header of numbers."""
    is_header = following is not None and _is_from_pandas(line, following)
    return VALUE not in line.kinds or bool(SIZE.fullmatch(line.text.strip())) or is_header


def _is_from_pandas(line: Line, row: Line) -> bool:
    """pandas heads columns without names by ",0,1,2", above an index from 0 or above labels."""
    counts = line.cells[1:] and line.cells == ["", *map(str, range(len(line.cells) - 1))]
    return bool(counts) and (row.cells[0] == "0" or row.kinds[0] == WORD)


def _usual_shape(lines: list[Line]) -> Callable[[Line], bool]:
    """Lines of numbers alone pass at any width here. `columns.py` holds them to one."""
    counts, votes = Counter(line.kinds for line in lines), Counter[tuple[int, ...]]()
    for kinds, count in sorted(counts.items(), key=lambda each: len(each[0])):  # Ties go to these.
        votes[columns_of(kinds)] += count * kinds.count(VALUE)
    usual = max(votes, key=lambda columns: (votes[columns], len(columns)), default=())
    fitting = {kinds for kinds in counts if usual and columns_of(kinds) == usual}
    if any(set(kinds) == {VALUE} for kinds in fitting):
        fitting |= {kinds for kinds in counts if set(kinds) == {VALUE}}
    return lambda line: line.kinds in fitting


def _is_size(line: Line, table: Table, is_row: Callable[[Line], bool]) -> bool:
    """Whether a line states n or d. Where it looks like a row too, its number must show that."""
    if not (size := SIZE.fullmatch(line.text.strip())):
        return False
    value, is_n = int(without_powers(size[2])), size[1].lower() in ("n", "points")
    if is_row(line) and value != len(table.rows) and not (is_n and value >= 8):
        raise ValueError(f"{line} may be a setting or a value; {ADVICE}")
    return True


# The header


def _is_units(line: Line) -> bool:
    """A lone dash or gap is a missing value instead."""
    return line.cells not in (["-"], [""]) and all(map(UNIT.fullmatch, filter(None, line.cells)))


def _names_in(line: Line, row: Line) -> list[str]:
    """The names of the columns, if a line has words where the rows have values; else none."""
    if VALUE in line.kinds:
        return line.cells if _is_from_pandas(line, row) else []
    has_keys = "=" in row.text or (":" in row.text and ":" in line.text)
    is_sentence = "," in row.text and ", " in line.text and ", " not in row.text
    if has_keys or is_sentence:
        return []
    names = _spaced_names(line, row) if len(line.cells) == 1 < len(row.cells) else line.cells
    named = [names[place] for place in columns_of(row.kinds)[:2] if place < len(names)]
    is_damaged = line.kinds == DAMAGED or (len(named) == 1 and kind_of(named[0]) == DAMAGED)
    is_whole = all(named[1:]) if named[1:] else any(named)  # An index may lack its name.
    return names if is_whole and not is_damaged else []


def _spaced_names(line: Line, row: Line) -> list[str]:
    """Between spaces, words are a header if there is one for each column, or they are numbered."""
    names, width = words_of(line.text), len(row.cells)
    is_spaced = " " in row.text and not re.search("[;|\t&]|,[^0-9]", row.text.strip())
    if not is_spaced or len(names) < 2 or VALUE in map(kind_of, names):
        return []
    # R and pandas print no name above an index, but they indent or quote the header.
    lacks_one = len(names) == width - 1 and (row.cells[0] in ("0", "1") or '"' in line.text)
    is_printed = lacks_one and line.text[0] in ' "'
    is_title = ":" in line.text or VALUE_HEADING.search(line.text)
    if lacks_one and not (is_printed or is_title) and width > 3:
        raise ValueError(f"{line} may be a title, or a header without the index; {ADVICE}")
    is_numbered = index_of(names[1:] if names[2:] else names)
    return names if len(names) == width or is_printed or is_numbered else []


def _check_header(header: Line, above: list[Line], table: Table) -> None:
    """Where a row has only one number, damage can make the first look like a header."""
    row = table.rows[0]
    if len(columns := columns_of(row.kinds)) > 1:
        return
    name = table.names[columns[0]]
    if len(row.cells) == 1 and row.blanks > table.spacing and re.fullmatch(r"\w+", name):
        raise ValueError(
            f"line {row.number - 1} is empty, where the first value of {name!r} may be missing; "
            "delete the line, or give the value"
        )
    if VALUE_HEADING.search(name):
        return
    rival = _names_in(above[0], row) if above and header.blanks <= table.spacing else []
    if _is_like_the_labels(header, table) or (rival and (rival[1:] or " " not in rival[0])):
        raise damaged(header, row)


# Prose


def _check_titles(titles: list[Line], table: Table) -> None:
    row = below = table.rows[0]
    touches = not table.names  # Otherwise a header or an empty line parts it from the rows.
    for line in reversed(titles):
        touches = touches and below.blanks <= table.spacing
        if not table.names and below is not row and _names_in(line, row)[1:]:  # the header
            raise damaged(below, row)
        below = line
        if row.kinds[0] == VALUE and _NUMBERED_TITLE.fullmatch(line.text.strip()):
            continue  # Its number counts no value.
        if touches and len(row.cells) == 1:
            _doubt_first_value(line)
        if touches and not _is_title(line, table):
            _check_it_is_no_row(line, row)
        if not table.names or _RUN.search(line.text):
            _check_it_has_no_data(line, row, touches)


def _is_title(line: Line, table: Table) -> bool:
    """Whether a line is plainly more than a label that has lost its value."""
    words = words_of(line.text)
    is_sentence = len(line.cells) == 1 < len(words) and kind_of(words[-1]) != DAMAGED
    is_title = is_sentence or VALUE_HEADING.search(line.text) or _is_note(line, table.rows[0])
    return bool(is_title) and not _is_like_the_labels(line, table)


def _is_like_the_labels(line: Line, table: Table) -> bool:
    labels = [row.cells[0] for row in table.rows[:9] if row.kinds[0] != VALUE]
    index = index_of(labels) if labels else None
    return bool(index and index.is_like(line.text))


def _doubt_first_value(line: Line) -> None:
    """A label may stand before a column's first value, which must not be dropped with a title."""
    if end := _ENDS_IN_A_NUMBER.fullmatch(line.text.strip()):
        advice = f"{line} may be a title or the first value; "
        advice += "begin the line with # if it is a title, and else delete the label"
        if end[1] in "=:" or not end[2].isdecimal() or int(end[2][:9]) < 2:
            raise ValueError(advice)
        warn(f"{advice}. It is read as a title")


def _check_notes(notes: list[Line], table: Table) -> None:
    """They touch the rows unless more empty lines lie above them than among the rows."""
    row = table.rows[-1]
    among = max((each.blanks for each in table.rows[1:]), default=table.spacing) if notes else 0
    for line in notes:
        touches = notes[0].blanks <= among
        is_a_label = len(line.cells) == len(row.cells) > 1 and len(line.cells[0].split()) < 3
        if (touches or is_a_label) and not _is_note(line, row):
            _check_it_is_no_row(line, row)
        _check_it_has_no_data(line, row, touches)
        if kind_of(words_of(line.text)[-1]) == VALUE and len(_WORD.findall(line.text)) < 2:
            raise damaged(line, row)


def _is_note(line: Line, row: Line) -> bool:
    """Whether a line is a sentence, or begins with a word such as "Source:", unlike a row."""
    return bool(_NOTE.fullmatch(line.text)) and ":" not in row.text


def _check_it_is_no_row(line: Line, row: Line) -> None:
    """A row with a single number has no data left once that is damaged."""
    columns = columns_of(row.kinds)
    if len(columns) == 1 or any(line.kinds[place : place + 1] == DAMAGED for place in columns):
        raise damaged(line, row)


def _check_it_has_no_data(line: Line, row: Line, touches: bool) -> None:
    """Only a sentence that is apart from the rows may have a number where they have one."""
    found = {line.cells[p]: line.kinds[p] for p in columns_of(row.kinds) if p < len(line.cells)}
    has_value = VALUE in found.values() and (touches or len(_WORD.findall(line.text)) < 3)
    if touches and (
        VALUE in line.kinds or line.kinds == DAMAGED
    ):  # Between spaces, damage also moves the columns.
        words = words_of(line.text)
        has_value |= any(map(is_missing, words)) or bool(re.fullmatch(r"\d*[.,]\d+", words[-1]))
    if has_value or _RUN.search(line.text) or any(map(is_missing, found)):
        raise damaged(line, row)
