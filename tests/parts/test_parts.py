"""The parts of the search, each against its definition."""

import math
from fractions import Fraction

import mpmath
import numba
import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastlattice._base.compiler.arithmetic import logarithm
from fastlattice._base.series import power_sum
from fastlattice._base.system.pool import Pool
from fastlattice._search.eta.by_levels.levels import LEVEL
from fastlattice._search.omega.harmonic import Harmonic
from fastlattice._search.omega.kernels import Bernoulli, Truncated, TruncatedEven
from fastlattice._search.omega.layout import NaturalLayout, RaderLayout
from fastlattice._search.product import small
from fastlattice._search.product.blocked import BlockedCirculants
from fastlattice._search.product.split import SplitCirculants, split_sums
from fastlattice._search.tuning import Tuning

TUNING = Tuning()

POWERS = [(2, 3), (2, 9), (2, 13), (3, 2), (3, 8), (5, 5), (7, 4), (19, 3), (83, 2), (107, 2)]
PRIMES = [(5, 1), (23, 1), (131, 1), (167, 1), (4099, 1), (7681, 1), (4375 * 2 + 3, 1), (2647, 1)]


def test_the_logarithm_is_off_by_at_most_three_roundings():
    random, compiled = np.random.default_rng(0), numba.njit(lambda x: logarithm(x))
    edges = [1.0, 4.0, 2.0**-1022, *(np.nextafter(x, y) for x in (0.5**0.5, 1) for y in (0, 2))]
    for x in [*edges, *random.uniform(0.5, 2, 2000), *np.exp(random.uniform(-700, 700, 500))]:
        with mpmath.workdps(40):
            assert abs(compiled(x) - mpmath.log(x)) <= 3 * 2.0**-53 * abs(mpmath.log(x))


def searched_levels(base, m):
    layout = RaderLayout(base, m)
    first = layout.sizes.count(1)
    return layout.starts[first:-1], layout.sizes[first:], layout.starts[-1]


def exact_sums(values, table, starts, sizes, candidates, pool):
    def product_with(table):
        circulants = BlockedCirculants(table, starts, sizes, pool, TUNING)
        return lambda values: circulants(values, np.ones(len(sizes)))

    return split_sums(values, table, product_with, candidates)


def naive_correlation(values, table, starts, sizes, candidates):
    parts = [slice(start, start + size) for start, size in zip(starts, sizes, strict=True)]
    return [sum((values[p] * np.roll(table[p], -a)).sum() for p in parts) for a in candidates]


@pytest.mark.parametrize("batch", [2**8, 2**16])
@pytest.mark.parametrize(("base", "m"), POWERS + PRIMES)
def test_correlation_of_whole_numbers(base, m, batch):
    starts, sizes, total = searched_levels(base, m)
    rng = np.random.default_rng(base)
    table = rng.integers(-99, 99, total)
    correlate = BlockedCirculants(
        table.astype(float), starts, sizes, Pool(), Tuning(block_size=batch)
    )
    for _ in range(2):  # The second call finds the buffers used.
        values = rng.integers(-99, 99, total)
        expected = naive_correlation(values, table, starts, sizes, range(sizes[-1]))
        scores = correlate(values.astype(float), np.ones(len(sizes)))
        assert scores == pytest.approx(expected, abs=1e-7, rel=0)


@pytest.mark.parametrize(("base", "m"), [(2, 19), (3, 11), (5, 8), (509, 2), (262139, 1)])
@pytest.mark.parametrize("kind", ["like the table", "constant", "one spike"])
def test_error_bound_of_the_blocked_product_has_room(base, m, kind):
    starts, sizes, total = searched_levels(base, m)
    layout = RaderLayout(base, m)
    with Pool(2) as pool:
        table, _ = Harmonic(layout.n).table(layout, total, pool)
        values = {
            "like the table": table * 0.7,
            "constant": np.full(total, 0.7),
            "one spike": 0.7 * (np.arange(total) == total - 5),
        }[kind]
        correlate = BlockedCirculants(table, starts, sizes, pool, TUNING)
        scores = correlate(values, np.ones(len(sizes)))
        high, low = exact_sums(
            (values, None), (table, None), starts, sizes, np.arange(sizes[-1]), pool
        )
    norms = np.array(
        [np.linalg.norm(values[a : a + n]) for a, n in zip(starts, sizes, strict=True)]
    )
    assert 0 < np.abs(scores - high - low).max() < correlate.error_bound(norms) / 3


@pytest.mark.parametrize(("base", "m"), [(2, 17), (3, 9), (65521, 1)])
@pytest.mark.parametrize("kind", ["like the table", "constant", "random"])
def test_the_sharp_product_gains_eight_digits_within_its_bound(base, m, kind):
    starts, sizes, total = searched_levels(base, m)
    layout, candidates = RaderLayout(base, m), np.arange(sizes[-1])
    table = Bernoulli(4, layout.n).table(layout, total, Pool())
    high = {"like the table": table[0] * 0.7, "constant": np.full(total, 0.99)}.get(
        kind, np.random.default_rng(0).normal(size=total)
    )
    values, plain = (
        (high, high * 2.0**-55),
        BlockedCirculants(table[0], starts, sizes, Pool(), TUNING),
    )
    sharp, exact = (
        SplitCirculants(plain, table),
        exact_sums(values, table, starts, sizes, candidates, Pool()),
    )
    for _ in range(2):  # The second call uses the arrays of the first again.
        *found, bound = sharp(values, candidates)
        assert np.abs((found[0] - exact[0]) + (found[1] - exact[1])).max() < bound / 3
    assert bound < 1e-8 * plain.error_bound(plain.norms_of(high))


@pytest.mark.parametrize(("base", "m"), [(2, 9), (3, 5), (167, 1)])
def test_split_correlation_keeps_32_digits(base, m):
    starts, sizes, total = searched_levels(base, m)
    words = np.random.default_rng(1).normal(size=(2, 2, total)) * [[1], [2.0**-54]]
    exact = [np.array([Fraction(a) + Fraction(b) for a, b in pair.T]) for pair in words]
    candidates = np.arange(0, sizes[-1], 7)
    high, low = exact_sums(tuple(words[0]), tuple(words[1]), starts, sizes, candidates, Pool())
    for a, b, expected in zip(
        high, low, naive_correlation(*exact, starts, sizes, candidates), strict=True
    ):
        assert abs(Fraction(a) + Fraction(b) - expected) < 1e-29


@pytest.mark.parametrize("n", [1, 2, 3, 4, 31, 32, 33, 100, 257])
def test_tables_match_their_definition(n):
    layout, entries = NaturalLayout(n), n // 2 + 1
    for name, omega in {
        "R1": Harmonic(n),
        "R0.5": Truncated(0.5, n),
        "R3": Truncated(3, n),
    }.items():
        expected = oracle.omega(name, n)[:entries].astype(float)
        assert omega.table(layout, entries, Pool())[0] == pytest.approx(expected, abs=1e-14, rel=0)
        assert omega.peak == pytest.approx(expected[0], abs=1e-13)
    for alpha in (2, 4, 6, 8):
        expected = [Fraction(value) for value in oracle.omega(f"P{alpha}", n)]
        high, low = Bernoulli(alpha, n).table(layout, entries, Pool())
        low = np.zeros(entries) if low is None else low
        for k in range(entries):
            assert abs(Fraction(high[k]) + Fraction(low[k]) - expected[k] / expected[0]) < 1e-30
        # The factor 2ζ(α) is a double, and its rounding scales the whole kernel.
        scale = Fraction(2 * power_sum(alpha)) / expected[0]
        high, low = TruncatedEven(alpha, n).table(layout, entries, Pool())
        for k, value in enumerate(oracle.omega(f"R{alpha}", n)[:entries]):
            error = Fraction(high[k]) + Fraction(low[k]) - scale * Fraction(value)
            assert abs(error) < 1e-30 + 1e-15 * (n / 2) ** (1 - alpha)


@pytest.mark.parametrize("n", [2**16, 3**10, 2**33, 3**25, 2**40])
def test_star_kernel_at_large_n(n):
    points = [1, 2, 15, 16, 17, 999, 1000, 1001, n // 3, n // 2, n - 1]
    Harmonic(n).filler()(np.array(points, dtype=float), values := np.empty(len(points)), None)
    half = (n + 1) // 2
    with mpmath.workdps(40):
        for k, value in zip(points, values, strict=True):
            q = mpmath.expjpi(mpmath.mpf(2 * k) / n)
            tail = mpmath.quad(
                lambda t, q=q: mpmath.exp(-t) / (half - half * q * mpmath.exp(-t / half)),
                [0, 4, 16, 80],
            )
            whole = -mpmath.log(1 - q) - q**half * tail
            expected = 2 * whole.real + mpmath.mpf((1 - n % 2) * (-1) ** k) / half
            assert value == pytest.approx(float(expected), rel=1e-15, abs=2e-15)


@pytest.mark.parametrize(("base", "m"), [(2, 1), (2, 2), (2, 7), (3, 1), (3, 5), (7, 3), (101, 1)])
def test_group_order_holds_each_pair_of_points_once(base, m):
    layout = RaderLayout(base, m)
    k = layout.numerators(0, layout.starts[-1]).astype(int)
    assert sorted(np.minimum(k, layout.n - k)) == list(range(layout.n // 2 + 1))


def test_generator_serves_the_powers_of_its_prime():
    """5, the least primitive root modulo 40487, is none modulo its square."""
    generator = RaderLayout(40487, 2).generator
    assert generator != 5
    assert pow(generator, 40486, 40487**2) != 1


@given(st.sampled_from([(2, 5), (2, 22), (2, 36), (3, 22), (65537, 2), (2**31 - 1, 1)]), st.data())
def test_candidates_are_discrete_logarithms(power, data):
    layout = RaderLayout(*power)
    z = np.array(data.draw(st.lists(st.integers(0, layout.n - 1), min_size=1, max_size=3)))
    candidates, w = layout.candidates(z), layout.valuations(z)
    for component, candidate, index in zip(
        z.tolist(), candidates.tolist(), w.tolist(), strict=True
    ):
        again = layout.base**index * pow(layout.generator, candidate, layout.n) % layout.n
        assert component in (again, layout.n - again)
    assert layout.components(candidates, w).tolist() == np.minimum(z, layout.n - z).tolist()


@pytest.mark.parametrize("s", [0.25, 1, 1.0001, 2, 7.5, 2000])
@pytest.mark.parametrize("last", [0, 1, 32, 33, 34, 5000])
def test_power_sum(s, last):
    assert power_sum(s, last) == pytest.approx(
        math.fsum(float(h) ** -s for h in range(1, last + 1)), rel=2e-15
    )


def test_pool_passes_on_the_error_of_any_task():
    with Pool(3) as pool:
        for bad in (0, 7, 19):
            with pytest.raises(ZeroDivisionError):
                pool.run(lambda _worker, task, bad=bad: 1 / (task - bad), range(20))


def test_compiled_functions_are_plain_python_too(python):
    script = """
from fastlattice._search.tuning import Tuning
from fastlattice.construction import Request, run
print(run(Request(64, 4, "j^-2", "star", [0, 0, 1, 2])).z.tolist())
by_fft = Tuning(dense_up_to=4, plan_cost=4)
print(run(Request(53, 4, "j^-2", "star", "none", tuning=by_fft)).z.tolist())
print(run(Request(81, 4, 1, "P4", "none", tuning=Tuning(small_up_to=0))).z.tolist())
"""
    assert python("-c", script, env={"NUMBA_DISABLE_JIT": "1"}).stdout.splitlines() == [
        str(oracle.cbc(64, [1 / j**2 for j in range(1, 5)], [0, 0, 1, 2])),
        str(oracle.cbc(53, [1 / j**2 for j in range(1, 5)])),
        str(oracle.cbc(81, [1] * 4, criterion="P4")),
    ]


@pytest.mark.parametrize(("base", "m"), [(2, 17), (3, 10), (65521, 1), (99991, 1), (4093, 1)])
@pytest.mark.parametrize("kind", ["like the table", "constant", "one spike"])
def test_error_bound_of_the_small_product_has_room(base, m, kind):
    layout, (starts, sizes, total) = RaderLayout(base, m), searched_levels(base, m)
    table, _ = Harmonic(layout.n).table(layout, total, Pool())
    values = 0.7 * {"like the table": table, "constant": np.ones(total)}.get(
        kind, np.arange(total) == total - 5
    )
    levels = np.zeros(len(layout.sizes), LEVEL)
    levels["start"], levels["size"] = layout.starts[:-1], layout.sizes
    levels["score_factor"] = levels["size"] > 1
    levels["squares"] = np.add.reduceat(values**2, levels["start"])
    product, _plans = small.small_circulants(table, layout.sizes, 100, TUNING)
    bound = small.multiply_small(product, values, levels)
    high, low = exact_sums(
        (values, None), (table, None), starts, sizes, np.arange(sizes[-1]), Pool()
    )
    assert 0 < np.abs(product.scores - high - low).max() < bound / 3


def test_a_table_without_low_words_is_exact():
    n = 2**27
    k = np.random.default_rng(0).integers(0, n, 500)
    Bernoulli(2, n).filler()(k.astype(float), out := np.empty(500), None)
    assert list(map(Fraction, out)) == [1 - Fraction(6 * x * (n - x), n * n) for x in k.tolist()]
    assert (Bernoulli(2, n).is_exact, Bernoulli(2, 2 * n).is_exact) == (True, False)
