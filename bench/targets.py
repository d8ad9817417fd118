"""The speed and memory targets. Each is a ratio of two measurements of the same run."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

import fastlattice as fl

from .measure import THREADS, best_run, best_time, construction, unit
from .peers import latnet_search, scipy_search
from .startup import whole_process


@dataclass(frozen=True)
class Target:
    name: str
    job: Callable
    figure: Callable
    """From the job's best Run, and the path of LatNet Builder, to the number that is limited."""
    limit: float
    meaning: str
    at_least: bool = False
    rounds: int = 3
    needs_peer: bool = False

    def is_met(self, figure):
        return figure >= self.limit if self.at_least else figure <= self.limit

    def row(self, figure):
        goal = f"{'≥' if self.at_least else '≤'} {self.limit:g}"
        found = f"{figure:.3g}" + ("" if self.is_met(figure) else " (missed)")
        return [self.name, self.meaning, goal, found]


def in_units(name, m, d, limit, per_coordinate=False, **options):
    def figure(run, _):
        return run.seconds / unit(2**m) / (d if per_coordinate else 1)

    meaning = "units a coordinate" if per_coordinate else "units in all"
    return Target(
        f"{name}, n = 2^{m}, d = {d:,}", construction(2**m, d, **options), figure, limit, meaning
    )


def against(name, job, other, limit, meaning, *, faster=False, scale=1.0):
    def figure(run, _):
        ratio = scale * run.seconds / best_run(other).seconds
        return 1 / ratio if faster else ratio

    return Target(name, job, figure, limit, meaning, at_least=faster)


def own_ratio(name, job, limit, meaning, **options):
    """For a job that takes both measurements itself, and returns their ratio."""
    return Target(name, job, lambda run, _: run.result, limit, meaning, rounds=1, **options)


def evaluate_over_construct(m, d, reduction):
    rule = construction(2**m, d, reduction=reduction)()
    evaluating = best_time(lambda: fl.evaluate(rule, "j^-3", threads=THREADS))
    return evaluating / best_time(construction(2**m, d, reduction=reduction))


def small_call():
    """The median over many calls, in milliseconds."""
    return 1e3 * np.median(
        [best_time(lambda: fl.construct(2**10, 10, "j^-3"), 1) for _ in range(999)]
    )


def points_over_fill(order):
    rule, shift = fl.construct(2**20, 100, "j^-2"), np.random.default_rng(0).random(100)
    filling = best_time(lambda: np.full((rule.n, rule.d), 0.5), 5)
    return best_time(lambda: rule.points(order=order, shift=shift), 5) / filling


def dense_over_matmul():
    rule, rng = fl.construct(2**16, 1000, "j^-3", reduction="log:1.5"), np.random.default_rng(0)
    a, shift = rng.normal(size=(1000, 100)), rng.random(1000)
    fast = partial(rule.matmul, a, transform=ndtri, shift=shift)

    def dense():
        return ndtri(rule.points(shift=shift)) @ a

    np.testing.assert_allclose(fast(), dense(), atol=1e-10)
    return best_time(dense) / best_time(fast)


def latnet_over_pod(run, executable):
    gammas, order = (
        [0.1 / j**2 for j in range(1, 51)],
        [math.factorial(size) for size in range(1, 51)],
    )
    theirs = min(latnet_search(executable, 2**16, gammas, "P2", order).seconds for _ in range(3))
    return theirs / run.seconds


def memory_target(name, m, d, limit, per_point=True, **options):
    def figure(run, _):
        return run.peak / 2 ** (m if per_point else 30)

    meaning = "peak bytes a point" if per_point else "peak GiB"
    return Target(
        f"{name}, n = 2^{m}, d = {d:,}",
        construction(2**m, d, **options),
        figure,
        limit,
        meaning,
        rounds=1,
    )


EMBEDDED = {"weights": "1/j", "criterion": "sobolev"}
TARGETS = [
    in_units("standard", 20, 200, 0.5, True),
    in_units("standard", 22, 50, 0.8, True),
    in_units("standard", 24, 50, 0.35, True),
    in_units("log:1.5", 20, 1000, 8, reduction="log:1.5"),
    in_units("log:1.5", 24, 1000, 2.5, reduction="log:1.5"),
    in_units("log:1", 20, 100_000, 60, reduction="log:1"),
    in_units("standard `P2`", 20, 200, 0.6, True, criterion="P2"),
    in_units("standard `P2`", 24, 50, 0.6, True, criterion="P2"),
    *(
        against(
            f"standard, n = {b}^{m}, d = 50",
            construction(b**m, 50),
            construction(2**21, 50),
            2,
            "time a point, over that at 2^21",
            scale=2**21 / b**m,
        )
        for b, m in ((3, 13), (5, 9))
    ),
    against(
        "standard, prime n = 1,048,573, d = 50",
        construction(1048573, 50),
        scipy_search(1048573, 50),
        3,
        "times as fast as SciPy",
        faster=True,
    ),
    *(
        against(
            f"auto, {weights}, n = 2^20, d = 1,000",
            construction(2**20, 1000, weights, "auto"),
            construction(2**20, 1000, weights),
            20,
            "times as fast as standard",
            faster=True,
        )
        for weights in ("j^-2", "j^-3", "j^-6")
    ),
    Target(
        "POD, `P2`, Γ = ℓ!, γ = 0.1·j^-2, n = 2^16, d = 50",
        construction(2**16, 50, fl.POD("l!", "0.1*j^-2"), criterion="P2"),
        latnet_over_pod,
        20,
        "times as fast as LatNet Builder",
        at_least=True,
        needs_peer=True,
    ),
    against(
        "embedded from 2^10, `sobolev`, 1/j, n = 2^20, d = 40",
        construction(2**20, 40, **EMBEDDED, embedded_from=2**10),
        construction(2**20, 40, **EMBEDDED),
        5,
        "time over a plain rule's",
    ),
    *(
        Target(
            f"`{criterion}`, weights {weights}, n = 2^{m}, d = {d}",
            construction(2**m, d, weights, criterion=criterion),
            lambda run, _: run.seconds,
            10,
            "seconds",
        )
        for criterion, weights, m, d in (("P4", "1", 20, 4), ("P6", "j^-2", 15, 6))
    ),
    memory_target("standard", 24, 5, 32),
    memory_target("standard", 26, 5, 18),
    memory_target("log:1.5", 30, 1000, 24, per_point=False, reduction="log:1.5"),
    *(
        own_ratio(
            f"`evaluate`, {reduction}, n = 2^20, d = {d:,}",
            partial(evaluate_over_construct, 20, d, reduction),
            1,
            "time over the construction's",
        )
        for d, reduction in ((50, "none"), (1000, "log:1.5"), (100_000, "log:1"))
    ),
    own_ratio("repeated call, n = 2^10, d = 10", small_call, 1, "milliseconds"),
    Target(
        "the README's command",
        whole_process,
        lambda run, _: run.result[1],
        2,
        "time over `import numba, pyfftw`",
        rounds=1,
    ),
    Target(
        "its first run, with compilation",
        whole_process,
        lambda run, _: run.result[0],
        20,
        "seconds",
        rounds=1,
    ),
    *(
        own_ratio(
            f"2^20 × 100 shifted points, {order}",
            partial(points_over_fill, order),
            2,
            "time over `numpy.full`",
        )
        for order in ("linear", "radical-inverse")
    ),
    own_ratio(
        "`matmul`, log:1.5, n = 2^16, 1000 × 100, `ndtri`",
        dense_over_matmul,
        10,
        "times as fast as the dense product",
        at_least=True,
    ),
]
