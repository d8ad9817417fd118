"""Rank-1 lattice rules by the reduced fast component-by-component construction."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from ._base.version import __version__

# Pickles of version 0.1 name these modules for the two classes that they held.
for _name in ("_checks", "_tractability"):
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]

# Names load on first use, so that the command is in control while Numba is imported.
_HOMES = {
    "POD": "weights",
    "SPOD": "weights",
    "Box": "integration.domains",
    "Estimate": "integration",
    "FastLatticeWarning": "_base.checks",
    "Fit": "integration.fitting",
    "Kernel": "kernel",
    "Lattice": "lattice",
    "Normal": "integration.domains",
    "Projections": "weights",
    "Search": "construction.search",
    "Sum": "weights",
    "Tractability": "bounds",
    "construct": "construction",
    "evaluate": "merit",
    "fit": "integration.fitting",
    "integrate": "integration",
    "korobov": "construction.korobov",
    "load": "lattice",
    "star_discrepancy": "discrepancy",
}
__all__ = [
    "POD",
    "SPOD",
    "Box",
    "Estimate",
    "FastLatticeWarning",
    "Fit",
    "Kernel",
    "Lattice",
    "Normal",
    "Projections",
    "Search",
    "Sum",
    "__version__",
    "bounds",
    "construct",
    "evaluate",
    "fit",
    "integrate",
    "korobov",
    "load",
    "star_discrepancy",
]

if TYPE_CHECKING:
    from . import bounds
    from ._base.checks import FastLatticeWarning
    from .construction import construct
    from .construction.korobov import korobov
    from .construction.search import Search
    from .discrepancy import star_discrepancy
    from .integration import Estimate, integrate
    from .integration.domains import Box, Normal
    from .integration.fitting import Fit, fit
    from .kernel import Kernel
    from .lattice import Lattice, load
    from .merit import evaluate
    from .weights import POD, SPOD, Projections, Sum
else:

    def __getattr__(name: str) -> object:
        if name in ("bounds", "plot", "qmc"):
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return __all__
