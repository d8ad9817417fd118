"""`fastlattice plan`."""

import math
from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from .. import bounds
from .._base.checks import real
from .._base.primes import factorise, prime, prime_power
from .._base.system.limits import available_memory, format_bytes
from .._base.types import Floats
from .._engine.omega.layout import GroupLayout
from .._record import Recipe, format_log
from ..bounds._sizing import smallest_certified
from ..construction._recipe import group_of, make_recipe, periods_of
from ..construction._searches import Job, known_components, run_for
from ..lattice import Lattice
from ..reduction import chooses_itself, log_slope
from ..weights import Weights, product_weights
from . import common
from .enclosure import rounded
from .figure import weights_of

SUMMARY = "say what a construction would take and guarantee, without running it"
EXAMPLES = (
    "plan -n 2^26 -d 1000 --weights j^-3",
    "plan -d 100 --weights j^-3 --reduction log:1.5 --target 1e-3",
)
_VERDICTS = {
    True: "yes",
    False: "not by the paper's condition",
    None: "cannot be told from so many terms",
}


class _Report:
    """The same facts as rows of text and as fields of JSON."""

    def __init__(self) -> None:
        self.rows: list[tuple[str, str]] = []
        self.fields: dict[str, Any] = {}

    def add(self, label: str, text: str, **fields: Any) -> None:
        self.rows.append((label, text))
        self.fields |= fields


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-n", type=common.size, help="the number of points; with --target, the largest to try"
    )
    common.add_search(parser)
    parser.add_argument(
        "--target",
        metavar="EPS",
        type=float,
        help="construct rules of rising size until one has a certified discrepancy of at most EPS",
    )
    parser.add_argument(
        "--base",
        type=int,
        help="for --target without -n, try the powers of this prime; by default 2",
    )
    common.add_running(parser)


def run(options: Namespace) -> None:
    common.check_standard_output()
    if options.n is None and options.target is None and options.start is None:
        raise ValueError("give the size with -n, or a discrepancy to reach with --target")
    if options.n is not None and options.base is not None:
        raise ValueError("give -n or --base, not both")
    start = common.start_of(options)
    weights, report = weights_of(options, start), _Report()
    options.d = common.dimension_of(options, start)
    if options.target is None:
        n: int | None = common.size_of(options, start)
    else:
        n = _find_size(report, options, weights, start)
    if n is not None:
        variant = options.distinct, options.embedded_from, start
        recipe, figure = make_recipe(
            n, options.d, weights, options.criterion, options.reduction, *variant
        )
        _add_cost(report, n, recipe)
        _add_memory(
            report, run_for(Job(n, recipe, figure, known_components(n, start), start)).peak_bytes
        )
        if recipe.criterion != "star":
            report.add(
                "guaranteed", f"no bound is known for {recipe.criterion}; --criterion star has one"
            )
        elif layout := group_of(n):
            _add_guarantees(report, layout, recipe, product_weights(weights, options.d).product)
            _add_tractability(report, layout, recipe, weights, options.reduction)
        else:
            report.add("guaranteed", "no bound is known unless n is a prime or a power of one")
    if options.json:
        common.print_json(report.fields)
    else:
        print(common.format_rows(report.rows))


def _find_size(
    report: _Report, options: Namespace, weights: Weights, start: Lattice | None
) -> int | None:
    if str(options.criterion).lower() != "star" or options.embedded_from:
        raise ValueError(
            "--target is a discrepancy, so it goes with the criterion 'star', "
            "and not with --embedded-from"
        )
    if (eps := real("--target", options.target, 0)) == 0:
        raise ValueError("--target must be positive")
    if options.base is not None:
        base = prime(options.base)
    else:
        base = prime_power(options.n if options.n is not None else start.n if start else 2)[0]
    question = eps, options.d, weights, options.reduction, base
    m = round(math.log(bounds.points_needed(*question), base))
    found = smallest_certified(*question, options.n, options.threads, options.distinct, start)
    size, bound = common.format_size(found.n), rounded(found.log_upper, math.ceil)
    certified = common.Log(found.log_upper)
    if found.is_met:
        report.add(
            "target",
            f"{size} points meet {eps:g}, certified {bound}",
            target=eps,
            certified=certified,
        )
    else:
        reach = common.format_size(found.reach)
        text = f"no size within reach (up to {reach}) is certified to meet {eps:g}"
        report.add("target", text, target=eps, n=None, certified=None)
        report.add(
            "best", f"{size} points, certified {bound}", best_n=found.n, best_certified=certified
        )
    report.add(
        "", f"without a search, the bound of Theorem 3.1 would need {base}^{m} points", theorem_m=m
    )
    return found.n if found.is_met else None


def _add_cost(report: _Report, n: int, recipe: Recipe) -> None:
    w, repeats = recipe.w, 0
    report.add("rule", f"{common.format_size(n)} points, {len(w)} coordinates", n=n, d=len(w))
    report.add("reduction", common.describe_reduction(n, w), w=w, work=common.work_share(n, w))
    found = np.unique(periods_of(n, w), return_index=True, return_counts=True)
    for period, first, count in reversed(np.transpose(found).tolist()):
        values = f"{period} values" if period > 1 else "constant"
        report.add("", f"from j = {first + 1}: w_j = {w[first]}, {values}")
        units = math.prod(p**e - p ** (e - 1) for p, e in factorise(period))
        repeats += max(count - max(units // 2, 1), 0)
    if recipe.distinct:
        text = f"{repeats}, where the candidates run out" if repeats else "none"
    else:
        text = f"at least {repeats}; see --distinct" if repeats else "possible; see --distinct"
    report.add("repeats", text, distinct=recipe.distinct, least_repeats=repeats)


def _add_memory(report: _Report, needed: int) -> None:
    text, free = f"about {format_bytes(needed)}", available_memory()
    if free is not None:
        text += f", {'of' if needed <= free else 'more than the'} {format_bytes(free)} available"
    report.add("memory", text, memory=needed)


def _add_guarantees(report: _Report, layout: GroupLayout, recipe: Recipe, gamma: Floats) -> None:
    mean = bounds.mean(layout.n, len(gamma), gamma, recipe.w, log=True)
    report.add("mean merit", f"{format_log(mean)} over all vectors", mean=common.Log(mean))
    if not recipe.is_plain:
        report.add(
            "guaranteed",
            "nothing: the paper's Theorem 3.1 does not cover --start or --embedded-from",
        )
        return
    merit = bounds.cbc(layout.n, len(gamma), gamma, recipe.w, distinct=recipe.distinct, log=True)
    text = f"merit at most {format_log(merit)} (Theorem 3.1)"
    report.add("guaranteed", text, cbc_bound=common.Log(merit))
    bound = bounds.log_discrepancy(layout.n, gamma, merit)
    text = f"discrepancy {common.describe_discrepancy(bound, gamma)}"
    report.add("", text, discrepancy_bound=common.Log(bound))


def _add_tractability(
    report: _Report, layout: GroupLayout, recipe: Recipe, weights: Weights, reduction: str
) -> None:
    indices = recipe.w if log_slope(reduction) is None else reduction
    answer = bounds.tractability(weights, indices, d=len(recipe.w), base=layout.base)
    converges = answer.converges
    if chooses_itself(reduction):  # Its w_j are bounded, so the weights alone decide.
        unreduced = bounds.tractability(weights, d=len(recipe.w))
        converges = unreduced.converges
        answer = unreduced if converges is False else answer
    extent = "all j" if answer.terms is None else f"j up to {answer.terms}"
    text = f"{_VERDICTS[converges]}; the sum of gamma_j * b^w_j over {extent} is {answer.total:.6g}"
    report.add("tractable", text, tractable=converges, weighted_sum=answer.total)
