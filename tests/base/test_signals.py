"""A signal is never lost, and a program's handlers stay as they are."""

import _thread
import signal
import sys

import numba
import numpy as np
import pytest

from fastlattice._base.compiler.machine import Callback, address_of, call
from fastlattice._search.product.small import small_circulants
from fastlattice._search.tuning import Tuning

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_handler_from_c_outlives_a_compilation_a_save_and_a_checkpoint(python, tmp_path, name):
    script = f"""
import faulthandler, signal, fastlattice as fl
faulthandler.register(signal.{name})
fl.Lattice([1, 3], 8).save("rule.txt")
fl.construct(8, 2, 1, checkpoint="progress.txt")
import numba
numba.config.CACHE_DIR = "empty"
fl.Lattice([1, 3], 8).points()
signal.raise_signal(signal.{name})
print("alive")
"""
    result = python("-c", script)
    assert (result.stdout, "most recent call first" in result.stderr) == ("alive\n", True)
    assert list(tmp_path.glob("empty/*/*.bin"))


@pytest.mark.parametrize("install", ["faulthandler.register(15)", "signal.signal(15, print)"])
def test_a_handler_that_is_set_meanwhile_stays(python, install):
    script = f"""
import faulthandler, os, signal, fastlattice as fl
os.fsync = lambda _descriptor: {install}
fl.Lattice([1, 3], 8).save("rule.txt")
signal.raise_signal(15)
print("alive")
"""
    assert python("-c", script).stdout.endswith("alive\n")


# The signal arrives while LLVM is calling back into Numba, to store code or to ask for it.
IN_A_CALLBACK = """
import signal, sys, fastlattice as fl
from numba.core import codegen
from fastlattice._base.system.signals import stopping_cleanly
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: sys.exit())
hook, numbers = getattr(codegen.CPUCodeLibrary, "{hook}"), [signal.{name}]
def interrupted(module, *others):
    if numbers and module.name == "fill_points":
        signal.raise_signal(numbers.pop())
    return hook(module, *others)
setattr(codegen.CPUCodeLibrary, "{hook}", staticmethod(interrupted))
try:
    with stopping_cleanly(resend=False):
        fl.Lattice([1, 3], 8).points()
        print("ran on")
except BaseException as error:
    print(type(error).__name__)
print(fl.Lattice([1, 3], 8).points()[1, 1], signal.getsignal(2) is signal.default_int_handler)
"""


@pytest.mark.parametrize(
    ("name", "error"),
    [("SIGINT", "KeyboardInterrupt"), ("SIGTERM", "Terminated"), ("SIGALRM", "SystemExit")],
)
def test_a_signal_in_a_callback_of_the_compiler_stops_the_call(python, name, error):
    for hook in ("_object_compiled_hook", "_object_getbuffer_hook"):  # The cache is warm by then.
        script = IN_A_CALLBACK.format(hook=hook, name=name)
        result = python("-c", script, env={"NUMBA_CACHE_DIR": "cache"})
        assert (result.stdout, result.stderr) == (f"{error}\n0.375 True\n", "")


def test_a_compilation_stops_at_its_next_pass(python):
    script = """
import signal, fastlattice as fl
from numba.core import event
signal.signal(signal.SIGINT, signal.default_int_handler)
class Passes(event.Listener):
    count = 0
    def on_start(self, _event):
        self.count += 1
        if self.count == 3:
            signal.raise_signal(signal.SIGINT)
    def on_end(self, _event):
        pass
rule = fl.Lattice([1, 3], 8)
event.register("numba:run_pass", passes := Passes())
try:
    rule.points()
except KeyboardInterrupt:
    print(passes.count)
"""
    assert python("-c", script, env={"NUMBA_CACHE_DIR": "cache"}).stdout == "3\n"


def test_ctrl_c_outlasts_the_transforms_that_compiled_code_calls():
    product, _plans = small_circulants(np.ones(1024), [1024], 100, Tuning())
    press = Callback(_thread.interrupt_main)
    in_turn = numba.njit(lambda first, second: call(first) + call(second))
    in_turn(*[product.places[0, 2]] * 2)
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            in_turn(address_of(press), product.places[0, 2])
    finally:
        signal.signal(signal.SIGINT, former)
