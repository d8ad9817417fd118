"""η point by point: any n, any weights, and a kernel for each coordinate."""

import copy
import math
import pickle
import sys
import warnings
from decimal import Decimal
from unittest import mock

import numpy as np
import oracle
import pytest
from cases import build, construct, interrupted_at, ordinary_weights, problems
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice import cbc, plot
from fastlattice._base.system.pool import Pool
from fastlattice._search.eta.by_points import problem as point_problem
from fastlattice._search.eta.by_points.fold import fixed_residues
from fastlattice._search.omega.units import unit_grid
from fastlattice._search.product.divisors import DivisorCirculants
from fastlattice._search.tuning import Tuning

pytestmark = pytest.mark.filterwarnings("ignore:despite distinct|.* coordinates are constant")

BY_POINTS = Tuning(by_levels=False)
COMPOSITE = [6, 10, 12, 15, 20, 24, 35, 40, 60, 63, 65, 72, 100, 105]
ROUGH = ["P2", "P4", "sobolev", "R1", "R2", "R0.5"]  # Doubles resolve them at these sizes.
SOBOLEV = fl.Kernel(lambda x: x * x - x + 1 / 6)


def terms_for(d):
    gammas = st.lists(ordinary_weights, min_size=d, max_size=d)
    orders = st.lists(st.sampled_from([0, 0.5, 1, 1, 2, 6]), min_size=1, max_size=2 * d)
    sets = st.sets(st.integers(1, d), min_size=1).map(lambda members: tuple(sorted(members)))
    smooth = (
        st.tuples(orders, gammas)
        | st.tuples(orders, gammas, gammas)
        | st.tuples(orders, gammas, gammas, gammas)
    )
    return st.lists(
        gammas | smooth | st.dictionaries(sets, ordinary_weights, max_size=6),
        min_size=1,
        max_size=2,
    )


def as_weights(terms):
    def one(term):
        if isinstance(term, dict):
            return fl.Projections(term)
        return term if isinstance(term, list) else fl.SPOD(term[0], term[1:])

    return fl.Sum(*map(one, terms))


def assert_merits(rule, weights, tables):
    counts = range(1, rule.d + 1)
    expected = [float(oracle.merit_over_sets(rule.z[:j], rule.n, weights, tables)) for j in counts]
    assert rule.merits == pytest.approx(expected, rel=1e-9, abs=1e-45)
    assert fl.evaluate(rule) == pytest.approx(expected[-1], rel=1e-9, abs=1e-45)


@given(
    st.data(), st.sampled_from([*COMPOSITE, 2, 16, 27, 31, 49]), st.integers(1, 4), st.booleans()
)
def test_every_kind_against_the_sum_over_all_sets(data, n, d, distinct):
    terms = data.draw(terms_for(d))
    names = data.draw(st.lists(st.sampled_from(ROUGH), min_size=d, max_size=d))
    names = names if data.draw(st.booleans()) else names[:1] * d
    rises = data.draw(st.lists(st.sampled_from([0, 0, 1]), min_size=d, max_size=d))
    w = None if n in COMPOSITE else np.cumsum(rises).tolist()
    method = data.draw(st.sampled_from(["fast", "fast", "direct"]))
    options = {"criterion": names, "reduction": w or "none", "distinct": distinct, "method": method}
    rule = fl.construct(n, d, as_weights(terms), **options)
    weights, tables = oracle.set_weights(terms, d), [oracle.omega(name, n) for name in names]
    assert rule.z.tolist() == oracle.cbc_over_sets(n, weights, tables, w, distinct)
    assert_merits(rule, weights, tables)


@given(problems([*ROUGH, "star"], COMPOSITE))
def test_a_composite_n_against_the_oracle(problem):
    problem["w"] = None
    rule = build(**problem)
    assert rule.z.tolist() == oracle.cbc(**problem)
    expected = oracle.merits(
        rule.z, rule.n, problem["gammas"], problem["criterion"], problem["order"]
    )
    assert rule.merits == pytest.approx(np.array(expected, float), rel=1e-9, abs=0)


@given(st.data(), st.sampled_from([2, 12, 31, 64]))
def test_evaluate_takes_any_components(data, n):
    z, terms = (
        data.draw(st.lists(st.integers(0, n), min_size=3, max_size=3)),
        data.draw(terms_for(3)),
    )
    names = ["P2", "sobolev", "R2"]
    expected = oracle.merit_over_sets(
        z, n, oracle.set_weights(terms, 3), [oracle.omega(name, n) for name in names]
    )
    with warnings.catch_warnings(record=True) as caught:  # A merit of 0 has no relative accuracy.
        warnings.simplefilter("always", fl.FastLatticeWarning)
        found = fl.evaluate(fl.Lattice(z, n), as_weights(terms), names)
    assert found == pytest.approx(float(expected), rel=1e-9, abs=1e-12 if caught else 1e-45)


@pytest.mark.parametrize(
    "terms", [[[1, 0.5, 0.3, 0.2]], [([1, 2, 6], [1] * 4, [0.5] * 4), {(2, 4): 3}]]
)
@pytest.mark.parametrize("constant", [0, 1000])
def test_the_approximation_criterion_and_other_kernels_with_a_constant(terms, constant):
    gammas, b2 = [1, 0.5, 0.25, 0.125], oracle.omega("sobolev", 60)
    kernels = [
        fl.Kernel(lambda x, g=g: 2 * SOBOLEV.omega(x) + g * SOBOLEV.omega(x) ** 2 + constant)
        for g in gammas
    ]
    tables = oracle.precise(lambda: [2 * b2 + Decimal(g) * b2 * b2 + constant for g in gammas])()
    rule, weights = (
        fl.construct(60, 4, as_weights(terms), criterion=kernels),
        oracle.set_weights(terms, 4),
    )
    assert rule.z.tolist() == oracle.cbc_over_sets(60, weights, tables, distinct=True)
    assert_merits(rule, weights, tables)


@given(problems([*ROUGH, "star"], [2**7, 3**4, 101, 125, 256], longest=12))
def test_levels_and_points_agree(problem):
    levels = build(**problem)
    points = build(**problem, tuning=BY_POINTS)
    assert (points, points.merits) == (levels, pytest.approx(levels.merits, rel=1e-8, abs=0))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"criterion": "star", "weights": "j^-3", "reduction": "log:1.5"},
        {"criterion": "P2", "weights": fl.POD("l!", "0.1*j^-2")},
        {"n": 262139, "d": 12, "criterion": "R1.5", "weights": 0.1},
        {"n": 1024, "d": 600, "criterion": "star", "weights": 1},
        {"n": 729, "d": 300, "criterion": "P2", "weights": 1},
        {"n": 512, "d": 200, "weights": fl.POD("l!^2", "j^-3")},
        {"n": 4096, "weights": "1e-200/j"},
        {"n": 4096, "weights": "1e200/j", "d": 9},
        {"n": 1024, "criterion": "P4"},
    ],
)
def test_levels_and_points_agree_on_large_problems(options):
    options = {"n": 2**18, "d": 30, "weights": "j^-2", "criterion": "sobolev", **options}
    levels = fl.construct(**options)
    points = construct(**options, threads=2, tuning=BY_POINTS)
    assert (points, points.log_merit) == (levels, pytest.approx(levels.log_merit, abs=1e-7))


@pytest.mark.parametrize("m", [1, 2, 4, 8, 15, 16, 48, 65, 91, 120, 221, 1105, 2**4 * 3**2 * 17])
def test_a_unit_rolls_the_grid(m):
    grid = unit_grid(m)
    assert sorted(grid.flat) == [u for u in range(m // 2 + 1) if math.gcd(u, m) == 1]
    for place in np.ndindex(grid.shape):
        rolled = np.roll(grid, np.negative(place), range(grid.ndim))
        assert np.array_equal(np.minimum(grid * grid[place] % m, -grid * grid[place] % m), rolled)


@pytest.mark.parametrize("n", [30030, 10**5, 2 * 10007, 3 * 2**14])
@pytest.mark.parametrize("kind", ["like the table", "constant"])
def test_the_product_keeps_well_within_its_bound(n, kind):
    k = np.arange(n // 2 + 1)
    table = SOBOLEV.omega(k / n)
    eta = 0.7 * table if kind == "like the table" else np.full(len(k), 0.7)
    eta[fixed_residues(n)] = 0
    circulants = DivisorCirculants(n, Pool(), Tuning())
    units, (scores, error) = circulants.units, circulants(eta, table, n)
    for i in [*np.argsort(units)[:3], *range(0, len(units), len(units) // 20)]:
        exact = math.fsum(eta * table[np.minimum(k * units[i] % n, -k * units[i] % n)])
        assert abs(scores[i] - exact) < error / 3


def test_a_million_points():
    rule = fl.construct(10**6, 4, "j^-2", criterion="sobolev", threads=2)
    assert rule == fl.construct(10**6, 4, "j^-2", criterion="sobolev", threads=1)
    assert rule.merit == pytest.approx(fl.evaluate(rule), rel=1e-7)  # by levels, in 32 digits
    assert rule.merit < 1.5 * fl.construct(999983, 4, "j^-2", criterion="sobolev").merit


def test_orders_beyond_a_double_and_rows_that_are_left_out(monkeypatch):
    weights = fl.SPOD("l!^2", ["j^-3", "j^-6"])
    rule = fl.construct(256, 120, weights, criterion="sobolev")
    assert rule.weights.order[-1] > Decimal("1e900")
    monkeypatch.setattr(point_problem, "_NEGLIGIBLE", -math.inf)
    whole = fl.construct(256, 120, weights, criterion="sobolev")
    assert (rule, rule.log_merit) == (whole, pytest.approx(whole.log_merit, abs=1e-12))
    huge = fl.SPOD([10**400] * 4, [1, 1])
    assert fl.evaluate(rule.restrict(d=2), huge, "P2", log=True) == pytest.approx(
        fl.evaluate(rule.restrict(d=2), 2, "P2", log=True) + 400 * math.log(10)
    )


@pytest.mark.parametrize(
    "options",
    [
        {"n": 10**4, "d": 3, "weights": 1, "criterion": "P8"},
        # The point k = 50 is 0 in all coordinates of this start, and outgrows the others by 10^200.
        {
            "n": 100,
            "d": 601,
            "weights": 10,
            "criterion": "P2",
            "start": fl.Lattice(2 * np.arange(600) % 48 + 2, 100),
        },
    ],
)
def test_what_doubles_do_not_resolve_is_said(options):
    with pytest.warns(fl.FastLatticeWarning, match="16 digits: components at j = .* may not be"):
        fl.construct(**options)


VARIANTS = [
    {"n": 1000},
    {"n": 1000, "criterion": "star"},
    {"weights": fl.SPOD("l!", ["j^-2", "1/(j+1)^4"]), "reduction": "log:1"},
    {"weights": fl.Sum(0.01, fl.Projections({(1, 2): 1, (7, 3): 2, 4: 1, (2, 11): 1}))},
    {"weights": fl.Sum(fl.POD([0, 1], "1/j"), fl.POD("l!", 0.1))},
    {"criterion": ["P2"] * 5 + ["R1", "sobolev"] * 4},
    {"criterion": [SOBOLEV] * 5 + ["P4"] * 7},
]


def call(variant, **changes):
    return fl.construct(
        **{"n": 512, "d": 12, "weights": "j^-2", "criterion": "P2", **variant, **changes}
    )


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_pickles_and_starts(variant, tmp_path):
    rule = call(variant)
    rule.save(path := tmp_path / "rule.txt")
    assert f"format: {1 if 'n' in variant else 3}\n" in path.read_text()
    for twin in (fl.load(path), pickle.loads(pickle.dumps(rule))):
        twin.save(tmp_path / "again.txt")
        assert (tmp_path / "again.txt").read_text() == path.read_text()
        assert fl.evaluate(twin, criterion=twin.criterion or rule.criterion) == pytest.approx(
            rule.merit
        )
        assert len(plot.merits(twin).axes[0].lines[0].get_ydata()) == 12
    for d in (1, 5, 8):
        call(variant, d=d).save(path)
        for start in (fl.load(path), rule.restrict(d=d)):
            longer = call(variant, start=start)
            assert (longer, longer.merits) == (rule, pytest.approx(rule.merits, rel=1e-9, abs=0))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_checkpoint_resumes_and_refuses_other_weights(variant, tmp_path):
    with interrupted_at(5):
        call(variant, checkpoint=(path := tmp_path / "checkpoint.txt"))
    assert fl.load(path) == call(variant).restrict(d=5)
    for change in (
        {"weights": fl.SPOD("l!", ["j^-2", "j^-4"]), "criterion": "P2"},
        {"criterion": ["P2"] * 11 + ["P4"]},
    ):
        with pytest.raises(ValueError, match="differs in its"):
            call(variant, checkpoint=path, **change)
    with mock.patch.object(cbc, "best", wraps=cbc.best) as counted:
        rule = call(variant, checkpoint=path)
    assert (rule, counted.call_count) == (call(variant), 7)


def test_components_of_a_foreign_start_are_not_doubted():
    with pytest.warns(fl.FastLatticeWarning, match="components at j = 3 may"):
        fl.construct(20000, 3, 1, criterion="P8", start=fl.Lattice([1, 7411], 20000))


@pytest.mark.parametrize(
    ("n", "weights", "criterion", "advice"),
    [
        (20000, 1, "P4", r"n to be a prime or a power of a prime, unlike 20000 \([^()]*\)"),
        (2**14, fl.Sum(1, 1), "P4", "product or POD weights"),
        (16381, 1, ["P4", "P6"], "one criterion for all coordinates"),
        (20000, fl.Sum(1, 1), ["P4", "P6"], "n to be .*, and product .*, and one criterion .*"),
        (20000, 1, "R5", None),  # Levels have no more digits for these.
        (20000, 1, fl.Kernel(lambda x: np.cos(2 * np.pi * x)), None),
    ],
)
def test_the_advice_on_digits_names_just_what_is_lacking(n, weights, criterion, advice):
    ending = f"; for 32 digits it needs {advice}" if advice else ""
    with pytest.warns(fl.FastLatticeWarning, match=f"16 digits: [^;]*{ending}$"):
        fl.construct(n, 2, weights, criterion=criterion)


def lines_run(call):
    count = 0

    def trace(_frame, _event, _argument):
        nonlocal count
        count += 1
        return trace

    former = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    finally:
        sys.settrace(former)
    return count


@pytest.mark.parametrize(
    "weights_for",
    [
        lambda _: "j^-2",
        lambda _: fl.POD([1, 1, 1], "1/j"),
        lambda _: fl.SPOD([1, 2, 6], ["j^-2", "j^-4"]),
        lambda d: fl.Projections({(j, d): 1 for j in range(1, d)}),
        lambda d: fl.Sum(*(fl.Projections({(j, j + 1): 1}) for j in range(1, d))),
    ],
)
def test_the_work_is_linear_in_d(weights_for):
    _, short, long = (  # The first call imports SciPy.
        lines_run(lambda d=d: fl.construct(15, d, weights_for(d), criterion="P2"))
        for d in (2, 100, 400)
    )
    assert long < 4.1 * short


def test_a_set_in_several_terms_has_the_sum_of_their_weights():
    rule, sets = fl.Lattice([1, 7, 11], 60), {(1, 2): 1, (2, 3): 0.5}
    parts = fl.Projections(sets), 0.1, fl.Projections({(1, 2): 2}), fl.Projections({(3, 9): 1})
    assert fl.evaluate(rule, fl.Sum(*parts), "P2") == pytest.approx(
        sum(fl.evaluate(rule, part, "P2") for part in parts)
    )
    huge = fl.Projections({(1, 2): 1e308})
    assert fl.evaluate(rule, fl.Sum(huge, huge), "P2", log=True) == pytest.approx(
        fl.evaluate(rule, huge, "P2", log=True) + math.log(2), abs=1e-9
    )


def test_a_sum_may_be_nested_to_any_depth(tmp_path):
    weights = PAIR
    for depth in range(3000):
        weights = fl.Sum(weights, 0.1) if depth % 2 else fl.Sum(weights)
    assert weights == fl.Sum(PAIR, *[0.1] * 1500) == pickle.loads(pickle.dumps(weights))
    assert repr(copy.deepcopy(weights)).count("Sum") == 1
    (rule := fl.construct(15, 3, weights, criterion="P2")).save(tmp_path / "rule.txt")
    alone = [fl.evaluate(rule, each, "P2") for each in (PAIR, 0.1)]
    for twin in (fl.load(tmp_path / "rule.txt"), pickle.loads(pickle.dumps(rule))):
        assert fl.evaluate(twin) == pytest.approx(alone[0] + 1500 * alone[1])


def test_a_nested_sum_from_an_old_pickle_is_flattened():
    object.__setattr__(nested := fl.Sum(), "terms", (fl.Sum(1, 2), 3))
    assert pickle.loads(pickle.dumps(nested)).terms == (1, 2, 3)


def test_a_foreign_start_need_not_have_units():
    rule = fl.construct(60, 4, [1, 1, 0.5, 0.5], criterion="P2", start=fl.Lattice([4, 45], 60))
    naive = oracle.Rule(60, "P2")
    for z in (4, 45):
        naive.add(z, 1)
    for _ in range(2):
        merit = naive.add(naive.best(0.5, distinct=True), 0.5)
    assert (rule.z.tolist(), rule.merit) == (naive.z, pytest.approx(float(merit)))


def test_what_levels_can_take_goes_to_them():
    expected = fl.construct(64, 3, fl.POD("l!", "1/j"), criterion="P2", embedded_from=8)
    assert (
        fl.construct(
            64, 3, fl.Sum(fl.SPOD("l!", ["1/j"])), criterion=["P2", "p2", "P2"], embedded_from=8
        )
        == expected
    )


PAIR = fl.Projections({(1, 2): np.float32(1)})


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"n": 1000, "embedded_from": 10}, ValueError, "embedded rule needs n to be a prime.*997"),
        ({"weights": PAIR, "embedded_from": 8}, ValueError, "needs product or POD weights"),
        ({"criterion": ["P2", "P4"] * 6, "embedded_from": 8}, ValueError, "needs one criterion"),
        ({"n": 1000, "start": fl.Lattice([1], 100)}, ValueError, "can be added at n = 100"),
        ({"n": 1000, "reduction": "log:1"}, ValueError, "reduction needs n to be a prime"),
        ({"weights": PAIR, "reduction": "aggressive"}, ValueError, "such as 'log:1.5'"),
        ({"weights": PAIR, "criterion": "star"}, ValueError, "do not go with .*'star'.*'R1'"),
        ({"criterion": ["star", "P2"] * 6}, ValueError, "for one coordinate take 'R1'"),
        ({"criterion": ["P2"]}, ValueError, "too few criteria: 1 given for 12"),
        ({"criterion": [2] * 12}, TypeError, "criterion must be a name"),
        ({"n": 10**12}, ValueError, "needs about .* TiB"),
        ({"weights": {(1, 2): 1}}, TypeError, r"fl\.Projections\(weights\)"),
        ({"weights": fl.Sum([1, PAIR])}, TypeError, r"fl\.Sum\(\*terms\)"),
        ({"weights": fl.Projections({None: 1})}, TypeError, "must be an integer"),
        ({"weights": fl.Sum(1, fl.Sum())}, ValueError, "at least one term"),
        ({"weights": fl.Sum()}, ValueError, "at least one term"),
        ({"weights": fl.SPOD("l!", "j^-2")}, TypeError, "list of product weights"),
        ({"weights": fl.SPOD("l!", [fl.POD([1]), 1])}, TypeError, "not POD weights"),
        ({"weights": fl.SPOD("l!", np.ones((12, 2)))}, ValueError, "a row of d = 12"),
        ({"weights": fl.Projections([(1, 2)])}, TypeError, "takes a dict"),
        ({"weights": fl.Projections({(0, 1): 1})}, ValueError, r"set \(0, 1\) must be at least 1"),
        ({"weights": fl.Projections({(1, 1): 1})}, ValueError, "each once"),
        ({"weights": fl.Projections({(): 1})}, ValueError, "one or more"),
        ({"weights": fl.Projections({"12": 1})}, TypeError, "must be an integer"),
        ({"weights": fl.Projections({(1, 2): 1, (2, 1): 1})}, ValueError, "listed twice"),
        ({"weights": fl.Projections({(1, 2): math.nan})}, ValueError, "finite and not negative"),
        ({"weights": fl.Projections({(1, 2): "1"})}, TypeError, "must be a number"),
    ],
)
def test_refusals(change, error, message):
    with pytest.raises(error, match=message):
        call(change)


def test_the_theory_is_not_for_the_new_weights():
    rule = fl.Lattice([1, 3], 8)
    for function in (fl.bounds.certificate, fl.bounds.discrepancy, fl.star_discrepancy):
        with pytest.raises(ValueError, match=r"Projections|projections"):
            function(rule, PAIR)


@pytest.mark.parametrize("weights", [fl.SPOD("1", [1, 1]), fl.Sum(PAIR, fl.POD("2/3"))])
def test_a_lone_order_weight_warns(weights):
    with pytest.warns(fl.FastLatticeWarning, match="single coordinates only"):
        call({"weights": weights})
