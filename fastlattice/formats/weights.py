"""Files of weights."""

from .._base.checks import MAX_D, warn
from .._base.system.files import PathLike
from .tables.decoding import naming
from .tables.labels import COORDINATES, ORDERS, Index
from .tables.runs import read_table
from .tables.table import Table
from .tables.words import Row, value_of


def read_weights(path: PathLike, *, of_orders: bool = False) -> list[float]:
    """The weights in one row, in one column, or in the column beside an index or labels."""
    with naming(path, fractions=True) as text:
        table = read_table(text, fractions=True)
        if table.labels and of_orders:
            table = _every_order(table.rows, table.labels)
        elif table.labels and table.labels.says(ORDERS):
            raise ValueError("its labels say that these are order weights; use --order-weights")
        entries = [(line, cell) for line, row in table.values(fractions=True).rows for cell in row]
        for line, cell in entries:
            if not 0 <= value_of(cell) < float("inf"):
                raise ValueError(f"line {line}: a weight must be finite and not negative: {cell}")
        if entries[0][1] == "0" and not table.labels and len(table.rows) > 1:
            warn(f"{path}: line {entries[0][0]} is read as the weight 0, and not as a header")
        skipped = 1 if table.labels and of_orders else 0  # Order 0 adds nothing to a merit.
        return [value_of(cell) for _, cell in entries[skipped:]]


def _every_order(rows: list[Row], labels: Index) -> Table:
    """With the weight 0 for each order that is not listed, from order 0 on."""
    if labels.says(COORDINATES):
        raise ValueError("its labels say that these weigh coordinates; give it as --weights")
    if (highest := max(labels.numbers)) > MAX_D:
        raise ValueError(f"a row is labelled {highest}, beyond the limit of {MAX_D} coordinates")
    if 0 in labels.numbers and not (labels.says(ORDERS) and highest):
        raise ValueError("the label 0 may mean the first order or the empty set; count from 1")
    missing = list(set(range(highest)) - set(labels.numbers))
    zeros = [Row(rows[0].line, ["0"] * len(rows[0].cells))] * len(missing)
    return Table(rows + zeros, labels=Index(labels.numbers + missing, labels.words))
