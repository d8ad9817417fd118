"""Times beside those of a released commit. Each version runs in its own process, in turns."""

import io
import json
import math
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .startup import first_run

ROOT = Path(__file__).parents[1]

# For each line that it reads, it prints the least time of the calls within a fifth of a second.
_WORKER = """
import json, sys, time
import fastlattice as fl
for line in sys.stdin:
    times = []
    while sum(times) < 0.2:
        began = time.perf_counter()
        rule = fl.construct(**json.loads(line))
        times.append(time.perf_counter() - began)
    print(min(times), rule.log_merit, flush=True)
"""


@contextmanager
def checkout(commit):
    """A folder with the package as it was at a commit."""
    command = ["git", "archive", commit, "fastlattice"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield folder


def gain_over(commit, pairs, control=False, **arguments):
    """How many times as fast `construct` is now: the median of pairs of runs, in both orders.

    As a `control`, the commit runs against itself.
    """
    with checkout(commit) as old, ExitStack() as stack:
        cache = {"NUMBA_CACHE_DIR": _cache_of(commit)}
        theirs = stack.enter_context(_worker(old, **cache))
        ours = stack.enter_context(_worker(old, **cache) if control else _worker(ROOT))
        for worker in (theirs, ours):  # This may compile.
            _ask(worker, arguments | {"n": min(arguments["n"], 2**21)})
        gains = []
        for pair in range(pairs):
            found = {each: _ask(each, arguments) for each in (theirs, ours)[:: (-1) ** pair]}
            if not math.isclose(found[theirs][1], found[ours][1], abs_tol=1e-9):
                raise RuntimeError(f"the merit differs from that of {commit}")
            gains.append(found[theirs][0] / found[ours][0])
    return statistics.median(gains)


def result_at(commit, function, *arguments):
    """What a function of this folder returns with the package of a commit. It goes through JSON."""
    module, name = function.__module__, function.__name__
    call = f"import json, {module}; print(json.dumps({module}.{name}(*{arguments})))"
    with checkout(commit) as old:
        environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": _cache_of(commit)}
        command = [sys.executable, "-c", call]
        return json.loads(subprocess.check_output(command, cwd=old, env=environment))


def first_run_over(commit, rounds=5):
    """The time of the paper's search as a command on an empty cache, over that at a commit."""
    with checkout(commit) as old:
        times = [(first_run(old), first_run(ROOT)) for _ in range(rounds)]
    theirs, ours = map(min, zip(*times, strict=True))
    return ours / theirs


def _cache_of(commit):
    return str(Path(tempfile.gettempdir(), f"fastlattice-bench-{commit}"))


def _worker(folder, **environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", _WORKER]
    return subprocess.Popen(command, cwd=folder, env=os.environ | environment, **pipes)


def _ask(worker, arguments):
    print(json.dumps(arguments), file=worker.stdin, flush=True)
    return tuple(map(float, worker.stdout.readline().split()))
