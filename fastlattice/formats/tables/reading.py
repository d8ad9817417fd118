"""The values in a text: a list that is assigned, else a table, else the one run in a sentence."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Integers
from .cells import without_types
from .columns import NO_REST, Column, Entry, column_of
from .decoration import stated_sizes
from .lines import Comments, split, splitter_for, without_comments
from .runs import find_runs, is_assigned, only_run
from .table import Table, columns_of, find_table

_GAP = r"(?:[ \t]*+[,;][ \t]*+|[ \t]++)"
_PLAIN_ROW = rf"[ \t]*+[0-9]{{1,18}}+(?:{_GAP}[0-9]{{1,18}}+)%s[ \t]*+\n"
_SAMPLE = 16  # plain rows that are read one by one, before the rest is tried in one piece


class Reading(NamedTuple):
    column: Column
    remarks: list[str]
    """The comments and titles above the values."""
    last_line: int
    is_bare: bool = False
    """Whether the file is one column of numbers, with nothing beside them."""
    is_list: bool = False
    """Whether it is no table, but code or a sentence."""


def read_values(
    text: str, *, fractions: bool, is_counted: Callable[[Sequence[str]], bool] = lambda _: False
) -> Reading:
    """`fractions` says whether the values are more than integers.

    If the remarks show that the file `is_counted`, its numbers may be laid out in any way.
    """
    runs = find_runs(text)
    if not any(map(is_assigned, runs)):
        table = None
        try:
            table, rest, comments = _table_in(text, fractions)
            return _from_table(table, rest, comments, fractions, is_counted)
        except ValueError:
            if not runs or (table and table.names[1:]):  # A header shows that it is a table.
                raise
    cells, lines, remarks = only_run(text, runs, fractions)
    return Reading(
        Column([Entry(lines[0], cell) for cell in cells]), remarks, lines[1], is_list=True
    )


def _table_in(text: str, fractions: bool) -> tuple[Table, Integers, Comments]:
    """The table, the cells of its plain rest, and the comments."""
    head, rest = (text, NO_REST) if fractions else _without_plain_rest(text)
    content = without_comments(without_types(head))
    table = find_table(split(content, splitter_for(content, fractions=fractions)))
    # Around a block of code in a note, a size is stated and not only mentioned.
    sizes = stated_sizes("\n".join(line.text for line in table.above)) if "```" in head else []
    return table, rest, content.comments + [(table.rows[0].number, f"n = {n}") for n in sizes]


def _from_table(
    table: Table,
    rest: Integers,
    comments: Comments,
    fractions: bool,
    is_counted: Callable[[Sequence[str]], bool],
) -> Reading:
    first, last = table.rows[0], table.rows[-1]
    above = [(line.number, line.text.strip().rstrip(',;"\t')) for line in table.above]
    remarks = [remark for line, remark in sorted(comments + above) if line <= first.number]
    is_bare = len(list(filter(None, first.cells))) == 1
    if is_bare and not len(rest):
        _check_for_hidden_cell(comments, first.number - 1, last.number + 1)
    if is_bare and is_counted(remarks):
        column = Column(_every_number(table), rest)
    else:
        column = column_of(table, rest, fractions=fractions)
        titles = "\n".join(line.text for line in table.above)
        stated_sizes(titles, length=len(column.entries) + len(column.rest))
    return Reading(column, remarks, last.number + len(rest) // len(last.cells), is_bare)


def _check_for_hidden_cell(comments: Comments, *ends: int) -> None:
    """A spreadsheet shows ### for a cell that is too narrow. Among comments, that is a banner."""
    if len(comments) == 1:
        line, comment = comments[0]
        if line in ends and re.fullmatch("##+", comment):
            raise ValueError(f"line {line}: ### may hide a value; restore it, or delete the line")


def _every_number(table: Table) -> list[Entry]:
    return [Entry(row.number, row.cells[p]) for row in table.rows for p in columns_of(row.kinds)]


def _without_plain_rest(text: str) -> tuple[str, Integers]:
    """A long table of integers ends in lines that are all alike. Their cells are read at once."""
    sample = re.search(
        rf"^(?:{_PLAIN_ROW % '*+'}){{{_SAMPLE - 1}}}({_PLAIN_ROW % '*+'})", text, re.M
    )
    if sample:
        body, width = text[sample.start(1) :].rstrip() + "\n", len(re.findall("[0-9]+", sample[1]))
        if re.fullmatch(f"(?:{_PLAIN_ROW % f'{{{width - 1}}}'})++", body):
            cells = np.fromstring(body.replace(",", " ").replace(";", " "), np.int64, sep=" ")
            return text[: sample.end()], cells[width:]
    return text, NO_REST
