"""Why a figure is what it is."""

from .derive import explain_cell, explain_figure
from .steps import Derivation, Listing, Step

__all__ = ["Derivation", "Listing", "Step", "explain_cell", "explain_figure"]
