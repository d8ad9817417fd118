"""The command in a shell: redirections, closed streams and narrow consoles."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import fastlattice as fl

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices")


@pytest.fixture
def shell(tmp_path):
    """Run a line in which `fl` is the command, and `build` constructs a small rule."""

    def run(line):
        prelude = f"""fl() {{ "{sys.executable}" -m fastlattice "$@"; }}
            build() {{ fl construct -n '2**10' -d 3 --weights 'j**-2' --reduction none "$@"; }}
        """
        command = ["bash", "-o", "pipefail", "-c", prelude + line]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert "Traceback" not in result.stderr
        assert "Exception" not in result.stderr
        return result

    return run


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/3", "link"])
@pytest.mark.parametrize(("redirection", "kept"), [(">>", "earlier\n"), (">", "")])
def test_a_log_behind_a_descriptor_is_kept(shell, tmp_path, name, redirection, kept):
    (tmp_path / "log").write_text("earlier\n")
    (tmp_path / "link").symlink_to("/proc/self/fd/1")
    shell(f"(echo before; build -o {name}; echo later) {redirection}log 3>&1")
    text = (tmp_path / "log").read_text()
    assert text.startswith(f"{kept}before\n# lattice\n")
    assert text.endswith("\n1\n275\n179\nlater\n")


@pytest.mark.parametrize("trouble", ["2>&1 | head -c 1", "2>&-", "2>/dev/full", ">&- 2>&- <&-"])
def test_trouble_with_a_stream_never_costs_the_result(shell, tmp_path, trouble):
    assert shell(f"build --progress -o r.txt {trouble}").returncode == 0
    assert fl.load(tmp_path / "r.txt").z.tolist() == [1, 275, 179]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("build >&-", "standard output is closed"),
        ("fl plan -n 8 -d 2 --weights 1 >&-", "standard output is closed"),
        ("build -o /dev/stdout >&-", "cannot write /dev/stdout"),
        ("build >/dev/full", "No space left"),
        ("build -o /dev/full >&-", "275\n179\n"),
        ("fl construct -n x 2>&-", ""),
    ],
)
def test_a_result_with_nowhere_to_go_is_an_error(shell, line, message):
    result = shell(line)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_bar_suits_a_cp1252_console(python):
    command = "-m fastlattice construct -n 8 -d 3 --weights 1 --reduction 0,3,3 --progress"
    err = python(*command.split(), env={**os.environ, "PYTHONIOENCODING": "cp1252"}).stderr
    assert "coordinates are constant" in err
    assert err.isascii()
    assert "\\u" not in err


def test_every_message_is_ascii():
    for path in Path(fl.__file__).parent.rglob("*.py"):
        source = path.read_text("utf-8")
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in set(nodes) - docstrings:
            if isinstance(node, ast.Constant) and not str(node.value).isascii():
                assert ast.get_source_segment(source, node).isascii(), (path, node.lineno)
