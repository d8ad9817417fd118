"""The sections on the fitted rule: its error, and the coverage of its interval."""

import math
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.stats import qmc

import fastlattice as fl

from .held_out import HELD_OUT
from .integrands import PROBLEMS
from .integration import POINTS_AT_ONCE, row_of, spreads
from .kinds import KINDS
from .measure import in_parallel
from .page import table
from .quality import KUO

GROUPS = {"standard": PROBLEMS, "other kinds": KINDS, "held out": HELD_OUT}
ALL = PROBLEMS | KINDS | HELD_OUT
SIZES, LARGE = tuple(2**m for m in range(11, 15)), (2**17,)
RUNS = 400
_SHIFTS, _LEAST_RATIO = 16, 0.01


def _fitted_spread(problem, n, fits, rng):
    """The root mean square over some fits, scaled up by the root of the pilot's surcharge."""
    squares = []
    for _ in range(fits):
        estimate = fl.integrate(problem.g, over=problem.over, n=n, shifts=_SHIFTS, rng=rng)
        if abs(estimate.value - problem.exact) > 8 * estimate.stderr + 2e-5 * abs(problem.exact):
            raise RuntimeError(f"{estimate} misses the integral {problem.exact}")
        squares.append(estimate.stderr**2 * estimate.evaluations / n)
    return math.sqrt(np.mean(squares)) + 1e-16 * abs(estimate.value)


def _shuffled(problem, rng):
    order = rng.permutation(problem.d)
    box = problem.box and tuple(ends[order.argsort()] for ends in problem.box)
    return replace(problem, g=lambda x: problem.g(x[:, order]), box=box)


def _log_ratios(kuo, sizes, repeats, fits, name):
    """The fit's error over Sobol's and over Kuo's; then the same with its coordinates shuffled."""
    problem, rng, logs = ALL[name], np.random.default_rng(2027), []
    for n in sizes:
        rule = kuo.restrict(d=problem.d, n=n)
        nets = [qmc.Sobol(problem.d, bits=52, rng=rng) for _ in range(repeats)]
        sobol = spreads(
            problem, n, [lambda _, net=net: net.random(POINTS_AT_ONCE) for net in nets]
        )[0]
        shifted = [
            lambda k, r=rule, s=shift: r.points(k, k + POINTS_AT_ONCE, shift=s)
            for shift in rng.random((repeats, problem.d))
        ]
        ours = [_fitted_spread(each, n, fits, rng) for each in (problem, _shuffled(problem, rng))]
        logs.append(np.log([*ours, sobol, *spreads(problem, n, shifted)]))
    *ours, sobol, plain, tent = np.mean(logs, axis=0)
    return np.maximum(
        np.subtract.outer(ours, [sobol, min(plain, tent)]).ravel(), np.log(_LEAST_RATIO)
    )


@cache
def log_ratios(published, sizes, repeats=64, fits=8):
    """Those of every problem."""
    job = partial(_log_ratios, fl.load(Path(published, KUO)), sizes, repeats, fits)
    return dict(zip(ALL, in_parallel(job, ALL), strict=True))


def mean_over(group, logs):
    return np.mean([logs[name] for name in group], axis=0)


def fitted(options):
    if not options.published:
        return None
    logs, rows = log_ratios(options.published, SIZES), []
    for label, group in GROUPS.items():
        rows += [row_of(name, [*logs[name]]) for name in group]
        rows.append(row_of(f"{label}: geometric mean", mean_over(group, logs), "**{}**"))
    return table(
        ["integrand", "÷ Sobol'", "÷ Kuo's", "shuffled ÷ Sobol'", "shuffled ÷ Kuo's"], rows
    )


def fitted_means(options):
    if not options.published or options.largest < 17:
        return None
    rows = []
    for sizes, logs in (
        ("2^11 … 2^14", log_ratios(options.published, SIZES)),
        ("2^17", log_ratios(options.published, LARGE, 24, 2)),
    ):
        for label, group in GROUPS.items():
            worst = max(group, key=lambda name: logs[name][1])
            means = row_of(f"{len(group)} {label}", mean_over(group, logs)[:2])
            rows.append([sizes, *means, f"{np.exp(logs[worst][1]):.1f} ({worst})"])
    return table(["n", "integrands", "mean ÷ Sobol'", "mean ÷ Kuo's", "worst ÷ Kuo's"], rows)


def _coverage(name):
    """With n = 2^10; and with tolerances from a third to four times its half-width."""
    problem, rng = ALL[name], np.random.default_rng(2028)
    run = partial(fl.integrate, problem.g, over=problem.over, rng=rng)
    fixed = np.array([run(n=2**10).interval for _ in range(RUNS)])
    tolerances = np.median(np.diff(fixed)) / 2 * np.geomspace(1 / 3, 4, RUNS)
    tolerances = np.maximum(tolerances, 1e-14 * abs(problem.exact))  # Less is rounding.
    stopped = np.array([run(atol=atol).interval for atol in tolerances])
    return [
        np.mean((low <= problem.exact) & (problem.exact <= high))
        for low, high in (fixed.T, stopped.T)
    ]


def coverages():
    """For every problem with a known value: the coverage with a fixed n, and with a tolerance."""
    known = [name for name, problem in ALL.items() if not math.isnan(problem.exact)]
    return dict(zip(known, in_parallel(_coverage, known), strict=True))


def coverage(_options):
    found, rows = coverages(), []
    for column, label in enumerate(["a fixed n", "a tolerance"]):
        worst = min(found, key=lambda name: found[name][column])
        mean = np.mean([each[column] for each in found.values()])
        rows.append([label, f"{mean:.1%}", f"{found[worst][column]:.1%} ({worst})"])
    return table([f"{len(found)} integrands, with", "mean coverage", "least"], rows)
