"""How the values of an integrand are spread, in a form that adds up batch by batch."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats
from .._compiler.jit import compiled

_POWERS = np.arange(5)
_BINOMIALS = np.array([[math.comb(j, k) for k in _POWERS] for j in _POWERS])
_GOLDEN = (math.sqrt(5) - 1) / 2
_SHORT_FLOATS = 11, 24  # the binary digits of float16 and float32


class Witnesses(NamedTuple):
    """Some values of f along the first axis, and how much of the domain each stands for."""

    values: Floats
    shares: Floats


class Moments(NamedTuple):
    """Those of the terms t = weight·(value − centre)/size, where the size keeps them in range."""

    centre: Floats
    size: Floats
    sums: Floats
    """sums[0, j] = Σ t^j·weight^(2 − j), and sums[1, j] = Σ t^j·weight^(4 − j)."""

    @property
    def carriers(self) -> Floats:
        """The number of points that carry the variance, (Σt²)²/Σt⁴. It is NaN for a constant."""
        with np.errstate(all="ignore"):
            return self.sums[0, 2] ** 2 / self.sums[1, 4]

    @property
    def norm(self) -> Floats:
        """The root of the sum of the squares of weight·(value − centre)."""
        return self.size * np.sqrt(np.abs(self.sums[0, 2]))


def as_real(values: NDArray[Any]) -> Floats:
    """Complex values are seen from a direction that no integrand favours. Real ones stay."""
    return values.real + _GOLDEN * values.imag if np.iscomplexobj(values) else values


def ends_of(values: Floats, shares: Floats) -> Witnesses:
    """The lowest and the highest of the values, in each component."""
    rows = np.array([values.argmin(axis=0), values.argmax(axis=0)])
    if np.isnan(np.take_along_axis(values, rows, 0)).any():  # A NaN loses to any number.
        rows = np.array([np.fmin(sign * values, np.inf).argmin(axis=0) for sign in (1, -1)])
    at_ends = shares[rows] if shares.ndim == 1 else np.take_along_axis(shares, rows, 0)
    return Witnesses(np.take_along_axis(values, rows, 0), at_ends)


def moments_of(values: Floats, weights: Floats, centre: Floats) -> Moments:
    """For the values at some points, along the first axis."""
    columns = np.ascontiguousarray(values.reshape(len(values), -1))
    size, sums = np.zeros(columns.shape[1]), np.zeros((2, 5, columns.shape[1]))
    _add_powers(columns, weights, np.array(centre).ravel(), size, sums)
    return Moments(centre, size.reshape(centre.shape), sums.reshape(2, 5, *centre.shape))


def joined(first: Moments, second: Moments, share_of_second: float) -> Moments:
    """Those of all their points, about the common centre."""
    with np.errstate(all="ignore"):
        centre = first.centre + share_of_second * (second.centre - first.centre)
        sizes = (
            np.maximum(part.size, abs(part.centre - centre) * part.sums[1, 0] ** 0.25)
            for part in (first, second)
        )
        size = np.maximum(*sizes)
        return Moments(centre, size, _moved(first, centre, size) + _moved(second, centre, size))


def _moved(part: Moments, centre: Floats, size: Floats) -> Floats:
    """Its sums for another centre and size, by the binomial theorem."""
    unit = np.where(size > 0, size, 1)
    scales = np.power.outer(part.size / unit, _POWERS)
    offsets = np.power.outer((part.centre - centre) / unit, _POWERS)
    factors = _BINOMIALS * scales[..., None, :] * offsets[..., abs(_POWERS[:, None] - _POWERS)]
    return np.einsum("...jk,pk...->pj...", factors, part.sums)


def bits_of(values: NDArray[Any]) -> NDArray[np.uint64]:
    """Those that any of the values sets, in each component. Small whole numbers are left out."""
    if np.iscomplexobj(values):
        return bits_of(values.real) | bits_of(values.imag)
    is_rounded = (np.abs(values - np.rint(values)) > 0) | (np.abs(values) >= 2**24)
    return np.bitwise_or.reduce(values.view(np.uint64) * is_rounded, axis=0)


def precision_of(bits: NDArray[np.uint64]) -> Floats:
    """The spacing at 1 of the short floats that these bits come from, or 0 if they do not."""
    precision = np.zeros(bits.shape)
    for digits in _SHORT_FLOATS:
        last = np.uint64(2 ** (53 - digits))
        precision += (bits % (last + last) == last) * 2.0 ** (1 - digits)
    return precision


@compiled
def _add_powers(
    values: Floats, weights: Floats, centre: Floats, size: Floats, sums: Floats
) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            size[j] = max(size[j], abs(weights[i] * (values[i, j] - centre[j])))
    for i in range(values.shape[0]):
        w = weights[i]
        for j in range(values.shape[1]):
            t = w * (values[i, j] - centre[j]) / size[j] if size[j] else 0.0
            ww, tw, tt = w * w, t * w, t * t
            sums[0, 0, j] += ww
            sums[0, 1, j] += tw
            sums[0, 2, j] += tt
            sums[1, 0, j] += ww * ww
            sums[1, 1, j] += tw * ww
            sums[1, 2, j] += tt * ww
            sums[1, 3, j] += tt * tw
            sums[1, 4, j] += tt * tt
