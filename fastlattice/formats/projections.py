"""Weights by projection as text: `1,2: 0.6` for a set, and `order 2: 0.1` for all of a size."""

import re

from .._base.checks import MAX_D
from .._system.files import PathLike, checked_path
from ..weights import POD, Projections, Sum, Weights
from .decoding import read_text
from .words import NUMBER, value_of

_ENTRY = re.compile(
    r"""[\s;,"]*(?:order\s*(?P<order>[0-9]{1,9})|(?P<default>default)
    |[({\[]?\s*(?P<set>[0-9]{1,9}(?:\s*,\s*[0-9]{1,9})*),?\s*[)}\]]?)
    \s*:\s*(?P<weight>[^\s;:"]+?)(?=,?(?:[\s;"]|$))""",
    re.I | re.X,
)


def read_projections(path: PathLike) -> Weights:
    """The weights in a file, such as LatNet Builder reads."""
    try:
        return parse_projections(read_text(checked_path(path), fractions=True))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def parse_projections(text: str) -> Weights:
    """Entries stand on lines of their own, or between spaces or semicolons."""
    listed: dict[tuple[int, ...] | int, float] = {}
    for number, line in enumerate(text.splitlines(), 1):
        content, place = line.partition("#")[0].rstrip(' \t,;"'), 0
        while place < len(content):
            match = _ENTRY.match(content, place)
            if not match or not NUMBER.fullmatch(cell := match["weight"].replace(",", ".")):
                raise ValueError(
                    f"line {number}: cannot read {content[place:].strip()[:40]!r}; write a set of "
                    "coordinates and its weight, as in 1,2: 0.6"
                )
            place, weight = match.end(), value_of(cell)
            if match["default"]:
                if weight:
                    raise ValueError(
                        f"line {number}: a default weight must be 0; list the orders that it is for"
                    )
                continue
            key = (
                int(match["order"])
                if match["order"]
                else tuple(sorted(map(int, match["set"].split(","))))
            )
            if key in listed:
                raise ValueError(f"line {number}: {match[0].strip()!r} repeats an earlier entry")
            listed[key] = weight
    return _weights_of(listed)


def _weights_of(listed: dict[tuple[int, ...] | int, float]) -> Weights:
    if not listed:
        raise ValueError("no weights are listed; write a set and its weight, as in 1,2: 0.6")
    sets = Projections({key: weight for key, weight in listed.items() if isinstance(key, tuple)})
    highest = max((key for key in listed if isinstance(key, int)), default=0)
    if highest > MAX_D:
        raise ValueError(f"the order {highest} exceeds the limit of {MAX_D} coordinates")
    orders = POD([listed.get(order, 0.0) for order in range(1, highest + 1)])
    return sets if not highest else Sum(sets, orders) if sets.weights else orders
