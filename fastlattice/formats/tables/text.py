"""From a file's text to rows of numbers. What is ambiguous is refused."""

import re
from itertools import filterfalse

import numpy as np

from ..._base.checks import warn
from ..._base.types import Integers
from .labels import Index, index_of
from .table import Table
from .words import MISSING, NUMBER, SIZE, Lines, Row, counts_up, is_number, without_words

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+([,/][0-9]+)?(e[-+]?[0-9]+)?", re.I)
_CELL = re.compile(r'"[^"]*"|[^\s,"]+')
_POWER = re.compile(r"(?<![\w.^])([0-9]{1,13})\s*(?:\^|\*\*)\s*([0-9]{1,2})(?![\w.^])")
_UNITS = re.compile(r'[\s"]*-[\s"]*([,;]([^0-9]|1/[a-z])+)')  # with a dash for none
_GAP = r"(?:[ \t]*+[,;][ \t]*+|[ \t]++)"
_SAMPLE = 16  # rows that are read one by one, before the rest is tried in one piece


def without_powers(text: str) -> str:
    """Write out the integers that are given as powers, such as 2^10, 2^{10} or 1 << 10."""
    text = re.sub(r"\b1[uUlL]* *<< *", "2^", re.sub(r"\^\{(\d+)\}", r"^\1", text))
    return _POWER.sub(lambda match: str(int(match[1]) ** int(match[2])), text)


def tabulate(text: str, fractions: bool) -> Table:
    """The table in a text. `fractions` says whether its numbers are more than integers."""
    comments, titles, lines = list[str](), Lines(), Lines()
    is_labelled, indents, rest = False, set(), np.empty(0, np.int64)
    for number, match in enumerate(re.finditer("^.*", text, re.M), 1):
        if missing := MISSING.match(line := match[0]):
            is_under_header = titles and not lines and not re.search(r"\b[0-9]", titles[-1][1])
            if is_under_header and _UNITS.fullmatch(line.rstrip(",; ")):
                continue
            raise ValueError(f"line {number}: {missing[1]!r} is not a number")
        code, _, comment = line.partition("#")
        is_labelled |= code.rstrip().endswith(";")
        content = code.strip().strip(",;|").strip() if code.strip().strip(',;|" \t') else ""
        if content and not lines and _is_title(code):
            titles.append((number, content))
            content, comment = "", line
        if comment and not lines:
            comments.append(comment.strip().rstrip(',;"\t'))
        if content:
            lines.append((number, content if fractions else without_powers(content)))
            indents.add(line.lstrip().startswith((",", ";")))
            if len(indents) > 1:  # ",25" is a fraction, or a row that lacks its first cell.
                raise ValueError(f"line {number}: only some rows begin with a separator")
            is_sampled = len(lines) == _SAMPLE and not fractions and indents == {False}
            if is_sampled and len(rest := _plain_cells(text[match.start() :])):
                break
    worded = without_words(titles, lines)
    rows, labels = worded or (_split(lines, fractions), None)
    if not rows:
        for number, title in reversed(titles):
            if re.search("[0-9]", title):
                raise ValueError(f"no rows found: line {number}, {title[:40]!r}, is read as words")
        raise ValueError("it holds no numbers")
    if titles and not labels and not len(rest):
        rows, labels = _labelled_by_header(titles[-1][1], rows)
    if titles and not labels and len(rows[0].cells) == 1 and titles[-1][0] + 1 == rows[0].line:
        rows[:0] = _value_in_title(*titles[-1], fractions, is_beside=indents == {True})
    is_labelled |= bool(titles or worded)
    return Table(checked(rows, fractions), rest, comments, is_labelled, labels)


def checked(rows: list[Row], fractions: bool) -> list[Row]:
    """Rows whose cells must all be numbers, with decimal points for any decimal commas."""
    if fractions:
        firsts = [next((row.line for row in rows if m in "".join(row.cells)), 0) for m in ".,"]
        if all(firsts):  # One of them may be a separator of thousands.
            raise ValueError(f"line {max(firsts)}: the file has both decimal points and commas")
        rows = [Row(line, [cell.replace(",", ".") for cell in cells]) for line, cells in rows]
    for line, cells in rows:
        for cell in filterfalse(NUMBER.fullmatch, cells):
            raise ValueError(f"line {line}: {cell[:40]!r} is not a number")
    return rows


def _labelled_by_header(header: str, rows: list[Row]) -> tuple[list[Row], Index | None]:
    """Numbered labels above one row are its index, and so is a first column headed "order"."""
    separator = "[,;|\t]" if re.search("[,;|\t]", header) else " +"
    names = [name.strip('" ') for name in re.split(separator, header)]
    if len(rows) == 1 and len(names) == len(rows[0].cells) > 1 and (index := index_of(names)):
        return [Row(rows[0].line, [cell]) for cell in rows[0].cells], index
    has_orders = re.fullmatch("orders?", names[0], re.I) and len(names) == 2
    if has_orders and all(len(cells) == 2 and cells[0].isdigit() for _, cells in rows):
        orders = Index([int(cells[0][:18]) for _, cells in rows], "order")
        return [Row(line, cells[1:]) for line, cells in rows], orders
    return rows, None


def _value_in_title(line: int, title: str, fractions: bool, *, is_beside: bool) -> list[Row]:
    """A label may stand before a column's first value, which must not be dropped as a title."""
    match = re.fullmatch(r"([^=:,;\t]*?)\s*([=:,;\s])\s*([^=:;\s]+)", title)
    if not match or not is_number(match[3]) or SIZE.fullmatch(title):
        return []
    if is_beside:  # The other values stand in its column.
        return _split([(line, match[3])], fractions)
    advice = f"line {line}: {title[:40]!r} may be a title or the first value; "
    advice += "begin the line with # if it is a title, and else delete the label"
    if match[2] in "=:":
        raise ValueError(advice)
    warn(f"{advice}. It is read as a title")
    return []


def _plain_cells(text: str) -> Integers:
    """The cells after the first line, if all lines are alike and hold only plain integers."""
    body, cell = text.rstrip() + "\n", "[0-9]{1,18}+"
    width = len(re.split(_GAP, body[: body.index("\n")].strip()))
    if not re.fullmatch(rf"(?:[ \t]*+{cell}(?:{_GAP}{cell}){{{width - 1}}}[ \t]*+\n)++", body):
        return np.empty(0, np.int64)
    return np.fromstring(body.replace(",", " ").replace(";", " "), np.int64, sep=" ")[width:]


def _is_title(line: str) -> bool:
    """Whether a line is words or pandas' header ",0", and not data with a label or a slip in it."""
    cells = re.findall(r"[^\s,;|\"'\[\]]+", line)
    are_numbers = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    is_wrapped = re.search(r"[0-9], [0-9.]+,\s*$", line)  # Its list goes on below.
    if not cells or is_wrapped or are_numbers[0] or 2 * sum(are_numbers) > len(cells):
        return line == ",0"
    return cells[0][0].isalpha() or bool(re.search(r"^[^0-9]*$|[^\W\d]{3}", line))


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
    return rows


def has_decimal_commas(lines: Lines) -> bool:
    """Whether commas can only be decimal ones, in a file that has no other separator but spaces."""
    words = [content.split() for _, content in lines]
    if not all(_DECIMAL_COMMA.fullmatch(word) for row in words for word in row):
        return False
    heads = [row[0].partition(",")[0] for row in words if len(row) == 1 and "," in row[0]]
    if heads and len(heads) == len(lines) and (len(lines) == 1 or counts_up(heads)):
        raise ValueError(
            f"line {lines[0][0]}: {lines[0][1]!r} may be one number or two; "
            "use a decimal point, or a semicolon between columns"
        )
    return True
