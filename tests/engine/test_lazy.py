"""A wrong skip would be silent. So the lazy search is held to the searches that skip nothing."""

import json
import warnings
import zlib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import oracle
import pytest
from cases import build, ordinary_weights, problems
from hypothesis import given
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice._engine import footprint
from fastlattice._engine.choice import common_rise, embedded, floors, selection
from fastlattice._engine.eta.state import State
from fastlattice._engine.product import small
from fastlattice.construction import _searches

LONG_RUNS = json.loads((Path(__file__).parents[1] / "data" / "long-runs.json").read_text())
WILD = st.sampled_from([0.0, 1e-30, 1e-12, 1e-6, 1e-3, 0.05, 1.0, 1.0, 40.0, 1e6, 1e30])
SETTINGS = st.tuples(st.sampled_from([1, 2, 3, 8, 512]), st.sampled_from([0, small.SMALL]))


@contextmanager
def forced(watched=512, small_size=small.SMALL, after_step=None):
    """Make transforms so dear that even a small search is lazy. Yields the selectors that ran."""
    search, selectors = _searches.search, []

    def spy(state, selector, report):
        selectors.append(selector)
        search(state, selector, lambda: (report(), after_step and after_step(selector)))

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this search needs")
        patch.setattr(_searches, "search", spy)
        patch.setattr(selection, "_WATCHED", watched)
        patch.setattr(selection, "_TRANSFORM_COST", 1e6)
        patch.setattr(selection.FastSelector, "_small_cost", lambda _: 1e6)
        patch.setattr(selection, "_TRIAL_FROM", 0)
        patch.setattr(small, "SMALL", small_size)
        patch.setattr(embedded, "_LONGEST_PAUSE", 1)
        patch.setattr(floors, "_ROUNDS", 1000)
        patch.setattr(footprint, "_TURNS_FROM", 0)
        for module in (selection, common_rise):
            patch.setattr(module, "MEASURE_AT", 6)
        patch.setattr(common_rise, "_FEWEST_STEPS", 1)
        patch.setattr(common_rise, "_FEWEST_CANDIDATES", 2)
        if after_step:
            patch.setattr(selection, "_WORK", 0)
        yield selectors


@st.composite
def long_problems(draw, sizes=(64, 81, 101, 256, 343, 509, 1024), **options):
    """Some dozens of steps with few folds, under falling, rising, equal or wild weights."""
    problem, d = draw(problems(sizes=sizes, **options)), draw(st.integers(8, 40))
    power, scale = draw(st.sampled_from([-6, -3, -2, -1, 0, 1])), draw(ordinary_weights) or 1e-3
    gammas = [scale * j**power for j in range(1, d + 1)]
    for j in draw(st.lists(st.integers(0, d - 1), max_size=3)):
        gammas[j] = draw(WILD)
    folds = draw(st.lists(st.integers(0, d), max_size=2))
    return problem | {"gammas": gammas, "w": [sum(j >= at for at in folds) for j in range(d)]}


@given(problems(sizes=[13, 16, 27, 31, 32, 49, 64], longest=12), SETTINGS)
def test_against_the_oracle(problem, settings):
    with forced(*settings):
        assert build(**problem).z.tolist() == oracle.cbc(**problem)


@given(long_problems(), SETTINGS)
def test_against_the_direct_method(problem, settings):
    with forced(*settings):
        lazy, direct = build(**problem), build(**problem, method="direct")
    assert lazy == direct
    assert lazy.log_merit == pytest.approx(direct.log_merit, abs=1e-9) or "at most" in repr(lazy)


@given(long_problems(), SETTINGS)
def test_no_floor_is_ever_above_its_score(problem, settings):
    def check(selector):
        state, watch = selector.state, selector._watch
        head = watch.heads[0]
        if head["count"] and state.count < len(state.steps) and selector._epoch == state.epoch:
            sums = state.sums(np.arange(state.candidates))
            scores = (sums["score"] - head["origin"]) + (sums["score_low"] - head["origin_low"])
            bounds = np.full(len(scores), head["rest"])
            bounds[watch.entries["shift"][: head["count"]]] = watch.floors[: head["count"]]
            bounds[selector.taken] = -np.inf
            assert not (bounds > scores + state.now["tolerance"] / 1000).any()

    with forced(*settings, after_step=check):
        build(**problem)


@given(long_problems(sizes=[64, 81, 125, 256, 1024]), st.integers(1, 3))
def test_embedded_against_the_direct_method(problem, count):
    base = oracle.smallest_prime(problem["n"])
    problem |= {"w": None, "embedded_from": max(problem["n"] // base**count, base)}
    with forced():
        assert build(**problem) == build(**problem, method="direct")


@given(long_problems(), SETTINGS, st.integers(1, 7))
def test_a_start_gives_the_result_of_one_run(problem, settings, first):
    with forced(*settings):
        whole = build(**problem)
        assert build(**problem, start=whole.restrict(d=first)) == whole


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"criterion": "P6", "weights": "j^-6"},
        {"criterion": "R1.5", "distinct": True},
        {"criterion": "star", "weights": "j^-3"},
        {"weights": fl.POD("l!", "j^-3")},
        {"n": 2039},
        {"n": 3**7},
        {"reduction": [0] * 30 + [1] * 50},
        {"embedded_from": 2**7},
        {"embedded_from": 2**7, "criterion": "R2", "distinct": True},
    ],
)
def test_transforms_are_skipped_and_a_checkpoint_resumes(options, tmp_path):
    defaults = {"weights": "j^-2", "criterion": "sobolev", "reduction": "none"}
    options = {"n": 2**11, "d": 80, **defaults, **options}

    def stop(selector):
        if selector.state.count >= 40:
            raise KeyboardInterrupt

    with forced() as selectors:
        whole = fl.construct(**options)
    assert 0 < selectors[0].transforms < 40
    with forced(after_step=stop), pytest.raises(KeyboardInterrupt):
        fl.construct(**options, checkpoint=tmp_path / "part.txt")
    with forced():
        assert fl.construct(**options, checkpoint=tmp_path / "part.txt") == whole
    assert fl.construct(**options, method="direct") == whole


@pytest.mark.parametrize(("n", "w"), [(2**11, 0), (3**7, 0), (2039, 0), (2**12, 1)])
def test_the_common_part_is_the_least_fourier_sum(n, w):
    parts, gammas = [], np.arange(1.0, 13) ** -2
    with forced(after_step=lambda selector: parts.append(selector.state.now["common"])):
        z = fl.construct(n, 12, gammas, reduction=[0] + [w] * 11).z
    omega = np.fft.irfft(np.r_[0, 1 / np.arange(1, n // 2 + 1)], n, norm="forward")
    factors = 1 + gammas / (1 + gammas) * omega[np.arange(n)[:, None] * z % n]
    eta = factors[:, :6].prod(axis=1).reshape(2**w, -1).sum(axis=0)
    least = np.fft.rfft(eta - 2**w).real.min() / eta[0]
    assert least * (1 - 1e-9) < max(parts) <= least


def test_doubles_on_trial_give_way_to_pairs_at_a_tie(monkeypatch):
    """After one weight of 1 all the rest are so small that z and its inverse almost tie."""
    events, refine = [], State.refine
    monkeypatch.setattr(State, "refine", lambda s: (events.append(s.now["on_trial"]), refine(s)))
    problem = {"n": 256, "gammas": [1] + [1e-12] * 4, "criterion": "P4"}
    with forced():
        assert build(**problem).z.tolist() == oracle.cbc(**problem)
    assert events == [True]


def test_doubles_on_trial_keep_the_vector_and_nine_digits(monkeypatch):
    options = {"criterion": "sobolev", "reduction": "none"}
    with forced() as selectors:
        tried = fl.construct(2**22, 24, "j^-2", **options)
    assert selectors[0].state.now["on_trial"]
    monkeypatch.setattr(State, "allow_trial", lambda _: None)
    in_pairs = fl.construct(2**22, 24, "j^-2", **options)
    assert tried == in_pairs
    assert tried.merits == pytest.approx(in_pairs.merits, rel=1e-10, abs=0)


@pytest.mark.parametrize("run", LONG_RUNS, ids=lambda run: run["call"])
def test_long_runs_give_the_vector_of_the_search_that_made_every_transform(run):
    """The checksums are of the vectors that version 0.1 found."""
    rule = eval(run["call"], {"fl": fl})
    assert zlib.crc32(rule.z.astype("<i8").tobytes()) == run["crc32"]
    assert rule.log_merit == pytest.approx(run["log_merit"], abs=1e-9)
