"""Saved runs: saving one with its receipt, opening it again, and verifying it."""

from .opening import SavedRun, is_saved, open_saved
from .saving import save, save_comparison, save_run
from .verifying import Discrepancy, Verification, verify

__all__ = [
    "Discrepancy",
    "SavedRun",
    "Verification",
    "is_saved",
    "open_saved",
    "save",
    "save_comparison",
    "save_run",
    "verify",
]
