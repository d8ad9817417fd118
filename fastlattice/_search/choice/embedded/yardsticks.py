"""Ordinary CBC at every size of an embedded rule. Its merits are what the ratios are taken to."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from .... import cbc
from ...._base.types import Floats
from ...eta.by_levels.state import EtaByLevels
from .. import Method
from ..lazy import product_and_chooser
from .sizes import RunningMerit, Size


class Yardsticks:
    """An ordinary search at each size. They run ahead of the embedded one."""

    def __init__(self, sizes: Sequence[Size], method: Method) -> None:
        etas = [EtaByLevels(size.eta.problem, size.eta.pool) for size in sizes]
        self._runs = [(eta, cbc.steps(eta, *product_and_chooser(eta, method))) for eta in etas]
        self._merits, self._full = [RunningMerit(eta) for eta in etas], etas[-1]
        work = self._full.tuning.work_a_call // 8
        self.batch = max(work // (self._full.candidate_count + 2**14), 1)
        """The steps between two returns, which answer Ctrl-C."""
        self.log_merits: list[Floats] = []
        """After each step so far, at each size."""

    def at(self, j: int) -> Floats:
        """The merits after step j."""
        while len(self.log_merits) <= j:  # After a start they are far behind.
            self.run_ahead(j)
        return self.log_merits[j]

    def run_ahead(self, j: int, beside: Callable[[], object] = lambda: None) -> None:
        """Make a batch of steps, up to two batches beyond step j, while another job runs."""
        done = len(self.log_merits)
        until = min(done + self.batch, j + 2 * self.batch, self._full.d)
        jobs: list[Callable[[], object]] = [partial(_run, *run, until) for run in self._runs[::-1]]
        self._full.pool.run(lambda _worker, job: job(), [beside, *jobs])
        for count in range(done + 1, until + 1):
            self.log_merits.append(np.array([merit.at(count) for merit in self._merits]))


def _run(eta: EtaByLevels, steps: Iterator[int], until: int) -> None:
    while eta.count < until:
        next(steps)
