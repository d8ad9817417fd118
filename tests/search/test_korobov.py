"""Korobov rules."""

import math

import numpy as np
import oracle
import pytest
from cases import problems
from hypothesis import given

import fastlattice as fl
from fastlattice._search.multipliers import Multipliers
from fastlattice.construction import korobov as search


def multiplier(rule):
    return int(rule.z[min(1, rule.d - 1)])


@given(problems(sizes=[2, 4, 7, 12, 16, 25, 31, 35, 60, 64], longest=5))
def test_against_the_oracle(problem):
    n, gammas, criterion, order = map(problem.get, ("n", "gammas", "criterion", "order"))
    rule = fl.korobov(
        n, len(gammas), fl.POD(order, gammas) if order else gammas, criterion=criterion
    )
    assert rule == fl.Lattice.korobov(oracle.korobov(n, gammas, criterion, order), n, len(gammas))
    expected = oracle.merits(rule.z, n, gammas, criterion, order)
    assert rule.merits == pytest.approx(np.array(expected, float), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("n", "d", "weights", "criterion"),
    [
        (1021, 20, "j^-2", "sobolev"),
        (1000, 80, "1/j", "sobolev"),
        (1024, 8, 1, "P2"),
        (1021, 6, "j^-2", "star"),
        (1021, 3, 1, "P8"),
        (840, 6, "1e-6/j", "P4"),
        (1001, 12, fl.POD("l!^2", "0.1*j^-2"), "P2"),
        (1001, 7, fl.POD([0, 0, 1]), "R1.5"),
        (1021, 5, "j^-2", fl.Kernel(lambda x: abs(x - 0.5))),
    ],
)
def test_the_bounds_drop_no_winner(n, d, weights, criterion):
    units = [a for a in range(1, n // 2 + 1) if math.gcd(a, n) == 1]
    merits = np.array([fl.evaluate(fl.Lattice.korobov(a, n, d), weights, criterion) for a in units])
    rule = fl.korobov(n, d, weights, criterion=criterion, threads=2)
    assert merits[units.index(multiplier(rule))] == pytest.approx(merits.min(), rel=1e-12, abs=0)
    assert rule == fl.korobov(n, d, weights, criterion=criterion, threads=1)


def test_the_point_0_does_not_swamp_the_others():
    """All merits agree to far more digits than a double has."""
    assert multiplier(fl.korobov(53, 30, 1)) == oracle.korobov(53, [1] * 30, "star") > 2


@pytest.mark.parametrize(
    ("n", "d", "weights", "criterion"),
    [
        (47, 23, 1, "P2"),
        (509, 12, 12, "sobolev"),
        (33, 6, 12, "sobolev"),
        (107, 212, fl.POD("0.2^l"), "P2"),
    ],
)
def test_a_tie_survives_factors_near_0(n, d, weights, criterion):
    assert multiplier(fl.korobov(n, d, weights, criterion=criterion)) == 2


def test_a_korobov_rule_can_be_extended():
    start = fl.korobov(100, 3, "j^-2")
    assert fl.construct(100, 5, "j^-2", start=start).restrict(d=3) == start


def test_known_multipliers():
    rule = fl.korobov(251, 4, 1, criterion="sobolev")
    assert (multiplier(rule), rule.merit) == (61, pytest.approx(1.0966e-4, rel=1e-4))
    assert multiplier(fl.korobov(16381, 32, "j^-2", criterion="sobolev")) == 3608


def test_most_multipliers_are_dropped(monkeypatch):
    scores, kept = Multipliers.scores, []
    monkeypatch.setattr(Multipliers, "scores", lambda *each: kept.append(scores(*each)) or kept[-1])
    fl.korobov(4093, 16, "j^-2", criterion="sobolev")
    assert np.isfinite(np.concatenate([found for found, _ in kept])).mean() < 0.05


def test_the_rule_is_saved_with_its_recipe(tmp_path):
    (rule := fl.korobov(100, 4, "1/j", criterion="P2")).save(tmp_path / "rule.txt")
    assert fl.evaluate(fl.load(tmp_path / "rule.txt")) == pytest.approx(rule.merit)


def test_the_powers_are_exact():
    for a, n in [(76, 1021), (10**12 + 39, 2**40 - 87), (5, 1)]:
        assert fl.Lattice.korobov(a, n, 14).z.tolist() == [pow(a, j, n) for j in range(14)]
    assert fl.Lattice.korobov(np.int64(76), 1021, 14) == fl.Lattice.korobov(76, 1021, 14)


def test_a_long_wait_is_announced_once(capsys, monkeypatch):
    fl.korobov(1021, 8, 1, progress=True)
    assert "510/510 in" in (text := capsys.readouterr().err)
    assert "minutes" not in text
    seconds = iter(range(0, 10**6, 60))
    monkeypatch.setattr(search, "working_clock", lambda: next(seconds))
    monkeypatch.setattr(search, "_ROUND_WORK", 2**16)
    fl.korobov(1021, 8, 1)
    assert capsys.readouterr().err.count("510 multipliers will take about") == 1


def test_what_rounding_hides_is_said():
    smooth = fl.Kernel(
        lambda x: np.cos(2 * np.pi * x.astype(float))
    )  # Most rules have the merit 0.
    with pytest.warns(fl.FastLatticeWarning) as caught:
        fl.korobov(101, 3, 1, criterion=smooth)
    assert "may not be the best" in str(caught[0].message)


@pytest.mark.parametrize(
    ("arguments", "criterion", "message"),
    [
        ((1, 3, 1), "P2", "n must be at least 2"),
        ((2**40, 3, 1), "P2", "needs about"),
        ((101, 2000, 1), "P2", "range of a double"),
        ((101, 3, fl.POD([1, 1])), "star", "POD weights do not go"),
        ((101, 3, fl.Sum(1, 1)), "P2", "product or POD weights only"),
        ((101, 2, 1), ["P2", "P4"], "one criterion"),
    ],
)
def test_refusals(arguments, criterion, message):
    with pytest.raises(ValueError, match=message):
        fl.korobov(*arguments, criterion=criterion)
