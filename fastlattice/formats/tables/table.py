"""The rows of numbers in a file, and which of their columns holds the values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import MAX_D
from ..._base.types import Integers
from .labels import Index
from .words import Row, value_of


class Table(NamedTuple):
    """The rows of numbers in a file, and the comments and titles above and beside them."""

    rows: list[Row]
    rest: Integers = np.empty(0, np.int64)
    """The cells on the lines after those, if they hold nothing but plain integers."""
    comments: Sequence[str] = ()
    is_labelled: bool = False
    """Whether it has words or an empty last column, as a table with an index would."""
    labels: Index | None = None
    """What its labels say of the place of each row."""

    def values(self, *, fractions: bool, gap: str | None = None) -> "Table":
        """A single row or column; or the only column, besides an index, that may hold values."""
        if self.labels:
            rows = _in_order(self.rows, self.labels, gap)
            return Table(rows, self.rest).values(fractions=fractions)
        first, width = self.rows[0].line, len(self.rows[0].cells)
        for line, cells in self.rows:
            if len(cells) != width:
                raise ValueError(f"line {line} has {len(cells)} values, line {first} has {width}")
        if len(self.rows) > 1 == width and self.is_labelled and not self._miscount(0):
            raise ValueError(f"line {first} begins an index, but no values stand beside it")
        if len(self.rows) == 1 or width == 1:
            return self
        # A column with a stray fraction is a damaged one, and must not give way to another.
        is_whole = [[value_of(cell) % 1 == 0 for cell in row.cells] for row in self.rows]
        kept = np.flatnonzero(fractions | (np.mean(is_whole, axis=0) > 0.5)).tolist()
        index = next((column for column in kept if column < 3 and not self._miscount(column)), None)
        kept = [column for column in kept if column != index]
        if len(kept) == width == 2:
            miscount = self._miscount(0)
            raise ValueError(f"the first of two columns must count 1, 2, 3, ..., but {miscount}")
        if len(kept) != 1:
            raise ValueError(f"line {first} has {width} columns; give one, or an index and one")
        rows = [Row(line, [cells[kept[0]]]) for line, cells in self.rows]
        return Table(rows, self.rest[kept[0] :: width])

    def _miscount(self, column: int) -> str | None:
        """Where a column fails to count up from 0 or 1."""
        found = np.array([value_of(row.cells[column]) for row in self.rows])
        found = np.append(found, self.rest[column :: len(self.rows[0].cells)])
        due = np.arange(len(found)) + (found[0] != 0)
        place = int(np.argmax(found != due))
        last = min(place, len(self.rows) - 1)  # The lines of the rest follow without a gap.
        line = self.rows[last].line + place - last
        is_right = found[place] == due[place]
        return None if is_right else f"line {line} has index {found[place]:.15g}, not {due[place]}"


def _in_order(rows: list[Row], labels: Index, gap: str | None) -> list[Row]:
    """Rows in the order of their labels, which count from 0 or 1.

    With `gap`, they count from 1, and a place that no label names has that value.
    """
    placed: dict[int, Row] = {}
    for number, row in zip(labels.numbers, rows, strict=True):
        if (earlier := placed.setdefault(number, row)) is not row:
            raise ValueError(f"lines {earlier.line} and {row.line} are both labelled {number}")
    ordered, start = list[Row](), 0 if gap is None and 0 in placed else 1
    for number, row in sorted(placed.items()):
        missing = number - start - len(ordered)
        if missing >= (1 if gap is None else MAX_D):
            raise ValueError(
                f"line {row.line} is labelled {number}, but no line is labelled "
                f"{number - missing}; labels with a number must count up from 0 or 1"
            )
        if missing >= 0:
            ordered += [Row(row.line, [gap or ""] * len(row.cells))] * missing + [row]
    return ordered
