"""Extending a rule, and resuming from a checkpoint."""

import os
import signal
import subprocess
import sys
import time
import warnings

import oracle
import pytest
from cases import NO_BATCH, construct, interrupted_at

import fastlattice as fl
from fastlattice import cbc
from fastlattice.construction._checkpoint import Checkpoint

VARIANTS = [
    {},
    {"reduction": "none"},
    {"reduction": "aggressive"},
    {"reduction": "log:1.5", "distinct": True},
    {"weights": 0.3, "criterion": "R2"},
    {"criterion": "P6"},
    {"weights": fl.POD("l!", "j^-3"), "criterion": "P2"},
    {"weights": fl.POD([1, 1]), "criterion": "sobolev", "embedded_from": 64},
    {"embedded_from": 256, "distinct": True},
    {"n": 3**7, "method": "direct"},
]


pytestmark = pytest.mark.filterwarnings("ignore:despite distinct")


def call(variant, **changes):
    return construct(**{"n": 2**13, "d": 30, "weights": "j^-3", **variant, **changes})


def assert_same(rule, expected):
    assert rule == expected
    assert rule.w.tolist() == expected.w.tolist()
    assert rule.merits == pytest.approx(expected.merits, rel=1e-9, abs=0)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("first", [1, 2, 11, 30])
def test_start_gives_the_result_of_one_run(variant, first, tmp_path):
    call(variant, d=first).save(tmp_path / "start.txt")
    assert_same(call(variant, start=fl.load(tmp_path / "start.txt")), call(variant))


def test_start_from_a_foreign_vector_keeps_it_as_it_is(tmp_path):
    rule = fl.construct(128, 5, 0.5, start=fl.Lattice([3, 127, 6], 128), reduction=[0, 0, 0, 1, 2])
    naive = oracle.Rule(128)
    for z in (3, 127, 6):
        naive.add(z, 0.5)
    for w in (1, 2):
        merit = naive.add(naive.best(0.5, w), 0.5)
    assert (rule.z.tolist(), rule.w.tolist()) == (naive.z, [0, 0, 1, 1, 2])
    assert rule.merit == pytest.approx(float(merit))
    longer = fl.construct(128, 6, 0.5, start=rule, reduction=[0, 0, 0, 1, 2, 2])
    assert longer.w.tolist() == [0, 0, 1, 1, 2, 2]


def test_start_from_other_weights_warns():
    with pytest.warns(fl.FastLatticeWarning, match="start differs from this call in its weights"):
        rule = call({}, weights="j^-2", start=call({}, d=8))
    assert rule.restrict(d=8) == call({}, d=8)
    assert rule.merit == pytest.approx(fl.evaluate(rule, "j^-2"))


def interrupt(variant, path, at=3):
    with interrupted_at(at):
        call(variant, checkpoint=path, tuning=NO_BATCH)


@pytest.mark.parametrize("variant", [*VARIANTS, {"start": fl.Lattice([1, 5], 2**13)}])
def test_checkpoint_resumes(variant, tmp_path):
    path = tmp_path / "checkpoint.txt"
    interrupt(variant, path)
    assert (part := fl.load(path)) == call(variant).restrict(d=part.d)
    assert part.d == 3
    assert_same(call(variant, checkpoint=path), call(variant))
    assert_same(fl.load(path), call(variant))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "variant",
    [
        {"n": 20000},
        {"n": 20000, "start": fl.Lattice([1, 7411], 20000)},
        {"weights": fl.SPOD("l!", [1, 1]), "reduction": "log:1"},
        {"n": 6, "distinct": True},
        {"n": 2**15},
        {"n": 2**15, "embedded_from": 2**12},
        {"n": 2**15, "start": fl.Lattice([1, 19, 27], 64), "criterion": "R5"},
        {"n": 20000, "criterion": fl.Kernel(lambda x: 1 - 30 * (x * (1 - x)) ** 2)},
    ],
)
def test_a_search_that_resumes_at_any_step_reports_what_one_run_does(
    variant, tmp_path, monkeypatch
):
    path, saved, save = tmp_path / "checkpoint.txt", [], Checkpoint.save

    def report():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            options = {"d": 5, "weights": 1, "criterion": "P8", "tuning": NO_BATCH}
            rule = call(options | variant, checkpoint=path)
        return rule, [repr(rule), *(str(each.message) for each in caught)]

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "is_due", Checkpoint.is_behind)
        patch.setattr(Checkpoint, "save", lambda *a: save(*a) or saved.append(path.read_bytes()))
        expected, said = report()
    assert len(said) > 1
    assert len(saved) > 2
    for content in saved:
        path.write_bytes(content)
        rule, says = report()
        assert_same(rule, expected)
        assert says == said


def test_search_outlives_a_checkpoint_that_cannot_be_saved(tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(fl.FastLatticeWarning, match="out of date.*No space"):
        assert_same(call({}, checkpoint=tmp_path / "checkpoint.txt"), call({}))


def test_resuming_does_not_search_again(tmp_path, monkeypatch):
    expected = call({"reduction": "none"}, checkpoint=tmp_path / "done.txt")
    monkeypatch.delattr(cbc, "best")
    assert_same(call({"reduction": "none"}, checkpoint=tmp_path / "done.txt"), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 2**12}, "is for n = 8192"),
        ({"d": 31}, "is for d = 30"),
        ({"weights": [j**-3 for j in range(1, 30)] + [0]}, "weights"),
        ({"criterion": "R1"}, "criterion"),
        ({"reduction": "log:1"}, "reduction"),
        ({"distinct": False}, "distinct"),
        ({"embedded_from": 64}, "embedded_from"),
        ({"start": fl.Lattice([1, 5], 2**13)}, "another start"),
    ],
)
def test_checkpoint_of_other_parameters_is_left_alone(change, message, tmp_path, monkeypatch):
    interrupt({}, path := tmp_path / "checkpoint.txt")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"{message}.*left alone"):
        call(change, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("text", ["my thesis\n", "# lattice\n2\n8192\n1\n3\n"])
def test_foreign_file_is_no_checkpoint(text, tmp_path):
    (path := tmp_path / "notes.txt").write_text(text)
    with pytest.raises(ValueError, match="left alone"):
        call({}, checkpoint=path)
    assert path.read_text() == text


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_command_survives_a_signal(name, status, tmp_path, python):
    expected = fl.construct(2**18, 2000, "1/j", reduction="none")
    command = ["-m", "fastlattice", "construct", "-n", "2^18", "-d", "2000", "--weights", "1/j"]
    command += ["--reduction", "none", "--checkpoint", "progress.txt", "-o", "rule.txt"]
    with subprocess.Popen(
        [sys.executable, *command],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (tmp_path / "progress.txt").exists():
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert fl.load(tmp_path / "progress.txt").d < 2000
    assert not (tmp_path / "rule.txt").exists()
    assert name == "SIGKILL" or [path.name for path in tmp_path.iterdir()] == ["progress.txt"]
    python(*command)
    assert_same(fl.load(tmp_path / "rule.txt"), expected)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_script_saves_its_checkpoint_and_then_dies_of_sigterm(tmp_path, python):
    script = """
import os, signal, fastlattice as fl
def fsync_and_stop(descriptor):
    signal.raise_signal(signal.SIGTERM)
fl.construct(2**14, 30, "j^-2", reduction="none")
os.fsync = fsync_and_stop
try:
    fl.construct(2**14, 30, "j^-2", reduction="none", checkpoint="progress.txt")
except KeyboardInterrupt:
    print("caught")
"""
    result = python("-c", script, check=False)
    assert (result.returncode, result.stdout, result.stderr) == (-signal.SIGTERM, "", "")
    assert [path.name for path in tmp_path.iterdir()] == ["progress.txt"]
    assert fl.load(tmp_path / "progress.txt").z[0] == 1


def test_signal_handlers_are_left_as_they_were(tmp_path):
    for handler in (lambda *_: None, signal.SIG_DFL):
        signal.signal(signal.SIGTERM, handler)
        call({}, checkpoint=tmp_path / "progress.txt")
        assert signal.getsignal(signal.SIGTERM) == handler


FORMER = [
    {},
    {"n": 4099},
    {"embedded_from": 64},
    {"distinct": True},
    {"weights": [1e-3] * 29 + [1]},
]


@pytest.mark.parametrize("variant", [*FORMER, {"start": fl.Lattice([1, 10], 2**13)}])
def test_a_checkpoint_of_the_former_default_ends_in_its_vector(variant, tmp_path, monkeypatch):
    former = {**variant, "reduction": "aggressive"}
    interrupt(former, path := tmp_path / "checkpoint.txt")
    for _ in range(2):
        assert_same(call(variant, checkpoint=path), call(former))


@pytest.mark.parametrize("variant", FORMER)
def test_a_start_of_the_former_default_is_kept_in_silence(variant):
    old = call(variant, d=12, reduction="aggressive")
    longer = call(variant, d=20, start=old)
    assert longer.restrict(d=12) == old
    assert not set(longer.z[12:]) & set(old.z)
    assert call(variant, start=longer) == call(variant, start=old)
