"""The discrete Fourier transform of a rule's terms at a few frequencies, batch by batch."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Integers
from .._compiler.arithmetic import complex_multiply, mulmod
from .._compiler.jit import compiled

FREQUENCIES = 64
"""So many random ones tell the level of a spectrum about as well as all do."""

_RESTART = 256  # points; the phases are then computed afresh, before their rounding adds up


def random_frequencies(n: int, antithetic: bool, random: np.random.Generator) -> Integers:
    """Different ones, other than 0. Even ones add up each point and its antithetic twin."""
    step = 2 if antithetic else 1
    count = n // step // 2  # The others mirror these.
    return step * (1 + random.choice(count, min(count, FREQUENCIES), replace=False))


def partial_spectrum(terms: NDArray[Any], start: int, n: int, frequencies: Integers) -> Any:
    """Σ terms[i]·e^(2πi·m·(start + i)/n), with the frequencies m along a last axis."""
    columns = real_columns(terms)
    parts = np.zeros((columns.shape[1], 2, len(frequencies)))
    angles = frequencies * (2 * np.pi / n)
    turns, phases = np.array([np.cos(angles), np.sin(angles)]), np.empty(parts.shape[1:])
    _add_terms(columns, start, float(n), frequencies, turns, phases, parts)
    found = parts[:, 0] + 1j * parts[:, 1]
    if np.iscomplexobj(terms):
        found = found[::2] + 1j * found[1::2]
    return found.reshape(*terms.shape[1:], len(frequencies))


def real_columns(values: NDArray[Any]) -> Floats:
    """A view with a column for each component of the values, or two if they are complex."""
    return values.reshape(len(values), -1).view(float)


@compiled
def _add_terms(
    terms: Floats,
    start: int,
    n: float,
    frequencies: Integers,
    turns: Floats,
    phases: Floats,
    parts: Floats,
) -> None:
    for i in range(len(terms)):
        if i % _RESTART == 0:
            for m in range(len(frequencies)):
                angle = mulmod(float(start + i), float(frequencies[m]), n) * (2 * math.pi / n)
                phases[0, m], phases[1, m] = math.cos(angle), math.sin(angle)
        for column in range(terms.shape[1]):
            term = terms[i, column]
            for m in range(len(frequencies)):
                parts[column, 0, m] += term * phases[0, m]
                parts[column, 1, m] += term * phases[1, m]
        for m in range(len(frequencies)):
            phases[0, m], phases[1, m] = complex_multiply(
                phases[0, m], phases[1, m], turns[0, m], turns[1, m]
            )
