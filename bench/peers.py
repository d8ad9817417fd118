"""The same searches by LatNet Builder and by SciPy."""

import math
import re
import subprocess
import tempfile
import time
from functools import partial

import numpy as np
from scipy.stats._qmvnt import _cbc_lattice

import fastlattice as fl

from .measure import Run, memory


def scipy_search(n, d):
    """The job of SciPy's fast CBC, for a prime n. Its criterion and weights are fixed."""
    return partial(_cbc_lattice, d, n)


def latnet_search(executable, n, gammas, criterion="star", order=None, method="fast-CBC"):
    """Run one of its searches. The result is its merit, once `fl.evaluate` has confirmed that."""
    gammas, scale = np.asarray(gammas), 1.0
    given, figure = gammas, criterion
    if criterion == "star":
        given, figure, scale = gammas / (1 + gammas), "R1", float(np.prod(1 + gammas))
    if criterion == "sobolev":
        given, figure = gammas / (2 * np.pi**2), "P2"
    weights = f"product:0:{_listed(given)}"
    if order:
        weights = f"POD:0:{_listed(order)}:0:{_listed(given)}"
    ours = partial(
        fl.evaluate, weights=fl.POD(order, gammas) if order else gammas, criterion=criterion
    )
    return latnet_run(executable, n, len(gammas), figure, [weights], method, ours, scale)


def latnet_sets(sets):
    """Its flag for the weights of some sets."""
    return "projection-dependent:" + ":".join(
        f"{','.join(map(str, u))}:{x!r}" for u, x in sets.items()
    )


def latnet_run(executable, n, d, figure, weights, method, evaluate, scale=1.0):
    """The same from its own flags. `evaluate` is to give `scale` times its merit for its rule."""
    command = [executable, "-t", "lattice", "-c", "ordinary", "-s", str(n), "-d", str(d)]
    command += ["-f", f"CU:{figure}", "-q", "2", "-e", method, "-w", *weights]
    seconds, peak, text = _watch([*command, "--merit-digits-displayed", "16"])

    z = [int(entry) for entry in re.search(r"vector = \[(.*?)\]", text)[1].split(",")]
    merit, ours = scale * float(re.search(r"Merit: (\S+)", text)[1]), evaluate(fl.Lattice(z, n))
    if not math.isclose(merit, ours, rel_tol=1e-6, abs_tol=1e-14 * scale):
        raise RuntimeError(f"at n = {n}, LatNet Builder gives its vector {merit}, and we {ours}")
    return Run(seconds, peak, merit)


def _watch(command):
    """The time, the peak memory and the output of a command."""
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), math.nan
        with subprocess.Popen(command, stdout=output) as process:
            while process.poll() is None:
                peak = np.fmax(peak, memory("VmHWM", process.pid))
                time.sleep(0.002)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise RuntimeError(f"{command[0]} ended with status {process.returncode}")
        output.seek(0)
        return seconds, peak, output.read()


def _listed(numbers):
    return ",".join(repr(float(number)) for number in numbers)
