"""The rows of numbers in a file, and which of their columns holds the values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._base.checks import MAX_D
from ..._base.types import Integers
from .labels import Index
from .words import value_of


class Row(NamedTuple):
    """A line's number in the file, and the numbers on it as they are spelled."""

    line: int
    cells: list[str]


class Values(NamedTuple):
    """The (line, spelling) of some cells, and the plain integers that follow them."""

    cells: list[tuple[int, str]]
    rest: Integers


@dataclass(frozen=True)
class Table:
    """The rows of numbers in a file, and the comments and titles above and beside them."""

    rows: list[Row]
    rest: Integers
    """The rows on the lines after those, if they hold nothing but plain integers."""
    comments: list[str]
    is_labelled: bool
    """Whether it has words or an empty last column, as a table with an index would."""
    index: Index | None = None
    """What its labels say of the place of each row."""

    @property
    def last_line(self) -> int:
        return self.rows[-1].line + len(self.rest)

    def cells(self) -> Values:
        """Every cell."""
        return Values([(line, cell) for line, row in self.rows for cell in row], self.rest.ravel())

    def column(self, may_be_value: Callable[[str], bool] = lambda _cell: True) -> Values:
        """A single row or column; or the only column, besides an index, that may hold values."""
        if self.index:
            return self.by_label(self.index).column(may_be_value)
        first, width = self.rows[0].line, len(self.rows[0].cells)
        for line, cells in self.rows:
            if len(cells) != width:
                raise ValueError(f"line {line} has {len(cells)} values, line {first} has {width}")
        if len(self.rows) == 1:
            return self.cells()
        misfits = [self._misfit(column) for column in range(min(width, 3))]
        if width == 1:
            if self.is_labelled and misfits == [None]:
                raise ValueError(f"line {first} begins an index, but no values stand beside it")
            return self.cells()
        # A column with a stray fraction is a damaged one, and must not give way to another.
        shares = [np.mean([may_be_value(row.cells[c]) for row in self.rows]) for c in range(width)]
        kept = [column for column in range(width) if shares[column] > 0.5]
        indices = [column for column in kept if column < 3 and not misfits[column]][:1]
        kept = [column for column in kept if column not in indices]
        if len(kept) != 1:
            if width > 2 or not kept:
                raise ValueError(f"line {first} has {width} columns; give one, or an index and one")
            raise ValueError(f"the first of two columns must count 1, 2, 3, ..., but {misfits[0]}")
        chosen = [(line, row[kept[0]]) for line, row in self.rows]
        return Values(chosen, self.rest[:, kept[0]])

    def by_label(self, index: Index, gap: str | None = None) -> "Table":
        """The table in the order of its labels, which count from 0 or 1.

        With `gap`, they count from 1, and a place that no label names has that value.
        """
        placed: dict[int, Row] = {}
        for number, row in zip(index.numbers, self.rows, strict=True):
            if placed.setdefault(number, row) is not row:
                raise ValueError(
                    f"lines {placed[number].line} and {row.line} are both labelled {number}"
                )
        rows, start = list[Row](), 0 if gap is None and 0 in placed else 1
        for number, row in sorted(placed.items()):
            if number >= start + len(rows) + (1 if gap is None else MAX_D):
                raise ValueError(
                    f"line {row.line} is labelled {number}, but no line is labelled "
                    f"{start + len(rows)}; labels with a number must count up from 0 or 1"
                )
            rows += [Row(row.line, [gap or ""] * len(row.cells))] * (number - start - len(rows))
            rows += [row] if number >= start else []
        return replace(self, rows=rows, index=None, is_labelled=False)

    def _misfit(self, column: int) -> str | None:
        """Where a column fails to count up from 0 or 1."""
        start = int(value_of(self.rows[0].cells[column]) != 0)
        for index, (line, cells) in enumerate(self.rows, start):
            if value_of(cells[column]) != index:
                return f"line {line} has index {cells[column]}, not {index}"
        indices = np.arange(len(self.rest)) + start + len(self.rows)
        for place in np.flatnonzero(self.rest[:, column] != indices)[:1]:
            line = self.rows[-1].line + place + 1
            return f"line {line} has index {self.rest[place, column]}, not {indices[place]}"
        return None
