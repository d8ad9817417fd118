"""The paper's search as a whole process. This needs nothing but the package itself."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import partial

import numpy as np

from .measure import best_time

_ARGUMENTS = "construct -n 2^20 -d 1000 --weights j^-3 --reduction log:1.5 -o rule.txt"
_COMMAND = [sys.executable, "-m", "fastlattice", *_ARGUMENTS.split()]


@contextmanager
def _with_empty_cache(**environment):
    """Yield a function that gives the seconds of a command, in a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        environment |= {"NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}
        options = {"cwd": folder, "env": os.environ | environment, "capture_output": True}
        yield lambda command: best_time(partial(subprocess.run, command, check=True, **options), 1)


def first_run(package_parent):
    """The seconds with an empty cache, for the copy of the package in a folder."""
    with _with_empty_cache(PYTHONPATH=str(package_parent)) as seconds:
        return seconds(_COMMAND)


def command_over_imports():
    """The time with a warm cache, over that of the imports."""
    imports = [sys.executable, "-c", "import numba, pyfftw"]
    with _with_empty_cache() as seconds:
        ours, theirs = np.min([[seconds(_COMMAND), seconds(imports)] for _ in range(10)], 0)
    return ours / theirs


if __name__ == "__main__":
    print(f"{command_over_imports():.2f} times the imports")
