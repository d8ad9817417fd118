"""The pilot: measure f, draw up a few ways to integrate it, and let them compete.

The constants were set by the table of errors in bench/. docs/mathematics.md has the recipe.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats, Integers
from ._adaptation import find_transport
from ._calls import Caller
from ._change import Change
from ._doubts import signs_of
from ._effects import Effects, measure_effects, steepest_direction
from ._large import reading_of
from ._method import Method
from ._spread import Witnesses
from ._statistics import NOISE, unreached
from ._summation import Sum, Summer
from ._transport import Transport
from .domains import Domain, Unbounded

_MOST_PERIODISED = 8  # dimensions; beyond that, Sidi's weights are too uneven
_PERIODISED_WEIGHT = 0.15
_TRANSPORTED_WEIGHTS = 0.3  # their sum
_CARRIED = 2.0  # the handicap of a rule in which a few points carry the variance
_SURE = 4  # levels; a mean is seldom off by more
_SMALLEST_RULE = 32  # A contest or a regression on fewer points tells nothing.
_QUICK = 350_000  # coordinates in all points of one measurement
_MOST_REGRESSED = 2**24  # coordinates in all points

Entrant = tuple[Method, float]
"""A method, and the factor by which it must beat the usual winner."""
Trial = tuple[Entrant, Sum]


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
    entrants: list[Entrant] = [(guess(request), 1.0)]
    effects = None
    if not domain.is_infinite:
        entrants, effects = _entrants(caller, request, usual, budget, random)
    size = min(max(usual // 2, 2 * _SMALLEST_RULE), (end - caller.evaluations) // len(entrants))
    if size < _SMALLEST_RULE:
        return entrants[0][0], effects
    trials = _trials(caller, entrants, size, random)
    winner, is_doubted = _winner(trials, caller.witnesses)
    left = end + spare - caller.evaluations
    is_wanted = (is_doubted or domain.is_infinite) and left > 2 * size
    if is_wanted and (transport := find_transport(caller, domain, left - size - 1, random)):
        trials += _trials(caller, [(_transported(caller, request, transport), 1.0)], size, random)
        winner, _ = _winner(trials, caller.witnesses)
    return winner, effects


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


def _trials(
    caller: Summer, entrants: list[Entrant], size: int, random: np.random.Generator
) -> list[Trial]:
    sums = caller.sums([method.random_sample(size, random) for method, _ in entrants])
    return list(zip(entrants, sums, strict=True))


def _winner(trials: list[Trial], witnesses: list[Witnesses]) -> tuple[Method, bool]:
    """The method whose small rule has the lowest spectrum, and whether that rule is in doubt.

    Levels are compared in the mean over f's components. A rule that has missed what others have
    met comes last.
    """
    readings = [reading_of(part) for _, part in trials]
    errors, missed, doubted = [], [], []
    for ((_, handicap), part), (_, mean, level) in zip(trials, readings, strict=True):
        error = level + NOISE * abs(mean) + unreached(part)
        signs = signs_of(part, 1, error, witnesses)
        if trials[-1][0][0].change.transport:  # Its mean shows what the others have missed.
            gap = abs(mean - readings[-1].mean) - _SURE * readings[-1].level
            error = np.maximum(error * np.where(signs.carried, _CARRIED, 1), gap)
        errors.append(handicap * np.ravel(error))
        missed.append(signs.contradicted.sum())
        doubted.append(any(sign.any() for sign in signs))

    def lowest(among: Integers) -> int:
        is_judged = np.all([np.isnan(trials[k][1].constant).ravel() for k in among], axis=0)
        theirs = np.array(errors)[among]
        return int(among[np.log(theirs[:, is_judged & theirs.all(axis=0)]).sum(axis=1).argmin()])

    winner = lowest(np.flatnonzero(np.equal(missed, min(missed))))
    # The rule that seems best is the most sensitive to what it has missed.
    return trials[winner][0][0], doubted[winner] or missed[lowest(np.arange(len(trials)))] > 0
