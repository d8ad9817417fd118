"""What a large reduced search does in its own way: the opening, the halves, the kept spectra."""

import numpy as np
import oracle
import pytest
from cases import arguments_of, build, construct, new_search

import fastlattice as fl
from fastlattice._base.system.pool import Pool
from fastlattice._search.omega.cosecant import Cosecant
from fastlattice._search.omega.harmonic import Harmonic
from fastlattice._search.omega.layout import RaderLayout
from fastlattice._search.product.blocked import BlockedCirculants
from fastlattice._search.product.by_levels import FFTByLevels
from fastlattice._search.tuning import Tuning


@pytest.mark.parametrize(("n", "second"), [(64, 1), (64, 4), (64, 6), (81, 1), (125, 2), (7, 1)])
@pytest.mark.parametrize("first", [0.3, 40.0, 1e-6])
@pytest.mark.parametrize("criterion", ["star", "R1"])
def test_the_opening_against_the_oracle(n, second, first, criterion):
    problem = {
        "n": n,
        "gammas": [first, 0.5, 0.2],
        "w": [0, second, second],
        "criterion": criterion,
    }
    rule = build(**problem)
    search = new_search(**arguments_of(**problem))
    search.take(1)
    assert search._parts.eta.w > 0
    assert rule.z.tolist() == oracle.cbc(**problem)
    expected = oracle.merits(rule.z, n, problem["gammas"], criterion)
    assert rule.merits == pytest.approx(list(map(float, expected)), rel=1e-12, abs=1e-60)


@pytest.mark.parametrize(("n", "w"), [(2**18, 1), (2**17, 5), (3**11, 1), (5**8, 2), (37**4, 1)])
def test_the_opening_gives_what_an_update_and_its_folds_would(n, w):
    def second_state(tuning):
        search = new_search(n, 3, "0.3*j^-2", reduction=[0, w, w], tuning=tuning)
        search.take(1)
        search.take(search.best())
        (eta := search._parts.eta).flush()
        scales = np.ldexp(1.0, eta.levels[0]["exponent"])
        entries = eta.values[0] * np.repeat(scales, eta.levels[0]["size"])
        return entries, eta.levels[0]["error_squares"] * scales**2

    entries, errors = second_state(Tuning())
    expected = second_state(Tuning(opens_by_formula=False))
    # They differ by no more than the model says that the folds have lost.
    assert np.linalg.norm(entries - expected[0]) < 8 * 2.0**-53 * np.sqrt(expected[1].sum())
    # That decides which candidates tie: at 2^32 points a smaller estimate changes z_2.
    assert errors[-1] == pytest.approx(expected[1][-1], rel=0.02)


@pytest.mark.parametrize("first", [1, 3, 63])
def test_only_a_first_component_of_1_has_an_opening(first):
    rule, gammas = fl.Lattice([first, 10, 28], 64), [1, 0.5, 0.2]
    assert fl.evaluate(rule, gammas) == pytest.approx(float(oracle.merits(rule.z, 64, gammas)[-1]))
    options = {"start": rule, "reduction": "log:1"}
    assert fl.construct(256, 5, "j^-2", **options) == fl.construct(
        256, 5, "j^-2", **options, method="direct"
    )


@pytest.mark.parametrize(
    ("n", "reduction"), [(2**17, "log:1.5"), (3**10, "log:2"), (2**15, "log:1")]
)
def test_halves_and_kept_spectra_change_no_component(n, reduction, monkeypatch):
    expected = fl.construct(n, 30, "j^-3", reduction=reduction)
    calls, halves = [], FFTByLevels._by_blocks_in_halves
    monkeypatch.setattr(FFTByLevels, "_by_blocks_in_halves", lambda s: calls.append(1) or halves(s))
    tuning = Tuning(small_up_to=0, halves_from=0, fewest_rows=2)
    assert construct(n, 30, "j^-3", reduction=reduction, tuning=tuning) == expected
    assert len(calls) == (reduction != "log:1")


@pytest.mark.parametrize(("base", "m"), [(2, 18), (3, 11), (5, 8)])
def test_circulants_serve_their_first_levels_without_the_table(base, m):
    layout, rng = RaderLayout(base, m), np.random.default_rng(0)
    starts, sizes = layout.starts[3:-1], layout.sizes[3:]
    table, values = rng.integers(-99, 99, (2, layout.starts[-1]))
    correlate = BlockedCirculants(table.astype(float), starts, sizes, Pool(), Tuning(fewest_rows=2))
    for count in (len(sizes) - 1, len(sizes) - 2):
        assert correlate.keep_levels(count)
        scores = correlate(values.astype(float), np.ones(count))
        parts = [slice(a, a + size) for a, size in zip(starts, sizes[:count], strict=False)]
        assert len(scores) == sizes[count - 1]
        for a in rng.integers(len(scores), size=20):
            expected = sum((values[part] * np.roll(table[part], -a)).sum() for part in parts)
            assert scores[a] == pytest.approx(expected, abs=1e-6, rel=0)
    assert not correlate.keep_levels(len(sizes))
    assert not correlate.keep_levels(1)


@pytest.mark.parametrize("kind", [Harmonic, Cosecant])
@pytest.mark.parametrize(("n", "parts"), [(2, 2), (64, 4), (81, 3), (2**13, 2), (3**8, 9)])
def test_a_folded_kernel_is_the_sum_of_the_parts(kind, n, parts):
    def values(omega):
        omega.filler()(np.arange(omega.n, dtype=float), out := np.empty(omega.n), None)
        return out

    expected = values(kind(n)).reshape(parts, -1).sum(axis=0)
    assert values(kind(n).folded(parts)) == pytest.approx(expected, abs=1e-13, rel=0)
