"""The component-by-component loop: Algorithm 2 of Kritzinger and Laimer. Every search runs it.

Its three objects lie in three folders of `_search/`. Each has one form for an η that is stored by
levels, as in the paper's search, and one for an η that is stored point by point.

    step  object   by levels: the method, and its kernel
    c) 1  eta      eta/by_levels/state.py: fold       eta/by_levels/fold.py: folded
    c) 2  product  product/by_levels.py: __call__     product/blocked.py, or product/small.py
    c) 3  chooser  choice/lazy.py: argmin             choice/proof.py: prove
    c) 4  eta      eta/by_levels/state.py: update     eta/by_levels/update.py: update_block

Step a), the table of ω, is made when η first needs it. Step c) 5, the merit, is in `merits.py`.

The paper's kernel is φ = 1 + ω. Its factor 1 + γ·φ is (1 + γ)·(1 + γ′·ω) with γ′ = γ/(1 + γ), so
under `star` the search runs with ω and γ′.
"""

from collections.abc import Iterator

from ._search.choice import Chooser
from ._search.eta import Eta
from ._search.product import Product


def steps(eta: Eta, product: Product, chooser: Chooser) -> Iterator[int]:
    """Add the remaining components to η, and yield their count every so often."""
    while eta.count < eta.d:
        eta.fold()  # c) 1: η′ is the sum of the b^w_j parts of η
        z = best(eta, product, chooser)  # c) 2 and 3
        eta.update(z)  # c) 4: η ← η·(1 + γ_j·ω(k·z/n))
        chooser.run_batch()  # a shortcut: more such steps, while they need nothing from Python
        yield eta.count


def best(eta: Eta, product: Product, chooser: Chooser) -> int:
    """The component that adds the least to the merit. η must be folded."""
    if eta.count == 0:  # b) All units give the first coordinate the same points, so it takes 1.
        return eta.n // eta.period % eta.n
    z = chooser.by_lower_bounds()  # a shortcut: earlier scores may still prove the winner
    if z is None:
        scores = product()  # c) 2: T = Ω·η′, the score of every candidate
        z = chooser.argmin(scores)  # c) 3
    if eta.needs_more_digits(z):
        eta.rewind()  # It is built again in double-double.
        return best(eta, product, chooser)
    return z
