"""The clauses that differ, in a terminal: in brief above the figures, or side by side."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any

from ...dsl.changes import Change
from ...dsl.messages import Series, say, some
from ...dsl.model import Program
from ..terminal import text

_LISTED = 6
_SIDE_BY_SIDE = 90
"""In a narrower terminal, one text goes under the other."""


def indented(rows: Sequence[Sequence[Any]], clipped: bool = False) -> Any:
    """Columns with no headings. With `clipped`, the last is cut short rather than wrapped."""
    from rich.padding import Padding
    from rich.table import Table

    grid = Table.grid(padding=(0, 2), expand=clipped)
    for _ in rows[0][:-1]:
        grid.add_column(overflow="fold")
    grid.add_column(no_wrap=clipped, overflow="ellipsis" if clipped else "fold", ratio=1 if clipped else None)
    for row in rows:
        grid.add_row(*row)
    return Padding(grid, (0, 0, 0, 2), expand=False)


def remark(content: object, style: str = "") -> Any:
    """A line under a heading, which stays indented if it wraps."""
    return indented([[text(content, style)]])


def clauses_in_brief(changes: Sequence[Change], effective: Sequence[str]) -> Iterator[Any]:
    """If there is no room for them all, those with an effect come first."""
    formulas = [change for change in changes if change.kind == "formula"]
    chosen = {change.id for change in sorted(formulas, key=lambda change: change.id not in effective)[:_LISTED]}
    if chosen:
        rows = [[text(c.id, "cyan"), text(c.label), text(c.summary, "dim")] for c in formulas if c.id in chosen]
        yield indented(rows, clipped=True)
    if others := [change.id for change in formulas if change.id not in chosen]:
        yield remark(say("Formulas also differ in {clauses}.", clauses=some(others, 8)))
    if lesser := [change.id for change in changes if change.kind != "formula"]:
        yield remark(say("Only words or examples differ in {clauses}.", clauses=some(lesser)), "dim")


def _marked(old: str, new: str) -> tuple[Any, Any]:
    """Both texts, with the words that differ picked out."""
    words = [re.findall(r"\s+|\w+(?:\.\d+)?|.", each) for each in (old, new)]
    left, right = text(""), text("")
    for tag, a, a_end, b, b_end in SequenceMatcher(None, *words, autojunk=False).get_opcodes():
        left += text("".join(words[0][a:a_end]), "" if tag == "equal" else "red")
        right += text("".join(words[1][b:b_end]), "" if tag == "equal" else "green")
    return left, right


def _beside(change: Change, width: int) -> Any:
    from rich.padding import Padding
    from rich.table import Table

    grid = Table.grid(padding=(0, 1), expand=True)
    wide = width >= _SIDE_BY_SIDE and change.action == "changed"
    for _ in range(2 if wide else 1):
        grid.add_column(width=2, no_wrap=True)
        grid.add_column(ratio=1, overflow="fold")
    for pair in change.pairs:
        signs = text("-", "red"), text("+", "green")
        cells = [[sign, side] if side else ["", ""] for sign, side in zip(signs, _marked(*pair))]
        for row in [cells[0] + cells[1]] if wide else (cell for cell in cells if cell[0]):
            grid.add_row(*row)
    return Padding(grid, (0, 0, 0, 2))


def _reach(change: Change, programs: Sequence[Program]) -> Iterator[Any]:
    values = {name: value for program in programs for name, value in program.values.items()}
    marks = {name: output for name in change.reaches if (output := values[name].output)}
    outputs = sorted(marks, key=lambda name: not marks[name].headline)
    findings = [name for name in change.reaches if name not in marks]
    lines = [
        say("It can move the outputs {names}.", names=Series(outputs)) if outputs else say("It reaches no output.")
    ]
    lines += [say("It can move the findings {names}.", names=Series(findings))] if findings else []
    yield indented([[text(line, "dim")] for line in lines])


def clauses_side_by_side(changes: Sequence[Change], programs: Sequence[Program], width: int) -> Iterator[Any]:
    """Changes of formula first."""
    formulas = sum(change.kind == "formula" for change in changes)
    yield ""
    if not changes:
        yield text(say("No clause differs."), "bold")
        return
    counts = {"count": len(changes), "formulas": formulas, "others": len(changes) - formulas}
    yield text(say("Clauses that differ: {count}. In a formula: {formulas}. In words or examples: {others}.", **counts))
    for change in sorted(changes, key=lambda change: change.kind != "formula"):
        yield ""
        yield text(change.id, "bold cyan") + text(f"  {change.label}", "bold")
        yield _beside(change, width)
        if change.kind == "formula":
            yield from _reach(change, programs)
