"""`fit`, and the choice that it returns."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import MAX_N, generator, integer
from .._base.types import Floats
from .._system.limits import require_memory
from ..lattice import Lattice
from ..points import checked_shift
from ._calls import Integrand, calling
from ._change import Change
from ._pilot import Method, Request, run_pilot
from .domains import Normal, Over, resolve_domain

SHIFTS = 16
"""The usual number of shifts."""

_NAMED = 5  # coordinates in a repr


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A rule and a change of variable, chosen by `fit`. `integrate` takes it as its rule.

    Attributes
    ----------
    over
        The domain, as it was given.
    rule : Lattice
    weights : array
        The γ_j under which `rule` was constructed for `P4`, taking the largest first.
    importance : array or None
        Each coordinate's share of the total effects; of each principal component for correlated
        normals. It is None if the pilot could measure none.
    tent, antithetic : bool
        Whether the points are folded, and whether they then come in mirrored pairs.
    periodise : str or None
    widths : array or None
        The deviation with which each standard normal is drawn.
    direction : array or None
        The unit vector among the standard normals that is reflected onto an axis.
    evaluations : int
        Those that the pilot took.
    """

    over: Over
    rule: Lattice
    weights: Floats
    importance: Floats | None
    tent: bool
    antithetic: bool
    periodise: str | None
    widths: Floats | None
    direction: Floats | None
    evaluations: int

    @property
    def n(self) -> int:
        """The number of points for each shift."""
        return self.rule.n

    @property
    def d(self) -> int:
        """The number of coordinates of the rule, and so of a shift."""
        return self.rule.d

    def nodes(self, shift: ArrayLike) -> tuple[Floats, Floats]:
        """The n points of the domain for one shift, and their weights.

        `weights @ f(points)` is that shift's estimate. Take the mean over several random shifts,
        and their spread for its error.

        Parameters
        ----------
        shift : array of shape (d,)
            Uniform on [0, 1), as from `rng.random(fit.d)`.
        """
        method = method_of(self)
        needed = 32 * self.n * method.change.domain.columns
        require_memory(needed, f"the nodes of {self.n} points", "fit a smaller n")
        points, weights, _ = method.nodes(self.rule).points(checked_shift(shift, self.d), 0, self.n)
        weights = np.ones(self.n) if weights is None else weights
        return points, weights * (method.change.domain.volume / weights.sum())

    def __repr__(self) -> str:
        lines = [
            f"Fit of {self.n} points over {resolve_domain(self.over)!r}, "
            f"from {self.evaluations} evaluations",
            f"  change of variable: {describe_change(self)}",
            f"  {self._describe_importance()}",
        ]
        return "\n".join(lines)

    def _describe_importance(self) -> str:
        if self.importance is None:
            return "importance: not measured, as f seemed constant or the pilot was too small"
        ranking = np.argsort(-self.importance, kind="stable")
        needed = int(np.searchsorted(self.importance[ranking].cumsum(), 0.99)) + 1
        named = ranking[: min(needed, _NAMED)]
        text = ", ".join(f"{j + 1} ({self.importance[j]:.1%})" for j in named)
        rest = f"; {needed} of {self.d} make up 99%" if needed > _NAMED else ""
        return f"{noun_of(self)}s that matter, from 1: {text}{rest}"


def fit(
    f: Integrand,
    over: Over,
    n: int,
    *,
    rng: Any = None,
    executor: Executor | None = None,
    batch: int | None = None,
    progress: bool = False,
) -> Fit:
    """Choose a rule and a change of variable for an integrand, by at most 8·n evaluations.

    This is the pilot that `integrate` runs when it has no rule. The result serves for f and for
    integrands like it. For any other it is still right, only less accurate.

    Parameters
    ----------
    f : function
        Takes points of the domain, one in each row.
    over : int, Box, Normal or list of SciPy distributions
        As for `integrate`.
    n : int
        The most points for each shift. The rule takes a prime, or twice a prime.
    rng, executor, batch, progress : optional
        As for `integrate`.

    Examples
    --------
    >>> import numpy as np
    >>> import fastlattice as fl
    >>> def f(x):
    ...     return np.exp(x[:, 7] * x[:, 2])
    >>> chosen = fl.fit(f, 10, 1000, rng=0)
    >>> np.flatnonzero(chosen.importance).tolist()
    [2, 7]
    >>> points, weights = chosen.nodes(np.random.default_rng(1).random(chosen.d))
    >>> print(f"{weights @ f(points):.3f}")
    1.318
    """
    request = Request(resolve_domain(over), SHIFTS)
    n = integer("n", n, 2, MAX_N)
    random = generator(rng)
    with calling(f, executor, batch, progress) as caller:
        method, effects = run_pilot(caller, request, n, random)
        caller.expect(0)
    change = method.change
    return Fit(
        tuple(over) if isinstance(over, list) else over,
        method.rule(n),
        method.weights,
        None if effects is None else effects.totals,
        method.tent,
        method.antithetic,
        change.periodise,
        change.widths,
        change.direction,
        caller.evaluations,
    )


def method_of(chosen: Fit) -> Method:
    """What a fit has chosen, for any size."""
    change = Change(resolve_domain(chosen.over), chosen.periodise, chosen.widths, chosen.direction)
    return Method(chosen.weights, change, chosen.tent, chosen.antithetic)


def describe_change(chosen: Fit) -> str:
    """What a fit does to the points of its rule, in words."""
    steps = ["tent"] if chosen.tent else [chosen.periodise] if chosen.periodise else []
    if chosen.antithetic:
        steps.append("antithetic pairs")
    if chosen.direction is not None:
        steps.append("the steepest direction turned onto an axis")
    if chosen.widths is not None:
        steps.append(f"leading normals widened by up to {chosen.widths.max():.2f}")
    return ", ".join(steps) or "none"


def noun_of(chosen: Fit) -> str:
    """What the entries of a fit's `importance` belong to."""
    is_mixed = isinstance(chosen.over, Normal) and chosen.over.is_correlated
    return "principal component" if is_mixed else "coordinate"
