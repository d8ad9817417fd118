"""A table with one damaged cell, or with something added, is refused or gives the same values."""

import random
import re
import warnings
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import pytest

import fastlattice as fl
from fastlattice.cli import main
from fastlattice.formats.projections import read_projections
from fastlattice.formats.weights import read_weights

N = 2**14
INPUTS = Path(__file__).parents[1] / "data" / "inputs"
NAMES = ["rate", "vol", "spot price", "strike", "term", "barrier", "coupon"]
DAMAGES = ["", "#REF!", "n/a", "?", "#NV", "#ЗНАЧ!", "-", "NaN", "None", "k.A.", "unknown", "12%"]
READERS = {
    "weights": read_weights,
    "orders": lambda path: read_weights(path, of_orders=True),
    "vector": lambda path: fl.load(path, n=N).z.tolist(),
    "projections": lambda path: read_projections(path).weights,
}
HEADERS = {  # for labels, an index, and the values
    "weights": [("name", "j", "weight"), ("Größe", "Nr", "Faktor"), None],
    "orders": [("name", "order", "Gamma"), ("nom", "ordre", "poids"), None],
    "vector": [("name", "j", "z"), ("Name", "Koordinate", "Komponente"), None],
    "projections": [("set", "", "weight"), ("Menge", "Nr", "Gewicht"), None],
}


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, whose last column holds the values unless there is only one row."""

    header: list | None
    rows: list
    separator: str

    def text(self):
        def cell(text):
            return f'"{text}"' if self.separator == "," and "," in text else text

        lines = [self.header] * bool(self.header) + self.rows
        return "".join(self.separator.join(map(cell, line)) + "\n" for line in lines)


def sheets(kind):
    """Every shape of table, each with the values that it holds."""
    rng = random.Random(kind)
    for separator, words in product([",", ";", "\t", " ", "|"], HEADERS[kind]):
        count, (name, index, value) = rng.randint(4, 7), words or ("", "", "")
        values = [round(rng.uniform(0.5, 1) / j**2, 4) for j in range(1, count + 1)]
        if kind == "vector":
            values = [1, *rng.sample(range(N // 4 + 1, N // 2, 2), count - 1)]
        cells = [str(each).replace(".", "," if separator == ";" else ".") for each in values]
        counting, word = [str(j) for j in range(1, count + 1)], "order " * (kind == "orders")
        if kind == "projections":
            sets = rng.sample([(i, j) for j in range(3, 8) for i in range(2, j)], count)
            values, (first, second) = dict(zip(sets, values, strict=True)), zip(*sets, strict=True)
            shapes = [
                {name: [f"{i},{j}" for i, j in sets]},
                {"i": list(map(str, first)), "j": list(map(str, second))},
                {"entries": [f"{i},{j}:" for i, j in sets]},
            ][: 2 + (separator == " " and not words)]
        else:
            names = [each.replace(" ", "_") if separator == " " else each for each in NAMES]
            labels = [f"{word or 'x'}{j}" for j in counting]
            shapes = [{}, {index: counting}, {name: names[:count]}, {name: labels}]
            shapes.append({index: counting, name + " ": names[:count]})
            header = [f"x{j}" for j in counting] if words else None
            yield Sheet(header, [cells], separator), values
            yield Sheet(header and [name, *header], [["run", *cells]], separator), values
        for columns in shapes:
            header = words and [*map(str.strip, columns), value]
            rows = [list(row) for row in zip(*columns.values(), cells, strict=True)]
            yield Sheet(header, rows, separator), values


def damaged(sheet):
    """All changes of one cell, but for a blank that only cuts a bare list short at one end."""
    for i, row in enumerate(sheet.rows):
        for place, damage in product(range(len(row)), DAMAGES):
            is_bare = not sheet.header and sheet.separator == " " and len(sheet.rows) == 1
            is_last = (i, place) == (len(sheet.rows) - 1, len(row) - 1)
            is_end = (len(row) == 1 and (is_last or (i == 0 and not sheet.header))) or (
                len(sheet.rows) == 1 and is_last and not sheet.header
            )
            if damage or not (is_bare or is_end):
                rows = [each.copy() for each in sheet.rows]
                rows[i][place] = damage
                yield replace(sheet, rows=rows)


def extended(sheet, values):
    """With a heading, a note, a sum or an index."""
    rows, width = sheet.rows, len(sheet.rows[0])
    total = f"{sum(values.values() if isinstance(values, dict) else values):.6g}"
    total = total.replace(".", "," if sheet.separator == ";" else ".")
    for place, text in product(
        range(len(rows) + 1), ["Market", "Source: pilot run 3", "Teil 2 von 3"]
    ):
        for new in ([[text]], [[text, *[""] * (width - 1)]], [[""] * width, [text]]):
            yield replace(sheet, rows=[*rows[:place], *new, *rows[place:]])
    for label in ("Total", "Totals", "Summe", "Σ", "All", ""):
        if len(rows) > 1:
            row = [label, *[""] * (width - 2), total] if width > 1 else [total]
            yield replace(sheet, rows=[*rows, row])
            yield replace(sheet, rows=[*rows, [""] * width, row])
        else:
            yield replace(
                sheet, header=sheet.header and [*sheet.header, label], rows=[[*rows[0], total]]
            )
    for first, name in product((0, 1), ("", "id", "Zeile")):
        if (len(rows) > 1 or sheet.header) and (name or sheet.separator != " "):
            numbered = [[str(first + i), *row] for i, row in enumerate(rows)]
            yield replace(sheet, header=sheet.header and [name, *sheet.header], rows=numbered)


def reading(kind, sheet, path):
    """The values; None if the file is refused, or draws a warning that names a line."""
    path.write_text(sheet.text(), "utf-8")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", ".* sums the others")
            return READERS[kind](path)
    except (ValueError, fl.FastLatticeWarning) as error:
        assert re.search(r"line \d+", str(error)), sheet.text()  # noqa: PT017
        return None


@pytest.mark.parametrize("kind", READERS)
def test_a_changed_table_is_refused_or_gives_the_same_values(kind, tmp_path):
    path, wrong = tmp_path / "table.csv", []
    for sheet, values in sheets(kind):
        assert reading(kind, sheet, path) == values, sheet.text()
        changes = [*random.Random(0).sample(list(damaged(sheet)), 20), *extended(sheet, values)]
        wrong += [
            each.text() for each in changes if reading(kind, each, path) not in (None, values)
        ]
    assert wrong == []


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "input.txt").write_text(content, "utf-8")
        return path

    return write


FIVE, VECTOR = [1, 0.5, 0.25, 0.125, 0.05], [1, 275, 167, 403, 195]
PAIRS = {(1, 2): 0.6, (1, 3): 0.25, (2, 3): 0.125}
RESULTS = {  # The values, or what the error says.
    "appended.txt": ("vector", "line 2: 'z.append.195.' may be a computation"),
    "blank-cell.csv": ("weights", "line 7: 'barrier,' lacks a number"),
    "decimal-commas.csv": ("vector", VECTOR),
    "divided.txt": ("weights", "line 2: 'g = g / 10' may be a computation"),
    "error-code.txt": ("weights", "line 4: '#NV' is not a number"),
    "fortran.txt": ("weights", FIVE),
    "named-row.csv": ("weights", FIVE),
    "note-below-names.csv": ("weights", FIVE),
    "note-below.csv": ("weights", FIVE),
    "numbered-projections.csv": ("projections", {(2, 3): 0.6, (3, 4): 0.25, (4, 5): 0.125}),
    "order-zero.csv": ("orders", [1, 0.5, 0.25]),
    "projections-as-dict.txt": ("projections", PAIRS),
    "row-with-index.csv": ("weights", FIVE),
    "sections.csv": ("weights", "line 6: 'Contract,' lacks a number.*if it is a heading"),
    "settings.txt": ("weights", FIVE),
    "squared.txt": ("weights", "line 1: the list is part of a computation"),
    "title-with-a-number.txt": ("weights", "line 1: '5 weights .* may be a value"),
    "title-with-a-version.txt": ("projections", PAIRS),
    "totals.csv": ("weights", "line 7 may sum the others"),
    "unsorted-index.csv": ("weights", [8, 5, 2, 1]),
    "vector-from-r.csv": ("vector", VECTOR),
    "weight-first.csv": ("projections", PAIRS),
}


@pytest.mark.parametrize("name", RESULTS)
def test_files_as_users_bring_them(name):
    kind, expected = RESULTS[name]
    read = (lambda path: fl.load(path, n=1024).z.tolist()) if kind == "vector" else READERS[kind]
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            read(INPUTS / name)
    else:
        assert read(INPUTS / name) == expected


@pytest.mark.parametrize(
    "content",
    [
        "g = [1, 0.5, 0.25, 0.125]\nprint(g)",
        "import numpy as np\ng = np.array([1, 0.5, 0.25, 0.125])\nnp.savetxt('g.txt', g)\n",
        "gamma = [1, 0.5, 0.25, 0.125]  # guessed",
        "w <- c(1, 0.5, 0.25, 0.125)\nprint(w)\nlength(w)",
        "g = [1 0.5 0.25 0.125]';\ndisp(g)",
        "weights = [\n    1,\n    0.5,\n    0.25,\n    0.125,\n]\n",
        '{\n "weights": [1, 0.5, 0.25, 0.125],\n "name": "w"\n}',
        "g = np.array([1, 0.5, 0.25, 0.125], dtype=float)",
        "torch.tensor([1, 0.5, 0.25, 0.125])",
        "gamma: list[float] = [1, 0.5, 0.25, 0.125]",
        "const double w[4] = {1, 0.5, 0.25, 0.125};",
        "The weights w = (1, 0.5, 0.25, 0.125) were guessed. We use w for all runs.",
        '{\n  "rate": 1,\n  "vol": 0.5,\n  "spot": 0.25,\n  "term": 0.125\n}\n',
        "weights:\n  rate: 1\n  vol: 0.5\n  spot: 0.25\n  term: 0.125\n",
        "[weights]\nrate = 1\nvol = 0.5\nspot = 0.25\nterm = 0.125\n",
        "name\tweight\nrate\t1\nvol\t0.5\nspot\t0.25\nterm\t0.125\n\t\nNote: guessed\t\n",
        "nom;poids\ntaux;1\nvol;0,5\nspot;0,25\nterme;0,125\n;\nRemarque : estimé;\n",
        "1\n0.5\n0.25\n0.125\n\nSource: pilot run\n",
        "1\n0.5\n0.25\n0.125\n\nguessed\n",
        "j,gamma\n1,1\n2,0.5\n3,0.25\n4,0.125\nSource: pilot run\n",
        "j gamma\n1 1\n2 0.5\n3 0.25\n4 0.125\n\nRun 3 of the pilot, May 2024\n",
        'name,weight\nrate,1\nvol,0.5\nspot,0.25\nterm,0.125\n\n"Source: pilot run, 2024",\n',
        "name,weight\nrate,1\nvol,0.5\nspot,0.25\nterm,0.125\n\nSource: pilot run, May 2024\n",
        "name,weight\nrate,1\nvol,0.5\nspot,0.25\nterm,0.125\nNote: guessed,\n",
        "Gewicht;1;0,5;0,25;0,125",
        "gamma\t1\t0.5\t0.25\t0.125\n",
        "gamma 1 0.5 0.25 0.125",
        "   a    b     c      d\n0  1.0  0.5  0.25  0.125\n",
        "Unnamed: 0,a,b,c,d\n0,1,0.5,0.25,0.125",
        "X,rate,vol,spot,term\n1,1,0.5,0.25,0.125",
        "x,y,z,t\n1,0.5,0.25,0.125",
        "Table 3\n1\n0.5\n0.25\n0.125\n",
        "Asian option, 4 dimensions\n1\n0.5\n0.25\n0.125\n",
        "Weights for 2024\n1 0.5 0.25 0.125\n",
        "The final weights\n1 0.5 0.25 0.125\n",
        "Version 2\n1 1\n2 0.5\n3 0.25\n4 0.125\n",
        "a,1\nb,0.5\nc,0.25\nd,0.125\n,\n* estimated,\n",
        "a  1\nb  0.5\nc  0.25\nd  0.125\nName: w, dtype: float64\n",
        "g = Float32[1.0f0, 0.5f0, 0.25f0, 0.125f0]\nplot(g)",
        '"my weights",1,0.5,0.25,0.125\n',
        "gamma_j,1,0.5,0.25,0.125\n",
        "γ: 1, 0.5, 0.25, 0.125",
        "  1.0000000000000000D+00  5.0000000000000000D-01  2.5D-01 1.25d-1\n",
        "1 1.0D0\n2 0.5D0\n3 0.25D0\n4 .125D0\n",
        "1,0D+00\n5,0D-01\n2,5D-01\n1,25D-01\n",
        '"x"\n"1" 1\n"2" 0.5\n"3" 0.25\n"4" 0.125\n',
        '"","x"\n"1",1\n"2",0.5\n"3",0.25\n"4",0.125\n',
        '"V1" "V2" "V3" "V4"\n"1" 1 0.5 0.25 0.125\n',
        ",0,1,2,3\n0,1,0.5,0.25,0.125\n",
        ";a;b;c;d\n0;1;0,5;0,25;0,125\n",
        "a,b,c,d\n1,0.5,0.25,0.125\n",
        ",0\nrate,1\nvol,0.5\nspot,0.25\nterm,0.125\n",
        "0    1.000\n1    0.500\n2    0.250\n3    0.125\ndtype: float64\n",
        "0    1.000\n1    0.500\n2    0.250\n3    0.125\nName: w, dtype: float64\n",
        "   weight\n0   1.000\n1   0.500\n2   0.250\n3   0.125\n",
        "Weights of the model,\n,\nname,weight\nrate,1\nvol,0.5\nspot,0.25\nterm,0.125\n",
        "Weights of the model\n\n1\n0.5\n0.25\n0.125\n",
        "Run 7, 2024-05-01\nname,weight\nrate,1\nvol,0.5\nspot,0.25\nterm,0.125\n",
        "sep=;\nj;w\n1;1\n2;0,5\n3;0,25\n4;0,125\n",
        "name,weight\nrate,1\nvol,0.5\n,\nspot,0.25\nterm,0.125\n",
        "name,weight,unit\n-,-,-\nrate,1,%\nvol,0.5,%\nspot,0.25,EUR\nterm,0.125,y\n",
        "Koordinate;Gewicht\n2;0,5\n1;1\n4;0,125\n3;0,25\n",
        "interest rate 1\nvol 0.5\nspot price 0.25\nterm 0.125\n",
        "name,weight\nmean,1\nsigma,0.5\ns,0.25\nn,0.125\n",
        "N: 4096\nrate: 1\nvol: 0.5\nspot: 0.25\nterm: 0.125\n",
        "j,weight\nno.,factor\n1,1\n2,0.5\n3,0.25\n4,0.125\n",
        ",,1\n,,0.5\n,,0.25\n,,0.125\n",
        "weight,,\n1,,\n0.5,,\n0.25,,\n0.125,,\n",
        "| name | w |\n|:--|--:|\n| a | 1 |\n| b | 0.5 |\n| c | 0.25 |\n| d | 0.125 |\n",
        "% weights\n% from run 3\n1\n0.5\n0.25\n0.125\n% end\n",
    ],
)
def test_what_has_one_reading_is_read(content, file):
    assert read_weights(file(content)) == [1, 0.5, 0.25, 0.125]


@pytest.mark.parametrize(
    "code",
    [
        "g = LIST\ng = [x/2 for x in g]",
        "g = np.array(LIST)\ng /= g.sum()",
        "g = np.array(LIST)\ngamma = g**2",
        "g = LIST\ng.reverse()",
        "g = LIST\ng.sort(); print(g)",
        "g = LIST\ng += [0.1]",
        "g = LIST\ndel g[0]",
        "g = LIST\ng[0] = x",
        "g = LIST; g = g.^2;",
        "g <- c(1, 0.5, 0.25, 0.125) %>% sqrt()",
        "g <- c(1, 0.5, 0.25, 0.125) |> sqrt()",
        "g = np.array(LIST) // 2",
        "g = sqrt.(LIST)",
        "g = Sqrt[{1, 0.5, 0.25, 0.125}]",
        "g = list(map(sqrt, LIST))",
        "g = LIST + [x]",
        "g = LIST * k",
        "g = k * LIST",
        "g = np.cumprod(\n  LIST\n)",
        "g = (np.array(LIST)\n   * 2)",
        "g = np.array(LIST).cumsum()",
        "g = LIST\n  .map(x => x*x)",
        "g = LIST\npush!(g, 0.1)",
        "g = LIST\nrandom.shuffle(g)",
        "vector<double> g{1, 0.5, 0.25, 0.125};\ng.push_back(0.1);",
        "double g[] = {1, 0.5, 0.25, 0.125};\nfor (auto& x : g) x *= x;",
        "g = LIST\nprint(g**2)",
        "g = LIST\ng/10",
        "g = LIST if a else b",
        "g = [*LIST, x]",
        "[x**2 for x in LIST]",
        "g = [x**2 for x in (1, 0.5, 0.25, 0.125)]",
        "g = np.array(LIST)**2",
        "g = LIST\ng = g[::-1]",
        "g = LIST.^2",
        "g <- c(1, 0.5, 0.25, 0.125)\ng <- c(g, 0.1)",
        "g = 0.1 .* LIST",
        "g = np.power(LIST, 2)",
        "g = np.array(LIST) @ A",
        "g = [1 0.5 0.25 0.125];\ng(end+1) = a;",
        "gamma = w[LIST]",
        "g = LIST[:3]",
        "g = np.repeat(LIST, 2)",
        "g = LIST - a",
        "g = LIST -a",
        "g = LIST/k",
        "g = [a, LIST]",
        "g = [LIST, a]",
        "for x in LIST:\n    w.append(x*x)",
    ],
)
def test_code_that_computes_on_its_list_is_refused(code, file):
    with pytest.raises(ValueError, match=r"line \d.* computation"):
        read_weights(file(code.replace("LIST", "[1, 0.5, 0.25, 0.125]")))


@pytest.mark.parametrize(
    "content",
    [
        "weight\n1\n\n0.25\n0.125\n",
        'weight\n1\n""\n0.25\n',
        "Gewicht\n1\n#WERT!\n0,25\n",
        "#DIV/0!\n0.5\n0.25\n",
        "1\n0.5\n#N/D\n",
        "1\n0.5\n#¡VALOR!\n",
        "1\n0.5\n####\n0.1\n",
        "1\n0.5\n0.25\n#####\n",
        "########\n1\n0.5\n0.25\n",
        "1\n0.5\nErr:502\n",
        "rate = 1\nvol = 0.5\nspot = 0.25\ntol = 1e-6\n",
        "abs_tol: 0.001\nrate: 1\nvol: 0.5\nspot: 0.25\n",
        "name;Gewicht\na;1\nb;0,5\nc;0,25\nGesamt;1,75\n",
        "name,w\na,1\nb,0.5\nc,0.25\nTOTAL (all),1.75\n",
        "Total,1.75\na,1\nb,0.5\nc,0.25\n",
        "name,w\na,1\nb,0.5\nc,0.25\nAverage,0.583\n",
        "rate = 1\nvol = 0.5\nspot = 0.25\nn = 1024\n",
        "Punkte = 1024\nrate = 1\nvol = 0.5\nspot = 0.25\n",
        "seed: 7\nrate: 1\nvol: 0.5\nspot: 0.25\n",
        "4 Gewichte\n1\n0,5\n0,25\n0,125\n",
        "4\tweights\n1\n0.5\n0.25\n0.125",
        "rate =\nvol = 0.5\nspot = 0.25\n",
        "rate = 1\nvol = 0.5\nspot =\n",
        "rate: 1\nvol: 0.5\nspot: tbd\n",
        '{\n  "rate": null,\n  "vol": 0.5,\n  "spot": 0.25\n}\n',
        "2,5\n1,8\n3,2\n4,1\n",
        "name,weight\nMarket,\nrate,1\nvol,0.5\n",
        "name,weight\nrate,high\nvol,0.5\nspot,0.25\n",
        "name,weight\nrate,1\nvol,0.5\nspot,low\n",
        "weights:\n  - 1\n  -\n  - 0.25\n",
        "id,weight\n7,high\n9,low\n",
        "name,weight\nrate,1\nvol,0.5\n,\nspot,\n",
        "name,weight\nrate,\n,\nvol,0.5\nspot,0.25\n",
        "name,weight\na,1\nb,0,5\nc,0.25\n",
        "name,weight\na,1,0\nb,0,5\nc,0,25\n",
        "a,b,c,d\n1,0.5,0.25\n",
        "j\n1\n2\n3\n",
        'w\n""\n1\n0.5\n',
        "rate vol spot\n1 1 0.5 0.25\n",
        "Weights, version 2\nrate 1\nvol 0.5\nspot 0.25\n",
        "Weights for 3\nrate 1\nvol 0.5\nspot 0.25\n",
        "rate,1\nvol,0.5\nMarket total,1.5\nspot,0.25\n",
        "shifts = 16\nrate = 1\nvol = 0.5\nspot = 0.25\n",
        "rate,1\nvol,0.5\nspot,0.25\nMedian,0.5\n",
        "rate: high\nvol: 0.5\nspot: 0.25\n",
        "a,1\nb,0.5\nc,0.25\n\nTrial,3\n",
        "g = [1, 0.5, , 0.125]",
        "g = [1, 0.5, None, 0.125]",
        "g = [1 0.5 0.25 0.125];\ng(2) = 0.3;",
    ],
)
def test_what_is_left_over_is_refused_with_its_line(content, file):
    with pytest.raises(ValueError, match=r"line \d"):
        read_weights(file(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3,0.6\n2,3,4,0.25\n", "line 1: the first column may number the rows"),
        ("Zeile,a,b,Gewicht\n1,2,3,0.6\n2,3,4,0.25\n", "line 2: the first column may number"),
        ("i,j,weight\n1,2,0.6\n3,,0.25\n1,3,0.1\n", "line 3: .* may lack a coordinate"),
        ("importance,i,j\n6,1,2\n4,1,3\n", "line 2: any column may hold the weights"),
        ("X,i,j,w\n1,2,3,0.6\n2,3,4,0.25\n", "line 2: the first column may number"),
        ("w = {(1, 2): 0.6,\n (1, 3): 0.25}\nw.pop(u)", "line 3 may be a computation"),
        (",2: 0.6\n1,3: 0.25\n", "line 1"),
    ],
)
def test_a_coordinate_is_neither_gained_nor_lost(content, message, file):
    with pytest.raises(ValueError, match=message):
        read_projections(file(content))


@pytest.mark.parametrize(
    "content",
    [
        "{(1,2):0.6,(1,3):0.25,(2,3):0.125}",
        "Weights\n{(1, 2): 0.6, (1, 3): 0.25, (2, 3): np.float64(0.125)}",
        "w: dict = {\n  (1, 2): 0.6,  # pairs\n  (1, 3): 0.25,\n  (2, 3): 0.125,\n}\nprint(w)\n",
        '{"1,2": 0.6, "1,3": 0.25, "2,3": 0.125}',
        "Version: 2\n1,2: 0.6\n1,3: 0.25\n2,3: 0.125\n",
        "2024-05-01\n1,2: 0.6\n1,3: 0.25\n2,3: 0.125\n",
        "order,i,j,w\n2,1,2,0.6\n2,1,3,0.25\n2,2,3,0.125\n",
        "Gewicht;a;b\n0,6;1;2\n0,25;1;3\n0,125;2;3\n",
        "0.6 1 2\n0.25 1 3\n0.125 2 3\n",
    ],
)
def test_projections_that_have_one_reading(content, file):
    assert read_projections(file(content)) == fl.Projections(PAIRS)


def test_a_refusal_blames_the_note_and_not_a_good_row(file):
    with pytest.raises(
        ValueError, match=r"line 4: 'guessed' lacks a number.*begin the line with #"
    ):
        read_weights(file("name,weight\nrate,1\nvol,0.5\nguessed\n"))


@pytest.mark.parametrize("command", ["construct", "plan", "compare", "evaluate"])
def test_a_command_says_what_it_has_read(command, capsys, monkeypatch):
    monkeypatch.chdir(INPUTS)
    rule = ["decimal-commas.csv"] if command == "evaluate" else ["--start", "decimal-commas.csv"]
    weights = ["--weights", "@note-below.csv", "--order-weights", "@order-zero.csv"]
    more = ["--plus", "--projection-weights", "@weight-first.csv", "--criterion", "P2"]
    assert main([command, *rule, "-n", "1024", *weights, *more]) == 0
    said = "".join(capsys.readouterr())
    assert " 5 from lines 2 to 6 of decimal-commas.csv: 1, 275, ..., 195\n" in said
    assert "weights      5 from lines 2 to 6 of note-below.csv: 1, 0.5, ..., 0.05\n" in said
    assert "orders       3 from lines 2 to 5 of order-zero.csv: 1, 0.5, 0.25\n" in said
    assert "projections  3 from lines 2 to 4 of weight-first.csv: {1,2}: 0.6, {1,3}: 0.25," in said


@pytest.mark.parametrize(
    "content",
    [
        "#####\n# weights\n#####\n1\n0.5\n0.25\n#####\n",
        "1\n0.5\n0.25\n\n#####\n",
        "rate,1\nvol,0.5\nspot,0.25\n#####\n",
        "1,rate,1\n2,vol,0.5\n3,tolerance,0.25\n",
    ],
)
def test_a_banner_is_no_cell_and_an_indexed_row_is_no_setting(content, file):
    assert list(read_weights(file(content))) == [1, 0.5, 0.25]
