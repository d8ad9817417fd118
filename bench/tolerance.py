"""The section on reaching a tolerance, beside QMCPy's integrators."""

import time
import warnings
from functools import partial

import numpy as np

import fastlattice as fl

from .integrands import PROBLEMS
from .page import seconds, table

TOLERANCES = {
    "asian_cholesky": 1e-4,
    "asian_bridge": 1e-4,
    "asian_pca": 1e-4,
    "pde_uniform": 1e-8,
    "pde_lognormal": 1e-5,
}
_SEEDS, _MOST = 5, 2**24


def _ours(problem, rtol, seed):
    estimate = fl.integrate(problem.g, over=problem.over, rtol=rtol, rng=seed)
    return estimate.evaluations, estimate.converged


def _qmcpy(sampler, replicated, tent, problem, rtol, seed):
    """By its guaranteed rule on one sequence, or by Student's t at 95% on 16 randomisations."""
    import qmcpy

    def g(x):
        u = x.reshape(-1, problem.d)
        u = 2 * np.minimum(u, 1 - u) if tent else u
        return problem(u.clip(2**-53, 1 - 2**-53)).reshape(x.shape[:-1])

    points = getattr(qmcpy, sampler)(problem.d, replications=16 if replicated else None, seed=seed)
    integrand, limit = qmcpy.CustomFun(qmcpy.Uniform(points), g), {"abs_tol": 0, "rel_tol": rtol}
    if replicated:
        criterion = qmcpy.CubQMCRepStudentT(integrand, **limit, alpha=0.05, n_limit=_MOST)
    elif sampler == "Lattice":  # Its default vector has 2^20 points.
        criterion = qmcpy.CubQMCLatticeG(integrand, **limit, ptransform="NONE", n_limit=2**20)
    else:
        criterion = qmcpy.CubQMCNetG(integrand, **limit, n_limit=_MOST)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        count = int(criterion.integrate()[1].n_total)
    return count, not any("MaxSamples" in each.category.__name__ for each in caught)


def _settings(sampler, tents):
    return {
        ("t" if replicated else "guaranteed") + (", tent" if tent else ""): partial(
            _qmcpy, sampler, replicated, tent
        )
        for replicated in (False, True)
        for tent in tents
    }


def _medians(method, problem, rtol):
    """The evaluations and the seconds; infinite if it reaches its limit."""
    runs = []
    for seed in range(_SEEDS):
        began = time.perf_counter()
        count, converged = method(problem, rtol, seed)
        if not converged:
            return np.inf, np.inf
        runs.append((count, time.perf_counter() - began))
    return tuple(np.median(runs, axis=0))


def _best(settings, problem, rtol):
    """The setting with the fewest evaluations."""
    found = {label: _medians(method, problem, rtol) for label, method in settings.items()}
    count, took = found[label := min(found, key=found.get)]
    if count == np.inf:
        return "reaches its limit"
    return f"{count:,.0f}, {seconds(took)}" + (f" ({label})" if label else "")


def tolerance(_options):
    methods = {"": _ours}, _settings("Lattice", (False, True)), _settings("DigitalNetB2", (False,))
    _ours(PROBLEMS["asian_pca"], 1e-4, 0)  # This loads the compiled code.
    rows = [
        [name, f"{rtol:.0e}", *(_best(each, PROBLEMS[name], rtol) for each in methods)]
        for name, rtol in TOLERANCES.items()
    ]
    return table(["integrand", "rtol", "fastlattice", "QMCPy's lattice", "QMCPy's Sobol'"], rows)
