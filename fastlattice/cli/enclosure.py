"""The weighted star discrepancy in a command's summary."""

import math
from collections.abc import Callable
from typing import Any

from .._base.system.limits import thread_count
from .._base.types import Floats
from .._record import format_log
from ..bounds._certificate import certificate_within
from ..lattice import Lattice
from .common import Log, describe_discrepancy

BRIEF = 1.0
"""So many seconds may always go to the certificate."""


def enclosure(
    rule: Lattice, gamma: Floats, log_bound: float, seconds: float, threads: int | None
) -> tuple[str, dict[str, Any]]:
    """The text and the JSON fields. Short of `seconds` or of memory, it is the bound of (1.2)."""
    try:
        if seconds <= 0:
            raise TimeoutError
        found = certificate_within(seconds, rule, gamma, thread_count(threads))
    except (TimeoutError, MemoryError) as error:
        lack = "take too long" if isinstance(error, TimeoutError) else "not fit in memory"
        text = describe_discrepancy(log_bound, gamma)
        text += f" (eq. 1.2; fl.bounds.certificate would {lack})"
        lower, upper, method = None, Log(log_bound), "eq. 1.2"
    else:
        lower, upper, method = Log(found.log_lower), Log(found.log_upper), "certificate"
        text = f"between {rounded(lower.value, math.floor)} and {rounded(upper.value, math.ceil)}"
    fields = {"bound": Log(log_bound), "lower": lower, "upper": upper, "method": method}
    return text, {f"discrepancy_{name}": value for name, value in fields.items()}


def rounded(log: float, rounding: Callable[[float], int]) -> str:
    """e^log in three digits, of which the last is rounded in one direction."""
    if log == -math.inf:
        return "0"
    exponent, fraction = divmod(log / math.log(10), 1)
    return format_log(math.log(rounding(10 ** (fraction + 2))) + (exponent - 2) * math.log(10), 3)
