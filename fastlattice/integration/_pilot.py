"""The pilot: measure f, draw up a few ways to integrate it, and let them compete.

The constants were set by the table of errors in bench/. docs/mathematics.md has the recipe.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats
from ._calls import Caller
from ._change import Change
from ._effects import Effects, measure_effects, steepest_direction
from ._large import reading_of
from ._method import Method
from ._statistics import NOISE, unreached
from ._summation import sums_of
from .domains import Domain, Unbounded

_MOST_PERIODISED = 8  # dimensions; beyond that, Sidi's weights are too uneven
_PERIODISED_WEIGHT = 0.15
_SMALLEST_RULE = 32  # A contest or a regression on fewer points tells nothing.
_QUICK = 350_000  # coordinates in all points of one measurement
_MOST_REGRESSED = 2**24  # coordinates in all points

Entrant = tuple[Method, float]
"""A method, and the factor by which it must beat the usual winner."""


@dataclass(frozen=True)
class Request:
    """What a pilot is to serve. `tent` and `periodise` are the user's, and then bind it."""

    domain: Domain
    tent: bool = False
    periodise: str | None = None


def guess(request: Request) -> Method:
    """The method without a pilot."""
    return _first_choice(request, Change(request.domain), None)


def run_pilot(
    caller: Caller, request: Request, n: int, budget: int, random: np.random.Generator
) -> tuple[Method, Effects | None]:
    """The method, and the effects of the domain's own coordinates.

    It takes at most `budget` evaluations, in measurements of about n each.
    """
    end = caller.evaluations + budget
    usual = int(np.clip(_QUICK // request.domain.d, n // 8, n))  # Large ones are kept quick.
    entrants, effects = _entrants(caller, request, usual, budget, random)
    size = min(max(usual // 2, 2 * _SMALLEST_RULE), (end - caller.evaluations) // len(entrants))
    if len(entrants) == 1 or size < _SMALLEST_RULE:
        return entrants[0][0], effects
    return _winner(caller, entrants, size, random), effects


def _entrants(
    caller: Caller, request: Request, usual: int, budget: int, random: np.random.Generator
) -> tuple[list[Entrant], Effects | None]:
    """The usual winner comes first."""
    domain, d = request.domain, request.domain.d
    effects = measure_effects(caller, Change(domain), usual, budget // 3, random)
    first = _first_choice(request, Change(domain), effects)
    entrants = [(first, 1.0)]
    if not request.periodise:
        entrants.append((replace(first, antithetic=True), 2.5))
    if not (request.periodise or request.tent):
        entrants.append((replace(first, tent=False), 1.5))
        if d <= _MOST_PERIODISED:
            # In few dimensions its error falls far faster with n than those of the others.
            entrants.append((_periodised(Change(domain), "sidi2"), min(0.035 * 2**d, 1.0)))
    size = min(usual, budget // 6, _MOST_REGRESSED // d)
    if isinstance(domain, Unbounded) and d > 1 and size >= max(4 * d, _SMALLEST_RULE):
        rule = Method(first.weights, Change(domain)).rule(size)
        if (direction := steepest_direction(caller, domain, rule, random)) is not None:
            turned = Change(domain, direction=direction)
            found = measure_effects(caller, turned, usual, budget // 4, random)
            entrants.append((_first_choice(request, turned, found), 1.0))
    return entrants, effects


def _first_choice(request: Request, change: Change, effects: Effects | None) -> Method:
    if request.periodise:
        return _periodised(change, request.periodise)
    if effects is None:
        return Method(0.02 / np.arange(1.0, change.domain.d + 1), change)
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
    caller: Caller, entrants: list[Entrant], size: int, random: np.random.Generator
) -> Method:
    """The method whose small rule has the lowest spectrum, in the mean over f's components."""
    sums = sums_of(caller, [method.random_sample(size, random) for method, _ in entrants])
    errors = []
    for part, (_, handicap) in zip(sums, entrants, strict=True):
        _, mean, level = reading_of(part)
        errors.append(handicap * np.ravel(level + NOISE * abs(mean) + unreached(part)))
    is_judged = np.all([np.isnan(part.constant).ravel() for part in sums], axis=0)
    is_judged &= np.all(errors, axis=0)
    return entrants[np.log(np.array(errors)[:, is_judged]).sum(axis=1).argmin()][0]
