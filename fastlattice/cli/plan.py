"""`fastlattice plan`."""

import math
from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from .. import bounds
from .._checks import real
from .._engine.order import GroupOrder
from .._memory import available_memory, format_bytes
from .._posing import memory_of, problems_of
from .._primes import prime, prime_power
from .._record import Recipe, format_log
from .._request import make_recipe
from .._sizing import smallest_certified
from ..reduction import log_slope
from ..weights import Weights
from . import common

SUMMARY = "say what a construction would take and guarantee, without running it"
EXAMPLES = (
    "plan -n 2^26 -d 1000 --weights j^-3",
    "plan -d 100 --weights j^-3 --reduction log:1.5 --target 1e-3",
)

Report = tuple[list[tuple[str, str]], dict[str, Any]]
"""The same facts as rows of text and as fields of JSON."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-n", type=common.size, help="the number of points; with --target, the most"
    )
    common.add_search(parser)
    parser.add_argument(
        "--target",
        metavar="EPS",
        type=float,
        help="construct rules of rising size until one has a certified discrepancy of at most EPS",
    )
    parser.add_argument(
        "--base", type=int, help="the prime b for --target without -n; by default 2"
    )
    common.add_running(parser)


def run(options: Namespace) -> None:
    if options.n is None and options.target is None:
        raise ValueError("give the size with -n, or a discrepancy to reach with --target")
    if options.n is not None and options.base is not None:
        raise ValueError("give -n or --base, not both")
    weights, n, reports = common.weights_of(options), options.n, []
    if options.target is not None:
        n, report = _target(options, weights)
        reports.append(report)
    if n is not None:
        order = GroupOrder(*prime_power(n))
        recipe = make_recipe(
            order,
            options.d,
            weights,
            options.criterion,
            options.reduction,
            options.distinct,
            options.embedded_from,
        )
        reports.append(_cost(order, recipe))
        if recipe.criterion == "star":
            reports += [
                _guarantees(order, recipe),
                _tractability(order, recipe, weights, options.reduction),
            ]
        else:
            reports.append(
                ([("guaranteed", "the paper's theorems are for the criterion star")], {})
            )
    if options.json:
        common.print_json({key: value for _, fields in reports for key, value in fields.items()})
    else:
        print(common.format_rows([row for rows, _ in reports for row in rows]))


def _target(options: Namespace, weights: Weights) -> tuple[int | None, Report]:
    if options.criterion.lower() != "star" or options.distinct or options.embedded_from:
        raise ValueError(
            "--target goes with the criterion 'star', without --distinct or --embedded-from"
        )
    if (eps := real("--target", options.target, 0)) == 0:
        raise ValueError("--target must be positive")
    base = (
        prime(2 if options.base is None else options.base)
        if options.n is None
        else prime_power(options.n)[0]
    )
    m = round(
        math.log(bounds.points_needed(eps, options.d, weights, options.reduction, base), base)
    )
    n, log_bound = smallest_certified(
        eps, options.d, weights, options.reduction, base, options.n, options.threads
    )
    if log_bound is None:
        answer = (
            f"no size within reach (up to {common.format_size(n)}) is certified to meet {eps:g}"
        )
    else:
        answer = f"{common.format_size(n)} points meet {eps:g}, certified {format_log(log_bound)}"
    found = None if log_bound is None else n
    rows = [
        ("target", answer),
        ("", f"Theorem 3.1 alone would ask for {base}^{m} under this reduction"),
    ]
    certified = None if log_bound is None else common.Log(log_bound)
    return found, (rows, {"target": eps, "n": found, "certified": certified, "theorem_m": m})


def _cost(order: GroupOrder, recipe: Recipe) -> Report:
    w, needed, free = recipe.w, memory_of(problems_of(order, recipe)), available_memory()
    values, firsts = np.unique(np.minimum(w, order.m), return_index=True)
    memory = f"about {format_bytes(needed)}"
    if free is not None:
        memory += f", {'of' if needed <= free else 'more than the'} {format_bytes(free)} available"
    rows = [
        ("rule", f"{common.format_size(order.n)} points, {len(w)} coordinates"),
        ("reduction", common.describe_reduction(order.n, w)),
    ]
    for value, first in zip(values.tolist(), firsts.tolist(), strict=True):
        count = order.n // order.base**value
        rows.append(
            (
                "",
                f"from j = {first + 1}: w_j = {w[first]}, "
                + (f"{count} values" if count > 1 else "constant"),
            )
        )
    rows.append(("memory", memory))
    return rows, {
        "n": order.n,
        "d": len(w),
        "w": w,
        "work": common.work_share(order.n, w),
        "memory": needed,
    }


def _guarantees(order: GroupOrder, recipe: Recipe) -> Report:
    gamma = recipe.weights.product
    setting = order.n, len(gamma), gamma, recipe.w
    mean = bounds.mean(*setting, log=True)
    rows, fields = (
        [("mean merit", f"{format_log(mean)} over all vectors")],
        {"mean": common.Log(mean)},
    )
    if not recipe.is_plain:
        return [*rows, ("guaranteed", "nothing: Theorem 3.1 is for a plain search")], fields
    merit = bounds.cbc(*setting, log=True)
    discrepancy = float(np.logaddexp(bounds.log_grid_term(order.n, gamma), merit - math.log(2)))
    rows += [
        ("guaranteed", f"merit at most {format_log(merit)} (Theorem 3.1)"),
        ("", f"discrepancy {common.describe_discrepancy(discrepancy, gamma)}"),
    ]
    return rows, fields | {
        "cbc_bound": common.Log(merit),
        "discrepancy_bound": common.Log(discrepancy),
    }


def _tractability(order: GroupOrder, recipe: Recipe, weights: Weights, reduction: str) -> Report:
    indices = recipe.w if log_slope(reduction) is None else reduction
    answer = bounds.tractability(weights, indices, d=len(recipe.w), base=order.base)
    converges = answer.converges
    if reduction == "auto":  # Its w_j are bounded, so the weights alone decide.
        unreduced = bounds.tractability(weights, d=len(recipe.w))
        converges = unreduced.converges
        answer = unreduced if converges is False else answer
    verdict = {
        True: "yes",
        False: "not by the paper's condition",
        None: "cannot be told from a list",
    }
    extent = "all j" if answer.terms is None else f"j up to {answer.terms}"
    text = f"{verdict[converges]}; the sum of gamma_j * b^w_j over {extent} is {answer.total:.6g}"
    return [("tractable", text)], {"tractable": converges, "weighted_sum": answer.total}
