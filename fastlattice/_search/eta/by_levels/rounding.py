"""The model of rounding errors. It decides which candidates tie, and when doubles are too few.

Let u be the unit of rounding: 2^−53 for doubles, about 2^−102 for double-double. Each level carries

    Q = Σ v²  and  E ≈ Σ (error of v / u)²

over its entries v. The model takes roundings to be independent, so that their squares add. Of the
kernel it knows p ≥ |ω|, and s, the root mean square of ω times the number of roundings by which its
table is off. At k = 0, s = p.

A sum Σ f·v·ω, where f is the scale of each level, is itself taken without rounding. It inherits
the errors of v and of the table, which gives it the estimated error

    e = u·√(Σ f²·s²·(E + Q)).                                                                  (1)

An update v′ = a·v + ω·(g·source + c) rounds the old term and the result, and carries the old errors
along:

    E′ = min(in step, at most) + a²·Q + Q′.                                                    (2)

"In step" is r·(Q′ + C), where C is the sum of the squared constants that stand apart from the
source's entries, and r is the larger E/(Q + C) of the level and its source. It says that a factor
scales an entry and its error alike, and so fails where entries cancel. "At most" is
(a·√E + g·p·√E_source)², the triangle inequality. It always holds, but it compounds over many steps
into far too much. Where the entries of the level or its source are no larger than their error, it
is the only one used.

A fold adds entries, which largely cancel while their errors do not: E′ = Σ E + Q′. Absorbing the
constant rounds once more: E′ = E + Q′.

`ties.py` decides by e which candidates tie, and `precision.py` whether doubles are enough. A change
to any of this can move a component within a tie.

The lazy search needs more than an estimate: a bound on how far one update can lower a sum that
would rise in exact arithmetic. Cauchy–Schwarz gives it without assuming independence. For a level
of N entries at step j, and a table that is off by at most t·u·p, this *drift* is

    u·p·√N·(√Q′ + p·(1 + 2t)·(g·√Q_source + c·√N) + p·g·√(j·E_source)).                        (3)

Its terms are the roundings of the update, the table's error in both factors ω, and the source's old
error with its j roundings all in line. It is taken twice in doubles and eight times in
double-double, which covers the far smaller errors of the sums themselves. A kernel of one's own may
have coefficients a little below 0. Their sum counts as an error of the table, and so enters t.
"""

import math
from typing import Any

from ...._base.compiler.arithmetic import ROUNDING, two_to
from ...._base.compiler.jit import inlined, subroutine
from ...ties import TIE
from .levels import NOTHING, Levels, magnitude, source_of

_LOST = (TIE * ROUNDING) ** 2


@subroutine
def scale_and_error(levels: Levels, smallest: int) -> tuple[int, float]:
    """For a sum over the levels of row 0 from a size on: the exponent of its scale, and e/u."""
    scale, variance = NOTHING, 0.0
    for level in levels[0]:
        if level["size"] >= smallest:
            scale = max(scale, magnitude(level))
    for level in levels[0]:
        squares = level["error_squares"] + level["squares"]
        error = factor_of(level, smallest, scale) * level["omega_error"]
        variance += squares * (error * error)
    return (scale if variance > 0 else 0), math.sqrt(variance)


@inlined
def factor_of(level: Any, smallest: int, scale: int) -> float:
    """The f of a level in such a sum."""
    counts = level["size"] >= smallest and magnitude(level) > NOTHING
    return two_to(level["exponent"] - scale) if counts else 0.0


@inlined
def drift_of(level: Any, source: Any, steps: int, table_error: float) -> float:
    """Formula (3) for one level, without u, in the new scale of its entries."""
    root, peak = math.sqrt(level["size"]), level["omega_peak"]
    new = math.sqrt(level["new_squares"])
    added = level["source_factor"] * math.sqrt(source["squares"]) + level["constant_term"] * root
    carried = level["source_factor"] * math.sqrt(steps * source["error_squares"])
    return float(peak * root * (new + peak * ((1 + 2 * table_error) * added + carried)))


@inlined
def book_update(levels: Levels, rows: int) -> None:
    """Apply formula (2) to the rows that were updated."""
    for row in range(rows):
        for index in range(levels.shape[1]):
            level, source = levels[row, index], source_of(levels, row, index)
            squares, a, g = level["new_squares"], level["old_factor"], level["source_factor"]
            reach = g * level["omega_peak"] * math.sqrt(source["error_squares"])
            reach += a * math.sqrt(level["error_squares"])
            carried = reach * reach
            if not (_is_lost(level) or _is_lost(source)):
                ratio = max(_error_ratio(level, source), _error_ratio(source, source))
                in_step = ratio * (squares + constant_squares(source, level["new_exponent"]))
                carried = min(in_step, carried)
            level["error_squares"] = carried + a * a * level["squares"] + squares
            level["squares"], level["exponent"] = squares, level["new_exponent"]


@inlined
def _is_lost(level: Any) -> bool:
    return bool(level["squares"] < level["error_squares"] * _LOST)


@inlined
def _error_ratio(level: Any, source: Any) -> float:
    whole = level["squares"] + constant_squares(source, level["exponent"])
    return float(level["error_squares"] / max(whole, 1e-100 * level["error_squares"], 1e-300))


@inlined
def constant_squares(level: Any, scale: int) -> float:
    """C, in the units 2^scale."""
    constant = level["constant"] * two_to(min(level["constant_exponent"] - scale, 200))
    return float(level["size"] * constant * constant)
