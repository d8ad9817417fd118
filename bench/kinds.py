"""Integrands of other kinds than those of `integrands.py`. The fit's recipe was tuned on both."""

import math

import numpy as np
from scipy import integrate, special, stats

from .integrands import Problem


def few_among_many(d=200):
    """exp(c.x), where five scattered c_j are large and the others are 0.002."""
    c = np.full(d, 0.002)
    c[[17, 60, 101, 150, 199]] = 1.5, 2.0, 1.0, 1.2, 0.8
    return Problem(d, lambda x: np.exp(x @ c), np.prod(special.exprel(c)), "closed form")


def neighbour_kinks(d=20):
    """The sum of |x_j - x_(j+1)|."""
    return Problem(d, lambda x: np.abs(np.diff(x)).sum(axis=1), (d - 1) / 3, "closed form")


def neighbour_maxima(d=40):
    """The sum of max(x_j, x_(j+1))/j."""
    c = 1 / np.arange(1, d)
    return Problem(d, lambda x: np.maximum(x[:, 1:], x[:, :-1]) @ c, 2 / 3 * c.sum(), "closed form")


def genz_discontinuous(d=10):
    """exp(c.x) where x_1 < 0.6 and x_2 < 0.35, and 0 elsewhere."""
    c = 1 / np.arange(1, d + 1)
    c *= 4.3 / c.sum()
    ends = np.r_[0.6, 0.35, np.ones(d - 2)]
    exact = np.prod(np.expm1(c * ends) / c)
    return Problem(
        d, lambda x: np.exp(x @ c) * (x[:, :2] < ends[:2]).all(axis=1), exact, "closed form"
    )


def half_space(d=6, level=2.5):
    """Whether the coordinates add up to less than a level."""
    terms = ((-1) ** k * math.comb(d, k) * (level - k) ** d for k in range(int(level) + 1))
    exact = sum(terms) / math.factorial(d)
    return Problem(d, lambda x: 1.0 * (x.sum(axis=1) < level), exact, "the Irwin-Hall law")


def digital(d=32, level=0.5):
    """Whether a weighted sum of normals exceeds a level."""
    a = np.arange(d, 0, -1.0)
    a /= np.linalg.norm(a)
    return Problem(d, lambda y: 1.0 * (y @ a > level), special.ndtr(-level), "closed form", True)


def periodic(d=12):
    """exp of the sum of cos(2 pi x_j + j)/j."""
    j = np.arange(1, d + 1)
    exact = np.prod(special.i0(1 / j))
    return Problem(d, lambda x: np.exp(np.cos(2 * np.pi * x + j) @ (1 / j)), exact, "closed form")


def half_periodic(d=10):
    """Periodic in the odd coordinates, and exponential in the even ones."""
    c = 1 / np.arange(1, d // 2 + 1)

    def g(x):
        return np.exp(np.sin(2 * np.pi * x[:, ::2]) @ c + x[:, 1::2] @ c)

    return Problem(d, g, np.prod(special.i0(c) * special.exprel(c)), "closed form")


def product_peak(d):
    """Genz's smooth peak."""
    w, c = np.linspace(0.3, 0.8, d), 7.25 / d
    exact = np.prod(c * (np.arctan(c * (1 - w)) + np.arctan(c * w)))
    return Problem(d, lambda x: 1 / np.prod(c**-2 + (x - w) ** 2, axis=1), exact, "closed form")


def corner_peak(d):
    """(1 + the sum of x_j)^-(d + 1)."""
    exact = 1 / math.factorial(d + 1)
    return Problem(d, lambda x: (1 + x.sum(axis=1)) ** -(d + 1.0), exact, "closed form")


def equal_product(d=40):
    """A smooth product in which all coordinates matter alike."""
    return Problem(d, lambda x: np.prod(0.9 + 0.3 * x * x, axis=1), 1.0, "each factor has mean 1")


def borehole():
    """The flow of water through a borehole, a standard model of eight inputs on a box."""
    low = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])
    high = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])

    def g(x):
        radius, reach, upper, upper_head, lower, lower_head, length, conductivity = x.T
        log = np.log(reach / radius)
        resistance = 1 + 2 * length * upper / (log * radius**2 * conductivity) + upper / lower
        return 2 * np.pi * upper * (upper_head - lower_head) / (log * resistance)

    return Problem(8, g, math.nan, "not known", box=(low, high))


def basket(d=10, rho=0.3, sigma=0.3):
    """A call on the mean of equicorrelated assets, from the Cholesky factor."""
    factor = sigma * np.linalg.cholesky(rho + (1 - rho) * np.eye(d)).T

    def g(y):
        return np.maximum(np.exp(y @ factor - sigma**2 / 2).mean(axis=1) - 1, 0)

    return Problem(d, g, math.nan, "not known", True)


def running_maximum(d=16):
    """The largest value of a random walk with normal steps."""
    exact = sum((2 * math.pi * k) ** -0.5 for k in range(1, d + 1))

    def g(y):
        return np.maximum(y.cumsum(axis=1).max(axis=1), 0)

    return Problem(d, g, exact, "Spitzer's formula", True, factor=np.tri(d))


def ishigami():
    """Ishigami and Homma's model, on the box of side 2 pi."""

    def g(x):
        return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2

    return Problem(
        3, g, 3.5 * (2 * np.pi) ** 3, "closed form", box=(np.full(3, -np.pi), np.full(3, np.pi))
    )


def roots(d=10):
    """The product of x_j^(1/d), whose derivatives are singular at 0."""
    return Problem(
        d, lambda x: np.prod((1 + 1 / d) * x ** (1 / d), axis=1), 1.0, "each factor has mean 1"
    )


def alternating(d=20):
    """The sum of (-1)^j x_1 ... x_j."""
    signs = (-1.0) ** np.arange(1, d + 1)
    return Problem(d, lambda x: x.cumprod(axis=1) @ signs, -(1 - (-0.5) ** d) / 3, "closed form")


def kink_product(d=6):
    """The product of |4 x_j - 2|, in which all orders of interaction matter."""
    return Problem(d, lambda x: np.abs(4 * x - 2).prod(axis=1), 1.0, "each factor has mean 1")


def ball(d=4):
    """Whether a point lies in the unit ball."""
    exact = math.pi ** (d / 2) / special.gamma(d / 2 + 1) / 2**d
    return Problem(d, lambda x: 1.0 * ((x * x).sum(axis=1) < 1), exact, "closed form")


def quadratic_form(d=24):
    """exp(-y'Ay/2) for a dense A: an even function of normals, with no steepest direction."""
    j = np.arange(d)
    a = 0.1 * 0.8 ** abs(j[:, None] - j)
    exact = np.linalg.det(np.eye(d) + a) ** -0.5
    return Problem(d, lambda y: np.exp(-((y @ a) * y).sum(axis=1) / 2), exact, "closed form", True)


def geometric_asian(d=32, sigma=0.3):
    """A call at the money on the geometric mean of a random walk, as a function of its steps."""
    loadings = sigma * np.arange(d, 0, -1) / d**1.5
    spread = np.linalg.norm(loadings)
    exact = math.exp(spread**2 / 2) * special.ndtr(spread) - 0.5

    def g(y):
        return np.maximum(np.expm1(y @ loadings), 0)

    return Problem(d, g, exact, "closed form", True, factor=np.tri(d))


def bond(d=60, pull=0.1, sigma=0.004):
    """The discount over d months at a rate that reverts to 4%, as in Vasicek's model."""
    rates = sigma * np.tril((1 - pull) ** np.subtract.outer(np.arange(d), np.arange(d)))
    loadings = rates.sum(axis=0) / 12
    exact = math.exp(-0.04 * d / 12 + loadings @ loadings / 2)

    def g(y):
        return np.exp(-0.04 * d / 12 - y @ loadings)

    return Problem(d, g, exact, "closed form", True, factor=rates)


def largest_normal(d=5):
    """The largest of some normals."""
    exact = integrate.quad(lambda t: d * t * stats.norm.pdf(t) * special.ndtr(t) ** (d - 1), -9, 9)
    return Problem(d, lambda y: y.max(axis=1), exact[0], "1-D quadrature", True)


def reciprocal(d=25):
    """1/(1 + c.x) with c_j = 2/j."""
    c = 2 / np.arange(1, d + 1)
    exact = integrate.quad(
        lambda t: math.exp(-t) * special.exprel(-t * c).prod(), 0, 60, epsabs=0, epsrel=1e-13
    )
    return Problem(d, lambda x: 1 / (1 + x @ c), exact[0], "1-D quadrature of Laplace's transform")


def distance():
    """The distance of two points in the unit square."""
    exact = (2 + math.sqrt(2) + 5 * math.asinh(1)) / 15
    return Problem(4, lambda x: np.hypot(*(x[:, :2] - x[:, 2:]).T), exact, "closed form")


def rosenbrock(d=12):
    """Rosenbrock's polynomial, which couples each coordinate with the next."""

    def g(x):
        return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)

    return Problem(d, g, (d - 1) * 61 / 3, "closed form")


def ordered(d=3):
    """exp(x_d) where the coordinates rise, and 0 elsewhere."""

    def g(x):
        return np.exp(x[:, -1]) * (np.diff(x) > 0).all(axis=1)

    return Problem(d, g, special.hyp1f1(d, d + 1, 1) / math.factorial(d), "closed form")


def logarithms(d=7):
    """The product of 1 − log(x_j)/j², which is infinite at the faces x_j = 0."""
    c = np.arange(1.0, d + 1) ** -2
    return Problem(d, lambda x: (1 - c * np.log(x)).prod(axis=1), (1 + c).prod(), "closed form")


KINDS = {
    "few_among_many": few_among_many(),
    "neighbour_kinks": neighbour_kinks(),
    "neighbour_maxima": neighbour_maxima(),
    "genz_discontinuous": genz_discontinuous(),
    "half_space": half_space(),
    "digital": digital(),
    "periodic": periodic(),
    "half_periodic": half_periodic(),
    "product_peak2": product_peak(2),
    "corner_peak3": corner_peak(3),
    "product_peak4": product_peak(4),
    "equal_product": equal_product(),
    "borehole": borehole(),
    "basket": basket(),
    "running_maximum": running_maximum(),
    "ishigami": ishigami(),
    "roots": roots(),
    "alternating": alternating(),
    "kink_product": kink_product(),
    "ball": ball(),
    "quadratic_form": quadratic_form(),
    "geometric_asian": geometric_asian(),
    "bond": bond(),
    "largest_normal": largest_normal(),
    "reciprocal": reciprocal(),
    "distance": distance(),
    "rosenbrock": rosenbrock(),
    "ordered": ordered(),
    "logarithms": logarithms(),
}
