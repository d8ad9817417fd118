"""Files of weights."""

from .._base.checks import warn
from .._base.system.files import PathLike
from .tables.decoding import naming
from .tables.labels import Index
from .tables.runs import read_table
from .tables.table import Table
from .tables.words import value_of


def read_weights(path: PathLike, *, of_orders: bool = False) -> list[float]:
    """The weights in one row, in one column, or in the column beside an index or labels."""
    with naming(path, fractions=True) as text:
        table = read_table(text, fractions=True)
        is_headed = table.index is None and len(table.rows) > 1
        if table.index:
            table = _labelled(table, table.index, of_orders)
        entries = table.column().cells
        for line, cell in entries:
            if not 0 <= value_of(cell) < float("inf"):
                raise ValueError(
                    f"line {line}: a weight must be finite and not negative, not {cell}"
                )
        if entries[0][1] == "0" and is_headed:
            warn(f"{path}: line {entries[0][0]} is read as the weight 0, and not as a header")
        return [value_of(cell) for _, cell in entries]


def _labelled(table: Table, index: Index, of_orders: bool) -> Table:
    if index.is_of_orders and not of_orders:
        raise ValueError("its labels say that these are order weights; give it as --order-weights")
    if not of_orders:
        return table
    if index.is_of_coordinates:
        raise ValueError("its labels say that these weigh coordinates; give it as --weights")
    if min(index.numbers) == 0 and not (index.is_of_orders and max(index.numbers)):
        raise ValueError(
            "the label 0 may mean the first order or the empty set; number the orders from 1"
        )
    return table.by_label(index, gap="0")  # Order 0 adds nothing to a merit.
