"""What makes even a small search lazy, and problems that are long enough for that to matter."""

import warnings
from contextlib import contextmanager

import pytest
from cases import ordinary_weights, problems
from hypothesis import strategies as st

from fastlattice._search import footprint
from fastlattice._search.choice import by_levels as search
from fastlattice._search.choice import common_rise
from fastlattice._search.choice import lazy as fast
from fastlattice._search.choice.embedded import chooser as embedded
from fastlattice._search.choice.embedded import lower_bounds as floors
from fastlattice._search.product import small
from fastlattice.construction._searches import _TunedRun

WILD = st.sampled_from([0.0, 1e-30, 1e-12, 1e-6, 1e-3, 0.05, 1.0, 1.0, 40.0, 1e6, 1e30])
SETTINGS = st.tuples(st.sampled_from([1, 2, 3, 8, 512]), st.sampled_from([0, small.SMALL]))


@contextmanager
def forced(watched=512, small_size=small.SMALL):
    """Make transforms very dear. Yields the searches that ran."""
    steps, searches = _TunedRun.steps, []

    def listed(run, pool):
        found = steps(run, pool)
        searches.append(run.search)
        return found

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this search needs")
        patch.setattr(_TunedRun, "steps", listed)
        patch.setattr(fast, "_WATCHED", watched)
        patch.setattr(fast, "TRANSFORM_COST", 1e6)
        patch.setattr(search, "small_cost", lambda _: 1e6)
        patch.setattr(fast, "_TRIAL_FROM", 0)
        patch.setattr(small, "SMALL", small_size)
        patch.setattr(embedded, "_LONGEST_PAUSE", 1)
        patch.setattr(floors, "_MOST_WASTED", 1000)
        patch.setattr(floors, "_MOST_FRESH", 500)
        patch.setattr(footprint, "_TURNS_FROM", 0)
        patch.setattr(footprint, "_HALVES_FROM", 0)
        patch.setattr(common_rise, "_MEASURE_AT", 6)
        patch.setattr(common_rise, "_FEWEST_STEPS", 1)
        patch.setattr(common_rise, "_FEWEST_CANDIDATES", 2)
        yield searches


@st.composite
def long_problems(draw, sizes=(64, 81, 101, 256, 343, 509, 1024), **options):
    """Some dozens of steps with few folds, under falling, rising, equal or wild weights."""
    drawn, d = draw(problems(sizes=sizes, **options)), draw(st.integers(8, 40))
    power, scale = draw(st.sampled_from([-6, -3, -2, -1, 0, 1])), draw(ordinary_weights) or 1e-3
    gammas = [scale * j**power for j in range(1, d + 1)]
    for j in draw(st.lists(st.integers(0, d - 1), max_size=3)):
        gammas[j] = draw(WILD)
    folds = draw(st.lists(st.integers(0, d), max_size=2))
    return drawn | {"gammas": gammas, "w": [sum(j >= at for at in folds) for j in range(d)]}
