"""The rows of numbers in a file, and which of their columns holds the values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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

    def values(self, *, fractions: bool) -> "Table":
        """A single row or column; or the only column, besides an index, that may hold values."""
        if self.labels:  # They are an index too, but their rows may come in any order.
            placed = sorted(zip(self.labels.numbers, self.rows, strict=True))
            if wrong := Table([Row(row.line, [str(label)]) for label, row in placed])._miscount(0):
                raise ValueError(f"the labels must count 1, 2, 3, ..., each once, but {wrong}")
            return Table([row for _, row in placed], self.rest).values(fractions=fractions)
        first, width = self.rows[0].line, len(self.rows[0].cells)
        for line, cells in self.rows:
            if len(cells) != width:
                raise ValueError(f"line {line} has {len(cells)} values, line {first} has {width}")
        if len(self.rows) > 1 and width == 1 and self.is_labelled and not self._miscount(0):
            raise ValueError(f"line {first} begins an index, but no values stand beside it")
        if len(self.rows) == 1 or width == 1:
            return self
        # A column with a stray fraction is a damaged one, and must not give way to another.
        is_whole = [[value_of(cell) % 1 == 0 for cell in row.cells] for row in self.rows]
        kept = np.flatnonzero(fractions | (np.mean(is_whole, axis=0) > 0.5)).tolist()
        index = next((column for column in kept if column < 3 and not self._miscount(column)), None)
        kept = [column for column in kept if column != index]
        if len(kept) == width == 2 and (wrong := self._miscount(0)):
            raise ValueError(f"the first of two columns must count 1, 2, 3, ..., but {wrong}")
        if len(kept) != 1:
            raise ValueError(f"line {first} has {width} columns; give one, or an index and one")
        rows = [Row(line, [cells[kept[0]]]) for line, cells in self.rows]
        return Table(rows, self.rest[kept[0] :: width])

    def _miscount(self, column: int) -> str | None:
        """Where a column fails to count up from 0 or 1."""
        found = np.array([value_of(row.cells[column]) for row in self.rows])
        found = np.append(found, self.rest[column :: len(self.rows[0].cells)])
        due = np.arange(len(found)) + (found[0] != 0)
        for place in np.flatnonzero(found != due)[:1]:
            row = min(place, len(self.rows) - 1)  # The lines of the rest follow without a gap.
            line = self.rows[row].line + place - row
            return f"line {line} has index {found[place]:.15g}, not {due[place]}"
        return None
