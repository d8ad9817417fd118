"""SciPy and QMCPy."""

import numpy as np
import pytest
import qmcpy
from scipy import integrate, stats
from scipy.stats import qmc

import fastlattice as fl
from fastlattice.qmc import LatticeEngine


@pytest.fixture(scope="module")
def rule():
    return fl.construct(2**12, 4, "j^-2", criterion="sobolev", embedded_from=2**4)


@pytest.mark.parametrize("scramble", [False, True])
def test_engine_contract(rule, scramble):
    engine = LatticeEngine(3, rule=rule, scramble=scramble, rng=1)
    assert isinstance(engine, qmc.QMCEngine)
    whole = engine.random(64)
    assert np.array_equal(
        whole, rule.restrict(d=3).points(0, 64, order="radical-inverse", shift=whole[0])
    )
    assert whole[0].any() == scramble
    assert engine.random(0).shape == (0, 3)
    engine.reset()
    assert np.array_equal(np.vstack([engine.random(n) for n in (16, 16, 32)]), whole)
    assert np.array_equal(engine.reset().fast_forward(48).random(16), whole[48:])
    assert engine.num_generated == 64
    assert np.array_equal(LatticeEngine(3, rule=rule, scramble=scramble, seed=1).random(64), whole)


def test_fast_forward_draws_nothing():
    engine = LatticeEngine(1, rule=fl.Lattice([1], 2**40), scramble=False)
    assert engine.fast_forward(2**40 - 1).random(1).tolist() == [[1 - 2**-40]]


def test_engine_warns_and_refuses(rule):
    engine = LatticeEngine(2, rule=rule)
    with pytest.warns(fl.FastLatticeWarning, match="not a complete lattice"):
        engine.random(100)
    for move in (engine.random, engine.fast_forward):
        with pytest.raises(ValueError, match="4096 points, of which 100 are used"):
            move(4000)
    assert engine.num_generated == 100
    with pytest.warns(fl.FastLatticeWarning, match="not embedded"):
        LatticeEngine(2, rule=fl.construct(64, 2, 1)).random(8)
    with pytest.raises(ValueError, match="fewer than d = 5"):
        LatticeEngine(5, rule=rule)


def test_multivariate_normal(rule):
    cov = np.array([[2, 0.6], [0.6, 1]])
    sample = qmc.MultivariateNormalQMC(
        [1, -1], cov, engine=LatticeEngine(2, rule=rule, rng=0)
    ).random(2**12)
    assert sample.mean(axis=0) == pytest.approx([1, -1], abs=2e-3)
    assert np.cov(sample.T) == pytest.approx(cov, abs=2e-2)


def test_qmc_quad_with_the_default_rule_searches_once(monkeypatch):
    engine = LatticeEngine(3, rng=4)
    fl.qmc._default_rule.cache_clear()
    monkeypatch.delattr(fl.qmc, "construct")
    result = integrate.qmc_quad(
        lambda x: np.prod(2 * x, axis=0), [0] * 3, [1] * 3, n_points=2**14, qrng=engine
    )
    assert 0 < result.standard_error < 2e-4
    assert result.integral == pytest.approx(1, abs=4 * result.standard_error)


@pytest.mark.filterwarnings("ignore:Without randomization")
@pytest.mark.parametrize("order", ["linear", "radical-inverse", "gray"])
def test_qmcpy_has_the_same_points(rule, order):
    lattice = qmcpy.Lattice(
        rule.d,
        generating_vector=rule.z.astype(np.uint64),
        m_max=rule.n.bit_length() - 1,
        randomize=False,
        order=order.replace("-", " ").upper(),
    )
    assert np.array_equal(lattice(rule.n, warn=False), rule.points(order=order))


@pytest.mark.parametrize(
    "seed", [lambda: 1, lambda: np.random.default_rng(1), lambda: np.random.RandomState(1)]
)
@pytest.mark.parametrize("name", ["rng", "seed"])
def test_scipy_distributions_sample_from_the_engine(name, seed):
    first, second = (
        stats.Normal().sample((8, 2), rng=LatticeEngine(1, **{name: seed()})) for _ in range(2)
    )
    assert np.array_equal(first, second)
    assert np.diff(np.sort(stats.norm.cdf(first), axis=0), axis=0) == pytest.approx(1 / 8)
    assert fl.integrate(lambda x: x[:, 0], fl.Lattice([1], 64), rng=seed()).stderr > 0
