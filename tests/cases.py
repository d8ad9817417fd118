"""Known answers, and strategies for problems small enough for the oracle."""

import json
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from hypothesis import strategies as st

import fastlattice as fl
from fastlattice._search.choice import by_levels as search
from fastlattice._search.choice.embedded import chooser as embedded
from fastlattice.construction._searches import _TunedRun

REFERENCE = json.loads((Path(__file__).parent / "data" / "reference.json").read_text())

SIZES = [2, 3, 4, 5, 7, 8, 9, 13, 16, 25, 27, 31, 32, 49, 64, 81, 101, 121, 125, 128]
CRITERIA = ["star", "P2", "P4", "P6", "P8", "sobolev", "R1", "R2", "R4", "R0.5", "R1.5"]

ordinary_weights = st.sampled_from([1.0, 0.5, 0.1, 2.0, 0.0]) | st.floats(0.01, 3).map(
    lambda x: round(x, 3)
)


def weights_of(case):
    if "order_weights" in case:
        return fl.POD(case["order_weights"], case["weights"])
    return case["weights"]


@st.composite
def problems(draw, criteria=CRITERIA, sizes=SIZES, weights=ordinary_weights, longest=6):
    """Arguments of the oracle's `cbc`."""
    gammas = draw(st.lists(weights, min_size=1, max_size=longest))
    rises = draw(
        st.lists(st.sampled_from([0, 0, 0, 1, 1, 2]), min_size=len(gammas), max_size=len(gammas))
    )
    criterion = draw(st.sampled_from(criteria))
    orders = st.lists(st.sampled_from([0, 0.5, 1, 1, 2, 6]), min_size=1, max_size=len(gammas))
    return {
        "n": draw(st.sampled_from(sizes)),
        "gammas": gammas,
        "w": [sum(rises[: j + 1]) for j in range(len(rises))],
        "criterion": criterion,
        "order": None if criterion == "star" else draw(st.none() | orders),
        "distinct": draw(st.booleans()),
    }


def build(n, gammas, w=None, criterion="star", order=None, **options):
    """`fl.construct`, from the oracle's arguments."""
    weights = gammas if order is None else fl.POD(order, gammas)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* coordinates are constant|despite distinct")
        return fl.construct(
            n, len(gammas), weights, criterion=criterion, reduction=w or "none", **options
        )


@contextmanager
def after_each_step(action):
    """Call action(search) after every step of the tuned engine."""
    steps = _TunedRun.steps

    def watched(run, pool):
        for count in steps(run, pool):
            yield count
            action(run.search)

    with (
        mock.patch.object(_TunedRun, "steps", watched),
        mock.patch.object(search, "_WORK", 0),
        mock.patch.object(embedded, "_STRETCH", 0),
    ):
        yield


def interrupting_at(count):
    """Press Ctrl-C once the tuned engine has so many components."""

    def stop(search):
        if search.state.count >= count:
            raise KeyboardInterrupt

    return after_each_step(stop)
