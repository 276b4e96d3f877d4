"""A rule language and interpreter for regulations that run on data.

The names in `__all__` are the public API, which docs/python.md describes. They are imported on first
use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .app.api import RuleSet, load
    from .app.reading import ReadOptions
    from .dsl.messages import IstmoError, Problem
    from .interpreter.results import Finding, Result, Table

__version__ = "0.1.0"
__all__ = ["Finding", "IstmoError", "Problem", "ReadOptions", "Result", "RuleSet", "Table", "load"]

_HOMES = {
    "Finding": ".interpreter.results",
    "IstmoError": ".dsl.messages",
    "Problem": ".dsl.messages",
    "ReadOptions": ".app.reading",
    "Result": ".interpreter.results",
    "RuleSet": ".app.api",
    "Table": ".interpreter.results",
    "load": ".app.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
