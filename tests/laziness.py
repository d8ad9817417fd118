"""What makes even a small search lazy, and problems that are long enough for that to matter."""

from dataclasses import replace

from cases import ordinary_weights, problems
from hypothesis import strategies as st

from fastlattice._search.tuning import Tuning

WILD = st.sampled_from([0.0, 1e-30, 1e-12, 1e-6, 1e-3, 0.05, 1.0, 1.0, 40.0, 1e6, 1e30])
LAZY = Tuning(
    fft_cost=1e6,
    fft_cost_a_candidate=1e6,
    trial_from=0,
    turns_from=0,
    halves_from=0,
    common_rise_at=6,
    common_rise_steps=1,
    common_rise_candidates=2,
    most_wasted=1000,
    most_fresh=500,
    longest_pause=1,
)
"""Transforms are very dear, and no mechanism waits for a large size."""
TUNINGS = st.builds(
    lambda **changes: replace(LAZY, **changes),
    active_size=st.sampled_from([1, 2, 3, 8, 512]),
    small_up_to=st.sampled_from([0, LAZY.small_up_to]),
    work_a_call=st.sampled_from([0, 1, LAZY.work_a_call]),
)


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
