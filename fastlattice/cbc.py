"""The component-by-component loop: Algorithm 2 of Kritzinger and Laimer. Every search runs it.

Its three objects come from three folders of `_search/`. In the paper's search η is stored by
*levels*, which group the points k by gcd(k, n). Each step then leads to its kernel as follows.

    c) 1  eta.fold        eta/by_levels/fold.py; a formula in opening.py may give the first fold
    c) 2  product()       product/by_levels.py, then product/small.py or product/blocked.py
    c) 3  chooser.argmin  choice/lazy.py shortlists, and choice/proof.py takes the least exact sum
    c) 4  eta.update      eta/by_levels/update.py. The update is deferred: `passes.update_and_sum`
                          makes it during the next step, in one pass with that step's first sums.

Step a), the table of ω, is made when η first needs it. The closing formula, which gives the merit,
is in `merits.py`. For any other n or weights, each folder has a twin named `by_points`.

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
        # A shortcut: this loop again, compiled, in choice/batch.py. It makes the small steps up to
        # the next fold, which in a reduced search are most of them.
        chooser.run_batch()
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
