"""From the sums that a state has booked to merits, as logarithms.

Step j adds γ_j·(1/n)·Σ_k η(k)·ω(k·z_j/n), which is never negative. A merit is so a sum of
positive terms, and no difference of numbers near 1.
"""

import math

import numpy as np

from ...._base.compiler.arithmetic import two_sum
from ...._base.compiler.jit import compiled
from ...._base.scaled import log_of
from ...._base.types import Floats
from ...problem import Problem
from .state import EtaByLevels


def log_terms(state: EtaByLevels) -> tuple[Floats, Floats]:
    """What each step so far has added to the merit, and the estimated error of that."""
    slopes, means = (terms[: state.count] for terms in step_terms(state.problem))
    sums, errors = slopes + log_sums(state)
    if (error := state.problem.omega.mean_error) > 0:
        constant = math.log(error * state.problem.layout.n) + state.problem.log_first_order
        errors = np.logaddexp(errors, slopes + constant)
    return np.logaddexp(sums, means), errors


def log_sums(state: EtaByLevels) -> Floats:
    """A row for the sum of each step so far, and one for its estimated error."""
    steps = state.steps[: state.count]
    # A sum below 0 counts as 0, and so as that much in error.
    numbers = np.array([steps["sum"], np.maximum(steps["error"], -steps["sum"])])
    return log_of((numbers, steps["scale"]))


def running_log_sums(logs: Floats) -> Floats:
    """For each j, log(x_1 + … + x_j) from the log x."""
    _accumulate(sums := logs.copy())
    return sums


@compiled
def _accumulate(logs: Floats) -> None:
    """Unlike `logaddexp.accumulate`, this does not round a large logarithm at every term."""
    origin, total, lost = -math.inf, 0.0, 0.0  # The sum is (total + lost)·e^origin.
    for j in range(len(logs)):
        if logs[j] > origin + 64:
            origin, total, lost = logs[j], (total + lost) * math.exp(origin - logs[j]), 0.0
        if logs[j] > -math.inf:
            total, error = two_sum(total, math.exp(logs[j] - origin))
            lost += error
        logs[j] = origin + math.log(total + lost) if total > 0 else -math.inf


class RunningMerit:
    """The merit of a state while it advances. A sum lost in rounding counts as its error."""

    def __init__(self, state: EtaByLevels) -> None:
        self._state, self._count, self._merit = state, 0, -math.inf
        self.log_slopes, self.log_certain = step_terms(state.problem)

    def at(self, count: int) -> float:
        """The merit of the first `count` components. The counts asked for must not fall."""
        while self._count < count:
            step = self._state.steps[self._count]
            self._merit = self._plus(max(step["sum"], step["error"]), int(step["scale"]))
            self._count += 1
        return self._merit

    def after(self, total: float, scale: int) -> float:
        """The merit if the state's next step has the sum total·2^scale."""
        self.at(self._state.count)
        return self._plus(total, scale)

    def _plus(self, total: float, scale: int) -> float:
        j, log_total = self._count, math.log(total) if total > 0 else -math.inf
        term = self.log_slopes[j] + scale * math.log(2) + log_total
        return float(np.logaddexp(self._merit, np.logaddexp(term, self.log_certain[j])))


def step_terms(problem: Problem) -> tuple[Floats, Floats]:
    """For each step γ_j/n, and what η's constant adds until it is absorbed: γ_j·Γ_1·(mean of ω)."""
    periods = problem.periods[: problem.absorb_at].tolist()
    mean_at = {period: problem.omega.log_mean(period) for period in set(periods)}
    means = np.full(len(problem.w), -np.inf)
    means[: len(periods)] = list(map(mean_at.get, periods))
    certain = np.logaddexp(
        problem.log_gammas + means + problem.log_first_order, problem.log_certain
    )
    return problem.log_gammas - math.log(problem.layout.n), certain
