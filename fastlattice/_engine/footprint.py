"""How much memory a state and its search take."""

from .omega.harmonic import Harmonic
from .omega.kernels import Truncated
from .omega.layout import NaturalLayout
from .problem import Problem

_DOUBLE = 8
_TURNS_FROM = 2**22


def takes_turns(entries: int) -> bool:
    """Whether, while η is in pairs, the table of ω and η's spectra take turns in memory.

    The table is then made again after each transform, which is worth it only for a large search.
    """
    return entries >= _TURNS_FROM


def transform_bytes(n: int) -> int:
    """What one of NumPy's real transforms of size n takes, with its input and result."""
    return _DOUBLE * (4 if n & (n - 1) == 0 else 24) * n


def memory_of(
    problems: list[Problem], known: int = 0, direct: bool = False, lifts: bool = False
) -> int:
    """The bytes that a search takes at its peak. An embedded one runs two for each size."""
    if len(problems) == 1 and not lifts:
        return peak_bytes(problems[0], max(known, 1), direct)
    floors = _DOUBLE * problems[-1].layout.starts[-1] * 4  # with their outlooks and a step's ratios
    return floors + 2 * sum(peak_bytes(problem, 1, direct) for problem in problems)


def peak_bytes(problem: Problem, known: int, direct: bool = False) -> int:
    """An estimate from above, given that the first `known` components need no search."""
    layout, omega, w = problem.layout, problem.omega, problem.w
    # Doubles for each entry:
    table = 2 if omega.has_pairs and not omega.is_exact else 1
    values = (2 if omega.has_pairs else 1) * problem.rows

    entries = layout.starts[-1 - int(w[0])]
    phases = [entries * (values + table * (2 if isinstance(layout, NaturalLayout) else 1))]
    if w[-1] > w[0]:
        phases.append(entries * values + layout.starts[-2 - int(w[0])] * (values + table))
    if known < len(w):
        phases.append(_search_doubles(problem, int(w[known]), table, values, direct))
    if isinstance(omega, Truncated) and not isinstance(omega, Harmonic):  # It takes a transform.
        others = max(phases) if omega.has_pairs and takes_turns(entries) else phases[0]
        phases.append(others + transform_bytes(layout.n) // _DOUBLE)
    # Padding, and the threads' batches while they are not small beside the rest.
    arrays = _DOUBLE * max(phases)
    return arrays * 21 // 20 + min(arrays // 2, 2**25) + 256 * len(w)


def _search_doubles(problem: Problem, w: int, table: int, values: int, direct: bool) -> int:
    layout, omega = problem.layout, problem.omega
    entries, top = layout.starts[-1 - w], layout.sizes[-1 - w]
    held = entries * (values + table) + top // _DOUBLE  # with the mask of `distinct`
    if direct:
        return held + 32 * top
    spectra = 2 * entries if top + 3 > entries else entries  # A lone level is padded.
    if top <= 2**16:
        held += 4 * spectra  # for the product of small sizes
    if omega.may_be_smooth:  # The split transform comes on top.
        return held + 4 * spectra + 16 * entries
    if omega.has_pairs and takes_turns(entries):
        in_doubles = entries * (problem.rows + 1) + 2 * spectra
        return max(held + spectra, held - entries * table + 2 * spectra, in_doubles)
    return held + 2 * spectra
