"""How η is stored: in levels, each with a scale of its own.

η has rows of entries, and one LEVEL record for each row and level. An entry v stands for

    v · 2^exponent + constant · 2^constant_exponent.

η(0) is a product of d factors 1 + γ·ω(0), and overflows a double long before the other points do.
So every update chooses each level's exponent anew, to keep the norm of its entries near 1. The
constant is kept apart because under small weights the digits of η are those of η − 1.

Product weights have one row. POD weights have a row for each order, where row i is updated from its
source, row i + 1, and a last row of records that has a constant but no entries.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._base.compiler.arithmetic import ROUNDING, exponent_of, two_to
from ...._base.compiler.jit import inlined
from ...problem import Problem

Levels = NDArray[Any]
LEVEL = np.dtype(
    [
        ("start", np.int64),
        ("size", np.int64),
        ("exponent", np.int64),
        ("constant", np.float64),
        ("constant_exponent", np.int64),
        ("sum_factor", np.float64),  # 2^exponent, in the scale of this step's whole sums
        ("score_factor", np.float64),  # the same for its scores; 0 for a level of one entry
        ("running_sum", np.float64),  # the last sum that was taken, up to this level
        # The terms of the model in rounding.py:
        ("squares", np.float64),  # Q
        ("error_squares", np.float64),  # E
        ("omega_peak", np.float64),  # p
        ("omega_error", np.float64),  # s
        ("new_squares", np.float64),  # Q′
        # The change under way is v ← old_factor·v + ω·(source_factor·source + constant_term).
        ("old_factor", np.float64),
        ("source_factor", np.float64),
        ("constant_term", np.float64),
        ("new_exponent", np.int64),
    ]
)

NOTHING = -(2**60)
"""The magnitude of a level that is exactly 0."""


def new_levels(problem: Problem, w: int, absorbed: bool) -> Levels:
    """The records for entries of 0, folded w times."""
    layout, omega, (mantissas, exponents) = problem.layout, problem.omega, problem.constants
    top = len(layout.sizes) - w
    sizes, points = layout.sizes[:top], layout.points[:top]
    periods = layout.n // sum(size * count for size, count in zip(sizes, points, strict=True))
    levels = np.zeros((len(mantissas), top), LEVEL)
    levels["start"], levels["size"] = layout.starts[:top], sizes
    levels["omega_peak"], levels["omega_error"] = omega.peak, omega.table_error * omega.rms
    levels["omega_error"][:, 0] = omega.peak
    levels["constant"] = (mantissas * periods)[:, None] * points
    levels["constant_exponent"] = exponents[:, None]
    if absorbed:
        levels["constant"][: problem.rows] = 0
    return levels


@inlined
def magnitude(level: Any) -> int:
    """log2 of the norm of a level's entries, or of their error if that is all they hold."""
    squares = level["squares"] + level["error_squares"] * (ROUNDING * ROUNDING)
    return int(level["exponent"]) + (exponent_of(squares) >> 1) if squares > 0 else NOTHING


@inlined
def source_of(levels: Levels, row: int, index: int) -> Any:
    """The level that an update multiplies by γ·ω and adds to this one."""
    return levels[min(row + 1, len(levels) - 1), index]


@inlined
def plan_update(levels: Levels, rows: int, mantissa: float, exponent: int) -> None:
    """Prepare η ← η + γ·ω·source for γ = mantissa·2^exponent, at a scale that fits the result."""
    for row in range(rows):
        for index in range(levels.shape[1]):
            level, source = levels[row, index], source_of(levels, row, index)
            constant = mantissa * source["constant"]
            new = magnitude(level)
            if mantissa > 0:
                new = max(new, exponent + magnitude(source))
            if constant > 0:
                new = max(new, exponent + source["constant_exponent"] + exponent_of(constant))
            level["new_exponent"] = new = new if new > NOTHING // 2 else 0
            level["old_factor"] = two_to(min(level["exponent"] - new, 500))
            level["source_factor"] = mantissa * two_to(exponent + source["exponent"] - new)
            level["constant_term"] = constant * two_to(exponent + source["constant_exponent"] - new)
            if magnitude(source) == NOTHING:
                level["source_factor"] = 0.0
