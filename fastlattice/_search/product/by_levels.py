"""T(z) = Ω·η′ for the candidates of one step: all of them roughly, or a few of them exactly."""

import numpy as np

from ..._base.compiler.arithmetic import ROUNDING, DoubleDouble
from ..._base.types import Floats, Integers
from ..eta.by_levels.levels import Levels
from ..eta.by_levels.state import EtaByLevels
from ..ties import above_least
from .correlation import BlockedCirculants
from .split import SplitCirculants, Words, split_sums

SPLIT_FROM = 512
"""One split correlation costs about as much as this many sums."""


class Scorer:
    """Algorithm 1: every candidate by its own sum.

    Scores leave out the levels of a single entry, which add the same to every candidate. They are
    in units of 2^`scale`, and two within `tolerance` of each other are tied.
    """

    def __init__(self, state: EtaByLevels) -> None:
        self.state = state
        self.scale, self.tolerance = 0, 0.0

    def prepare(self) -> bool:
        """Get ready for the state's next step. False if all candidates tie."""
        now = self.state.eta.now
        self.scale, self.tolerance = int(now["score_scale"]), float(now["tolerance"])
        return self.tolerance > 0

    def screen(self) -> tuple[Floats, float]:
        """The scores of all candidates, and the most that any is off."""
        scores = self.state.sums(np.arange(self.state.candidate_count))["score"].copy()
        return scores, ROUNDING * float(np.abs(scores).max())

    def exact(self, candidates: Integers) -> tuple[Floats, Floats]:
        """The scores of some candidates, as pairs, with errors far below `tolerance`."""
        sums = self.state.sums(candidates)
        return sums["score"], sums["score_low"]

    def excess(self, candidates: Integers) -> tuple[Floats, DoubleDouble]:
        """By how much the exact scores of some candidates exceed their least, and that least."""
        return above_least(*self.exact(candidates))

    def drop_scores(self) -> None:
        """Give up all memory but that of the spectra of ω, which outlast a fold."""

    def drop_all(self) -> None:
        """Give up those too."""


class FastScorer(Scorer):
    """Algorithm 2: all candidates by one transform."""

    def __init__(self, state: EtaByLevels, *, top_only: bool = False) -> None:
        """With `top_only` the screen covers the top level alone, and its user adds the rest."""
        super().__init__(state)
        self._top_only, self._w = top_only, state.w
        self._correlator: BlockedCirculants | None = None
        self._sharp: SplitCirculants | None = None
        self._sharp_epoch = state.epoch

    def screen(self, *, drop_table: bool = False) -> tuple[Floats, float]:
        """With `drop_table`, the table of ω makes room for η's spectra until `drop_scores`."""
        state, levels = self.state, self._levels()[-1 if self._top_only else 0 :]
        self._sharp, correlator = None, self._correlator_for(levels)
        if drop_table:
            state.drop_table()
        factors = levels["score_factor"].copy()
        return correlator(state.values[0], factors), self.screen_error(levels)

    def screen_in_halves(self) -> tuple[Floats, float]:
        """The same in less memory: the spectra take the place of the table.

        Those of the lower levels are kept, for the steps after the fold.
        """
        state, top, lower = self.state, self._levels()[-1:], self._levels()[:-1]
        upper = BlockedCirculants(state.tables[0], *_places(top), state.pool)
        state.shorten_table(int(top[0]["start"]))
        error = upper.error_bound(_norms(top)) + self.screen_error(lower)
        state.drop_table()
        scores = upper(state.values[0], top["score_factor"].copy())
        del upper
        rest = self._correlator_for(lower)(state.values[0], lower["score_factor"].copy())
        scores.reshape(-1, len(rest))[:] += rest
        self.drop_scores()
        return scores, error

    @property
    def has_spectra(self) -> bool:
        """Whether it holds those of ω from an earlier step."""
        return self._correlator is not None

    def screen_error(self, levels: Levels | None = None) -> float:
        """The most that the scores of `screen` are off."""
        levels = self._levels() if levels is None else levels
        return self._correlator_for(levels).error_bound(_norms(levels))

    def sharp_screen(self) -> tuple[Floats, DoubleDouble, float]:
        """The scores above their least, that least, and an error far below that of `screen`."""
        correlator = self._correlator_for(self._levels())
        if self._sharp is None or self._sharp_epoch != self.state.epoch:
            self._sharp, self._sharp_epoch = None, self.state.epoch  # The table may have changed.
            correlator.drop_workspace()
            self._sharp = SplitCirculants(correlator, self.state.tables)
        high, low, error = self._sharp(self._scaled_values(), np.arange(self.state.candidate_count))
        return *above_least(high, low), error

    def _correlator_for(self, levels: Levels) -> BlockedCirculants:
        state, kept = self.state, self._correlator
        has_moved = self._top_only and self._w != state.w  # Its one level is now another.
        if kept is None or has_moved or not kept.keep_levels(len(levels)):
            del kept
            self.drop_all()  # The old spectra go before the new come.
            self._w = state.w
            self._correlator = kept = BlockedCirculants(
                state.tables[0], *_places(levels), state.pool
            )
        return kept

    def drop_scores(self) -> None:
        self._sharp = None
        if self._correlator:
            self._correlator.drop_workspace()

    def drop_all(self) -> None:
        self._correlator = self._sharp = None

    def exact(self, candidates: Integers) -> tuple[Floats, Floats]:
        if len(candidates) < SPLIT_FROM:
            return super().exact(candidates)
        self._sharp = None  # to make room
        state, places = self.state, _places(self._levels())
        return split_sums(self._scaled_values(), state.tables, *places, candidates, state.pool)

    def _scaled_values(self) -> Words:
        """Row 0 of η, in the unit of the scores."""
        state = self.state
        factors = np.repeat(state.levels[0]["score_factor"], state.levels[0]["size"])
        return state.values[0] * factors, state.low[0] * factors if len(state.low) else None

    def _levels(self) -> Levels:
        return self.state.levels[0, self.state.problem.layout.sizes.count(1) :]


def _places(levels: Levels) -> tuple[list[int], list[int]]:
    return levels["start"].tolist(), levels["size"].tolist()


def _norms(levels: Levels) -> Floats:
    norms: Floats = levels["score_factor"] * np.sqrt(levels["squares"])
    return norms
