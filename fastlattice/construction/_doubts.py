"""The warnings about a finished search."""

import numpy as np

from .._base.checks import warn
from .._engine.eta.state import State
from ..lattice import Lattice, count_repeats, record_of
from ..merit import RESOLUTION


def warn_of_rounding(state: State, rule: Lattice) -> None:
    steps, record = state.steps, record_of(rule)
    chosen = (steps["mantissa"] > 0) & (state.problem.periods > 4)  # else there is one candidate
    blurred = np.flatnonzero(chosen & (steps["error"] > RESOLUTION * steps["sum"]))
    doubts = []
    if blurred.size:
        listed = ", ".join(map(str, blurred[:5] + 1)) + (", ..." if len(blurred) > 5 else "")
        doubts.append(f"components at j = {listed} may not be the best")
    if record and record.unresolved:
        doubts.append(f"merits up to j = {record.unresolved} are only upper bounds")
    if doubts:
        digits = 32 if state.problem.omega.has_pairs else 16
        warn(f"this search needs more than its {digits} digits: {' and '.join(doubts)}")


def warn_of_repeats(rule: Lattice, start: Lattice | None) -> None:
    """For a rule that was asked to have distinct components."""
    if repeats := count_repeats(rule):
        cause = "the candidates ran out; use a larger n"
        if start is not None and count_repeats(start) == repeats:
            cause = "they are in the start"
        elif np.any(rule.w):
            cause += " or less reduction"
        warn(f"despite distinct=True, {repeats} of {rule.d} components repeat others: {cause}")
