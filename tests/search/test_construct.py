"""The vector and its merits, against known answers and the oracle."""

import math
import warnings
from decimal import Decimal

import oracle
import pytest
from cases import PATHS, REFERENCE, SIZES, build, problems, weights_of
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl


def check_merits(rule, gammas, criterion="star", order=None, **_):
    expected = oracle.merits(rule.z, rule.n, gammas, criterion, order)
    assert rule.merits == pytest.approx([float(merit) for merit in expected], rel=1e-9, abs=0)


def check_against_the_oracle(problem, expected, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rule = build(**problem, **options)
    assert rule.z.tolist() == expected
    if not caught:
        return check_merits(rule, **problem)
    # No precision can tell a sum that cancels to exactly 0, as some do in a handful of points.
    exact = oracle.merits(rule.z, rule.n, problem["gammas"], problem["criterion"], problem["order"])
    assert problem["criterion"].startswith("R")
    assert 0 in exact[1:]
    assert rule.merits == pytest.approx([float(merit) for merit in exact], rel=1e-9, abs=1e-11)
    return None


@pytest.mark.filterwarnings("ignore:.*are constant")
@pytest.mark.parametrize("case", REFERENCE["star"] + REFERENCE["other_criteria"])
def test_reference(case):
    weights, criterion = weights_of(case), case["criterion"]
    rule = fl.construct(
        case["n"], len(case["z"]), weights, criterion=criterion, reduction=case["w"]
    )
    assert rule.z.tolist() == case["z"]
    assert rule.w.tolist() == case["w"]
    assert rule.merit == pytest.approx(case["merit"], rel=1e-11, abs=0)
    assert fl.evaluate(rule, weights, criterion) == pytest.approx(case["merit"], rel=1e-11, abs=0)


@pytest.mark.parametrize("path", PATHS)
def test_every_path_agrees_with_the_oracle(path):
    @given(problems())
    def check(problem):
        check_against_the_oracle(problem, oracle.cbc(**problem), tuning=PATHS[path])

    check()


@given(problems())
def test_direct_method_agrees_with_the_oracle(problem):
    check_against_the_oracle(problem, oracle.cbc(**problem), method="direct")


@pytest.mark.parametrize("n", [2**13, 3**8, 5**5, 7**4, 17**3, 67**2, 4099, 7681, 8161, 10007])
@pytest.mark.parametrize("criterion", ["star", "P2", "P6"])
def test_fast_and_direct_agree_at_sizes_beyond_the_oracle(n, criterion):
    options = {"criterion": criterion, "reduction": [0, 0, 0, 0, *[int(n % 2 == 0)] * 2]}
    fast, direct = (fl.construct(n, 6, "0.8^j", method=m, **options) for m in ("fast", "direct"))
    assert fast == direct
    assert fast.merits == pytest.approx(direct.merits, rel=1e-12, abs=0)


@pytest.mark.parametrize("n", SIZES)
def test_equal_weights_tie_exactly_and_the_smallest_wins(n):
    for criterion in ("star", "P2", "R2"):
        assert build(n, [1] * 5, criterion=criterion).z.tolist() == oracle.cbc(
            n, [1] * 5, None, criterion
        )


@pytest.mark.parametrize(("n", "criterion"), [(2**20, "star"), (3**12, "P2"), (262139, "star")])
def test_threads_do_not_change_a_bit(n, criterion):
    rules = [fl.construct(n, 8, "j^-2", criterion=criterion, threads=t) for t in (1, 2, 5)]
    assert rules[0] == rules[1] == rules[2]
    assert rules[0].merits.tolist() == rules[1].merits.tolist() == rules[2].merits.tolist()


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    ("criterion", "gamma", "d", "w"),
    [
        ("star", 1, 400, 0),
        ("P2", 1, 300, 0),
        ("P2", 50, 200, 0),
        ("P2", 0.05, 600, 2),
        ("R1", 0.3, 300, 1),
    ],
)
def test_search_stays_right_when_one_point_swamps_the_merit(criterion, gamma, d, w, path):
    reduction = [0] * 5 + [w] * (d - 5)
    rule = build(61 if gamma > 1 else 64, [gamma] * d, reduction, criterion, tuning=PATHS[path])
    assert rule.z.tolist() == oracle.cbc(rule.n, [gamma] * d, reduction, criterion)
    expected = oracle.merits(rule.z, rule.n, [gamma] * d, criterion)[-1]
    assert rule.log_merit == pytest.approx(float(expected.ln()), abs=1e-9)


def test_merit_beyond_the_range_of_a_double():
    rule = fl.construct(2**10, 400, 1.0)
    assert rule.merit == math.inf
    assert rule.log_merit == pytest.approx(float(oracle.merits(rule.z, 2**10, [1] * 400)[-1].ln()))
    prefix = oracle.Rule(2**10)
    for z in rule.z[:-1].tolist():
        prefix.add(z, 1)
    assert rule.z[-1] == prefix.best(1)


@pytest.mark.parametrize("scale", [1e-20, 1e-160, 1e-310])
def test_tiny_weights_give_the_vector_of_the_limit(scale):
    ratios = [1, 0.5, 0.25, 0.5, 0.125]
    rule = build(101, [scale * ratio for ratio in ratios])
    pairs_only = {"criterion": "R1", "order": [1, 1]}
    assert rule.z.tolist() == oracle.cbc(101, ratios, **pairs_only)
    limit = oracle.merits(rule.z, 101, ratios, **pairs_only)[-1] * Decimal(scale) ** 2
    assert rule.log_merit == pytest.approx(float(limit.ln()), abs=1e-9)


@given(problems(weights=st.sampled_from([1e-12, 1e-6, 1.0, 1e6, 1e30, 1e300]), longest=5))
def test_wild_weights_lose_nothing_that_shows_in_the_merit(problem):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rule, gammas = build(**problem), problem["gammas"]
    naive = oracle.Rule(problem["n"], problem["criterion"], problem["order"])
    for j, (z, gamma) in enumerate(zip(rule.z.tolist(), gammas, strict=True)):
        options = naive.candidates(problem["w"][j], problem["distinct"])
        assert z in options
        best = min(naive.merit_with(option, gamma) for option in options)
        merit = naive.add(z, gamma)
        noise = Decimal("1e-44") * math.prod(1 + 10 * Decimal(g) for g in gammas[: j + 1])
        assert merit <= best * Decimal("1.0000001") + noise
    if merit > noise * 10**10 and caught:
        assert rule.log_merit >= float(merit.ln()) - 1e-8
    elif merit > noise * 10**10:
        assert rule.log_merit == pytest.approx(float(merit.ln()), abs=1e-8)


def test_weights_that_underflow_to_zero_take_the_smallest_component():
    rule = fl.construct(2**12, 340, "0.1^j", reduction="none")
    assert rule.z[1] != 1
    assert (rule.z[330:] == 1).all()
    assert rule.merit == pytest.approx(rule.merits[30], rel=1e-14)


def test_constant_coordinates_warn_and_enter_the_merit():
    with pytest.warns(fl.FastLatticeWarning, match="from j = 3 on.*constant") as caught:
        rule = fl.construct(16, 4, 0.5, reduction=[1, 2, 4, 9])
    assert caught[0].filename == __file__
    assert rule.z.tolist() == [2, 4, 0, 0]
    assert rule.w.tolist() == [1, 2, 4, 9]
    check_merits(rule, [0.5] * 4)


@pytest.mark.parametrize(("base", "m", "w"), [(2, 33, 19), (2, 40, 26), (3, 25, 17)])
def test_indices_past_32_bits(base, m, w):
    """Under P2, a rule reduced from its first coordinate on is a small rule repeated."""
    large = fl.construct(base**m, 5, "j^-2", criterion="P2", reduction=[w] * 4 + [w + 1])
    little = fl.construct(base ** (m - w), 5, "j^-2", criterion="P2", reduction=[0] * 4 + [1])
    assert large.z.tolist() == [z * base**w for z in little.z.tolist()]
    assert large.merit == pytest.approx(little.merit, rel=1e-9, abs=0)
    assert fl.evaluate(large, "j^-2", "P2") == pytest.approx(little.merit, rel=1e-9, abs=0)


def test_distinct_repeats_nothing_while_candidates_are_left():
    assert len(set(fl.construct(2**13, 300, "j^-3", reduction="none").z)) < 100
    assert len(set(fl.construct(2**13, 300, "j^-3", reduction="none", distinct=True).z)) == 300
    with pytest.warns(fl.FastLatticeWarning, match="4 of 12 components repeat.*ran out"):
        z = fl.construct(32, 12, "j^-3", reduction="none", distinct=True).z
    assert sorted(z[:8]) == [1, 3, 5, 7, 9, 11, 13, 15]


def test_factorial_order_weights_do_not_overflow():
    rule = fl.construct(2**8, 1000, fl.POD(math.factorial, "0.1*j^-2"), criterion="P2")
    assert rule == fl.construct(2**8, 1000, fl.POD("l!", "0.1*j^-2"), criterion="P2")
    order, gammas = (
        [math.factorial(size) for size in range(1, 41)],
        [0.1 / j**2 for j in range(1, 41)],
    )
    assert rule.merits[39] == pytest.approx(
        float(oracle.merits(rule.z[:40], 256, gammas, "P2", order)[-1])
    )
    assert rule.merits[39] < rule.merit < 2 * rule.merits[39]


def test_pod_weights_that_are_product_weights():
    product = fl.construct(128, 300, 1.0, criterion="P2", reduction="none")
    pod = fl.construct(
        128, 300, fl.POD(lambda size: 10**size, 0.1), criterion="P2", reduction="none"
    )
    assert pod == product
    assert pod.log_merit == pytest.approx(product.log_merit, abs=1e-9)


@given(
    problems(sizes=[16, 27, 32, 49, 64, 81, 125, 128]),
    st.integers(1, 3),
    st.sampled_from(["fast", "direct"]),
)
def test_embedded_agrees_with_the_oracle(problem, count, method):
    n = problem.pop("n")
    base = oracle.smallest_prime(n)
    sizes = [n // base**i for i in range(count, -1, -1) if n > base**i]
    del problem["w"]
    expected = oracle.embedded_cbc(sizes, **problem)
    check_against_the_oracle({"n": n, **problem}, expected, embedded_from=sizes[0], method=method)
