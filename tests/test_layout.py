"""The shape of the package: its public names, and the direction of its imports."""

import ast
import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import fastlattice as fl

ROOT = Path(fl.__file__).parent

CIRCULANTS = "grid", "copies", "blocked", "small", "split", "divisors"
# A module may import from its own layer and from those before it.
LAYERS = [
    *("_base", "_base.system", "_base.compiler", "_base.progress"),
    *(
        "_search.ties _search.tuning _search.omega",
        "_search.merits _search.problem _search.footprint",
    ),
    *("weights kernel", "criteria", "reduction _record"),
    " ".join(f"_search.product.{name}" for name in CIRCULANTS),
    *("_search.eta", "_search.product", "_search.choice", "cbc", "_search.choice.embedded"),
    "_search",
    "points products formats",
    "lattice",
    *("merit", "construction"),
    "bounds discrepancy integration qmc",
    "plot cli __main__ __init__",
]
TOOLS = ("_base", "_base.system", "_base.compiler")
ONLY_TOOLS = ("_search.omega", "weights", "points")


def imports():
    """For each module of the package, the modules of the package that it imports."""
    parts = {path: path.relative_to(ROOT).with_suffix("").parts for path in ROOT.rglob("*.py")}
    names = {path: ".".join(each).removesuffix(".__init__") for path, each in parts.items()}
    for path, name in names.items():
        package, found = ".".join(["fastlattice", *parts[path][:-1]]), set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    inner = f"{target}.{alias.name}".removeprefix("fastlattice.")
                    found.add(inner if inner in names.values() else inner.rpartition(".")[0])
        yield name, found - {""}


def layer_of(name):
    """The rank and the name of the innermost layer that holds a module."""
    parts = ((rank, part) for rank, layer in enumerate(LAYERS) for part in layer.split())
    holders = [(rank, part) for rank, part in parts if f"{name}.".startswith(f"{part}.")]
    return max(holders, key=lambda holder: len(holder[1]))


def test_imports_point_one_way():
    graph = dict(imports())
    graphlib.TopologicalSorter(graph).prepare()
    assert graph["cbc"] == {"_search.eta", "_search.product", "_search.choice"}
    for name, targets in graph.items():
        rank, home = layer_of(name)
        for target in targets:
            assert layer_of(target)[0] <= rank, (name, target)
            assert home not in ONLY_TOOLS or layer_of(target)[1] in (home, *TOOLS), (name, target)


def test_the_manual_maps_every_folder_and_names_only_files_that_exist():
    page = (ROOT.parent / "docs" / "architecture.md").read_text("utf-8")
    named = set(re.findall(r"(?<![\w/.])((?:\w\w+/)+(?:\w+\.py)?|\w+\.py)(?![\w/.]\w)", page))
    folders = {f"{path.parent.relative_to(ROOT).as_posix()}/" for path in ROOT.glob("*/**/*.py")}
    assert folders <= named
    trees = ROOT, ROOT.parent / "tests", ROOT.parent / "bench"
    paths = [path.as_posix() for tree in trees for path in tree.rglob("*.py")]
    assert [name for name in named if not any(f"/{name}" in path for path in paths)] == []


def test_public_names():
    classes = (
        "POD SPOD Box Estimate FastLatticeWarning Fit Kernel Lattice Normal Projections Search Sum"
    )
    others = "__version__ bounds construct evaluate fit integrate korobov load star_discrepancy"
    assert fl.__all__ == f"{classes} {others}".split()
    assert all(hasattr(fl, name) for name in fl.__all__)


def test_compiled_code_has_no_assignment_expressions():
    """Numba mistakes their values for temporaries."""
    for path in ROOT.rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if {"compiled", "inlined", "subroutine"} & set(
                map(ast.unparse, getattr(node, "decorator_list", []))
            ):
                assert not any(isinstance(part, ast.NamedExpr) for part in ast.walk(node)), (
                    node.name
                )
