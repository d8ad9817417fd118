"""The section on the error of integration."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import qmc

import fastlattice as fl

from .integrands import PROBLEMS
from .measure import in_parallel
from .page import table
from .quality import KUO

RULES = {
    "default, j^-2": {"weights": "j^-2"},
    "default, j^-3": {"weights": "j^-3"},
    "`sobolev`, j^-2": {"weights": "j^-2", "criterion": "sobolev"},
    "aggressive, j^-3": {"weights": "j^-3", "reduction": "aggressive"},
    "log:1.5, j^-3": {"weights": "j^-3", "reduction": "log:1.5"},
}
OTHERS = ["Sobol'", "Monte Carlo"]
SIZES, REPEATS, POINTS_AT_ONCE = [2**m for m in range(11, 17)], 24, 2**11


def spreads(problem, n, samplers):
    """The standard deviation over some randomisations, without the tent and with it."""
    means = np.zeros((len(samplers), 2))
    for mean, sample in zip(means, samplers, strict=True):
        for first in range(0, n, POINTS_AT_ONCE):
            x = sample(first)
            mean += [problem(y).sum() / n for y in (x, 2 * np.minimum(x, 1 - x))]
    spread = means.std(axis=0, ddof=1)
    if (abs(means.mean(axis=0) - problem.exact) > 4 * spread + 2e-5 * abs(problem.exact)).any():
        raise RuntimeError(f"the means {means.mean(axis=0)} miss the integral {problem.exact}")
    return spread


def _errors(kuo, sizes, repeats, methods, name):
    """For one problem: each method's error over Kuo's, as a geometric mean over the sizes."""
    problem, rng, logs = PROBLEMS[name], np.random.default_rng(2026), []
    for n in sizes:
        shifts = rng.random((repeats, problem.d))
        rules = [kuo.restrict(d=problem.d, n=n)]
        rules += [
            fl.construct(n, problem.d, **RULES[key], threads=1) for key in RULES if key in methods
        ]
        samplers = [
            [
                lambda k, r=rule, s=shift: r.points(k, k + POINTS_AT_ONCE, shift=s)
                for shift in shifts
            ]
            for rule in rules
        ]
        if "Sobol'" in methods:
            nets = [qmc.Sobol(problem.d, bits=52, rng=rng) for _ in shifts]
            samplers.append([lambda _, net=net: net.random(POINTS_AT_ONCE) for net in nets])
            samplers.append([lambda _: rng.random((POINTS_AT_ONCE, problem.d))] * repeats)
        errors = np.log([spreads(problem, n, each) for each in samplers])
        logs.append(errors[1:] - errors[0])
    return dict(zip([name, f"{name}, tent"], np.mean(logs, axis=0).T, strict=True))


def _all_errors(options, sizes, repeats, methods):
    job = partial(_errors, fl.load(Path(options.published, KUO)), sizes, repeats, methods)
    return {row: logs for part in in_parallel(job, PROBLEMS) for row, logs in part.items()}


def row_of(label, logs, form="{}"):
    ratios = (float(f"{ratio:.3g}") for ratio in np.exp(logs))
    cells = (f"{x:.2f}" if x < 10 else f"{x:,.0f}" if x < 1e6 else f"{x:.0e}" for x in ratios)
    return [form.format(label), *(form.format("< 0.01" if x == "0.00" else x) for x in cells)]


def integration(options):
    if not options.published:
        return None
    errors = _all_errors(options, SIZES, REPEATS, [*RULES, *OTHERS])
    rows = [row_of(label, logs) for label, logs in errors.items()]
    rows.append(row_of("geometric mean", np.mean(list(errors.values()), axis=0), "**{}**"))
    return table(["integrand", *RULES, *OTHERS], rows)


def integration_large(options):
    if not options.published or options.largest < 20:
        return None
    methods = list(RULES)[:2]
    errors = _all_errors(options, [2**20], 8, methods)
    rows = [row_of("geometric mean", np.mean(list(errors.values()), axis=0))]
    ranked = [sorted(errors, key=lambda row, c=column: -errors[row][c]) for column in range(2)]
    for rank, label in enumerate(["worst", "second worst", "third worst"]):
        worst = enumerate(names[rank] for names in ranked)
        rows.append([label, *(f"{np.exp(errors[row][c]):.1f} ({row})" for c, row in worst)])
    return table(["at n = 2^20", *methods], rows)
