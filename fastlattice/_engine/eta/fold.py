"""The fold η′(k) = Σ_t η(k + t·n/b), and the absorption of η's constant.

`low` holds the low words of pairs, and has no rows while η is in doubles.
"""

import numpy as np

from ..._base.types import Floats
from ..._compiler.arithmetic import exponent_of, pair_add, two_sum, two_to
from ..._compiler.jit import compiled, unsigned
from ..._system.pool import Pool, spans
from .levels import NOTHING, Levels, magnitude

_TASK = 2**17  # Tasks are cut by size alone, so that no sum depends on the number of threads.


def folded(
    values: Floats, low: Floats, levels: Levels, new: Levels, pool: Pool
) -> tuple[Floats, Floats]:
    """The entries of η′ and their low words. It fills in `new`, the records of its levels."""
    rows, size = len(values), int(new[0, -1]["start"] + new[0, -1]["size"])
    out, parts = (np.empty((rows, size)), np.empty((len(low), size))), spans(size, _TASK)
    squares = np.empty((len(parts), rows, new.shape[1]))
    _plan(levels, new)

    def add(_worker: int, part: int) -> None:
        _add_blocks(values, low, levels, *out, new, parts[part], squares[part])

    pool.run(add, range(len(parts)))
    new["squares"][:rows] = squares.sum(axis=0)
    new["error_squares"] += new["squares"]
    return out


@compiled
def _plan(levels: Levels, new: Levels) -> None:
    """Prepare new[l] ← old_factor·levels[l] + source_factor·Σ (blocks of levels[l + 1]).

    Only level 0 keeps its own entry.
    """
    for row in range(len(new)):
        for index in range(new.shape[1]):
            level, old, upper = new[row, index], levels[row, index], levels[row, index + 1]
            exponent = max(magnitude(upper), magnitude(old) if index == 0 else NOTHING)
            level["exponent"] = exponent = exponent if exponent > NOTHING else 0
            keep = two_to(min(old["exponent"] - exponent, 500)) if index == 0 else 0.0
            gain = two_to(min(upper["exponent"] - exponent, 500))
            level["old_factor"], level["source_factor"] = keep, gain
            level["error_squares"] = keep**2 * old["error_squares"]
            level["error_squares"] += gain**2 * upper["error_squares"]


@compiled
def _add_blocks(
    values: Floats,
    low: Floats,
    levels: Levels,
    out: Floats,
    out_low: Floats,
    new: Levels,
    span: tuple[int, int],
    new_squares: Floats,
) -> None:
    """Make the planned fold into a span of `out`, and write the Σ v² that result."""
    for row in range(len(out)):
        for index in range(new.shape[1]):
            level, upper = new[row, index], levels[row, index + 1]
            start, size = level["start"], level["size"]
            keep, gain = level["old_factor"], level["source_factor"]
            blocks, squares = upper["size"] // size, 0.0
            for here in range(max(span[0], start), min(span[1], start + size)):
                v = rest = 0.0
                if index == 0:
                    v, rest = keep * values[row, 0], 0.0 if len(low) == 0 else keep * low[row, 0]
                for block in range(blocks):
                    there = unsigned(upper["start"] + block * size + here - start)
                    if len(low) == 0:
                        v, error = two_sum(v, gain * values[row, there])
                        rest += error
                    else:
                        v, rest = pair_add(
                            v, rest, gain * values[row, there], gain * low[row, there]
                        )
                if len(low):
                    out_low[row, here] = rest
                out[row, here] = v + rest
                squares += out[row, here] ** 2
            new_squares[row, index] = squares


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
                values[row, here], rest = pair_add(keep * values[row, here], rest, constant, 0.0)
                if len(low):
                    low[row, here] = rest
                squares += values[row, here] ** 2
            level["error_squares"] = keep * keep * level["error_squares"] + squares
            level["exponent"], level["squares"], level["constant"] = target, squares, 0.0
