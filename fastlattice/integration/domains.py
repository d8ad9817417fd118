"""What an integral is taken over, and the maps from uniform or normal points onto it."""

import math
import numbers
import warnings
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import MAX_D, integer, unmasked
from .._base.types import Floats

EDGE = 2.0**-53
"""How near to 0 or 1 a probability may come. No double below 1 is nearer."""

_NEAREST_TO_0 = 1e-100  # for a coordinate of the cube, where f may be singular
_CLEARLY = 1e-8  # A correlation that is wrong by less may have been rounded.


class Domain(ABC):
    """The image of the unit cube of d dimensions."""

    d: int
    volume = 1.0
    """What the mean of f is multiplied by."""
    nearest_to_0: Floats | float = EDGE
    nearest_to_1: Floats | float = EDGE
    """Uniforms that are nearer to a face than these all give the same point."""

    @property
    def columns(self) -> int:
        """The number of coordinates of its own points."""
        return self.d

    @abstractmethod
    def from_uniforms(self, u: Floats) -> Floats:
        """The points for the rows of an array in [0, 1], which it may overwrite."""


class Unbounded(Domain):
    """A domain with tails. It is also an image of d standard normals, which a fit can reshape."""

    @abstractmethod
    def from_normals(self, y: Floats) -> Floats:
        """The points for the rows of an array, which it may overwrite."""

    def from_uniforms(self, u: Floats) -> Floats:
        return self.from_normals(to_normals(u))


def to_normals(u: Floats) -> Floats:
    """Overwrite uniforms with standard normals, none of them infinite."""
    from scipy.special import ndtri

    return ndtri(np.clip(u, EDGE, 1 - EDGE, out=u), out=u)


class Cube(Domain):
    """The unit cube, without its faces."""

    nearest_to_0 = _NEAREST_TO_0

    def __init__(self, d: int) -> None:
        self.d = d

    def from_uniforms(self, u: Floats) -> Floats:
        return np.clip(u, _NEAREST_TO_0, 1 - EDGE, out=u)

    def __repr__(self) -> str:
        return f"the unit cube in {_counted(self.d, 'dimension')}"


class Box(Domain):
    """The box with low[j] < x[j] < high[j], over which `integrate` gives the integral.

    Parameters
    ----------
    low, high : number or sequence of numbers
        Finite bounds. A number serves for all coordinates.

    Examples
    --------
    >>> import fastlattice as fl
    >>> estimate = fl.integrate(lambda x: x[:, 0] * x[:, 1], over=fl.Box(0, [2, 3]), rng=0)
    >>> round(estimate.value, 9)
    9.0
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        advice = "; for an unbounded domain use fl.Normal or a list of SciPy's distributions"
        ends = [_finite_array(*each, 1, advice) for each in (("low", low), ("high", high))]
        if ends[0].ndim == ends[1].ndim == 1 and len(ends[0]) != len(ends[1]):
            raise ValueError(f"low has {len(ends[0])} entries, but high has {len(ends[1])}")
        self.low, self.high = map(_frozen, np.broadcast_arrays(*map(np.atleast_1d, ends)))
        if not (is_open := np.nextafter(self.low, np.inf) < self.high).all():
            j = int(is_open.argmin())
            raise ValueError(
                f"low must be below high, but coordinate {j + 1} runs from {self.low[j]} "
                f"to {self.high[j]}"
            )
        with np.errstate(over="ignore"):
            mantissas, exponents = np.frexp(self.high - self.low)
        log_volume = float(np.log2(mantissas).sum() + exponents.sum())
        if not abs(log_volume) < 1000:
            raise ValueError(
                f"the box has the volume 2^{log_volume:.0f}, which a double cannot hold; "
                "a list of scipy.stats.uniform gives the mean over it"
            )
        self.d, self.volume = len(self.low), _product(mantissas, int(exponents.sum()))
        steps = np.spacing(np.abs([self.low, self.high])) / (self.high - self.low)
        self.nearest_to_0, self.nearest_to_1 = np.maximum(steps, [[_NEAREST_TO_0], [EDGE]])

    def from_uniforms(self, u: Floats) -> Floats:
        u = np.maximum(u, _NEAREST_TO_0, out=u)
        u *= self.high - self.low
        u += self.low
        inside = np.nextafter(self.low, self.high), np.nextafter(self.high, self.low)
        return np.clip(u, *inside, out=u)

    def __reduce__(self) -> tuple[Any, ...]:
        return Box, (self.low.tolist(), self.high.tolist())

    def __repr__(self) -> str:
        return f"Box({_brief(self.low)}, {_brief(self.high)})"


class Normal(Unbounded):
    """The multivariate normal distribution, under which `integrate` gives the expectation.

    Independent variables are a rule's coordinates as they stand. Of correlated ones, a rule's
    coordinates are the principal components, by falling variance, and `d` is the rank.

    Parameters
    ----------
    mean : number or sequence of numbers
    cov : matrix, sequence of variances or one variance, optional
        It may be singular. By default the variables are independent, with the variance 1.

    Examples
    --------
    >>> import fastlattice as fl
    >>> pair = fl.Normal([0, 0], [[1, 0.5], [0.5, 1]])
    >>> round(fl.integrate(lambda x: x[:, 0] * x[:, 1], over=pair, rng=0).value, 4)
    0.5
    """

    def __init__(self, mean: ArrayLike, cov: ArrayLike | None = None) -> None:
        centre = _finite_array("mean", mean, 1)
        spread = _finite_array("cov", 1 if cov is None else cov, 2)
        if spread.ndim == 2 and spread.shape[0] != spread.shape[1]:
            raise ValueError(f"cov must be square, not of the shape {spread.shape}")
        if centre.ndim and spread.ndim and len(centre) != len(spread):
            raise ValueError(f"mean has {len(centre)} entries, but cov is for {len(spread)}")
        variances = spread.diagonal() if spread.ndim == 2 else spread
        centre, variances = np.broadcast_arrays(*np.atleast_1d(centre, variances))
        if variances.min() < 0:
            j = int(variances.argmin())
            raise ValueError(f"cov gives variable {j + 1} the negative variance {variances[j]}")
        rounding = 1e-5 if getattr(cov, "dtype", None) == np.float32 else _CLEARLY
        is_correlated = spread.ndim == 2 and np.count_nonzero(spread) > np.count_nonzero(variances)
        factor = _principal_factor(spread, rounding) if is_correlated else np.sqrt(variances)
        self.__setstate__({"mean": centre, "factor": factor})

    @property
    def columns(self) -> int:
        return len(self.mean)

    @property
    def is_correlated(self) -> bool:
        """Whether `factor` is a matrix A with x = mean + y·A. If not, it has the deviations."""
        return bool(self.factor.ndim == 2)

    def from_normals(self, y: Floats) -> Floats:
        x = y @ self.factor if self.is_correlated else np.multiply(y, self.factor, out=y)
        x += self.mean
        return x

    def __getstate__(self) -> dict[str, Any]:
        """The factor is kept, since a fit is made for it and another LAPACK may find another."""
        return {"mean": self.mean, "factor": self.factor}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.mean, self.factor = _frozen(state["mean"]), _frozen(state["factor"])
        self.d = len(self.factor)

    def __repr__(self) -> str:
        kind = "correlated" if self.is_correlated else "independent"
        rank = f", of rank {self.d}" if self.d < len(self.mean) else ""
        return f"Normal({_counted(len(self.mean), f'{kind} variable')}{rank})"


def _principal_factor(cov: Floats, rounding: float) -> Floats:
    """A with Aᵀ·A = cov, whose rows are orthogonal and fall in length.

    The rank is that of the correlations, so a variable is not lost for having a small unit.
    """
    deviations = np.sqrt(cov.diagonal())
    units = np.where(deviations > 0, deviations, 1e-150)
    with np.errstate(over="ignore"):
        correlations = np.clip(cov / units / units[:, None], -2, 2)
    if (gaps := np.abs(correlations - correlations.T)).max() > rounding:
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise ValueError(
            f"cov must be symmetric, but cov[{i}, {j}] is {cov[i, j]} "
            f"and cov[{j}, {i}] is {cov[j, i]}"
        )
    values, vectors = np.linalg.eigh(correlations)
    if values[0] < -rounding * values[-1]:
        raise ValueError(
            "cov must be positive semidefinite, but its correlations have the eigenvalue "
            f"{values[0]:.3g}; if its entries were rounded, give them in full"
        )
    kept = values > max(4 * len(cov) * EDGE * values[-1], -2 * values[0])
    factor = (vectors[:, kept] * np.sqrt(values[kept])).T * deviations
    factor = np.linalg.svd(factor, full_matrices=False)[0].T @ factor
    return factor * np.copysign(1, factor.sum(axis=1, keepdims=True))


class Marginals(Domain):
    """Independent variables, each with one of SciPy's distributions."""

    def __init__(self, variables: Sequence["_Variable"]) -> None:
        self.d, self._columns = len(variables), defaultdict[_Variable, list[int]](list)
        for j, variable in enumerate(variables):  # One call of SciPy serves all that are the same.
            self._columns[variable].append(j)

    def from_uniforms(self, u: Floats) -> Floats:
        for variable, columns in self._columns.items():
            u[:, columns] = variable.quantiles(u[:, columns].ravel()).reshape(len(u), -1)
        return u

    def __repr__(self) -> str:
        return _counted(self.d, "independent variable")


class _UnboundedMarginals(Marginals, Unbounded):
    def from_normals(self, y: Floats) -> Floats:
        from scipy.special import ndtr

        return self.from_uniforms(ndtr(y, out=y))


class _Variable:
    """A distribution, cut off at the outermost quantiles that SciPy can give."""

    def __init__(self, distribution: Any, place: int) -> None:
        self._name = f"entry {place} of over"
        self._inverse = getattr(distribution, "icdf", None) or getattr(distribution, "ppf", None)
        if self._inverse is None or isinstance(distribution, type):
            raise TypeError(
                f"{self._name} must be a SciPy distribution of one variable, such as "
                f"scipy.stats.norm(0, 1), not {distribution!r:.60}; bounds go in fl.Box(low, high)"
            )
        try:
            median = np.asarray(self._inverse(0.5))
        except TypeError as error:
            raise TypeError(f"{self._name} lacks its parameters: {error}") from None
        if median.ndim:
            raise ValueError(f"{self._name} has arrays as parameters; list each variable apart")
        if not np.isfinite(median):
            raise ValueError(f"{self._name} has no median; check its parameters")
        tails = EDGE * 16.0 ** np.arange(5)
        with np.errstate(all="ignore"), warnings.catch_warnings():
            # A poor quantile so far out does no harm.
            warnings.simplefilter("ignore", RuntimeWarning)
            ends = self._inverse(np.r_[0, tails]), self._inverse(np.r_[1, 1 - tails])
        self.is_bounded = bool(np.isfinite([ends[0][0], ends[1][0]]).all())
        is_finite = np.isfinite(ends[0][1:]) & np.isfinite(ends[1][1:])
        if not is_finite.any():
            raise ValueError(f"{self._name} has tails that reach beyond the range of a double")
        self._edge = tails[is_finite.argmax()]
        # A continuous variable stays off the ends of its support, where f may be singular.
        self._inside = np.nextafter([ends[0][0], ends[1][0]], median)
        if not (
            hasattr(distribution, "cdf") and np.diff(distribution.cdf(self._inside)) > 1 - 1e-4
        ):
            self._inside = np.array([-np.inf, np.inf])

    def quantiles(self, u: Floats) -> Floats:
        assert self._inverse is not None
        x = self._inverse(np.clip(u, self._edge, 1 - self._edge))
        if not (is_finite := np.isfinite(x)).all():
            k = is_finite.argmin()
            raise ValueError(f"{self._name} has the quantile {x[k]} at the probability {u[k]}")
        return np.clip(x, *self._inside)


Over = int | Box | Normal | Sequence[Any]


def resolve_domain(over: object) -> Domain:
    """The domain that the argument `over` names."""
    if isinstance(over, Domain):
        return over
    if isinstance(over, numbers.Integral):
        return Cube(integer("over", over, 1, MAX_D))
    if hasattr(over, "ppf") or hasattr(over, "icdf"):
        over = [over]
    if hasattr(over, "cov") and hasattr(over, "mean"):
        raise TypeError("a multivariate distribution must be given as fl.Normal(mean, cov)")
    if isinstance(over, str) or not isinstance(over, Sequence):
        raise TypeError(
            "over must be a number of dimensions, fl.Box(low, high), fl.Normal(mean, cov) or a "
            f"list of SciPy distributions, not {over!r:.60}"
        )
    integer("the number of distributions", len(over), 1, MAX_D)
    checked: dict[int, _Variable] = {}  # A list often repeats one distribution.
    for place, distribution in enumerate(over, 1):
        if id(distribution) not in checked:
            checked[id(distribution)] = _Variable(distribution, place)
    is_bounded = all(variable.is_bounded for variable in checked.values())
    variables = [checked[id(distribution)] for distribution in over]
    return Marginals(variables) if is_bounded else _UnboundedMarginals(variables)


def _finite_array(name: str, value: ArrayLike, most_axes: int, advice: str = "") -> Floats:
    try:
        array = np.asarray(unmasked(name, value))
    except ValueError as error:
        raise ValueError(f"{name} is no array of numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {value!r:.60}")
    if array.ndim > most_axes or array.size == 0:
        raise ValueError(f"{name} cannot have the shape {array.shape}")
    if not (is_finite := np.isfinite(array)).all():
        raise ValueError(f"{name} must be finite, not {array[~is_finite].flat[0]}{advice}")
    return array.astype(np.float64)


def _product(mantissas: Floats, exponent: int) -> float:
    """Π mantissas·2^exponent. No partial product leaves a double's range."""
    total = 1.0
    for mantissa in mantissas.tolist():
        total, carry = math.frexp(total * mantissa)
        exponent += carry
    return math.ldexp(total, exponent)


def _frozen(array: Floats) -> Floats:
    copy = np.array(array, order="C")
    copy.flags.writeable = False
    return copy


def _brief(values: Floats) -> str:
    return "[" + ", ".join(f"{x:g}" for x in values[:4]) + (", ...]" if len(values) > 4 else "]")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")
