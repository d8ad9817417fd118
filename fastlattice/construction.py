"""`construct`: check what is asked for, run the search, and report on it."""

import dataclasses
from contextlib import nullcontext

import numpy as np

from ._checkpoint import Checkpoint
from ._checks import MAX_D, flag, integer, one_of, thread_count, warn
from ._engine.embedded import EmbeddedSelector
from ._engine.footprint import peak_bytes
from ._engine.order import GroupOrder
from ._engine.pool import Pool
from ._engine.selection import Selector
from ._engine.state import Problem, State
from ._files import PathLike
from ._memory import require_memory
from ._primes import prime_power
from ._progress import Progress
from ._record import Recipe, Record
from ._types import Integers
from .cbc import search
from .criteria import resolve_criterion
from .lattice import Lattice, checked_rule, record_of, with_record
from .merit import RESOLUTION, merits_of, pose
from .reduction import Reduction, resolve_reduction
from .weights import Weights, resolve_weights


def construct(
    n: int,
    d: int,
    weights: Weights,
    *,
    criterion: str = "star",
    reduction: Reduction = "auto",
    method: str = "fast",
    distinct: bool = False,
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
        Text is a formula such as ``"j^-3"``, ``"0.05*j^-2"`` or ``"0.9^j"``, or a list such as
        ``"1,0.5,0.25"``. Coordinates count from j = 1.
    criterion : str, optional
        ``"star"``, ``"P2"``, ``"P4"``, ``"P6"``, ``"P8"``, ``"sobolev"``, or ``"R<α>"``.
    reduction : str, sequence or function of j, optional
        The indices w_j that confine component j to the multiples of b^w_j. ``"auto"`` reduces as
        far as costs little merit, ``"none"`` is standard CBC, and ``"log:c"`` is floor(c·log_b j).
    method : {"fast", "direct"}, optional
        ``"direct"`` sums each candidate on its own, in time O(n²), and finds the same vector.
    distinct : bool, optional
        Take the best candidate that is not yet used, up to sign, while any is left.
    embedded_from : int, optional
        Make the rule good at every size b^l from this one up to n.
    start : Lattice, optional
        A rule of n points whose components are the first of the new one.
    checkpoint : path, optional
        A file that keeps the progress. The same call resumes from it.
    threads : int, optional
        By default, as many as the process has cores. The result does not depend on it.
    progress : bool, optional
        Show a bar with the time left on standard error.

    Examples
    --------
    >>> import fastlattice as fl
    >>> fl.construct(2**10, 6, "j^-3", reduction="log:1.5")
    Lattice(n=1024, d=6, z=[1, 378, 396, 184, 360, 296], star=0.0597245)
    """
    order = GroupOrder(*prime_power(n))
    recipe = make_recipe(order, d, weights, criterion, reduction, distinct, embedded_from)
    direct, threads = (
        one_of("method", method, ("fast", "direct")) == "direct",
        thread_count(threads),
    )
    progress, given = flag("progress", progress), np.empty(0, np.int64)
    if start is not None:
        recipe, given = _extending(recipe, order, checked_rule(start, "start")), start.z
    store = None if checkpoint is None else Checkpoint(checkpoint, order.n, recipe)
    if store:
        given = store.resume(given)
    problems = problems_of(order, recipe)
    require_memory(
        memory_of(problems, len(given), direct),
        f"a search at n = {order.n}",
        "use a smaller n" + (", or POD weights of lower order" if recipe.weights.order else ""),
    )
    if (constant := int(np.searchsorted(recipe.w, order.m))) < d:
        warn(f"w_j ≥ m = {order.m} from j = {constant + 1} on, so those coordinates are constant")

    with (
        Pool(threads) as pool,
        Progress(problems[-1].periods, len(given)) if progress else nullcontext() as bar,
    ):
        state = State(
            problems[-1], order.shifts(given) if len(given) else np.zeros(1, np.int64), pool
        )
        if len(problems) > 1:
            selector: Selector = EmbeddedSelector(
                state, problems[:-1], direct=direct, distinct=distinct
            )
        else:
            selector = Selector(state, direct=direct, distinct=distinct)

        def report() -> None:
            if bar:
                bar.show(state.count)
            if store and store.is_due(state.count):
                store.save(_rule_so_far(state, order, recipe, given))

        try:
            search(state, selector, report)
        finally:
            if store and store.is_behind(state.count):
                store.save(_rule_so_far(state, order, recipe, given))
    rule = _rule_so_far(state, order, recipe, given)
    _warn_of_rounding(state, rule)
    return rule


def make_recipe(
    order: GroupOrder,
    d: int,
    weights: Weights,
    criterion: str,
    reduction: Reduction,
    distinct: bool = False,
    embedded_from: int | None = None,
) -> Recipe:
    """Check the arguments that decide the vector."""
    table, figure = (
        resolve_weights(weights, integer("d", d, 1, MAX_D)),
        resolve_criterion(criterion),
    )
    figure.search_weights(table)
    if embedded_from is not None:
        embedded_from = integer("embedded_from", embedded_from, 2, order.n)
        if order.n % embedded_from:
            raise ValueError(
                f"embedded_from must be a power of {order.base}, like n, not {embedded_from}"
            )
        if isinstance(reduction, str) and reduction == "auto":
            reduction = "none"
    w = resolve_reduction(reduction, order.base, order.m, table, figure)
    if embedded_from is not None and w.any():
        raise ValueError(
            "embedded_from does not go with a reduction, which would leave the small sizes with "
            "few values in a coordinate; use the reduction 'none' or 'auto'"
        )
    return Recipe(figure.name, table, w, flag("distinct", distinct), embedded_from)


def problems_of(order: GroupOrder, recipe: Recipe) -> list[Problem]:
    """The engine's problem for each size that the rule is to be good at, rising to n."""
    smallest, criterion = recipe.embedded_from or order.n, resolve_criterion(recipe.criterion)
    orders = [GroupOrder(order.base, m) for m in range(1, order.m) if order.base**m >= smallest]
    w = np.minimum(recipe.w, order.m)
    return [
        pose(size, criterion, recipe.weights, w, size.n // size.base**w)
        for size in [*orders, order]
    ]


def memory_of(problems: list[Problem], known: int = 0, direct: bool = False) -> int:
    """The bytes that a search takes at its peak. An embedded one runs two for each size."""
    copies = 2 if len(problems) > 1 else 1
    return copies * sum(peak_bytes(problem, max(known, 1), direct) for problem in problems)


def _extending(recipe: Recipe, order: GroupOrder, start: Lattice) -> Recipe:
    """The recipe of a rule whose first components are those of `start`."""
    if start.n != order.n:
        raise ValueError(f"start has n = {start.n} points, but n = {order.n} is asked for")
    if start.d > len(recipe.w):
        raise ValueError(f"start has {start.d} coordinates, more than d = {len(recipe.w)}")
    record = record_of(start)
    if record and not record.recipe.difference(recipe, start.d):
        return dataclasses.replace(recipe, given=min(record.recipe.given, start.d))
    if record:
        warn(
            f"start differs from this call in its {record.recipe.difference(recipe, start.d)}; "
            "its components are kept, so the result differs from that of one run"
        )
    w = np.concatenate((order.valuations(start.z), recipe.w[start.d :]))
    if recipe.embedded_from and w.any():
        raise ValueError(
            f"start has multiples of {order.base}, so it does not go with embedded_from"
        )
    if (falls := np.flatnonzero(np.diff(w) < 0)).size:
        j = falls[0] + 1
        raise ValueError(
            f"start does not fit the reduction: its component {j} has w = {w[j - 1]} factors "
            f"{order.base}, and the next would have {w[j]}, but w_j must not fall"
        )
    return dataclasses.replace(recipe, w=w, given=start.d)


def _rule_so_far(state: State, order: GroupOrder, recipe: Recipe, given: Integers) -> Lattice:
    z = order.components(state.steps["shift"][: state.count], recipe.w[: state.count])
    z[: len(given)] = given  # with their own signs
    merits, errors = merits_of(state, resolve_criterion(recipe.criterion), recipe.weights)
    unresolved = int(np.flatnonzero(errors > RESOLUTION).max(initial=-1)) + 1
    return with_record(z, order.n, Record(recipe, merits, unresolved))


def _warn_of_rounding(state: State, rule: Lattice) -> None:
    steps, record = state.steps, record_of(rule)
    chosen = (steps["mantissa"] > 0) & (state.problem.periods > 4)  # else there is one candidate
    blurred = np.flatnonzero(chosen & (steps["error"] > RESOLUTION * steps["sum"]))
    doubts = []
    if blurred.size:
        listed = ", ".join(map(str, blurred[:5] + 1)) + (", …" if len(blurred) > 5 else "")
        doubts.append(f"components at j = {listed} may not be the best")
    if record and record.unresolved:
        doubts.append(f"merits up to j = {record.unresolved} are only upper bounds")
    if doubts:
        digits = 32 if state.problem.omega.has_pairs else 16
        warn(
            f"this search needs more than the {digits} digits that it carries: {' and '.join(doubts)}"
        )
