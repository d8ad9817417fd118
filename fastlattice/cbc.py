"""The component-by-component loop: Algorithm 2 of Kritzinger and Laimer."""

from collections.abc import Callable, Iterator

from ._engine.choice.selection import Selector
from ._engine.eta.arrays import UNKNOWN
from ._engine.eta.state import State


def steps(state: State, selector: Selector) -> Iterator[int]:
    """Take every component, yielding the count every few milliseconds or after a long step.

    Steps a) and b), the table of φ and the first η, come with the state. Components that it knows
    already (z_1, a rule to extend or to evaluate) are taken without a search.
    """
    shift = UNKNOWN
    while state.count < len(state.steps):
        state.fold()  # c) 1: η′ is the sum of the b^w parts of η
        waits = selector.advance(shift)  # c) 4 and 5: η ← η·(1 + γ·φ(k·z/n)), as far as z is clear
        yield state.count
        shift = selector.choose() if waits else UNKNOWN  # c) 2 and 3: z = argmin Ω·η′


def search(state: State, selector: Selector, report: Callable[[], None] = lambda: None) -> None:
    """Run the loop to its end, calling `report` in between."""
    for _ in steps(state, selector):
        report()
