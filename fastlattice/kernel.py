"""A kernel of one's own, and the checks that the search relies on."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.checks import unmasked
from ._base.types import Floats
from ._compiler.arithmetic import ROUNDING
from ._engine.footprint import transform_bytes
from ._engine.omega.tabulated import Tabulated, mean_over_period
from ._system.limits import require_memory
from ._system.pool import spans

_CHUNK = 2**16
_CLEARLY = 1e-9  # of the largest value; less can be the error of a formula or of a quadrature
_PROBE = 2**12
_BEYOND_DOUBLES = 60  # A best merit of about n^−α is then lost in their rounding.
_SWAMPING = 15 / 16  # A constant that is more of the peak than this costs a double over a digit.


@dataclass(frozen=True)
class Kernel:
    """The criterion whose merit is (1/n)·Σ_k Π_j (1 + γ_j·ω(x_kj)) − 1, for a function of yours.

    Parameters
    ----------
    omega : function
        Takes an array of points in [0, 1), and returns ω at each. It must be finite, also at 0,
        have ω(x) = ω(1 − x), and have no negative Fourier coefficient. Its mean need not be 0.

    Examples
    --------
    >>> import fastlattice as fl
    >>> own = fl.construct(2**10, 5, "j^-2", criterion=fl.Kernel(lambda x: x * x - x + 1 / 6))
    >>> own == fl.construct(2**10, 5, "j^-2", criterion="sobolev")
    True
    """

    omega: Callable[[Floats], ArrayLike]

    def __post_init__(self) -> None:
        if not callable(self.omega):
            raise TypeError(f"omega must be a function of an array, not {self.omega!r:.60}")


def peak_and_smoothness(kernel: Kernel) -> tuple[float, float]:
    """The size of ω, and the α at which its coefficients fall like 1/h^α."""
    values = _values(kernel, _PROBE)
    if (peak := float(np.abs(values).max())) == 0:
        raise ValueError("the kernel is 0 everywhere")
    coefficients = np.abs(np.fft.rfft(values / peak, norm="forward"))
    # Two neighbours each, since some kernels have odd or even frequencies only.
    low, high = coefficients[[8, 16]] + coefficients[[9, 17]] * (coefficients[8] < 1e-13)
    return peak, min(max(round(math.log2(low / high), 2), 1), 8) if min(low, high) > 1e-14 else 8


def constant_of(kernel: Kernel, peak: float) -> float:
    """The integral of ω/peak; 0 unless it stands clear of rounding and of aliasing.

    The mean over N points exceeds the integral by terms that fall like a power of N. Three such
    means tell that power, and so the integral (Aitken's extrapolation).
    """
    half = _values(kernel, _PROBE)[: _PROBE // 2 + 1] / peak
    coarse, middle, fine = (mean_over_period(half[::step], _PROBE // step) for step in (4, 2, 1))
    first, second = coarse - middle, middle - fine
    constant = fine - (second**2 / (first - second) if first > 1.5 * second > 0 else 0.0)
    return constant if constant > 4 * abs(second) + 1e-14 else 0.0


def tabulate(kernel: Kernel, n: int, peak: float, alpha: float, constant: float) -> Tabulated:
    """ω/peak less a constant at the points k/n, once it has passed the checks there.

    The table's own `constant` is smaller if the one given would leave it a negative mean.
    """
    needs_pairs = alpha * math.log2(n) > _BEYOND_DOUBLES
    is_long = (needs_pairs or constant > _SWAMPING) and _takes_long_doubles(kernel)
    kind = np.longdouble if is_long else np.float64
    require_memory(
        transform_bytes(n) + (32 if is_long else 8) * n, f"a kernel at n = {n}", "use a smaller n"
    )
    values = _values(kernel, n, constant * peak, kind)
    values /= peak
    if constant and (excess := -mean_over_period(values[: n // 2 + 1].astype(float), n)) > 0:
        values += min(excess, constant)
        constant -= min(excess, constant)
    half = values[: n // 2 + 1].astype(float)
    gaps = np.abs(values[1 : n // 2 + 1] - values[:0:-1][: n // 2])
    # A formula with a constant in doubles, such as π, is not symmetric to more digits than those.
    has_pairs = is_long and needs_pairs and gaps.max() < ROUNDING / 8
    low = (values[: n // 2 + 1] - half).astype(float) if has_pairs else None
    if gaps.max(initial=0) > _CLEARLY:
        k = int(gaps.argmax()) + 1
        here, there = peak * (values[[k, n - k]] + constant)
        raise ValueError(
            f"the kernel is not symmetric: it is {here:.10g} at x = {k / n:.10g}, "
            f"but {there:.10g} at 1 - x"
        )
    del values, gaps
    coefficients = np.fft.irfft(half, n)[: n // 2 + 1]
    if coefficients[h := int(coefficients.argmin())] < -_CLEARLY:
        raise ValueError(
            f"the kernel has the negative Fourier coefficient {peak * coefficients[h]:.3g} at the "
            f"frequency {h} of n = {n}, so it gives no squared error; "
            + ("check its sign and its formula" if h else "add a constant that makes its mean 0")
        )
    negative_part = -2 * float(np.minimum(coefficients, 0).sum())
    noise = constant * float(np.finfo(kind).eps) / 4  # from rounding ω while it had the constant
    return Tabulated(half, n, alpha, negative_part, constant, noise, low)


def _takes_long_doubles(kernel: Kernel) -> bool:
    """Whether ω can be had in more digits than those of a double."""
    with suppress(Exception):  # A function may refuse them in any way.
        found = _call(kernel, np.arange(_PROBE, dtype=np.longdouble) / _PROBE)
        agrees = np.abs(found - _values(kernel, _PROBE)).max() < 1e-13 * np.abs(found).max()
        return found.dtype == np.longdouble and bool(agrees)
    return False


def _values(kernel: Kernel, n: int, constant: float = 0.0, kind: Any = np.float64) -> Floats:
    """ω(k/n) − constant, taken in numbers of a kind."""
    values = np.empty(n, kind)
    for begin, end in spans(n, _CHUNK):
        found = _call(kernel, np.arange(begin, end, dtype=kind) / n)
        values[begin:end] = found - kind(constant)
    if not np.isfinite(values).all():
        k = int(np.isfinite(values).argmin())
        raise ValueError(f"the kernel is not finite: it is {values[k]} at x = {k / n:.10g}")
    return values


def _call(kernel: Kernel, x: NDArray[Any]) -> NDArray[Any]:
    try:
        with np.errstate(all="ignore"):  # What comes of it is refused by the caller.
            result = kernel.omega(x)
    except (TypeError, ValueError) as error:
        error.add_note("omega gets an array; numpy.vectorize adapts a function of one number")
        raise
    found = np.asarray(unmasked("the result of omega", result))
    if found.dtype.kind not in "fiu":
        raise TypeError(f"omega must return real numbers, not {found.dtype}")
    if found.shape != x.shape:
        raise ValueError(f"omega must keep the shape {x.shape}, not give {found.shape}")
    return found
