"""The role of each column in a table of projections: the weight, the set, an index, or other.

A set fills one cell, or a cell for each coordinate.
"""

import re
from collections import Counter
from collections.abc import Iterator

from .cells import GAP, VALUE, VALUE_HEADING
from .lines import Line
from .table import Table

_SET_HEADING = re.compile(r"(sub)?sets?\b|projection|coordinates|menge|ensemble|u$", re.I)
_ORDER_HEADING = re.compile(r"\W*(orders?|size)\b", re.I)
_ROW_HEADING = re.compile(r"(index|idx|id|n[or\xb0]\.?|row|unnamed: 0)?", re.I)


def sets_and_weights(table: Table) -> Iterator[tuple[int, str, str]]:
    """The line of each row, its set or its order as in an entry, and its weight."""
    rows, names = table.rows, table.names
    width = max(len(row.kinds.rstrip(GAP)) for row in rows)
    names = ["", *names] if len(names) == width - 1 and '"' in rows[0].text else names  # as in R
    if len(names) >= width:
        cells = [row.cells + [""] * (len(names) - len(row.cells)) for row in rows]
        weight, columns = _named_columns(rows, cells, names)
    else:
        cells = _aligned(rows)
        weight, columns = _unnamed_columns(rows, cells)
    is_of_orders = (
        len(columns) == 1 and len(names) >= width and _ORDER_HEADING.match(names[columns[0]])
    )
    keys = [",".join(row[place] for place in columns).rstrip(",") for row in cells]
    if len(columns) > 1:
        _check_for_a_lost_coordinate(rows, keys)
    for row, key, its_cells in zip(rows, keys, cells, strict=True):
        yield (
            row.number,
            f"order {key}" if is_of_orders and key.isdecimal() else key,
            its_cells[weight],
        )


def _named_columns(
    rows: list[Line], cells: list[list[str]], names: list[str]
) -> tuple[int, list[int]]:
    """The column of the weights, and those of the sets."""
    used = [p for p in range(len(names)) if any(row.kinds[p : p + 1] == VALUE for row in rows)]
    named = [p for p, name in enumerate(names) if VALUE_HEADING.search(name)]
    if len(named) > 1:
        raise ValueError(f"its header has {len(named)} columns of weights; keep one")
    fractional = [p for p in used if any(_is_fraction(row[p]) for row in cells)]
    weight = (named or fractional or used)[-1]
    if not (named or fractional) and len(_stem(names[weight])) < 2:
        raise ValueError(
            f"line {rows[0].number}: any column may hold the weights; head theirs 'weight'"
        )
    others = [p for p in used if p != weight and not _ROW_HEADING.fullmatch(names[p])]
    sets = [p for p in others if _SET_HEADING.match(names[p])]
    others = [p for p in others if not _ORDER_HEADING.match(names[p])] or others
    columns = sets or [p for p in others if p < weight] or others
    stems = [_stem(names[p]) for p in columns]
    are_alike = len(set(stems)) == 1 or all(re.fullmatch("[a-z]", stem) for stem in stems)
    return weight, columns if are_alike else _without_counter(rows, cells, columns, fewest=2)


def _stem(name: str) -> str:
    return re.sub(r"[\d_ ]", "", name)


def _aligned(rows: list[Line]) -> list[list[str]]:
    """Without a header, rows may differ in length. Each is padded before its last cell."""
    cells = [row.cells[: len(row.kinds.rstrip(GAP))] for row in rows]
    width = max(map(len, cells))
    if all(_is_fraction(next(filter(None, row))) for row in cells):  # The weight comes first.
        return [row + [""] * (width - len(row)) for row in cells]
    return [row[:-1] + [""] * (width - len(row)) + row[-1:] for row in cells]


def _unnamed_columns(rows: list[Line], cells: list[list[str]]) -> tuple[int, list[int]]:
    width = len(cells[0])
    first = next(p for p in range(width) if any(row[p] for row in cells))
    weight = first if all(_is_fraction(row[first]) for row in cells) else width - 1
    columns = [p for p in range(width) if p != weight and any(row[p] for row in cells)]
    is_spread = all(not row[p] or row[p].isdecimal() for row in cells for p in columns)
    for row, its_cells in zip(rows, cells, strict=True):
        last = its_cells[weight]
        if is_spread and last.isdecimal() and (int(last) > 1 or row.kinds[-1] == GAP):
            raise ValueError(
                f"line {row.number}: {last} may be a coordinate or the weight; write {last}.0"
            )
    return weight, _without_counter(rows, cells, columns, fewest=3 if is_spread else 2)


def _without_counter(
    rows: list[Line], cells: list[list[str]], columns: list[int], fewest: int
) -> list[int]:
    """Of `fewest` columns or more, a first that counts 1, 2, 3, ... may only number the rows."""
    firsts = [row[columns[0]] for row in cells] if len(columns) >= fewest else []
    if len(firsts) < 2 or firsts != [str(int(firsts[0] != "0") + i) for i in range(len(firsts))]:
        return columns
    if not all(row[columns[1]].isdecimal() for row in cells):  # The next holds whole sets.
        return columns[1:]
    raise ValueError(
        f"line {rows[0].number}: the first column may number the rows, or hold a coordinate of "
        "each set; head it 'row' if it numbers them, and else head the columns i, j, k"
    )


def _check_for_a_lost_coordinate(rows: list[Line], keys: list[str]) -> None:
    """Where each coordinate has a cell, a single smaller set may be one with a blank cell."""
    sizes = [key.count(",") for key in keys]
    if len(counts := Counter(sizes)) == 2 and counts[smaller := min(counts)] == 1:
        raise ValueError(
            f"{rows[sizes.index(smaller)]} may lack a coordinate that all other rows have; "
            "if it is whole, write the sets as entries, as in 1,2: 0.6"
        )


def _is_fraction(cell: str) -> bool:
    """Whether a cell is a weight, and cannot be a set."""
    return bool(re.match(r"0,[0-9]|[0-9]*[.e/^*]", cell)) and bool(re.search("[0-9]", cell))
