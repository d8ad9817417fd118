"""Integrands that were written after the fit's recipe was fixed. Never tune it on these."""

import math

import numpy as np
from scipy import integrate, special, stats

from .integrands import Problem


def _quadrature(f, low, high):
    return integrate.quad(f, low, high, epsabs=0, epsrel=1e-13, limit=200)[0]


def exchange(d=8, rho=0.4, sigma=0.35):
    """The option to swap the geometric mean of some correlated assets for that of the others."""
    factor = sigma * np.linalg.cholesky(rho + (1 - rho) * np.eye(d))
    ours, theirs = factor[: d // 2].mean(axis=0), factor[d // 2 :].mean(axis=0)
    exact = math.exp(ours @ ours / 2) * (2 * special.ndtr(np.linalg.norm(ours - theirs) / 2) - 1)

    def g(y):
        return np.maximum(np.exp(y @ theirs) - np.exp(y @ ours), 0)

    return Problem(d, g, exact, "Margrabe's formula", True, factor=factor)


def power_law(d=9):
    """A product of powers on a box, as in an engineer's formula for a weight."""
    powers, high = np.linspace(-0.9, 1.5, d), np.linspace(1.5, 3, d)
    exact = np.prod((high ** (powers + 1) - 1) / (powers + 1))
    return Problem(d, lambda x: np.exp(np.log(x) @ powers), exact, "closed form", box=(1.0, high))


def radius(d=5):
    """The distance from a corner of the cube."""

    def mixed(u):
        return (1 - (math.sqrt(math.pi) * math.erf(u) / (2 * u)) ** d) / u**2

    exact = _quadrature(mixed, 0, math.inf) / math.sqrt(math.pi)
    return Problem(d, lambda x: np.linalg.norm(x, axis=1), exact, "1-D quadrature")


def probit(d=9):
    """The likelihood of eight successes, with one random effect for all and one for each."""
    exact = _quadrature(
        lambda t: stats.norm.pdf(t) * special.ndtr((1 + t / 2) / math.sqrt(1.25)) ** (d - 1),
        -12,
        12,
    )

    def g(y):
        return special.ndtr(1 + (y[:, :1] + y[:, 1:]) / 2).prod(axis=1)

    return Problem(d, g, exact, "1-D quadrature", True)


def sample_range(d=6):
    """The largest coordinate less the smallest."""
    return Problem(d, lambda x: np.ptp(x, axis=1), (d - 1) / (d + 1), "closed form")


def rotors(d=8, coupling=0.5):
    """The partition function of a chain of angles."""

    def g(x):
        return np.exp(coupling * np.cos(2 * np.pi * np.diff(x)).sum(axis=1))

    return Problem(d, g, special.i0(coupling) ** (d - 1), "closed form")


def utility(d=50):
    """log(1 + c.x) with c_j = j^-1.5."""
    c = np.arange(1.0, d + 1) ** -1.5
    exact = _quadrature(lambda t: math.exp(-t) * (1 - special.exprel(-t * c).prod()) / t, 0, 60)
    return Problem(d, lambda x: np.log1p(x @ c), exact, "1-D quadrature of Frullani's integral")


def real_roots():
    """Whether a quadratic with uniform coefficients has real roots."""
    exact = (5 + 3 * math.log(4)) / 36
    return Problem(3, lambda x: 1.0 * (x[:, 1] ** 2 > 4 * x[:, 0] * x[:, 2]), exact, "closed form")


HELD_OUT = {
    problem.__name__: problem()
    for problem in (exchange, power_law, radius, probit, sample_range, rotors, utility, real_roots)
}
