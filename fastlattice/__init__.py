"""Rank-1 lattice rules by the reduced fast component-by-component construction."""

from ._checks import FastLatticeWarning
from ._version import __version__
from .construction import construct
from .lattice import Lattice, load
from .merit import evaluate
from .weights import POD

__all__ = [
    "POD",
    "FastLatticeWarning",
    "Lattice",
    "__version__",
    "construct",
    "evaluate",
    "load",
]
