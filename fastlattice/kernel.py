"""A kernel of one's own, and the checks that the search relies on."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._base.checks import unmasked
from ._base.limits import require_memory
from ._base.pool import spans
from ._base.types import Floats
from ._engine.footprint import transform_bytes
from ._engine.omega.tabulated import Tabulated

_CHUNK = 2**16
_CLEARLY = 1e-9  # of the largest value; less can be the error of a formula or of a quadrature
_PROBE = 2**12


@dataclass(frozen=True)
class Kernel:
    """The criterion whose merit is (1/n)·Σ_k Π_j (1 + γ_j·ω(x_kj)) − 1, for a function of yours.

    Parameters
    ----------
    omega : function
        Takes an array of points in [0, 1), and returns ω at each. It must be finite, also at 0,
        have ω(x) = ω(1 − x), and have no negative Fourier coefficient.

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


def tabulate(kernel: Kernel, n: int, peak: float, alpha: float) -> Tabulated:
    """ω/peak at the points k/n, once it has passed the checks there."""
    require_memory(transform_bytes(n) + 8 * n, f"a kernel at n = {n}", "use a smaller n")
    values = _values(kernel, n)
    values /= peak
    half = values[: n // 2 + 1].copy()
    gaps = np.abs(half[1:] - values[:0:-1][: n // 2])
    if gaps.max(initial=0) > _CLEARLY:
        k = int(gaps.argmax()) + 1
        raise ValueError(
            f"the kernel is not symmetric: it is {peak * values[k]:.10g} at x = {k / n:.10g}, "
            f"but {peak * values[n - k]:.10g} at 1 - x"
        )
    del values, gaps
    coefficients = np.fft.irfft(half, n)[: n // 2 + 1]
    if coefficients[h := int(coefficients.argmin())] < -_CLEARLY:
        raise ValueError(
            f"the kernel has the negative Fourier coefficient {peak * coefficients[h]:.3g} at the "
            f"frequency {h} of n = {n}, so it gives no squared error; "
            + ("check its sign and its formula" if h else "add a constant that makes its mean 0")
        )
    return Tabulated(half, n, alpha, -2 * float(np.minimum(coefficients, 0).sum()))


def _values(kernel: Kernel, n: int) -> Floats:
    values = np.empty(n)
    for begin, end in spans(n, _CHUNK):
        try:
            with np.errstate(all="ignore"):  # What comes of it is refused below.
                result = kernel.omega(np.arange(begin, end) / n)
        except (TypeError, ValueError) as error:
            error.add_note("omega gets an array; numpy.vectorize adapts a function of one number")
            raise
        found = np.asarray(unmasked("the result of omega", result))
        if found.dtype.kind not in "fiu":
            raise TypeError(f"omega must return real numbers, not {found.dtype}")
        if found.shape != (end - begin,):
            raise ValueError(f"omega must keep the shape ({end - begin},), not give {found.shape}")
        values[begin:end] = found
    if not np.isfinite(values).all():
        k = int(np.isfinite(values).argmin())
        raise ValueError(f"the kernel is not finite: it is {values[k]} at x = {k / n:.10g}")
    return values
