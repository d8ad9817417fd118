"""`fit`, the choice that it returns, and that choice's points for an f that runs elsewhere."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import MAX_N, generator, whole_number
from .._base.types import Floats, Integers
from .._system.limits import require_memory
from ..lattice import Lattice
from ..points import checked_shift
from ._calls import Integrand, calling, numbers_of
from ._change import Change
from ._estimate import Estimate, checked_goal, reported
from ._large import draw_samples, require_feasible, result_of
from ._method import Method
from ._pilot import Request, run_pilot
from ._summation import Sample, sum_of_values
from .domains import Normal, Over, resolve_domain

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
        The γ_j under which `rule` was constructed for `P4`, taking the largest first. From 2^18
        points on it is constructed for `P2` under 0.7·√γ_j, which is quicker.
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
        needed = 32 * self.n * method.domain.columns
        require_memory(needed, f"the nodes of {self.n} points", "fit a smaller n")
        points, weights, _ = method.sample(self.rule, checked_shift(shift, self.d))(0, self.n)
        weights = np.ones(self.n) if weights is None else weights
        return points, weights * (method.domain.volume / weights.sum())

    def design(self, budget: float, rng: Any = None) -> "Design":
        """The points of `integrate(f, fit, budget=budget, rng=rng)`, for an f that runs elsewhere.

        `design.estimate(f(design.points))` then gives the result of that call, up to rounding.

        Parameters
        ----------
        budget : int
            The most points.
        rng : seed or numpy.random.Generator, optional
        """
        budget = whole_number("budget", budget, 1)
        require_feasible(budget)
        samples = draw_samples(method_of(self), budget, generator(rng))
        draws = ((Lattice(each.z, each.n), each.shift, each.frequencies) for each in samples)
        return Design(self, tuple(draws))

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


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What `Fit.design` returns. It can be pickled while the values are being computed."""

    _fit: Fit
    _draws: tuple[tuple[Lattice, Floats, Integers | None], ...]
    """For each rule, its shift and the frequencies of its spectrum."""

    def __len__(self) -> int:
        return sum(rule.n for rule, _, _ in self._draws)

    @property
    def points(self) -> Floats:
        """The points of the domain at which f is wanted, one in each row."""
        samples = self._samples()
        needed = 32 * len(self) * samples[0].columns
        require_memory(needed, f"a design of {len(self)} points", "use a smaller budget")
        return np.concatenate([sample(0, sample.n).points for sample in samples])

    def estimate(self, values: ArrayLike, confidence: float = 0.95) -> Estimate:
        """The estimate from the values of f at `points`, in their order.

        Parameters
        ----------
        values : array of shape (len(points),) or (len(points), ...)
        confidence : float, optional
            The level of the interval.
        """
        goal, numbers = checked_goal(confidence), numbers_of("values", values)
        if numbers.shape[:1] != (len(self),):
            raise ValueError(
                f"values must have a row for each of the {len(self)} points, "
                f"not the shape {numbers.shape}"
            )
        if not np.isfinite(numbers).all():
            place = tuple(np.argwhere(~np.isfinite(numbers))[0])
            raise ValueError(f"values[{place[0]}] holds {numbers[place]}")
        samples = self._samples()
        parts = np.split(numbers, np.cumsum([sample.n for sample in samples[:-1]]))
        sums = [
            sum_of_values(part, sample(0, sample.n), sample, 0)
            for part, sample in zip(parts, samples, strict=True)
        ]
        return reported(result_of(sums, method_of(self._fit), goal), goal, len(self))

    def _samples(self) -> list[Sample]:
        method = method_of(self._fit)
        return [method.sample(*draw) for draw in self._draws]

    def __repr__(self) -> str:
        return f"Design of {len(self)} points over {method_of(self._fit).domain!r}"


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
    request = Request(resolve_domain(over))
    n = whole_number("n", n, 2, MAX_N)
    random = generator(rng)
    with calling(f, executor, batch, progress) as caller:
        caller.expect(4 * n)
        method, effects = run_pilot(caller, request, n, 8 * n, random)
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
