"""What each mechanism of the engine gains: a search with it, beside the same search without."""

from functools import partial
from unittest import mock

import fastlattice as fl
from fastlattice._search import footprint
from fastlattice._search.choice import by_levels as search
from fastlattice._search.choice import common_rise
from fastlattice._search.choice import lazy as fast
from fastlattice._search.choice.embedded import chooser as embedded
from fastlattice._search.eta.by_levels import state, team
from fastlattice._search.omega.harmonic import Harmonic
from fastlattice._search.product import small

from .measure import best_run, construction, side_by_side
from .page import table

NEVER = 2**62
_begin = state.EtaByLevels._begin


def _with_heavy_future(self):
    self.steps["future"] = 1e4  # No row then seems negligible.
    _begin(self)


_SWITCHES = {
    "trial": (fast, "_TRIAL_FROM", NEVER),
    "common rise": (common_rise, "_FEWEST_STEPS", NEVER),
    "team": (team, "_THREADED_FROM", NEVER),
    "spinning": (search, "_WORK", 0),  # The pool then wakes the threads for every step.
    "small": (small, "SMALL", 0),
    "floors": (embedded, "Floors", lambda *_: None),
    "rows": (state.EtaByLevels, "_begin", _with_heavy_future),
    "opening": (Harmonic, "folded", lambda *_: None),
    "turns": (footprint, "_TURNS_FROM", NEVER),
    "halves": (footprint, "_HALVES_FROM", NEVER),
}


def without(switch, job):
    with mock.patch.object(*_SWITCHES[switch]):
        return job()


def in_time(job, *switches):
    """The gain over the best way to do without."""
    ours, *others = side_by_side([job, *(partial(without, each, job) for each in switches)], 5)
    return f"{min(others) / ours:.1f} in time"


def in_memory(job, switch):
    ours, other = (best_run(each, 1).peak for each in (job, partial(without, switch, job)))
    return f"{other / ours:.2f} in memory"


def sobolev(n, d, weights="j^-2", **options):
    return construction(n, d, weights, criterion="sobolev", **options)


MECHANISMS = [
    (
        "Doubles on trial, `eta/precision.py`",
        "Pairs take twice the memory traffic, and a clear winner does not need them.",
        "`sobolev`, j^-2, n = 2^22, d = 200",
        partial(in_time, sobolev(2**22, 200), "trial"),
    ),
    (
        "The common rise, `choice/common_rise.py`",
        "Under `star` most of a rise is the same for all candidates, so floors last longer.",
        "`star`, j^-3, n = 2^20, d = 1000",
        partial(in_time, construction(2**20, 1000), "common rise"),
    ),
    (
        "The spinning team, `eta/team.py`",
        "Waking a thread of the pool takes about as long as a pass.",
        "`sobolev`, j^-2, n = 2^18, d = 1000",
        partial(in_time, sobolev(2**18, 1000), "team", "spinning"),
    ),
    (
        "The small product, `product/small.py`",
        "A return to Python takes longer than a small transform.",
        "`star`, j^-2, n = 16,381, d = 100",
        partial(in_time, construction(16381, 100, "j^-2"), "small"),
    ),
    (
        "The embedded floors, `embedded/floors.py`",
        "The watch list ranks one sum, and cannot rank the largest of several ratios.",
        "`sobolev`, j^-2, 2^10 to 2^18, d = 300",
        partial(in_time, sobolev(2**18, 300, embedded_from=2**10), "floors"),
    ),
    (
        "Dropping POD rows, `eta/rows.py`",
        "Late weights are too small to carry high orders down to row 0.",
        "`P2`, Γ = ℓ!, γ = 0.1·j^-2, n = 2^16, d = 1000",
        partial(
            in_time, construction(2**16, 1000, fl.POD("l!", "0.1*j^-2"), criterion="P2"), "rows"
        ),
    ),
    (
        "The opening, `eta/opening.py`",
        "A formula gives the first fold, so nothing of the full size is made.",
        "`log:2`, j^-4, n = 2^26, d = 1000",
        partial(in_memory, construction(2**26, 1000, "j^-4", "log:2"), "opening"),
    ),
    (
        "Tables that take turns, `footprint.py`",
        "In pairs, the table of ω and the spectra of η are the peak.",
        "`P2`, j^-3, n = 16,777,213, d = 10",
        partial(in_memory, construction(16777213, 10, criterion="P2"), "turns"),
    ),
    (
        "The screen in halves, `choice/scoring.py`",
        "The second step of a reduced search is its peak, and reuses no spectrum.",
        "`log:1.5`, n = 2^28, d = 1000",
        partial(in_memory, construction(2**28, 1000, reduction="log:1.5"), "halves"),
    ),
]


def mechanisms(options):
    if options.largest < 28:
        return None
    rows = [[*words, measure()] for *words, measure in MECHANISMS]
    return table(["mechanism", "reason", "search", "gain"], rows)
