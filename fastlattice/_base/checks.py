"""Checks of plain arguments, and the package's warning."""

import inspect
import math
import numbers
import warnings
from collections.abc import Collection
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

_T = TypeVar("_T")
_INNER = "fastlattice", "scipy"

MAX_N = 2**40
"""The most points a rule may have."""

MAX_D = 10**7
"""The most coordinates a rule may have."""


class FastLatticeWarning(UserWarning):
    """The result is usable, but perhaps not what was meant."""

    __module__ = "fastlattice"  # as tracebacks and pickles name it


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package, and outside SciPy's engines."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _INNER:
        frame, level = frame.f_back, level + 1
    with suppress(ValueError):  # Python raises this if standard error is closed.
        warnings.warn(message, FastLatticeWarning, stacklevel=level)


def integer(name: str, value: object, low: float, high: int | None = None) -> int:
    """Return the argument `name` as an int from `low` to `high`, both included."""
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        advice = "; write a power as 2**10 or 10**6" if name == "n" else ""
        raise TypeError(f"{name} must be an integer, not {value!r}{advice}")
    number = int(value)
    if number < low:
        raise ValueError(f"{name} must be at least {low}, not {number}")
    if high is not None and number > high:
        limit = f"2^{high.bit_length() - 1}" if high == MAX_N else high
        raise ValueError(f"{name} must be at most {limit}, not {number}")
    return number


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """The same for a count that may be written as a float, such as 1e6."""
    if isinstance(value, float | np.floating):
        if not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}")
        value = int(value)
    return integer(name, value, low, high)


def flag(name: str, value: object) -> bool:
    """Return the argument `name`, which must be True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def real(name: str, value: object, low: float, high: float = math.inf) -> float:
    """Return the argument `name` as a float from `low` to before `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not low <= float(value) < high:
        limit = "finite" if high == math.inf else f"below {high:g}"
        raise ValueError(f"{name} must be at least {low:g} and {limit}, not {value}")
    return float(value)


def generator(rng: Any) -> "np.random.Generator":
    """Return the argument `rng` as a generator."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        if isinstance(rng, np.random.RandomState):  # NumPy takes one from version 2.2 on.
            return np.random.default_rng(rng.randint(2**31 - 1, size=4))
        message = f"rng must be a seed of 0 or more, or a numpy.random.Generator, not {rng!r:.60}"
        raise type(error)(message) from None


def unmasked(name: str, value: _T) -> _T:
    """Return the argument `name`. A conversion would uncover the masked entries of an array."""
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and np.any(value.mask):
        raise ValueError(f"{name} must have no masked entries")
    return value


def one_of(name: str, value: object, options: Collection[str]) -> str:
    """Return the argument `name`, which must be one of the strings in `options`."""
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
