"""Ordinary CBC at every size of an embedded rule. Its merits are what the ratios are taken to."""

from collections.abc import Sequence

import numpy as np

from ..._base.types import Floats
from ..choice.fast import FastSearch
from ..choice.search import Search
from ..eta.merits import RunningMerit
from ..eta.state import FIRST_UNIT, State
from ..problem import Method


class Yardsticks:
    """An ordinary search at the size of each state. They run side by side, a stretch at a time."""

    def __init__(self, states: Sequence[State], method: Method, stretch: int) -> None:
        self._states = [State(each.problem, FIRST_UNIT, each.pool) for each in states]
        self._steps = [_ordinary(state, method).steps() for state in self._states]
        self._merits = [RunningMerit(state) for state in self._states]
        self._stretch, self._count = stretch, 0

    def after(self, j: int) -> Floats:
        """The logarithm of each size's merit after step j. The j asked for must not fall."""
        while self._count <= j:
            self._count = min(self._count + self._stretch, self._states[0].d)
            self._states[0].pool.run(self._run, range(len(self._states))[::-1])
        return np.array([merit.at(j + 1) for merit in self._merits])

    def _run(self, _worker: int, size: int) -> None:
        while self._states[size].count < self._count:
            next(self._steps[size])


def _ordinary(state: State, method: Method) -> Search:
    if method == "direct":
        return Search(state)
    return FastSearch(state, lazy=method == "fast", trial=False)
