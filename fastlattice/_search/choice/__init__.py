"""From scores to a component: step c) 3 of Algorithm 2, and the shortcuts that spare steps c) 2.

Rough scores only make a shortlist. Exact sums then decide, by the rule in `ties.py`.
"""

from abc import ABC, abstractmethod
from typing import Literal

from ..product import Scores

Method = Literal["fast", "classic", "direct"]
"""Transforms only where they are needed, one at every step, or a sum for every candidate."""


class Chooser(ABC):
    """Finds the best component for the next step of an η, whichever were taken before.

    Under `distinct` it passes over those that are used already, while any other is left.
    """

    _transforms = 0

    @property
    def transforms(self) -> int:
        """How many steps so far have scored all candidates."""
        return self._transforms

    @abstractmethod
    def argmin(self, scores: Scores) -> int:
        """The component with the least score. It may overwrite the scores."""

    def by_lower_bounds(self) -> int | None:
        """The argmin, if a few sums prove it without the scores of all."""
        return None

    def run_batch(self) -> None:  # noqa: B027 (a chooser need not have one)
        """Make some further steps of the loop, with the same result in less time."""
