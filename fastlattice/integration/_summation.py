"""Sums of an integrand over the shifted points of a rule."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Integers
from .._compiler.arithmetic import two_sum
from .._compiler.jit import compiled
from ..points import generate_points
from ._calls import Caller, Integrand, require_same_shape, values_of
from ._change import Batch, Change
from ._spectrum import partial_spectrum

_FIRST = 8


@dataclass(frozen=True, eq=False)
class Sample:
    """The points of a rule under one shift, as an integrand gets them."""

    z: Integers
    n: int
    shift: Floats
    tent: bool = False
    change: Change | None = None
    order: str = "linear"
    frequencies: Integers | None = None
    """Those at which its sum is to have a spectrum."""

    @property
    def columns(self) -> int:
        return self.change.domain.columns if self.change else len(self.z)

    def __call__(self, start: int, stop: int) -> Batch:
        """A range of the points."""
        u = generate_points(self.z, self.n, start, stop, self.order, self.shift, tent=self.tent)
        return self.change(u) if self.change else Batch(u)


class Sum(NamedTuple):
    """What is kept of some values of an integrand."""

    points: int
    total: NDArray[Any]
    """Their weighted sum and its rounding error, along the first axis."""
    weight: Floats
    """The same for their weights."""
    constant: NDArray[Any]
    """The value that all of them have; NaN where they differ."""
    first: NDArray[Any]
    """The first few of them."""
    on_faces: Floats
    """The weighted sum of their sizes at the points that rounding has put on a face."""
    spectrum: NDArray[Any]
    """A row for each real part of the weighted values, and a last one for the weights."""


def sums_of(caller: Caller, samples: Sequence[Sample], indices: range | None = None) -> list[Sum]:
    """The sum of each sample, over some of its points or all. The cuts and the order are fixed."""
    cuts = [caller.cuts(indices or range(sample.n), sample.columns) for sample in samples]
    tasks = ((sample, *cut) for sample, its in zip(samples, cuts, strict=True) for cut in its)
    with caller.running(_sum_range, tasks) as results:
        return [combine(islice(results, len(its))) for its in cuts]


def combine(sums: Iterable[Sum]) -> Sum:
    """Add up sums, in the order given."""

    def add(first: Sum, second: Sum) -> Sum:
        require_same_shape(first.constant.shape, second.constant.shape)
        return Sum(
            first.points + second.points,
            _accurate_sum(np.concatenate((first.total, second.total))),
            _accurate_sum(np.concatenate((first.weight, second.weight))),
            np.where(first.constant == second.constant, first.constant, np.nan),
            np.concatenate((first.first, second.first))[:_FIRST],
            first.on_faces + second.on_faces,
            first.spectrum + second.spectrum,
        )

    return reduce(add, sums)


def _sum_range(f: Integrand, sample: Sample, start: int, stop: int) -> Sum:
    return sum_of_values(*values_of(f, sample, start, stop), sample, start)


def sum_of_values(values: NDArray[Any], batch: Batch, sample: Sample, start: int) -> Sum:
    """For the values at the points of a sample from `start` on."""
    count, weights = len(values), batch.weights
    with np.errstate(over="ignore"):
        terms = values if weights is None else np.ascontiguousarray((values.T * weights).T)
    total = _accurate_sum(terms)
    weight = np.array([count, 0.0]) if weights is None else _accurate_sum(weights)
    is_constant = (values[0] == values[-1]).any() and (values == values[0]).all(axis=0)
    lost = np.zeros(values.shape[1:])
    if weights is not None and batch.on_faces is not None:
        lost = np.tensordot(weights[batch.on_faces], np.abs(values[batch.on_faces]), 1)
    spectrum = np.zeros(())
    if sample.frequencies is not None:
        columns = np.c_[real_columns(terms), np.ones(count) if weights is None else weights]
        spectrum = partial_spectrum(columns, start, sample.n, sample.frequencies)
    constant = np.where(is_constant, values[0], np.nan)
    return Sum(count, total, weight, constant, values[:_FIRST].copy(), lost, spectrum)


def real_columns(values: NDArray[Any]) -> Floats:
    """A view with a column for each component of the values, or two if they are complex."""
    return values.reshape(len(values), -1).view(float)


def _accurate_sum(values: NDArray[Any]) -> NDArray[Any]:
    values = np.ascontiguousarray(values)
    total = np.zeros((2, *values.shape[1:]), values.dtype)
    _add_rows(real_columns(values), real_columns(total))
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
