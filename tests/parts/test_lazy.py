"""A wrong skip would be silent. So the lazy search is held to the searches that skip nothing."""

import json
import zlib
from dataclasses import replace
from pathlib import Path

import oracle
import pytest
from cases import arguments_of, build, construct, each_step, interrupted_at, new_search, problems
from hypothesis import given
from hypothesis import strategies as st
from laziness import LAZY, TUNINGS, long_problems

import fastlattice as fl
from fastlattice._search.eta.by_levels.precision import Precision
from fastlattice._search.tuning import Tuning

pytestmark = pytest.mark.filterwarnings("ignore:this search needs")

IN_PYTHON = replace(LAZY, work_a_call=0)
LONG_RUNS = json.loads((Path(__file__).parents[1] / "data" / "long-runs.json").read_text())


@given(problems(sizes=[13, 16, 27, 31, 32, 49, 64], longest=12), TUNINGS)
def test_against_the_oracle(problem, tuning):
    assert build(**problem, tuning=tuning).z.tolist() == oracle.cbc(**problem)


@given(long_problems(), TUNINGS)
def test_against_the_direct_method(problem, tuning):
    lazy, direct = build(**problem, tuning=tuning), build(**problem, method="direct")
    assert lazy == direct == build(**problem, method="classic", tuning=tuning)
    assert lazy.log_merit == pytest.approx(direct.log_merit, abs=1e-9) or "at most" in repr(lazy)


@given(long_problems(sizes=[64, 81, 125, 256, 1024]), st.integers(1, 3))
def test_embedded_against_the_direct_method(problem, count):
    base = oracle.smallest_prime(problem["n"])
    problem |= {"w": None, "embedded_from": max(problem["n"] // base**count, base)}
    assert build(**problem, tuning=LAZY) == build(**problem, method="direct")


@given(long_problems(), TUNINGS, st.integers(1, 7))
def test_a_start_gives_the_result_of_one_run(problem, tuning, first):
    whole = build(**problem, tuning=tuning)
    assert build(**problem, start=whole.restrict(d=first), tuning=tuning) == whole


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
    search, path = new_search(**options, tuning=LAZY), tmp_path / "part.txt"
    whole = search.finish()
    assert 0 < search._parts.chooser.transforms < 40
    with interrupted_at(40):
        construct(**options, checkpoint=path, tuning=IN_PYTHON)
    assert construct(**options, checkpoint=path, tuning=LAZY) == whole
    assert fl.construct(**options, method="direct") == whole


def test_doubles_on_trial_give_way_to_double_double_at_a_tie():
    """After one weight of 1 all the rest are so small that z and its inverse almost tie."""
    problem = {"n": 256, "gammas": [1] + [1e-12] * 4, "criterion": "P4"}
    search = new_search(**arguments_of(**problem), tuning=IN_PYTHON)
    stages = [int(eta.now["precision"]) for eta, _, _ in each_step(search)]
    assert search.z.tolist() == oracle.cbc(**problem)
    assert Precision.DD in stages[stages.index(Precision.TRIAL) :]
    assert build(**problem, tuning=LAZY) == search.rule()


def test_doubles_on_trial_keep_the_vector_and_nine_digits():
    options = {"n": 2**22, "d": 24, "weights": "j^-2", "criterion": "sobolev", "reduction": "none"}
    search = new_search(**options)
    tried, untried = search.finish(), construct(**options, tuning=Tuning(trial_from=2**62))
    assert search._parts.eta.now["precision"] == Precision.TRIAL
    assert tried == untried
    assert tried.merits == pytest.approx(untried.merits, rel=1e-10, abs=0)


@pytest.mark.parametrize(("weights", "is_measured"), [("j^-2", False), ("j^-3", True)])
def test_the_common_rise_is_measured_only_where_it_can_spare_a_transform(weights, is_measured):
    search = fl.Search(2**17, 260, weights, reduction="none")
    search.finish()
    assert (search._parts.eta.now["common"] > 0) == is_measured
    assert (search._parts.chooser.transforms < 100) == is_measured


@pytest.mark.parametrize("run", LONG_RUNS, ids=lambda run: run["call"])
def test_long_runs_give_the_vector_of_the_search_that_made_every_transform(run):
    """The checksums are of the vectors that version 0.1 found."""
    rule = eval(run["call"], {"fl": fl})
    assert zlib.crc32(rule.z.astype("<i8").tobytes()) == run["crc32"]
    assert rule.log_merit == pytest.approx(run["log_merit"], abs=1e-9)
