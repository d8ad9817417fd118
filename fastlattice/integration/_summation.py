"""Sums of an integrand over the shifted points of a rule."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial, reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Integers
from .._compiler.arithmetic import two_sum
from .._compiler.jit import compiled
from ..points import generate_points
from ._calls import Caller, Integrand, Points, require_same_shape, values_of
from ._change import Batch, Change

_SAMPLE = 8


class Sum(NamedTuple):
    """What is kept of some values of an integrand."""

    total: NDArray[Any]
    """Their weighted sum and its rounding error, along the first axis."""
    weight: Floats
    """The same for their weights."""
    constant: NDArray[Any]
    """The value that all of them have; NaN where they differ."""
    sample: NDArray[Any]
    """The first few of them."""
    on_faces: Floats
    """The weighted sum of their sizes at the points that rounding has put on a face."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """The points of a rule as an integrand gets them."""

    z: Integers
    n: int
    order: str = "linear"
    tent: bool = False
    change: Change | None = None

    def points(self, shift: Floats, start: int, stop: int) -> Batch:
        """A range of them under a shift."""
        u = generate_points(self.z, self.n, start, stop, self.order, shift, tent=self.tent)
        return self.change(u) if self.change else Batch(u)

    def sums(self, caller: Caller, shifts: Floats, indices: range) -> list[Sum]:
        """The sum over a range for each shift. The cuts and the order are fixed."""
        cuts = caller.cuts(indices, self.change.domain.columns if self.change else len(self.z))
        tasks = ((partial(self.points, shift), *cut) for shift in shifts for cut in cuts)
        with caller.running(_sum_range, tasks) as results:
            return [combine(islice(results, len(cuts))) for _ in shifts]


def combine(sums: Iterable[Sum]) -> Sum:
    """Add up sums, in the order given."""

    def add(first: Sum, second: Sum) -> Sum:
        require_same_shape(first.constant.shape, second.constant.shape)
        return Sum(
            _accurate_sum(np.concatenate((first.total, second.total))),
            _accurate_sum(np.concatenate((first.weight, second.weight))),
            np.where(first.constant == second.constant, first.constant, np.nan),
            np.concatenate((first.sample, second.sample))[:_SAMPLE],
            first.on_faces + second.on_faces,
        )

    return reduce(add, sums)


def _sum_range(f: Integrand, points: Points, start: int, stop: int) -> Sum:
    values, (_, weights, on_faces) = values_of(f, points, start, stop)
    if weights is None:
        total, weight = _accurate_sum(values), np.array([stop - start, 0.0])
    else:
        with np.errstate(over="ignore"):
            total, weight = _accurate_sum((values.T * weights).T), _accurate_sum(weights)
    is_constant = (values[0] == values[-1]).any() and (values == values[0]).all(axis=0)
    lost = np.zeros(values.shape[1:])
    if weights is not None and on_faces is not None:
        lost = np.tensordot(weights[on_faces], np.abs(values[on_faces]), 1)
    return Sum(
        total, weight, np.where(is_constant, values[0], np.nan), values[:_SAMPLE].copy(), lost
    )


def _accurate_sum(values: NDArray[Any]) -> NDArray[Any]:
    values = np.ascontiguousarray(values)
    total = np.zeros((2, *values.shape[1:]), values.dtype)
    _add_rows(values.reshape(len(values), -1).view(float), total.reshape(2, -1).view(float))
    if not np.isfinite(total).all():
        raise ValueError("the sum of f overflows; scale f down")
    return total


@compiled
def _add_rows(rows: Floats, total: Floats) -> None:
    """Add each row to total[0], and the rounding errors of that to total[1]."""
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            total[0, j], error = two_sum(total[0, j], rows[i, j])
            total[1, j] += error
