"""Rule files: the community's `lattice` format, and the plain tables that vectors also come in."""

import re
from decimal import Decimal

import numpy as np

from .._base.checks import MAX_N
from .._base.files import PathLike, replacing
from .._base.types import Integers
from .._record import Record
from .header import read_header, write_header
from .text import Table, reading

_LATTICE = re.compile(r"^lattice$|^parameters for a lattice rule|^(s = \d+ )?dimensions?$", re.I)
_OTHER = re.compile(
    r"^(plattice|dnet|sobol\w*)$|^parameters for an? (?!lattice rule)\w.*(rule|net)", re.I
)


def format_rule(z: Integers, n: int, record: Record | None) -> str:
    """The text of a `lattice` file."""
    comments = [f"# {line}" for line in ("lattice", *write_header(z, n, record))]
    return "\n".join(
        [*comments, f"{len(z)} # dimensions", f"{n} # points", *map(str, z.tolist()), ""]
    )


def write_rule(path: PathLike, z: Integers, n: int, record: Record | None) -> None:
    """Write a `lattice` file, leaving any old one whole if that fails."""
    text = format_rule(z, n, record).encode("ascii")
    with replacing(path) as stream:
        stream.write(text)


def read_rule(path: PathLike, n: int | None) -> tuple[Integers, int, Record | None]:
    """The vector, the file's own n (or else the given one), and its record if it has one."""
    with reading(path, fractions=False) as table:
        if other := next(filter(_OTHER.search, table.comments), None):
            raise ValueError(f"it is no rank-1 lattice rule: its header says {other[:60]!r}")
        declared = any(map(_LATTICE.search, table.comments)) and len(table.rows[0].cells) == 1
        numbers = [_whole(*entry) for entry in (table.cells() if declared else table.column())]
        if not declared and not _begins_with_sizes(table, numbers, n):
            if n is None:
                raise ValueError("it lacks the number of points; give n (-n on the command line)")
            if numbers[0] in (0, n):  # pandas writes a header "0".
                raise ValueError(f"line {table.rows[0].line}: {numbers[0]} is no first component")
            return np.array([number % n for number in numbers]), n, None
        if len(numbers) < 2:
            raise ValueError(f"it is cut short after line {table.rows[-1].line}, before n")
        d, size, *components = numbers
        if not 1 <= size <= MAX_N:
            raise ValueError(f"line {table.rows[1].line}: n must be from 1 to 2^40, not {size}")
        if d != len(components) or d < 1:
            raise ValueError(
                f"line {table.rows[0].line} promises {d} components, "
                f"but {len(components)} are found up to line {table.rows[-1].line}"
            )
        z = np.array([component % size for component in components])
        return z, size, read_header(table.comments, z, size)


def _begins_with_sizes(table: Table, numbers: list[int], n: int | None) -> bool:
    """Whether a column with no telling comment is d, n and the components, or a bare vector."""
    if len(table.rows) < 3 or len(table.rows[0].cells) > 1:
        return False
    d, size, *components = numbers
    if size == n:  # No component equals n.
        return True
    if d == 1 or d != len(components) or size <= max(components):
        return False
    if n is not None and size % n:
        raise ValueError(
            f"line {table.rows[0].line}: {d} and {size} may be d and n, or two components; "
            "begin the file with '# lattice', or number the components in a first column"
        )
    return True


def _whole(line: int, cell: str) -> int:
    if cell.isdigit() and len(cell) < 100:
        return int(cell)
    number = Decimal(cell)
    if not number.is_finite() or number.adjusted() >= 100 or number != int(number):
        raise ValueError(f"line {line}: {cell[:40]} is not an integer of a usable size")
    if int(number.as_tuple().exponent) > 0:
        raise ValueError(f"line {line}: {cell} has lost its last digits; save the numbers in full")
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000", cell):
        raise ValueError(
            f"line {line}: {cell} may be {int(number)} or {int(number)}000; write it plainly"
        )
    return int(number)
