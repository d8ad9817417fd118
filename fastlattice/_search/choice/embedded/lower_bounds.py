"""The lazy search for an embedded rule: a floor under the sum of every class at every size.

At one size, a candidate's ratio is base + slope·sum. The base is the ratio of the merit so far, and
a floor under the sum gives one under the ratio. The candidate that is best by the floors is summed
afresh, until one is still the best with its true ratios.

That one is accepted only if it leads by more than any tie or rounding could span. Every closer call
is left to the transforms, so the floors never decide otherwise than they would.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...._base.compiler.arithmetic import ROUNDING
from ...._base.types import Floats, Integers
from ...eta.by_levels.precision import ACCURACY
from ...ties import tolerance_for
from .minimax import Ratios
from .paths import Paths
from .sizes import DIGITS, Size

# Transforms are the better buy after so many sums for losers: since they last ran, and in one step.
_MOST_WASTED, _MOST_FRESH = 24, 12
_WORST = 5  # the logarithm of a ratio whose last digits would no longer be those of its rounding
_FARTHEST = 200  # Scales whose exponents differ by more are left to the transforms.


class LowerBounds:
    """At size l, the sum of class a is at least (floors[l][a] − drifts[l])·2^scales[l].

    That holds as long as they follow every step, and each η changes by updates alone.
    """

    def __init__(self, sizes: Sequence[Size], nested: bool, catch_up: Callable[[], None]) -> None:
        """`catch_up` brings the smaller sizes to the step of the last.

        With `nested`, they are the first levels of the last. Its state then gives all their sums.
        """
        self._sizes, self._catch_up, self._nested = sizes, catch_up, nested
        self._states = [size.state for size in (sizes[-1:] if nested else sizes)]
        self._log_slopes = np.transpose([size.merit.log_slopes for size in sizes])
        self._log_certain = np.transpose([size.merit.log_certain for size in sizes])
        self._floors, self._log_merits = list[Floats](), np.empty(0)
        self._room = [np.empty(size.state.candidate_count) for size in sizes]  # for their ratios

    def fill(self, found: Sequence[Ratios]) -> None:
        """Take the floors from the transforms of a step. They serve only if every size has some."""
        self._filled_at = self._followed_to = j = self._states[-1].count
        self._epochs = [state.epoch for state in self._states]
        self._scales = np.array([size.state.steps[j]["scale"] for size in self._sizes])
        self._floors, self._drifts, self._wasted = [], np.zeros(len(self._sizes)), 0
        for ratios in found:
            fixed, unit = float(ratios.scorer.state.now["fixed"]), ratios.unit
            doubt = (2 * ratios.error + ratios.scorer.tolerance) * unit + 8 * ROUNDING * abs(fixed)
            if ratios.best[0] * unit + fixed > 2 * doubt:  # Else the transform has lost the sums.
                self._floors.append(ratios.scores * unit + (fixed - doubt))

    def choose(
        self, log_yardsticks: Floats, taken: Integers, allowed: tuple[int, int]
    ) -> int | None:
        """The next step's candidate, if a few sums prove it. The arguments are as for `minimax`."""
        j = self._states[-1].count
        if (
            len(self._floors) < len(self._sizes)
            or self._wasted > _MOST_WASTED
            or not self._try_to_follow(j)
        ):
            return None
        log_bases = np.logaddexp(self._log_merits, self._log_certain[j])
        log_slopes = self._log_slopes[j] + self._scales * math.log(2)
        is_far = abs(log_slopes - log_yardsticks).max() > _FARTHEST
        if is_far or (log_bases - log_yardsticks).max() > _WORST:
            return None
        bases, slopes = np.exp(log_bases - log_yardsticks), np.exp(log_slopes - log_yardsticks)
        ratios = [room[: len(each)] for room, each in zip(self._room, self._floors, strict=True)]
        for size, offset in enumerate(bases - slopes * self._drifts):
            np.multiply(self._floors[size], slopes[size], out=ratios[size])
            ratios[size] += offset
        paths = Paths(ratios, taken)

        fresh: dict[int, Floats] = {}
        while (best := paths.best(*allowed))[0] not in fresh:
            fresh[best[0]] = sums = self._sum_afresh(best[0])
            if sums.min() <= 0 or len(fresh) >= _MOST_FRESH:
                return None
            paths.correct(best[0], bases + slopes * sums)
        candidate, lead = best
        self._wasted += len(fresh) - 1

        largest_rise = max((slopes * sums).sum() for sums in fresh.values())
        if not lead >= self._margin(j, bases, slopes, largest_rise, log_yardsticks):
            return None
        self._log_merits = np.logaddexp(log_bases, log_slopes + np.log(fresh[candidate]))
        return candidate

    def _margin(self, j: int, bases: Floats, slopes: Floats, rise: float, logs: Floats) -> float:
        """All that could make the transforms decide otherwise. `logs` are of the yardsticks."""
        errors = self._rescaling * [state.steps[j]["error"] for state in self._states]
        tie_at_every_size = 2 * tolerance_for((slopes * errors).sum())  # for both rivals
        # A size that has turned to doubles may be off by up to ACCURACY of its sum.
        tie_in_doubles = 4 * tolerance_for(ACCURACY * rise)
        rounding_of_ratios = 1.1 * 10.0**-DIGITS  # half a last digit for each rival, and a little
        rounding_of_merits = bases.max() * (ACCURACY + 64 * ROUNDING * abs(logs).max())
        return float(tie_at_every_size + tie_in_doubles + rounding_of_ratios + rounding_of_merits)

    def _try_to_follow(self, j: int) -> bool:
        """Add the drifts up to step j. False if the floors no longer hold."""
        states, is_first = self._states, j == self._filled_at + 1
        if is_first or not self._nested:
            self._catch_up()
        if is_first:  # From then on, `choose` keeps the merits.
            self._log_merits = np.array([size.merit.at(j) for size in self._sizes])
        has_choice = all(state.eta.now["tolerance"] > 0 for state in states)
        is_unbroken = self._followed_to == j - 1 and self._epochs == [s.epoch for s in states]
        bits = [state.steps[j]["scale"] for state in states] - self._scales
        if not (has_choice and is_unbroken) or abs(bits).max() > _FARTHEST:
            return False
        self._followed_to, self._rescaling = j, np.ldexp(1.0, bits)  # from the scale of step j
        self._drifts += self._rescaling * [state.steps[j]["drift"] for state in states]
        return True

    def _sum_afresh(self, candidate: int) -> Floats:
        """The candidate's sum at every size, which also becomes its floor."""
        if self._nested:
            found = self._states[0].running_sums(candidate)[-len(self._sizes) :]
        else:
            classes = ((state, candidate % state.candidate_count) for state in self._states)
            found = np.array([state.running_sums(its_own)[-1] for state, its_own in classes])
        sums: Floats = self._rescaling * found
        for floors, floor in zip(self._floors, sums + self._drifts, strict=True):
            floors[candidate % len(floors)] = floor
        return sums
