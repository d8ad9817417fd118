"""The reductions, above all those that choose themselves."""

import math
from fractions import Fraction

import numpy as np
import pytest
from cases import CRITERIA
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice.criteria import STAR
from fastlattice.reduction import logarithmic, resolve_reduction
from fastlattice.weights import resolve_weights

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
def test_aggressive_loses_little(n, weights, criterion, limit):
    reduced, none = (
        fl.construct(n, 1000, weights, criterion=criterion, reduction=r)
        for r in ("aggressive", "none")
    )
    assert reduced.merit <= limit * none.merit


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
def test_aggressive_is_safe_under_awkward_weights(weights, criterion):
    reduced, none = (
        fl.construct(2**12, 100, weights, criterion=criterion, reduction=r)
        for r in ("aggressive", "none")
    )
    assert reduced.log_merit <= none.log_merit + math.log(1.25)


@pytest.mark.parametrize("weights", ["j^-2", "j^-3", "j^-6"])
def test_aggressive_saves_most_of_the_work(weights):
    assert (0.5 ** fl.construct(2**20, 1000, weights, reduction="aggressive").w).mean() < 1 / 100


@pytest.mark.filterwarnings("ignore:this search needs")
@given(
    st.sampled_from([(2, 1), (2, 7), (2, 10), (3, 5), (101, 1)]),
    st.lists(st.floats(0, 1e300) | st.floats(0, 1e-3), min_size=1, max_size=20),
    st.sampled_from(CRITERIA),
)
def test_aggressive_leaves_the_square_root_and_needs_falling_weights(power, gammas, criterion):
    base, m = power
    w = fl.construct(base**m, len(gammas), gammas, criterion=criterion, reduction="aggressive").w
    assert (np.diff(w) >= 0).all()
    assert 0 <= w[0] <= w[-1] <= m / 2
    rising = sorted(gamma + 1e-300 for gamma in gammas)
    assert not fl.construct(
        base**m, len(gammas), rising, criterion=criterion, reduction="aggressive"
    ).w.any()


@pytest.mark.parametrize("reduction", ["auto", "aggressive"])
def test_nothing_is_reduced_in_an_embedded_rule(reduction):
    assert not fl.construct(2**10, 20, "j^-6", reduction=reduction, embedded_from=16).w.any()


def indices(base, m, d, weights="j^-3", reduction="auto"):
    return resolve_reduction(reduction, base, m, resolve_weights(weights, d), STAR).tolist()


@pytest.mark.parametrize("weights", FAMILIES)
@pytest.mark.parametrize(("base", "m"), [(2, 18), (2, 20), (2, 24), (2, 30), (3, 15), (101, 4)])
def test_auto_is_the_least_of_its_three_limits(base, m, weights):
    first, most = max(2**28 // base**m, 1), indices(base, m, 3000, weights, "aggressive")
    for j, (w, limit) in enumerate(zip(indices(base, m, 3000, weights), most, strict=True), 1):
        allowed = (
            index
            for index in range(1, limit + 1)
            if base ** (2 * index) * first**3 <= j**3
            and (base - 1) * base ** (m - index - 1) >= 2**17
        )
        assert w == max(allowed, default=0)


def test_the_default_is_distinct_and_extends_to_one_run():
    whole = fl.construct(2**20, 1000, "j^-3")
    assert (whole.w[405], whole.w[406], whole.w[-1], len(set(whole.z))) == (0, 1, 2, 1000)
    assert repr(whole).endswith("reduction: w_j up to 2, repeats: 0)")
    assert fl.construct(2**20, 1000, "j^-3", start=whole.restrict(d=500)) == whole
    assert whole.merit < fl.bounds.cbc(2**20, 1000, "j^-3")
    repeating = fl.construct(2**14, 1000, "j^-3", distinct=False)
    assert repeating == fl.construct(2**14, 1000, "j^-3", reduction="none")
    assert repr(repeating).endswith("reduction: none, repeats: 942)")
