"""The examples in the README and the manual. pytest runs those in docstrings itself."""

import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import fastlattice as fl
from fastlattice.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "bench" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def has_examples(page):
    return any(language not in ("", "sh") for language, _ in blocks(page))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def output_of_cpp(code):
    if not shutil.which("c++"):
        pytest.skip("needs a C++ compiler")
    Path("example.cpp").write_text(code, "utf-8")
    subprocess.run(["c++", "-O1", "example.cpp", "-o", "example"], check=True)
    return subprocess.run(["./example"], check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """A page's blocks run in turn. `console` shows `fastlattice` commands; `...` is any text."""
    monkeypatch.chdir(tmp_path)
    namespace, checker = {}, doctest.OutputChecker()
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed
            namespace = test.globs
        elif language == "sh":  # The package check covers the installation around these.
            for command in re.findall(r"bin/fastlattice (.*)", code):
                assert main(shlex.split(command)) == 0
        elif language == "cpp":
            means = [float(line) for line in output_of_cpp(code).split()]
            assert means == pytest.approx([1] * 16, abs=1e-5)
        elif language == "console":
            for example in code.split("$ fastlattice ")[1:]:
                command, _, shown = example.partition("\n")
                capsys.readouterr()
                assert main(shlex.split(command)) == 0
                printed = "".join(capsys.readouterr())
                assert not shown or checker.check_output(shown, printed, flags), printed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_citation_names_this_version():
    assert f"\nversion: {fl.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
