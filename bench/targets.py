"""The speed and memory targets. Each is a ratio of two measurements of the same run."""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

import fastlattice as fl

from . import general, release
from .integrands import PROBLEMS
from .measure import THREADS, best_run, best_time, construction, every_transform, side_by_side, unit
from .page import size
from .peers import latnet_search, scipy_search
from .startup import command_over_imports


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


def in_units(name, m, d, limit, per_coordinate=False, n=None, **options):
    """At n = 2^m, or at another n near it."""

    def figure(run, _):
        return run.seconds / unit(2**m) / (d if per_coordinate else 1)

    meaning, n = "units a coordinate" if per_coordinate else "units in all", n or 2**m
    job = construction(n, d, **options)
    return Target(f"{name}, n = {size(n)}, d = {d:,}", job, figure, limit, meaning)


def against(name, job, other, limit, meaning, *, faster=False, scale=1.0, rounds=3):
    def figure(run, _):
        ratio = scale * run.seconds / best_run(other, rounds).seconds
        return 1 / ratio if faster else ratio

    return Target(name, job, figure, limit, meaning, at_least=faster)


def own_ratio(name, job, limit, meaning, **options):
    """For a job that takes both measurements itself, and returns their ratio."""
    return Target(name, job, lambda run, _: run.result, limit, meaning, rounds=1, **options)


def evaluate_over_construct(m, d, reduction):
    rule = construction(2**m, d, reduction=reduction)()
    evaluating = best_time(lambda: fl.evaluate(rule, "j^-3", threads=THREADS))
    return evaluating / best_time(construction(2**m, d, reduction=reduction))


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
    gammas = [0.1 / j**2 for j in range(1, 51)]
    order = [math.factorial(size) for size in range(1, 51)]
    theirs = min(latnet_search(executable, 2**16, gammas, "P2", order).seconds for _ in range(3))
    return theirs / run.seconds


def memory_target(name, n, d, limit, **options):
    def figure(run, _):
        return run.peak / n

    meaning = "peak bytes a point"
    job = construction(n, d, **options)
    return Target(f"{name}, n = {size(n)}, d = {d:,}", job, figure, limit, meaning, rounds=1)


def ratio_of(first, second, rounds=5):
    times = side_by_side([first, second], rounds)
    return times[0] / times[1]


def over_every_transform(name, job, limit, rounds):
    measure = partial(ratio_of, job, partial(every_transform, job), rounds)
    return own_ratio(name, measure, limit, "time over that with every transform")


def stepped(job, choose):
    """Run a construction as a user's loop over `fl.Search`."""
    search = fl.Search(*job.args, **job.keywords)
    for _ in range(job.args[1]):
        search.take(choose(search))
    return search.rule()


def least_score(search):
    components, merits = search.scores()
    return components[merits.argmin()]


def against_release(n, d, weights, reduction, limit, control=False):
    search = {"n": n, "d": d, "weights": weights, "reduction": reduction, "threads": THREADS}
    measure = partial(release.gain_over, "022ac5d", 4 if n > 2**26 else 16, control, **search)
    name = f"{reduction}, {weights}, n = {size(n)}, d = {d:,}"
    meaning = "022ac5d against itself" if control else "times as fast as 022ac5d"
    return own_ratio(
        f"the control: {name}" if control else name, measure, limit, meaning, at_least=True
    )


def odd_over_even():
    z = 2 * np.random.default_rng(0).integers(0, 511, 20_000) + 1
    return ratio_of(*(partial(fl.evaluate, fl.Lattice(z, n), "j^-2") for n in (1023, 1024)))


def certificate_over_evaluate(*arguments):
    rule, weights = construction(*arguments)(), arguments[2]
    return ratio_of(*(partial(f, rule, weights) for f in (fl.bounds.certificate, fl.evaluate)))


def load_over_save():
    rule = construction(2**10, 10**6, reduction="log:0.4")()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rule.txt")
        return 1 / ratio_of(partial(rule.save, path), partial(fl.load, path), 3)


def lopsided_over_square():
    """The slowest exact discrepancy of some odd grids, a box."""
    rules = [fl.Lattice(z, n) for z, n in [([1, 2443], 6500), ([1, 2**21], 2**22), ([1] * 16, 2)]]
    times = side_by_side([partial(fl.star_discrepancy, rule, 1) for rule in rules], 3)
    each = times / np.array([np.prod(1.0 + rule.n // np.gcd(rule.z, rule.n)) for rule in rules])
    return each.max() / each[0]


def own_work_in_a_fit(name):
    """The seconds of a fit at n = 2^14 that are not spent in f: the median of some."""
    problem, in_f = PROBLEMS[name], []

    def f(x):
        began = time.perf_counter()
        values = problem.g(x)
        in_f.append(time.perf_counter() - began)
        return values

    def own(seed):
        in_f.clear()
        return best_time(partial(fl.fit, f, problem.over, 2**14, rng=seed), 1) - sum(in_f)

    return np.median([own(seed) for seed in range(15)])


def whole_time_over_sobol(d=32, budget=2**22):
    """For a cheap integrand. SciPy's points come in batches of the size of ours."""
    slopes = 1 / np.arange(1, d + 1)

    def f(x):
        return np.exp(x @ slopes)

    def sobol():
        net = qmc.Sobol(d)
        return np.mean([f(net.random(2**14)).mean() for _ in range(budget // 2**14)])

    return ratio_of(partial(fl.integrate, f, over=d, budget=budget), sobol)


def refusal(layout, measure):
    """The seconds, or the peak memory over the file's size, of refusing one entry too many."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "rule.txt")).write_bytes(layout[0] + layout[1] * (10**7 + 1))
        run = best_run(partial(_refuse, path), 1)
        return run.seconds if measure == "seconds" else run.peak / path.stat().st_size


def _refuse(path):
    try:
        fl.load(path, n=2**20)
    except ValueError as error:
        if "limit" in str(error):
            return
    raise RuntimeError("the file was not refused for its size")


def against_latnet(name, match, limit):
    def figure(_, executable):
        ours, theirs = general.race(match, executable)
        return theirs.seconds / ours.seconds

    meaning = "times as fast as LatNet Builder"
    return Target(
        name, match.ours, figure, limit, meaning, at_least=True, rounds=1, needs_peer=True
    )


SMALL_WEIGHTS = 0.015 / np.arange(1, 101) ** 2 / 1.635
SOBOLEV = {"weights": "j^-2", "criterion": "sobolev"}
STEPPED = construction(2**18, 400, **SOBOLEV)
EMBEDDED = {"weights": "1/j", "criterion": "sobolev"}
TARGETS = [
    in_units("`sobolev`, j^-2", 20, 1000, 0.1, True, **SOBOLEV),
    in_units("`sobolev`, j^-2", 24, 300, 0.1, True, **SOBOLEV),
    in_units("`sobolev`, j^-2", 20, 1000, 0.13, True, 1048573, **SOBOLEV),
    in_units("standard, distinct", 20, 1000, 0.1, True, distinct=True),
    in_units("standard", 20, 1000, 0.25, True),
    in_units(
        "embedded from 2^10, `sobolev`, j^-2", 20, 1000, 0.5, True, **SOBOLEV, embedded_from=2**10
    ),
    in_units(
        "POD, `sobolev`, Γ = ℓ!^1.3, γ = 0.5·j^-2.6",
        20,
        100,
        0.7,
        True,
        weights=fl.POD("l!^1.3", "0.5*j^-2.6"),
        criterion="sobolev",
    ),
    in_units("`P6`, j^-6", 16, 200, 10, True, weights="j^-6", criterion="P6"),
    in_units("`P4`, j^-8", 18, 30, 20, True, weights="j^-8", criterion="P4"),
    *(
        over_every_transform(
            f"`{criterion}`, {weights}, n = 2^20, d = 300",
            construction(2**20, 300, weights, criterion=criterion),
            1.05,
            5,
        )
        for criterion, weights in (("sobolev", "0.05"), ("star", "1"), ("star", "j^-2"))
    ),
    own_ratio(
        "`take(best())`, `sobolev`, j^-2, n = 2^18, d = 400",
        partial(ratio_of, partial(stepped, STEPPED, fl.Search.best), STEPPED, 9),
        1.7,
        "time over `construct`",
    ),
    own_ratio(
        "`scores()`, argmin and `take`, the same",
        partial(
            ratio_of, partial(stepped, STEPPED, least_score), partial(every_transform, STEPPED)
        ),
        1.5,
        "time over that with every transform",
    ),
    over_every_transform("`star`, j^-3, n = 2^24, d = 50", construction(2**24, 50), 1.05, 3),
    *(
        own_ratio(
            f"`star`, j^-2, prime n = {n:,}, d = 100",  # `sobolev` is never slower.
            partial(ratio_of, scipy_search(n, 100), construction(n, 100, "j^-2"), 9),
            4,
            "times as fast as SciPy",
            at_least=True,
        )
        for n in (1009, 16381, 65521, 99991)
    ),
    against(
        "the default, n = 2^24, d = 1,000",
        construction(2**24, 1000, reduction="auto"),
        partial(every_transform, construction(2**24, 1000)),
        0.1,
        "time over standard with every transform",
        rounds=1,
    ),
    in_units("standard", 20, 200, 0.5, True),
    in_units("standard", 24, 50, 0.35, True),
    in_units("log:1", 20, 100_000, 60, reduction="log:1"),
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
        "aggressive, j^-2, n = 2^20, d = 1,000",  # Weights that fall faster are reduced more.
        construction(2**20, 1000, "j^-2", "aggressive"),
        partial(every_transform, construction(2**20, 1000, "j^-2")),
        20,
        "times as fast as standard with every transform",
        faster=True,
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
    memory_target("standard", 2**26, 5, 18),
    memory_target("log:1.5", 2**28, 1000, 5.5, reduction="log:1.5"),
    memory_target("standard `P2`", 2**24, 30, 18, criterion="P2"),
    memory_target("standard `P2`", 16777213, 30, 28, criterion="P2"),
    own_ratio("`evaluate`, n = 1023, d = 20,000", odd_over_even, 3, "time over that at n = 1024"),
    *(
        own_ratio(
            f"`certificate`, {weights}, {reduction}, n = 2^{m}, d = {d:,}",
            partial(certificate_over_evaluate, 2**m, d, weights, reduction),
            3,
            "time over `evaluate`",
        )
        for m, d, weights, reduction in (
            (20, 1000, "j^-3", "log:1.5"),
            (20, 3, "j^-2", "none"),
            (10, 10, "j^-2", "none"),
        )
    ),
    own_ratio(
        "`star_discrepancy`, lopsided grids",
        lopsided_over_square,
        3,
        "time a box, over a square grid",
    ),
    own_ratio("`load`, 10^6 components", load_over_save, 3, "time over `save`"),
    *(
        own_ratio(
            f"`evaluate`, {reduction}, n = 2^20, d = {d:,}",
            partial(evaluate_over_construct, 20, d, reduction),
            1,
            "time over the construction's",
        )
        for d, reduction in ((50, "none"), (1000, "log:1.5"), (100_000, "log:1"))
    ),
    *(
        own_ratio(
            f"refusing 10^7 + 1 entries {name}", partial(refusal, layout, measure), 3, measure
        )
        for name, layout in {"in a list": (b"[", b"123457, "), "on CR lines": (b"", b"1\r")}.items()
        for measure in ("seconds", "memory over the file's size")
    ),
    *(
        own_ratio(
            f"`fit`, {name}, n = 2^14", partial(own_work_in_a_fit, name), 0.1, "seconds outside f"
        )
        for name in ("pde_uniform", "pde_lognormal", "asian_cholesky")
    ),
    own_ratio(
        "`integrate`, a cheap f, d = 32, a budget of 2^22",
        whole_time_over_sobol,
        8,
        "time over that with SciPy's Sobol' points",
    ),
    own_ratio(
        "`P4`, 0.009·j^-2, n = 1,048,573, d = 100",
        partial(
            ratio_of,
            *(construction(1048573, 100, SMALL_WEIGHTS, criterion=c) for c in ("P4", "sobolev")),
        ),
        6,
        "time over `sobolev`",
    ),
    *(in_units("`sobolev`, j^-2", 20, 100, 4, True, n, **SOBOLEV) for n in (10**6, 510510)),
    *(memory_target("`sobolev`, j^-2", n, 100, 64, **SOBOLEV) for n in (10**6, 510510)),
    in_units(
        "SPOD, `sobolev`, Γ = ℓ!, γ = j^-2 and j^-4",
        16,
        100,
        40,
        True,
        weights=fl.SPOD("l!", ["j^-2", "j^-4"]),
        criterion="sobolev",
    ),
    against_latnet("`sobolev`, j^-2, n = 10^5, d = 20, `full-CBC`", general.COMPOSITE, 300),
    against_latnet("neighbours, `P2`, n = 2^18, d = 50", general.NEIGHBOURS, 3),
    against_latnet("Korobov, `sobolev`, j^-2, n = 16,381, d = 32", general.KOROBOV, 100),
    *(against_release(n, 1000, "j^-3", "log:1.5", 1.25) for n in (2**20, 2**24, 2**28, 3**15)),
    against_release(2**26, 1000, "j^-4", "log:2", 1.25),
    against_release(2**20, 200, "j^-2", "none", 1.2),
    against_release(2**24, 1000, "j^-3", "log:1.5", 0.9, control=True),
    own_ratio(
        "the paper's search as a command",
        command_over_imports,
        2,
        "time over `import numba, pyfftw`",
    ),
    own_ratio(
        "its first run, with compilation",
        partial(release.first_run_over, "022ac5d"),
        1,
        "time over that of 022ac5d",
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
