"""What is known of a constructed rule besides its vector."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ._base.types import Floats, Integers
from .kernel import Kernel
from .weights import AnyTable, table_difference

Named = tuple[str, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class Recipe:
    """Everything that decides a vector of a given n, for len(w) coordinates."""

    criterion: str
    """Its name, or `OWN` or `MIXED`."""
    weights: AnyTable
    w: Integers
    distinct: bool = False
    embedded_from: int | None = None
    given: int = 0
    """How many leading components were taken from another rule, or lifted from it."""
    kernel: tuple[float, ...] = ()
    """For a kernel of one's own: its peak, and marks that tell it from others."""
    criteria: tuple[Named, ...] = ()
    """For a criterion for each coordinate: their names, each with the marks of a kernel."""
    functions: Kernel | tuple[str | Kernel, ...] | None = None
    """The kernel or the list as it was given, which neither a file nor a pickle keeps."""

    def named(self, d: int) -> tuple[Named, ...]:
        """The criteria of the first d coordinates; only one if they are all the same."""
        names = self.criteria[:d] or ((self.criterion, self.kernel),)
        return names[:1] if len(set(names)) == 1 else names

    @property
    def is_plain(self) -> bool:
        """Whether every component minimises the merit at n, as Theorem 3.1 assumes.

        Under `distinct` it does so among those that are left, which the bound allows for.
        """
        return not (self.embedded_from or self.given)

    def difference(self, other: "Recipe", d: int) -> str | None:
        """The name of what differs from another recipe in the first d coordinates, if anything."""
        ours, theirs = self.named(d), other.named(d)
        if [name for name, _ in ours] != [name for name, _ in theirs]:
            return "criterion"
        if not all(_is_same_kernel(a, b) for (_, a), (_, b) in zip(ours, theirs, strict=True)):
            return "kernel"
        if difference := table_difference(self.weights.cut(d), other.weights.cut(d)):
            return difference
        matches = {
            "embedded_from": self.embedded_from == other.embedded_from,
            "reduction": np.array_equal(self.w[self.given : d], other.w[self.given : d]),
            "setting of distinct": self.distinct == other.distinct or self.given >= d,
        }
        return next((name for name, same in matches.items() if not same), None)


def _is_same_kernel(ours: tuple[float, ...], theirs: tuple[float, ...]) -> bool:
    if len(ours) != len(theirs) or not ours:
        return len(ours) == len(theirs)
    marks_agree = np.allclose(ours[1:], theirs[1:], rtol=0, atol=1e-12)
    return bool(marks_agree) and math.isclose(ours[0], theirs[0], rel_tol=1e-12)


@dataclass(frozen=True, eq=False)
class Record:
    """A recipe and the merits that it led to. In a checkpoint the recipe runs past the merits."""

    recipe: Recipe
    log_merits: Floats
    """The natural logarithm of the merit after each coordinate; −inf for a merit of 0."""
    unresolved: int = 0
    """The merits up to this coordinate were lost in rounding, and are upper bounds only."""

    def cut(self, d: int) -> "Record":
        """The record of the first d coordinates."""
        old = self.recipe
        recipe = replace(
            old,
            weights=old.weights.cut(d),
            w=old.w[:d],
            given=min(old.given, d),
            criteria=old.criteria[:d],
        )
        return Record(recipe, self.log_merits[:d], min(self.unresolved, d))

    def format_merit(self, digits: int = 6) -> str:
        """The last merit, marked if it is only an upper bound."""
        return format_log(self.log_merits[-1], digits, self.unresolved == len(self.log_merits))


def format_log(log_value: float, digits: int = 6, is_bound: bool = False) -> str:
    """Write exp(log_value) in decimal, also beyond the range of a double."""
    mark = "at most " if is_bound else ""
    if abs(log_value) < 700 or math.isinf(log_value):
        return f"{mark}{math.exp(log_value):.{digits}g}"
    exponent, fraction = divmod(log_value / math.log(10), 1)
    return f"{mark}{10**fraction:.{digits}g}e{int(exponent):+d}"
