"""Pages for people: the report of a run or of a comparison, and a rule set's methodology.

Each is one HTML file that asks nothing of the network. The drawing and template libraries are imported on first use.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...dsl.model import Program
    from ...interpreter.comparison.compare import Comparison
    from ...interpreter.results import Result


def report(subject: Result | Comparison) -> str:
    """A run or a comparison as the text of one HTML file, to be saved as UTF-8."""
    from ...interpreter.comparison.compare import Comparison
    from ...interpreter.results import Result

    if not isinstance(subject, Result | Comparison):
        raise TypeError(f"report takes the result of a run or a comparison, and not {type(subject).__name__}")
    return run_report(subject) if isinstance(subject, Result) else diff_report(subject)


def run_report(result: Result, *, data: str = "") -> str:
    """`data` names the folder or workbook that was read."""
    from .page import render
    from .run_page import run_page

    return render(run_page(result, data))


def diff_report(comparison: Comparison, *, data: str | tuple[str, str] = "") -> str:
    from .diff_page import diff_page
    from .page import render

    return render(diff_page(comparison, data))


def document(program: Program, other: Program | None = None) -> str:
    """The methodology of `program`; with `other`, the redline that leads from the one to the other."""
    from .doc_page import doc_page
    from .page import render

    return render(doc_page(program, other))


changes_report = document
