"""Files of weights."""

import math

from .._base.checks import MAX_D, warn
from .._base.system.files import PathLike
from .source import Report, describe
from .tables.cells import value_of
from .tables.columns import Column, Entry
from .tables.decoding import naming
from .tables.labels import COORDINATES, ORDERS, Index
from .tables.reading import read_values
from .tables.strays import check_for_strays


def read_weights(
    path: PathLike, *, of_orders: bool = False, report: Report = lambda _: None
) -> list[float]:
    """The weights in one row, in one column, or in the column beside an index or labels."""
    with naming(path, fractions=True) as (text, has_lines):
        column, _, last_line, is_bare, is_list = read_values(text, fractions=True)
        first = column.entries[0]
        _check_spelling(column.entries)
        check_for_strays(column, may_add_up=is_list or not has_lines)
        if of_orders and column.places:
            column = _every_order(column.entries, column.places)
        elif column.places and column.places.says(ORDERS):
            raise ValueError("its labels say that these are order weights; use --order-weights")
        if first.cell == "0" and is_bare and len(column.entries) > 1:
            warn(f"{path}: line {first.line} is read as the weight 0, and not as a header")
        weights = [value_of(entry.cell) for entry in column.in_order().entries]
    ends = [f"{weight:.6g}" for weight in weights[:2] + weights[2:][-1:]]
    report(describe(path, len(weights), (first.line, last_line) if has_lines else None, ends))
    return weights


def _check_spelling(entries: list[Entry]) -> None:
    firsts = [next((entry.line for entry in entries if mark in entry.cell), 0) for mark in ".,"]
    if all(firsts):  # One of them may be a separator of thousands.
        raise ValueError(f"line {max(firsts)}: the file has both decimal points and commas")
    for line, cell, _ in entries:
        if not 0 <= value_of(cell) < math.inf:
            raise ValueError(f"line {line}: a weight must be finite and not negative: {cell}")


def _every_order(entries: list[Entry], index: Index) -> Column:
    """From order 1 on, with the weight 0 for each that is not listed. Order 0 adds nothing."""
    if index.says(COORDINATES):
        raise ValueError("its labels say that these weigh coordinates; give it as --weights")
    if (highest := max(index.numbers)) > MAX_D:
        raise ValueError(f"a row is labelled {highest}, beyond the limit of {MAX_D} coordinates")
    if index.words == "index":  # It only numbers the rows.
        return Column(entries, places=index)
    if min(index.numbers) < (0 if index.says(ORDERS) and highest else 1):
        line = entries[index.numbers.index(min(index.numbers))].line
        raise ValueError(
            f"line {line}: order {min(index.numbers)} may mean the first order or the empty set; "
            "count from 1, or head the column 'order'"
        )
    placed = [(order, entry) for order, entry in zip(index.numbers, entries, strict=True) if order]
    unlisted = set(range(1, highest)) - set(index.numbers)
    placed += [(order, Entry(entries[0].line, "0")) for order in unlisted]
    orders = Index([order for order, _ in placed], index.words)
    return Column([entry for _, entry in placed], places=orders)
