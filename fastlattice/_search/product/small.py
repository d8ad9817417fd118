"""Ω·η′ for the sizes at which a return to Python would cost more than the arithmetic.

Each level's circulant is applied on its own: as a dense matrix if it is short, and else by FFTW,
whose plan the compiled code calls. That takes the GIL for a moment, but runs no Python.

The level's real entries x are taken in twos as h complex numbers z, and so
are the scores y. With ⋆ for the cyclic correlation and w_i(t) = ω[2t + i],

    y = z ⋆ (w_0 + w_2)/2 + conj(z) ⋆ ((w_0 − w_2)/2 + i·w_1).

One forward plan of length h serves both ways; a plan for real data takes milliseconds to make.
"""

import math
from collections.abc import Sequence
from itertools import accumulate as accumulated
from typing import Any, NamedTuple

import numpy as np
import pyfftw

from ..._base.compiler.arithmetic import ROUNDING, complex_multiply, sum_of_squares
from ..._base.compiler.jit import compiled, inlined, unsigned
from ..._base.compiler.machine import Callback, accumulate, address_of, call, fma
from ..._base.primes import transforms_fast
from ..._base.types import Floats, Integers
from ..tuning import Tuning
from .blocked import SAFETY, aligned

_NONE = np.empty(0)


class SmallCirculants(NamedTuple):
    """The arrays for the first levels of a layout. They serve every fold of a search."""

    places: Integers
    """For each level: its start in `filters`, its h or 0 for a dense matrix, and its plan."""
    filters: Floats
    """The spectra of the two factors above, in four planes; for a dense matrix, ω twice over."""
    errors: Floats
    """The most that a level's scores are off, for entries of norm 1."""
    source: Floats
    target: Floats
    scores: Floats


NO_CIRCULANTS = SmallCirculants(np.empty((0, 3), np.int64), *[_NONE] * 5)


def small_circulants(
    table: Floats, sizes: Sequence[int], steps: int, tuning: Tuning
) -> tuple[SmallCirculants, object]:
    """The circulants for some `steps`, and their plans, which must be kept as long as they are."""
    halves = [_half_length(size, steps, tuning) for size in sizes]
    lengths = [4 * h or 2 * size for size, h in zip(sizes, halves, strict=True)]
    source, target = (aligned(2 * max(halves)) if any(halves) else _NONE for _ in range(2))
    starts, firsts = ([0, *accumulated(each[:-1])] for each in (sizes, lengths))
    filters, plans, addresses = np.empty(sum(lengths)), [], []
    for start, size, first, h in zip(starts, sizes, firsts, halves, strict=True):
        omega = table[start : start + size]
        if h:
            arrays = (reals[: 2 * h].view(complex) for reals in (source, target))
            plan = pyfftw.FFTW(*arrays, flags=["FFTW_ESTIMATE"])
            planes = filters[first : first + 4 * h].reshape(2, 2, h)
            _transform_factors(omega if size == 2 * h else np.resize(omega, 2 * h), plan, planes)
            plans.append(Callback(plan.execute))
        else:
            filters[first : first + 2 * size].reshape(2, size)[:] = omega
        addresses.append(address_of(plans[-1]) if h else 0)
    norms = np.sqrt([sum_of_squares(table[a:][:n]) for a, n in zip(starts, sizes, strict=True)])
    roundings = [SAFETY if h else size + 64 for size, h in zip(sizes, halves, strict=True)]
    places = np.array(list(zip(firsts, halves, addresses, strict=True)))
    errors, scores = ROUNDING * norms * roundings, np.empty(sizes[-1])
    return SmallCirculants(places, filters, errors, source, target, scores), plans


def _half_length(size: int, steps: int, tuning: Tuning) -> int:
    """h. A size that transforms slowly is padded with zeros, and meets ω repeated."""
    if size <= tuning.dense_up_to or size * size * steps < tuning.plan_cost:
        return 0
    is_fast = size % 2 == 0 and transforms_fast(size)
    padded = (odd << (-(-size // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 25))
    return size // 2 if is_fast else min(padded)


def _transform_factors(omega: Floats, plan: Any, out: Floats) -> None:
    """Write the spectra of the two factors, each taken backwards, as planes."""
    source, target = plan.input_array, plan.output_array
    backwards = np.concatenate(([omega[2 % len(omega)]], omega[1::-1], omega[:1:-1]))
    backwards /= len(omega)
    third, second, first = backwards[:-1:2], backwards[1::2], backwards[2::2]
    for combine, imag, planes in ((np.add, 0.0, out[0]), (np.subtract, 2.0, out[1])):
        combine(first, third, out=source.real)
        np.multiply(second, imag, out=source.imag)
        plan.execute()
        planes[0], planes[1] = target.real, target.imag


@compiled
def multiply_small(product: SmallCirculants, values: Floats, levels: Any) -> float:
    """Write the scores of all candidates, from the lowest level up. Returns the most any is off."""
    scores, known, error = product.scores, 1, 0.0
    scores[0] = 0.0
    for index in range(len(levels)):
        level, (first, h, plan) = levels[index], product.places[index]
        size, factor = level["size"], level["score_factor"]
        entries, filters = values[level["start"] :][:size], product.filters[first:]
        while known < size:  # Repeat the lower levels' scores, in ever longer runs.
            for a in range(min(known, size - known)):
                scores[unsigned(known + a)] = scores[a]
            known = min(2 * known, size)
        if factor > 0 and h:
            _correlate(entries, filters, h, plan, product.source, product.target)
            for a in range(size):
                scores[a] = fma(factor, product.target[a], scores[a])
        elif factor > 0:
            for a in range(size):
                total = 0.0
                for x in range(size):
                    total = accumulate(total, entries[x] * filters[unsigned(a + x)])
                scores[a] = fma(factor, total, scores[a])
        error += factor * math.sqrt(level["squares"]) * product.errors[index]
    return error


@inlined
def _correlate(
    entries: Floats, filters: Floats, h: int, plan: int, source: Floats, target: Floats
) -> None:
    for x in range(len(entries)):
        source[x] = entries[x]
    for x in range(len(entries), 2 * h):
        source[unsigned(x)] = 0.0
    call(plan)
    _mix(target, filters, h, 0, 0, source)
    for k in range(1, h):
        _mix(target, filters, h, k, h - k, source)
    call(plan)


@inlined
def _mix(z: Floats, filters: Floats, h: int, k: int, mirror: int, out: Floats) -> None:
    """out[k] ← z[k]·A[k] + conj(z[−k])·B[k], where A and B are the two filters."""
    a, b = z[unsigned(2 * k)], z[unsigned(2 * k + 1)]
    a, b = complex_multiply(a, b, filters[unsigned(k)], filters[unsigned(h + k)])
    c, d = z[unsigned(2 * mirror)], -z[unsigned(2 * mirror + 1)]
    c, d = complex_multiply(c, d, filters[unsigned(2 * h + k)], filters[unsigned(3 * h + k)])
    out[unsigned(2 * k)], out[unsigned(2 * k + 1)] = a + c, b + d
