"""Finding the mass of an integrand that the usual points miss, and a transport onto it.

All of this happens among the normals of the domain. Each round draws points from a bell, and the
next bell is fitted to the points of all rounds, weighted by their masses.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.types import Floats
from ._calls import Caller
from ._change import Batch, Change
from ._effects import columns_of
from ._spread import Witnesses, as_real
from ._transport import Transport
from .domains import Domain, Unbounded, log_normal_density, to_normals

SCOUTS = 64

_MOST_ADAPTED = 100  # dimensions
_MOST_SCOUTED = 16  # dimensions; in more, a wide normal is hardly wider in any one
_MOST_ROUNDS = 32
_SETTLED = 3  # so many rounds without tempering end the search
_FREEDOM = 8  # of Student's distribution in a bell
# While f shows nothing, the bells take these sizes in turn.
_SEARCH, _SEARCH_OF_INFINITE = (1, 2, 0.25, 3, 0.05, 0.01), (1, 8, 1 / 8, 64, 1 / 64, 512, 4096)
# A stretch, and the degrees of freedom of the distribution that is fitted for it.
_SHAPES = (0.06, math.inf), (0.25, 6), (0.6, 2.5), (1.2, 1.2)
_WORSE = 1.5  # A transport whose terms are so many times larger leaves out mass.


@dataclass(frozen=True, eq=False)
class _Listed:
    """Points at given normals. They only look around, so f may fail at any but the usual ones."""

    normals: Floats
    domain: Domain

    def __call__(self, start: int, stop: int) -> Batch:
        y = self.normals[start:stop].copy()
        return Change(self.domain).from_normals(y)._replace(remote=np.ones(len(y), bool))


def _latin_normals(count: int, d: int, random: np.random.Generator) -> Floats:
    strata = random.permuted(np.tile(np.arange(count), (d, 1)), axis=1).T
    return to_normals((strata + random.random((count, d))) / count)


def scout(
    caller: Caller, domain: Domain, count: int, random: np.random.Generator
) -> list[Witnesses]:
    """The values at a few points far out in the tails, where a rare event may lie."""
    if not isinstance(domain, Unbounded) or domain.d > _MOST_SCOUTED or count < 8:
        return []
    # At this width, an eighth of the points count: (width²/√(2·width² − 1))^d = 8.
    loss = 8 ** (2 / domain.d)
    width = min(math.sqrt(loss + math.sqrt(loss * (loss - 1))), 2.5)
    v = _latin_normals(count, domain.d, random)
    shares = np.exp(log_normal_density(width * v) - log_normal_density(v)) * width**domain.d / count
    values = as_real(caller.values(_Listed(width * v, domain), count, domain.columns))
    if np.isnan(values).all():
        return []
    return [Witnesses(values, shares.reshape(-1, *(1,) * (values.ndim - 1)))]


class _Bell(NamedTuple):
    """Student's distribution, as centre + t·factor for a spherical t."""

    centre: Floats
    factor: Floats

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        radii = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (count, 1)))
        return self.centre + radii * _latin_normals(count, len(self.centre), random) @ self.factor

    def whitened(self, y: Floats) -> Floats:
        return (y - self.centre) @ np.linalg.inv(self.factor)

    def log_density(self, y: Floats) -> Floats:
        """Up to a constant that is the same for all bells."""
        squares, power = (self.whitened(y) ** 2).sum(axis=1), (_FREEDOM + len(self.centre)) / 2
        return -power * np.log1p(squares / _FREEDOM) - np.linalg.slogdet(self.factor)[1]


class _Pool:
    """The points of all rounds, as one sample from the mixture of their bells."""

    def __init__(self, domain: Domain, bell: _Bell, y: Floats, values: Floats) -> None:
        self.domain, self.bells, self.y, self.values = domain, [bell], y, values
        self.log_mixture = bell.log_density(y)

    def add(self, bell: _Bell, y: Floats, values: Floats) -> None:
        of_new = np.logaddexp.reduce([each.log_density(y) for each in self.bells])
        self.y, self.values = np.r_[self.y, y], np.r_[self.values, values]
        self.log_mixture = np.logaddexp(np.r_[self.log_mixture, of_new], bell.log_density(self.y))
        self.bells.append(bell)

    def log_weights(self, baseline: Floats) -> Floats:
        """A point's mass |f − baseline| over its density. All components of f count alike."""
        from scipy.special import logsumexp

        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log(np.nan_to_num(np.abs(self.values - baseline)))
        logs += (self.domain.log_density(self.y) - self.log_mixture)[:, None]
        logs = logs[:, np.isfinite(logs).any(axis=0)]
        totals = logsumexp(logs, axis=0)
        return np.asarray(logsumexp(logs - totals, axis=1) + totals.mean())


def find_transports(
    caller: Caller, domain: Domain, budget: int, random: np.random.Generator
) -> list[Transport]:
    """Those that suit f, from at most `budget` evaluations. There are none if f seems constant."""
    d = domain.d
    size = min(max(budget // 24, 64, 12 * d), max(1024, 32 * d), budget // 3)
    if d > _MOST_ADAPTED or size < max(4 * d, 32):
        return []
    rounds = iter(range(budget // size))

    def draw(bell: _Bell) -> tuple[_Bell, Floats, Floats]:
        y = bell.draw(size, random)
        return bell, y, columns_of(caller, _Listed(y, domain), size, domain)

    anchor, baseline = None, np.zeros(1)
    scales = itertools.cycle(_SEARCH_OF_INFINITE if domain.is_infinite else _SEARCH)
    for scale, _ in zip(scales, rounds, strict=False):
        pool = _Pool(domain, *draw(_Bell(np.zeros(d), scale * np.eye(d))))
        if anchor is None and not domain.is_infinite and not np.isnan(pool.values).all():
            row = _most_usual(pool.values)
            anchor, baseline = pool.y[row], pool.values[row]
        if (np.abs(pool.values - baseline) > 0).any():
            break
    else:
        return []
    enough, settled = max(size / 10, 2 * d, 16), 0
    for _ in itertools.islice(rounds, _MOST_ROUNDS):
        weights, power = _tempered(pool.log_weights(baseline), enough)
        settled += power == 1 and _effective(weights) >= enough
        if settled > _SETTLED and _effective(weights) > max(2 * size, 4 * d * d):
            break
        bell, y, values = draw(_refitted(pool.bells[-1], pool.y, weights))
        pool.add(bell, y, np.broadcast_to(values, (size, pool.values.shape[1])))
    return _best_transports(pool, anchor, baseline, enough)


def _most_usual(values: Floats) -> int:
    """The row that is nearest to the medians of the columns."""
    gaps = np.abs(values - np.nanquantile(values, 0.5, axis=0, method="lower"))
    return int(np.nanargmin((gaps / np.maximum(np.nanmax(gaps, axis=0), 1e-300)).sum(axis=1)))


def _effective(weights: Floats) -> float:
    """The number of points that weights with the sum 1 are worth."""
    return float(1 / (weights @ weights))


def _tempered(log_weights: Floats, enough: float) -> tuple[Floats, float]:
    """The weights at the largest power 0.8^k that leaves enough points, or most that have mass."""
    logs = log_weights - log_weights.max()
    enough = min(enough, 0.7 * np.isfinite(logs).sum())
    for k in itertools.count():
        weights = np.exp(0.8**k * logs)
        weights /= weights.sum()
        if _effective(weights) >= enough:
            break
    return weights, 0.8**k


def _refitted(bell: _Bell, y: Floats, weights: Floats, scales: Floats | float = 1.0) -> _Bell:
    """With the mean and the covariance of the weighted points, but for what noise could explain.

    `scales` weights the points once more, as in the fit of Student's distribution.
    """
    d, count = len(bell.centre), _effective(weights)
    v, weights = bell.whitened(y), weights * scales / (weights * scales).sum()
    mean = weights @ v
    v -= mean
    cov = (v.T * weights) @ v
    sphere = np.trace(cov) / d * np.eye(d)
    noise = np.trace(cov) / count
    # James and Stein's shrinkage for the mean, and Ledoit and Wolf's for the covariance.
    mean *= 1 - _share(noise * max(d - 2, 0) / d, mean @ mean)
    cov += _share(noise * np.trace(cov) * (d + 1) / d, ((cov - sphere) ** 2).sum()) * (sphere - cov)
    cov = (count * cov + np.eye(d) / 2) / (count + 1 / 2)
    return _Bell(bell.centre + mean @ bell.factor, np.linalg.cholesky(cov).T @ bell.factor)


def _share(noise: float, signal: float) -> float:
    return noise / signal if noise < signal else 1.0


def _best_transports(
    pool: _Pool, anchor: Floats | None, baseline: Floats, enough: float
) -> list[Transport]:
    """Those under which the terms of a rule would be nearly the smallest, in the mean square."""
    from scipy.special import logsumexp

    anchors = [(anchor, baseline)]
    if anchor is not None:  # On the flank of a peak even the median is too high.
        row = np.nanargmin(np.abs(pool.values).max(axis=1))
        anchors.append((pool.y[row], pool.values[row]))
    log_weights = [pool.log_weights(value) for _, value in anchors]
    found = []
    for stretch, bell in _shapes(pool, _tempered(log_weights[0], enough)[0]):
        _, lengths, axes = np.linalg.svd(bell.factor)  # the principal components, the longest first
        shape = bell.centre, lengths[:, None] * axes, stretch
        log_ratios = pool.log_mixture - Transport(*shape).log_density(pool.y)
        squares = [logsumexp(2 * logs + log_ratios) for logs in log_weights]
        found.append((min(squares), Transport(*shape, anchors[np.argmin(squares)][0])))
    least = min(square for square, _ in found)
    return [transport for square, transport in found if square < least + 2 * math.log(_WORSE)]


def _shapes(pool: _Pool, weights: Floats) -> Iterator[tuple[float, _Bell]]:
    """Each stretch with its bell. The heavier the tails, the less the far points count in it."""
    bell = _refitted(pool.bells[-1], pool.y, weights)
    for stretch, freedom in _SHAPES:
        for _ in range(8 if freedom < math.inf else 0):
            scales = 1 / (freedom + (bell.whitened(pool.y) ** 2).sum(axis=1))
            bell = _refitted(bell, pool.y, weights, scales)
        yield stretch, bell
