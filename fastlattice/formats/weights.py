"""Files of weights."""

from .._base.checks import warn
from .._base.files import PathLike
from .text import reading


def read_weights(path: PathLike) -> list[float]:
    """The weights in one row, in one column, or in the column beside an index."""
    with reading(path, fractions=True) as table:
        entries = table.column().cells
        for line, cell in entries:
            if not 0 <= float(cell) < float("inf"):
                raise ValueError(
                    f"line {line}: a weight must be finite and not negative, not {cell}"
                )
        if entries[0][1] == "0" and len(table.rows) > 1:
            warn(f"{path}: line {entries[0][0]} is read as the weight 0, and not as a header")
        return [float(cell) for _, cell in entries]
