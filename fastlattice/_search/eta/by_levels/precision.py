"""Whether η is kept in doubles or in pairs of doubles, and when that changes.

    DD_BEFORE_TRIAL ──fits──> TRIAL ──a tie, or no longer fits──> DD
            │                      │                                   │
            └──────────────> DOUBLES <─────────────────────────────────┘
              resolved with        │
              room to spare        └──unresolved──> ONLY_DD

A search begins in DD, or in DD_BEFORE_TRIAL if it is large. A kernel without low words is in
ONLY_DOUBLES. A move to doubles drops the low words. A move to pairs builds η again from step 0.

A step is *resolved* in doubles if its error is at most ACCURACY times its sum. It *fits a trial* if
the error is at most TRIAL_ACCURACY times the sum, and at step j at most ACCURACY/√j of the merit. A
candidate that then leads by more than a tie would win in pairs too, so a trial changes no vector.
"""

import math
from enum import IntEnum

from ...._base.compiler.arithmetic import ROUNDING
from ...._base.compiler.jit import inlined
from .arrays import Struct

ACCURACY = 5e-10
TRIAL_ACCURACY = 1e-7

# A move to doubles demands that the error could grow by these factors, or it would soon be undone.
_ROOM, _TRIAL_ROOM = 4, 1.25


class Precision(IntEnum):
    """The states of the drawing above. Those in pairs come last."""

    ONLY_DOUBLES = 0
    DOUBLES = 1
    TRIAL = 2
    DD_BEFORE_TRIAL = 3
    DD = 4
    ONLY_DD = 5


@inlined
def is_double_double(precision: int) -> bool:
    return precision >= Precision.DD_BEFORE_TRIAL


@inlined
def next_precision(now: Struct, step: Struct) -> int:
    """Judge the next step, whose sum is known, by the error that it has in doubles."""
    precision: int = now["precision"]
    if step["mantissa"] == 0 or precision in (Precision.ONLY_DOUBLES, Precision.ONLY_DD):
        return precision
    error, allowed = step["error"] * (ROUNDING / now["rounding"]), ACCURACY * step["sum"]
    if precision == Precision.DOUBLES:
        return Precision.ONLY_DD if error > allowed else Precision.DOUBLES
    if _ROOM * error < allowed:
        return Precision.DOUBLES
    if precision == Precision.DD:
        return precision
    limit = _book_trial_limit(now, step)
    if precision == Precision.TRIAL:
        return Precision.TRIAL if error <= limit else Precision.DD
    return Precision.TRIAL if _TRIAL_ROOM * error <= limit else Precision.DD_BEFORE_TRIAL


@inlined
def _book_trial_limit(now: Struct, step: Struct) -> float:
    """Add a step to the merit. Returns the largest error with which it fits a trial."""
    if step["sum"] <= 0:
        return -math.inf
    log_term = math.log2(step["mantissa"] * step["sum"]) + step["exponent"] + step["scale"]
    top = max(now["log_merit"], log_term)
    now["log_merit"] = top + math.log2(1 + 2 ** -abs(now["log_merit"] - log_term))
    share = math.sqrt(now["count"] + 1) * 2 ** (log_term - now["log_merit"])
    limit: float = step["sum"] * min(TRIAL_ACCURACY, ACCURACY / max(share, ACCURACY))
    return limit
