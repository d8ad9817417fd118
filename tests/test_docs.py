"""The examples in the README and the manual. pytest runs those in docstrings itself."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from fastlattice.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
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
        elif language == "console":
            for example in code.split("$ fastlattice ")[1:]:
                command, _, shown = example.partition("\n")
                capsys.readouterr()
                assert main(shlex.split(command)) == 0
                printed = "".join(capsys.readouterr())
                assert not shown or checker.check_output(shown, printed, flags), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
