"""The component-by-component loop: Algorithm 2 of Kritzinger and Laimer, as the paper writes it.

This is the plain search, which takes any n, weights and kernels. Its parts are in `_plain/`. For a
prime power, one kernel and product or POD weights, `_engine/` finds the same vector faster.

The paper's kernel is φ = 1 + ω. Its factor 1 + γ·φ is (1 + γ)·(1 + γ′·ω) with γ′ = γ/(1 + γ), so
under `star` both searches run with ω and γ′.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ._base.system.pool import Pool
from ._search.choice.by_points import choose, direct_scores
from ._search.eta.by_points.fold import fold
from ._search.eta.by_points.merits import Merits
from ._search.eta.by_points.problem import PointProblem
from ._search.eta.by_points.tables import tables
from ._search.product.by_points import DivisorCirculants


def search(
    problem: PointProblem,
    periods: Sequence[int],
    known: Sequence[int],
    merits: Merits,
    pool: Pool,
    *,
    distinct: bool = False,
    direct: bool = False,
) -> Iterator[int]:
    """Yield the components one by one, and book each in `merits`.

    Component j is n/periods[j] times a unit, where the period is n/b^w_j. The `known` ones, of
    which there is at least the first, are taken without a search.
    """
    n, z, product = problem.n, list[int](), None
    taken = np.zeros(n // 2 + 1, bool)  # the components that `distinct` rules out, up to sign
    kernels = tables(problem.criteria, n, pool)  # a) the table of ω
    weights = problem.weights(n // 2 + 1)  # b) the first η

    for j, (period, omega) in enumerate(zip(periods, kernels, strict=True)):
        eta = fold(weights.eta(j), n, period)  # c) 1: η′ is the sum of the b^w_j parts of η
        if j < len(known):
            z.append(known[j])
        else:
            if product is None or product.period != period:
                product = DivisorCirculants(period, pool)
            # c) 2: the scores T = Ω·η′
            scores = (
                direct_scores(product.units, eta, omega)
                if direct
                else product(eta.moving, omega.values, n)
            )
            z.append(choose(scores, taken, eta, omega, j))  # c) 3: their argmin
        taken[min(z[j], n - z[j])] = distinct
        merits.book(eta, omega, z[j])
        weights.update(j, omega.at(z[j]), omega.rms)  # c) 4: η ← η·(1 + γ_j·ω(k·z_j/n))
        yield z[j]
