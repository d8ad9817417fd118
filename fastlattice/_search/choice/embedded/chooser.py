"""Embedded rules: one vector that is good at every size b^l from a smallest one up to n.

A step minimises the largest ratio of a size's merit to its *yardstick*, the merit of ordinary CBC
for this size alone (Cools, Kuo and Nuyens, 2006). Ties go to the next largest. Each size has an η
of its own, since a truncated ω depends on n.
"""

from functools import partial

import numpy as np

from ...._base.types import Integers
from ...product import Scores
from .. import Method
from ..by_levels import ChooserByLevels
from .lifts import Lifts
from .lower_bounds import LowerBounds
from .minimax import minimax
from .sizes import EmbeddedProduct
from .yardsticks import Yardsticks


class EmbeddedChooser(ChooserByLevels):
    def __init__(
        self, product: EmbeddedProduct, method: Method, *, distinct: bool, lifts: Lifts | None
    ) -> None:
        super().__init__(product, distinct=distinct)
        self._sizes, self._lifts = product.sizes, lifts
        self._yardsticks = Yardsticks(product.sizes, method)
        bounds = LowerBounds(product.sizes, product.is_nested, product.catch_up)
        self._bounds = bounds if method == "fast" else None
        self._pause, self._paused_until = 1, 0

    def by_lower_bounds(self) -> int | None:
        eta = self.eta
        if self._bounds is None or eta.count < self._paused_until:
            return None
        log_yardsticks = self._yardsticks.at(eta.count)
        candidate = self._bounds.choose(log_yardsticks, self.taken(), self._allowed())
        if candidate is None:
            self._paused_until = eta.count + self._pause
            self._pause = min(2 * self._pause, eta.tuning.longest_pause)
            return None
        self._pause = 1
        return eta.propose(candidate)

    def _argmin(self, scores: Scores) -> int:
        """The sizes have kept their scores, of which those of the full size are only the last."""
        self._transforms += 1
        sizes = zip(self._sizes, self._yardsticks.at(self.eta.count), strict=True)
        ratios = [size.ratios(yardstick) for size, yardstick in sizes if size.scores]
        if self._bounds and self.eta.count + 1 >= self._paused_until:
            self._bounds.fill(ratios)
        return self._break_tie(minimax(ratios, self.taken(), self._allowed()))

    def run_batch(self) -> None:
        """The steps that lower bounds prove, while the yardsticks run ahead on other threads."""
        eta, yardsticks = self.eta, self._yardsticks
        if eta.count < eta.d and eta.tuning.work_a_call:
            end = min(eta.count + yardsticks.batch, len(yardsticks.log_merits))
            yardsticks.run_ahead(eta.count, beside=partial(self._take_proven, end))

    def _take_proven(self, end: int) -> None:
        eta = self.eta
        while eta.count < end:
            eta.fold()
            if (z := self.by_lower_bounds()) is None or eta.needs_more_digits(z):
                return
            eta.update(z)

    def taken(self) -> Integers:
        """The used candidates, as long as an allowed one is left."""
        used, (residue, modulus) = self._used(), self._allowed()
        is_any_left = np.sum(used % modulus == residue) < self.eta.candidate_count // modulus
        return used if is_any_left else used[:0]

    def _break_tie(self, tied: Integers) -> int:
        eta = self.eta
        if self._lifts and eta.count < len(self._lifts):
            return eta.propose(self._lifts.smallest(eta.count, tied, eta.w))
        return super()._break_tie(tied)

    def _smallest_free(self) -> int:
        eta, (residue, modulus) = self.eta, self._allowed()
        if self._lifts and eta.count < len(self._lifts):
            allowed = np.arange(residue, eta.candidate_count, modulus)
            return self._break_tie(np.setdiff1d(allowed, self.taken()))
        return super()._smallest_free()

    def _allowed(self) -> tuple[int, int]:
        """The residue and the modulus of the candidates that the next step may take."""
        return self._lifts.class_at(self.eta.count) if self._lifts else (0, 1)
