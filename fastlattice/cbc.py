"""The component-by-component loop: Algorithm 2 of Kritzinger and Laimer."""

from collections.abc import Callable

from ._engine.choice.selection import Selector
from ._engine.eta.state import State
from ._engine.eta.steps import UNKNOWN


def search(state: State, selector: Selector, report: Callable[[], None] = lambda: None) -> None:
    """Take every component, calling `report` between steps.

    Steps a) and b), the table of φ and the first η, come with the state. Components that it knows
    already (z_1, a rule to extend or to evaluate) are taken without a search.
    """
    while state.count < len(state.steps):
        state.fold()  # c) 1: η′ is the sum of the b^w parts of η
        if not selector.run_ahead():  # the same steps, compiled, once η′ is small
            shift = state.next_shift
            if shift == UNKNOWN:
                shift = selector.choose()  # c) 2 and 3: z = argmin Ω·η′
            state.update(shift)  # c) 4 and 5: η ← η·(1 + γ·φ(k·z/n))
        report()
