import importlib
import os
import pkgutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from matplotlib import pyplot
from numba.core.dispatcher import Dispatcher

import fastlattice as fl
from fastlattice.cli.compile import compile_everything

matplotlib.use("agg")
settings.register_profile(
    "quick",
    max_examples=int(os.environ.get("EXAMPLES", "60")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def compiled():
    compile_everything()


@pytest.fixture(autouse=True)
def nothing_is_left_to_compile(compiled):
    """Every test is a job that `fastlattice compile` must have prepared."""
    before = signature_counts()
    yield
    assert signature_counts() == before


@pytest.fixture(autouse=True)
def figures_are_closed():
    yield
    pyplot.close("all")


@cache
def dispatchers():
    """All compiled functions of the package."""
    names = (module.name for module in pkgutil.walk_packages(fl.__path__, "fastlattice."))
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    values = (value for module in modules for value in vars(module).values())
    return {value for value in values if isinstance(value, Dispatcher)}


def signature_counts():
    return {function: len(function.overloads) for function in dispatchers()}


@pytest.fixture
def python(tmp_path):
    """Run Python in a new process, in an empty folder, and return the finished process."""

    def run(*arguments, check=True, env=None, **options):
        result = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            timeout=300,
            **options,
        )
        assert not check or result.returncode == 0, result.stderr
        return result

    return run


@pytest.fixture
def published():
    """The folder of published vectors, which are not ours to ship."""
    beside = Path(__file__).parents[2] / "shared" / "published"
    folder = Path(os.environ.get("PUBLISHED_VECTORS", beside))
    if not folder.is_dir():
        pytest.skip("set PUBLISHED_VECTORS to a folder of vectors from QMCSoftware/LDData")
    return folder
