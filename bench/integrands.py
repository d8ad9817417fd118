"""Test integrands on the unit cube. `exact` is the integral, and `source` where it is from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import integrate, special
from scipy.special import ndtr, ndtri

import fastlattice as fl


@dataclass(frozen=True)
class Problem:
    d: int
    g: Callable  # of standard normals if `gaussian`, else of uniforms on the cube or the `box`
    exact: float
    source: str
    gaussian: bool = False
    box: tuple | None = None
    factor: np.ndarray | None = None  # It turns the normals into the correlated ones of the model.

    @property
    def over(self):
        """The domain of g."""
        if self.box:
            return fl.Box(*self.box)
        return fl.Normal(np.zeros(self.d)) if self.gaussian else self.d

    def in_principal_components(self):
        """The same integral as a peer's user would set it up."""
        if self.factor is None:
            return self
        axes = np.linalg.svd(self.factor)[2]
        return replace(self, g=lambda z: self.g(z @ axes), factor=None)

    def __call__(self, x):
        """The integrand on the unit cube."""
        if self.box:
            low, high = self.box
            return np.prod(high - low) * self.g(low + (high - low) * x)
        return self.g(ndtri(x) if self.gaussian else x)


# Each is (value, standard error), from 16 shifts of 2^19 points. Within two of their own standard
# errors, 16 scrambled Sobol' nets of 2^16 points agree.
COMPUTED = {
    "pde_uniform": (0.120113594848, 2.4e-12),
    "pde_lognormal": (0.134002424, 2.1e-9),
    "asian_pca": (5.8368468, 5.8e-7),
}


def _computed(name):
    value, error = COMPUTED[name]
    return value, f"16 shifts of 2^19 points, standard error {error:.0e}"


def pde(lognormal, d=100, cells=128):
    """u(3/8) for -(a u')' = 1 on (0, 1), u(0) = u(1) = 0, with s = sum y_j j^-2 sin(j pi t).

    a = 1 + s with y_j uniform on (-1/2, 1/2), or a = exp(s) with y_j standard normal.
    u(t) = int_0^t (C - r)/a dr with C = int r/a / int 1/a, by the midpoint rule.
    """
    t = (np.arange(cells) + 0.5) / cells
    j = np.arange(1, d + 1)[:, None]
    psi = np.sin(np.pi * j * t) / j**2
    left = t < 3 / 8
    moments = np.stack([np.ones(cells), t, left, t * left], axis=1) / cells
    offset = 1 - psi.sum(axis=0) / 2

    def g(y):
        s = y @ psi
        inverse = (
            np.exp(np.negative(s, out=s), out=s)
            if lognormal
            else np.reciprocal(np.add(s, offset, out=s), out=s)
        )
        m = inverse @ moments
        return m[:, 1] / m[:, 0] * m[:, 2] - m[:, 3]

    return Problem(
        d, g, *_computed("pde_lognormal" if lognormal else "pde_uniform"), gaussian=lognormal
    )


def asian(construction, d=64, spot=100.0, strike=100.0, rate=0.05, sigma=0.2):
    """Arithmetic Asian call, maturity 1, d a power of 2. All constructions share one price."""
    t = np.arange(1, d + 1) / d
    cov = np.minimum.outer(t, t)
    if construction == "cholesky":
        a = np.linalg.cholesky(cov)
    elif construction == "bridge":  # Cholesky in the order T, T/2, T/4, 3T/4, ...
        order = np.array(sorted(range(1, d + 1), key=lambda i: (-(i & -i), i))) - 1
        a = np.empty((d, d))
        a[order] = np.linalg.cholesky(cov[np.ix_(order, order)])
    else:
        values, vectors = np.linalg.eigh(cov)
        a = (vectors * np.sign(vectors[0]) * np.sqrt(values))[:, ::-1]
    assert np.allclose(a @ a.T, cov)
    b = np.ascontiguousarray(sigma * a.T)
    forward = spot * np.exp((rate - sigma**2 / 2) * t) / d

    def g(z):
        s = z @ b
        return math.exp(-rate) * np.maximum(np.exp(s, out=s) @ forward - strike, 0)

    return Problem(d, g, *_computed("asian_pca"), gaussian=True, factor=a)


def mvn(m=21, rho=0.5, upper=1.5):
    """P(all X_i < upper), m equicorrelated normals, by Genz's transform in m - 1 dimensions."""
    chol = np.linalg.cholesky(rho + (1 - rho) * np.eye(m))

    def g(x):  # below the diagonal, each column of chol is constant
        e = np.full(len(x), ndtr(upper))
        p, s = e.copy(), 0.0
        for i in range(m - 1):
            s = s + chol[i + 1, i] * ndtri(x[:, i] * e)
            e = ndtr((upper - s) / chol[i + 1, i + 1])
            p *= e
        return p

    def given_factor(z):
        return (
            math.exp(-z * z / 2)
            / math.sqrt(2 * math.pi)
            * ndtr((upper - rho**0.5 * z) / (1 - rho) ** 0.5) ** m
        )

    return Problem(
        m - 1,
        g,
        integrate.quad(given_factor, -10, 10, epsabs=1e-13)[0],
        "1-D quadrature over the common factor",
    )


def keister(d):
    """int cos|t| exp(-|t|^2) dt over R^d. All coordinates matter alike."""

    def g(z):
        return math.pi ** (d / 2) * np.cos(np.sqrt(np.einsum("ij,ij->i", z, z) / 2))

    return Problem(
        d,
        g,
        math.pi ** (d / 2) * special.hyp1f1(d / 2, 0.5, -0.25),
        "pi^(d/2) 1F1(d/2; 1/2; -1/4)",
        True,
    )


def genz(family, d=30):
    """Genz's families with c_j proportional to 1/j, scaled to his usual difficulties."""
    c = 1 / np.arange(1, d + 1)
    c *= {"oscillatory": 9.0, "gaussian": 7.03, "continuous": 20.4}[family] / c.sum()
    w = np.random.default_rng(1).uniform(0.1, 0.9, d)
    if family == "oscillatory":
        exact = np.cos(2 * np.pi * w[0] + c.sum() / 2) * np.prod(np.sin(c / 2) / (c / 2))
        return Problem(d, lambda x: np.cos(2 * np.pi * w[0] + x @ c), exact, "closed form")
    if family == "gaussian":
        exact = np.prod(np.pi**0.5 / (2 * c) * (special.erf(c * w) + special.erf(c * (1 - w))))
        return Problem(d, lambda x: np.exp(-((x - w) ** 2) @ c**2), exact, "closed form")
    exact = np.prod((2 - np.exp(-c * w) - np.exp(-c * (1 - w))) / c)
    return Problem(d, lambda x: np.exp(-np.abs(x - w) @ c), exact, "closed form")


def sobol_g(d=30):
    """Sobol's g-function with a_j = j."""
    a = np.arange(1.0, d + 1)
    scale = np.prod(4 / (1 + a))
    return Problem(
        d, lambda x: scale * np.prod(np.abs(x - 0.5) + a / 4, axis=1), 1.0, "each factor has mean 1"
    )


def late_pairs(d=50, first=21):
    """prod(1 + y_j/j^2) + sum of +-y_j y_k/(j k) over first <= j < k, with y = x - 1/2.

    The pair terms are exactly as large as the `sobolev` weights j^-2 allow.
    """
    j = np.arange(1.0, d + 1)
    signs = np.random.default_rng(2).choice([-1.0, 1.0], (d, d))
    q = (np.triu(signs, 1) / np.outer(j, j))[first - 1 :, first - 1 :]

    def g(x):
        y = x - 0.5
        late = y[:, first - 1 :]
        return np.prod(1 + y / j**2, axis=1) + np.einsum("ij,ij->i", late @ q, late)

    return Problem(d, g, 1.0, "every non-constant term has mean 0")


def control(d=100):
    """A control: a smooth product whose derivatives fall exactly like j^-3."""
    c = np.arange(1.0, d + 1) ** -3
    return Problem(d, lambda x: np.prod(1 + (x - 0.5) * c, axis=1), 1.0, "each factor has mean 1")


PROBLEMS = {
    "pde_uniform": pde(False),
    "pde_lognormal": pde(True),
    "asian_cholesky": asian("cholesky"),
    "asian_bridge": asian("bridge"),
    "asian_pca": asian("pca"),
    "mvn20": mvn(),
    "keister15": keister(15),
    "genz_oscillatory": genz("oscillatory"),
    "genz_gaussian": genz("gaussian"),
    "genz_continuous": genz("continuous"),
    "sobol_g": sobol_g(),
    "late_pairs": late_pairs(),
    "control": control(),
}
