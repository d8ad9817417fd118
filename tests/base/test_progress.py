"""The progress bar, and the notice of the compiler."""

import io
import os
import re
import subprocess
import sys
import threading

import pytest

import fastlattice as fl
from fastlattice._base import progress as bar


def test_progress_bar(capsys):
    fl.construct(2**13, 20, "j^-2")
    assert capsys.readouterr() == ("", "")
    threads = threading.active_count()
    fl.construct(2**13, 20, "j^-2", progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert re.search(r"100%\|.*\| 20/20 in 00:0\d.*\n$", err)
    assert threading.active_count() == threads


def test_time_left_follows_the_work_and_not_the_count(capsys, monkeypatch):
    monkeypatch.setattr(bar, "working_clock", iter([0, 50, 60]).__next__)
    with bar.progress_bar(5, True) as show:
        show(1, 5, 1 / 3)
        show(2, 5, 2 / 3)
    assert re.search(r"67%.* 2/5 in 01:00, 00:10 left", capsys.readouterr().err)


@pytest.mark.parametrize("stream", [None, io.StringIO()])
def test_a_missing_or_closed_standard_error_costs_nothing(stream, monkeypatch):
    if stream:
        stream.close()
    monkeypatch.setattr(sys, "stderr", stream)
    assert fl.construct(2**10, 2, 1, progress=True).z.tolist() == [1, 275]


def test_compiling_is_announced_once_and_not_counted(python, tmp_path):
    command = [
        "-m",
        "fastlattice",
        "construct",
        "-n",
        "2^5",
        "-d",
        "2",
        "--weights",
        "1",
        "--progress",
    ]
    first, second = (python(*command, env={"NUMBA_CACHE_DIR": "cache"}).stderr for _ in range(2))
    assert (first.count("compiling"), second.count("compiling")) == (1, 0)
    assert "2/2 in 00:00" in first
    assert "coordinates, 0." in first


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_only_a_terminal_hears_of_compiling_unasked(python, tmp_path):
    script = "import fastlattice as fl; fl.Lattice([1], 2).points()"
    assert python("-c", script, env={"NUMBA_CACHE_DIR": "first"}).stderr == ""
    screen, terminal = os.openpty()
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "second")}
    subprocess.run([sys.executable, "-c", script], stderr=terminal, env=env, check=True)
    os.close(terminal)
    assert b"compiling" in os.read(screen, 200)
    os.close(screen)
