"""The shape of the package: its public names, and the direction of its imports."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import fastlattice as fl

ROOT = Path(fl.__file__).parent

# A module may import from its own layer and from those before it.
LAYERS = [
    "_version _types _checks _limits _cgroups _signals _streams _primes _series _files _student",
    "_engine",
    "weights criteria reduction _auto _record",
    "points products formats _summation",
    "lattice",
    "cbc _posing _request _checkpoint _progress merit construction",
    "bounds _tractability _sizing discrepancy integration qmc",
    "plot cli __main__ __init__",
]


def imports():
    """For each module of the package, the modules of the package that it imports."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.rglob("*.py")
    }
    for name, path in paths.items():
        package, found = ".".join(["fastlattice", *name.split(".")[:-1]]), set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = resolve_name("." * node.level + (node.module or ""), package)
                found |= {target, *(f"{target}.{alias.name}" for alias in node.names)}
        yield name, {module.removeprefix("fastlattice.") for module in found} & paths.keys()


def test_imports_point_one_way():
    rank = {name: index for index, layer in enumerate(LAYERS) for name in layer.split()}
    graph = dict(imports())
    graphlib.TopologicalSorter(graph).prepare()
    assert "_engine.state" in graph["cbc"]
    for name, targets in graph.items():
        for target in targets:
            assert rank[target.split(".")[0]] <= rank[name.split(".")[0]], (name, target)


def test_public_names():
    names = "POD Estimate FastLatticeWarning Lattice __version__ bounds construct evaluate"
    assert fl.__all__ == [*names.split(), "integrate", "load", "star_discrepancy"]
    assert all(hasattr(fl, name) for name in fl.__all__)
