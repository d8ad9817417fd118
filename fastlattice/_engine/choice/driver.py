"""The tuned engine's loop. `cbc.py` has the same search as the paper writes it."""

from collections.abc import Callable, Iterator

from ..eta.arrays import UNKNOWN
from ..eta.state import State
from .selection import Selector


def steps(state: State, selector: Selector) -> Iterator[int]:
    """Take every component, yielding the count every few milliseconds or after a long step.

    Components that the state knows already (z_1, a rule to extend or to evaluate) are taken without
    a search.
    """
    shift = UNKNOWN
    while state.count < len(state.steps):
        state.fold()
        # Compiled code makes whole steps, until a fold is due or one needs a large transform.
        waits = selector.advance(shift)
        yield state.count
        shift = selector.choose() if waits else UNKNOWN


def search(state: State, selector: Selector, report: Callable[[], None] = lambda: None) -> None:
    """Run the loop to its end, calling `report` in between."""
    for _ in steps(state, selector):
        report()
