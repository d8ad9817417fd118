"""`pytest bench`: hold the fitted rule to its targets for the error and for the coverage."""

import numpy as np
import pytest

from . import fitted


def test_error(request):
    if not (published := request.config.getoption("--published")):
        pytest.skip("needs --published")
    logs = fitted.log_ratios(published, fitted.SIZES)
    assert (np.exp(fitted.mean_over(fitted.PROBLEMS, logs)) <= [0.25, 0.4, 0.25, 0.4]).all()
    assert {name for name, each in logs.items() if np.exp(each[1]) > 2.5} == set()


def test_coverage():
    assert {name: each for name, each in fitted.coverages().items() if min(each) < 0.92} == {}
