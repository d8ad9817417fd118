"""A state as compiled code sees it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._base.types import Floats, Integers
from .levels import Levels

Struct = Any
"""One element of a structured array. Python and compiled code write to the same memory."""
Structs = NDArray[Any]

STEP = np.dtype(
    [
        ("mantissa", np.float64),  # γ_j = mantissa·2^exponent
        ("exponent", np.int64),
        ("future", np.float64),  # log2 of the sum of γ·ω(0) from this step on, for POD weights
        ("candidate", np.int64),  # the one that this step takes, once that is known
        ("sum", np.float64),  # Σ_k η(k)·ω(k·z_j/n) / 2^scale, without η's constant
        ("error", np.float64),  # its estimated rounding error
        ("drift", np.float64),  # the most that rounding has lowered any sum since the last step
        ("scale", np.int64),
    ]
)

NOW = np.dtype(
    [
        ("count", np.int64),  # the number of steps made
        ("known", np.int64),  # the number of steps whose candidate is known
        ("has_sum", np.bool_),  # whether the next step's sum is known too
        ("precision", np.int64),  # a Precision
        ("rounding", np.float64),  # u, for the numbers that η is stored in
        ("table_error", np.float64),  # how far a value of ω may be off, in units of u·ω(0)
        ("log_merit", np.float64),  # log2 of the sum of γ_j·(sum of step j), for a trial
        ("rows", np.int64),  # the rows that are still updated
        # A score is a sum without the levels of one entry, which add the same to every candidate.
        ("score_scale", np.int64),
        ("tolerance", np.float64),  # Scores this close are tied; 0 if all candidates are.
        ("fixed", np.float64),  # what the scores leave out, in the scale of the whole sums
        ("fixed_low", np.float64),
        ("common", np.float64),  # the part of the term k = 0 that `fixed` leaves out in turn
        # What the next pass is asked to do:
        ("updates", np.bool_),  # whether it multiplies η by the next step's factor
        ("asked", np.int64),  # how many of `sums` it then takes
        ("work", np.int64),  # about how many entries all passes so far have touched
    ],
    align=True,
)

SUM = np.dtype(
    [
        ("candidate", np.int64),
        ("score", np.float64),
        ("score_low", np.float64),
        ("whole", np.float64),
    ]
)
MOST_SUMS = 32
"""How many sums one pass can take."""

SQUARES = 2 * MOST_SUMS
"""In a row of `parts`, the sums come first, as pairs. From here on it has Σ v² for each row."""


class Arrays(NamedTuple):
    """η, the table of ω, and the room for a pass over them. An unused array is empty."""

    values: Floats
    low: Floats
    """The low words, while η is in pairs."""
    table: Floats
    table_low: Floats
    """Its low words; or one block of zeros that stands for them all."""
    natural: Floats
    """In the natural layout, ω(k/n). A sum gathers `table` from it, and the update reuses that."""
    natural_low: Floats
    n: int
    levels: Levels
    steps: Structs
    now: Struct
    sums: Structs
    board: Integers
    """For the threads of a pass, whose tasks are `task_size` entries each."""
    task_size: int
    parts: Floats
    """What each task found in each level, in the row task + level."""


def new_struct(kind: np.dtype[Any]) -> Struct:
    """A record of zeros."""
    return np.zeros(1, kind)[0]
