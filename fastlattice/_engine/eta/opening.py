"""The first step of a reduced search, with its fold at once. It needs nothing of the full size.

After z_1 = 1, η is 1 + γ_1·ω. So the fold can add up ω itself, whose top level it makes piece by
piece. Every rounding is that of the update and the fold, and so the same candidates tie later.
"""

import numpy as np

from ..._base.types import Floats
from ..._compiler.arithmetic import pair_add, sum_of_squares
from ..._compiler.jit import compiled
from ..._compiler.machine import accumulate
from ..._system.pool import Pool, spans
from ..omega.kernels import CHUNK
from ..omega.layout import GroupLayout
from ..problem import Problem
from .levels import Levels


def make_opening(
    problem: Problem, table: Floats, values: Floats, levels: Levels, pool: Pool
) -> None:
    """Write η's `values` and `levels` after the first step and one fold. `table` is as long."""
    layout, fill, (mantissas, exponents) = problem.layout, problem.omega.filler(), problem.gammas
    assert isinstance(layout, GroupLayout)
    tasks = spans(len(values), CHUNK)
    unfolded, folded = np.zeros((2, len(tasks), levels.shape[1]))  # Σ v², by task and level

    def omega_at(begin: int, end: int) -> Floats:
        if end <= len(table):
            return table[begin:end]
        fill(layout.numerators(begin, end), omega := np.empty(end - begin), None)
        return omega

    def make(_worker: int, task: int) -> None:
        for level, begin, end in layout.pieces(*tasks[task]):
            high, low = values[begin:end], np.zeros(end - begin)
            high[:] = 0
            if level == 0:  # Only it keeps its own entry.
                unfolded[task, 0] = _add_scaled(high, low, mantissas[0], table)
            factor, size = mantissas[0] * layout.points[level + 1], layout.sizes[level]
            for there in range(begin + size, layout.starts[level + 2], size):
                omega = omega_at(there, there + len(high))
                unfolded[task, level] += _add_scaled(high, low, factor, omega)
            folded[task, level] = sum_of_squares(high)

    pool.run(make, range(len(tasks)))
    levels["exponent"], levels["squares"] = exponents[0], folded.sum(axis=0)
    levels["error_squares"] = levels["squares"] + unfolded.sum(axis=0)


@compiled
def _add_scaled(high: Floats, low: Floats, factor: float, omega: Floats) -> float:
    """Add the terms factor·ω to some pairs, and return the sum of their squares."""
    squares = 0.0
    for i in range(len(high)):
        term = factor * omega[i]
        high[i], low[i] = pair_add(high[i], low[i], term, 0.0)
        squares = accumulate(squares, term * term)
    return squares
