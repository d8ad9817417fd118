"""A lattice rule as an engine of `scipy.stats.qmc`."""

from functools import lru_cache
from typing import Any, Self

from scipy.stats.qmc import QMCEngine

from ._base.checks import MAX_D, flag, generator, integer, warn
from ._base.primes import radix
from ._base.types import Floats
from .construction import construct
from .lattice import Lattice, checked_rule, record_of

__all__ = ["LatticeEngine"]


class LatticeEngine(QMCEngine):  # type: ignore[misc]
    """The points of a rank-1 lattice rule, in radical-inverse order.

    Parameters
    ----------
    d : int
        The number of coordinates.
    rule : Lattice, optional
        A rule of at least d coordinates. By default one of 2^20 points is constructed, embedded
        from 2^6, for the criterion `sobolev` and the weights j^-2.
    scramble : bool, optional
        Add a random shift, modulo 1. Without it the first point is 0.
    rng : seed, numpy.random.Generator or RandomState, optional
    seed : optional
        The name under which SciPy passes `rng` when it builds further engines.
    optimization : optional
        As for SciPy's own engines. Anything but None moves the points off the lattice.

    Examples
    --------
    >>> import fastlattice as fl
    >>> from fastlattice.qmc import LatticeEngine
    >>> LatticeEngine(2, rule=fl.Lattice([1, 3], 8), scramble=False).random(2)
    array([[0. , 0. ],
           [0.5, 0.5]])
    """

    def __init__(
        self,
        d: int,
        *,
        rule: Lattice | None = None,
        scramble: bool = True,
        rng: Any = None,
        seed: Any = None,
        optimization: str | None = None,
    ) -> None:
        d, self.scramble = integer("d", d, 1, MAX_D), flag("scramble", scramble)
        if rng is not None and seed is not None:
            raise TypeError("give rng or seed, not both")
        rule = _default_rule(d) if rule is None else checked_rule(rule)
        if rule.d < d:
            raise ValueError(f"rule has {rule.d} coordinates, fewer than d = {d}")
        random = generator(seed if rng is None else rng)
        if random.bit_generator.seed_seq is None:  # SciPy cannot spawn from a RandomState.
            random = generator(random.integers(2**63, size=2))
        super().__init__(d, optimization=optimization, rng=random)
        self.rule = rule if rule.d == d else rule.restrict(d=d)
        self._shift = self.rng.random(d) if scramble else None
        record = record_of(rule)
        self._good_from = 1 if record is None or rule.embedded_from else rule.n
        # qmc_quad builds further engines from these, and needs their shifts to differ.
        self._init_quad = {"d": d, "rule": rule, "scramble": True}

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        start, stop = self.num_generated, self._advanced(n)
        base = radix(self.rule.n)
        sizes = [base**level for level in range(self.rule.n.bit_length())]
        if n and not (stop in sizes or (n in sizes and start % n == 0)):
            amount = f"a power of {base}" if base < self.rule.n else f"all {base}"
            warn(f"these {n} points are not a complete lattice; draw {amount}")
        elif n and stop < self._good_from:
            warn(f"the rule is not embedded, so it is good only with all its {self.rule.n} points")
        return self.rule.points(start, stop, order="radical-inverse", shift=self._shift)

    def fast_forward(self, n: int) -> Self:
        """Skip n points, in constant time."""
        self.num_generated: int = self._advanced(n)
        return self

    def _advanced(self, n: int) -> int:
        stop = int(self.num_generated) + integer("n", n, 0)
        if stop > self.rule.n:
            raise ValueError(
                f"the rule has {self.rule.n} points, of which {self.num_generated} are used, "
                f"so {n} more cannot be had; reset the engine or give it a larger rule"
            )
        return stop


@lru_cache(maxsize=8)
def _default_rule(d: int) -> Lattice:
    return construct(2**20, d, "j^-2", criterion="sobolev", embedded_from=2**6, distinct=True)
