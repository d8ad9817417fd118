"""The pilot: measure f, draw up a few ways to integrate it, and let them compete.

The constants were set by the table of errors in bench/. docs/mathematics.md has the recipe.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats
from ._adaptation import find_transport
from ._calls import Caller
from ._change import Change
from ._contest import Contest, Entrant
from ._effects import Effects, measure_effects, steepest_direction
from ._method import Method
from ._summation import Summer
from ._transport import Transport
from .domains import Domain, Unbounded

_MOST_PERIODISED = 8  # dimensions; beyond that, Sidi's weights are too uneven
_PERIODISED_WEIGHT = 0.15
_TRANSPORTED_WEIGHTS = 0.3  # their sum
_SMALLEST_RULE = 32  # A contest or a regression on fewer points tells nothing.
_QUICK = 350_000  # coordinates in all points of one measurement
_MOST_REGRESSED = 2**24  # coordinates in all points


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
    caller: Summer,
    request: Request,
    n: int,
    budget: int,
    random: np.random.Generator,
    spare: int = 0,
) -> tuple[Method, Effects | None]:
    """The method, and the effects of the domain's own coordinates.

    It takes at most `budget` evaluations, in measurements of about n each. The search for a
    transport may take `spare` more.
    """
    end, domain = caller.evaluations + budget, request.domain
    usual = int(np.clip(_QUICK // domain.d, n // 8, n))  # Large ones are kept quick.
    entrants, effects = [Entrant(guess(request))], None
    if not domain.is_infinite:
        entrants, effects = _entrants(caller, request, usual, budget, random)
    size = min(max(usual // 2, 2 * _SMALLEST_RULE), (end - caller.evaluations) // len(entrants))
    if size < _SMALLEST_RULE:
        return entrants[0].method, effects
    contest = Contest(caller, size, random)
    winner, is_doubted = contest.heat(entrants)
    left = end + spare - caller.evaluations
    is_wanted = (is_doubted or domain.is_infinite) and left > 2 * size
    if is_wanted and (transport := find_transport(caller, domain, left - size - 1, random)):
        winner, _ = contest.heat([Entrant(_transported(caller, request, transport))])
    return winner, effects


def _entrants(
    caller: Caller, request: Request, usual: int, budget: int, random: np.random.Generator
) -> tuple[list[Entrant], Effects | None]:
    """The usual winner comes first."""
    domain, d = request.domain, request.domain.d
    effects = measure_effects(caller, Change(domain), usual, budget // 3, random)
    first = _first_choice(request, Change(domain), effects)
    entrants = [Entrant(first)]
    if not request.periodise:
        entrants.append(Entrant(replace(first, antithetic=True), 2.5))
    if not (request.periodise or request.tent):
        entrants.append(Entrant(replace(first, tent=False), 1.5))
        if d <= _MOST_PERIODISED:
            # In few dimensions its error falls far faster with n than those of the others.
            entrants.append(Entrant(_periodised(Change(domain), "sidi2"), min(0.035 * 2**d, 1.0)))
    size = min(usual, budget // 6, _MOST_REGRESSED // d)
    if isinstance(domain, Unbounded) and d > 1 and size >= max(4 * d, _SMALLEST_RULE):
        rule = Method(first.weights, Change(domain)).rule(size)
        if (direction := steepest_direction(caller, domain, rule, random)) is not None:
            turned = Change(domain, direction=direction)
            found = measure_effects(caller, turned, usual, budget // 4, random)
            entrants.append(Entrant(_first_choice(request, turned, found)))
    return entrants, effects


def _first_choice(request: Request, change: Change, effects: Effects | None) -> Method:
    if request.periodise:
        return _periodised(change, request.periodise)
    if effects is None:
        tent = request.tent or not change.domain.is_infinite
        return Method(0.02 / np.arange(1.0, change.domain.d + 1), change, tent)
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


def _transported(caller: Summer, request: Request, transport: Transport) -> Method:
    """The stretch makes the terms vanish at the faces, so they need no tent."""
    d = request.domain.d
    change = caller.grounded(Change(request.domain, request.periodise, transport=transport))
    return Method(np.full(d, min(_TRANSPORTED_WEIGHTS / d, 0.15)), change, tent=request.tent)
