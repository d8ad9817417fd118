"""A shortcut: the loop of `cbc.py` between two folds, compiled.

A reduced search has thousands of steps that take less time than a call from Python. The batch
calls the same kernels as that loop, and hands back every step that needs more than they can do.
"""

from typing import NamedTuple

from ..._base.compiler.jit import compiled
from ..._base.compiler.machine import only_steers
from ..eta.by_levels.arrays import Arrays, Struct
from ..eta.by_levels.passes import update_and_sum
from ..eta.by_levels.precision import leaves_double_double, needs_more_digits
from ..eta.by_levels.steps import defer_update
from ..product.small import SmallCirculants, multiply_small
from .active_set import ActiveSet, forget
from .budget import refill
from .proof import prove

_FFT_WORK = 32  # for each candidate, in entries of a pass


class Batch(NamedTuple):
    """What one compiled call is to do."""

    end: int
    """The step at which it stops."""
    work: int
    """About how many entries it may touch before it returns, to answer Ctrl-C."""
    fft_cost: float
    """The cost of scoring all candidates by FFT, in sums of one candidate."""
    generator: int
    period: int
    """With the generator, this gives the component of a candidate."""


@compiled
def run_batch(
    eta: Arrays, active: ActiveSet, budget: Struct, small: SmallCirculants, batch: Batch
) -> None:
    """Make steps up to the end of the batch, or up to one that needs Python."""
    only_steers()
    now, count = eta.now, eta.levels[0, -1]["size"]
    now["work"] = 0
    while now["count"] < batch.end and not leaves_double_double(now, eta.low):
        if now["work"] >= batch.work:
            return
        if not prove(eta, active, budget, batch.generator, batch.period):
            if count > len(small.scores) or now["tolerance"] == 0:
                return
            error = multiply_small(small, eta.values[0], eta.levels[0])  # c) 2
            now["work"] += _FFT_WORK * count
            if not refill(active, budget, small.scores[:count], error, (0.0, 0.0), batch.fft_cost):
                forget(active)
                return
            prove(eta, active, budget, batch.generator, batch.period)  # c) 3
        if needs_more_digits(now, eta.steps[now["count"]]):
            return
        defer_update(now, eta.steps[now["count"]])  # c) 4
    update_and_sum(eta, eta.sums[:0])  # The fold comes next, so no sums can share this pass.
