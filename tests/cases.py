"""Known answers, and strategies for problems small enough for the oracle."""

import json
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import strategies as st

import fastlattice as fl
from fastlattice._search.tuning import Tuning
from fastlattice.construction import run
from fastlattice.construction._checkpoint import Checkpoint
from fastlattice.construction._recipe import Request, make_job

NO_BATCH = Tuning(work_a_call=0)
# These send small problems down the paths that large ones take.
PATHS = {
    "dense": Tuning(),
    "small transforms": Tuning(dense_up_to=1, plan_cost=0),
    "in Python": NO_BATCH,
    "blocked": Tuning(small_up_to=0),
    "sharp": Tuning(always_sharp=True),
    "split transforms": Tuning(small_up_to=0, split_from=0, active_size=0),
}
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


def request(n, d, weights, criterion="star", reduction="auto", **options):
    return Request(n, d, weights, criterion, reduction, **options)


def construct(*arguments, checkpoint=None, threads=None, **options):
    """`fl.construct`, which also takes a `tuning`."""
    return run(request(*arguments, **options), checkpoint, threads)


def new_search(*arguments, threads=2, **options):
    """`fl.Search`, which also takes a `tuning`."""
    return fl.Search._for_job(make_job(request(*arguments, **options)), threads)


def arguments_of(n, gammas, w=None, criterion="star", order=None, **options):
    """The arguments of `construct`, from the oracle's."""
    weights = gammas if order is None else fl.POD(order, gammas)
    named = {"n": n, "d": len(gammas), "weights": weights, "criterion": criterion}
    return named | {"reduction": w or "none", **options}


def build(*arguments, **options):
    """`construct`, from the oracle's arguments."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* coordinates are constant|despite distinct")
        return construct(**arguments_of(*arguments, **options))


def each_step(search):
    """Run a search, and yield its η, product and chooser whenever the loop reports."""
    for _ in search._steps():
        eta = search._parts.eta
        if eta.count < eta.d:
            eta.flush()
            yield search._parts


@contextmanager
def interrupted_at(count):
    """Expect the block to end by Ctrl-C, once a search with a checkpoint has so many components."""

    def is_due(_store, made):
        if made >= count:
            raise KeyboardInterrupt

    with mock.patch.object(Checkpoint, "is_due", is_due), pytest.raises(KeyboardInterrupt):
        yield
