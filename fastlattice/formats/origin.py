"""What a foreign file shows of its vector's length, and of the sizes that it was made for."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._base.primes import factorise, is_prime_power, radix
from .._base.types import Integers
from .text import SIZE, without_powers

_RANGES = [
    re.compile(pattern, re.I)
    for pattern in (
        r"\blattice-\d+-(\d+)-\d+\.\d+",  # the names of Kuo's files
        r"\b(?:embedded|extensible)\b.*?\b(?:between|from):? (?:n ?= ?)?(\d+)"
        r"(?: (?:and|to|up|points)\b|\W*$)",
    )
]
_UNLIKELY = math.log(1e-6)
_SIZE = r"n|(?:n|num|number)?[_ ]?(?:of[_ ])?points|modulus"
_LENGTH = r"[ds]|n?dims?|dimensions?|components"
_INTEGER = r"\d{1,13}(?:[,_']\d{3}(?!\d))*+"
_STATEMENT = re.compile(
    rf"""(?<!from\ )(?<!between\ )(?<!to\ )(?<![\w\\])(?P<name>{_SIZE}|{_LENGTH})
        (?:["'$*]*\ *(?::\ *\w+\ *=|:?=|:|<-)|(?<=define\ .))\ *  # n = 1024
        (?P<value>{_INTEGER})[ul]*\b(?!\.\d|\ *[-+*/^]\ *\d|,\ *\d|\ to\b)
    | (?:\b(?:with|for|in|has)\ |\(|(?P<argument>(?<=lattice\(@),\ ?))  # for 1024 points
        (?P<count>{_INTEGER})(?(argument)\)|\ (?P<unit>points|dimensions|components))""",
    re.I | re.X,
)
# As in `int z[3]`, `integer :: z(3)`, `[3]int`, `[u64; 3]` and `array<int, 3>`:
_DECLARED = re.compile(r"[\w)][ :,]+\w+[\[(] *(\w+) *[\])]|\[(\w+)\]\w|; *(\w+)\]|, *(\w+)>")

Statement = tuple[str, str, int]
"""The name that a text uses, whether it means "n" or "d", and the value."""


def statements(text: str) -> tuple[str, list[Statement]]:
    """Code or prose without what it says of n and d, and that."""
    text = without_powers(re.sub(r"\b1[uUlL]* *<< *", "2^", re.sub(r"\^\{(\d+)\}", r"^\1", text)))
    found = []
    for match in _STATEMENT.finditer(text):
        name, digits = match["name"] or match["unit"] or "n", match["value"] or match["count"]
        kind = "d" if re.fullmatch(_LENGTH, name, re.I) else "n"
        found.append((name, kind, int(re.sub(r"\D", "", digits))))
    return _STATEMENT.sub("_", text), found


def check_length(declaration: str, stated: list[Statement], count: int) -> None:
    """Refuse a list of another length than its declaration or its surroundings give."""
    declared = {name for names in _DECLARED.findall(declaration) for name in names}
    lengths = [int(name) for name in declared if name.isdigit()]
    lengths += [value for name, kind, value in stated if kind == "d" or name in declared]
    for length in set(lengths) - {count}:
        raise ValueError(f"the list is declared with {length} entries, but has {count}")


def stated_size(comments: Sequence[str], d: int) -> int | None:
    """The n of a comment or title such as "n = 1024". Above d components, "n = d" counts them."""
    matches = filter(None, map(SIZE.fullmatch, comments))
    sizes = {int(without_powers(each[2])) for each in matches if each[1].lower() in ("n", "points")}
    if len(sizes := sizes - {d}) > 1:
        raise ValueError(f"its header gives {len(sizes)} different n")
    return sizes.pop() if sizes else None


def embedded_size(comments: Sequence[str], n: int) -> int | None:
    """The size from which the comments say that the rule is embedded."""
    texts = [without_powers(comment) for comment in comments if len(comment) < 1000]
    sizes = {int(match[1]) for text in texts for each in _RANGES if (match := each.search(text))}
    powers = {radix(n) ** level for level in range(1, n.bit_length())}
    return max((size for size in sizes & powers if size <= n), default=None)


def doubt_about(z: Integers, n: int) -> str | None:
    """Why a bare vector seems made for another size. A larger power of the same prime is none."""
    divisors, largest = np.gcd(z, n), int(np.abs(z).max())
    base = factorise(n)[0][0] if is_prime_power(n) else None
    for_base_2 = bool((z % 2).all()) and base != 2
    worst = f"coordinate {divisors.argmax() + 1} takes only {n // divisors.max()} of {n} values"
    if largest >= n:
        if base and (base < n or base == 2) and divisors.max() == 1 and not for_base_2:
            return None
        return f"it has the component {largest}" + (f", and {worst}" if divisors.max() > 1 else "")
    if for_base_2 and divisors.max() > 1 and not (base and (np.diff(divisors) >= 0).all()):
        return worst
    # Components spread up to n/2 at least.
    if largest > 1 and (len(np.unique(z[:1000])) - 1) * math.log(2 * largest / n) < _UNLIKELY:
        return f"none of its components exceeds {largest}"
    return None
