"""More points for a rule in use: each component must keep its value modulo the old size."""

import numpy as np
from numpy.typing import NDArray

from ...._base.types import Integers
from ...omega.layout import RaderLayout


class Lifts:
    """The components z + t·(old n) that the first coordinates may take.

    Up to sign they are the candidates that equal the old one modulo the old number of candidates,
    since one generator serves every size.
    """

    def __init__(self, z: Integers, n: int, layout: RaderLayout) -> None:
        old = RaderLayout(layout.base, layout.valuations(np.array([n]))[0].item())
        self._z, self._n, self._layout = z, n, layout
        self._candidates = old.candidates(z)
        self._moduli = np.array(old.sizes)[old.m - old.valuations(z)]

    def __len__(self) -> int:
        return len(self._z)

    def class_at(self, j: int) -> tuple[int, int]:
        """The residue and the modulus of the candidates that step j may take."""
        return (int(self._candidates[j]), int(self._moduli[j])) if j < len(self) else (0, 1)

    def admits(self, j: int, z: Integers) -> NDArray[np.bool_]:
        """Whether step j may take each of some components, with one sign or the other."""
        if j >= len(self):
            return np.ones(len(z), bool)
        return self._signed(z, self._z[j]) % self._n == self._z[j]

    def smallest(self, j: int, candidates: Integers, w: int) -> int:
        """Of some tied candidates of step j, the one with the smallest lift."""
        z = self._layout.components(candidates, np.full(len(candidates), w))
        return int(candidates[self._signed(z, self._z[j]).argmin()])

    def with_signs(self, j: int, z: Integers) -> Integers:
        """The components of the steps from j on, each with the sign that makes it a lift."""
        old = self._z[j : j + len(z)]
        return np.concatenate((self._signed(z[: len(old)], old), z[len(old) :]))

    def _signed(self, z: Integers, old: Integers) -> Integers:
        return np.where(z % self._n == old, z, self._layout.n - z)
