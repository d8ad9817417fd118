"""Kernels for using a rule: its points, their order, and accurate sums of values at them."""

from .compiler.arithmetic import mulmod, two_sum
from .compiler.jit import kernel
from .types import Floats, Integers


@kernel
def fill_points(indices: Integers, z: Floats, n: float, shift: Floats, out: Floats) -> None:
    """out[i] = frac(indices[i]·z/n + shift). The product is exact, the quotient rounded once."""
    for i in range(len(indices)):
        k = float(indices[i])
        for j in range(len(z)):
            x = mulmod(k, z[j], n) / n + shift[j]
            out[i, j] = x - 1 if x >= 1 else x


@kernel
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


@kernel
def add_rows(rows: Floats, total: Floats) -> None:
    """Add each row to total[0], and the rounding errors of that to total[1]."""
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            total[0, j], error = two_sum(total[0, j], rows[i, j])
            total[1, j] += error
