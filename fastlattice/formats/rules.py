"""Reading a rule: the community's `lattice` format, and the tables that vectors also come in."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .._base.checks import MAX_N, warn
from .._base.system.files import PathLike
from .._base.types import Integers
from .._record import Record
from .origin import doubt_about, embedded_size, stated_size
from .records.header import read_header
from .reports import as_lattice
from .tables.decoding import naming
from .tables.decoration import stated_sizes
from .tables.runs import read_table
from .tables.table import Table, Values
from .tables.words import value_of

_LATTICE = re.compile(
    r"^lattice$|^parameters for an? (\S+ )*lattice rule|^(s = \d+ )?dimensions?$", re.I
)
_OTHER = re.compile(
    r"^(plattice|dnet|sobol|soboljk)$|^direction numbers"
    r"|^parameters\b.*\bfor\b.*\b(polynomial|digital|interlaced|nets?|sobol)\b",
    re.I,
)


class Found(NamedTuple):
    """What a file holds."""

    z: Integers
    n: int
    record: Record | None = None
    embedded_from: int | None = None
    """What its comments say, if it has no record."""


def read_rule(path: PathLike, n: int | None) -> Found:
    """The rule in a file, at the file's own n or else at the given one."""
    with naming(path) as text:
        table = read_table(as_lattice(text), fractions=False)
        comments = table.comments
        # In the `lattice` format the first line gives the type, and the others are remarks.
        is_typed = bool(comments) and comments[0].lower() == "lattice"
        if other := next(filter(_OTHER.search, [] if is_typed else comments), None):
            raise ValueError(f"it is no rank-1 lattice rule: its header says {other[:60]!r}")
        declared = any(map(_LATTICE.search, comments)) and len(table.rows[0].cells) == 1
        declared &= table.index is None
        numbers = _integers(table.cells() if declared else table.column(_may_be_whole))
        if declared or _begins_with_sizes(table, numbers, n):
            return _with_sizes(table, numbers)
        if (stated := stated_size(comments, len(numbers))) and stated <= MAX_N:
            n = stated
        else:
            n = _mentioned_size(path, comments, len(numbers), n)
        if n is None:
            raise ValueError("it lacks the number of points; give n (-n on the command line)")
        if numbers[0] == n or (numbers[0] == 0 and not _is_signed(table)):  # pandas' header is 0.
            raise ValueError(
                f"line {table.rows[0].line}: {numbers[0]} is no first component, as it would "
                "make the first coordinate constant; delete it if it is a header or n"
            )
        if doubt := doubt_about(numbers, n):
            warn(
                f"{path}: the vector seems made for another size than n = {n}: {doubt}; "
                "a first line such as '# n = 1024' states its own"
            )
        return Found((numbers % n).astype(np.int64), n, None, embedded_size(comments, n))


def _mentioned_size(path: PathLike, comments: list[str], d: int, n: int | None) -> int | None:
    """The given n, or else the one that a sentence above the table mentions."""
    sizes = {size for text in comments for size in stated_sizes(text[:1000]) if d != size <= MAX_N}
    if n and sizes and all(size % n for size in sizes):
        warn(f"{path}: it mentions n = {max(sizes)}, but is read with n = {n}")
    return n or (sizes.pop() if len(sizes) == 1 else None)


def _with_sizes(table: Table, numbers: Integers) -> Found:
    if len(numbers) < 2:
        raise ValueError(f"it is cut short after line {table.last_line}, before n")
    d, size = map(int, numbers[:2])
    if not 1 <= size <= MAX_N:
        raise ValueError(f"line {table.rows[1].line}: n must be from 1 to 2^40, not {size}")
    if d != len(numbers) - 2 or d < 1:
        raise ValueError(
            f"line {table.rows[0].line} promises {d} components, "
            f"but {len(numbers) - 2} are found up to line {table.last_line}"
        )
    z = (numbers[2:] % size).astype(np.int64)
    record = read_header(table.comments, z, size)
    return Found(z, size, record, None if record else embedded_size(table.comments, size))


def _integers(values: Values) -> Integers:
    """They are Python's integers if one is too large for 64 bits."""
    first = [_whole(*cell) for cell in values.cells]
    kind = np.int64 if max(map(abs, first)) < 2**63 else object
    return np.concatenate((np.array(first, kind), values.rest))


def _may_be_whole(cell: str) -> bool:
    return value_of(cell) % 1 == 0


def _begins_with_sizes(table: Table, numbers: Integers, n: int | None) -> bool:
    """Whether a column with no telling comment is d, n and the components, or a bare vector."""
    if len(table.rows) < 3 or len(table.rows[0].cells) > 1 or table.index:
        return False
    (d, size), components = numbers[:2], numbers[2:]
    if size == n:  # No component equals n.
        return True
    if d == 1 or d != len(components) or size <= components.max():
        return False
    if n is not None and size % n:
        if size < n and (components[0] != 1 or _is_signed(table)):  # Rules begin with 1.
            return False
        raise ValueError(
            f"line {table.rows[0].line}: {d} and {size} may be d and n, or two components; "
            "begin the file with '# lattice', or number the components in a first column"
        )
    return True


def _is_signed(table: Table) -> bool:
    """Whether the first number has a plus sign, which marks it as a component and no header."""
    return table.rows[0].cells[0].startswith("+")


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
