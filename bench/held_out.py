"""Integrands that were written after the fit's recipe was fixed. Never tune it on these."""

import math

import numpy as np
from scipy import special

from .integrands import Problem


def basket(d=10, rho=0.3, sigma=0.3):
    """A call on the mean of equicorrelated assets, from the Cholesky factor."""
    factor = sigma * np.linalg.cholesky(rho + (1 - rho) * np.eye(d)).T

    def g(y):
        return np.maximum(np.exp(y @ factor - sigma**2 / 2).mean(axis=1) - 1, 0)

    return Problem(d, g, math.nan, "not known", True)


def running_maximum(d=16):
    """The largest value of a random walk with normal steps."""
    exact = sum((2 * math.pi * k) ** -0.5 for k in range(1, d + 1))
    return Problem(
        d, lambda y: np.maximum(y.cumsum(axis=1).max(axis=1), 0), exact, "Spitzer's formula", True
    )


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


HELD_OUT = {
    "basket": basket(),
    "running_maximum": running_maximum(),
    "ishigami": ishigami(),
    "roots": roots(),
    "alternating": alternating(),
    "kink_product": kink_product(),
    "ball": ball(),
    "quadratic_form": quadratic_form(),
}
