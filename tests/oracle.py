"""The definitions, written as plainly as possible, in 60-digit arithmetic.

Nothing here comes from the package.
"""

import decimal
import itertools
import math
from decimal import Decimal
from fractions import Fraction
from functools import cache, wraps

import mpmath
import numpy as np

TIE = Decimal("1e-45")


def precise(function):
    @wraps(function)
    def wrapper(*args, **kwargs):
        wide = decimal.Context(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
        with decimal.localcontext(wide), mpmath.workdps(70):
            return function(*args, **kwargs)

    return wrapper


@cache
@precise
def omega(criterion, n):
    """ω(k/n) for k = 0 … n − 1."""
    if criterion == "sobolev":
        values = [mpmath.bernpoly(2, mpmath.mpf(k) / n) for k in range(n)]
    elif criterion[0] == "P":
        alpha = int(criterion[1:])
        scale = -((-1) ** (alpha // 2)) * (2 * mpmath.pi) ** alpha / math.factorial(alpha)
        values = [scale * mpmath.bernpoly(alpha, mpmath.mpf(k) / n) for k in range(n)]
    else:
        alpha = Decimal(1 if criterion == "star" else criterion[1:])
        cosines = np.array([Decimal(str(mpmath.cospi(mpmath.mpf(2 * k) / n))) for k in range(n)])
        h = np.array([h for h in range(-((n - 1) // 2), n // 2 + 1) if h], dtype=int)
        coefficients = np.array([Decimal(abs(int(x))) ** -alpha for x in h])
        values = [sum(cosines[h * k % n] * coefficients) for k in range(n)]
    return np.array([Decimal(str(value)) for value in values])


class Rule:
    """A rule that grows by one component at a time."""

    @precise
    def __init__(self, n, criterion="star", order=None):
        self.n, self.z, self.star = n, [], criterion == "star"
        self.table = omega(criterion, n)
        self.order = None if order is None else [Decimal(0), *map(Decimal, order)]
        self.by_order = [np.full(n, Decimal(1))]  # sums of all products of 0, 1, 2, … factors
        self.product, self.betas = np.full(n, Decimal(1)), Decimal(1)

    def _with(self, z, gamma):
        gamma = Decimal(gamma)
        factor = gamma * self.table[np.arange(self.n) * (z % self.n) % self.n]
        beta = 1 + gamma if self.star else 1
        if self.order is None:
            return self.product * (beta + factor), self.betas * beta, None
        lower, upper = [0, *self.by_order], [*self.by_order, 0]
        by_order = [p + factor * q for p, q in zip(upper, lower, strict=True)]
        return sum(g * p for g, p in zip(self.order, by_order, strict=False)), 0, by_order

    @precise
    def merit_with(self, z, gamma):
        """The merit with one more component."""
        terms, constant, _ = self._with(z, gamma)
        return sum(terms) / self.n - constant

    @precise
    def score(self, z, gamma):
        """The same without the points at which the component is 0, which can swamp the others."""
        return sum(self._with(z, gamma)[0][np.arange(self.n) * z % self.n > 0])

    @precise
    def add(self, z, gamma):
        """Append a component, and return the merit."""
        merit = self.merit_with(z, gamma)
        self.product, self.betas, self.by_order = self._with(z, gamma)
        self.z.append(z)
        return merit if abs(merit) > TIE else Decimal(0)

    def candidates(self, w, distinct=False):
        """The search space for the next component, rising, one of each pair ±z."""
        step = math.gcd(smallest_prime(self.n) ** min(w, 64), self.n)
        every = [z for z in range(0, self.n // 2 + 1, step) if math.gcd(z, self.n) == step]
        if not self.z:
            return every[:1]
        return (distinct and [z for z in every if z not in self.z]) or every

    @precise
    def best(self, gamma, w=0, distinct=False):
        """The smallest of the candidates that minimise the merit."""
        scores = {z: self.score(z, gamma) for z in self.candidates(w, distinct)}
        least = min(scores.values())
        return min(z for z, score in scores.items() if score <= least + TIE * abs(least))


def smallest_prime(n):
    return next(p for p in range(2, n + 1) if n % p == 0)


def merits(z, n, gammas, criterion="star", order=None):
    """The merit after each component."""
    rule = Rule(n, criterion, order)
    return [rule.add(int(component), gamma) for component, gamma in zip(z, gammas, strict=True)]


def cbc(n, gammas, w=None, criterion="star", order=None, distinct=False):
    """The vector of Algorithm 1."""
    rule = Rule(n, criterion, order)
    for gamma, index in zip(gammas, w or [0] * len(gammas), strict=True):
        rule.add(rule.best(gamma, index, distinct), gamma)
    return rule.z


@precise
def embedded_cbc(sizes, gammas, criterion, order=None, distinct=False, w=None, old=(), old_n=None):
    """The vector that minimises the ratios to plain CBC over the sizes, largest ratio first.

    Its first components equal the `old` ones modulo `old_n`.
    """
    w = w or [0] * len(gammas)
    plain = [
        merits(cbc(n, gammas, w, criterion, order), n, gammas, criterion, order) for n in sizes
    ]
    rules = [Rule(n, criterion, order) for n in sizes]
    for j, gamma in enumerate(gammas):

        def ratios(z, j=j, gamma=gamma):
            pairs = zip(rules, plain, strict=True)
            each = (rule.merit_with(z, gamma) / (best[j] or 1) for rule, best in pairs)
            return sorted((round(ratio, 25) for ratio in each), reverse=True)

        used = [min(z, sizes[-1] - z) for z in rules[-1].z] if distinct else []
        options = rules[-1].candidates(w[j])
        if j < len(old):
            options = range(old[j], sizes[-1] if j and old[j] else old[j] + 1, old_n)
        z = min([z for z in options if min(z, sizes[-1] - z) not in used] or options, key=ratios)
        for rule in rules:
            rule.add(z, gamma)
    return rules[-1].z


@precise
def mean_merit(n, gammas, w):
    """The mean of R over the whole search space."""
    rule = Rule(n)
    rule.z = [1]
    vectors = list(itertools.product(*(rule.candidates(index) for index in w)))
    return sum(merits(z, n, gammas)[-1] for z in vectors) / len(vectors)


def star_discrepancy(z, n, gammas, order=None):
    """Definition 1, by trying every corner of the grid with open and with closed boxes."""
    worst = 0
    for size in range(1, len(z) + 1):
        for u in itertools.combinations(range(len(z)), size):
            weight = math.prod(gammas[j] for j in u) * (order[size - 1] if order else 1)
            points = np.arange(n)[:, None] * np.array([z[j] for j in u]) % n
            for corner in itertools.product(range(n + 1), repeat=size):
                volume = math.prod(corner) / n**size
                below, within = (points < corner).all(1).mean(), (points <= corner).all(1).mean()
                worst = max(worst, weight * (volume - below), weight * (within - volume))
    return worst


def point(z, n, index, order="linear", base=None):
    """One point, from exact fractions."""
    k = index ^ (index >> 1) if order == "gray" else index
    if order != "linear":
        digits, k, place = k, 0, n
        while digits:
            digits, digit = divmod(digits, base)
            place //= base
            k += digit * place
    return [float(Fraction(k * int(component) % n, n)) for component in z]


@precise
def set_weights(terms, d):
    """γ_u for every set u of coordinates from 0, under a sum of weights.

    A term is a dict of sets from 1, a list of γ_j, or (Γ_1 …, [γ_(j,1) …], [γ_(j,2) …], …).
    """

    def weight(term, u):
        if isinstance(term, dict):
            return Decimal(term.get(tuple(j + 1 for j in u), 0))
        if isinstance(term, list):
            return math.prod(Decimal(term[j]) for j in u)
        order, *products = term
        return sum(
            Decimal(order[sum(nus) - 1])
            * math.prod(Decimal(products[nu - 1][j]) for j, nu in zip(u, nus, strict=True))
            for nus in itertools.product(range(1, len(products) + 1), repeat=len(u))
            if sum(nus) <= len(order)
        )

    sets = (u for size in range(1, d + 1) for u in itertools.combinations(range(d), size))
    return {u: sum(weight(term, u) for term in terms) for u in sets}


@precise
def merit_over_sets(z, n, weights, tables):
    """Σ γ_u·mean(Π ω_j) over all sets of the coordinates of z, with a table of ω for each."""
    k = np.arange(n)
    factors = [table[k * int(component) % n] for table, component in zip(tables, z, strict=False)]
    sets = ((u, weight) for u, weight in weights.items() if weight and u[-1] < len(z))
    return (
        sum((weight * sum(math.prod(factors[j] for j in u)) for u, weight in sets), Decimal(0)) / n
    )


@precise
def first_least(scores):
    """The first key of those with the least value."""
    least = min(scores.values())
    return next(key for key, score in scores.items() if score <= least + TIE * (1 + abs(least)))


def cbc_over_sets(n, weights, tables, w=None, distinct=False):
    """The vector of CBC, for any n."""
    rule = Rule(n, "P2")  # for its candidates alone
    for index in w or [0] * len(tables):
        options = rule.candidates(index, distinct)
        rule.z.append(
            first_least({z: merit_over_sets([*rule.z, z], n, weights, tables) for z in options})
        )
    return rule.z


def korobov(n, gammas, criterion, order=None):
    """The smallest of the best multipliers."""
    units = [a for a in range(1, n) if math.gcd(a, n) == 1]
    powers = {a: [pow(a, j, n) for j in range(len(gammas))] for a in units}
    return first_least({a: merits(z, n, gammas, criterion, order)[-1] for a, z in powers.items()})
