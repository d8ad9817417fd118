"""The warnings about a search."""

import numpy as np

from .._base.checks import warn
from .._base.types import Integers
from .._search.storage import Doubts
from ..lattice import Lattice, count_repeats, record_of


def warn_of_constants(n: int, periods: Integers) -> None:
    if periods[-1] == 1:
        warn(
            f"from j = {periods.argmin() + 1} on, the reduction leaves one value of the {n}, so "
            "those coordinates are constant; use less reduction or a larger n"
        )


def warn_of_rounding(doubts: Doubts, rule: Lattice) -> None:
    (steps, digits, advice), record, clauses = doubts, record_of(rule), []
    if steps.size:
        listed = ", ".join(map(str, steps[:5] + 1)) + (", ..." if len(steps) > 5 else "")
        clauses.append(f"components at j = {listed} may not be the best")
    if record and record.unresolved:
        clauses.append(f"merits up to j = {record.unresolved} are only upper bounds")
    if clauses:
        warn(f"this search needs more than its {digits} digits: {' and '.join(clauses)}{advice}")


def warn_of_repeats(rule: Lattice, start: Lattice | None) -> None:
    """For a rule that was asked to have distinct components."""
    if repeats := count_repeats(rule):
        cause = "the candidates ran out; use a larger n"
        if start is not None and count_repeats(start) == repeats:
            cause = "they are in the start"
        elif np.any(rule.w):
            cause += " or less reduction"
        warn(f"despite distinct=True, {repeats} of {rule.d} components repeat others: {cause}")
