"""What other systems and other hosts of Python do differently. Windows is a mock here."""

import errno
import io
import os
import sys
from pathlib import Path
from unittest import mock

import pytest

import fastlattice as fl
from fastlattice.cli import main

RULE = fl.Lattice([1, 3], 8)


@pytest.fixture
def windows(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    RULE.save("rule.txt")
    for module in ("files", "streams"):
        system = mock.Mock(wraps=sys, platform="win32")
        monkeypatch.setattr(f"fastlattice._base.system.{module}.sys", system)
    monkeypatch.setattr("time.sleep", lambda _: None)


def refusing(times):
    """`Path.replace`, while another program has the target open."""
    replace, refusals = Path.replace, [PermissionError(errno.EACCES, "Access is denied")] * times

    def stand_in(draft, target):
        if refusals:
            raise refusals.pop()
        return replace(draft, target)

    return mock.patch.object(Path, "replace", stand_in)


@pytest.mark.usefixtures("windows")
def test_saving_waits_for_a_file_that_is_open_for_a_moment():
    with refusing(2):
        fl.Lattice([1, 5], 16).save("rule.txt")
    assert fl.load("rule.txt").n == 16


@pytest.mark.usefixtures("windows")
def test_saving_over_an_open_file_names_the_cause_and_loses_nothing(capsys):
    with refusing(99):
        with pytest.raises(PermissionError, match=r"rule\.txt: another program has it open"):
            fl.Lattice([1, 5], 16).save("rule.txt")
        assert main(["construct", "-n", "64", "-d", "2", "--weights", "1", "-o", "rule.txt"]) == 2
    assert "64 # points" in capsys.readouterr().out
    assert (fl.load("rule.txt"), [path.name for path in Path().iterdir()]) == (RULE, ["rule.txt"])


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize("name", ["folder/", "folder\\"])
def test_a_name_that_ends_in_either_separator_is_a_folder(name):
    system = mock.Mock(wraps=os, sep="\\", PathLike=os.PathLike)
    with mock.patch("fastlattice._base.system.files.os", system), pytest.raises(IsADirectoryError):
        RULE.save(name)
    assert [path.name for path in Path().iterdir()] == ["rule.txt"]


class ClosedPipe(io.RawIOBase):
    def writable(self):
        return True

    def write(self, _data):
        raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize("line", ["points rule.txt", "evaluate rule.txt --weights 1"])
def test_a_closed_pipe_ends_a_command_quietly(line, capsys):
    with mock.patch("sys.stdout", io.TextIOWrapper(ClosedPipe())):
        assert main(line.split()) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.usefixtures("windows")
def test_a_bad_name_is_not_taken_for_a_closed_pipe(capsys):
    invalid = OSError(errno.EINVAL, os.strerror(errno.EINVAL), "a?.txt")
    with mock.patch.object(Path, "touch", side_effect=invalid):
        assert main(["points", "rule.txt", "-o", "a?.txt"]) == 2
    assert "cannot write a?.txt" in capsys.readouterr().err


def test_the_first_import_may_come_from_a_foreign_thread(python):
    """Before Python 3.13, `threading` then takes that thread for the main one."""
    code = """if True:
        import _thread, sys
        sys.modules.pop("threading", None)
        done = _thread.allocate_lock()
        def work():
            try:
                import fastlattice as fl
                fl.construct(8, 2, 1).save("rule.txt")
                print(fl.load("rule.txt").n, flush=True)
            finally:
                done.release()
        done.acquire()
        _thread.start_new_thread(work, ())
        done.acquire()
    """
    assert python("-c", code).stdout == "8\n"
