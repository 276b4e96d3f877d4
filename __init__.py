"""A rule language and interpreter for regulations that run on data.

The names in `__all__` are the public API, which docs/python.md describes. They are imported on first
use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .app.api import RuleSet, load
    from .app.comparing.api import readings
    from .app.explaining import Explanation, explain
    from .app.reading import ReadOptions
    from .app.receipts import Discrepancy, Verification, save, verify
    from .app.reports import report
    from .app.sweep.answer import Failure
    from .app.sweep.api import Sweep, sweep
    from .app.witnessing import Witness, witness
    from .dsl.messages import IstmoError, Problem, speaking
    from .interpreter.comparison.compare import Comparison, compare
    from .interpreter.comparison.differences import Difference
    from .interpreter.comparison.readings import Readings
    from .interpreter.explanation import Step
    from .interpreter.results import Finding, Result, Table

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "Difference",
    "Discrepancy",
    "Explanation",
    "Failure",
    "Finding",
    "IstmoError",
    "Problem",
    "ReadOptions",
    "Readings",
    "Result",
    "RuleSet",
    "Step",
    "Sweep",
    "Table",
    "Verification",
    "Witness",
    "compare",
    "explain",
    "load",
    "readings",
    "report",
    "save",
    "speaking",
    "sweep",
    "verify",
    "witness",
]

_HOMES = {
    ".app.api": ("RuleSet", "load"),
    ".app.comparing.api": ("readings",),
    ".app.explaining": ("Explanation", "explain"),
    ".app.reading": ("ReadOptions",),
    ".app.receipts": ("Discrepancy", "Verification", "save", "verify"),
    ".app.reports": ("report",),
    ".app.sweep.answer": ("Failure",),
    ".app.sweep.api": ("Sweep", "sweep"),
    ".app.witnessing": ("Witness", "witness"),
    ".dsl.messages": ("IstmoError", "Problem", "speaking"),
    ".interpreter.comparison.compare": ("Comparison", "compare"),
    ".interpreter.comparison.differences": ("Difference",),
    ".interpreter.comparison.readings": ("Readings",),
    ".interpreter.explanation": ("Step",),
    ".interpreter.results": ("Finding", "Result", "Table"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
