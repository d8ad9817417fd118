"""More points for a rule in use: each component must keep its value modulo the old size."""

import numpy as np

from ..._base.types import Integers
from ..omega.order import GroupOrder


class Lifts:
    """The components z + t·(old n) that the first coordinates may take.

    Up to sign they are the shifts that equal the old one modulo its number of candidates, since one
    generator serves every size.
    """

    def __init__(self, z: Integers, n: int, order: GroupOrder) -> None:
        old = GroupOrder(order.base, order.valuations(np.array([n]))[0].item())
        self._z, self._n, self._order = z, n, order
        self._shifts = old.shifts(z)
        self._moduli = np.array(old.sizes)[old.m - old.valuations(z)]

    def __len__(self) -> int:
        return len(self._z)

    def class_at(self, j: int) -> tuple[int, int]:
        """The residue and the modulus of the shifts that step j may take."""
        return (int(self._shifts[j]), int(self._moduli[j])) if j < len(self) else (0, 1)

    def smallest(self, j: int, shifts: Integers, w: int) -> int:
        """Of some tied shifts of step j, the one with the smallest lift."""
        z = self._order.components(shifts, np.full(len(shifts), w))
        return int(shifts[self._signed(z, self._z[j]).argmin()])

    def with_signs(self, z: Integers) -> Integers:
        """The first components of the new rule, each with the sign that makes it a lift."""
        count = min(len(z), len(self))
        return np.concatenate((self._signed(z[:count], self._z[:count]), z[count:]))

    def _signed(self, z: Integers, old: Integers) -> Integers:
        return np.where(z % self._n == old, z, self._order.n - z)
