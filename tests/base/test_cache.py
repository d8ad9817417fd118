"""Compiled code is the installed code, and trouble with its cache costs only a compilation."""

import os
import re
import shutil
import subprocess
import sys
from enum import IntEnum
from pathlib import Path

import numba
import pytest
from conftest import dispatchers

import fastlattice as fl
from fastlattice._base.compiler import cache, folders
from fastlattice._base.compiler.fingerprint import fingerprint
from fastlattice.cli import main

# It prints a point, and the number of compilations. The two calls have different signatures.
# It does not see the code that the installed package has compiled.
SCRIPT = f"""
import numpy as np, sys
from numba.core import event
from fastlattice.points import fill_points
sys.path = [place for place in sys.path if place != {str(Path(fl.__file__).parents[1])!r}]
with event.install_recorder("numba:compile") as recorder:
    for kind in [np.int64, np.int32][:: int(sys.argv[1])][: int(sys.argv[2])]:
        point = np.empty((1, 2))
        fill_points(np.array([3], kind), np.array([1.0, 3.0]), 8.0, np.zeros(2), False, point)
names = [each.data["dispatcher"].__name__ for _, each in recorder.buffer if each.is_start]
print(*point[0], names.count("fill_points"))
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the package without caches, in the folder that `python` runs in."""
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(fl.__file__).parent, tmp_path / "fastlattice", ignore=ignore)


@pytest.fixture
def run(python, package, tmp_path):
    def run(before="", calls=1, env=None, **options):
        env = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "user"), **(env or {})}
        result = python("-W", "error", "-c", before + SCRIPT, 1, calls, env=env, **options)
        assert result.stderr == ""
        return result.stdout.strip()

    return run


def entries(folder):
    return sorted(folder.rglob("*.bin"))


def edit_mulmod(package, added):
    """Change a helper that lies in another file than the compiled function that calls it."""
    (path,) = package.rglob("arithmetic.py")
    text = (Path(fl.__file__).parent / path.relative_to(package)).read_text("utf-8")
    path.write_text(text.replace("< 0 else residue", f"< 0 else residue + {added}"), "utf-8")
    for stale in path.parent.glob("__pycache__/arithmetic.*"):
        stale.unlink()


def test_every_upgrade_takes_effect_and_old_code_does_not_pile_up(run, package):
    assert (run(), run()) == ("0.375 0.125 1", "0.375 0.125 0")
    for added in (1, 2, 3):
        edit_mulmod(package, added)
        assert run() == f"{(3 + added) / 8} {(1 + added) / 8} 1"
    assert len(entries(package)) == 3


def test_a_process_that_outlives_an_upgrade_does_not_store_its_code_as_the_new(run, package):
    (path,) = package.rglob("arithmetic.py")
    old = path.read_text("utf-8")
    edit_mulmod(package, 1)
    upgrade = f"import fastlattice.lattice, pathlib\npathlib.Path({str(path)!r})"
    assert run(f"{upgrade}.write_text({old!r}, 'utf-8')") == "0.5 0.25 1"
    assert run() == "0.375 0.125 1"


def test_damaged_and_swapped_entries_are_replaced(run, package):
    assert run(calls=2) == "0.375 0.125 2"
    first, second = entries(package)
    good = first.read_bytes()
    for contents in [(second.read_bytes(), good), (b"", good[:-100] + bytes(100))]:
        first.write_bytes(contents[0])
        second.write_bytes(contents[1])
        assert run(calls=2) == "0.375 0.125 2"
    assert run(calls=2) == "0.375 0.125 0"


def test_a_cached_caller_finds_its_callee_after_that_was_compiled_again(python, tmp_path):
    script = """
from fastlattice._search.omega import layout
{before}
print(layout.RaderLayout(2, 5).numerators(9, 17).astype(int).tolist())
print(layout._numerators.stats.cache_hits.total(), layout.continue_powers.stats.cache_hits.total())
"""

    def run(before=""):
        return python("-c", script.format(before=before), env={"NUMBA_CACHE_DIR": "cache"}).stdout

    powers = str([pow(5, x, 32) for x in range(8)])
    code = "*layout._numerators.inspect_llvm().values()"
    listing = run(f"layout.RaderLayout(2, 2).numerators(0, 1)\nprint({code})")
    assert re.findall(r"^(declare|define) .*@_ZN\w*15continue_powers", listing, re.M) == ["declare"]
    assert run() == f"{powers}\n1 1\n"
    (callee,) = tmp_path.glob("cache/*/continue_powers*")
    callee.unlink()
    assert run("layout.gather(layout.np.ones(2), 1, 2, (0, 1), layout.np.ones(2))") == (
        f"{powers}\n1 0\n"
    )


def test_another_cpu_or_setting_gets_its_own_code(run):
    settings = [{}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_BOUNDSCHECK": "1"}, {}]
    assert [run(env=env)[-1] for env in settings] == ["1", "1", "1", "0"]


def test_a_full_disk(run, tmp_path):
    resource = pytest.importorskip("resource")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))}
    assert run(env={"PYTHONDONTWRITEBYTECODE": "1"}, **limit) == "0.375 0.125 1"
    assert not entries(tmp_path)
    assert not list(tmp_path.rglob("*.tmp"))


def test_the_user_folder_serves_where_the_package_is_read_only(run, package, tmp_path):
    """Files take the place of folders, since permissions do not stop root."""
    (package / "__pycache__").touch()
    assert (run()[-1], run()[-1], len(entries(tmp_path / "user"))) == ("1", "0", 1)
    assert run(env={"XDG_CACHE_HOME": str(package / "py.typed")}) == "0.375 0.125 1"


@pytest.mark.parametrize(
    "change",
    [
        "from numba.core.compiler import CompileResult\ndel CompileResult._reduce",
        "from numba.core import caching\ncaching.NullCache.__init_subclass__ = None",
    ],
)
def test_a_changed_numba_means_no_cache(run, change, package):
    assert run(change) == "0.375 0.125 1"
    assert not entries(package)


def test_many_first_runs_at_once(run, package, tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": ""}
    commands = [[sys.executable, "-c", SCRIPT, str((-1) ** job), "2"] for job in range(8)]
    jobs = [
        subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True)
        for command in commands
    ]
    assert [job.communicate()[0][:11] for job in jobs] == ["0.375 0.125"] * 8
    assert run(calls=2) == "0.375 0.125 0"
    assert len(list(entries(package)[0].parent.iterdir())) == 2


def name_of(number):
    return f"gone{number}-{'0' * 12}-{'0' * 32}.bin"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "fastlattice").mkdir(0o755)
    return tmp_path / "fastlattice"


def test_a_folder_holds_a_bounded_number_of_entries_and_all_other_files(folder, monkeypatch):
    monkeypatch.setattr(folders, "_MOST_FILES", 4)
    others = [f"notes-{number}.bin" for number in range(9)]
    others += [name_of(number) for number in range(100, 109)]  # named like entries
    others += [name_of(8).replace("0" * 32, tail) for tail in ("a", "b", "c", "f" * 32)]
    for name in others:
        (folder / name).write_bytes(b"mine" * 20)
        os.utime(folder / name, (0, 0))
    for age in range(9):
        folders.write_entry(name_of(age), b"code")
        os.utime(folder / name_of(age), (age + 1, age + 1))
    assert {path.name for path in folder.iterdir()} == {*others, *map(name_of, range(5, 9))}


@pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
@pytest.mark.parametrize("place", ["", name_of(0)])
@pytest.mark.parametrize("change", ["group", "others", "owner"])
def test_what_someone_else_could_have_written_is_not_loaded(folder, place, change):
    folders.write_entry(name_of(0), b"theirs")
    assert folders.read_entry(name_of(0)) == b"theirs"
    if change != "owner":
        (folder / place).chmod(0o775 if change == "group" else 0o1757)
    elif os.geteuid() == 0:
        os.chown(folder / place, 54321, -1)
    else:
        pytest.skip("only root can give a file away")
    assert folders.read_entry(name_of(0)) is None
    folders.write_entry(name_of(0), b"ours")
    assert folders.read_entry(name_of(0)) == b"ours"


@pytest.mark.skipif(os.name != "posix", reason="needs modes")
def test_the_cache_serves_under_any_umask(run):
    assert [run(umask=0)[-1] for _ in range(2)] == ["1", "0"]


def test_a_clone_uses_what_the_installed_copy_has_compiled(run, package, tmp_path):
    assert run()[-1] == "1"
    installed = shutil.copytree(package, tmp_path / "site" / "fastlattice")
    shutil.rmtree(package / "__pycache__")
    assert run(env={"PYTHONPATH": str(installed.parent)})[-1] == "0"
    assert (len(entries(installed)), len(entries(package))) == (1, 0)


def test_every_compiled_function_has_its_own_fingerprint():
    assert len({fingerprint(function) for function in dispatchers()}) == len(dispatchers()) > 20


def test_named_states_are_part_of_a_fingerprint():
    assert fingerprint(IntEnum("State", "A B")) != fingerprint(IntEnum("State", "B A"))


def test_the_command_compiles_everything_into_the_installation(python, package, tmp_path):
    """The entries lie in another copy, as if the administrator had run a clone before."""
    env = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "user")}
    (other := tmp_path / "site" / "fastlattice" / "__pycache__" / "compiled").mkdir(0o755, True)
    for name in list(cache.entries_in_use):
        if payload := folders.read_entry(name):
            (other / name).write_bytes(folders._checksum(name, payload) + payload)
            (other / name).chmod(0o644)
    result = python(
        "-m", "fastlattice", "compile", env=env | {"PYTHONPATH": str(tmp_path / "site")}
    )
    assert str(package / "__pycache__" / "compiled") in result.stderr
    stored = {path.name.partition("-")[0] for path in entries(package)}
    assert stored == {function.__name__ for function in dispatchers()}
    job = "construct -n 2^18 -d 9 --weights j^-2 --criterion P4 --embedded-from 2^16"
    assert "compiling" not in python("-m", "fastlattice", *job.split(), env=env).stderr


def test_the_command_says_if_nothing_can_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(cache, "write_entry", lambda *_: None)
    assert main(["compile"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_the_command_looks_at_the_folder_before_it_compiles(monkeypatch, tmp_path, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.delattr("fastlattice.cli.compile.compile_everything")
    assert main(["compile"]) == 2
    assert "cannot be stored" in capsys.readouterr().err


def test_a_command_tells_of_the_wait_off_a_terminal_too(python, tmp_path):
    fl.Lattice([1, 3], 8).save(tmp_path / "rule.txt")
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (python("-m", "fastlattice", "points", "rule.txt", env=env) for _ in range(2))
    assert first.stderr.count("compiling the code that this job needs") == 1
    assert (second.stderr, second.stdout) == ("", first.stdout)


def test_the_code_of_helpers_is_compiled_even_if_none_of_them_starts(python):
    """On a busy machine the work can be over before another thread gets a core."""
    script = """
import fastlattice as fl
from fastlattice._base.system import pool
from fastlattice._search.eta.by_levels.passes import help_with_passes
pool._Offer.take = lambda offer, errors: None
fl.construct(2**20, 4, "j^-3", reduction="none", threads=2)
print(len(help_with_passes.overloads))
"""
    assert python("-c", script).stdout.strip() == "1"
