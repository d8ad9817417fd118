"""The forms that arguments take, and the refusal of bad ones."""

import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice._base.system import limits as _limits
from fastlattice.weights import Formula, formula_of, resolve_weights


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ("j^-3", [1, 1 / 8, 1 / 27]),
        ("J ** (-3)", [1, 1 / 8, 1 / 27]),
        ("1/j^2", [1, 1 / 4, 1 / 9]),
        ("0.1/j", [0.1, 0.05, 0.1 / 3]),
        ("0.9^j", [0.9, 0.81, 0.729]),
        ("2^-j", [0.5, 0.25, 0.125]),
        ("1/2^j", [0.5, 0.25, 0.125]),
        ("0.05*j^-2", [0.05, 0.0125, 0.05 / 9]),
        ("1e-2 * j * 0.5^j", [0.005, 0.005, 0.00375]),
        ("0.1", [0.1] * 3),
        ("1, 0.5, 1/4, 7", [1, 0.5, 0.25]),
        (2, [2] * 3),
        (Fraction(1, 4), [0.25] * 3),
        (np.float32(0.5), [0.5] * 3),
        ((1, 0, 3.5, 9), [1, 0, 3.5]),
        (range(1, 9), [1, 2, 3]),
        (np.array([3, 2, 1]), [3, 2, 1]),
        (lambda j: j**-2, [1, 1 / 4, 1 / 9]),
    ],
)
def test_forms_of_weights(weights, expected):
    assert resolve_weights(weights, 3).product == pytest.approx(expected, rel=1e-15)


@given(st.floats(0, 1e300), st.floats(-50, 50), st.floats(1e-300, 10))
def test_a_formula_reads_back_from_its_text(scale, power, ratio):
    assert formula_of(str(Formula(scale, power, ratio))) == Formula(scale, power, ratio)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("l!", [1, 2, 6]),
        ("(l!)^2", [1, 4, 36]),
        ("1, 1", [1, 1]),
        ([2, 0, 0, 5], [2]),
        (math.factorial, [1, 2, 6]),
        (np.array([0.5, 0.25]), [0.5, 0.25]),
        ([10**400, Fraction(1, 10**400)], [Decimal("1e400"), Decimal("1e-400")]),
    ],
)
def test_forms_of_order_weights(order, expected):
    assert list(resolve_weights(fl.POD(order), 3).order) == expected


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"n": 1000, "reduction": "log:1"}, ValueError, "1000 .the nearest are 997 and 1009"),
        ({"n": 1}, ValueError, "n must be at least 2"),
        ({"n": 2**41}, ValueError, r"n must be at most 2\^40"),
        ({"n": 2**40}, ValueError, r"needs about .* TiB of memory, but .* is available"),
        ({"n": 2**40 - 87}, ValueError, "needs about"),
        ({"n": 64.0}, TypeError, r"n must be an integer.*10\*\*6"),
        ({"d": 0}, ValueError, "d must be at least 1"),
        ({"d": 10**12}, ValueError, "d must be at most"),
        ({"d": True}, TypeError, "d must be an integer"),
        ({"weights": -1}, ValueError, "not negative, but weight 1 is -1"),
        ({"weights": "-0.5"}, ValueError, "not negative"),
        ({"weights": [1, math.nan, 1]}, ValueError, "weight 2 is nan"),
        ({"weights": [1, 1, 10**400]}, ValueError, "weight 3 is inf"),
        ({"weights": "1e200^j"}, ValueError, "weight 2 is inf"),
        ({"weights": "1/0"}, ValueError, "finite"),
        ({"weights": [1, 1]}, ValueError, "too few weights: 2 given for 3"),
        ({"weights": "1,j,1"}, ValueError, "numbers only"),
        ({"weights": ""}, ValueError, "cannot read the weights"),
        ({"weights": "__import__('os')"}, ValueError, "cannot read the weights"),
        ({"weights": "1 2 3"}, ValueError, "cannot read the weights"),
        ({"weights": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, ValueError, "no masked entries"),
        ({"weights": None}, TypeError, "weights must be"),
        ({"weights": {1, 2, 3}}, TypeError, "weights must be"),
        ({"weights": [1, "2", 3]}, TypeError, "entry 2 is '2'"),
        ({"weights": [1j] * 3}, TypeError, "real numbers"),
        ({"weights": np.ones((3, 3))}, TypeError, "flat sequence"),
        ({"weights": fl.POD([1, 2])}, ValueError, "POD weights do not go with .*'star'"),
        ({"weights": fl.POD([1, -2]), "criterion": "P2"}, ValueError, "order 2 has -2"),
        ({"weights": fl.POD([math.inf]), "criterion": "P2"}, ValueError, "order 1 has Inf"),
        ({"weights": fl.POD([]), "criterion": "P2"}, ValueError, "at least one"),
        ({"weights": fl.POD("x"), "criterion": "P2"}, ValueError, "cannot read the order"),
        ({"criterion": "P3"}, ValueError, "unknown criterion 'P3'"),
        ({"criterion": "R0"}, ValueError, "unknown criterion"),
        ({"criterion": 2}, TypeError, "criterion"),
        ({"reduction": [0, 2, 1]}, ValueError, "must not fall, but w_2 = 2 and w_3 = 1"),
        ({"reduction": [0, 0.5, 1]}, ValueError, "integers .* w_2 is 0.5"),
        ({"reduction": lambda j: j - 2}, ValueError, "w_1 is -1"),
        ({"reduction": [0]}, ValueError, "too few reduction indices"),
        ({"reduction": "log:-1"}, ValueError, "needs a number"),
        ({"reduction": "log:"}, ValueError, "needs a number"),
        ({"reduction": "fast"}, ValueError, "unknown reduction"),
        ({"reduction": None}, TypeError, "reduction must be"),
        ({"method": "slow"}, ValueError, "method must be one of"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"distinct": "no"}, TypeError, "distinct must be True or False"),
        ({"embedded_from": 9}, ValueError, "power of 2"),
        ({"embedded_from": 128}, ValueError, "embedded_from must be at most 64"),
        ({"embedded_from": 8, "reduction": "log:1"}, ValueError, "embedded rule cannot be reduced"),
        ({"start": [1, 3]}, TypeError, "start must be a Lattice.*fl.load"),
        ({"start": fl.Lattice([1], 128)}, ValueError, "start has n = 128"),
        ({"start": fl.Lattice([1], 9)}, ValueError, "or a smaller power of 2"),
        (
            {"start": fl.Lattice([1], 8), "reduction": "log:1"},
            ValueError,
            "more points cannot be reduced",
        ),
        ({"start": fl.Lattice([1] * 4, 64)}, ValueError, "more than d = 3"),
        ({"start": fl.Lattice([2, 1], 64)}, ValueError, "must not fall"),
        ({"checkpoint": 3}, TypeError, "checkpoint must be a file name"),
        ({"checkpoint": "/no/such/folder/x"}, OSError, "cannot write /no/such/folder/x"),
    ],
)
def test_construct_refuses(change, error, message):
    with pytest.raises(error, match=message):
        fl.construct(**{"n": 64, "d": 3, "weights": "j^-2", **change})


def test_memory_refusal_gives_both_figures(monkeypatch):
    monkeypatch.setattr(_limits, "available_memory", lambda: 100 * 2**20)
    with pytest.raises(ValueError, match=r"MiB of memory, but 100\.0 MiB is available") as caught:
        fl.construct(2**24, 3, 1)
    assert (
        16 <= float(str(caught.value).split("about ")[1].split()[0]) / 2**4 <= 20
    )  # bytes a point


def test_numpy_integers_serve_as_arguments():
    assert fl.construct(np.int32(64), np.uint8(3), 1, threads=np.int64(1)) == fl.construct(64, 3, 1)


def test_lattice_is_an_immutable_value():
    source = np.array([1, 3, -1])
    rule = fl.Lattice(source, 8)
    source[0] = 5
    assert rule.z.tolist() == [1, 3, 7]
    assert rule.z.dtype == np.int64
    assert (rule.w, rule.merit, rule.merits, rule.log_merit) == (None,) * 4
    assert {rule, fl.Lattice([9, 3.0, 2**70 - 1], 8)} == {rule}
    assert rule != fl.Lattice([1, 3, 7], 9)
    with pytest.raises(AttributeError):
        rule.n = 4
    with pytest.raises(ValueError, match="WRITEABLE"):
        rule.z.flags.writeable = True


def test_a_cut_in_d_is_the_shorter_construction(tmp_path):
    long, short = (fl.construct(256, d, fl.POD("l!", "j^-3"), criterion="P2") for d in (20, 5))
    long.restrict(d=5).save(tmp_path / "cut.txt")
    cut = fl.load(tmp_path / "cut.txt")
    assert (cut, cut.w.tolist()) == (short, short.w.tolist())
    assert cut.merits == pytest.approx(short.merits, rel=1e-12)


def test_a_cut_in_n_warns_below_the_sizes_that_the_rule_is_for():
    embedded = fl.construct(256, 3, 1, embedded_from=32)
    assert embedded.restrict(n=32) == fl.Lattice(embedded.z, 32)
    for rule, n in ((embedded, 16), (fl.construct(256, 3, 1), 128)):
        with pytest.warns(fl.FastLatticeWarning, match=f"may be poor at {n}"):
            rule.restrict(n=n)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda rule: pickle.loads(pickle.dumps(rule))])
def test_copies_are_whole(clone):
    rule = fl.construct(256, 9, fl.POD(lambda size: size, lambda j: j**-3), criterion="P2")
    twin = clone(rule)
    assert (twin, twin.w.tolist(), twin.merits.tolist()) == (
        rule,
        rule.w.tolist(),
        rule.merits.tolist(),
    )
    assert not any(array.flags.writeable for array in (twin.z, twin.w, twin.merits))


@pytest.mark.parametrize(
    ("z", "n", "error", "message"),
    [
        ([], 8, ValueError, "length of z"),
        ([1, 2.5], 8, ValueError, "component 2 is 2.5"),
        ([1, math.nan], 8, ValueError, "component 2 is nan"),
        ([1e17], 8, ValueError, "exact integers"),
        (["1"], 8, TypeError, "component 1"),
        ([[1, 2]], 8, TypeError, "flat sequence"),
        (3, 8, TypeError, "flat sequence"),
        ([1], 0, ValueError, "n must be at least 1"),
        ([1], 2**40 + 1, ValueError, r"at most 2\^40"),
    ],
)
def test_lattice_refuses(z, n, error, message):
    with pytest.raises(error, match=message):
        fl.Lattice(z, n)
