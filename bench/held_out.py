"""Integrands that were written after the fit's recipe was fixed. Never tune it on these."""

import math

import numpy as np
from scipy import integrate, special, stats

from .integrands import Problem


def geometric_asian(d=32, sigma=0.3):
    """A call at the money on the geometric mean of a random walk, as a function of its steps."""
    loadings = sigma * np.arange(d, 0, -1) / d**1.5
    spread = np.linalg.norm(loadings)
    exact = math.exp(spread**2 / 2) * special.ndtr(spread) - 0.5
    return Problem(d, lambda y: np.maximum(np.expm1(y @ loadings), 0), exact, "closed form", True)


def bond(d=60, pull=0.1, sigma=0.004):
    """The discount over d months at a rate that reverts to 4%, as in Vasicek's model."""
    loadings = sigma / 12 * np.cumsum((1 - pull) ** np.arange(d))[::-1]
    exact = math.exp(-0.04 * d / 12 + loadings @ loadings / 2)
    return Problem(d, lambda y: np.exp(-0.04 * d / 12 - y @ loadings), exact, "closed form", True)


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


HELD_OUT = {
    problem.__name__: problem()
    for problem in (
        *(geometric_asian, bond, largest_normal, reciprocal),
        *(distance, rosenbrock, ordered, logarithms),
    )
}
