"""The pilot: measure f, draw up a few ways to integrate it, and let them compete.

The constants were set by the table of errors in bench/. docs/mathematics.md has the recipe.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._base.primes import prime_up_to
from .._base.types import Floats
from ..construction import construct
from ..lattice import Lattice
from ._calls import Caller
from ._change import Change
from ._effects import Effects, measure_effects, steepest_direction
from ._statistics import NOISE, mean_and_error, normalised, rests_on_few_points, unreached
from ._summation import Nodes, Sum
from .domains import Domain, Unbounded

_MOST_PERIODISED = 8  # dimensions; beyond that, Sidi's weights are too uneven
_PERIODISED_WEIGHT = 0.15
_NEARLY = 0.8  # the least size of the rules that share the shifts, over that of the largest
_CONTEST_SHIFTS = 4
_SMALLEST_RULE = 32  # A contest or a regression on fewer points tells nothing.
_QUICK = 350_000  # coordinates in all points of one measurement
_MOST_REGRESSED = 2**24  # coordinates in all points


@dataclass(frozen=True, eq=False)
class Method:
    """A way to integrate at any size: the weights of a rule, and what is done to its points."""

    weights: Floats
    change: Change
    tent: bool = True
    antithetic: bool = False

    def rule(self, most: int) -> Lattice:
        """The rule of a prime size up to `most`; or of twice a prime, if it is antithetic.

        In a power of 2, z_j ± z_k can share a large factor with n, which ruins terms such as
        |x_j − x_k|. With an even n and odd components, each point has a twin that is 1/2 away in
        every coordinate. The tent makes that its mirror image, and the odd part of f cancels.
        """
        n, ranking = size_of(most, self.antithetic), np.argsort(-self.weights, kind="stable")
        prime, z = n // 2 if self.antithetic else n, np.empty(len(ranking), np.int64)
        z[ranking] = construct(prime, len(z), self.weights[ranking], criterion="P4").z
        return Lattice(np.where(z % 2, z, z + prime) if self.antithetic else z, n)

    def nodes(self, rule: Lattice) -> Nodes:
        return Nodes(rule.z, rule.n, tent=self.tent, change=self.change)

    def rules(self, most: int) -> list[Lattice]:
        """That rule, and those of the next few sizes that are nearly as large.

        Where f has a step along an axis, one rule mostly counts the same points on either side
        under all its shifts, and hides its error. Rules of different sizes show it.
        """
        return list(map(self.rule, _sizes(most, self.antithetic, len(self.weights))))

    def sums(
        self, caller: Caller, rules: list[Lattice], shifts: int, random: np.random.Generator
    ) -> list[Sum]:
        """Under fresh shifts, which the rules share. All are scaled to the first rule's size."""
        sums, n = list[Sum](), rules[0].n
        offsets, used = random.random((shifts, rules[0].d)), rules[:shifts]
        for rule, its_offsets in zip(used, np.array_split(offsets, len(used)), strict=True):
            found = normalised(self.nodes(rule).sums(caller, its_offsets, range(rule.n)), n)
            sums += [part._replace(weight=part.weight * (n / rule.n)) for part in found]
        return sums


def size_of(most: int, antithetic: bool) -> int:
    """The number of points of a method's rule."""
    return 2 * prime_up_to(most // 2) if antithetic else prime_up_to(most)


def _sizes(most: int, antithetic: bool, d: int) -> list[int]:
    """Up to eight in falling order; or four, where constructing them takes a while."""
    sizes = [size_of(most, antithetic)]
    while len(sizes) < (8 if most * d <= 2**20 else 4) and sizes[-1] > 4:
        if (size := size_of(sizes[-1] - 1, antithetic)) < _NEARLY * sizes[0]:
            break
        sizes.append(size)
    return sizes


@dataclass(frozen=True)
class Request:
    """What a pilot is to serve. `tent` and `periodise` are the user's, and then bind it."""

    domain: Domain
    shifts: int
    tent: bool = False
    periodise: str | None = None


def run_pilot(
    caller: Caller, request: Request, n: int, random: np.random.Generator, then: int = 0
) -> tuple[Method, Effects | None]:
    """The method for n points a shift, and the effects of the domain's own coordinates.

    It takes at most half as many evaluations as the estimate will. The progress bar is told of
    those that come `then`.
    """
    domain, d = request.domain, request.domain.d
    smallest = min(_sizes(n, False, d)[-1], _sizes(max(n, 4), True, d)[-1])
    budget = request.shifts * smallest // 2
    end = caller.evaluations + budget
    # Small measurements are as large as the rule. Large ones are kept quick, and a small share.
    usual = int(np.clip(_QUICK // d, n // 8, n))
    caller.expect(min(budget, 6 * usual) + then)

    effects = measure_effects(caller, Change(domain), usual, budget // 4, random)
    entrants = _entrants(request, effects)
    if effects is None:
        return entrants[0][0], None
    size = min(usual, budget // 8, _MOST_REGRESSED // d)
    if isinstance(domain, Unbounded) and d > 1 and size >= max(4 * d, _SMALLEST_RULE):
        rule = Method(entrants[0][0].weights, Change(domain)).rule(size)
        if (direction := steepest_direction(caller, domain, rule, random)) is not None:
            turned = Change(domain, direction=direction)
            found = measure_effects(caller, turned, usual, budget // 4, random)
            entrants.append((_first_choice(request, turned, found), 1.0))
    size = min(usual // 4, (end - caller.evaluations) // (_CONTEST_SHIFTS * len(entrants)))
    if len(entrants) == 1 or size < _SMALLEST_RULE:
        return entrants[0][0], effects
    return _winner(caller, entrants, size, random), effects


def _entrants(request: Request, effects: Effects | None) -> list[tuple[Method, float]]:
    """The methods, the usual winner first, each with the factor by which it must beat that."""
    first = _first_choice(request, Change(request.domain), effects)
    if request.periodise:
        return [(first, 1.0)]
    entrants = [(first, 1.0), (replace(first, antithetic=True), 1.6)]
    if not request.tent:
        entrants.append((replace(first, tent=False), 1.25))
        if request.domain.d <= _MOST_PERIODISED:
            entrants.append((_periodised(Change(request.domain), "sidi2"), 1.0))
    return entrants


def _first_choice(request: Request, change: Change, effects: Effects | None) -> Method:
    if request.periodise:
        return _periodised(change, request.periodise)
    if effects is None:
        return Method(0.05 / np.arange(1.0, change.domain.d + 1) ** 2, change)
    if isinstance(change.domain, Unbounded):
        # Drawn wider and weighted, a leading normal no longer makes f singular at the faces.
        widths = np.where(effects.totals > 0.05, 1 + 0.3 * effects.totals**2, 1.0)
        change = replace(change, widths=widths if (widths > 1).any() else None)
    return Method(_weights(effects), change)


def _periodised(change: Change, name: str) -> Method:
    """The transform itself makes all coordinates interact alike."""
    weights = np.full(change.domain.d, _PERIODISED_WEIGHT)
    return Method(weights, replace(change, periodise=name), tent=False)


def _weights(effects: Effects) -> Floats:
    """The γ_j for `P4`. Small ones make pairs count most, which suits weak interactions."""
    interactions = effects.interactions + 1e-12  # An additive f has none.
    shape = (interactions / interactions.sum() + 0.001 / len(interactions)) ** 0.75
    return (0.012 + 0.15 * min(interactions.sum(), 1) ** 2) * shape / shape.sum()


def _winner(
    caller: Caller, entrants: list[tuple[Method, float]], size: int, random: np.random.Generator
) -> Method:
    """The method whose shifts agree best on a small rule, in the mean over f's components."""
    errors, doubts = [], []
    for method, handicap in entrants:
        rule = method.rule(size)
        sums = method.sums(caller, [rule], _CONTEST_SHIFTS, random)
        value, stderr = mean_and_error(sums, rule.n)
        errors.append(handicap * np.ravel(stderr + NOISE * abs(value) + unreached(sums, rule.n, 1)))
        doubts.append(np.ravel(rests_on_few_points(sums)) | (errors[-1] == 0))
    is_judged = ~np.any(doubts, axis=0)
    return entrants[np.log(np.array(errors)[:, is_judged]).sum(axis=1).argmin()][0]
