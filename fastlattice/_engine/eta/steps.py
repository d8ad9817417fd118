"""The record of each step, and what a step does before and after its pass over η."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.compiler.jit import compiled, signed
from ..._base.types import Floats
from .levels import Levels, plan_update
from .rounding import ACCURACY, book_update, prepare_sum

UNKNOWN = -1
Steps = NDArray[Any]
STEP = np.dtype(
    [
        ("mantissa", np.float64),  # γ_j = mantissa·2^exponent
        ("exponent", np.int64),
        ("shift", np.int64),  # the component, or UNKNOWN
        ("sum", np.float64),  # Σ_k η(k)·ω(k·z_j/n) / 2^scale, without η's constant
        ("error", np.float64),  # its estimated rounding error
        ("scale", np.int64),
    ]
)


@compiled
def begin_step(levels: Levels, steps: Steps, j: int, rows: int) -> int:
    """Prepare the sum and the update of step j. Returns how many rows later steps will read."""
    step, rows = steps[j], min(rows, len(steps) - j - 1)
    scale, error = prepare_sum(levels, signed(1), signed(2**62))
    step["scale"], step["error"] = scale, error * ROUNDING
    plan_update(levels, rows, step["mantissa"], step["exponent"])
    return rows


@compiled
def end_step(
    levels: Levels,
    steps: Steps,
    j: int,
    shift: int,
    total: float,
    new_squares: Floats,
    strict: bool,
) -> bool:
    """Book step j. If `strict` is set and doubles leave it unresolved, return False instead."""
    step = steps[j]
    if strict and step["mantissa"] > 0 and step["error"] > ACCURACY * total:
        return False
    book_update(levels, new_squares)
    step["shift"], step["sum"] = shift, total
    return True
