"""A state as compiled code sees it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Floats, Integers
from .levels import Levels

Records = NDArray[Any]

UNKNOWN = -1
STEP = np.dtype(
    [
        ("mantissa", np.float64),  # γ_j = mantissa·2^exponent
        ("exponent", np.int64),
        ("future", np.float64),  # log2 of the sum of γ·ω(0) from this step on, for POD weights
        ("shift", np.int64),  # the component, or UNKNOWN
        ("sum", np.float64),  # Σ_k η(k)·ω(k·z_j/n) / 2^scale, without η's constant
        ("error", np.float64),  # its estimated rounding error
        ("drift", np.float64),  # the most that rounding has lowered any sum since the last step
        ("scale", np.int64),
    ]
)

NOW = np.dtype(
    [
        ("count", np.int64),  # the number of steps made
        ("rounding", np.float64),  # u at the present precision
        ("table_error", np.float64),  # how far a value of ω may be off, in units of u·ω(0)
        ("can_refine", np.int64),  # η is in doubles, and could be in pairs
        ("can_coarsen", np.int64),  # η is in pairs, and may turn to doubles
        ("may_try", np.int64),  # and may do so on trial
        ("on_trial", np.int64),  # η is in doubles, but a tie would have to be decided in pairs
        ("log_merit", np.float64),  # log2 of the sum of γ_j·(sum of step j), while that matters
        ("rows", np.int64),  # the rows that are still updated
        ("pair_rows", np.int64),  # those of them that are updated in pairs
        # A score is a sum without the levels of one entry, which add the same to every candidate.
        ("score_scale", np.int64),
        ("tolerance", np.float64),  # Scores this close are tied; 0 if all candidates are.
        ("shared", np.float64),  # what the scores leave out, in the scale of the whole sums
        ("shared_low", np.float64),
        ("common", np.float64),  # the part of the term k = 0 that `shared` leaves out in turn
        # The pass under way, or the last:
        ("shift", np.int64),  # the component of its update, or UNKNOWN for none
        ("summed", np.int64),  # how many of `sums` it takes
    ]
)

SUM = np.dtype(
    [
        ("shift", np.int64),
        ("score", np.float64),
        ("score_low", np.float64),
        ("whole", np.float64),
    ]
)
MOST_SUMS = 32
"""How many sums one pass can take."""


class Eta(NamedTuple):
    """η, the table of ω, and the room for a pass over them. An unused array is empty."""

    values: Floats
    low: Floats
    """The low words, while η is in pairs."""
    table: Floats
    table_low: Floats
    """Its low words; or one block of zeros that stands for them all."""
    natural: Floats
    """In the natural order, ω(k/n). `table` is then gathered from it for each step."""
    natural_low: Floats
    n: int
    levels: Levels
    steps: Records
    now: Records
    sums: Records
    board: Integers
    """For the threads of a pass, whose tasks are `task_size` entries each."""
    task_size: int
    parts: Floats
    """What each task found in each level, at the index task + level: sums, and Σ v² by row."""
