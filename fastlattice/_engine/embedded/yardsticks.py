"""Ordinary CBC at every size of an embedded rule. Its merits are what the ratios are taken to."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ..._base.system.pool import Pool
from ..choice.search import Search
from ..eta.merits import RunningMerit
from ..eta.state import State


class Yardsticks:
    """One ordinary search for each size, which runs ahead of the embedded one on other threads."""

    def __init__(self, searches: Sequence[Search], pool: Pool) -> None:
        self._runs = [(each.state, each.steps()) for each in searches]
        self._merits, self._pool = [RunningMerit(each.state) for each in searches], pool
        self.log_merits = np.empty((searches[0].state.d, len(searches)))
        """After each step, at each size."""
        self.count = 0
        """The number of steps for which those are known."""

    def run_beside(self, job: Callable[[], object], until: int) -> None:
        """Make the steps up to `until`, while a job runs."""
        behind = [run for run in reversed(self._runs) if run[0].count < until]
        jobs: list[Callable[[], object]] = [
            job,
            *(partial(_run, state, steps, until) for state, steps in behind),
        ]
        self._pool.run(lambda _worker, each: each(), jobs)
        while self.count < until:
            self.log_merits[self.count] = [merit.at(self.count + 1) for merit in self._merits]
            self.count += 1


def _run(state: State, steps: Iterator[int], until: int) -> None:
    while state.count < until:
        next(steps)
