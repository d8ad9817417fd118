"""`fastlattice evaluate`."""

import sys
from argparse import ArgumentParser, Namespace

from .._base.compiler.waiting import working_clock
from .._record import format_log
from ..bounds import log_discrepancy
from ..criteria import resolve_criterion
from ..merit import log_evaluate
from ..weights import product_weights
from . import common
from .enclosure import BRIEF, enclosure

SUMMARY = "print the merit of a rule"
EXAMPLES = (
    "evaluate rule.txt --weights j^-3",
    "evaluate rule.txt --weights 1/j --criterion sobolev -d 20 -n 2^16",
)


def add_arguments(parser: ArgumentParser) -> None:
    common.add_rule_file(parser)
    common.add_figure(parser)
    common.add_running(parser)


def run(options: Namespace) -> None:
    common.check_standard_output()
    rule, criterion = common.rule_of(options), resolve_criterion(options.criterion).name
    weights, began = common.weights_of(options), working_clock()
    log_merit, is_bound = log_evaluate(rule, weights, criterion, options.threads)
    if not options.json:
        print(format_log(log_merit, 12, is_bound), flush=True)
    fields = common.merit_fields(rule, criterion, log_merit, is_bound)
    if criterion == "star":
        gamma = product_weights(weights, rule.d).product
        bound = log_discrepancy(rule.n, gamma, log_merit)
        # The certificate takes at least another evaluation, which would double a long one.
        seconds = 3 * BRIEF if working_clock() - began < BRIEF else 0
        text, facts = enclosure(rule, gamma, bound, seconds, options.threads)
        fields |= {"discrepancy_bound": common.Log(bound)} | facts
        if not options.json:
            print(common.format_rows([("discrepancy", text)]), file=sys.stderr)
    if options.json:
        common.print_json(fields)
