"""A wrong skip would be silent. So the lazy search is held to the searches that skip nothing."""

import json
import zlib
from pathlib import Path

import oracle
import pytest
from cases import build, interrupting_at, problems
from hypothesis import given
from hypothesis import strategies as st
from laziness import SETTINGS, forced, long_problems

import fastlattice as fl
from fastlattice._search.eta.by_levels.precision import Precision
from fastlattice._search.eta.by_levels.state import EtaByLevels

LONG_RUNS = json.loads((Path(__file__).parents[1] / "data" / "long-runs.json").read_text())


@given(problems(sizes=[13, 16, 27, 31, 32, 49, 64], longest=12), SETTINGS)
def test_against_the_oracle(problem, settings):
    with forced(*settings):
        assert build(**problem).z.tolist() == oracle.cbc(**problem)


@given(long_problems(), SETTINGS)
def test_against_the_direct_method(problem, settings):
    with forced(*settings):
        lazy, direct = build(**problem), build(**problem, method="direct")
        assert lazy == direct == build(**problem, method="classic")
    assert lazy.log_merit == pytest.approx(direct.log_merit, abs=1e-9) or "at most" in repr(lazy)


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
    with forced() as searches:
        whole = fl.construct(**options)
    assert 0 < searches[0].transforms < 40
    with forced(), interrupting_at(40), pytest.raises(KeyboardInterrupt):
        fl.construct(**options, checkpoint=tmp_path / "part.txt")
    with forced():
        assert fl.construct(**options, checkpoint=tmp_path / "part.txt") == whole
    assert fl.construct(**options, method="direct") == whole


def test_doubles_on_trial_give_way_to_pairs_at_a_tie(monkeypatch):
    """After one weight of 1 all the rest are so small that z and its inverse almost tie."""
    moves, store_as = [], EtaByLevels.store_as
    monkeypatch.setattr(
        EtaByLevels, "store_as", lambda s, new: (moves.append(new), store_as(s, new))
    )
    problem = {"n": 256, "gammas": [1] + [1e-12] * 4, "criterion": "P4"}
    with forced():
        assert build(**problem).z.tolist() == oracle.cbc(**problem)
    assert moves[:2] == [Precision.TRIAL, Precision.DD]


def test_doubles_on_trial_keep_the_vector_and_nine_digits(monkeypatch):
    options = {"criterion": "sobolev", "reduction": "none"}
    with forced() as searches:
        tried = fl.construct(2**22, 24, "j^-2", **options)
    assert searches[0].state.precision == Precision.TRIAL
    monkeypatch.setattr(EtaByLevels, "allow_trial", lambda _: None)
    in_dd = fl.construct(2**22, 24, "j^-2", **options)
    assert tried == in_dd
    assert tried.merits == pytest.approx(in_dd.merits, rel=1e-10, abs=0)


@pytest.mark.parametrize("run", LONG_RUNS, ids=lambda run: run["call"])
def test_long_runs_give_the_vector_of_the_search_that_made_every_transform(run):
    """The checksums are of the vectors that version 0.1 found."""
    rule = eval(run["call"], {"fl": fl})
    assert zlib.crc32(rule.z.astype("<i8").tobytes()) == run["crc32"]
    assert rule.log_merit == pytest.approx(run["log_merit"], abs=1e-9)
