"""Times beside those of a released commit. Each version runs in its own process, in turns."""

import io
import json
import os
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
import json, sys, time, zlib
import fastlattice as fl
for line in sys.stdin:
    times = []
    while sum(times) < 0.2:
        began = time.perf_counter()
        rule = fl.construct(**json.loads(line))
        times.append(time.perf_counter() - began)
    print(min(times), zlib.crc32(rule.z.tobytes()), flush=True)
"""


@contextmanager
def checkout(commit):
    """A folder with the package as it was at a commit."""
    command = ["git", "archive", commit, "fastlattice"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield folder


def gain_over(commit, rounds, same_vector=True, **arguments):
    """How many times as fast `construct` is now. The first round may compile, and never counts."""
    with checkout(commit) as old, ExitStack() as stack:
        workers = [
            stack.enter_context(_worker(old, NUMBA_CACHE_DIR=_cache_of(commit))),
            stack.enter_context(_worker(ROOT)),
        ]
        for worker in workers:
            _ask(worker, arguments | {"n": min(arguments["n"], 2**21)})
        theirs, ours = zip(
            *([_ask(each, arguments) for each in workers] for _ in range(rounds)), strict=True
        )
    if same_vector and theirs[0][1] != ours[0][1]:
        raise RuntimeError(f"the vector differs from that of {commit}")
    return min(theirs)[0] / min(ours)[0]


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
    seconds, checksum = worker.stdout.readline().split()
    return float(seconds), checksum
