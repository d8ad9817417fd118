"""The warnings about a finished search."""

from typing import NamedTuple

import numpy as np

from .._base.checks import warn
from .._base.types import Floats, Integers
from .._search.choice.embedded.sizes import DIGITS
from .._search.eta.by_levels.merits import log_terms
from .._search.eta.by_levels.rounding import PRECISION_LIMIT
from .._search.eta.by_levels.state import EtaByLevels
from ..lattice import Lattice, count_repeats, record_of

_LEAST_AT_STAKE = 1000 * 10.0**-DIGITS  # An embedded search then has three digits to choose by.


class Blur(NamedTuple):
    """The steps, from 0, at which rounding may have hidden a better component."""

    steps: Integers
    digits: int
    advice: str = ""


def blur_of(state: EtaByLevels, log_certain: Floats | None, is_embedded: bool) -> Blur:
    """That of the engine. `log_certain` is the part of each step that no candidate changes."""
    steps, omega = state.steps, state.problem.omega
    chosen = (steps["mantissa"] > 0) & (state.problem.periods > 4)  # else there is one candidate
    is_blurred = steps["error"] > PRECISION_LIMIT * steps["sum"]
    if log_certain is not None:
        terms, errors = log_terms(state)
        with np.errstate(invalid="ignore", over="ignore"):
            at_stake = -np.expm1(log_certain - terms)
            error = np.exp(errors - terms)
        is_blurred |= (error > PRECISION_LIMIT * at_stake) & (np.arange(len(steps)) > 0)
        if is_embedded:
            is_blurred[1:] |= at_stake[1:] < _LEAST_AT_STAKE
    advice = "" if log_certain is None else "; POD weights need a kernel whose mean is near 0"
    return Blur(np.flatnonzero(chosen & is_blurred), omega.digits, advice)


def warn_of_rounding(blur: Blur, rule: Lattice) -> None:
    (blurred, digits, advice), record, doubts = blur, record_of(rule), []
    if blurred.size:
        listed = ", ".join(map(str, blurred[:5] + 1)) + (", ..." if len(blurred) > 5 else "")
        doubts.append(f"components at j = {listed} may not be the best")
    if record and record.unresolved:
        doubts.append(f"merits up to j = {record.unresolved} are only upper bounds")
    if doubts:
        warn(f"this search needs more than its {digits} digits: {' and '.join(doubts)}{advice}")


def warn_of_repeats(rule: Lattice, start: Lattice | None) -> None:
    """For a rule that was asked to have distinct components."""
    if repeats := count_repeats(rule):
        cause = "the candidates ran out; use a larger n"
        if start is not None and count_repeats(start) == repeats:
            cause = "they are in the start"
        elif np.any(rule.w):
            cause += " or less reduction"
        warn(f"despite distinct=True, {repeats} of {rule.d} components repeat others: {cause}")
