"""The lazy search for an embedded rule: a floor under the sum of every class at every size.

It only accepts a candidate that leads by more than any tie or rounding could span, and leaves every
closer call to the transforms. So it never decides otherwise than they would.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.compiler.arithmetic import ROUNDING
from ..._base.types import Floats
from ..eta.merits import step_terms
from ..eta.precision import ACCURACY
from ..ties import tolerance_for
from .minimax import Ratios
from .paths import Tree, best_path, set_floors, settle_all
from .sizes import DIGITS, Size

_ROUNDS = 24  # of sums for candidates that then lose, after which transforms are the better buy
_WORST = 5  # the logarithm of a ratio whose last digits would no longer be those of its rounding
_FARTHEST = 200  # Logarithms beyond this are left to the transforms.


class Floors:
    """A floor f of a size stands for the whole sum (f − drift)·2^scale."""

    def __init__(self, sizes: Sequence[Size], nested: bool, catch_up: Callable[[], None]) -> None:
        """`catch_up` brings the smaller sizes to the step of the last.

        With `nested`, they are the first levels of the last. Its state then gives all their sums.
        """
        self._sizes, self._catch_up, self._nested = sizes, catch_up, nested
        self._sources = [size.state for size in (sizes[-1:] if nested else sizes)]
        starts = np.cumsum([0, *(size.state.candidate_count for size in sizes)])  # before any fold
        offsets, slopes, self._drifts = np.zeros((3, len(sizes)))
        self._scales = np.zeros(len(sizes), np.int64)
        self._tree = Tree(np.zeros(starts[-1]), starts, offsets, slopes, np.zeros(starts[-1]))
        terms = [step_terms(size.state.problem) for size in sizes]
        self._log_slopes, self._log_means = np.transpose(terms, (1, 2, 0))
        self._epochs: list[int] = []
        self._log_merits, self._count, self._wasted = np.empty(0), 0, 0

    def fill(self, found: Sequence[Ratios]) -> None:
        """Take the floors from the transforms of a step."""
        self._epochs, self._log_merits, self._wasted = [], np.empty(0), 0
        if len(found) < len(self._sizes):
            return
        self._tree.starts[1:] = np.cumsum([len(ratios.scores) for ratios in found])
        for index, ratios in enumerate(found):
            state, scorer = ratios.scorer.state, ratios.scorer
            self._scales[index] = scale = int(state.steps[state.count]["scale"])
            unit, fixed = math.ldexp(1, scorer.scale - scale), float(state.now["fixed"])
            doubt = (2 * ratios.error + scorer.tolerance) * unit + 8 * ROUNDING * abs(fixed)
            if ratios.best[0] * unit + fixed <= 2 * doubt:  # The sums are lost in the transform.
                return
            floors = self._tree.floors[slice(*self._tree.starts[index : index + 2])]
            np.multiply(ratios.scores, unit, out=floors)
            floors += fixed - doubt
        self._drifts[:], self._count = 0, self._sources[-1].count
        self._epochs = [state.epoch for state in self._sources]

    def choose(
        self, log_yardsticks: Floats, taken: NDArray[np.bool_], allowed: tuple[int, int]
    ) -> int | None:
        """The next step's candidate, if a few sums prove it."""
        j, tree = self._sources[-1].count, self._tree
        if not self._nested or not len(self._log_merits):
            self._catch_up()
        if self._wasted > _ROUNDS or (units := self._follow(j)) is None:
            return None
        log_bases = np.logaddexp(self._log_merits, self._log_means[j])
        log_slopes = self._log_slopes[j] + self._scales * math.log(2)
        is_far = abs(log_slopes - log_yardsticks).max() > _FARTHEST
        if is_far or (log_bases - log_yardsticks).max() > _WORST:
            return None
        bases = np.exp(log_bases - log_yardsticks)
        tree.slopes[:] = np.exp(log_slopes - log_yardsticks)
        tree.offsets[:] = bases - tree.slopes * self._drifts
        # The lead must outlast all that could make the transforms decide otherwise.
        sum_errors = tree.slopes * units * [state.steps[j]["error"] for state in self._sources]
        tie_at_every_size = 2 * tolerance_for(float(sum_errors.sum()))
        rounding_of_least_ratios = 1.1 * 10.0**-DIGITS
        rounding_of_merits = bases.max() * (ACCURACY + 64 * ROUNDING * abs(log_yardsticks).max())
        margin = rounding_of_least_ratios + tie_at_every_size + rounding_of_merits
        if (winner := self._prove(taken, allowed, units, margin)) is None:
            return None
        candidate, sums = winner
        self._log_merits = np.logaddexp(log_bases, log_slopes + np.log(sums))
        return candidate

    def _prove(
        self, taken: NDArray[np.bool_], allowed: tuple[int, int], units: Floats, least_margin: float
    ) -> tuple[int, Floats] | None:
        """Sum the best candidate by the floors, until one is still the best with its fresh sums."""
        tree, margin, fresh = self._tree, least_margin, dict[int, Floats]()
        settle_all(tree, taken)
        while len(fresh) < _ROUNDS // 2:
            candidate, lead = best_path(tree, *allowed)
            if candidate in fresh:
                self._wasted += len(fresh) - 1
                return (candidate, fresh[candidate]) if lead >= margin else None
            fresh[candidate] = sums = units * self._sums(candidate)
            if sums.min() <= 0:
                break
            set_floors(tree, taken, candidate, sums + self._drifts)
            # A size that has turned to doubles may be off by up to ACCURACY of its sum.
            tie_in_doubles = 4 * tolerance_for(ACCURACY * float((tree.slopes * sums).sum()))
            margin = max(margin, least_margin + tie_in_doubles)
        return None

    def _follow(self, j: int) -> Floats | None:
        """Book the last step's drift. Returns this step's units in the floors' own, if any hold."""
        states = self._sources
        is_ready = all(state.eta.now["tolerance"] > 0 for state in states)
        if not is_ready or self._count != j - 1 or self._epochs != [each.epoch for each in states]:
            return None
        steps = [state.steps[j] for state in states]
        bits = [step["scale"] for step in steps] - self._scales
        if abs(bits).max() > _FARTHEST:
            return None
        units, self._count = np.ldexp(1.0, bits), j
        self._drifts += units * [step["drift"] for step in steps]
        if not len(self._log_merits):
            self._log_merits = np.array([size.merit.at(j) for size in self._sizes])
        return units

    def _sums(self, candidate: int) -> Floats:
        if self._nested:
            return self._sources[0].running_sums(candidate)[-len(self._sizes) :]
        classes = ((state, candidate % state.candidate_count) for state in self._sources)
        return np.array([state.running_sums(its_own)[-1] for state, its_own in classes])
