"""Ordinary CBC at every size of an embedded rule. Its merits are what the ratios are taken to."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ...._base.types import Floats
from ...eta.by_levels.merits import RunningMerit
from ...eta.by_levels.state import FIRST_UNIT, EtaByLevels
from ...problem import Method
from ..by_levels import Search
from ..lazy import FastSearch


class Yardsticks:
    """An ordinary search at the size of each state. They run ahead of the embedded one."""

    def __init__(self, states: Sequence[EtaByLevels], method: Method, stretch: int) -> None:
        own = [EtaByLevels(each.problem, FIRST_UNIT, each.pool) for each in states]
        self._runs = [(state, _ordinary(state, method).steps()) for state in reversed(own)]
        self._merits, self._pool = [RunningMerit(state) for state in own], states[0].pool
        self._stretch, self._d = stretch, states[0].d
        self.log_merits: list[Floats] = []
        """After each step so far, at each size."""

    def run_ahead(self, j: int, beside: Callable[[], object] = lambda: None) -> None:
        """Make a stretch of steps, up to two stretches beyond step j, while another job runs."""
        done = len(self.log_merits)
        until = min(done + self._stretch, j + 2 * self._stretch, self._d)
        jobs: list[Callable[[], object]] = [partial(_run, *run, until) for run in self._runs]
        self._pool.run(lambda _worker, job: job(), [beside, *jobs])
        for count in range(done + 1, until + 1):
            self.log_merits.append(np.array([merit.at(count) for merit in self._merits]))


def _ordinary(state: EtaByLevels, method: Method) -> Search:
    if method == "direct":
        return Search(state)
    return FastSearch(state, lazy=method == "fast", trial=False)


def _run(state: EtaByLevels, steps: Iterator[int], until: int) -> None:
    while state.count < until:
        next(steps)
