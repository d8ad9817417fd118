"""The compiled loops that make points and put them in order."""

from .._base.compiler.arithmetic import mulmod
from .._base.compiler.jit import compiled
from .._base.types import Floats, Integers


@compiled
def fill_points(
    indices: Integers, z: Floats, n: float, shift: Floats, tent: bool, out: Floats
) -> None:
    """out[i] = frac(indices[i]·z/n + shift). The product is exact, the quotient rounded once."""
    for i in range(len(indices)):
        k = float(indices[i])
        for j in range(len(z)):
            x = mulmod(k, z[j], n) / n + shift[j]
            x = x - 1 if x >= 1 else x
            out[i, j] = 2 * min(x, 1 - x) if tent else x


@compiled
def count_reversed(first: int, places: Integers, base: int, out: Integers) -> None:
    """Count on from `first` with the digits reversed: `places` are n/b, n/b², …, 1."""
    k = first
    for i in range(len(out)):
        out[i] = k
        for place in places:
            if k < (base - 1) * place:
                k += place
                break
            k -= (base - 1) * place
