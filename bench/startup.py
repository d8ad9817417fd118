"""The README's command as a whole process. This needs nothing but the package itself."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

from .measure import best_time


def whole_process():
    """Seconds for a first run with an empty cache, and then its time over that of the imports."""
    arguments = "construct -n 2^20 -d 1000 --weights j^-3 --reduction log:1.5 -o rule.txt"
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}
        call = partial(subprocess.run, check=True, cwd=folder, env=environment, capture_output=True)
        command = partial(call, [sys.executable, "-m", "fastlattice", *arguments.split()])
        imports = partial(call, [sys.executable, "-c", "import numba, pyfftw"])
        first = best_time(command, 1)
        ours, theirs = np.min([[best_time(command, 1), best_time(imports, 1)] for _ in range(9)], 0)
        return first, ours / theirs


if __name__ == "__main__":
    print("first run {:.1f} s; then {:.2f} times the imports".format(*whole_process()))
