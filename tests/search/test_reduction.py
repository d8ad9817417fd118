"""The reductions, "auto" above all."""

import math
from fractions import Fraction

import numpy as np
import pytest
from cases import CRITERIA
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice.reduction import logarithmic

FAMILIES = ["j^-2", "j^-3", "j^-6", "0.05*j^-2", "0.8^j", "0.1/j", "0.002"]


@pytest.mark.parametrize("base", [2, 3, 5, 7])
@pytest.mark.parametrize("c", ["0", "0.1", "1/3", "0.6", "1", "1.5", "2.2", "3"])
def test_logarithmic_is_exact(base, c):
    p, q = Fraction(c).as_integer_ratio()
    for j, w in enumerate(logarithmic(Fraction(c), base, 3200).tolist(), 1):
        assert base ** (w * q) <= j**p < base ** ((w + 1) * q)


def test_forms_of_one_reduction():
    w = [0, 1, 1, 2, 2]
    for form in ("log:1", "0,1,1,2,2,9", w, np.array(w, float), lambda j: math.floor(math.log2(j))):
        assert fl.construct(64, 5, 1, reduction=form).w.tolist() == w


@pytest.mark.parametrize(("criterion", "limit"), [("star", 1.15), ("P2", 1.25), ("sobolev", 1.25)])
@pytest.mark.parametrize("weights", FAMILIES)
@pytest.mark.parametrize("n", [2**14, 3**9])
def test_auto_loses_little(n, weights, criterion, limit):
    auto, none = (
        fl.construct(n, 1000, weights, criterion=criterion, reduction=r) for r in ("auto", "none")
    )
    assert auto.merit <= limit * none.merit


@pytest.mark.parametrize(
    "weights",
    [
        "10*j^-2",
        np.random.default_rng(0).permutation(np.arange(1.0, 101) ** -3),
        [1, 0.5] + [1e-3] * 98,
        [j**-4 for j in range(1, 100)] + [1],
        [0] * 50 + [j**-3 for j in range(1, 51)],
        fl.POD("l!", "0.1*j^-2"),
        fl.POD("l!^2", "j^-3"),
        fl.POD("l!", "0.8^j"),
        fl.POD([1, 1], "j^-3"),
        fl.POD([0, 0, 1], "j^-3"),
        fl.POD([1e-6, 1, 1e-6], "j^-4"),
    ],
)
@pytest.mark.parametrize("criterion", ["P2", "R1"])
def test_auto_is_safe_under_awkward_weights(weights, criterion):
    auto, none = (
        fl.construct(2**12, 100, weights, criterion=criterion, reduction=r)
        for r in ("auto", "none")
    )
    assert auto.log_merit <= none.log_merit + math.log(1.25)


@pytest.mark.parametrize("weights", ["j^-2", "j^-3", "j^-6"])
def test_auto_saves_most_of_the_work(weights):
    assert (0.5 ** fl.construct(2**20, 1000, weights).w).mean() < 1 / 100


@pytest.mark.filterwarnings("ignore:this search needs")
@given(
    st.sampled_from([(2, 1), (2, 7), (2, 10), (3, 5), (101, 1)]),
    st.lists(st.floats(0, 1e300) | st.floats(0, 1e-3), min_size=1, max_size=20),
    st.sampled_from(CRITERIA),
)
def test_auto_leaves_the_square_root_and_needs_falling_weights(power, gammas, criterion):
    base, m = power
    w = fl.construct(base**m, len(gammas), gammas, criterion=criterion).w
    assert (np.diff(w) >= 0).all()
    assert 0 <= w[0] <= w[-1] <= m / 2
    rising = sorted(gamma + 1e-300 for gamma in gammas)
    assert not fl.construct(base**m, len(gammas), rising, criterion=criterion).w.any()


def test_auto_reduces_nothing_in_an_embedded_rule():
    assert not fl.construct(2**10, 20, "j^-6", embedded_from=16).w.any()
