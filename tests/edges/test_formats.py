"""Saving and loading rules, and reading weights."""

import io
import json
import os
import pickle
import tracemalloc
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import fastlattice as fl
from fastlattice.formats.projections import read_projections
from fastlattice.formats.tables import counting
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
SENTENCE = (
    "Ordinary Lattice - Modulus = 2^10 - Generating vector = [1, 275, 179, 319]\nMerit: 0.1\n"
)
MACHINE = (
    "Ordinary  // Construction method\n1024  // Number of points\n4  // Dimension of points\n"
    "0  // Base\n0  // Maximum level\n1\n275\n179\n319\n0.01  // Merit\n0.1  // Time\n"
)
LONG = "".join(f"{j} {2 * j - 1}\n" for j in range(1, 400))


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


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
        criterion=fl.Kernel(lambda x: x * x - x + 1 / 6) if recipe.kernel else recipe.criterion,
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
    with pytest.warns(fl.FastLatticeWarning, match="newer format 4"):
        assert fl.load(file(LATTICE.replace("größe", "fastlattice format: 4"))).z.tolist() == Z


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


@pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="only root can give a file away")
def test_saving_keeps_the_owner(file):
    os.chown(path := file("old"), 54321, 54322)
    fl.Lattice(Z, 1024).save(path)
    assert (path.stat().st_uid, path.stat().st_gid) == (54321, 54322)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\n\r\n"])
def test_encodings_and_line_ends(encoding, end, file):
    assert fl.load(file(LATTICE.replace("\n", end).encode(encoding))) == fl.Lattice(Z, 1024)


@pytest.mark.parametrize(
    "content",
    [
        "# n = 2^10\n1\n275\n179\n319\n",
        SENTENCE,
        MACHINE,
        "// n = 1024\nint z[] = {1, 275, 179, 319};",
        "% n = 2^10\nz = [1, 275, 179, 319];",
        "n = 1024\nz1 = 1\nz2 = 275\nz3 = 179\nz4 = 319",
        MACHINE.replace("1024", "2**10"),
        "\x1b[32m" + SENTENCE.replace(" - ", "\xa0\u2013 "),
        "BEST: lattice(1024, [1, 275, 179, 319])",
        '{"n": 1024, "z": [1, 275, 179, 319], "merit": 1e999}',
        LATTICE.replace("größe", "Sobolev\n# Parameters for a digital net"),
        LATTICE.replace("1024 #", "2^10 #"),
        LATNET,
        "4\n1024\n1\n275\n179\n319\n",
        "# lattice\n4\n1024\n1 275 179 319\n",
    ],
)
@pytest.mark.parametrize("n", [None, 1024, 64])
@pytest.mark.filterwarnings("ignore:among .* coordinates differ")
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
        "z = [1, 275, 179, 319]",
        "z,1\n,275\n,179\n,319\n",
        "d = 4\n1\n275\n179\n319\n",
        npy(np.array(Z, ">u8")),
        npy(np.array([Z], float)),
        "1 1 0\n2 275 4.1e-04\n3 179 5e-04\n4 319 5.5e-04\n",
        "z;error\n1;0.1\n275;0.2\n179;0.3\n319;0.4\n",
        "name,z\nx1,1\nx2,275\nx3,179\nx4,319\n",
        "1 1 fixed\n2 275 best of 256\n3 179\n4 319 tied\n",
        "[1]   1 275 179 319\n",
        "> z\n[1]   1 275\n[3] 179 319\n",
        "c(1L, 275L, 179L, 319L)\n",
        "z <- c(1, 275,\n  179, 319)\n",
        "long gen[] = {1, 275, 179, 319};\n",
        "// ours\nstatic const uint64_t z[4] =\n{\n  1ULL, 275ULL, /* 2 */\n  179u, 319,\n};\n",
        "z = [1; 275; 179; 319];",
        "z = (/ 1, 275, &\n 179, 319 /)",
        "z = np.array([1, 275, 179, 319], dtype=np.uint64)",
        "(1, 275, 179, 319)",
        "{1, 275, 179, 319}",
        "".join(f"dim= {j}, z= {z}, err={j}.0e-06\n" for j, z in enumerate(Z, 1)),
        "".join(f"j={j} z={z} e2=0.{j}\n" for j, z in enumerate(Z, 1)),
        "".join(f"z= {z}, t=0.{z}, accepted\n" for z in Z),
        "1: 1\n2: 275\n3: 179\n4: 319\n",
        "z[2] = 179;\nz[0] = 1;\nz[1] = 275;\nz[3] = 319;\n",
        "name,z\nx4,319\nx3,179\nx2,275\nx1,1\n",
        "z,err,time\n1,0.5,2ms\n275,0.25,3ms\n179,0.1,1ms\n319,0.1,1ms\n",
        "1,,1\n2,,275\n3,,179\n4,,319\n",
        savetxt(Z),
        savetxt([Z], delimiter=",", header="z"),
        savetxt(np.c_[[1, 2, 3, 4], Z]),
    ],
)
def test_files_that_need_n(content, file):
    assert fl.load(file(content), n=1024).z.tolist() == Z
    with pytest.raises(ValueError, match=r"input\.txt: .*give n"):
        fl.load(file(content))


@pytest.mark.parametrize("gap", [" ", ",", "; ", "\t"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_long_table(gap, end, file):
    path = file(LONG.replace(" ", gap).replace("\n", end).rstrip())
    assert fl.load(path, n=1024).z.tolist() == list(range(1, 798, 2))


@pytest.mark.parametrize(
    ("z", "n", "doubt"),
    [
        ([1, 400001, 300125], 2**20, None),
        ([1, 400001, 300125], 2**10, None),
        ([1, 400001, 300125], 1000, "coordinate 3 takes only 8 of 1000 values"),
        ([1, 400001, 300125], 20, "it has the component 400001"),
        ([1, 400001, 300125], 1009, "it has the component 400001"),
        ([1, 400001, 300125], 3**7, "it has the component 400001"),
        ([1, 400001, 300125], 10**6, "coordinate 3 takes only 8000"),
        ([1, 400001, 300125], 2**32, "none of its components exceeds 400001"),
        ([1, 529, 382], 3**4, None),
        ([1, 374, 428], 512, None),
        ([1, 374, 428], 256, "coordinate 3 takes only 64"),
    ],
)
def test_a_bare_vector_for_another_size(z, n, doubt, file):
    with pytest.warns(fl.FastLatticeWarning, match=doubt) if doubt else nullcontext():
        assert fl.load(file(savetxt(z, fmt="%d")), n) == fl.Lattice(z, n)


@pytest.mark.parametrize(
    ("remark", "size"),
    [
        ("An extensible lattice for sizes between 2^4 and 2^10", 16),
        ("A copy of lattice-39101-32-1024.4", 32),
        ("embedded from 64", 64),
        ("Embedded, from n = 2**3 to 2**10", 8),
        ("An extensible lattice from 2006", None),
        ("An embedded lattice for weights up to 2^10 points", None),
    ],
)
@pytest.mark.filterwarnings("ignore:among .* coordinates differ")
def test_a_file_may_say_from_which_size_it_is_embedded(remark, size, file, tmp_path):
    rule = fl.load(file(LATTICE.replace("größe", remark)))
    rule.restrict(d=3, n=256).save(tmp_path / "again.txt")
    twins = fl.load(tmp_path / "again.txt"), pickle.loads(pickle.dumps(rule))
    assert [each.embedded_from for each in (rule, *twins)] == [size] * 3
    assert fl.integrate(lambda x: x[:, 0], rule, rng=0, atol=0.1).n == (size or 1024)
    with pytest.warns(fl.FastLatticeWarning, match="may be poor") if size else nullcontext():
        assert rule.restrict(n=4).embedded_from is None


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
        ('{"n": 1024, "z": [1, 275.5]}', "JSON object without"),
        ('{"n": 1024, "d": 3, "z": [1, 275]}', "promises 3"),
        ('{"n": 1024, "z": [1, 27', "cut short"),
        ("# Parameters m_{j,c} for Sobol points\n1\n", "no rank-1 lattice"),
        (SENTENCE.replace("Ordinary", "Polynomial"), "no rank-1 lattice"),
        (SENTENCE + SENTENCE.replace("275", "277"), "2 different rules"),
        (MACHINE.replace("Ordinary", "Sobol"), "no rank-1 lattice"),
        (MACHINE.replace("179\n", ""), "promises 4"),
        ("1 1 0.1\n2 275.5 0.2\n3 179 0.3\n", "line 2: 275.5 is not an integer"),
        (npy(np.array([1, None])), "NumPy file of object"),
        (npy(np.ones((2, 2))), r"shape \(2, 2\)"),
        (npy(Z)[:-3], "cut short"),
        (LONG.replace("\n40 79\n", "\n"), "line 40 has index 41, not 40"),
        (LONG.replace("40 79", "40 7x9"), "line 40: '7x9' is not a number"),
        (LONG.replace("40 79", "40"), "line 40 has 1 values"),
        ("1,,179", "empty cell"),
        ("j=1 n=8 z=1\nj=2 z=3\nj=3 z=5\n", "line 1: .* is not written like"),
        ("1\n1/2\n", "line 2: 1/2 is not an integer"),
        ("[1] 1 275\n[4] 319\n", "line 2 begins at entry 4, but 2 come before"),
        ("long z[4] = {1, 275, 179};", "declared with 4 entries, but has 3"),
        ("c(1L, 275L,\n 17", "line 2: .*cut short"),
        ("x1,1\nx2,275\nx4,319\n", "labels must count .* line 3 has index 4, not 3"),
        ("z = 1\n275\n179\n", "line 1: 'z = 1' may be a title or the first value"),
        ("N = 1021\n1\n275\n179\n", "does not divide the rule's 1021"),
        ("[1, 275,\n179", "line 2: .*cut short"),
        ("z = 1, 275, 5,\n179, 319", "line 1"),
        (b"\x93NUMPY\x01\x00v\x00", "damaged"),
        (b"\x89PNG" + bytes(9), "not a text file"),
        (LATTICE.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused(content, message, file):
    with pytest.raises(ValueError, match=message):
        fl.load(file(content), n=1024)


def test_a_first_weight_of_zero_may_be_a_header(file):
    with pytest.warns(fl.FastLatticeWarning, match="line 1 is read as the weight 0"):
        assert read_weights(file("0\n1.0\n0.5\n")) == [0, 1, 0.5]


def test_a_title_that_ends_in_a_number_may_be_a_value(file):
    with pytest.warns(fl.FastLatticeWarning, match="'Weights 2024' may be a title or the first"):
        assert read_weights(file("Weights 2024\n1\n0.5\n")) == [1, 0.5]


def test_the_limit_of_bytes(file):
    os.truncate(path := file(""), 2**30 + 1)
    with pytest.raises(ValueError, match=r"limit of 1\.0 GiB"):
        fl.load(path)


LAYOUTS = {
    "column": lambda k: "1\n" * k,
    "CR": lambda k: "1\r" * k,
    "pairs": lambda k: "7,7 " * (k // 2) + "7" * (k % 2),
    "row": lambda k: "1 " * k,
    "commas": lambda k: ",".join(["1"] * k),
    "decimal commas": lambda k: "0,5;" * k,
    "list": lambda k: str([1] * k),
    "wrapped list": lambda k: "z = {" + "1,\n" * (k % 2) + "1, 1,\n" * (k // 2) + "};",
    "JSON": lambda k: json.dumps({"n": 8, "z": [1] * k, "w": [0] * k}),
    "table": lambda k: "j,z,error\r\n" + "1,1,1e-05\r\n" * k,
    "labels": lambda k: "z[1] = 1\n" * k,
    "lattice": lambda k: f"# lattice\n# {'0.5,' * 3 * k}\n{k} # d\n8\n" + "1\n" * k,
    "wrapped": lambda k: "1 " * (k % 10) + ("1 " * 10 + "\n") * (k // 10),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_limit_of_entries_is_exact(layout, encoding, monkeypatch):
    def count(entries):
        data, counter = (
            LAYOUTS[layout](entries).encode(encoding),
            counting.EntryCount(layout == "decimal commas"),
        )
        for begin in range(0, len(data), 101):
            counter.add(data[begin : begin + 101])

    monkeypatch.setattr(counting, "MAX_D", 1000)
    count(1000)
    with pytest.raises(ValueError, match="limit of 1000 entries"):
        count(1001)


@pytest.mark.parametrize("content", ["1 ", "1\r", "[1] 7 7\n", "\r\r\r\r\r\r\r\r"])
def test_too_many_entries_are_refused_in_little_memory(content, file):
    path = file(content * (10**7 + 1))
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit of 10000000 entries"):
        fl.load(path, n=8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * path.stat().st_size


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
        npy([1, 0.25, 0.125, 0.0625]),
        'j,weight,note\n1,1.0,measured\n2,0.25,"see table 3, row 2"\n3,0.125,\n4,0.0625,guessed\n',
        "name;weight;source\nspot;1;a\nrate;0,25;b\nx3;0,125;c\nx4;0,0625;d\n",
        "j,name,,weight\n[-],[-],,[-]\n1,a,,1\n2,b,,1/4\n3,c,,0.125\n4,d,,1/16\n",
        "1; 1/4; 0,125; 1/16",
        "coordinate 3: 0.125\ncoordinate 1: 1\ncoordinate 4: 0.0625\nCoordinate 2: 0.25\n",
        "coordinate 3 0.125\ncoordinate 1 1\ncoordinate 4 0.0625\ncoordinate 2 0.25\n",
        "gamma_4 = 0,0625\ngamma_3 = 0,125\ngamma_2 = 0,25\ngamma_1 = 1\n",
        "0.25,run 7 x2\n1,run 7 x1\n0.125,run 7 x3\n0.0625,run 7 x4\n",
        "γ₂;0,25\nγ₁;1\nγ₃;0,125\nγ₄;0,0625\n",
        "weight,source\n1,run3\n0.25,run1\n0.125,run2\n0.0625,run4",
        "[1] 1 0,25 0,125 0,0625",
        "x3 x1 x2 x4\n0.125 1 0.25 0.0625",
        "x3=0.125, x1=1, x2=0.25, x4=0.0625",
        "[1f 0,25f 0,125f 0,0625f]",
        "d = 4\na = 1\nb = 0.25\nc = 0.125\nrate = 0.0625",
        "coordinate 2 (b),0.25\ncoordinate 1 (a),1\ncoordinate 3,0.125\ncoordinate 4 (d),0.0625",
        "1,CO2,1\n2,NOx,0.25\n3,SO2,0.125\n4,O3,0.0625\n",
        "double gamma[] = {1.0, .25f, 1.25e-1, 1/16};",
        "1\tfirst one\t1\n2\tsecond\t0.25\n3\tthird\t0.125\n4\t4th row\t0.0625\n",
    ],
)
def test_files_of_weights(content, file):
    assert read_weights(file(content)) == [1, 0.25, 0.125, 0.0625]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,5\n2,5\n", "line 1: '1,5' may be one number or"),
        ("0,25\n", "line 1: '0,25' may be one number or"),
        ("best of 3,99\n,679\n", "line 1: the label 'best of 3' holds other numbers"),
        ("1\n-0.5\n", "line 2: .*not negative"),
        ("NaN\n0.5\n", "line 1: .*finite"),
        ("gamma\nn/a\n0.5\n", "line 2: 'n/a' is not a number"),
        ("1\n#DIV/0!\n0.5\n", "line 2: '#DIV/0!' is not a number"),
        ("j,gamma\n1,\n2,\n", "line 2 begins an index, but no values"),
        ("1\n,25\n", "line 2: ',25' lacks a number"),
        ("1\n50%\n", "line 2: '50%' is not a number"),
        ("1;1\n2;\n3;0,1\n", "line 2: '2;' lacks a number"),
        ("1,1.0,measured\n2,n/a,lost\n3,0.1,guessed\n", "line 2: 'n/a' is not a number"),
        ("1,high\n2,low\n3,low\n", "begins an index, but no values"),
        ("1,50%,a\n2,25%,b\n", "is not a number"),
        ("1,0.5,0.25,unknown,0.1\n", "'unknown' is not a number"),
        ("1,1.0,0.3\n2,0.25,0.1\n", "3 columns"),
        ("gamma: 1\n0.5\n", "may be a title or the first value"),
        ("1;0.5\n2;0,25\n", "line 2: .*both"),
        ("x3: 2^-4\nx2: 0.5\nx1: 0.9", "line 1: '2.-4' is not a number"),
        ("name,w\na,90%\nb,0.5\nc,0.1", "line 2: '90%' is not a number"),
        ("03/2024\n1\n0.5", "line 1: '03/2024' is not a number"),
        ("1\n1/0\n", "line 2: .*finite"),
        ("x1,1\nx2,0.25\nTotal,1.25\n", "line 3 may sum the others"),
        ("order 1: 0.3\norder 2: 0.8\n", "these are order weights"),
        ("order,1,0.3\norder,2,0.8\n", "these are order weights"),
        ("coordinate 2: 0.3\ncoordinate 3: 0.8\n", "labels must count .* index 2, not 1"),
        ("x1 0.3\nx2 0.8\nx1 0.1\n", "each once, but line 3 has index 1, not 2"),
        ("order 1: 0.3\ndefault: 0.1\n", "line 1: not all labels are like 'order 1'"),
        ("spot,1\nx3,0.5\nrate,0.1\n", "line 2: the label 'x3' holds other numbers"),
    ],
)
def test_bad_files_of_weights(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_weights(file(content))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("order 1: 0.3\norder 2: 0.8\norder 3: 0.1\n", [0.3, 0.8, 0.1]),
        ("order 2: 0.8\norder 3: 0.1\n", [0, 0.8, 0.1]),
        ("order 2: 0.8\n", [0, 0.8]),
        ("order 1: 0.3, order 3: 0.1\n", [0.3, 0, 0.1]),
        ("order=4, weight=0.1\norder=2, weight=0.8\n", [0, 0.8, 0, 0.1]),
        ("order 0 1\norder 1 0.3\norder 2 0.8\n", [0.3, 0.8]),
        ("3rd order,0.1\n2nd order,0.8\n", [0, 0.8, 0.1]),
        ("Gamma_2 = 0.8\nGamma_3 = 0.1\n", [0, 0.8, 0.1]),
        ("0.3\n0.8\n", [0.3, 0.8]),
        ("order 2,order 3\n0.8,0.1", [0, 0.8, 0.1]),
        ("order,weight\n0,1\n1,0.3\n2,0.8", [0.3, 0.8]),
        ("0.8,order 2 (pairs)\n0.1,order 3 (triples)", [0, 0.8, 0.1]),
        ("order 1: 0.9 (main effects)\norder 2: 0.5\norder 3: 0.1", [0.9, 0.5, 0.1]),
        (",name,weight\n0,order 2,0.8\n1,order 3,0.1", [0, 0.8, 0.1]),
    ],
)
def test_files_of_order_weights(content, expected, file):
    assert read_weights(file(content), of_orders=True) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("coordinate 1: 1\ncoordinate 2: 0.5\n", "give it as --weights"),
        ("order 1: 2^-1\norder 2: 0.8\norder 3: 0.1", "line 1: '2.-1' is not a number"),
        ("order 1: 0.3\norder 2 0.8\norder 3 0.1", "line 1: .* lacks a number"),
        ("G[0] = 1\nG[1] = 0.5\n", "the first order or the empty set"),
        ("order 1: 1\norder 99999999999: 0.5\n", "labelled 99999999999"),
    ],
)
def test_bad_files_of_order_weights(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_weights(file(content), of_orders=True)


def test_the_formats_for_other_programs(tmp_path):
    rule = fl.construct(1024, 4, "j^-2")
    for form in ("plain", "vector", "json", "npy"):
        rule.save(tmp_path / f"rule.{form}", format=form)
        assert (
            fl.load(tmp_path / f"rule.{form}", 1024 if form in ("vector", "npy") else None) == rule
        )
    components = "".join(f"{z}\n" for z in rule.z)
    assert (tmp_path / "rule.vector").read_text() == components
    assert (tmp_path / "rule.plain").read_text() == f"# lattice\n4\n1024\n{components}"
    assert json.loads((tmp_path / "rule.json").read_text()) == {
        "n": 1024,
        "d": 4,
        "z": list(rule.z),
    }
    assert np.load(tmp_path / "rule.npy").tolist() == rule.z.tolist()
    with pytest.raises(ValueError, match="format must be one of 'lattice', 'plain'"):
        rule.save(tmp_path / "rule.csv", format="csv")


@pytest.mark.parametrize("name", ["rule.npy", "rule.JSON"])
def test_a_name_that_promises_another_format_warns(name, tmp_path):
    with pytest.warns(fl.FastLatticeWarning, match="despite its name.*--format"):
        fl.Lattice(Z, 1024).save(tmp_path / name)
    assert fl.load(tmp_path / name).z.tolist() == Z
    with pytest.warns(fl.FastLatticeWarning, match="despite its name, the checkpoint"):
        fl.construct(64, 3, 1, checkpoint=tmp_path / f"other {name}")


@pytest.mark.parametrize(
    "content",
    [
        "1,2: 0.5\n2,3,4: 0.25\n",
        "# LatNet Builder's\r\n2, 1 : 0,5\r\n\r\n2,3,4: 1/4,\r\ndefault: 0\r\n",
        "(1, 2): 0.5, (2, 3, 4): 2.5e-1",
        "{1,2}:0.5;{2,3,4}:0.25".encode("utf-16"),
    ],
)
def test_files_of_projections(content, file):
    assert read_projections(file(content)) == fl.Projections({(1, 2): 0.5, (2, 3, 4): 0.25})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no weights are listed"),
        ("1,2: 0.5\n1,3 0.5", "line 2: '1,3 0.5' is not a number"),
        ("1,2:0.5:1,3:0.5", "line 1: .* is read as words"),
        ("1,2: 50%", "line 1: '1,2: 50%' is read as words"),
        ("1,2: 0.5\n2,1: 0.1", "line 2: .* repeats"),
        ("1,2: 0.5\ndefault: 0.1", "line 2: a default weight must be 0"),
        ("order 999999999: 1", "exceeds the limit"),
    ],
)
def test_bad_files_of_projections(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_projections(file(content))
