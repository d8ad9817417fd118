"""`pytest bench`: time each target's job with pytest-benchmark, and hold it to its limit."""

from contextlib import ExitStack

import pytest

from .conftest import ROWS
from .measure import fresh_process
from .targets import TARGETS


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)
def test_target(target, benchmark, request):
    peer, runs = request.config.getoption("--latnetbuilder"), []
    if target.needs_peer and not peer:
        pytest.skip("needs --latnetbuilder")
    with ExitStack() as processes:

        def start_process():
            processes.close()
            return (processes.enter_context(fresh_process()),), {}

        benchmark.pedantic(
            lambda run: runs.append(run(target.job)), setup=start_process, rounds=target.rounds
        )
    figure = target.figure(min(runs, key=lambda run: run.seconds), peer)
    benchmark.extra_info[target.meaning] = figure
    ROWS.append(target.row(figure))
    assert target.is_met(figure), ROWS[-1]
