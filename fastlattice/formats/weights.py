"""Files of weights."""

from .._base.checks import warn
from .._base.system.files import PathLike
from .tables.decoding import naming
from .tables.labels import COORDINATES, ORDERS
from .tables.runs import read_table
from .tables.words import value_of


def read_weights(path: PathLike, *, of_orders: bool = False) -> list[float]:
    """The weights in one row, in one column, or in the column beside an index or labels."""
    with naming(path, fractions=True) as text:
        table = read_table(text, fractions=True)
        labels = table.labels
        if labels and not of_orders and labels.says(ORDERS):
            raise ValueError("its labels say that these are order weights; use --order-weights")
        if labels and of_orders and labels.says(COORDINATES):
            raise ValueError("its labels say that these weigh coordinates; give it as --weights")
        has_zero = labels and 0 in labels.numbers  # Order 0 adds nothing to a merit.
        if labels and of_orders and has_zero and not (labels.says(ORDERS) and max(labels.numbers)):
            raise ValueError("the label 0 may mean the first order or the empty set; count from 1")
        rows = table.values(fractions=True, gap="0" if of_orders else None).rows
        entries = [(line, cell) for line, cells in rows for cell in cells]
        for line, cell in entries:
            if not 0 <= value_of(cell) < float("inf"):
                raise ValueError(
                    f"line {line}: a weight must be finite and not negative, not {cell}"
                )
        if entries[0][1] == "0" and not labels and len(table.rows) > 1:
            warn(f"{path}: line {entries[0][0]} is read as the weight 0, and not as a header")
        return [value_of(cell) for _, cell in entries]
