"""From a file's text to rows of numbers. What is ambiguous is refused."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from .._base.checks import MAX_D
from .._base.files import PathLike, checked_path
from .decoding import read_text

_NUMBER = re.compile(r"[-+]?(([0-9]++\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?|nan|inf(inity)?)", re.I)
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+(,[0-9]+)?(e[-+]?[0-9]+)?", re.I)
# A missing value must pass for neither a title nor a comment: the values after it would move up.
_MISSING = re.compile(r'[\s"]*(#N/A|#[A-Z/0]+[!?]|(?i:n/?a|null|none)|[-?])[\s"]*([,;].*)?$')
_NUMPY_REPR = re.compile(r"np\.\w+\(([^()]*)\)|^array\((?=\[)|(?<=\])(?:, \w+=.*)?\)\s*$")
_CELL = re.compile(r'"[^"]*"|[^\s,"]+')


class Row(NamedTuple):
    """A line's number in the file, and the numbers on it as they are spelled."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The rows of numbers in a file, and the comments and titles above and beside them."""

    rows: list[Row]
    comments: list[str]
    is_labelled: bool
    """Whether it has a title or an empty last column, as a table with an index would."""

    def cells(self) -> list[tuple[int, str]]:
        """The (line, value) of every cell."""
        return [(line, cell) for line, cells in self.rows for cell in cells]

    def column(self) -> list[tuple[int, str]]:
        """The (line, value) of a single row, a single column, or the column beside an index."""
        first, width = self.rows[0].line, len(self.rows[0].cells)
        for line, cells in self.rows:
            if len(cells) != width:
                raise ValueError(f"line {line} has {len(cells)} values, line {first} has {width}")
        if len(self.rows) == 1:
            return self.cells()
        if width > 2:
            raise ValueError(f"line {first} has {width} columns; give one, or an index and one")
        misfits = [self._misfit(column) for column in range(width)]
        if width == 1:
            if self.is_labelled and misfits == [None]:
                raise ValueError(f"line {first} begins an index, but no values stand beside it")
            return self.cells()
        if all(misfits):
            raise ValueError(f"a table of two columns needs an index, but {misfits[0]}")
        return [(line, cells[0 if misfits[0] else 1]) for line, cells in self.rows]

    def _misfit(self, column: int) -> str | None:
        """Where a column fails to count up from 0 or 1."""
        for index, (line, cells) in enumerate(self.rows, float(self.rows[0].cells[column]) != 0):
            if float(cells[column]) != index:
                return f"line {line} has index {cells[column]}, not {index}"
        return None


@contextmanager
def reading(path: PathLike, *, fractions: bool) -> Iterator[Table]:
    """Read a table, and put the file's name before any ValueError that its use raises.

    `fractions` says whether its numbers can have a decimal comma.
    """
    file = checked_path(path)
    try:
        yield _tabulate(read_text(file), fractions)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def _tabulate(text: str, fractions: bool) -> Table:
    comments: list[str] = []
    lines: list[tuple[int, str]] = []
    is_labelled, indents = False, set()
    if text.count("\n") > 4 * MAX_D:
        raise ValueError(f"it has more than the limit of {MAX_D} entries")
    if text.lstrip().startswith("{"):
        raise ValueError("it is a JSON object, and not a list or a table")
    for number, line in enumerate(re.split(r"\r{0,2}\n|\r", text), 1):
        if missing := _MISSING.match(line):
            raise ValueError(f"line {number}: {missing[1]!r} is not a number")
        content, _, comment = line.partition("#")
        if ")" in content or "(" in content:
            content = _NUMPY_REPR.sub(r"\1", content)
        is_labelled |= content.rstrip().endswith(";")
        content = content.strip().strip(",;|").strip()
        if not content.strip(',;|" \t'):
            content = ""
        if content and not lines and (_is_title(content) or line == ",0"):  # ",0" is pandas' header
            content, comment, is_labelled = "", line, True
        if comment and not lines:
            comments.append(comment.strip().rstrip(',;"\t'))
        if content:
            lines.append((number, content))
            indents.add(line.lstrip().startswith((",", ";")))
            if len(indents) > 1:  # ",25" is a fraction, or a row that lacks its first cell.
                raise ValueError(f"line {number}: only some rows begin with a separator")
    if not lines:
        raise ValueError("it holds no numbers")
    rows = _split(lines, fractions)
    for row in rows:
        for cell in row.cells:
            if not _NUMBER.fullmatch(cell):
                raise ValueError(f"line {row.line}: {cell[:40]!r} is not a number")
    if max(len(rows), len(rows[0].cells)) > MAX_D + 2:
        raise ValueError(f"it has more than the limit of {MAX_D} entries")
    return Table(rows, comments, is_labelled)


def _is_title(content: str) -> bool:
    """Whether a line is words, and not data with a label or a slip in it."""
    cells = re.findall(r"[^\s,;|\"'\[\]]+", content)
    is_number = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
    if not cells or is_number[0] or 2 * sum(is_number) > len(cells):
        return False
    return (
        cells[0][0].isalpha()
        or not re.search("[0-9]", content)
        or bool(re.search(r"[^\W\d]{3}", content))
    )


def _split(lines: list[tuple[int, str]], fractions: bool) -> list[Row]:
    if lines[0][1].startswith("["):  # A printed list or array, which may be wrapped.
        if not lines[-1][1].endswith("]"):
            raise ValueError(f"line {lines[-1][0]}: the list is cut short before its ']'")
        cells = _CELL.findall(" ".join(content for _, content in lines)[1:-1])
        return [Row(lines[0][0], cells or ["[]"])]
    separator = next((s for s in ";|\t" if any(s in content for _, content in lines)), None)
    if separator is None and fractions and _has_decimal_commas(lines):
        separator = " "
    rows = []
    for number, content in lines:
        if re.search(r"([,;|])\s*\1", content):
            raise ValueError(f"line {number} has an empty cell between its values")
        cells = re.split(rf"[\s{separator}]+", content) if separator else _CELL.findall(content)
        rows.append(Row(number, [cell.strip('" ') for cell in cells]))
    return _with_decimal_points(rows) if fractions else rows


def _has_decimal_commas(lines: list[tuple[int, str]]) -> bool:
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
