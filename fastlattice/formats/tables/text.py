"""From a file's text to rows of numbers. What is ambiguous is refused."""

import re
from itertools import filterfalse

import numpy as np

from ..._base.checks import warn
from ..._base.types import Integers
from .table import Row, Table
from .words import MISSING, NUMBER, Lines, labelled_by_header, without_words

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+([,/][0-9]+)?(e[-+]?[0-9]+)?", re.I)
_CELL = re.compile(r'"[^"]*"|[^\s,"]+')
_LINE = re.compile(r"^.*", re.M)
_POWER = re.compile(r"(?<![\w.^])([0-9]{1,13})\s*(?:\^|\*\*)\s*([0-9]{1,2})(?![\w.^])")
_UNITS = re.compile(r'[\s"]*-[\s"]*([,;]([^0-9]|1/[a-z])+)')  # with a dash for none
SIZE = re.compile(
    r"(n|d|s|points|dimensions?)\s*[=:,;\s]\s*([0-9]{1,13}(?:(?:\^|\*\*)[0-9]{1,2})?)", re.I
)
_GAP = r"(?:[ \t]*+[,;][ \t]*+|[ \t]++)"
_SAMPLE = 16  # rows that are read one by one, before the rest is tried in one piece


def without_powers(text: str) -> str:
    """Write out the integers that are given as powers, such as 2^10."""
    return _POWER.sub(lambda match: str(int(match[1]) ** int(match[2])), text)


def tabulate(text: str, fractions: bool) -> Table:
    """The table in a text. `fractions` says whether its numbers are more than integers."""
    comments: list[str] = []
    lines: Lines = []
    titles: Lines = []
    is_labelled, indents, rest = False, set(), None
    for number, match in enumerate(_LINE.finditer(text), 1):
        if missing := MISSING.match(line := match[0]):
            is_under_header = titles and not lines and not re.search(r"\b[0-9]", titles[-1][1])
            if is_under_header and _UNITS.fullmatch(line.rstrip(",; ")):
                continue
            raise ValueError(f"line {number}: {missing[1]!r} is not a number")
        code, _, comment = line.partition("#")
        is_labelled |= code.rstrip().endswith(";")
        content = code.strip().strip(",;|").strip() if code.strip().strip(',;|" \t') else ""
        if (
            content and not lines and (_is_title(code.lstrip()) or line == ",0")
        ):  # ",0" is pandas' header
            titles.append((number, content))
            content, comment, is_labelled = "", line, True
        if comment and not lines:
            comments.append(comment.strip().rstrip(',;"\t'))
        if content:
            lines.append((number, content if fractions else without_powers(content)))
            indents.add(line.lstrip().startswith((",", ";")))
            if len(indents) > 1:  # ",25" is a fraction, or a row that lacks its first cell.
                raise ValueError(f"line {number}: only some rows begin with a separator")
            if len(lines) == _SAMPLE and not fractions and indents == {False}:
                rest = _plain_rows(text, match.start())
                if rest is not None:
                    break
    index = None
    if numbers_only := without_words(titles, lines):
        (lines, index), is_labelled = numbers_only, True
    if not lines:
        for number, title in titles[::-1]:
            if re.search("[0-9]", title):
                raise ValueError(
                    f"it holds no rows of numbers; line {number}, {title[:40]!r}, is read as words"
                )
        raise ValueError("it holds no numbers")
    rows = checked(_split(lines, fractions)).rows
    header = titles[-1][1] if titles and not index and rest is None else ""
    if headed := labelled_by_header(header, [row.cells for row in rows]):
        index, values = headed
        rows = [Row(rows[i % len(rows)].line, [value]) for i, value in enumerate(values)]
    if titles and not index and len(rows[0].cells) == 1 and titles[-1][0] + 1 == rows[0].line:
        rows[:0] = _value_in_title(*titles[-1], is_beside=indents == {True}, fractions=fractions)
    rest = np.empty((0, len(rows[0].cells)), np.int64) if rest is None else rest[1:]
    return Table(rows, rest, comments, is_labelled, index)


def checked(rows: list[Row]) -> Table:
    """The table of some rows, whose cells must all be numbers."""
    for line, cells in rows:
        for cell in filterfalse(NUMBER.fullmatch, cells):
            raise ValueError(f"line {line}: {cell[:40]!r} is not a number")
    return Table(rows, np.empty((0, len(rows[0].cells)), np.int64), [], False)


def _value_in_title(line: int, title: str, *, is_beside: bool, fractions: bool) -> list[Row]:
    """A label may stand before a column's first value, which must not be dropped as a title."""
    match = re.fullmatch(r"([^=:,;\t]*?)\s*([=:,;\s])\s*([^=:;\s]+)", title)
    if not match or not NUMBER.fullmatch(match[3].replace(",", ".")) or SIZE.fullmatch(title):
        return []
    if is_beside:  # The other values stand in its column.
        return _split([(line, match[3])], fractions)
    advice = f"line {line}: {title[:40]!r} may be a title or the first value; "
    advice += "begin the line with # if it is a title, and else delete the label"
    if match[2] in "=:":
        raise ValueError(advice)
    warn(f"{advice}. It is read as a title")
    return []


def _plain_rows(text: str, start: int) -> Integers | None:
    """The rows from a place to the end, if they are alike and hold nothing but plain integers."""
    body, cell = text[start:].rstrip() + "\n", "[0-9]{1,18}+"
    width = len(re.split(_GAP, body[: body.index("\n")].strip()))
    if not re.fullmatch(rf"(?:[ \t]*+{cell}(?:{_GAP}{cell}){{{width - 1}}}[ \t]*+\n)++", body):
        return None
    body = body.replace(",", " ").replace(";", " ")
    return np.fromstring(body, np.int64, sep=" ").reshape(-1, width)


def _is_title(content: str) -> bool:
    """Whether a line is words, and not data with a label or a slip in it."""
    cells = re.findall(r"[^\s,;|\"'\[\]]+", content)
    is_number = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    is_wrapped = re.search(r"[0-9], [0-9.]+,\s*$", content)  # Its list goes on below.
    if not cells or is_wrapped or is_number[0] or 2 * sum(is_number) > len(cells):
        return False
    return (
        cells[0][0].isalpha()
        or not re.search("[0-9]", content)
        or bool(re.search(r"[^\W\d]{3}", content))
    )


def _split(lines: Lines, fractions: bool) -> list[Row]:
    separator = next((s for s in ";|\t" if any(s in content for _, content in lines)), None)
    if separator is None and fractions and has_decimal_commas(lines):
        separator = " "
    rows = []
    for number, content in lines:
        if re.search(r"([,;|])\s*\1", content):
            raise ValueError(f"line {number} has an empty cell between its values")
        cells = re.split(rf"[\s{separator}]+", content) if separator else _CELL.findall(content)
        rows.append(Row(number, [cell.strip('" ') for cell in cells]))
    return _with_decimal_points(rows) if fractions else rows


def has_decimal_commas(lines: Lines) -> bool:
    """Whether commas can only be decimal ones, in a file that has no other separator but spaces."""
    words = [content.split() for _, content in lines]
    if not all(_DECIMAL_COMMA.fullmatch(word) for row in words for word in row):
        return False
    heads = [row[0].partition(",")[0] for row in words if len(row) == 1 and "," in row[0]]
    counts = [[str(index) for index in range(first, first + len(lines))] for first in (0, 1)]
    if heads in counts or len(heads) == len(lines) == 1:
        raise ValueError(
            f"line {lines[0][0]}: {lines[0][1]!r} may be one number or two; "
            "use a decimal point, or a semicolon between columns"
        )
    return True


def _with_decimal_points(rows: list[Row]) -> list[Row]:
    firsts = [next((row.line for row in rows if mark in "".join(row.cells)), 0) for mark in ".,"]
    if all(firsts):  # One of them may be a separator of thousands.
        raise ValueError(f"line {max(firsts)}: the file has both decimal points and decimal commas")
    return [Row(line, [cell.replace(",", ".") for cell in cells]) for line, cells in rows]
