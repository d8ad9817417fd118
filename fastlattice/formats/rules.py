"""Reading a rule: the community's `lattice` format, and the tables that vectors also come in."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from .._base.checks import MAX_N, warn
from .._base.system.files import PathLike
from .._base.types import Integers
from .._record import Record
from .origin import doubt_about, embedded_size, size_of
from .records.header import read_header
from .reports import as_lattice
from .source import Report, describe
from .tables.cells import plainly
from .tables.columns import Column
from .tables.decoding import naming
from .tables.reading import Reading, read_values
from .tables.strays import check_for_strays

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


def read_rule(path: PathLike, n: int | None, report: Report = lambda _: None) -> Found:
    """The rule in a file, at the file's own n or else at the given one."""
    with naming(path) as (text, has_lines):
        content = as_lattice(text)
        reading = read_values(content, fractions=False, is_counted=_is_declared)
        remarks, first = reading.remarks, reading.column.entries[0]
        # In the `lattice` format the first line gives the type, and the others are remarks.
        is_typed = bool(remarks) and remarks[0].lower() == "lattice"
        if other := next(filter(_OTHER.search, [] if is_typed else remarks), None):
            raise ValueError(f"it is no rank-1 lattice rule: its header says {other[:60]!r}")
        numbers = _integers(reading.column.in_order())
        is_signed = first.cell.startswith("+")  # That marks a component, which is no header.
        if reading.is_bare and (
            _is_declared(remarks) or _begins_with_sizes(numbers, n, first.line, is_signed)
        ):
            found, first = _with_sizes(reading, numbers), reading.column.entries[2]
        else:
            found = _without_sizes(path, reading, numbers, n, is_signed)
    z, lines = found[0], (first.line, reading.last_line) if has_lines and content is text else None
    report(describe(path, len(z), lines, list(map(str, [*z[:2], *z[2:][-1:]]))))
    return found


def _is_declared(remarks: Sequence[str]) -> bool:
    return any(map(_LATTICE.search, remarks))


def _with_sizes(reading: Reading, numbers: Integers) -> Found:
    entries, remarks, last = reading.column.entries, reading.remarks, reading.last_line
    if len(numbers) < 2:
        raise ValueError(f"it is cut short after line {last}, before n")
    d, size = map(int, numbers[:2])
    if not 1 <= size <= MAX_N:
        raise ValueError(f"line {entries[1].line}: n must be from 1 to 2^40, not {size}")
    if d != len(numbers) - 2 or d < 1:
        raise ValueError(
            f"line {entries[0].line} promises {d} components, "
            f"but {len(numbers) - 2} are found up to line {last}"
        )
    z = (numbers[2:] % size).astype(np.int64)
    record = read_header(remarks, z, size)
    return z, size, record, None if record else embedded_size(remarks, size)


def _without_sizes(
    path: PathLike, reading: Reading, numbers: Integers, n: int | None, is_signed: bool
) -> Found:
    column, n = reading.column, size_of(path, reading.remarks, len(numbers), n)
    if numbers[0] == n or (numbers[0] == 0 and not is_signed):  # pandas' header is 0.
        raise ValueError(
            f"line {column.entries[0].line}: {numbers[0]} is no first component, as it would "
            "make the first coordinate constant; delete it if it is a header or n"
        )
    # A list or a file that we have saved ourselves has no sum, but its components can add up.
    is_ours = not reading.remarks and reading.is_bare and numbers[-1] < n
    check_for_strays(column, may_add_up=is_ours or reading.is_list or len(numbers) < 4)
    if is_ours and len(numbers) > 3 and numbers[-1] > 99 and numbers[-1] == numbers[:-1].sum():
        warn(f"{path}: line {reading.last_line} is read as a component, but sums the others")
    if doubt := doubt_about(numbers, n):
        warn(
            f"{path}: the vector seems made for another size than n = {n}: {doubt}; "
            "a first line such as '# n = 1024' states its own"
        )
    return (numbers % n).astype(np.int64), n, None, embedded_size(reading.remarks, n)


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


def _integers(column: Column) -> Integers:
    """The values. They are Python's integers if one is too large for 64 bits."""
    first = [_whole(line, cell) for line, cell, _ in column.entries]
    kind = np.int64 if max(map(abs, first)) < 2**63 else object
    return np.concatenate((np.array(first, kind), column.rest))


def _whole(line: int, cell: str) -> int:
    if cell.isdigit() and len(cell) < 100:
        return int(cell)
    if "," in cell:
        raise ValueError(f"line {line}: {cell[:40]!r} is not a number without separators")
    number = Decimal("NaN" if "/" in cell else plainly(cell))
    if not number.is_finite() or number.adjusted() >= 100 or number != int(number):
        raise ValueError(f"line {line}: {cell[:40]} is not an integer of a usable size")
    if int(number.as_tuple().exponent) > 0:
        raise ValueError(f"line {line}: {cell} has lost its last digits; save the numbers in full")
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000", cell):
        raise ValueError(
            f"line {line}: {cell} may be {int(number)} or {int(number)}000; write it plainly"
        )
    return int(number)
