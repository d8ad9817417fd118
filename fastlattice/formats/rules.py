"""Reading a rule: the community's `lattice` format, and the tables that vectors also come in."""

import re
from decimal import Decimal

import numpy as np

from .._base.checks import MAX_N, warn
from .._base.system.files import PathLike
from .._base.types import Integers
from .._record import Record
from .origin import doubt_about, embedded_size, size_of
from .records.header import read_header
from .reports import as_lattice
from .tables.decoding import naming
from .tables.runs import read_table
from .tables.table import Table

_LATTICE = re.compile(
    r"^lattice$|^parameters for an? (\S+ )*lattice rule|^(s = \d+ )?dimensions?$", re.I
)
_OTHER = re.compile(
    r"^(plattice|dnet|sobol|soboljk)$|^direction numbers"
    r"|^parameters\b.*\bfor\b.*\b(polynomial|digital|interlaced|nets?|sobol)\b",
    re.I,
)

# The components, n, the record, and else the size from which the comments say that it is embedded.
Found = tuple[Integers, int, Record | None, int | None]


def read_rule(path: PathLike, n: int | None) -> Found:
    """The rule in a file, at the file's own n or else at the given one."""
    with naming(path) as text:
        table = read_table(as_lattice(text), fractions=False)
        comments, (line, first) = table.comments, table.rows[0]
        # In the `lattice` format the first line gives the type, and the others are remarks.
        is_typed = bool(comments) and comments[0].lower() == "lattice"
        if other := next(filter(_OTHER.search, [] if is_typed else comments), None):
            raise ValueError(f"it is no rank-1 lattice rule: its header says {other[:60]!r}")
        is_column = len(first) == 1 and not table.labels
        is_declared = is_column and any(map(_LATTICE.search, comments))
        is_signed = first[0].startswith("+")  # That marks a component, which is no header.
        numbers = _integers(table if is_declared else table.values(fractions=False))
        if is_declared or (is_column and _begins_with_sizes(numbers, n, line, is_signed)):
            return _with_sizes(table, numbers)
        n = size_of(path, comments, len(numbers), n)
        if numbers[0] == n or (numbers[0] == 0 and not is_signed):  # pandas' header is 0.
            raise ValueError(
                f"line {line}: {numbers[0]} is no first component, as it would "
                "make the first coordinate constant; delete it if it is a header or n"
            )
        if doubt := doubt_about(numbers, n):
            warn(
                f"{path}: the vector seems made for another size than n = {n}: {doubt}; "
                "a first line such as '# n = 1024' states its own"
            )
        return (numbers % n).astype(np.int64), n, None, embedded_size(comments, n)


def _with_sizes(table: Table, numbers: Integers) -> Found:
    last = table.rows[-1].line + len(table.rest) // len(table.rows[-1].cells)
    if len(numbers) < 2:
        raise ValueError(f"it is cut short after line {last}, before n")
    d, size = map(int, numbers[:2])
    if not 1 <= size <= MAX_N:
        raise ValueError(f"line {table.rows[1].line}: n must be from 1 to 2^40, not {size}")
    if d != len(numbers) - 2 or d < 1:
        raise ValueError(
            f"line {table.rows[0].line} promises {d} components, "
            f"but {len(numbers) - 2} are found up to line {last}"
        )
    z = (numbers[2:] % size).astype(np.int64)
    record = read_header(table.comments, z, size)
    return z, size, record, None if record else embedded_size(table.comments, size)


def _begins_with_sizes(numbers: Integers, n: int | None, line: int, is_signed: bool) -> bool:
    """Whether a column with no telling comment is d, n and the components, or a bare vector."""
    if len(numbers) < 3:
        return False
    (d, size), components = numbers[:2], numbers[2:]
    if size == n:  # No component equals n.
        return True
    if d == 1 or d != len(components) or size <= components.max():
        return False
    if n is None or size % n == 0:
        return True
    if size < n and (components[0] != 1 or is_signed):  # Rules begin with 1.
        return False
    raise ValueError(
        f"line {line}: {d} and {size} may be d and n, or two components; "
        "begin the file with '# lattice', or number the components in a first column"
    )


def _integers(table: Table) -> Integers:
    """Every cell of a table. They are Python's integers if one is too large for 64 bits."""
    first = [_whole(line, cell) for line, cells in table.rows for cell in cells]
    kind = np.int64 if max(map(abs, first)) < 2**63 else object
    return np.concatenate((np.array(first, kind), table.rest))


def _whole(line: int, cell: str) -> int:
    if cell.isdigit() and len(cell) < 100:
        return int(cell)
    number = Decimal("NaN" if "/" in cell else cell)
    if not number.is_finite() or number.adjusted() >= 100 or number != int(number):
        raise ValueError(f"line {line}: {cell[:40]} is not an integer of a usable size")
    if int(number.as_tuple().exponent) > 0:
        raise ValueError(f"line {line}: {cell} has lost its last digits; save the numbers in full")
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000", cell):
        raise ValueError(
            f"line {line}: {cell} may be {int(number)} or {int(number)}000; write it plainly"
        )
    return int(number)
