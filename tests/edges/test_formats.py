"""Saving and loading rules, and reading weights."""

import io
import os
import warnings
from pathlib import Path

import numpy as np
import pytest

import fastlattice as fl
from fastlattice.formats import text as text_module
from fastlattice.formats.weights import read_weights
from fastlattice.lattice import record_of

DATA = Path(__file__).parents[1] / "data"
Z = [1, 275, 179, 319]
LATTICE = "# lattice\n# größe\n4 # dimensions\n1024 # 2^10\n1\n275\n179\n319\n"
LATNET = (
    "# Input Command Line: -t lattice -c ordinary -s 2^10 -d 4\n# Merit: 0.5\n"
    "# Parameters for a lattice rule\n4    # s = 4 dimensions\n"
    "1024    # modulus = n = 1024 points\n"
    "# Coordinates of generating vector, starting at j=1\n1\n275\n179\n319"
)


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "input.txt").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return write


def savetxt(array, **options):
    np.savetxt(stream := io.StringIO(), array, **options)
    return stream.getvalue()


@pytest.fixture(autouse=True)
def _repeats_are_expected():
    warnings.filterwarnings("ignore", "despite distinct")


def rebuilt(path):
    """The rule that a file's header describes."""
    rule = fl.load(path)
    recipe = record_of(rule).recipe
    product, order = recipe.weights.product, recipe.weights.order
    return fl.construct(
        rule.n,
        len(recipe.w),
        fl.POD(order, product) if order else product,
        criterion=recipe.criterion,
        reduction=recipe.w,
        distinct=recipe.distinct,
        embedded_from=recipe.embedded_from,
        start=rule.restrict(d=recipe.given) if recipe.given else None,
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"d": 1, "weights": [0.3]},
        {"weights": 0},
        {"weights": lambda j: 1 / 3**j, "distinct": True},
        {"weights": "\n0.5 * j^-2\r\n", "criterion": "r1.5"},
        {"d": 200, "weights": fl.POD("l!", "j^-3"), "criterion": "P2"},
        {"weights": fl.POD([0, 1]), "criterion": "sobolev", "embedded_from": 9},
        {"d": 500, "weights": 1},
        {"start": fl.Lattice([2, 5], 243)},
    ],
)
def test_a_saved_rule_comes_back_whole(options, tmp_path):
    rule = fl.construct(**{"n": 243, "d": 12, "weights": "j^-3", **options})
    rule.save(path := tmp_path / "rule.txt")
    loaded = fl.load(path)
    assert loaded == rule == rebuilt(path)
    assert (loaded.w.tolist(), loaded.merits.tolist()) == (rule.w.tolist(), rule.merits.tolist())
    assert loaded.log_merit == rule.log_merit
    loaded.save(tmp_path / "again.txt")
    assert (tmp_path / "again.txt").read_bytes() == path.read_bytes()

    lines = path.read_text("ascii").splitlines()
    assert lines[0] == "# lattice"
    assert all(line.startswith("# ") for line in lines[: -rule.d - 2])
    assert lines[-rule.d :] == [str(z) for z in rule.z]
    assert np.loadtxt(path, dtype=int).tolist() == [rule.d, rule.n, *rule.z]


@pytest.mark.parametrize("path", sorted(DATA.glob("format-*.txt")), ids=lambda path: path.name)
def test_files_of_every_released_format_open(path):
    rule, again = fl.load(path), rebuilt(path)
    assert rule == again.restrict(d=rule.d)
    assert rule.merits == pytest.approx(again.merits[: rule.d], rel=1e-9, abs=0)


def test_a_plain_vector_round_trips(tmp_path):
    (rule := fl.Lattice([1, 10**12 - 1], 10**12)).save(tmp_path / "rule.txt")
    assert fl.load(tmp_path / "rule.txt") == rule


@pytest.mark.parametrize(
    "damage",
    [lambda s: s[:-2], lambda s: s.replace("j^-3", "j^-2"), lambda s: s.replace("\n1\n", "\n3\n")],
)
def test_a_changed_file_does_not_keep_its_merit(damage, tmp_path, file):
    fl.construct(1024, 4, "j^-3").save(tmp_path / "rule.txt")
    changed = damage((tmp_path / "rule.txt").read_text())
    with pytest.raises(ValueError, match="changed or cut short"):
        fl.load(file(changed))
    assert fl.load(file(changed.replace("# fastlattice format: 1\n", ""))).merit is None


def test_a_newer_format_gives_its_vector(file):
    with pytest.warns(fl.FastLatticeWarning, match="newer format 2"):
        assert fl.load(file(LATTICE.replace("größe", "fastlattice format: 2"))).z.tolist() == Z


def test_a_failed_save_leaves_the_old_file(file, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    path = file("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*input\.txt: No space"):
        fl.Lattice(Z, 1024).save(path)
    assert [entry.read_text() for entry in path.parent.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_saving_follows_a_link_and_keeps_the_mode(file):
    (path := file("old")).chmod(0o640)
    (link := path.with_name("link")).symlink_to(path)
    fl.Lattice(Z, 1024).save(link)
    assert link.is_symlink()
    assert (fl.load(path).z.tolist(), path.stat().st_mode & 0o777) == (Z, 0o640)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\n\r\n"])
def test_encodings_and_line_ends(encoding, end, file):
    assert fl.load(file(LATTICE.replace("\n", end).encode(encoding))) == fl.Lattice(Z, 1024)


@pytest.mark.parametrize(
    "content", [LATNET, "4\n1024\n1\n275\n179\n319\n", "# lattice\n4\n1024\n1 275 179 319\n"]
)
@pytest.mark.parametrize("n", [None, 1024, 64])
def test_files_that_give_their_n(content, n, file):
    assert fl.load(file(content), n) == fl.Lattice(Z, n or 1024)


@pytest.mark.parametrize(
    "content",
    [
        "1\n275\n179\n319",
        "1 275 179 319",
        "1, 275, 179, 319,\n",
        "1;275;179;319",
        "[1, 275,\n 179, 319]",
        "[  1 275\n 179 319]",
        "   1    1\n   2  275\n   3  179\n   4  319\n",
        "Generating vector, 2024\n\nj,z_j\n1,1\n2,275\n,\n3,179\n4,319\n",
        ",z\n0,1\n1,275\n2,179\n3,319\n",
        '"j"\t"z"\n"1"\t"1"\n"2"\t"275"\n"3"\t"179"\n"4"\t"319"\n',
        "z,j\n1,1\n275,2\n179,3\n319,4\n",
        ",0\n0,1\n1,275\n2,179\n3,319\n",
        "array([  1, 275,\n       179, 319], dtype=uint64)",
        repr(list(np.array(Z))),
        savetxt(Z),
        savetxt([Z], delimiter=",", header="z"),
        savetxt(np.c_[[1, 2, 3, 4], Z]),
    ],
)
def test_files_that_need_n(content, file):
    assert fl.load(file(content), n=1024).z.tolist() == Z
    with pytest.raises(ValueError, match=r"input\.txt: .*give n"):
        fl.load(file(content))


def test_three_components_are_not_taken_for_a_header(file):
    assert fl.load(file("1\n275\n179\n"), n=1024).z.tolist() == Z[:3]
    assert fl.load(file("1\n256\n179\n"), n=512).z.tolist() == [1, 256, 179]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        (
            "# lattice\n6 # dimensions\n1024\n1\n275\n179\n319\n",
            "line 2 promises 6 components, but 4",
        ),
        ("6\n1024\n1\n275\n179\n319\n", "line 1 promises 6"),
        (LATTICE + "7\n", "promises 4 components, but 5"),
        ("# lattice\n4\n", "cut short after line 2"),
        ("# lattice\n1\n0\n1\n", "line 3: n must be"),
        (LATTICE.replace("1024 #", "1000 #"), "does not divide"),
        (LATNET.replace("a lattice", "a polynomial lattice"), "no rank-1 lattice"),
        ("# dnet\n2\n1\n4\n", "no rank-1 lattice"),
        ("2\n1000\n1\n275\n", "line 1: 2 and 1000 may be d and n"),
        ("1\n27S\n179\n", "line 2: '27S' is not a number"),
        ("1x\n275\n179\n", "line 1: '1x' is not a number"),
        ("1\n275.5\n", "line 2: 275.5 is not an integer"),
        ("nan\n275\n", "line 1: nan is not an integer"),
        ("1\n1.83E+05\n", "line 2: .* lost its last digits"),
        ("1\n182,667\n", "line 2 has 2 values"),
        ('1\n"182,667"\n', "line 2: '182,667' is not a number"),
        ("1\n2.000\n", "line 2: 2.000 may be"),
        ("1 1\n2 275\n4 319\n", "line 3 has index 4, not 3"),
        ("1 1\n2 275\n3\n", "line 3 has 1 values"),
        ("1 1 1\n2 275 5\n", "3 columns"),
        ("0\n1\n275\n", "line 1: 0 is no first component"),
        ("1024\n3\n1\n275\n179\n", "line 1: 1024 is no first component"),
        ("array([1, 275, ..., 179, 319], shape=(2000,))", "'...' is not a number"),
        ('{"n": 1024, "z": [1, 275]}', "JSON"),
        ("1,,179", "empty cell"),
        ("[1, 275,\n179", "line 2: .*cut short"),
        ("z = 1, 275, 5,\n179, 319", "line 1"),
        (b"\x93NUMPY\x01\x00v\x00", "not a text file"),
        (LATTICE.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused(content, message, file):
    with pytest.raises(ValueError, match=message):
        fl.load(file(content), n=1024)


def test_a_first_weight_of_zero_may_be_a_header(file):
    with pytest.warns(fl.FastLatticeWarning, match="line 1 is read as the weight 0"):
        assert read_weights(file("0\n1.0\n0.5\n")) == [0, 1, 0.5]


def test_size_limits(file, monkeypatch):
    os.truncate(path := file(""), 2**30 + 1)
    with pytest.raises(ValueError, match=r"limit of 1\.0 GiB"):
        fl.load(path)
    monkeypatch.setattr(text_module, "MAX_D", 5)
    with pytest.raises(ValueError, match="limit of 5 entries"):
        fl.load(file("1\n" * 9), n=8)


@pytest.mark.parametrize(
    "content",
    [
        "1\n0.25\n.125\n6.25e-2\n",
        "1,0.25,0.125,0.0625",
        "1; 0,25; 0,125; 0,0625",
        "1 0,25 0,125 0,0625",
        "gamma\n1\n0,25\n0,125\n0,0625\n",
        "Weights of a model\nj;gamma\n1;1\n2;0,25\n;\n3;0,125\n4;0,0625\n",
        'j,γ\n1,1\n2,"0,25"\n3,"0,125"\n4,"0,0625"\n',
        "1\t1\n2\t0,25\n3\t0,125\n4\t6,25E\u221202\n",
        "j,gamma\n1,1\n2,0.25\n3,0.125\n4,0.0625\n",
        savetxt([1, 0.25, 0.125, 0.0625]),
    ],
)
def test_files_of_weights(content, file):
    assert read_weights(file(content)) == [1, 0.25, 0.125, 0.0625]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,5\n2,5\n", "line 1: '1,5' may be one number or"),
        ("0,25\n", "line 1: '0,25' may be one number or"),
        ("1\n-0.5\n", "line 2: .*not negative"),
        ("NaN\n0.5\n", "line 1: .*finite"),
        ("gamma\nn/a\n0.5\n", "line 2: 'n/a' is not a number"),
        ("1\n#DIV/0!\n0.5\n", "line 2: '#DIV/0!' is not a number"),
        ("j,gamma\n1,\n2,\n", "line 2 begins an index, but no values"),
        ("1\n,25\n", "line 2: only some rows begin with a separator"),
        ("1\n50%\n", "line 2: '50%' is not a number"),
        ("1;1\n2;\n3;0,1\n", "line 2 has 1 values"),
        ("1;0.5\n2;0,25\n", "line 2: .*both"),
    ],
)
def test_bad_files_of_weights(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_weights(file(content))
