"""Whether η is kept in doubles or in double-double (DD), and when that changes.

    DD_BEFORE_TRIAL ──fits──> TRIAL ──a tie, or no longer fits──> DD
            │                   │                                  │
            └───────────> DOUBLES <────────────────────────────────┘
            resolved with       │
            room to spare       └──unresolved──> ONLY_DD

A search begins in DD, or in DD_BEFORE_TRIAL if it is large. A kernel without low words is in
ONLY_DOUBLES. A move to doubles drops the low words. A move to double-double *rewinds* η to step 0.

A step is *resolved* in doubles if its error is at most ACCURACY times its sum. It *fits a trial* if
the error is at most TRIAL_ACCURACY times the sum, and at step j at most ACCURACY/√j of the merit. A
candidate that then leads by more than a tie would win in DD too, so a trial changes no vector.
"""

import math
from enum import IntEnum

from ...._base.compiler.arithmetic import ROUNDING
from ...._base.compiler.jit import inlined
from ...._base.types import Floats
from .arrays import Struct

ACCURACY = 5e-10
TRIAL_ACCURACY = 1e-7

# A move to doubles demands that the error could grow by these factors, or it would soon be undone.
_ROOM, _TRIAL_ROOM = 4, 1.25


class Precision(IntEnum):
    """The states of the drawing above. The three in double-double come last."""

    ONLY_DOUBLES = 0
    DOUBLES = 1
    TRIAL = 2
    DD_BEFORE_TRIAL = 3
    DD = 4
    ONLY_DD = 5


@inlined
def is_double_double(precision: int) -> bool:
    return int(precision) >= Precision.DD_BEFORE_TRIAL


@inlined
def leaves_double_double(now: Struct, low: Floats) -> bool:
    """Whether η has low words that it no longer needs."""
    return len(low) > 0 and not is_double_double(now["precision"])


@inlined
def needs_more_digits(now: Struct, step: Struct) -> bool:
    """Whether η must be rewound before the next step's candidate can be taken for the best."""
    precision = int(now["precision"])
    if precision == Precision.TRIAL and now["is_tied"]:
        return True
    return not is_double_double(precision) and is_double_double(next_precision(now, step))


@inlined
def next_precision(now: Struct, step: Struct) -> int:
    """Judge the next step, whose sum is known, by the error that it has in doubles."""
    precision = int(now["precision"])
    if precision in (Precision.ONLY_DOUBLES, Precision.ONLY_DD) or step["mantissa"] == 0:
        return precision
    error, allowed = step["error"] * (ROUNDING / now["rounding"]), ACCURACY * step["sum"]
    if precision == Precision.DOUBLES:
        return Precision.ONLY_DD if error > allowed else Precision.DOUBLES
    if _ROOM * error < allowed:
        return Precision.DOUBLES
    if precision == Precision.DD:
        return precision
    limit = _trial_limit(now, step)
    if precision == Precision.TRIAL:
        return Precision.TRIAL if error <= limit else Precision.DD
    return Precision.TRIAL if _TRIAL_ROOM * error <= limit else Precision.DD_BEFORE_TRIAL


@inlined
def log_merit_with(now: Struct, step: Struct) -> float:
    """log2 of the sum of γ_j·(sum of step j), with the next step."""
    before, term = float(now["log_merit"]), _log_term(step)
    if term == -math.inf:
        return before
    return max(before, term) + math.log2(1 + 2 ** -abs(before - term))


@inlined
def _log_term(step: Struct) -> float:
    term = float(step["mantissa"] * step["sum"])
    return math.log2(term) + int(step["exponent"] + step["scale"]) if term > 0 else -math.inf


@inlined
def _trial_limit(now: Struct, step: Struct) -> float:
    """The largest error with which the next step fits a trial."""
    if step["sum"] <= 0:
        return -math.inf
    share = math.sqrt(now["count"] + 1) * 2 ** (_log_term(step) - log_merit_with(now, step))
    limit: float = step["sum"] * min(TRIAL_ACCURACY, ACCURACY / max(share, ACCURACY))
    return limit
