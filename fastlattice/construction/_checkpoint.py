"""The file that lets a long search resume: a saved rule whose recipe runs past its components."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._base.checks import warn
from .._base.files import PathLike, check_writable, checked_path
from .._base.types import Integers
from .._record import Recipe
from ..lattice import Lattice, load, record_of

_INTERVAL = 1.0  # seconds between saves, at least
_OVERHEAD = 0.02  # the largest share of the time that goes to saving


class Checkpoint:
    """The checkpoint of one recipe at one path."""

    def __init__(self, path: PathLike, n: int, recipe: Recipe) -> None:
        self._path: Path = checked_path(path, "checkpoint")
        self._n, self._recipe = n, recipe
        self._saved, self._due = 0, 0.0

    def resume(
        self, given: Integers, is_former: Callable[[Recipe], bool]
    ) -> tuple[Integers, Recipe]:
        """The components to begin with, those in the file or else the given ones, and the recipe.

        A file whose recipe `is_former`, as an earlier version made it for this call, keeps that.
        """
        check_writable(self._path)
        if self._path.exists() and self._path.stat().st_size:
            try:
                rule = load(self._path)
            except ValueError as error:
                raise self._refusal(f"cannot be read ({error})") from None
            if (record := record_of(rule)) and rule.n == self._n:
                saved = record.recipe
                if (
                    len(saved.w) == len(self._recipe.w)
                    and saved.given <= len(given)
                    and is_former(saved)
                ):
                    self._recipe = saved
            if difference := self._difference(rule, given):
                raise self._refusal(difference)
            given = rule.z
        self._saved = len(given)
        return given, self._recipe

    def is_behind(self, count: int) -> bool:
        """Whether `count` components are more than the file holds."""
        return count > self._saved

    def is_due(self, count: int) -> bool:
        """Whether it is time to save `count` components."""
        return self.is_behind(count) and time.monotonic() >= self._due

    def save(self, rule: Lattice) -> None:
        """Replace the file in one step. A failure, such as a full disk, does not end the search."""
        began = time.monotonic()
        try:
            rule.save(self._path)
        except OSError as error:
            warn(f"the checkpoint is out of date: {error.strerror}")
        now = time.monotonic()
        self._saved, self._due = rule.d, now + max(_INTERVAL, (now - began) / _OVERHEAD)

    def _difference(self, rule: Lattice, given: Integers) -> str | None:
        if (record := record_of(rule)) is None:
            return "is a rule without its parameters"
        if rule.n != self._n:
            return f"is for n = {rule.n}"
        if (d := len(record.recipe.w)) != len(self._recipe.w):
            return f"is for d = {d}"
        if record.recipe.given != self._recipe.given or not np.array_equal(
            rule.z[: len(given)], given
        ):
            return "has another start"
        difference = record.recipe.difference(self._recipe, d)
        return difference and f"differs in its {difference}"

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"the checkpoint {self._path} {reason}; it is left alone, so name another file"
        )
