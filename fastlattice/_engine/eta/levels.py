"""The bookkeeping of η: the scale and the rounding error of each level.

η is stored as rows of entries, with one LEVEL record for each row and level. An entry v stands for

    v · 2^exponent + constant · 2^constant_exponent.

A scale of its own keeps each level in range: k = 0 can outgrow the rest by far more than a double
spans. Keeping the constant apart preserves the digits of η − 1 under small weights.

Product weights have one row. POD weights have a row for each order, where row i is updated from
row i + 1, and a last row of records that has a constant but no entries.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import exponent_of, two_to
from ..._base.compiler.jit import helper, kernel
from ..._base.types import Floats

Levels = NDArray[Any]
LEVEL = np.dtype(
    [
        ("start", np.int64),
        ("size", np.int64),
        ("peak", np.float64),  # a bound on |ω|
        ("spread", np.float64),  # a typical |ω|, weighted by how inexact its table is
        ("exponent", np.int64),
        ("constant", np.float64),
        ("constant_exponent", np.int64),
        ("energy", np.float64),  # Σ v²
        ("noise", np.float64),  # Σ (error of v)², in squared units of rounding
        ("weight", np.float64),  # 2^exponent, relative to the scale of the current sum
        # The change under way: v ← keep·v + ω·(gain·source + offset), at the scale 2^target.
        ("target", np.int64),
        ("keep", np.float64),
        ("gain", np.float64),
        ("offset", np.float64),
    ]
)

ROUNDING = 2.0**-53

TIE = 16
"""Scores within this many estimated rounding errors of each other are tied."""

_NOTHING = -(2**60)


@helper
def _magnitude(level: Any) -> int:
    """log2 of the norm of a level's entries, or of their error if that is all they hold."""
    energy = level["energy"] + level["noise"] * ROUNDING**2
    return int(level["exponent"]) + (exponent_of(energy) >> 1) if energy > 0 else _NOTHING


@kernel
def weigh(levels: Levels, smallest: int, largest: int) -> tuple[int, float]:
    """Prepare a sum of v·ω over the levels of row 0 with sizes from `smallest` to `largest`.

    Returns the exponent of the sum's scale, and its estimated error in units of rounding.
    """
    scale, variance = _NOTHING, 0.0
    for level in levels[0]:
        if smallest <= level["size"] <= largest:
            scale = max(scale, _magnitude(level))
    for level in levels[0]:
        counts = smallest <= level["size"] <= largest and _magnitude(level) > _NOTHING
        level["weight"] = two_to(level["exponent"] - scale) if counts else 0.0
        variance += (level["noise"] + level["energy"]) * (level["weight"] * level["spread"]) ** 2
    return (scale if variance > 0 else 0), math.sqrt(variance)


@helper
def plan_update(levels: Levels, rows: int, mantissa: float, exponent: int) -> None:
    """Prepare η ← η + γ·ω·source for γ = mantissa·2^exponent, at a scale that fits the result."""
    for row in range(rows):
        for index in range(levels.shape[1]):
            level, source = levels[row, index], levels[min(row + 1, len(levels) - 1), index]
            constant = mantissa * source["constant"]
            target = _magnitude(level)
            if mantissa > 0:
                target = max(target, exponent + _magnitude(source))
            if constant > 0:
                target = max(target, exponent + source["constant_exponent"] + exponent_of(constant))
            level["target"] = target = target if target > _NOTHING // 2 else 0
            level["keep"] = two_to(min(level["exponent"] - target, 500))
            level["gain"] = mantissa * two_to(exponent + source["exponent"] - target)
            level["offset"] = constant * two_to(exponent + source["constant_exponent"] - target)
            if _magnitude(source) == _NOTHING:
                level["gain"] = 0.0


@helper
def finish_update(levels: Levels, energies: Floats) -> None:
    """Book an update. Each operand adds a rounding, and brings its old error along.

    That error grows as η does, but at most by what ω can make of it. The first estimate fails
    where a level cancels to almost 0, and the second runs away over many steps.
    """
    for row in range(len(energies)):
        for index in range(levels.shape[1]):
            level, source = levels[row, index], levels[min(row + 1, len(levels) - 1), index]
            energy, keep = energies[row, index], level["keep"]
            share = max(_noise_share(level, source), _noise_share(source, source))
            in_step = share * (energy + _constant_energy(source, level["target"]))
            reach = level["gain"] * level["peak"] * math.sqrt(source["noise"])
            at_most = (keep * math.sqrt(level["noise"]) + reach) ** 2
            if _is_lost(level) or _is_lost(source):
                in_step = at_most
            level["noise"] = min(in_step, at_most) + keep**2 * level["energy"] + energy
            level["energy"], level["exponent"] = energy, level["target"]


@helper
def _is_lost(level: Any) -> bool:
    """Whether the entries are no larger than their error, so that their growth says nothing."""
    return bool(level["energy"] < level["noise"] * (TIE * ROUNDING) ** 2)


@helper
def _noise_share(level: Any, source: Any) -> float:
    whole = level["energy"] + _constant_energy(source, level["exponent"])
    return float(level["noise"] / max(whole, 1e-100 * level["noise"], 1e-300))


@helper
def _constant_energy(level: Any, scale: int) -> float:
    constant = level["constant"] * two_to(min(level["constant_exponent"] - scale, 200))
    return float(level["size"] * constant * constant)


@kernel
def plan_fold(levels: Levels, folded: Levels) -> None:
    """Prepare folded[l] ← keep·levels[l] + gain·(sum of the blocks of levels[l + 1]).

    Only level 0 keeps its own entry. Errors add up although the entries largely cancel.
    """
    for row in range(len(folded)):
        for index in range(folded.shape[1]):
            level, old, upper = folded[row, index], levels[row, index], levels[row, index + 1]
            target = max(_magnitude(upper), _magnitude(old) if index == 0 else _NOTHING)
            level["exponent"] = target = target if target > _NOTHING else 0
            level["keep"] = two_to(min(old["exponent"] - target, 500)) if index == 0 else 0.0
            level["gain"] = two_to(min(upper["exponent"] - target, 500))
            level["noise"] = level["keep"] ** 2 * old["noise"] + level["gain"] ** 2 * upper["noise"]
