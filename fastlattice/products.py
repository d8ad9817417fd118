"""transform(points) @ a, at the cost of each coordinate's period and not of n."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.checks import unmasked
from ._base.system.limits import require_memory
from ._base.system.pool import spans
from ._base.types import Floats, Integers
from .points import CHUNK, checked_shift, generate_points


def multiply_points(
    z: Integers,
    n: int,
    a: ArrayLike,
    transform: Callable[[Floats], ArrayLike] | None,
    shift: ArrayLike | None,
    tent: bool = False,
) -> NDArray[Any]:
    """`Lattice.matmul`. From the shortest period up, each sum is repeated under the next."""
    matrix, offsets = np.asarray(unmasked("a", a)), checked_shift(shift, len(z))
    if matrix.dtype.kind not in "biufc":
        raise TypeError(f"a must be an array of numbers, not of {matrix.dtype}")
    if matrix.ndim not in (1, 2) or len(matrix) != len(z):
        raise ValueError(
            f"a must have the shape ({len(z)},) or ({len(z)}, columns), not {matrix.shape}"
        )
    if transform is not None and not callable(transform):
        raise TypeError(f"transform must be a function, not {transform!r:.60}")
    columns = matrix.reshape(len(z), -1).astype(np.result_type(matrix, np.float64))
    needed = n * columns[0].nbytes * 3 // 2
    require_memory(
        needed, f"a product of {n} x {columns.shape[1]} numbers", "take fewer columns at a time"
    )

    periods, total = n // np.gcd(z, n), np.zeros_like(columns[:1])
    for period in np.unique(periods).tolist():
        group = periods == period
        components, factors = z[group], columns[group]
        for begin, end in spans(period, max(CHUNK // max(factors.shape), 1)):
            points = generate_points(components, n, begin, end, "linear", offsets[group], tent=tent)
            product = (points if transform is None else _transformed(points, transform)) @ factors
            total = _repeated(total, math.lcm(len(total), period), np.result_type(total, product))
            total.reshape(len(total) // period, period, -1)[:, begin:end] += product
    return _repeated(total, n, total.dtype).reshape(n, *matrix.shape[1:])


def _transformed(points: Floats, transform: Callable[[Floats], ArrayLike]) -> NDArray[Any]:
    first = points[:1, :1].copy()
    values = np.asarray(unmasked("the result of transform", transform(points)))
    if values.shape != points.shape:
        raise ValueError(
            f"transform must keep the shape {points.shape}, but it returned {values.shape}"
        )
    alone = np.asarray(transform(first))
    if alone.shape != (1, 1) or not np.allclose(
        alone, values[0, 0], rtol=1e-6, atol=1e-12, equal_nan=True
    ):
        raise ValueError("transform must treat every entry alike and on its own")
    return values


def _repeated(rows: NDArray[Any], length: int, dtype: Any) -> NDArray[Any]:
    rows = rows.astype(dtype, copy=False)
    if len(rows) == length:
        return rows
    copies = np.empty((length // len(rows), *rows.shape), dtype)
    for begin, end in spans(len(copies), CHUNK // (rows.size + 1) + 1):  # to answer Ctrl-C
        copies[begin:end] = rows
    return copies.reshape(length, rows.shape[1])
