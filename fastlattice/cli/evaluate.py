"""`fastlattice evaluate`."""

import sys
from argparse import ArgumentParser, Namespace

from .._base.compiler.waiting import working_clock
from .._record import format_log
from ..bounds import log_discrepancy
from ..criteria import name_of, resolve_figure
from ..lattice import Lattice, record_of, whole_rule
from ..merit import log_evaluate, weights_and_criterion
from ..weights import product_weights, resolve_any
from . import common
from .enclosure import BRIEF, enclosure
from .figure import add_figure, read_rows, reporter, weights_of

SUMMARY = "print the merit of a rule"
EXAMPLES = (
    "evaluate rule.txt",
    "evaluate rule.txt --weights 1/j --criterion sobolev -d 20 -n 2^16",
)


def add_arguments(parser: ArgumentParser) -> None:
    common.add_rule_file(parser)
    add_figure(parser, default="star if --weights is given, and else the rule's own")
    common.add_running(parser)


def run(options: Namespace) -> None:
    common.check_standard_output()
    whole = whole_rule(options.file, options.n, reporter(options, "components"))
    rule = whole.restrict(d=options.d, n=options.n)
    given = weights_of(options, rule.d)
    weights, named = weights_and_criterion(whole, given, options.criterion)
    criterion = name_of(resolve_figure(named, resolve_any(weights, rule.d), rule.d))
    began = working_clock()
    log_merit, is_bound = log_evaluate(rule, weights, named, options.threads)
    if not options.json:
        print(format_log(log_merit, 12, is_bound), flush=True)
        text = _describe(criterion, whole, given is None, options)
        print(common.format_rows([*read_rows(options), ("criterion", text)]), file=sys.stderr)
    fields = common.merit_fields(rule, criterion, log_merit, is_bound)
    if criterion == "star":
        gamma = product_weights(weights, rule.d).product
        bound = log_discrepancy(rule.n, gamma, log_merit)
        # The certificate takes at least another evaluation, which would double a long one.
        seconds = 3 * BRIEF if working_clock() - began < BRIEF else 0
        text, facts = enclosure(rule, gamma, bound, seconds, options.threads)
        fields |= facts
        if not options.json:
            print(common.format_rows([("discrepancy", text)]), file=sys.stderr)
    if options.json:
        common.print_json(fields)


def _describe(criterion: str, rule: Lattice, is_own: bool, options: Namespace) -> str:
    if is_own:
        return f"{criterion}, under the weights that the rule was constructed for"
    record = record_of(rule)
    if options.criterion is None and record and record.recipe.criterion != criterion:
        return f"{criterion}, the default; the rule was constructed for {record.recipe.criterion}"
    return criterion
