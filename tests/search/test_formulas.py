"""Weights as papers print them."""

import json
import math
from decimal import Decimal
from pathlib import Path
from unittest import mock

import mpmath
import numpy as np
import pytest
from scipy import special

import fastlattice as fl
from fastlattice.weights import resolve_weights
from fastlattice.weights._values import Decimals

RELEASED = json.loads((Path(__file__).parents[1] / "data" / "formulas.json").read_text())


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("j^(-4/1.55)", lambda j: j ** (-4 / mpmath.mpf("1.55"))),
        ("(0.5*j^-2)^1.29", lambda j: (j**-2 / 2) ** mpmath.mpf("1.29")),
        ("1/(j+1)**2", lambda j: 1 / (j + 1) ** 2),
        ("exp(-j)", lambda j: mpmath.exp(-j)),
        ("j^{-2} / (2*pi^2)", lambda j: 1 / (2 * mpmath.pi**2 * j * j)),
        ("1/(sqrt(j)*log(j+1)^2)", lambda j: 1 / (mpmath.sqrt(j) * mpmath.log(j + 1) ** 2)),
        ("2^(-j/2)", lambda j: 2 ** (-j / 2)),
        ("2^-j^0.5", lambda j: 2 ** -mpmath.sqrt(j)),
        ("-(-j)^-1", lambda j: 1 / j),
        ("j^-2 + exp(-j)", lambda j: j**-2 + mpmath.exp(-j)),
        ("2^j/j!", lambda j: 2**j / mpmath.factorial(j)),
        ("factorial(j)^-0.01", lambda j: mpmath.factorial(j) ** mpmath.mpf("-0.01")),
        ("3^j/3^(j+1)", lambda j: 1 / 3),
        ("j^400*0.01^j", lambda j: j**400 * mpmath.mpf("0.01") ** j if j < 6 else None),
        ("(j/2)!/j!", lambda j: mpmath.factorial(j / 2) / mpmath.factorial(j)),
    ],
)
def test_product_weights(text, exact):
    d = 2000 if exact(mpmath.mpf(2000)) is not None else 5
    found = resolve_weights(text, d).product
    with mpmath.workdps(40):
        for j in {1, 2, 5, min(171, d), min(700, d), min(1500, d), d}:
            assert found[j - 1] == pytest.approx(float(exact(mpmath.mpf(j))), rel=2e-13, abs=1e-320)


@pytest.mark.filterwarnings("ignore:.* is read as")
@pytest.mark.parametrize("case", RELEASED, ids=lambda case: case["text"])
def test_the_formulas_of_version_0_1_keep_their_bits(case):
    if "formula" in case:
        assert str(resolve_weights(case["text"], 3).formula) == case["formula"]
    else:
        order = resolve_weights(fl.POD(case["text"]), 300).order
        assert list(map(str, order[:: case["every"]])) == case["values"]


@pytest.mark.parametrize(
    "order",
    [
        "((l+1)!)^(4/3)",
        "factorial(l + 1)**(4/3)",
        lambda size: mpmath.factorial(size + 1) ** (mpmath.mpf(4) / 3),
    ],
)
def test_order_weights_beyond_a_double(order):
    found = resolve_weights(fl.POD(order), 1000).order
    for size in (1, 139, 1000):
        exact = Decimal(math.factorial(size + 1)) ** (Decimal(4) / 3)
        assert float(found[size - 1] / exact) == pytest.approx(1, rel=1e-12)


def test_a_general_formula_is_saved_by_its_values(tmp_path):
    rule = fl.construct(64, 9, fl.POD("2^l", "1/(j+1)^2"), criterion="P2")
    rule.save(tmp_path / "rule.txt")
    assert "format: 1" in (tmp_path / "rule.txt").read_text()
    again = {"criterion": "P2", "start": fl.load(tmp_path / "rule.txt")}
    assert fl.construct(64, 9, fl.POD("2**l", lambda j: (j + 1) ** -2), **again) == rule


@pytest.mark.parametrize("text", ["(0.5*j^-2)^1.5", "exp(-j/2)", "sqrt(j^-6)/pi"])
def test_tractability_sees_through_brackets(text):
    total = resolve_weights(text, 10**6).product.sum()
    assert fl.bounds.tractability(text).total == pytest.approx(total, rel=1e-9)


@pytest.mark.parametrize("weights", ["j^-3/2", "J ** -3 / 2", fl.POD("l!^4/3", "0.5*j^-3")])
def test_a_slash_after_an_exponent_warns(weights):
    with pytest.warns(fl.FastLatticeWarning, match=r"as \((j\^-3\)/2|l!\^4\)/3); .*\^\("):
        assert resolve_weights(weights, 2).product.tolist() == [0.5, 1 / 16]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9^9^9^9", "must be finite"),
        ("(9^9^9)!", "must be finite"),
        ("log(0-X)", "must be finite"),
        ("1/(X-1)", "must be finite"),
        ("X-3", "not negative"),
        ("0.9X", "drops \\^"),
        ("(X+1", "bracket"),
        ("X!!", "double factorial"),
        ("log2(X)", "'log2' is unknown"),
        ("exp", "out of place"),
        ("X(2)", "out of place"),
        ("X//2", "out of place"),
        ("sin(X)", "'sin' is unknown"),
        ("X.real", "'.' is unknown"),
        ("__import__('os')", "is unknown"),
        ("1+" * 600 + "1", "longer than 1000"),
        ("-" * 200 + "X", "nested more than 100"),
        ("(" * 300 + "X" + ")" * 300, "bracket"),
    ],
)
def test_bad_formulas(text, message):
    for weights in (text.replace("X", "j"), fl.POD(text.replace("X", "l"))):
        with pytest.raises(ValueError, match=message):
            resolve_weights(weights, 3)


@pytest.mark.parametrize(
    "order", [lambda size: math.factorial(size) ** 1.0, special.factorial, np.r_[[1] * 170, np.inf]]
)
def test_a_function_that_overflows_is_told_where_and_what_works(order):
    with pytest.raises(ValueError, match=r"order 171.*formula as text, such as 'l!\^1.5'"):
        resolve_weights(fl.POD(order), 200)


def test_a_lone_order_weight_warns():
    with pytest.warns(fl.FastLatticeWarning, match="single coordinates only"):
        fl.construct(64, 3, fl.POD("1", "[1, 0.5, 0.25]"), criterion="P2")
    every = fl.construct(64, 3, fl.POD("1^l", 0.5), criterion="P2")
    assert every == fl.construct(64, 3, 0.5, criterion="P2")


HALF = mpmath.mpf(1) / 2


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("1e300*0.5^j", lambda j: mpmath.mpf("1e300") * HALF**j),
        ("0.3^j*j^80", lambda j: mpmath.mpf("0.3") ** j * j**80),
        ("1e300*j^-120", lambda j: mpmath.mpf("1e300") * j**-120),
        ("(0.5^j)^0.1", lambda j: HALF ** (j / 10)),
        ("sqrt(exp(-j))", lambda j: mpmath.exp(-j / 2)),
        ("1/log(1+2^j)", lambda j: 1 / mpmath.log(1 + 2**j)),
        ("(3^-j - 4^-j)^0.01", lambda j: (3**-j - 4**-j) ** mpmath.mpf("0.01")),
        ("1e-200*1e-200*1e300/j", lambda j: mpmath.mpf("1e-100") / j),
        ("1e-400*1.05^j", lambda j: mpmath.mpf("1e-400") * mpmath.mpf("1.05") ** j),
        ("199!/200!", lambda j: 1 / 200),
        ("0*2^j", lambda j: 0),
        ("0^(j-1)", lambda j: j == 1),
        ("0.5^j/0.6^j", lambda j: (HALF / mpmath.mpf("0.6")) ** j),
        ("(3!)!/j", lambda j: 720 / j),
    ],
)
def test_a_weight_depends_neither_on_d_nor_on_the_range_of_its_parts(text, exact):
    found = resolve_weights(text, 12000).product
    assert found[:2000].tolist() == resolve_weights(text, 2000).product.tolist()
    with mpmath.workdps(40):
        for j in (1, 400, 600, 700, 1075, 1100, 2000, 5000, 12000):
            assert found[j - 1] == pytest.approx(float(exact(mpmath.mpf(j))), rel=2e-12, abs=1e-322)


@pytest.mark.parametrize("text", ["0.9^j", "j^-2 + exp(-j)", "0.5^j/(j+1)^2", "1/j!", "j!/j^j"])
def test_terms_that_die_out_take_hardly_any_decimals(text):
    with mock.patch.object(Decimals, "at", autospec=True, side_effect=Decimals.at) as at:
        assert resolve_weights(text, 10**5).product[-1] <= 1.1e-10
    assert at.call_count < 700
