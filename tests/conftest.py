import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("agg")
settings.register_profile(
    "quick",
    max_examples=int(os.environ.get("EXAMPLES", "60")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture
def python(tmp_path):
    """Run Python in a new process, in an empty folder, and return the finished process."""

    def run(*arguments, check=True, env=None, **options):
        result = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            timeout=300,
            **options,
        )
        assert not check or result.returncode == 0, result.stderr
        return result

    return run


@pytest.fixture
def published():
    """The folder of published vectors, which are not ours to ship."""
    beside = Path(__file__).parents[2] / "shared" / "published"
    folder = Path(os.environ.get("PUBLISHED_VECTORS", beside))
    if not folder.is_dir():
        pytest.skip("set PUBLISHED_VECTORS to a folder of vectors from QMCSoftware/LDData")
    return folder
