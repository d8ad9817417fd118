"""The sections on time and memory."""

import importlib.metadata
import platform
import re
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from .measure import THREADS, best_run, construction, unit
from .page import mebibytes, picture, seconds, table
from .peers import latnet_search, scipy_search
from .targets import TARGETS


def machine(_options):
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    names = ("numpy", "numba", "pyfftw", "scipy")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)
    units = ", ".join(f"{seconds(unit(2**m))} at 2^{m}" for m in (20, 22, 24))
    return (
        f"Measured on {THREADS} threads of an {model[1] if model else platform.machine()}, with "
        f"Python {platform.python_version()}, {versions}.\nOne unit is {units}."
    )


def targets(options):
    rows = []
    for target in TARGETS:
        if options.latnetbuilder or not target.needs_peer:
            run = best_run(target.job, target.rounds)
            rows.append(target.row(target.figure(run, options.latnetbuilder)))
    return table(["work", "figure", "target", "measured"], rows)


def standard(options):
    """Like for like: the unreduced search by every method and peer."""
    rows = []
    for m, d in [
        (10, 100),
        (12, 100),
        (14, 100),
        (16, 100),
        (18, 100),
        (20, 20),
        (20, 200),
        (22, 50),
        (24, 50),
    ]:
        if m > options.largest:
            continue
        ours = best_run(construction(2**m, d))
        direct = (
            seconds(best_run(construction(2**m, d, method="direct"), 1).seconds) if m <= 14 else ""
        )
        row = [
            f"2^{m}",
            d,
            f"{ours.result.merit:.4g}",
            direct,
            seconds(ours.seconds),
            mebibytes(ours.peak),
        ]
        if options.latnetbuilder:
            gammas = np.arange(1.0, d + 1) ** -3
            runs = [
                latnet_search(options.latnetbuilder, 2**m, gammas)
                for _ in range(3 if m < 18 else 1)
            ]
            theirs = min(runs, key=lambda run: run.seconds)
            row += [
                seconds(theirs.seconds),
                mebibytes(theirs.peak),
                f"{theirs.result / ours.result.merit:.3f}",
            ]
            row.append(f"**{theirs.seconds / ours.seconds:.0f}**")
        rows.append(row)
    header = ["n", "d", "merit", "direct", "fast", "its memory"]
    peer = ["LatNet Builder", "its memory", "its merit ÷ ours", "times as fast"]
    return table(header + (peer if options.latnetbuilder else []), rows)


def primes(options):
    rows = []
    for n in (16381, 65521, 262139, 1048573, 4194301):
        if n <= 2**options.largest:
            ours, theirs = best_run(construction(n, 50)), best_run(scipy_search(n, 50))
            cells = [
                f(x)
                for run in (ours, theirs)
                for f, x in ((seconds, run.seconds), (mebibytes, run.peak))
            ]
            rows.append([f"{n:,}", *cells, f"**{theirs.seconds / ours.seconds:.1f}**"])
    return table(["n", "fast", "its memory", "SciPy", "its memory", "times as fast"], rows)


def reduced(options):
    """What the reduction earns, beside what it loses."""
    rows = []
    for m in (16, 20, 24, 30):
        if m > options.largest:
            continue
        rounds = 3 if m <= 20 else 1
        plain = best_run(construction(2**m, 1000), rounds) if m <= 24 else None
        for reduction in ("none", "log:1.5", "auto")[0 if plain else 1 :]:
            job = construction(2**m, 1000, reduction=reduction)
            run = plain if reduction == "none" else best_run(job, 3 if plain else 1)
            row = [
                f"2^{m}",
                reduction,
                seconds(run.seconds),
                mebibytes(run.peak),
                f"{run.result.merit:.4g}",
            ]
            gains = ["", ""]
            if plain and run is not plain:
                gains = [
                    f"**{plain.seconds / run.seconds:.0f}**",
                    f"{run.result.merit / plain.result.merit:.3f}",
                ]
            rows.append(row + gains)
    return table(
        ["n", "reduction", "time", "memory", "merit", "times as fast", "merit ÷ standard"], rows
    )


def growth(options):
    """Time against n and d, beside the paper's cost formula and the one without its middle term."""
    top = min(options.largest, 24)
    figure, panels = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    sweeps = [
        ("n, at d = 300", [(m, 300) for m in range(14, top + 1, 2)], lambda m, _: 2**m),
        (
            f"d, at n = 2^{min(top, 22)}",
            [(min(top, 22), d) for d in (4, 10, 30, 100, 300, 1000)],
            lambda _, d: d,
        ),
    ]
    for axes, (label, sizes, coordinate) in zip(panels, sweeps, strict=True):
        x = [coordinate(*size) for size in sizes]
        for reduction, colour in (("none", "C0"), ("log:1.5", "C1")):
            rounds = 1 if reduction == "none" else 3
            runs = [best_run(construction(2**m, d, reduction=reduction), rounds) for m, d in sizes]
            times = np.array([run.seconds for run in runs])
            paper, folded = np.transpose([_costs(run.result) for run in runs])
            if reduction == "none":  # One constant, from the largest standard run, serves all.
                rate = times[-1] / paper[-1]
            axes.loglog(x, times, "o-", color=colour, label=f"{reduction}: measured")
            axes.loglog(
                x, rate * paper, "--", color=colour, label=f"{reduction}: the paper's formula"
            )
        axes.loglog(x, rate * folded, ":", color=colour, label="log:1.5: without min(d, t)·n")
        axes.set(xlabel=label, ylabel="seconds")
        axes.grid(alpha=0.3)
    panels[0].set_xscale("log", base=2)
    panels[0].legend(fontsize=9)
    return picture(figure, "growth", "Time against n and against d")


def _costs(rule):
    m = rule.n.bit_length() - 1
    w = rule.w[rule.w < m]
    folded = rule.n * (m + ((m - w) * 0.5**w).sum())
    return folded + len(w) * rule.n, folded
