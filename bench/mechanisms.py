"""What each mechanism of the search gains: a search with it, beside the same search without."""

from functools import partial

import fastlattice as fl
from fastlattice._search.tuning import Tuning
from fastlattice.construction import run
from fastlattice.construction._recipe import Request

from .measure import best_run, construction, side_by_side
from .page import table

NEVER = 2**62
_SWITCHES = {
    "trial": Tuning(trial_from=NEVER),
    "common rise": Tuning(common_rise_steps=NEVER),
    "team": Tuning(team_from=NEVER),
    "spinning": Tuning(work_a_call=1),  # The pool then wakes the threads for every step.
    "batch": Tuning(work_a_call=0),
    "small": Tuning(small_up_to=0),
    "bounds": Tuning(most_wasted=-1),
    "rows": Tuning(drops_rows=False),
    "opening": Tuning(opens_by_formula=False),
    "turns": Tuning(turns_from=NEVER),
    "halves": Tuning(halves_from=NEVER),
}


def without(switch, job):
    """Run a job of `construction` with one mechanism switched off."""
    options = {"criterion": "star", **job.keywords}
    threads = options.pop("threads")
    return run(Request(*job.args, **options, tuning=_SWITCHES[switch]), threads=threads)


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
        "Doubles on trial, `precision.py`",
        "Double-double has twice the memory traffic, and a clear winner does not need it.",
        "`sobolev`, j^-2, n = 2^22, d = 200",
        partial(in_time, sobolev(2**22, 200), "trial"),
    ),
    (
        "The common rise, `common_rise.py`",
        "Under `star` most of a rise is the same for all candidates, so lower bounds last longer.",
        "`star`, j^-3, n = 2^20, d = 1000",
        partial(in_time, construction(2**20, 1000), "common rise"),
    ),
    (
        "The spinning team, `team.py`",
        "Waking a thread of the pool takes about as long as a pass.",
        "`sobolev`, j^-2, n = 2^18, d = 1000",
        partial(in_time, sobolev(2**18, 1000), "team", "spinning"),
    ),
    (
        "The compiled batch, `batch.py`",
        "A return to Python takes longer than a step of a short period.",
        "`log:1.5`, j^-3, n = 2^20, d = 1000",
        partial(in_time, construction(2**20, 1000, reduction="log:1.5"), "batch"),
    ),
    (
        "The small circulants, `small.py`",
        "The blocks of a large transform cost more than a small one takes.",
        "`star`, j^-2, n = 16,381, d = 100",
        partial(in_time, construction(16381, 100, "j^-2"), "small"),
    ),
    (
        "The embedded bounds, `lower_bounds.py`",
        "The active set ranks one sum, and cannot rank the largest of several ratios.",
        "`sobolev`, j^-2, 2^10 to 2^18, d = 300",
        partial(in_time, sobolev(2**18, 300, embedded_from=2**10), "bounds"),
    ),
    (
        "Dropping POD rows, `rows.py`",
        "Late weights are too small to carry high orders down to row 0.",
        "`P2`, Γ = ℓ!, γ = 0.1·j^-2, n = 2^16, d = 1000",
        partial(
            in_time, construction(2**16, 1000, fl.POD("l!", "0.1*j^-2"), criterion="P2"), "rows"
        ),
    ),
    (
        "The opening, `opening.py`",
        "A formula gives the first fold, so nothing of the full size is made.",
        "`log:2`, j^-4, n = 2^26, d = 1000",
        partial(in_memory, construction(2**26, 1000, "j^-4", "log:2"), "opening"),
    ),
    (
        "Tables that take turns, `footprint.py`",
        "In double-double, the table of ω and the spectra of η are the peak.",
        "`P2`, j^-3, n = 16,777,213, d = 10",
        partial(in_memory, construction(16777213, 10, criterion="P2"), "turns"),
    ),
    (
        "The transform in halves, `product/by_levels.py`",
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
