"""The figures of merit that a search can minimise."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ._base.series import power_sum, running_sums, safe_log, truncated_sum
from ._base.types import Floats, Integers
from ._search.omega.harmonic import Harmonic
from ._search.omega.kernels import Bernoulli, Omega, Truncated, TruncatedEven
from ._search.omega.layout import Layout
from ._search.omega.tabulated import Tabulated
from ._search.problem import Problem
from ._search.tuning import Tuning
from .kernel import Kernel, constant_of, peak_and_smoothness, tabulate
from .weights import WIDE, AnyTable, Terms, WeightTable


@dataclass(frozen=True)
class Criterion(ABC):
    """The merit (1/n)·Σ_k Π_j (1 + γ_j·factor·ω(x_kj)) − 1."""

    name: str
    alpha: float
    """The Fourier coefficients of ω fall like 1/|h|^α."""
    factor: float = 1.0
    truncated: bool = field(default=False, kw_only=True)
    """Whether ω is cut off at |h| = n/2. If not, it has the peak ω(0) = 1."""
    constant: float = field(default=0.0, kw_only=True)
    """What `omega` leaves out of the kernel, over `factor`."""

    @property
    def is_star(self) -> bool:
        """`star` is Π β_j times `R1` under the weights γ_j/β_j, with β_j = 1 + γ_j."""
        return self.name == "star"

    @abstractmethod
    def omega(self, n: int) -> Omega:
        """The kernel at the points k/n."""

    def takes_a_transform(self, n: int) -> bool:
        """Whether making that does."""
        return self.omega(n).takes_a_transform

    def log_peak(self, n: int) -> float:
        """The logarithm of ω(0)."""
        return math.log(
            self.factor * (max(truncated_sum(self.alpha, n), 1) if self.truncated else 1)
        )

    def search_weights(self, weights: WeightTable) -> Floats:
        """The product weights that stand before ω."""
        return weights.product / (1 + weights.product) if self.is_star else weights.product

    def marks(self, n: int) -> tuple[float, ...]:
        """What tells the kernel from others, if its name does not."""
        return ()

    def prepared(self, n: int, *, keeps_constant: bool) -> "Criterion":
        """The criterion as it is best searched for one rule."""
        return self

    def log_factors(self, weights: WeightTable) -> Floats:
        """The logarithms of the factors by which the merits exceed those of ω."""
        gammas = weights.product
        return running_sums(np.log1p(gammas)) if self.is_star else np.zeros(len(gammas))

    def log_certain_terms(self, weights: WeightTable) -> Floats | None:
        """What a constant that is left in ω adds to the merit in each step, if there is one."""
        return None

    def log_offsets(self, weights: WeightTable) -> Floats | float:
        """What the merit gains in each step beside that of ω, before its factor."""
        return -math.inf

    def problem(
        self, layout: Layout, weights: WeightTable, periods: Integers, tuning: Tuning
    ) -> Problem:
        """The criterion and its weights, for an η by levels."""
        mantissas, exponents = np.frexp(self.search_weights(weights))
        mantissas, carries = np.frexp(mantissas * self.factor)
        return Problem(
            layout=layout,
            omega=self.omega(layout.n),
            gammas=(mantissas, exponents.astype(np.int64) + carries),
            order_weights=weights.order,
            periods=periods,
            log_factors=self.log_factors(weights),
            log_offsets=self.log_offsets(weights),
            tuning=tuning,
        )


@dataclass(frozen=True)
class NamedCriterion(Criterion):
    """One of the package's own."""

    make_omega: Callable[[int], Omega] = field(kw_only=True, compare=False)

    def omega(self, n: int) -> Omega:
        return self.make_omega(n)


@dataclass(frozen=True, eq=False)
class OwnCriterion(Criterion):
    """The criterion of a `Kernel`, for one call of the library. `factor` is the kernel's peak.

    A constant c in ω adds the same to every candidate, and would swamp their differences. Since
    1 + γ·ω = (1 + γ·c)·(1 + γ′·(ω − c)) with γ′ = γ/(1 + γ·c), the search gets ω − c and γ′. POD
    weights have no such factors, so under them the constant stays in.
    """

    kernel: Kernel = field(kw_only=True)
    _tables: dict[int, Tabulated] = field(default_factory=dict)
    _prepared_for: tuple[int, bool] | None = None

    def prepared(self, n: int, *, keeps_constant: bool) -> "OwnCriterion":
        if self._prepared_for == (n, keeps_constant):
            return self
        constant = 0.0 if keeps_constant else constant_of(self.kernel, self.factor)
        table = tabulate(self.kernel, n, self.factor, self.alpha, constant)
        return replace(
            self, constant=table.constant, _tables={n: table}, _prepared_for=(n, keeps_constant)
        )

    def takes_a_transform(self, n: int) -> bool:
        return True  # to check its coefficients

    def omega(self, n: int) -> Tabulated:
        if n not in self._tables:
            self._tables[n] = tabulate(self.kernel, n, self.factor, self.alpha, self.constant)
        return self._tables[n]

    def log_factors(self, weights: WeightTable) -> Floats:
        """The products A of the 1 + γ_j·c."""
        return running_sums(np.logaddexp(0, self._log_gamma_c(weights)))

    def log_offsets(self, weights: WeightTable) -> Floats:
        """The merit is A − 1 more than A times that of ω − c, and (A − 1)/A = Σ γ_j·c/A_j."""
        return self._log_gamma_c(weights) - self.log_factors(weights)

    def _log_gamma_c(self, weights: WeightTable) -> Floats:
        log_c = math.log(self.constant * self.factor) if self.constant else -math.inf
        return safe_log(weights.product) + log_c

    def log_certain_terms(self, weights: WeightTable) -> Floats | None:
        if weights.order is None or not (constant := constant_of(self.kernel, self.factor)):
            return None
        logs = safe_log(weights.product) + math.log(constant * self.factor)
        total, ending = np.full(len(logs), -np.inf), logs  # Σ Π γ·c over the sets that end in j
        for value in weights.order:
            total = np.logaddexp(total, ending + float(WIDE.ln(value)))
            ending = logs + np.append(-np.inf, np.logaddexp.accumulate(ending)[:-1])
        return total

    def search_weights(self, weights: WeightTable) -> Floats:
        gamma, c = weights.product, self.constant * self.factor
        with np.errstate(over="ignore", divide="ignore"):  # Each form serves where it is in range.
            return np.where(gamma * c <= 1, gamma / (1 + gamma * c), 1 / (1 / gamma + c))

    def marks(self, n: int) -> tuple[float, ...]:
        centred = self if n in self._tables else self.prepared(n, keeps_constant=False)
        return self.factor, *centred.omega(n).marks()


OWN = "kernel"
"""The name under which a rule records that its criterion was a `Kernel`."""

MIXED = "mixed"
"""The name under which it records a criterion for each coordinate."""

_NOT_STAR = (
    "do not go with the criterion 'star', whose theory is for product weights; "
    "choose another criterion, such as 'P2', 'sobolev' or 'R1'"
)

STAR = NamedCriterion("star", 1, truncated=True, make_omega=Harmonic)
_NAMED = [
    STAR,
    *(
        NamedCriterion(
            f"P{alpha}", alpha, 2 * power_sum(alpha), make_omega=partial(Bernoulli, alpha)
        )
        for alpha in (2, 4, 6, 8)
    ),
    NamedCriterion("sobolev", 2, 1 / 6, make_omega=partial(Bernoulli, 2)),
]

Criteria = str | Kernel | Sequence[str | Kernel]
Figure = Criterion | tuple[Criterion, ...]
"""One criterion, or one for each coordinate."""


def name_of(figure: Figure) -> str:
    """What a rule's record and the commands call it."""
    return figure.name if isinstance(figure, Criterion) else MIXED


def resolve_figure(criteria: Criteria, weights: AnyTable, d: int) -> Figure:
    """Check the argument `criterion`, also against the weights. A list of equals is one."""
    figure: Figure
    if isinstance(criteria, str | bytes) or not isinstance(criteria, Sequence | np.ndarray):
        figure = resolve_criterion(criteria)
    elif len(criteria) < d:
        raise ValueError(f"too few criteria: {len(criteria)} given for {d} coordinates")
    else:
        # A criterion that comes again is the same object, so that its table can be kept.
        known: dict[object, Criterion] = {}
        keys = [
            id(each) if isinstance(each, Kernel) else resolve_criterion(each).name
            for each in criteria[:d]
        ]
        for key, each in zip(keys, criteria, strict=False):
            known[key] = known.get(key) or resolve_criterion(each)
        figure = tuple(known[key] for key in keys) if len(known) > 1 else known[keys[0]]
        if len(known) > 1 and "star" in known:
            raise ValueError(
                "'star' is a criterion of the whole rule; for one coordinate take 'R1'"
            )
    if isinstance(figure, Criterion) and figure.is_star:
        if isinstance(weights, Terms):
            raise ValueError(f"SPOD weights, projections and sums {_NOT_STAR}")
        if weights.order is not None:
            raise ValueError(f"POD weights {_NOT_STAR}")
    return figure


def resolve_criterion(name: str | Kernel | Criterion) -> Criterion:
    """The criterion of a name, in any case of letters, or of a kernel."""
    if isinstance(name, Criterion):
        return name
    if isinstance(name, Kernel):
        peak, alpha = peak_and_smoothness(name)
        return OwnCriterion(OWN, alpha, peak, kernel=name)
    if not isinstance(name, str):
        raise TypeError(
            f"criterion must be a name such as 'star', or fl.Kernel(omega), not {name!r:.60}"
        )
    for criterion in _NAMED:
        if criterion.name.lower() == name.lower():
            return criterion
    match = re.fullmatch(r"[Rr]([0-9]*\.?[0-9]+(e[-+]?[0-9]+)?)", name)
    if match and 0 < float(match[1]) < math.inf:
        return _truncated(float(match[1]))
    raise ValueError(
        f"unknown criterion {name!r}; choose {', '.join(repr(each.name) for each in _NAMED)}, "
        "or 'R<alpha>' with alpha > 0, such as 'R2'"
    )


def _truncated(alpha: float) -> Criterion:
    kind = TruncatedEven if alpha in (2, 4, 6, 8) else Truncated
    make_omega: Callable[[int], Omega] = Harmonic if alpha == 1 else partial(kind, alpha)
    name = "R" + repr(alpha).removesuffix(".0")
    return NamedCriterion(name, alpha, truncated=True, make_omega=make_omega)
