"""How much memory a state and its search take."""

from .omega.harmonic import Harmonic
from .omega.kernels import Bernoulli
from .omega.order import NaturalOrder
from .problem import Problem

_DOUBLE = 8


def memory_of(problems: list[Problem], known: int = 0, direct: bool = False) -> int:
    """The bytes that a search takes at its peak. An embedded one runs two for each size."""
    copies = 2 if len(problems) > 1 else 1
    return copies * sum(peak_bytes(problem, max(known, 1), direct) for problem in problems)


def peak_bytes(problem: Problem, known: int, direct: bool = False) -> int:
    """An estimate from above, given that the first `known` components need no search."""
    order, omega, w = problem.order, problem.omega, problem.w
    entries, words = order.starts[-1 - int(w[0])], 2 if omega.has_pairs else 1
    table, values = words * entries, words * entries * problem.rows
    phases = [values + (table if isinstance(order, NaturalOrder) else 0)]
    if not isinstance(omega, Bernoulli | Harmonic):
        phases.append((4 if order.n & (order.n - 1) == 0 else 24) * order.n)  # NumPy's transform
    if w[-1] > w[0]:
        phases.append(values + values * order.starts[-2 - int(w[0])] // entries)
    if known < len(w):
        searched = order.starts[-1 - int(w[known])]
        spectra = _search_doubles(problem, int(w[known]), direct)
        folding = 1.5 if w[-1] > w[known] else 1.0
        phases.append(int(values * searched // entries * folding) + spectra)
    # Padding, and the threads' batches while they are not small beside the rest.
    arrays = _DOUBLE * (table + max(phases))
    return arrays * 21 // 20 + min(arrays // 2, 2**25) + 256 * len(w)


def _search_doubles(problem: Problem, w: int, direct: bool) -> int:
    order = problem.order
    entries, top = order.starts[-1 - w], order.sizes[-1 - w]
    if direct:
        return 32 * top
    # Two spectra, and those scores that find no room in the place of the lower levels' spectra.
    correlator = 2 * entries + max(2 * top - entries, 0)
    if top + 3 > entries:  # A lone level is padded to twice its size.
        correlator *= 2
    # A smooth ω makes the scores too alike for one transform, and the split one comes on top.
    return 2 * correlator + 16 * entries if problem.omega.alpha > 2 else correlator
