"""The smallest size at which a constructed rule is certified to have a given discrepancy."""

import math
import warnings
from dataclasses import replace

import numpy as np

from .._base.checks import MAX_N
from .._base.series import running_sums, safe_log
from .._base.system.limits import available_memory
from .._base.types import Floats, Integers
from .._engine.omega.cosecant import Cosecant
from ..construction import construct
from ..construction._recipe import Request, make_job, periods_of
from ..construction._searches import run_for
from ..weights import product_weights
from ._certificate import MOST_LEADING, certificate

_REACH = 2**31  # Σ b^(m − w_j) of the largest search that is tried unasked: some ten seconds
_LIFT_WORK = 16  # A lift searches every size twice, and skips few transforms.


def certified_sizes(
    eps: float, request: Request, base: int, most: int | None, threads: int | None
) -> dict[int, float]:
    """The logarithm of the certified discrepancy at some powers of a base, in the place of n.

    The last one meets eps, or else is as large as `most`, or time and memory, allow.
    """

    def log_upper(n: int) -> float:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(coordinates are constant|components repeat)")
            rule = construct(**vars(replace(request, n=n)), threads=threads)
        return certificate(rule, gamma, threads=threads).log_upper

    found, gamma = dict[int, float](), product_weights(request.weights, request.d).product
    m, reach = max(round(math.log(request.start.n, base)), 1) if request.start else 1, 0
    while base**m <= (most or MAX_N):
        job = make_job(replace(request, n=base**m))
        periods = periods_of(base**m, job.recipe.w)
        work = periods.sum(dtype=float) * (_LIFT_WORK if job.recipe.embedded_from else 1)
        is_slow = most is None and work > _REACH
        is_large = run_for(job).peak_bytes > (available_memory() or math.inf)
        if reach and (is_slow or is_large):
            break
        reach, m = base**m, m + 1
        if _log_floor(reach, gamma, periods) <= math.log(eps):
            found[reach] = log_upper(reach)
            if found[reach] <= math.log(eps):
                break
    return found if reach in found else found | {reach: log_upper(reach)}


def _log_floor(n: int, gamma: Floats, periods: Integers) -> float:
    """What the certificate's upper end is at least, for every vector.

    One coordinate alone has the discrepancy 1/period. And since ω ≥ −1, the point k = 0 alone gives
    the group of j a sum of at least Π(1 + γ_i·ω(0))/n − 1, with weights held to 1. That bounds all
    groups but the leading ones, which are split.
    """
    light = np.minimum(gamma, 1)
    excess = running_sums(np.log1p(light * Cosecant(n).peak)) - math.log(n)
    groups = safe_log(light) + safe_log(np.expm1(np.minimum(excess, math.log(2))))
    is_late = np.cumsum(gamma > 0) > MOST_LEADING
    is_late &= (np.diff(gamma) <= 0).all()  # Otherwise the certificate takes another order.
    return float(np.append(groups[is_late], safe_log(gamma / periods)).max())
