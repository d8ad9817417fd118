"""The fold η′(k) = Σ_t η(k + t·n/b), and the absorption of η's constant.

Taking k modulo n/b sends each level l + 1 onto level l, and k = 0 stays in level 0. So the kernel,
`_add_parts`, adds up the equal blocks of each level.

`low` holds the low words of double-double, and has no rows while η is in doubles.
"""

import numpy as np

from ...._base.compiler.arithmetic import dd_add, exponent_of, sum_of_squares, two_to
from ...._base.compiler.jit import compiled
from ...._base.compiler.machine import only_steers
from ...._base.system.pool import Pool, spans
from ...._base.types import Floats
from .arrays import BLOCK
from .levels import NOTHING, Levels, magnitude
from .update import Block

_TASK = 2**16  # Tasks are cut by size alone, so that no sum depends on the number of threads.

Words = tuple[Floats, Floats]
"""The entries of η, and their low words."""


def folded(values: Floats, low: Floats, levels: Levels, new: Levels, pool: Pool) -> Words:
    """The entries of η′ and their low words. It fills in `new`, the records of its levels."""
    rows, size = len(values), int(new[0, -1]["start"] + new[0, -1]["size"])
    out, parts = (np.empty((rows, size)), np.empty((len(low), size))), spans(size, _TASK)
    squares = np.zeros((len(parts), rows, new.shape[1]))
    _plan(levels, new)

    def add(_worker: int, part: int) -> None:
        _add_parts(
            (values, low), levels, out, new, parts[part], np.zeros((2, BLOCK)), squares[part]
        )

    pool.run(add, range(len(parts)))
    new["squares"][:rows] = squares.sum(axis=0)
    new["error_squares"] += new["squares"]
    return out


@compiled
def _plan(levels: Levels, new: Levels) -> None:
    """Prepare new[l] ← old_factor·levels[l] + source_factor·Σ (blocks of levels[l + 1]).

    Only level 0 keeps its own entry.
    """
    only_steers()
    for row in range(len(new)):
        for index in range(new.shape[1]):
            level, old, upper = new[row, index], levels[row, index], levels[row, index + 1]
            exponent = max(magnitude(upper), magnitude(old) if index == 0 else NOTHING)
            level["exponent"] = exponent = exponent if exponent > NOTHING else 0
            keep = two_to(min(old["exponent"] - exponent, 500)) if index == 0 else 0.0
            gain = two_to(min(upper["exponent"] - exponent, 500))
            level["old_factor"], level["source_factor"] = keep, gain
            level["error_squares"] = keep * keep * old["error_squares"]
            level["error_squares"] += gain * gain * upper["error_squares"]


@compiled
def _add_parts(
    old: Words, levels: Levels, out: Words, new: Levels, span: Block, room: Floats, squares: Floats
) -> None:
    """Make the planned fold into a span of `out`, and add up the Σ v² that result.

    The sums are in double-double. For doubles, two rows of zeros in `room` stand in for low words.
    """
    (values, low), (out_values, out_low) = old, out
    for row in range(len(values)):
        for index in range(new.shape[1]):
            level, upper = new[row, index], levels[row, index + 1]
            start, size, gain = level["start"], level["size"], level["source_factor"]
            end = min(span[1], start + size)
            for begin in range(max(span[0], start), end, BLOCK):
                high = out_values[row, begin : min(begin + BLOCK, end)]
                rest = out_low[row, begin:] if len(low) else room[0]
                for i in range(len(high)):
                    high[i] = rest[i] = 0.0
                if index == 0:
                    high[0] = level["old_factor"] * values[row, 0]
                    rest[0] = level["old_factor"] * low[row, 0] if len(low) else 0.0
                for part in range(upper["size"] // size):
                    there = upper["start"] + part * size + begin - start
                    v, v_low = values[row, there:], low[row, there:] if len(low) else room[1]
                    for i in range(len(high)):
                        high[i], rest[i] = dd_add(high[i], rest[i], gain * v[i], gain * v_low[i])
                squares[row, index] += sum_of_squares(high)


@compiled
def absorb(values: Floats, low: Floats, levels: Levels) -> None:
    """Move each level's constant into its entries."""
    for row in range(len(values)):
        for level in levels[row]:
            if level["constant"] == 0:
                continue
            target = level["constant_exponent"] + exponent_of(level["constant"])
            if level["error_squares"] > 0:
                target = max(target, level["exponent"])
            keep = two_to(min(level["exponent"] - target, 0))
            constant, squares = level["constant"] * two_to(level["constant_exponent"] - target), 0.0
            for here in range(level["start"], level["start"] + level["size"]):
                rest = 0.0 if len(low) == 0 else keep * low[row, here]
                values[row, here], rest = dd_add(keep * values[row, here], rest, constant, 0.0)
                if len(low):
                    low[row, here] = rest
                squares += values[row, here] * values[row, here]
            level["error_squares"] = keep * keep * level["error_squares"] + squares
            level["exponent"], level["squares"], level["constant"] = target, squares, 0.0
