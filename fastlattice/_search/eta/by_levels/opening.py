"""The first step of a reduced search, by formula. It needs nothing of the full size.

After z_1 = 1, η is 1 + γ_1·ω. Adding up its b^w parts keeps the frequencies of ω that are multiples
of b^w, and those make the kernel of a smaller size.
"""

from itertools import pairwise

import numpy as np

from ...._base.compiler.arithmetic import sum_of_squares
from ...._base.system.pool import Pool, spans
from ...._base.types import Floats
from ...omega.kernels import CHUNK
from ...omega.layout import RaderLayout
from ...problem import Problem
from .levels import Levels


def after_opening(problem: Problem, levels: Levels, pool: Pool) -> Floats:
    """The entries of η before the second step. It fills in `levels`, which are folded for that."""
    assert problem.opening is not None
    assert isinstance(problem.layout, RaderLayout)
    layout, fill = RaderLayout(problem.layout.base, levels.shape[1] - 1), problem.opening.filler()
    values, parts = np.empty(layout.starts[-1]), spans(layout.starts[-1], CHUNK)
    squares, (mantissas, exponents) = np.zeros((len(parts), levels.shape[1])), problem.gammas

    def make(_worker: int, part: int) -> None:
        begin, end = parts[part]
        fill(layout.numerators(begin, end), values[begin:end], None)
        values[begin:end] *= mantissas[0]
        for level, (first, stop) in enumerate(pairwise(layout.starts)):
            if first < end and begin < stop:
                squares[part, level] = sum_of_squares(values[max(first, begin) : min(stop, end)])

    pool.run(make, range(len(parts)))
    levels["exponent"] = exponents[0] + np.array(layout.points) // 2  # An entry has 1 or 2 points.
    levels["squares"] = squares.sum(axis=0)
    # Record the errors that an update and its folds would have, so that the same candidates tie.
    roundings = sum(layout.base**fold for fold in range(problem.layout.m - layout.m + 1))
    levels["error_squares"] = roundings * levels["squares"]
    return values[None]
