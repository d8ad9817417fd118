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
_SEEDS, _MOST = 3, 2**21  # QMCPy holds all points at once, several times over.
_BATCH = 2**13  # The integrand gets about as many points at a time as it does from us.


def _ours(problem, rtol, seed, _most):
    estimate = fl.integrate(problem.g, over=problem.over, rtol=rtol, rng=seed)
    return estimate.evaluations, estimate.converged


def _qmcpy(sampler, replicated, tent, problem, rtol, seed, most):
    """By its guaranteed rule on one sequence, or by Student's t at 95% on 16 randomisations."""
    import qmcpy

    def on_batch(u):
        u = 2 * np.minimum(u, 1 - u) if tent else u
        return problem(u.clip(2**-53, 1 - 2**-53))

    def g(x):
        u = x.reshape(-1, problem.d)
        values = [on_batch(u[first : first + _BATCH]) for first in range(0, len(u), _BATCH)]
        return np.concatenate(values).reshape(x.shape[:-1])

    points = getattr(qmcpy, sampler)(problem.d, replications=16 if replicated else None, seed=seed)
    integrand, limit = qmcpy.CustomFun(qmcpy.Uniform(points), g), {"abs_tol": 0, "rel_tol": rtol}
    if replicated:
        criterion = qmcpy.CubQMCRepStudentT(integrand, **limit, alpha=0.05, n_limit=most)
    elif sampler == "Lattice":  # Its default vector has 2^20 points.
        criterion = qmcpy.CubQMCLatticeG(
            integrand, **limit, ptransform="NONE", n_limit=min(most, 2**20)
        )
    else:
        criterion = qmcpy.CubQMCNetG(integrand, **limit, n_limit=most)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        count = int(criterion.integrate()[1].n_total)
    return count, not any("MaxSamples" in each.category.__name__ for each in caught)


def _settings(sampler, tents):
    return {
        ("t" if replicated else "guaranteed") + (", tent" if tent else ""): partial(
            _qmcpy, sampler, replicated, tent
        )
        for replicated in (True, False)
        for tent in tents
    }


def _run(method, problem, rtol, seed, most=_MOST):
    """The evaluations and the seconds; infinite if it reaches the limit of `most`."""
    began = time.perf_counter()
    count, converged = method(problem, rtol, seed, most)
    return (count, time.perf_counter() - began) if converged else (np.inf, np.inf)


def _best(settings, problem, rtol):
    """The medians for the setting whose first run takes the fewest evaluations."""
    firsts = {}
    for label, method in settings.items():
        most = min([_MOST, *(count for count, _ in firsts.values())])
        firsts[label] = _run(method, problem, rtol, 0, most)
    if firsts[label := min(firsts, key=firsts.get)][0] == np.inf:
        return "reaches its limit"
    others = [_run(settings[label], problem, rtol, seed) for seed in range(1, _SEEDS)]
    count, took = np.median([firsts[label], *others], axis=0)
    if count == np.inf:
        return "mostly reaches its limit"
    return f"{count:,.0f}, {seconds(took)}" + (f" ({label})" if label else "")


def tolerance(_options):
    methods = {"": _ours}, _settings("Lattice", (False, True)), _settings("DigitalNetB2", (False,))
    _ours(PROBLEMS["asian_pca"], 1e-4, 0, _MOST)  # This loads the compiled code.
    rows = []
    for name, rtol in TOLERANCES.items():
        rows.append([name, f"{rtol:.0e}", *(_best(each, PROBLEMS[name], rtol) for each in methods)])
        print(*rows[-1], sep=" | ", flush=True)
    return table(["integrand", "rtol", "fastlattice", "QMCPy's lattice", "QMCPy's Sobol'"], rows)
