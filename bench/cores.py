"""The most that many cores could gain, counted on one from the tasks of a search.

Every task runs and is timed on this thread. Each group of tasks is then dealt out to the cores in
order, and all else counts as serial. That ignores memory bandwidth, and the GIL that a task takes
between its calls.
"""

import heapq
import math
import time
from unittest import mock

from fastlattice._base.system.pool import Pool
from fastlattice._search.eta.by_levels.state import EtaByLevels
from fastlattice._search.eta.by_levels.team import task_count, threads_of

from .measure import best_time, construction
from .page import table

CORES = 32
SEARCHES = {
    "`log:1.5`, n = 2^24": construction(2**24, 1000, reduction="log:1.5"),
    "`log:1.5`, n = 2^28": construction(2**28, 1000, reduction="log:1.5"),
    "`star`, j^-2, n = 2^20, d = 100": construction(2**20, 100, "j^-2"),
    "`star`, j^-2, n = 2^24, d = 20": construction(2**24, 20, "j^-2"),
    "`sobolev`, j^-2, n = 2^20": construction(2**20, 1000, "j^-2", criterion="sobolev"),
}


def count(job):
    """The serial share of a search, and the bound on its gain."""
    shared, spread = [], []  # the time of each group of tasks, on one core and on all

    def run(pool, function, tasks):
        times = [best_time(lambda task=task: function(0, task), 1) for task in tasks]
        if pool.threads > 1 and len(tasks) > 1:
            shared.append(sum(times))
            spread.append(_makespan(times))

    def with_helpers(eta, lead, passes):
        board, began = eta.arrays.board, time.perf_counter()
        result = lead()
        # Where the small product runs between the passes, all of it counts as serial.
        if threads_of(board) > 1 and eta.candidate_count > eta.tuning.small_up_to:
            shared.append(time.perf_counter() - began)
            spread.append(shared[-1] * math.ceil(task_count(board) / CORES) / task_count(board))
        return result

    with (
        mock.patch.object(Pool, "run", run),
        mock.patch.object(EtaByLevels, "with_helpers", with_helpers),
    ):
        total = best_time(lambda: job(threads=CORES), 1)
    serial = total - sum(shared)
    return serial / total, total / (serial + sum(spread))


def best_count(job):
    """The least disturbed of a few counts."""
    counts = [count(job) for _ in range(2 if job.args[0] > 2**24 else 3)]
    return max(counts, key=lambda each: each[1])


def _makespan(times):
    ends = [0.0] * CORES
    for seconds in times:
        heapq.heapreplace(ends, ends[0] + seconds)
    return max(ends)


def cores(options):
    jobs = {name: job for name, job in SEARCHES.items() if job.args[0] <= 2**options.largest}
    counts = {name: best_count(job) for name, job in jobs.items()}
    rows = [[name, f"{serial:.0%}", f"{gain:.1f}"] for name, (serial, gain) in counts.items()]
    return table(["search", "serial share", f"bound on the gain on {CORES} cores"], rows)
