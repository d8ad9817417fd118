"""`pytest bench`: hold the fitted rule to its targets for the error, the interval and the cost."""

import numpy as np
import pytest

import fastlattice as fl

from . import fitted, peaks
from .peak_integrands import PEAKS

TUNED = fitted.GROUPS["tuned on"]
"""A mean depends on the mix of integrands, so its target is for these. The others hold for all."""


@pytest.mark.parametrize(("budget", "limit"), [(2**10, 0.6), (2**14, 0.35), (2**17, 0.2)])
def test_error(budget, limit):
    errors = fitted.errors(budget), fitted.sobol_errors(budget)
    assert np.exp(fitted.log_ratios(*errors, TUNED).mean()) <= limit
    assert np.exp(fitted.log_ratios(*errors, fitted.ALL).max()) <= 4


def test_half_width():
    logs = fitted.log_ratios(fitted.half_widths(2**14), fitted.sobol_errors(2**14), TUNED)
    assert np.exp(logs.mean()) <= 1


def test_coverage():
    for each, far, warned in fitted.coverages().values():
        assert np.mean(list(each.values())) >= 0.95
        assert {name: share for name, share in each.items() if share < 0.88} == {}
        assert far <= 0.005
        assert warned <= 0.01


def test_evaluations_to_a_tolerance():
    assert np.exp(np.mean([list(fitted.log_savings(n).values()) for n in fitted.RUNS])) <= 0.5


@pytest.mark.parametrize("d", [1, 2, 3, 4])
def test_a_loose_tolerance(d):
    found = [
        fl.integrate(lambda x: np.exp(x.prod(axis=1)), over=d, rtol=1e-2, rng=seed)
        for seed in range(100)
    ]
    assert max(each.evaluations for each in found) <= 500


@pytest.mark.parametrize("name", PEAKS)
def test_error_on_a_peak(name):
    assert peaks.relative_error(name) <= PEAKS[name].limit


def test_intervals_on_peaks():
    warned, missed, far = peaks.shares(peaks.runs().values())
    assert (warned <= 0.1, missed <= 0.05, far <= 0.01) == (True, True, True)
