"""The lazy greedy search: scores fill an active set, whose lower bounds then prove later winners.

The classic search is the same with the pace CLASSIC, at which the set serves one step only.
"""

from functools import partial

import numpy as np

from .. import ties
from ..eta.by_levels.arrays import new_struct
from ..eta.by_levels.state import EtaByLevels
from ..product import Scores
from ..product.by_levels import DirectByLevels, FFTByLevels
from . import Method
from .active_set import emptied, new_active_set
from .batch import Batch, run_batch
from .budget import BUDGET, SHARP_COST, Pace, fft_cost, refill, try_again
from .by_levels import ChooserByLevels
from .common_rise import CommonRise
from .proof import prove


class LazyChooser(ChooserByLevels):
    _product: FFTByLevels

    def __init__(self, product: FFTByLevels, *, distinct: bool, lazy: bool) -> None:
        super().__init__(product, distinct=distinct)
        self.active, self._budget = new_active_set(self.eta), new_struct(BUDGET)
        self._budget["pace"] = Pace.EAGER if lazy else Pace.CLASSIC
        self._common_rise = CommonRise(self.eta) if lazy else None
        self._epoch = -1

    def by_lower_bounds(self) -> int | None:
        self._catch_up()
        eta, head = self.eta, self.active.head
        if eta.now["is_deferred"] or head["step"] < eta.count:
            return self._prove(passes=2)
        return self._prove(passes=0) if head["count"] and self._is_lazy else None

    def _argmin(self, scores: Scores) -> int:
        """Shortlist the lowest scores, by split transforms if need be, and prove the best."""
        eta, product = self.eta, self._product
        is_sharp = product.begins_sharp or eta.tuning.always_sharp
        is_listed = self._refill_sharply(scores) if is_sharp else self._refill(scores)
        if not (is_listed or is_sharp) and eta.problem.omega.may_be_smooth:
            product.release(scores)
            scores = product.sharp()
            is_listed = self._refill_sharply(scores)
        if not is_listed:
            return self._argmin_of_long_shortlist(scores)
        product.release(scores)
        z = self._prove(passes=2)
        assert z is not None
        return z

    def run_batch(self) -> None:
        """The loop in compiled code, up to the next fold or the next large transform."""
        eta, tuning = self.eta, self.eta.tuning
        if eta.count == eta.d or tuning.work_a_call == 0:
            return
        end, cost = self._catch_up(), fft_cost(eta.candidate_count, tuning)
        batch = Batch(end, tuning.work_a_call, cost, eta.layout.generator, eta.period)
        run = partial(run_batch, eta.arrays, self.active, self._budget, self._product.small, batch)
        eta.with_helpers(run, passes=2 * (end - eta.count) if self._is_lazy else 2)

    @property
    def transforms(self) -> int:
        return int(self._budget["transforms"])

    @property
    def _is_lazy(self) -> bool:
        return int(self._budget["pace"]) == Pace.LAZY

    def _prove(self, passes: int) -> int | None:
        """The winner, if the active set proves one."""
        eta = self.eta
        run = partial(
            prove, eta.arrays, self.active, self._budget, eta.layout.generator, eta.period
        )
        return eta.proposed if eta.with_helpers(run, passes) else None

    def _catch_up(self) -> int:
        """Start afresh if η has changed by more than updates. Returns where a batch must end."""
        eta, end = self.eta, self.eta.next_change()
        if self._common_rise:
            spread = self.active.head["spread"]
            end = self._common_rise.measure_if_due(end, spread, make_room=self._product.drop_all)
        if self._epoch != eta.epoch:
            self._epoch = eta.epoch
            count = eta.candidate_count if self._distinct else 0
            self.active = emptied(self.active, self._used(), count)
        return end

    def _refill(self, scores: Scores, cost: float | None = None) -> bool:
        cost = cost or fft_cost(self.eta.candidate_count, self.eta.tuning)
        return refill(self.active, self._budget, scores.values, scores.error, scores.origin, cost)

    def _refill_sharply(self, scores: Scores) -> bool:
        """Under a smooth kernel, most early scores are too close for one transform."""
        try_again(self.active, self._budget)
        is_listed = self._refill(scores, SHARP_COST * self.eta.tuning.fft_cost)
        self._product.begins_sharp = self.active.head["rest"] < self._product.plain_error()
        return is_listed

    def _argmin_of_long_shortlist(self, scores: Scores) -> int:
        """Score a shortlist that outgrows the active set exactly, and keep the best of it."""
        tolerance, values = self.eta.tolerance, scores.values
        values[self.taken()] = np.inf
        # It is longer than need be, so that the others have lower bounds of some use.
        near = ties.shortlist(values, 4 * scores.error, tolerance)
        excess, least = ties.above_least(*self._product.exact(near))
        values -= (least[0] - scores.origin[0]) + (least[1] - scores.origin[1])
        values -= 2 * scores.error  # They are now lower bounds, beside the exact ones.
        values[near] = excess
        try_again(self.active, self._budget)
        self._refill(Scores(values, 0.0, least), float(self.eta.tuning.split_from))
        self._product.release(scores)
        return self._break_tie(ties.tied(near, excess, tolerance))


def product_and_chooser(
    eta: EtaByLevels, method: Method, *, distinct: bool = False
) -> tuple[DirectByLevels, ChooserByLevels]:
    """The parts of an ordinary search, which is not embedded."""
    if method == "direct":
        direct = DirectByLevels(eta)
        return direct, ChooserByLevels(direct, distinct=distinct)
    product = FFTByLevels(eta)
    return product, LazyChooser(product, distinct=distinct, lazy=method == "fast")
