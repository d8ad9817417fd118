"""Weights: how much each coordinate, and each set of coordinates, matters.

It owns the forms in which weights are given, and their checked table. It imports the tools only.
"""

from ._entries import first_entries
from ._formula import Formula
from ._orders import WIDE, is_one_order
from ._table import WeightTable, formula_of, product_weights, resolve_weights
from ._terms import (
    AnyTable,
    ProjectionTable,
    SPODTable,
    Terms,
    Weights,
    resolve_any,
    table_difference,
)
from .kinds import POD, SPOD, Projections, Sum

__all__ = [
    "POD",
    "SPOD",
    "WIDE",
    "AnyTable",
    "Formula",
    "ProjectionTable",
    "Projections",
    "SPODTable",
    "Sum",
    "Terms",
    "WeightTable",
    "Weights",
    "first_entries",
    "formula_of",
    "is_one_order",
    "product_weights",
    "resolve_any",
    "resolve_weights",
    "table_difference",
]

# Pickles name these classes by this module, wherever they are written.
for _kind in (POD, SPOD, Projections, Sum):
    _kind.__module__ = __name__
