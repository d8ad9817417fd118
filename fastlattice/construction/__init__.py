"""`construct`: check what is asked for, run the search, and report on it.

It owns the recipe and the checkpoint of a search. It may import `cbc`, `merit`, `lattice` and what
lies below them.
"""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from .._base.checks import flag, one_of, warn
from .._base.files import PathLike
from .._base.limits import require_memory, thread_count, threads_that_fit
from .._base.pool import Pool
from .._base.primes import prime_power
from .._base.progress import progress_bar
from .._base.signals import stopping_cleanly
from .._base.types import Floats, Integers
from .._engine.choice.embedded import EmbeddedSelector
from .._engine.choice.lifts import Lifts
from .._engine.choice.selection import FastSelector, Selector
from .._engine.eta.state import FIRST_UNIT, State
from .._engine.footprint import memory_of
from .._engine.omega.order import GroupOrder
from .._record import Recipe, Record
from ..cbc import search, steps
from ..criteria import Criterion
from ..kernel import Kernel
from ..lattice import Lattice, with_record
from ..merit import RESOLUTION, merits_of
from ..reduction import Reduction
from ..weights import Weights
from ._checkpoint import Checkpoint
from ._doubts import warn_of_repeats, warn_of_rounding
from ._recipe import is_former_default, is_lift, make_recipe, problems_of

_STEP_OVERHEAD = 2**8  # in points: what a step costs however small it is
_KNOWN_STEP = 0.2  # the cost of a step without its search


def construct(
    n: int,
    d: int,
    weights: Weights,
    *,
    criterion: str | Kernel = "star",
    reduction: Reduction = "auto",
    method: str = "fast",
    distinct: bool | None = None,
    embedded_from: int | None = None,
    start: Lattice | None = None,
    checkpoint: PathLike | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Lattice:
    """Construct a rank-1 lattice rule, component by component.

    Parameters
    ----------
    n : int
        The number of points: b^m for a prime b, at most 2^40.
    d : int
        The number of coordinates.
    weights : number, sequence, function of j, text or POD
        Text is a formula such as ``"j^-3"``, ``"1/(j+1)^2"`` or ``"0.9^j"``, or a list such as
        ``"1,0.5,0.25"``. Coordinates count from j = 1.
    criterion : str or Kernel, optional
        ``"star"``, ``"P2"``, ``"P4"``, ``"P6"``, ``"P8"``, ``"sobolev"``, ``"R<α>"``, or
        ``fl.Kernel(omega)``.
    reduction : str, sequence or function of j, optional
        The indices w_j that confine component j to the multiples of b^w_j. ``"none"`` is standard
        CBC, ``"log:c"`` is floor(c·log_b j), and ``"aggressive"`` reduces as far as costs little
        merit. ``"auto"`` reduces only where the search would take noticeably long.
    method : {"fast", "direct"}, optional
        ``"direct"`` sums each candidate on its own, in time O(n²), and finds the same vector.
    distinct : bool, optional
        Take the best candidate that is not yet used, up to sign, while any is left. By default
        it is True under ``"auto"``, and False under every other reduction.
    embedded_from : int, optional
        Make the rule good at every size b^l from this one up to n.
    start : Lattice, optional
        A rule of n points whose components are the first of the new one. A rule of a smaller power
        of b is lifted: its components keep their values modulo its size, and so all its points.
    checkpoint : path, optional
        A file that keeps the progress. The same call resumes from it.
    threads : int, optional
        By default, as many as the job may use. The result does not depend on it.
    progress : bool, optional
        Show a bar with the time left on standard error.

    Examples
    --------
    >>> import fastlattice as fl
    >>> rule = fl.construct(2**10, 6, "j^-3", reduction="log:1.5")
    >>> rule.z.tolist(), rule.w.tolist(), round(rule.merit, 7)
    ([1, 378, 396, 184, 360, 296], [0, 1, 2, 3, 3, 3], 0.0626937)
    """
    order = GroupOrder(*prime_power(n))
    recipe, figure = make_recipe(
        order, d, weights, criterion, reduction, distinct, embedded_from, start
    )
    direct = one_of("method", method, ("fast", "direct")) == "direct"
    threads, progress = thread_count(threads), flag("progress", progress)
    given, lifts = np.empty(0, np.int64) if start is None else start.z, None
    if start is not None and is_lift(start, order):  # All lifts of the first component tie.
        given, lifts = start.z[:1], Lifts(start.z, start.n, order)
    store = None if checkpoint is None else Checkpoint(checkpoint, order.n, recipe, start)
    if store:
        is_former = partial(
            is_former_default, order, asked=recipe, reduction=reduction, distinct=distinct
        )
        given = store.resume(given, is_former)
        recipe = replace(store.recipe, function=recipe.function)
    *smaller, problem = problems = problems_of(order, recipe, figure)
    advice = "use a smaller n" + (", or POD weights of lower order" if recipe.weights.order else "")
    needed = memory_of(problems, len(given), direct, lifts is not None)
    require_memory(needed, f"a search at n = {n}", advice)
    if (constant := int(np.searchsorted(recipe.w, order.m))) < d:
        warn(
            f"from j = {constant + 1} on, the reduction leaves one value of the {order.n}, so "
            "those coordinates are constant; use less reduction or a larger n"
        )

    with ExitStack() as stack:
        pool = stack.enter_context(Pool(threads_that_fit(threads, needed)))
        if store:
            stack.enter_context(stopping_cleanly())
        show = stack.enter_context(progress_bar(len(recipe.w), progress))
        shares = _work_shares(problem.periods, len(given))
        state = State(problem, order.shifts(given) if len(given) else FIRST_UNIT, pool)
        selector = (
            EmbeddedSelector(state, smaller, steps, direct, recipe.distinct, lifts)
            if smaller or lifts
            else (Selector if direct else FastSelector)(state, distinct=recipe.distinct)
        )
        rule_so_far = partial(_rule_so_far, state, recipe, figure, given, lifts)

        def report() -> None:
            show(state.count, len(recipe.w), shares[state.count])
            if store and store.is_due(state.count):
                store.save(rule_so_far())

        try:
            search(state, selector, report)
        finally:
            if store and store.is_behind(state.count):
                store.save(rule_so_far())
    rule = rule_so_far()
    warn_of_rounding(state, rule, figure.log_certain_terms(recipe.weights))
    if distinct:
        warn_of_repeats(rule, None if lifts else start)
    return rule


def _work_shares(periods: Integers, known: int) -> Floats:
    """The share of the work done after each count of steps, of which reduced ones cost less."""
    costs = periods + float(_STEP_OVERHEAD)
    costs[:known] *= _KNOWN_STEP
    totals = np.concatenate(([0.0], np.cumsum(costs)))
    return totals / totals[-1]


def _rule_so_far(
    state: State, recipe: Recipe, criterion: Criterion, given: Integers, lifts: Lifts | None
) -> Lattice:
    z = state.group.components(state.steps["shift"][: state.count], recipe.w[: state.count])
    z = lifts.with_signs(z) if lifts else z
    z[: len(given)] = given  # with their own signs
    merits, errors = merits_of(state, criterion, recipe.weights)
    unresolved = int(np.flatnonzero(errors > RESOLUTION).max(initial=-1)) + 1
    return with_record(z, state.group.n, Record(recipe, merits, unresolved))
