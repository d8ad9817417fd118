"""The limits of a job: control groups, resource limits and thread settings."""

import os
import sys

import pytest

import fastlattice as fl
from fastlattice._base.system import limits as _limits
from fastlattice._base.system.pool import Pool
from fastlattice._search.product.divisors import DivisorCirculants
from fastlattice._search.tuning import Tuning

MIB = 2**20


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Write a process's view of its control groups, on a node of 64 cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _pid: range(64), raising=False)
    monkeypatch.setattr(_limits, "PROCESS", tmp_path / "self")
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)

    def write(membership, mounts, files):
        mountinfo = "".join(
            f"30 20 0:9 {root} {tmp_path}/{place} rw shared:4 - {kind} none rw\n"
            for root, place, kind in [("/", "", "ext4"), *mounts]
        )
        for name, text in {"self/cgroup": membership, "self/mountinfo": mountinfo, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_nested_groups_of_version_2(job):
    files = {
        "c g/slurm/memory.max": 900 * MIB,
        "c g/slurm/memory.current": 100 * MIB,
        "c g/slurm/cpu.max": "800000 100000",
        "c g/slurm/job/memory.max": 200 * MIB,
        "c g/slurm/job/memory.current": 130 * MIB,
        "c g/slurm/job/memory.stat": f"anon 1\nactive_file {10 * MIB}\ninactive_file {20 * MIB}",
        "c g/slurm/job/cpu.max": "250000 100000",
        "c g/slurm/job/step/memory.max": "max",
        "c g/slurm/job/step/cpu.max": "max 100000",
        "c g/slurm/other/memory.max": MIB,
    }
    job("0::/slurm/job/step", [("/", r"c\040g", "cgroup2")], files)
    assert (_limits.available_memory(), _limits.thread_count(None)) == (100 * MIB, 3)
    with pytest.raises(ValueError, match=r"100\.0 MiB is available"):
        fl.construct(2**24, 3, 1)


@pytest.mark.parametrize(("root", "folder"), [("/", "box/job/"), ("/box", "job/"), ("/else", "")])
def test_groups_of_version_1_also_inside_a_container(job, root, folder):
    files = {
        f"memory/{folder}memory.limit_in_bytes": 300 * MIB,
        f"memory/{folder}memory.usage_in_bytes": 100 * MIB,
        f"memory/{folder}memory.stat": f"total_inactive_file {MIB}\ntotal_active_file 0",
        f"cpu/{folder}cpu.cfs_quota_us": 50000,
        f"cpu/{folder}cpu.cfs_period_us": 100000,
    }
    mounts = [(root, "memory", "cgroup"), (root, "cpu", "cgroup")]
    job("5:cpuset:/\n4:memory:/box/job\n2:cpu,cpuacct:/box/job\n0::/", mounts, files)
    assert (_limits.available_memory(), _limits.thread_count(None)) == (201 * MIB, 1)


@pytest.mark.parametrize("membership", ["", "nonsense", "1:cpu:/"])
def test_no_limit_or_no_sense_leaves_the_node(job, membership):
    job(
        membership,
        [("/", "cpu", "cgroup")],
        {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 9},
    )
    assert _limits.thread_count(None) == 64


@pytest.mark.parametrize(
    ("omp", "numba", "expected"),
    [("4", "", 4), ("", "3", 3), ("8,2", "16", 8), ("0", "many", 64), ("999", "-1", 64)],
)
def test_thread_settings(job, monkeypatch, omp, numba, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", omp)
    monkeypatch.setenv("NUMBA_NUM_THREADS", numba)
    assert (_limits.thread_count(None), _limits.thread_count(100)) == (expected, 100)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_ulimit(python, kind):
    script = f"""
import resource, fastlattice as fl
print(fl.construct(2**20, 3, 1).d)
resource.setrlimit(resource.{kind}, (2**32, 2**32))
fl.construct(2**28, 3, 1, reduction="none")
"""
    result = python("-c", script, check=False)
    assert result.stdout == "3\n"
    assert "Error: a search at n = 268435456 needs about" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize("stack", [0, 2**28])
def test_threads_give_way_under_ulimit(python, stack):
    """Each thread maps 72 MiB or more, so 32 of them would leave FFTW nothing."""
    script = f"""
import pathlib, resource, threading, fastlattice as fl
from fastlattice._base.system.cgroups import entry
def work(threads):
    rule = fl.construct(2**23, 3, "j^-2", reduction="none", threads=threads)
    return rule, fl.evaluate(rule, "j^-2", threads=threads)
expected = work(1)
threading.stack_size({stack})
limit = 1024 * entry(pathlib.Path("/proc/self/status"), "VmSize:") + 600 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(work(32) == expected, threading.stack_size())
"""
    assert python("-c", script, env={"MALLOC_ARENA_MAX": "64"}).stdout == f"True {stack}\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's /proc")
@pytest.mark.parametrize("n", [1000667, 3 * 333563, 5 * 200117, 1019**2, 10**6])
@pytest.mark.parametrize("search", ["construct", "korobov"])
def test_the_estimate_covers_what_transforms_of_any_length_take(python, n, search):
    """SciPy's own memory is hidden from tracemalloc. The first four have awkward axes."""
    script = f"""
import pathlib, fastlattice as fl
from fastlattice.construction import _recipe
from fastlattice.construction import korobov as module
from fastlattice._base.system.cgroups import entry
needed = []
module._finalists = lambda multipliers, pool, _: multipliers.by_rising_bound(pool)[0][:1]
module.require_memory = _recipe.require_memory = lambda count, *_: needed.append(count)
weights = 1 if "{search}" == "korobov" else fl.Sum(1, 0.5)
fl.{search}(3000, 2, weights, criterion="P2", threads=1)
before = entry(status := pathlib.Path("/proc/self/status"), "VmRSS:")
fl.{search}({n}, 2, weights, criterion="P2", threads=1)
print(1024 * (entry(status, "VmHWM:") - before) / needed[-1])
"""
    assert 1 / 3 < float(python("-c", script).stdout) < 1


@pytest.mark.parametrize(("room", "threads"), [(300, 2), (90, 1)])
def test_awkward_transforms_take_turns_where_memory_is_short(job, room, threads):
    job("0::/job", [("/", "groups", "cgroup2")], {"groups/job/memory.max": room * MIB})
    assert DivisorCirculants(2 * 500009, Pool(2), Tuning())._pool.threads == threads


def test_threads_give_way_in_a_small_control_group(job):
    job("0::/job", [("/", "groups", "cgroup2")], {"groups/job/memory.max": 100 * MIB})
    fitting = [_limits.threads_that_fit(16, needed * MIB) for needed in (20, 80, 99)]
    assert fitting == [16, 6, 1]
