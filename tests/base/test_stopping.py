"""Long work is cut into pieces, and an interrupt reaches every thread between two of them."""

import sys
import threading
from unittest import mock

import numpy as np
import pytest
from cases import construct

import fastlattice as fl
from fastlattice import discrepancy, products
from fastlattice._base.system.pool import Pool, abandonable
from fastlattice._search import multipliers
from fastlattice._search.choice import lazy
from fastlattice._search.eta.by_levels import state
from fastlattice._search.omega import kernels
from fastlattice._search.tuning import Tuning

BRIEF = Tuning(work_a_call=1024)
PATIENCE = 20  # seconds; only a test that fails waits so long


def counting(module, name):
    return mock.patch.object(module, name, wraps=getattr(module, name))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("while_waiting", [False, True])
def test_ctrl_c_reaches_a_helper_before_the_caller_goes_on(python, while_waiting):
    script = f"""
import signal, threading, time
from fastlattice._base.system.pool import Pool
signal.signal(signal.SIGINT, signal.default_int_handler)
begun, ended = threading.Event(), []
def work(_worker):
    try:
        begun.set()
        for step in range(2000):
            if step == 20:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            pool.run(lambda *_: time.sleep(0.005), [None])
    except KeyboardInterrupt:
        ended.append("stopped")
        raise
def lead():
    begun.wait()
    while not {while_waiting}:
        time.sleep(0.01)
with Pool(2) as pool:
    try:
        pool.with_help(lead, work, 2, lambda: None)
    except KeyboardInterrupt:
        print(ended)
"""
    assert python("-c", script).stdout == "['stopped']\n"


@pytest.mark.parametrize(
    ("module", "piece", "call"),
    [
        (multipliers, "_score", lambda: fl.korobov(1021, 8, 1)),
        (state, "update_and_sum", lambda: construct(1024, 3, 1, method="direct", tuning=BRIEF)),
        (lazy, "run_batch", lambda: construct(1024, 12, 1, tuning=BRIEF)),
        (
            state,
            "update_given",
            lambda: construct(1024, 9, 1, start=fl.Lattice([1] * 9, 1024), tuning=BRIEF),
        ),
    ],
)
def test_work_that_helpers_do_heeds_the_pool_before_each_piece(module, piece, call, monkeypatch):
    monkeypatch.setattr(multipliers, "_WORK_A_CALL", 1024)
    log, real = threading.local(), getattr(module, piece)
    monkeypatch.setattr(Pool, "heed", lambda _: setattr(log, "has_heeded", True))

    def checked(*arguments):
        assert vars(log).pop("has_heeded", False)
        return real(*arguments)

    with mock.patch.object(module, piece, side_effect=checked) as calls:
        call()
    assert calls.call_count > 3


@pytest.mark.parametrize("weights", ["1/j", fl.POD("l!", "j^-2")])
def test_a_korobov_score_is_the_same_in_stretches(weights, monkeypatch):
    def scores():
        found, real = [], multipliers.Multipliers.scores
        with (
            mock.patch.object(
                multipliers.Multipliers, "scores", lambda *a: found.append(real(*a)) or found[-1]
            ),
            counting(multipliers, "_score") as calls,
        ):
            fl.korobov(1021, 9, weights, criterion="P2")
        return np.hstack(found).tolist(), calls.call_count

    whole, few = scores()
    monkeypatch.setattr(multipliers, "_WORK_A_CALL", 1024)
    cut, many = scores()
    assert (cut, many > few + 32) == (whole, True)


def test_a_direct_search_sums_a_few_candidates_at_a_time():
    expected, tuning = fl.construct(1024, 4, 1, embedded_from=64), Tuning(work_a_call=4096)
    with counting(state, "update_and_sum") as calls:
        assert construct(1024, 4, 1, embedded_from=64, method="direct", tuning=tuning) == expected
    assert max(len(each.args[1]) * each.args[0].values.size for each in calls.mock_calls) <= 4096


def test_a_large_eta_is_mapped_before_its_first_pass():
    expected = fl.construct(1024, 3, 1, criterion="P2")
    with mock.patch.object(Pool, "touch", autospec=True, side_effect=Pool.touch) as calls:
        assert construct(1024, 3, 1, "P2", tuning=Tuning(touched_from=512)) == expected
    assert calls.call_count == 2


def test_the_exact_discrepancy_returns_within_a_slab(monkeypatch):
    rule = fl.Lattice([1, 2, 1, 3, 4, 2], 5)
    expected = fl.star_discrepancy(rule, 1)
    monkeypatch.setattr(discrepancy, "_BOXES_A_CALL", 100)
    with counting(discrepancy, "sweep") as calls:
        assert fl.star_discrepancy(rule, 1) == expected
    assert calls.call_count > 6**6 / 110


def test_a_product_is_repeated_in_pieces(monkeypatch):
    rule, a = fl.Lattice([1, 8, 32], 64), np.arange(6.0).reshape(3, 2)
    monkeypatch.setattr(products, "CHUNK", 10)
    assert rule.matmul(a) == pytest.approx(rule.points() @ a)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("criterion", ['"R1.5"', '"R2"', "fl.Kernel(lambda x: x * x - x + 1)"])
def test_ctrl_c_leaves_the_transform_of_a_table_behind(python, criterion):
    script = f"""
import signal, threading, numpy as np, fastlattice as fl
from fastlattice._search.omega import kernels
signal.signal(signal.SIGINT, signal.default_int_handler)
def deaf(*_, **__):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait({PATIENCE})
    print("waited")
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
construct = fl.construct
np.fft.irfft, kernels._LONG_TRANSFORM = deaf, 0
try:
    construct(1021, 3, 1, criterion={criterion})
except KeyboardInterrupt:
    print("stopped")
"""
    assert python("-c", script).stdout == "stopped\n"


def test_work_on_a_thread_of_its_own_gives_its_result_or_its_error(monkeypatch):
    expected = fl.construct(1021, 4, 1, criterion="R1.5")
    monkeypatch.setattr(kernels, "_LONG_TRANSFORM", 0)
    assert fl.construct(1021, 4, 1, criterion="R1.5") == expected
    with pytest.raises(ZeroDivisionError):
        abandonable(lambda: 1 / 0)
    monkeypatch.setattr(threading.Thread, "start", mock.Mock(side_effect=RuntimeError))
    assert abandonable(lambda: 7) == 7
