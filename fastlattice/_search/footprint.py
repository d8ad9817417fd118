"""How much memory an η by levels and its search take."""

from .._base.primes import transforms_fast
from .._base.types import Integers
from .omega.layout import NaturalLayout
from .problem import Problem

_DOUBLE = 8


def takes_turns(problem: Problem, entries: int) -> bool:
    """Whether, in double-double, the table of ω and the spectra of η take turns in memory.

    The table is then made again after each transform, which is worth it only for a large search.
    """
    return entries >= problem.tuning.turns_from


def transforms_in_halves(problem: Problem, step: int) -> bool:
    """Whether a step transforms the top level and the others in turn.

    That saves three eighths of the memory. It suits a large step that is the only one searched in
    its period, since no other could use the top level's spectrum of ω.
    """
    w, omega, layout = problem.folds, problem.omega, problem.layout
    is_large = layout.starts[-1 - int(w[step])] >= problem.tuning.halves_from
    if not is_large or omega.has_low_words or omega.takes_a_transform or omega.may_be_smooth:
        return False
    is_alone = (step + 1 == len(w) or w[step + 1] > w[step]) and (step < 2 or w[step - 1] < w[step])
    *lower, top = layout.sizes[: len(layout.sizes) - int(w[step])]
    return bool(is_alone) and max(lower, default=1) > 1 and transforms_fast(top)


def transform_bytes(n: int) -> int:
    """What one of NumPy's real transforms of size n takes, with its input and result."""
    return _DOUBLE * (4 if n & (n - 1) == 0 else 24) * n


def memory_of(problems: list[Problem], given: Integers, direct: bool, is_embedded: bool) -> int:
    """The bytes that a search takes at its peak. An embedded one runs two for each size."""
    if not is_embedded:
        return peak_bytes(problems[0], given, direct)
    bounds = _DOUBLE * problems[-1].layout.starts[-1] * 4  # with their outlooks and a step's ratios
    return bounds + 2 * sum(peak_bytes(problem, given[:1], direct) for problem in problems)


def peak_bytes(problem: Problem, given: Integers, direct: bool = False) -> int:
    """An estimate from above, for a search whose first components are `given`."""
    layout, omega, w, known = problem.layout, problem.omega, problem.folds, max(len(given), 1)
    opens = problem.opening and (len(given) == 0 or given[0] in (1, layout.n - 1))
    # Doubles for each entry:
    table = 2 if omega.has_low_words and not omega.is_exact else 1
    values = (2 if omega.has_low_words else 1) * problem.rows

    first = int(w[1 if opens else 0])
    entries = layout.starts[-1 - first]
    phases = [entries * (values + table * (2 if isinstance(layout, NaturalLayout) else 1))]
    if w[-1] > first:
        phases.append(entries * values + layout.starts[-2 - first] * (values + table))
    for step in range(known, min(known + 2, len(w))):  # The later ones take no more.
        phases.append(_search_doubles(problem, step, table, values, direct))
    if omega.takes_a_transform:
        others = max(phases) if omega.has_low_words and takes_turns(problem, entries) else phases[0]
        phases.append(others + transform_bytes(layout.n) // _DOUBLE)
    # Padding, and the threads' batches while they are not small beside the rest.
    arrays = _DOUBLE * max(phases)
    return arrays * 21 // 20 + min(arrays // 2, 2**25) + 256 * len(w)


def _search_doubles(problem: Problem, step: int, table: int, values: int, direct: bool) -> int:
    layout, omega, w = problem.layout, problem.omega, int(problem.folds[step])
    entries, top = layout.starts[-1 - w], layout.sizes[-1 - w]
    held = entries * (values + table) + top // _DOUBLE  # with the mask of `distinct`
    if direct:
        return held + 32 * top
    if transforms_in_halves(problem, step):
        return held + top
    spectra = 2 * entries if top + 3 > entries else entries  # A lone level is padded.
    # The spectra of ω stay through a fold, which takes room for the new η.
    folding = (
        entries * values + (entries - top) * (values + table) + spectra
        if w < problem.folds[-1]
        else 0
    )
    if top <= problem.tuning.small_up_to:
        held += 4 * spectra  # for the product of small sizes
    if omega.may_be_smooth:  # The split transform comes on top.
        return held + 4 * spectra + 16 * entries
    if omega.has_low_words and takes_turns(problem, entries):
        in_doubles = entries * (problem.rows + 1) + 2 * spectra
        return max(held + spectra, held - entries * table + 2 * spectra, in_doubles, folding)
    return max(held + 2 * spectra, folding)
