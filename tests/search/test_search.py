"""`fl.Search`: stepping, all scores, and steering."""

import copy
import math
import pickle
import threading
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np
import oracle
import pytest
from cases import PATHS, arguments_of, new_search, problems
from hypothesis import given
from hypothesis import strategies as st
from laziness import LAZY, TUNINGS, long_problems

import fastlattice as fl
from fastlattice import cbc
from fastlattice._search.eta.by_levels import state
from fastlattice._search.tuning import Tuning
from fastlattice.lattice import record_of

pytestmark = pytest.mark.filterwarnings("ignore:.* coordinates are constant")

PAIRS = fl.Projections({(1, 2): 1, (2, 5): 0.5, (1, 3, 4): 2, 3: 1, (4, 6): 0.1})
KERNEL = fl.Kernel(lambda x: x * x - x + 1)
VARIANTS = [
    {},
    {"criterion": "star", "weights": "j^-3", "reduction": "log:1.5"},
    {"criterion": "P6", "reduction": "log:1"},
    {"criterion": KERNEL, "reduction": "log:1"},
    {"criterion": KERNEL, "weights": fl.POD("l!", "j^-2")},
    {"n": 3**6, "weights": fl.POD("l!", "j^-2"), "reduction": "log:1"},
    {"n": 1021, "method": "classic"},
    {"n": 256, "method": "direct"},
    {"n": 1000},
    {"n": 360, "method": "direct", "criterion": "star"},
    {"weights": fl.SPOD("l!", ["j^-2", "j^-4"]), "reduction": "log:1"},
    {"weights": fl.Sum(0.01, PAIRS)},
    {"criterion": ["P2", "R1", KERNEL] * 4},
    {"embedded_from": 64},
    {"embedded_from": 64, "criterion": "R2"},
    {"start": fl.Lattice([1, 19, 27, 5, 11], 64)},
    {"start": fl.Lattice([3, 1000], 1024)},
]


def options_of(variant):
    return {"n": 1024, "d": 8, "weights": "j^-2", "criterion": "P2"} | variant


def chosen(search):
    """The merit with the best component, and the least of all."""
    components, merits = search.scores(log=True)
    z, n = search.best(), search._job.request.n
    return merits[components == min(z, n - z)].item(), components, merits


@pytest.mark.parametrize("variant", VARIANTS)
def test_stepping_gives_the_rule_of_construct(variant):
    options = options_of(variant)
    expected, search = fl.construct(**options), fl.Search(**options)
    while len(search.z) < 5:
        search.scores()
        search.take(search.best())
    assert search.rule() == expected.restrict(d=5)
    for rule in (search.copy().finish(), search.finish(), fl.Search(**options).finish()):
        assert rule == expected
        assert rule.merits == pytest.approx(expected.merits, rel=1e-9, abs=0)
        assert record_of(rule).recipe.given == record_of(expected).recipe.given


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_score_is_the_merit_of_that_rule(variant):
    options, random = options_of(variant), np.random.default_rng(0)
    search, n = fl.Search(**options), options["n"]

    def check(j, components, merits):
        assert len(set(components)) == len(components)
        for place in {merits.argmin(), *random.integers(len(merits), size=2)}:
            z = [*search.z[: j - 1], components[place], *search.z[j:]]
            expected = fl.evaluate(fl.Lattice(z, n), options["weights"], options["criterion"])
            assert merits[place] == pytest.approx(expected, rel=1e-6, abs=0)

    while len(search.z) < 7:
        check(len(search.z) + 1, *(found := search.scores()))
        search.take(n - random.choice(found[0]))
    for j in (1, 2, 4, 7):
        check(j, *(found := search.scores(j)))
        search.replace(j, random.choice(found[0]))
    check(8, *search.scores())
    rule = search.finish()
    assert rule.merit == pytest.approx(fl.evaluate(rule), rel=1e-9)


@pytest.mark.parametrize(
    "tuning", [*PATHS.values(), Tuning(by_levels=False)], ids=[*PATHS, "points"]
)
def test_scores_against_the_oracle_after_any_choices(tuning):
    rough = ["star", "P2", "sobolev", "R1.5"]

    @given(
        problems(rough + ["P8"] * tuning.by_levels, [2, 5, 16, 27, 31, 64], longest=4), st.data()
    )
    def check(problem, data):
        n, gammas, w = problem["n"], problem["gammas"], problem["w"]
        search, naive = new_search(**arguments_of(**problem), tuning=tuning), oracle.Rule(n)
        naive.z = [1]

        def compare(j, components, merits):
            assert sorted(components) == naive.candidates(w[j - 1])
            for component, merit in zip(components, merits, strict=True):
                z = [*search.z[: j - 1], component, *search.z[j:]]
                exact = oracle.merits(
                    z, n, gammas[: len(z)], problem["criterion"], problem["order"]
                )
                assert merit == pytest.approx(float(exact[-1]), rel=1e-6, abs=1e-11 * len(caught))
            return data.draw(st.sampled_from([*components, *(n - components)]))

        with warnings.catch_warnings(record=True) as caught:  # A merit of 0 has no six digits.
            warnings.simplefilter("always")
            for j in range(1, len(gammas) + 1):
                search.take(compare(j, *search.scores()))
            j = data.draw(st.integers(1, len(gammas)))
            compare(j, *search.scores(j))
        assert not caught or problem["criterion"] in ("star", "R1.5")

    check()


@pytest.mark.filterwarnings("ignore:rounding leaves|this search needs")
@given(long_problems(), TUNINGS, st.integers(0, 2**32))
def test_best_has_the_least_score_whatever_was_done_before(problem, tuning, seed):
    """The lazy search's lower bounds must survive `take`, `replace` and `copy`."""
    search, random = (
        new_search(**arguments_of(**problem), tuning=tuning),
        np.random.default_rng(seed),
    )
    n, w = problem["n"], np.array(problem["w"])
    while (j := len(search.z)) < len(w):
        action = random.choice(["best"] * 5 + ["other", "unasked", "unasked", "replace", "copy"])
        if action == "copy":
            twin = search.copy()
            search.take(search.best())
            search = twin
        elif action == "replace" and j:
            i = random.integers(1, j + 1)
            search.replace(i, random.choice(search.scores(i, log=True)[0]))
        elif action == "unasked":
            search.take(random.choice(search.copy().scores(log=True)[0]))
        else:
            search.best()
            merit, components, merits = chosen(search)
            is_free = ~np.isin(components, search.z) | (not problem["distinct"])
            assert merit <= merits[is_free if is_free.any() else ...].min() + 2e-6
            start = fl.Lattice(search.z, n) if j else None
            direct = fl.Search(**arguments_of(**problem), start=start, method="direct")
            assert search.best() == direct.best()
            search.take(search.best() if action == "best" else random.choice(components))


@pytest.mark.parametrize("criterion", ["sobolev", "R2"])
def test_an_embedded_search_stays_right_when_its_choice_is_not_taken(criterion):
    options = {
        "n": 2**10,
        "d": 60,
        "weights": "j^-2",
        "criterion": criterion,
        "embedded_from": 2**7,
    }
    search, direct = new_search(**options, tuning=LAZY), fl.Search(**options, method="direct")
    for j in range(60):
        assert search.best() == direct.best()
        z = search.best() if j % 7 < 6 else 1
        search.take(z)
        direct.take(z)
    assert search._parts.chooser.transforms < 50


def test_steps_by_hand_skip_transforms_as_construct_does():
    options = {"n": 2**16, "d": 200, "weights": "j^-2", "criterion": "sobolev"}
    stepped, whole = fl.Search(**options), fl.Search(**options)
    for _ in range(200):
        stepped.take(stepped.best())
    assert stepped.rule() == whole.finish()
    assert stepped._parts.chooser.transforms == whole._parts.chooser.transforms < 50


def test_the_papers_job_runs_through_the_loop():
    with mock.patch.object(cbc, "best", wraps=cbc.best) as best:
        rule = fl.construct(2**20, 1000, "j^-3", reduction="log:1.5")
    assert len(set(rule.w)) <= best.call_count < 50


@pytest.mark.parametrize(
    ("n", "criterion"), [(2**16, "P4"), (16381, "P6"), (2**20, "sobolev"), (10**6, "sobolev")]
)
def test_scores_have_six_digits_where_one_transform_has_not(n, criterion):
    search = fl.Search(n, 3, 1, criterion=criterion)
    search.take(1)
    components, merits = search.scores()
    for place in np.argsort(merits)[[0, 1, 2, 10, 100, 1000, 8000, -1]]:
        expected = fl.evaluate(fl.Lattice([1, components[place]], n), 1, criterion)
        assert merits[place] == pytest.approx(expected, rel=1e-6, abs=0)


def test_scores_rewind_when_a_bad_choice_has_led_to_doubles():
    gammas = [1e-20, 1e-20, 1, 1]
    search = fl.Search(4096, 4, gammas, criterion="P6", start=fl.Lattice([1, 1, 1], 4096))
    components, merits = search.scores()
    expected = oracle.merits([1, 1, 1, components[merits.argmin()]], 4096, gammas, "P6")[-1]
    assert merits.min() == pytest.approx(float(expected), rel=1e-6, abs=0)


@pytest.mark.parametrize("n", [2**12, 4000])
def test_scores_that_rounding_hides_are_upper_bounds_with_a_warning(n):
    search = fl.Search(n, 2, 1, criterion="R7", start=fl.Lattice([1], n))
    with pytest.warns(fl.FastLatticeWarning, match="coordinate 2 only as upper bounds"):
        components, merits = search.scores()
    h = np.arange(1, n)
    coefficients = np.minimum(h, n - h) ** -7.0
    for place in np.argsort(merits)[:50]:
        assert merits[place] >= math.fsum(
            coefficients * coefficients[h * components[place] % n - 1]
        )
    with pytest.warns(fl.FastLatticeWarning, match="components at j = 2 may not"):
        search.finish()


def test_scores_beyond_the_range_of_a_double():
    search = fl.Search(2**10, 400, 1, start=fl.construct(2**10, 399, 1))
    with pytest.warns(fl.FastLatticeWarning, match="pass log=True"):
        assert np.isinf(search.scores()[1]).all()
    assert search.scores(log=True)[1].min() == pytest.approx(search.finish().log_merit, abs=1e-9)


@pytest.mark.parametrize("variant", [VARIANTS[1], {"n": 1000}])
def test_a_wrong_call_is_an_error_that_changes_nothing(variant):
    options = options_of(variant)
    search, n = fl.Search(**options), options["n"]
    with pytest.raises(ValueError, match="no component yet"):
        search.rule()
    for _ in range(2):
        search.take(search.best())
    for z in (0, n, 2, n + search.best(), 2**70, 2.5, "3", None, True, [1]):
        with pytest.raises(ValueError, match=r"no candidate for coordinate 3|must be an integer"):
            search.take(z)
    for j in (0, -1, 3, 9):
        for call in (search.scores, lambda j: search.replace(j, 1)):
            with pytest.raises(ValueError, match=f"coordinate {j} has no component.*j = 1 to 2"):
                call(j)
    with pytest.raises(TypeError, match="j must be an integer"):
        search.scores(1.0)
    with pytest.raises(TypeError, match="log must be True or False"):
        search.scores(log="yes")
    with pytest.raises(ValueError, match="no candidate for coordinate 1"):
        search.replace(1, 2)
    assert search.finish() == search.finish() == fl.construct(**options)
    for call in (search.best, search.scores, lambda: search.take(1)):
        with pytest.raises(ValueError, match="all its d = 8 components"):
            call()


def test_a_lift_takes_only_lifts_and_gives_them_their_sign():
    search = fl.Search(256, 3, "j^-2", start=fl.Lattice([1, 27, 19], 64))
    assert sorted(search.scores()[0]) == [27, 37, 91, 101]
    with pytest.raises(ValueError, match="must lift the start's 27 modulo 64"):
        search.take(29)
    search.take(37)
    assert search.z.tolist() == [1, 219]
    assert (search.finish().z % 64).tolist() == [1, 27, 19]


def test_a_component_of_a_start_may_stay_although_it_is_no_candidate():
    search = fl.Search(30, 3, 1, criterion="P2", start=fl.Lattice([1, 5], 30))
    search.replace(2, -5)
    with pytest.raises(ValueError, match="share no factor with n = 30"):
        search.replace(2, 10)
    assert search.z.tolist() == [1, 25]


def test_finish_warns_of_repeats_unless_they_may_be_the_users_own():
    with pytest.warns(fl.FastLatticeWarning, match="3 of 5 components repeat"):
        fl.Search(8, 5, "j^-2", distinct=True).finish()
    search = fl.Search(64, 3, "j^-2", distinct=True)
    for _ in range(2):
        search.take(1)
    assert search.finish().z[:2].tolist() == [1, 1]


def test_either_sign_is_kept_and_rules_out_the_other():
    search = fl.Search(64, 16, "j^-2")
    search.take(-1)
    search.take(64 - search.best())
    z = search.finish().z
    assert z[:2].tolist() == [63, 64 - fl.construct(64, 2, "j^-2").z[1]]
    assert sorted(np.minimum(z, 64 - z)) == list(range(1, 32, 2))
    assert record_of(search.rule()).recipe.is_plain


@pytest.mark.parametrize("steer", [lambda s: s.take(3), lambda s: s.replace(1, 3)])
def test_a_steered_rule_is_saved_as_one_that_the_theorem_does_not_cover(steer, tmp_path):
    search = fl.Search(128, 6, "j^-2")
    for _ in range(2):
        search.take(search.best())
    steer(search)
    for rule in (search.rule(), search.finish()):
        rule.save(path := tmp_path / "rule.txt")
        for twin in (fl.load(path), pickle.loads(pickle.dumps(rule))):
            assert (twin, twin.merits.tolist()) == (rule, rule.merits.tolist())
            assert not record_of(twin).recipe.is_plain
    with pytest.raises(ValueError, match="another start"):
        fl.construct(128, 6, "j^-2", checkpoint=path)
    assert fl.construct(128, 9, "j^-2", start=rule).restrict(d=6) == rule


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("duplicate", [fl.Search.copy, copy.deepcopy])
def test_a_copy_is_independent(variant, duplicate):
    options = options_of(variant)
    search = fl.Search(**options)
    while len(search.z) < 3:
        search.take(search.best())
    twin, before = duplicate(search), search.z
    twin.take(twin.scores()[0][-1])
    steered = twin.finish()
    twin.replace(2, twin.scores(2)[0][0])
    assert search.finish() == fl.construct(**options)
    assert steered.merit == pytest.approx(fl.evaluate(steered), rel=1e-9)
    assert len(before) == 3


def test_nothing_that_it_returns_can_change_a_search():
    search = fl.Search(64, 3, 1, start=fl.Lattice([1], 64))
    components, merits = search.scores()
    expected, merits[:] = merits.copy(), 0
    for array in (components, search.z):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5
    assert search.scores()[1].tolist() == expected.tolist()
    with pytest.raises(TypeError, match="pass that as a start"):
        pickle.dumps(search)


@pytest.mark.parametrize("piece", ["folded", "new_levels", "update_and_sum"])
def test_a_search_goes_on_after_ctrl_c_within_a_step(piece):
    options = options_of({"reduction": "log:1"})
    search = new_search(**options, tuning=replace(LAZY, work_a_call=0))
    for _ in range(3):
        search.take(search.best())
    with (
        mock.patch.object(state, piece, side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        search.finish()
    assert search.finish() == fl.construct(**options)


def test_no_thread_outlives_a_call():
    before, search = threading.active_count(), fl.Search(2**20, 3, "j^-2", threads=3)
    for _ in range(3):
        search.take(search.best())
        assert threading.active_count() == before
    assert search.rule() == fl.construct(2**20, 3, "j^-2")


@pytest.mark.parametrize(("n", "criterion"), [(64, "star"), (81, "P6"), (125, "R1.5")])
def test_a_vector_whose_periods_rise_again_is_evaluated_by_levels(n, criterion):
    base = oracle.smallest_prime(n)
    z, gammas = [base**2, 1, 0, 7 * base, 11, base**2], [1, 0.5, 2, 0.3, 0.2, 0.1]
    weights = gammas if criterion == "star" else fl.POD([1, 2, 6], gammas)
    figure = fl.plot.merits(fl.Lattice(z, n), weights, criterion)
    expected = oracle.merits(z, n, gammas, criterion, None if criterion == "star" else [1, 2, 6])
    assert 10 ** figure.axes[0].lines[0].get_ydata() == pytest.approx(
        list(map(float, expected)), rel=1e-9
    )
