"""Merits that doubles cannot hold, and what happens past the precision that is carried."""

import math
import warnings
from fractions import Fraction

import numpy as np
import oracle
import pytest
from cases import REFERENCE, build

import fastlattice as fl


def dual_sum(z, n, alpha):
    """A lower bound on the merit of (1, z) under weights 1, from its short dual vectors."""
    pairs = ((h, min(h * z % n, -h * z % n)) for h in range(1, n // 2))
    return math.fsum(2 * float(h * other) ** -alpha for h, other in pairs)


@pytest.mark.parametrize("case", REFERENCE["beyond_double"])
def test_reference(case):
    weights, criterion = case["weights"], case["criterion"]
    rule = fl.construct(case["n"], len(case["z"]), weights, criterion=criterion, reduction="none")
    assert rule.z.tolist() == case["z"]
    assert rule.merits == pytest.approx(case["merits"], rel=1e-9, abs=0)
    for d, merit in enumerate(case["merits"], 1):
        assert fl.evaluate(rule.restrict(d=d), weights, criterion) == pytest.approx(
            merit, rel=1e-9, abs=0
        )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"w": [0, 1, 1, 2]},
        {"criterion": "R8"},
        {"criterion": "R6", "w": [0, 1, 1, 2]},
        {"order": [1, 2, 6, 24]},
        {"order": [0, 0, 1], "w": [0, 0, 2, 2]},
        {"gammas": [1e-4, 1e-4, 1e-4, 1e-4]},
    ],
)
def test_smooth_kernels_against_the_oracle(options):
    problem = {"n": 512, "gammas": [1, 0.5, 0.25, 0.125], "criterion": "P8", **options}
    rule = build(**problem)
    assert rule.z.tolist() == oracle.cbc(**problem)
    expected = oracle.merits(
        rule.z, 512, problem["gammas"], problem["criterion"], problem.get("order")
    )
    assert rule.merits == pytest.approx([float(merit) for merit in expected], rel=1e-9, abs=0)


@pytest.mark.parametrize(("n", "criterion"), [(256, "P8"), (4096, "P6")])
def test_precision_rises_again_when_a_late_step_needs_it(n, criterion):
    """After some tiny weights, the next two coordinates make a problem in two dimensions."""
    gammas = [1e-40] * 8 + [1, 1]
    rule = build(n, gammas, criterion=criterion)
    expected = pytest.approx(
        float(oracle.merits(rule.z, n, gammas, criterion)[-1]), rel=1e-9, abs=0
    )
    assert rule.merit == expected
    assert build(n, [1, 1], criterion=criterion).merit == expected
    assert fl.evaluate(rule, gammas, criterion) == expected


@pytest.mark.parametrize(("n", "z"), [(832040, 514229), (1346269, 832040), (2**22, 1737355)])
def test_evaluate_p2_to_nine_digits_at_large_n(n, z):
    """The Sobolev merit is rational, so integers give it exactly."""
    values = [6 * k * k - 6 * k * n + n * n for k in range(n)]
    cross = Fraction(sum(values[k] * values[k * z % n] for k in range(n)), 36 * n**5)
    exact = float(2 * Fraction(1, 6 * n * n) + cross)
    assert fl.evaluate(fl.Lattice([1, z], n), 1, "sobolev") == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(("criterion", "n", "digits"), [("P8", 2**17, 32), ("R7", 2**10, 16)])
def test_past_its_precision_the_search_warns_and_gives_an_upper_bound(
    criterion, n, digits, tmp_path
):
    with pytest.warns(fl.FastLatticeWarning, match=f"{digits} digits.*j = 2 may not.*upper bounds"):
        rule = fl.construct(n, 2, 1, criterion=criterion)
    assert dual_sum(int(rule.z[1]), n, int(criterion[1])) < rule.merit < 10.0 ** (2 - digits)
    rule.save(tmp_path / "rule.txt")
    assert "at most" in repr(rule)
    assert repr(fl.load(tmp_path / "rule.txt")) == repr(rule)
    with pytest.warns(fl.FastLatticeWarning, match="only an upper bound"):
        assert fl.evaluate(fl.Lattice([1, round(n * 0.381966) | 1], n), 1, criterion) > 0


@pytest.mark.parametrize(
    ("n", "criterion"),
    [(841, "R3.5"), (32768, "R3"), (54289, "R3"), (173909, "R6"), (178531, "R5"), (358801, "R3.5")],
)
def test_at_the_edge_of_its_precision_a_merit_is_right_or_an_upper_bound(n, criterion):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rule = fl.construct(n, 2, 1, criterion=criterion, reduction="none")
    h = np.arange(1, n)
    coefficients = np.minimum(h, n - h) ** -float(criterion[1:])
    exact = math.fsum(coefficients * coefficients[h * rule.z[1] % n - 1])
    assert rule.merit > exact if caught else rule.merit == pytest.approx(exact, rel=1e-6, abs=0)


def test_the_doubles_in_a_truncated_kernel_count_as_error():
    """The terms of weight 1 cancel exactly, and leave those of weight 1e-12."""
    with pytest.warns(fl.FastLatticeWarning, match="only an upper bound"):
        merit = fl.evaluate(fl.Lattice([1, 1, 0], 3), fl.POD([0, 1], [1e-12, 1, 1]), "R2")
    assert 2e-12 < merit < 2.1e-12


def test_sizes_of_an_embedded_rule_may_turn_to_pairs_at_once():
    options = {"weights": [1, 1e-30, 1, 1, 1], "criterion": "R4", "embedded_from": 2**10}
    start, whole = (fl.construct(2**14, d, **options, threads=1) for d in (4, 5))
    for _ in range(5):
        assert fl.construct(2**14, 5, **options, start=start, threads=4) == whole


def test_embedded_rule_beyond_doubles():
    rule = build(512, [1, 1, 1], criterion="P8", embedded_from=128)
    assert rule.z.tolist() == oracle.embedded_cbc([128, 256, 512], [1, 1, 1], "P8")
