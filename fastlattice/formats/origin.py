"""What a foreign file shows of the sizes that its vector was made for."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._base.checks import MAX_N, warn
from .._base.primes import factorise, is_prime_power, radix
from .._base.system.files import PathLike
from .._base.types import Integers
from .tables.cells import SIZE, without_powers
from .tables.decoration import stated_sizes

_RANGES = (
    r"\blattice-\d+-(\d+)-\d+\.\d+",  # the names of Kuo's files
    r"\b(?:embedded|extensible)\b.*?\b(?:between|from):? (?:n ?= ?)?(\d+)"
    r"(?: (?:and|to|up|points)\b|\W*$)",
)
_UNLIKELY = math.log(1e-6)


def size_of(path: PathLike, comments: Sequence[str], d: int, n: int | None) -> int:
    """The n of a line such as "n = 1024", else the given n, else one that a sentence mentions."""
    matches = filter(None, map(SIZE.fullmatch, comments))
    sizes = {int(without_powers(each[2])) for each in matches if each[1].lower() in ("n", "points")}
    if len(sizes := sizes - {d}) > 1:  # Above d components, "n = d" counts them.
        raise ValueError(f"its header gives {len(sizes)} different n")
    if 0 < max(sizes, default=0) <= MAX_N:
        return sizes.pop()
    sizes = {size for text in comments for size in stated_sizes(text[:1000]) if d != size <= MAX_N}
    if n is None and len(sizes) != 1:
        raise ValueError("it lacks the number of points; give n (-n on the command line)")
    if n and sizes and all(size % n for size in sizes):
        warn(f"{path}: it mentions n = {max(sizes)}, but is read with n = {n}")
    return n or sizes.pop()


def embedded_size(comments: Sequence[str], n: int) -> int | None:
    """The size from which the comments say that the rule is embedded."""
    texts = [without_powers(comment).lower() for comment in comments if len(comment) < 1000]
    sizes = {int(size) for text in texts for each in _RANGES for size in re.findall(each, text)[:1]}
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
