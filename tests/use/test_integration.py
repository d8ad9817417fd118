"""`integrate`."""

import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracle
import pytest
from scipy import stats

import fastlattice as fl


def bump(x):
    """Its integral is 1."""
    return np.prod(1 + (x - 0.5) / np.arange(1, x.shape[1] + 1), axis=1)


@pytest.fixture(scope="module")
def rule():
    return fl.construct(2**8, 4, "j^-2", criterion="sobolev")


@pytest.fixture(scope="module")
def embedded():
    return fl.construct(2**14, 4, "j^-2", criterion="sobolev", embedded_from=2**6)


@pytest.mark.parametrize("tent", [False, True])
def test_against_the_definition(rule, tent):
    points = np.array([oracle.point(rule.z, rule.n, k) for k in range(rule.n)])
    shifted = [(points + shift) % 1 for shift in np.random.default_rng(5).random((6, 4))]
    means = [bump(1 - abs(2 * x - 1) if tent else x).mean() for x in shifted]
    estimate = fl.integrate(bump, rule, shifts=6, rng=5, tent=tent, confidence=0.9)
    assert (estimate.value, estimate.stderr) == pytest.approx(
        (np.mean(means), stats.sem(means)), rel=1e-9
    )
    assert estimate.interval == pytest.approx(
        stats.t.interval(0.9, 5, estimate.value, estimate.stderr), abs=1e-14
    )
    assert (estimate.evaluations, estimate.converged) == (6 * 256, True)


@pytest.mark.parametrize("shifts", [2, 3, 16, 1024])
@pytest.mark.parametrize("confidence", [0.5, 0.9999])
def test_the_interval_is_that_of_student(rule, confidence, shifts):
    estimate = fl.integrate(bump, rule, shifts=shifts, confidence=confidence, rng=0)
    reach = (estimate.interval[1] - estimate.value) / estimate.stderr
    assert reach == pytest.approx(stats.t.interval(confidence, shifts - 1)[1], rel=1e-8)


@pytest.mark.parametrize(
    ("f", "integral"),
    [
        (bump, 1),
        (lambda x: np.exp(x.sum(axis=1)), (math.e - 1) ** 4),
        (lambda x: x[:, 0] < x[:, 1] ** 2, 1 / 3),
    ],
)
def test_coverage(rule, f, integral):
    intervals = [fl.integrate(f, rule, rng=seed).interval for seed in range(400)]
    assert 0.92 <= np.mean([low <= integral <= high for low, high in intervals]) <= 0.98


def test_a_constant_over_many_points_in_little_memory():
    fl.integrate(bump, fl.Lattice([1], 4))
    tracemalloc.start()
    estimate = fl.integrate(lambda x: np.full(len(x), 0.1), fl.Lattice([1], 2**26), shifts=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert abs(estimate.value - 0.1) <= math.ulp(0.1)
    assert peak < 2**23


def test_vector_and_complex_values(rule):
    scalar = fl.integrate(bump, rule, rng=1)
    matrix = fl.integrate(lambda x: bump(x)[:, None, None] * [[1, 2], [4, 1j]], rule, rng=1)
    assert matrix.value == pytest.approx(scalar.value * np.array([[1, 2], [4, 1j]]))
    assert matrix.stderr == pytest.approx(scalar.stderr * np.array([[1, 2], [4, 1]]))


@pytest.mark.parametrize("target", [{"atol": 1e-4}, {"rtol": 1e-4}])
def test_embedded_rule_grows_and_reuses_its_points(embedded, target):
    counts = []
    estimate = fl.integrate(lambda x: counts.append(len(x)) or bump(x), embedded, rng=2, **target)
    assert 2**6 < estimate.n < 2**14
    assert sum(counts) == estimate.evaluations == 16 * estimate.n
    assert estimate.converged
    assert estimate.interval[1] - estimate.value <= 1e-4
    at_once = fl.integrate(bump, embedded.restrict(n=estimate.n), rng=2)
    assert estimate.value == pytest.approx(at_once.value, rel=1e-15)
    told = fl.integrate(
        bump, fl.Lattice(embedded.z, embedded.n), rng=2, embedded_from=2**6, **target
    )
    assert told == estimate


def test_other_rules_add_shifts(rule):
    counts = []
    estimate = fl.integrate(lambda x: counts.append(len(x)) or bump(x), rule, rng=2, atol=3e-4)
    assert estimate.shifts > 16
    assert sum(counts) == estimate.evaluations
    assert estimate == fl.integrate(bump, rule, rng=2, shifts=estimate.shifts)


def test_missed_target_is_reported(rule, embedded):
    for each, evaluations in ((rule, 64 * 16 * 2**8), (embedded, 16 * 2**14)):
        with pytest.warns(fl.FastLatticeWarning, match="tolerance is missed"):
            estimate = fl.integrate(bump, each, rng=0, atol=1e-12)
        assert (estimate.converged, estimate.evaluations) == (False, evaluations)


@pytest.mark.filterwarnings("ignore:a few points carry the variance")
@pytest.mark.parametrize("target", [{"atol": 1e-4}, {"rtol": 0.5}])
def test_zeros_are_not_taken_for_convergence(embedded, target):
    """The corner has the volume 1/4096, and the first 1024 points mostly miss it."""
    for seed in range(10):
        assert (
            fl.integrate(lambda x: (x > 7 / 8).all(axis=1), embedded, rng=seed, **target).value > 0
        )
    assert fl.integrate(lambda x: (x < 7 / 8).any(axis=1), embedded, rng=0, **target).value < 1
    with pytest.warns(fl.FastLatticeWarning, match="error bar is 0"):
        assert fl.integrate(lambda x: 0 * x[:, 0], embedded, atol=1e-4).converged


@pytest.mark.parametrize("n", [256, 251])
def test_an_error_bar_of_zero_is_a_warning_unless_f_is_a_constant(n):
    rule = fl.construct(n, 3, "j^-2")

    def step(x):  # Every shift puts exactly one point here, unless it falls in a gap of 1e-9.
        return x[:, 2] < 1 / n + 1e-9

    with pytest.warns(fl.FastLatticeWarning, match="all 16 shifts gave the same mean, so"):
        fl.integrate(step, rule, rng=0, batch=1)
    with pytest.warns(fl.FastLatticeWarning, match="in 2 of 4 components"):
        fl.integrate(lambda x: np.c_[step(x), x[:, 0] * 0, x[:, 0] * 0 - 3, bump(x)], rule, rng=0)
    assert fl.integrate(lambda x: np.full(len(x), -0.1), rule, batch=100).value == pytest.approx(
        -0.1
    )


@pytest.mark.parametrize("batch", [1, 4, 7, 10**6])
def test_batch_limits_each_call_and_keeps_the_bits_on_an_executor(rule, batch):
    counts, options = [], {"rng": 3, "shifts": 3, "batch": batch}
    here = fl.integrate(lambda x: counts.append(len(x)) or bump(x), rule, **options)
    assert (sum(counts), max(counts) <= batch) == (3 * 256, True)
    assert len(counts) <= 2 * 3 * math.ceil(256 / batch)
    assert here.value == pytest.approx(fl.integrate(bump, rule, rng=3, shifts=3).value, rel=1e-15)
    with ThreadPoolExecutor(3) as executor:
        assert fl.integrate(bump, rule, executor=executor, **options) == here


@pytest.mark.parametrize("batch", [None, 4])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: x[0] * x[3],
        lambda x: math.sin(x[0]),
        lambda x: 1.0 if x[0] > x[1] else 0.0,
        lambda x: np.dot([1, 2, 3, 4], x),
        np.sum,
    ],
)
def test_a_function_of_one_point_is_told_the_shape(rule, f, batch):
    with pytest.raises((IndexError, TypeError, ValueError), match=r"array of shape \(k, 4\)"):
        fl.integrate(f, rule, batch=batch)
    assert fl.integrate(lambda x: [f(point) for point in x], rule, rng=0).stderr > 0


def test_progress(embedded, capsys):
    estimate = fl.integrate(bump, embedded, rng=2, atol=1e-4, progress=True)
    assert f"{estimate.evaluations}/{estimate.evaluations} in" in capsys.readouterr().err
    assert estimate == fl.integrate(bump, embedded, rng=2, atol=1e-4)


def test_executor_gets_ranges_and_gives_the_same_bits():
    sizes = []

    class Measuring(ThreadPoolExecutor):
        def submit(self, *task):
            sizes.append(len(pickle.dumps(task)))
            return super().submit(*task)

    large = fl.construct(2**18, 20, "j^-2")
    with Measuring(3) as executor:
        assert fl.integrate(bump, large, shifts=3, rng=7, executor=executor) == fl.integrate(
            bump, large, shifts=3, rng=7
        )
    assert len(sizes) > 3
    assert max(sizes) < 2000


@pytest.mark.parametrize(
    ("f", "options", "error", "message"),
    [
        (lambda x: np.where(x[:, 0] > 0.9, np.nan, 1), {}, ValueError, r"nan at the point \[0\.9"),
        (lambda x: np.full((len(x), 2), np.inf), {}, ValueError, "returned inf"),
        (lambda x: np.full(len(x), 1e308), {}, ValueError, "overflows"),
        (lambda x: x.sum(axis=0), {}, ValueError, r"must return the shape \(256,\).*not \(4,\)"),
        (lambda x: 1.0, {}, ValueError, "must return the shape"),
        (lambda x: x[:, : 1 + int(x[0, 0] > 0.5)], {}, ValueError, "and then of shape"),
        (lambda x: np.ma.log(x[:, 0] - 0.5), {}, ValueError, "no masked entries"),
        (bump, {"rng": "a"}, TypeError, "rng must be"),
        (lambda x: None, {}, TypeError, "array of numbers"),
        (1.0, {}, TypeError, "f must be a function"),
        (bump, {"shifts": 1}, ValueError, "shifts must be at least 2"),
        (bump, {"batch": 0}, ValueError, "batch must be at least 1"),
        (lambda x: x.nothing, {}, AttributeError, "nothing"),
        (bump, {"atol": -1}, ValueError, "atol must be at least 0"),
        (bump, {"rtol": math.nan}, ValueError, "rtol must be"),
        (bump, {"confidence": 95}, ValueError, "below 1"),
        (bump, {"executor": 4}, TypeError, "executor must be"),
        (bump, {"embedded_from": 24}, ValueError, "power of 2"),
    ],
)
def test_integrate_refuses(rule, f, options, error, message):
    with pytest.raises(error, match=message):
        fl.integrate(f, rule, **{"rng": 0, **options})


@pytest.mark.parametrize(
    ("z", "message"),
    [([1, 0, 0], r"coordinate 2 is constant \(2 coordinates"), ([1, 37], "2 takes only 13 values")],
)
def test_a_coordinate_with_few_values_warns(z, message):
    with pytest.warns(fl.FastLatticeWarning, match=message):
        fl.integrate(bump, fl.Lattice(z, 481))
    assert fl.integrate(bump, fl.construct(256, 200, "j^-6", reduction="aggressive")).converged
