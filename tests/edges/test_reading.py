"""Numbers in code and prose, tables of projections, and the way of every rule through a file."""

import warnings

import numpy as np
import pytest

import fastlattice as fl
from fastlattice.formats.projections import parse_projections, read_projections
from fastlattice.formats.weights import read_weights
from fastlattice.formats.writing import FORMATS

RULE = fl.Lattice([1, 275, 167], 1024)


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "input.txt").write_bytes(content.encode())
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        "const std::vector<uint64_t> z{1ULL, 275ULL, 167ULL};\n",
        "long[] z = new long[] {1L, 275L, 167L};\n",
        "z = UInt32[1, 275, 167]\n",
        "UInt32[0x00000001, 0x00000113, 0x000000a7]",
        "3-element Vector{Int64}:\n   1\n 275\n 167\n",
        "constexpr std::array<std::uint64_t, 3> z{{1, 275, 167}};",
        "#include <stdio.h>\nint main(void) {\n  int z[] = {1, 275, 167};\n"
        '  for (int j = 0; j < 3; j++) printf("%d", z[j]);\n  return 0;\n}\n',
        "#define Z {1, 275, 167}",
        "enum { N = 3 };\nint z[N] = {1, 275, 167};",
        "// was {1, 433, 229}\nint z[3] = {\n  1,  // 1, 2\n  275, /* 3 4 5 */\n  167\n};",
        "Eigen::Matrix<int, 3, 1> z;\nz << 1, 275, 167;",
        "auto vector() {\n  return {1, 275, 167};\n}",
        "pub const Z: [u64; 3] = [1, 275, 167];",
        "let z = vec![1u64, 275_u64, 167usize];",
        "static Z: &[u32] = &[1, 275, 167];",
        "var z = [3]uint64{1, 275, 167}",
        "z := [...]int{1, 275, 167}",
        "List<Long> z = Arrays.asList(1L, 275L, 167L);",
        "val z = longArrayOf(1, 275, 167)",
        "var z = new List<ulong> { 1UL, 275UL, 167UL };",
        "z <- as.integer(c(1, 275, 167))  # 3 of them",
        "z = uint64([1 275 ...\n  167])';  % from 2024, run 3",
        "z =\n\n     1   275   167\n",
        "integer(kind=8), parameter :: z(3) = [1_8, 275_8, &  ! 2 so far\n  167_int64]",
        "integer(8), dimension(3) :: z = (/1,275,167/)",
        "      DATA Z /1, 275, 167/",
        "(* version 2, 3 *)\nz = {1, 275, 167};",
        "Out[7]= {1, 275, 167}",
        "Out[7]: array([  1, 275, 167])",
        "export const z = new BigUint64Array([1n, 275n, 167n]);",
        "z = [[1, 275, 167]]",
        "z = ['1', '275', '167']",
        '{"vector": [1, 275, 167]}',
        "[rule]\nz = [1, 275, 167]\nseed = 5\nmerit = 3.2e-4\n",
        "z: [1, 275, 167]\nseed: 5\nbase: 2\n",
        "z:\n  - 1\n  - 275\n  - 167\nmerit: 0.01\n",
        r"$\mathbf{z} = \left(1,\, 275,\, 167\right)^T$",
        r"\[ z = \{1, 275, 167\} \]",
        r"z = \begin{pmatrix} 1 \\ 275 \\ 167 \end{pmatrix}",
        "\\begin{tabular}{rr}\n1 & 1 \\\\\n2 & 275 \\\\\n3 & 167 \\\\\n\\end{tabular}",
        "The vector is 1, 275, 167.",
        "# Notes\n\nOn 2024-05-01 we found **(1, 275, 167)** with version 0.3.1 on [0,1]^3.\n",
        "Try number 5 won.\nThe vector is (1, 275, 167).\nIt took 2 seconds.\n",
        "The vector is 1, 275, 167.\n\nIt took 2 seconds.\nWe ran it 3 times.\n",
        "```csv\nj,z\n1,1\n2,275\n3,167\n```\n",
        "Result\n\n```csv\nj,z\n1,1\n2,275\n3,167\n```\n\nFound by CBC.\n",
        "| j | z |\n|---|---|\n| 1 | 1 |\n| 2 | 275 |\n| 3 | 167 |\n\nFound by CBC.\n",
        "\uff11\uff0c\uff12\uff17\uff15\uff0c167",
        "z = [1, 275, 167]\nm = 10\nn = 2^m",
        "int z[] = {1, 275, 167};\nint s = 0;\nfor (int n = 1; n < 9; n++) s += n;",
        "Our vector is\n\n    1 275 167\n\nand it is good.",
        "Components (j = 1, 2, 3)\n[1, 275, 167]",
        "Use `1 275 167` from now on.",
        "From run 7:\n\n```text\n1 1\n2 275\n3 167\n```\n\nIt took 2 seconds.\n",
        "| j | z |\n|---|---|\n| 1 | 1 |\n| 2 | 275 |\n| 3 | 167 |\n",
    ],
)
def test_a_vector_in_any_language(content, file):
    assert fl.load(file(content), n=1024) == RULE
    with pytest.raises(ValueError, match="give n"):
        fl.load(file(content))


@pytest.mark.parametrize(
    "content",
    [
        "The vector for n = 1024:\n\n```\n1 275 167\n```\n",
        "#define N 1024\n#define D 3\nstatic const int z[D] = {1, 275, 167};",
        "const uint64_t n = 1ULL << 10;\nconst uint64_t z[] = {1, 275, 167};",
        "const N: u64 = 1_024;\nconst Z: [u64; 3] = [1, 275, 167];",
        "z <- c(1, 275, 167)\nn <- 2^10\n",
        "int z[] = {1, 275, 167};  // for 1024 points",
        "n = 1024\nd = 3\nz = [1, 275, 167]\n",
        "n: 1024\nz:\n- 1\n- 275\n- 167\n",
        '{"num_points": 1024, "vector": [1, 275, 167]}',
        r"For $n = 2^{10}$ we take $z = (1, 275, 167)$.",
        "With n = 1,024 points in 3 dimensions, z = (1, 275, 167).",
        "It is a 1024-point rule with z = (1, 275, 167).",
        repr(RULE),
        "rule = fl.Lattice([1, 275, 167], 1024)",
        "Saved as:\n```\n# lattice\n3\n1024\n1\n275\n167\n```\n",
    ],
)
def test_the_surroundings_may_state_n(content, file):
    assert fl.load(file(content)) == RULE
    with pytest.raises(ValueError, match="does not divide"):
        fl.load(file(content), n=1000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a = [1, 275, 167]\nb = [1, 433, 229]", "line 1 has a run .* line 2 has more"),
        ("z = [[1, 1], [2, 275]]", "has more"),
        ("z = c(1, c(275, 167))", "computation"),
        ("z = c(c(1, 275), 167)", "has more"),
        ('1,1,"see [3, 4]"', "has more"),
        ("var z = [3]int", "is read as words"),
        ("coordinate 2 275", "line 1"),
        ("int z[4]", "is read as words"),
        ("The generating vector is 1, 275,\n167, 433\n", "line"),
        ("z = [1, 275]\n5\n7\n9\n", "line 2 has more"),
        ("1024\nz = [1, 275, 167]", "line 1 has more"),
        ("z = [1, 275, 167]\nz[2] = 433", "line 2 has more"),
        ("z = [1, 275, 167]\nor else 1, 433, 229.", "line 2 has more"),
        ("Old:\n```\n1 433 229\n```\nNew:\n```\n1 275 167\n```", "line 5: 'New:' is not a number"),
        ("The vector is 1, 275, 433 and 167.", "has more"),
        ("Take (1, 2) of\nx1,1\nx2,27S\nx3,167", "has more"),
        ("std::array<int, 4> z{1, 275, 167};", "declared with 4 entries, but has 3"),
        ("const Z: [u64; 4] = [1, 275, 167];", "declared with 4"),
        ("var z = [2]int{1, 275, 167}", "declared with 2"),
        ("integer :: z(4) = [1, 275, 167]", "declared with 4"),
        ("int z[4] =\n{1, 275, 167};", "declared with 4"),
        ("int z[4]\n{1, 275, 167};", "declared with 4"),
        ("const int N = 4;\nint z[N] = {1, 275, 167};", "declared with 4"),
        ("a 4-dimensional rule has z = (1, 275, 167)", "declared with 4"),
        ("d = 4\nz = [1, 275, 167]", "declared with 4"),
        ("In 4 dimensions:\n```\n1\n275\n167\n```", "declared with 4"),
        ("n = 1024\nz = [1, 275, 167]\nn = 2048", "2 different n"),
        ("z = 2 * [1, 275, 167]", "computation"),
        ("z = -[1, 275, 167]", "computation"),
        ("z = np.array([1, 275, 167]) * 2", "computation"),
        ("z = [1, 275, 167][::-1]", "computation"),
        ("z = [1, 275, 167].map(x => x + x)", "computation"),
        ("z = rev(c(1, 275, 167))", "computation"),
        ("z = range(1, 275)", "computation"),
        ("std::vector<int> z(3, 1);", "computation"),
        ("let z = vec![1; 3];", "computation"),
        ("z = [1 275; 2 167]", "matrix"),
        ("z = [1, 275, 2*83]", "'2\\*83' is not a number"),
        ("z = [1, 275, x, 167]", "'x' is not a number"),
        ("z = [x, 1, 275, 167]", "line 1: .* is not a number"),
        ("z = [1, 275,\n#N/A\n167]", "is not a number"),
        ("[1 275 167 ...\n 433 229 5]", "'...' is not a number"),
        (r"z = (1, 275, \dots, 167)", "is not a number"),
        ("z = 1, 275, 167, ...", "line 1: .* is not a number"),
        ("z = {1, 275, f(3), 167}", "cut short"),
        ("z = UInt32[1, 275, 16", "cut short"),
        ("z:\n1\n275\n16x7\n", "'16x7' is not a number"),
        ("z:\n1\n275\n\nn/a\n", "'n/a' is not a number"),
        ("z = 1, 182,667, 469,891", "separators differ"),
        ("name = n/a\nname = 159\nname = 27\n", "line 1"),
        ("z: ?\nz: 159\nz: 27\n", "line 1"),
        ('dim 1,1 ok\ndim 2,433 ok\ndim 3,"1,182,667" ok\n', "line 3"),
        ("- x1 = 1\n- x2 = 182,667\n- x3 = 315\n", "line 2"),
        ("  dim 1  1 \n  dim 2  275 \n  dim 3  182,667 \n", "line 3"),
    ],
)
def test_doubtful_surroundings_are_refused(content, message, file):
    with pytest.raises(ValueError, match=message):
        fl.load(file(content), n=1024)


def test_a_title_may_mention_n(file):
    path = file("The vector for n = 1024:\n\n1 275 167\n")
    assert fl.load(path) == RULE
    with pytest.warns(fl.FastLatticeWarning, match="mentions n = 1024, but is read with n = 1021"):
        assert fl.load(path, n=1021) == fl.Lattice(RULE.z, 1021)


@pytest.mark.parametrize(
    "content", ["[5]", "vec![5]", "z = [5]", "int z[1] = {5};", "n = 8\nz <- c(5L)\n"]
)
def test_a_list_of_one_component(content, file):
    assert fl.load(file(content), n=8) == fl.Lattice([5], 8)


@pytest.mark.parametrize(
    "content",
    [
        "j,weight\r\n-,-\r\n1,1\r\n2,0.25\r\n3,0.125\r\n",
        "j;weight\n\u2013;1/s\n1;1\n2;0,25\n3;0,125\n",
        "real(8) :: gamma(3) = [1.d0, 2.5d-1, 0.125_dp]",
        "gamma = [1, 1//4, 1//8]",
        "gamma = {1., 2.5*^-1, 1/8}",
        "float gamma[] = {1.f, .25f, 0.125F};",
        "np.float64(1.0)\nnp.float64(0.25)\nnp.float64(0.125)\n",
        "weights:\n  - 1.0\n  - 0.25\n  - 0.125\n",
        "Weights in the range [0, 1]\n\n1\n0.25\n0.125\n",
        "Weights for (1, 2, 3)\n1\n0.25\n0.125\n",
        '1,1,"see [3, 4]"\n2,0.25,a\n3,0.125,b\n',
    ],
)
def test_weights_in_any_language(content, file):
    assert read_weights(file(content)) == [1, 0.25, 0.125]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("weight\n-\n1\n0.5\n", "line 2: '-' is not a number"),
        ("a,1\n-,-\nb,0.5\nc,0.1\n", "line 2: '-' is not a number"),
        ("j,weight\n1,1\n-,-\n", "line 3: '-' is not a number"),
        ("gamma = 1 ./ [1, 4, 9]", "computation"),
        ("gamma = [1, 2, 3].^-2", "computation"),
        ("gamma = np.sqrt([1, 4, 9])", "computation"),
        ("gamma = np.linspace(1, 0.1, 10)", "computation"),
        ("gamma = [np.sqrt(2), np.sqrt(3)]", "line 1"),
        ("a: 1\nb: 0.5 0.25\n", "line 1 has more"),
        ("Range: [0, 1]\nspot: 1\nrate: 50%\n", "has more"),
    ],
)
def test_doubtful_weights_are_refused(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_weights(file(content))


@pytest.mark.parametrize(
    "content",
    [
        'set,weight\r\n"1,2",0.6\r\n"2,3",0.3\r\n',
        "1 2\t0.6\n2 3\t0.3\n",
        "Weights of 2024\n\nset;weight\n-;-\n1,2;0,6\n;\n{2, 3};0,3\n",
        '"1,2","0,6"\n"2,3","0,3"\n',
        "i,j,k,weight\n1,2,,0.6\n2,3,,0.3\n",
        "1 2 0.6\n2 3 3/10\n",
        "1 2,0.6\n2 3,0.3\n",
        '```csv\nset,weight\n"1,2",0.6\n"2,3",0.3\n```\n',
        'order,set,weight\n2,"1,2",0.6\n2,"2,3",0.3\n',
        "id,i,j,weight\n7,1,2,0.6\n8,2,3,0.3\n",
        "1,2 0,6\n2,3 0,3\n",
        "| set | weight |\n|---|---|\n| 1, 2 | 0.6 |\n| 2, 3 | 0.3 |\n",
        "weight;set\n0,6;1,2\n0,3;2,3\n",
        "Pairs\n1 2: 0.6\n2 3: 0.3\n",
        ',set,weight\n0,"(1, 2)",0.6\n1,"(2, 3)",0.3\n',
        'set,weight,note\n"1,2",0.6,measured\n"2,3",0.3,\n',
    ],
)
def test_tables_of_projections(content, file):
    assert read_projections(file(content)) == fl.Projections({(1, 2): 0.6, (2, 3): 0.3})


@pytest.mark.parametrize(
    "content", ["order,weight\n2,3\n", "size;w\n2;3", "order 2;3", "order 2,3.0", "order 2: 3"]
)
def test_orders_among_projections(content, file):
    assert read_projections(file(content)) == fl.POD([0.0, 3.0])


@pytest.mark.parametrize("weight", ["2^-3", "2**-3", "2^(-3)", "1/2^3", "0.5*2^-2"])
def test_a_projection_may_weigh_a_power(weight):
    assert parse_projections(f"1,2:{weight} 3:1") == fl.Projections({(1, 2): 0.125, (3,): 1})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("order 0: 1", "line 1: .* no effect; orders count from 1"),
        ("1,2: 1\norder 0: 1", "line 2: .* no effect"),
        ("0,1: 1", "coordinates count from 1"),
        ("order 999999999: 1", "exceeds the limit of 10000000"),
        ("1,2: 1e-999", "0 or a positive double"),
        ("1,2: 2^-9999", "0 or a positive double"),
        ("1,2: -1", "0 or a positive double"),
        ("1,2: j^-2", "line 1: .* is read as words"),
        ("ordr 2: 0.1\n1,2: 0.5", "line 1: 'ordr 2' is not"),
        ("order two: 1\n1,2: 0.5", "line 1: 'order two' is not"),
        ("pairs: 1e-3\n1,2: 0.5", "line 1: 'pairs' is not"),
        ('"1,2",0.6\n#N/A,0.3\n', "line 2: '#N/A' is not a number"),
        ("1,2 3,1", "line 1: cannot read"),
        ('"4 5', "line 1: 5 may be a coordinate"),
        ("1,2,0.6\n2,3\n", "line 2: 3 may be a coordinate or the weight"),
        ("i,j,weight\n1,2,0.6\n3,1,\n", "line 3: cannot read"),
        ('"1,2",0.6\n"2,3",\n', "line 2: .* lacks a number"),
    ],
)
def test_no_projection_is_dropped_in_silence(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_projections(file(content), d=3)


def awkward_rules():
    """Short rules of any size, and many whose first components look like a header."""
    yield from (fl.Lattice([3, 100, 7, 9, 11], 101), fl.Lattice([2, 1000, 1, 275], 1024))
    rng = np.random.default_rng(0)
    for _ in range(150):
        n, d = int(rng.choice([1, 2, 3, 8, 101, 1024, 10**6, 2**40])), int(rng.integers(1, 21))
        z = rng.integers(0, rng.choice([n, n // 2 + 1]), d)
        start = rng.choice([0, 1, d - 2, d - 2, d]), n - 1, rng.choice([1, 2])
        z[:3] = np.where(rng.random(3) < 0.8, start, rng.integers(0, n, 3))[:d]
        yield fl.Lattice(z, n)


@pytest.mark.parametrize("form", FORMATS)
def test_every_rule_survives_every_format(form, tmp_path):
    warnings.filterwarnings("ignore", ".*seems made for another size")
    for rule in awkward_rules():
        rule.save(path := tmp_path / "rule", format=form)
        assert fl.load(path, n=rule.n) == rule
        if form == "vector":
            assert np.loadtxt(path, dtype=np.int64, ndmin=1).tolist() == rule.z.tolist()
        elif form != "npy":
            assert fl.load(path) == rule
