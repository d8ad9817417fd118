"""Ω·η′, the scores of all candidates at once: step c) 2 of Algorithm 2.

Ω has the entry ω(k·z/n) for each candidate z and point k. Rader's permutation, which orders both
by the powers of a generator, turns its blocks into circulants, and an FFT multiplies by those.

`by_levels.py` and `by_points.py` do so for the two kinds of η. The rest works on plain arrays.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..._base.compiler.arithmetic import DoubleDouble
from ..._base.types import Floats, Integers


@dataclass(eq=False)
class Scores:
    """The score of each candidate is origin + values[candidate], off by at most `error`.

    A score leaves out the points that add the same to every candidate. The values may lie in the
    product's own memory, and last until it is called again.
    """

    values: Floats
    error: float
    origin: DoubleDouble = (0.0, 0.0)


class Product(ABC):
    """The matrix Ω for the next step of an η. A *candidate* is the number of a row."""

    @abstractmethod
    def __call__(self) -> Scores:
        """Ω·η′."""

    @abstractmethod
    def exact(self, candidates: Integers) -> tuple[Floats, Floats]:
        """The scores of some candidates in double-double, with far less error than η itself has."""

    @property
    @abstractmethod
    def components(self) -> Integers:
        """The component of each candidate, with the smaller of its two signs. It is read-only."""

    def component(self, candidate: int) -> int:
        """The component of one candidate, which η is likely to get next."""
        return int(self.components[candidate])
