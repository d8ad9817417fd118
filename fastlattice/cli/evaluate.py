"""`fastlattice evaluate`."""

from argparse import ArgumentParser, Namespace

from .._record import format_log
from ..criteria import resolve_criterion
from ..merit import evaluate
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
    rule, criterion = common.rule_of(options), resolve_criterion(options.criterion).name
    log_merit = evaluate(
        rule, common.weights_of(options), criterion, log=True, threads=options.threads
    )
    if options.json:
        common.print_json(common.merit_fields(rule, criterion, log_merit))
    else:
        print(format_log(log_merit, digits=12))
