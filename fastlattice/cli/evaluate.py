"""`fastlattice evaluate`."""

from argparse import ArgumentParser, Namespace

from .._record import format_log
from ..criteria import resolve_criterion
from ..merit import log_evaluate
from . import common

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
    weights = common.weights_of(options)
    log_merit, is_bound = log_evaluate(rule, weights, criterion, options.threads)
    if options.json:
        common.print_json(common.merit_fields(rule, criterion, log_merit, is_bound))
    else:
        print(format_log(log_merit, 12, is_bound))
