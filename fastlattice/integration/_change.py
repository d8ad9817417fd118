"""The change of variable: from the points of a rule to those of a domain, with their weights."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats
from .domains import Domain, Unbounded, to_normals

_MOST_ORDER = 8


class Batch(NamedTuple):
    """Some points of a domain."""

    points: Floats
    weights: Floats | None = None
    """None if all are 1."""
    on_faces: Any = None
    """A mask of those that stand for points nearer to a face than doubles can say."""


@dataclass(frozen=True, eq=False)
class Change:
    """The steps in their order. Those that a fit adds are for an unbounded domain."""

    domain: Domain
    periodise: str | None = None
    widths: Floats | None = None
    """Each standard normal is drawn with this deviation."""
    direction: Floats | None = None
    """A unit vector among the normals. A reflection makes it the axis that it is nearest to."""

    def __call__(self, u: Floats) -> Batch:
        """The points for the rows of u, which it may overwrite."""
        weights = on_faces = None
        if self.periodise:
            u, weights = _periodised(u, self.periodise)
            on_faces = ((u <= self.domain.nearest_to_0) | (u >= 1 - self.domain.nearest_to_1)).any(
                axis=1
            )
        if not isinstance(self.domain, Unbounded) or (
            self.widths is None and self.direction is None
        ):
            return Batch(self.domain.from_uniforms(u), weights, on_faces)
        y = to_normals(u)
        if self.widths is not None:
            ratios = _widen(y, self.widths)
            weights = ratios if weights is None else weights * ratios
        return Batch(self.from_normals(y), weights, on_faces)

    def from_normals(self, y: Floats) -> Floats:
        """The last two steps."""
        assert isinstance(self.domain, Unbounded)
        if self.direction is not None:
            mirror = self.direction.copy()  # Householder's vector
            axis = np.abs(mirror).argmax()
            mirror[axis] += np.copysign(1, mirror[axis])
            y -= np.outer(y @ mirror, 2 * mirror / (mirror @ mirror))
        return self.domain.from_normals(y)


def checked_periodise(name: object) -> str | None:
    """Return the argument `periodise`."""
    if name is None:
        return None
    if not isinstance(name, str) or not re.fullmatch(
        f"(korobov|sidi)[1-{_MOST_ORDER}]", name.lower()
    ):
        raise (ValueError if isinstance(name, str) else TypeError)(
            f"periodise must be 'korobov' or 'sidi' with an order from 1 to {_MOST_ORDER}, such as "
            f"'korobov3' or 'sidi2', not {name!r:.60}; the tent transform is tent=True"
        )
    return name.lower()


def _periodised(t: Floats, name: str) -> tuple[Floats, Floats]:
    """x = ψ(t) and Π ψ′(t_j), where ψ′ is proportional to (t − t²)^r, or to sin(πt)^r for Sidi."""
    from scipy.special import beta, betainc

    r = int(name[-1])
    if name.startswith("korobov"):
        slopes = (t * (1 - t)) ** r / beta(r + 1, r + 1)
        return betainc(r + 1, r + 1, t), slopes.prod(axis=1)
    slopes = np.sin(np.pi * t) ** r * (np.pi / beta((r + 1) / 2, 0.5))
    near = betainc((r + 1) / 2, (r + 1) / 2, np.sin(np.pi / 2 * np.minimum(t, 1 - t)) ** 2)
    return np.where(t < 0.5, near, 1 - near), slopes.prod(axis=1)


def _widen(y: Floats, widths: Floats) -> Floats:
    """Scale the columns of y, and return the standard density over the one that they then have."""
    wide = np.flatnonzero(widths != 1)
    part, scales = y[:, wide], widths[wide]
    y[:, wide] = part * scales
    return scales.prod() * np.exp((part * part * (1 - scales**2)).sum(axis=1) / 2)
