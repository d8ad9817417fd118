"""Rank-1 lattice rules by the reduced fast component-by-component construction."""

from . import bounds
from ._checks import FastLatticeWarning
from ._version import __version__
from .construction import construct
from .discrepancy import star_discrepancy
from .integration import Estimate, integrate
from .lattice import Lattice, load
from .merit import evaluate
from .weights import POD

__all__ = [
    "POD",
    "Estimate",
    "FastLatticeWarning",
    "Lattice",
    "__version__",
    "bounds",
    "construct",
    "evaluate",
    "integrate",
    "load",
    "star_discrepancy",
]
