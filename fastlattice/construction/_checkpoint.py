"""The file that lets a long search resume: a saved rule whose recipe runs past its components."""

import time
from dataclasses import replace

import numpy as np

from .._base.checks import warn
from .._base.system.files import PathLike, check_writable, checked_path, replacing
from .._record import Recipe
from ..formats.writing import format_rule, implied_format
from ..lattice import Lattice, load, record_of
from ._recipe import Job, is_former_default

_INTERVAL = 1.0  # seconds between saves, at least
_OVERHEAD = 0.02  # the largest share of the time that goes to saving


class Checkpoint:
    """The checkpoint of one search at one path."""

    def __init__(self, path: PathLike) -> None:
        self._path = checked_path(path, "checkpoint")
        self._saved, self._due = 0, 0.0

    def resume(self, job: Job) -> Job:
        """The job with the components in the file, if it has any.

        A file that an earlier version made for the same request keeps its own recipe.
        """
        check_writable(self._path)
        if implied_format(self._path):
            warn(f"despite its name, the checkpoint {self._path} is text in the format 'lattice'")
        if self._path.exists() and self._path.stat().st_size:
            try:
                rule = load(self._path)
            except ValueError as error:
                raise self._refusal(f"cannot be read ({error})") from None
            if (record := record_of(rule)) is None:
                raise self._refusal("is a plain vector, which does not say what search it is from")
            if difference := _difference(rule, record.recipe, job):
                raise self._refusal(difference)
            recipe = replace(record.recipe, functions=job.recipe.functions)
            job = replace(job, recipe=recipe, given=rule.z)
        self._saved = len(job.given)
        return job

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
            with replacing(self._path) as stream:
                stream.write(format_rule(rule.z, rule.n, record_of(rule)))
        except OSError as error:
            warn(f"the checkpoint is out of date: {error.strerror}")
        now = time.monotonic()
        self._saved, self._due = rule.d, now + max(_INTERVAL, (now - began) / _OVERHEAD)

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"the checkpoint {self._path} {reason}; it is left alone, so name another file"
        )


def _difference(rule: Lattice, saved: Recipe, job: Job) -> str:
    """Why a saved rule is not from this job; nothing if it is."""
    if rule.n != job.request.n:
        return f"is for n = {rule.n}"
    if (d := len(saved.w)) != len(job.recipe.w):
        return f"is for d = {d}"
    if start := job.request.start:
        # A start of the same size is in the file in full, and a smaller one as far as it is lifted.
        count = start.d if start.n == rule.n else min(start.d, rule.d)
        if not np.array_equal(rule.z[:count] % start.n, start.z[:count]):
            return "has another start"
    if saved.given <= (start.d if start else 0) and is_former_default(
        saved, job.recipe, job.request
    ):
        return ""
    if saved.given != job.recipe.given:
        return "has another start"
    difference = saved.difference(job.recipe, d)
    return f"is from a search that differs in its {difference}" if difference else ""
