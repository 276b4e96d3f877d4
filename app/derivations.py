"""Draws an explanation as a tree."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import evolve
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..dsl.messages import say
from ..interpreter.explanation import Derivation, Listing, Step
from .terminal import console, text

_NARROWEST = 40
"""However deep a step lies, its text gets this many columns."""


def show_derivation(derivation: Derivation, out: Console | None = None, heading: bool = True) -> None:
    """Without `heading`, just the tree."""
    out = out or console()
    for line in derivation_lines(derivation, out, heading):
        out.print(line, soft_wrap=True)


def derivation_lines(derivation: Derivation, out: Console, heading: bool = True) -> Iterator[Text]:
    tree, root = _Tree(out), derivation.root
    if heading:
        yield from tree.wrapped(text(" · ".join(filter(None, [derivation.label, derivation.ruleset])), "bold"))
        if derivation.summary:
            place = f" ({root.rule})" if root.rule else ""
            yield from tree.wrapped(text(f"{root.clause}: {derivation.summary}{place}", "dim"))
        yield Text()
    yield from tree.lines(root, "", "")
    if heading and (closing := list(_closing(derivation))):
        yield Text()
        for line in closing:
            yield from tree.wrapped(line, "", "  ")


def _closing(derivation: Derivation) -> Iterator[Text]:
    def listed(steps: tuple[Step, ...]) -> str:
        return "; ".join(
            f"{step.title} = {step.shown}" + (f" ({step.clause})" if step.clause else "") for step in steps
        )

    if derivation.readings:
        yield text(say("Readings in these steps: {list}.", list=listed(derivation.readings)))
    if derivation.settings:
        yield text(say("Settings that bear on it: {list}.", list=listed(derivation.settings)))
    if derivation.cut_short:
        yield text(say("This depth holds too many steps to show them all. Explain one of those marked ▸."), "yellow")
    elif any(step.folded for step in derivation.root.walk()):
        yield text(say("▸ has more under it: explain that figure, or give --depth a number or `all`."), "dim")


def _table(listing: Listing) -> Iterator[Text]:
    rows = [listing.headings, *listing.rows]
    columns = list(zip(*rows))
    widths = [max(map(cell_len, column)) for column in columns]
    right = [at > 0 and any(cell.lstrip("-")[:1].isdigit() for cell in column[1:]) for at, column in enumerate(columns)]
    for at, row in enumerate(rows):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths)]
        line = "  ".join(gap + cell if flush else cell + gap for cell, gap, flush in zip(row, gaps, right)).rstrip()
        own = at - 1 == listing.own
        yield text(("→ " if own else "  ") + line.replace("\n", " "), "bold" if own else "" if at else "dim")


class _Tree:
    def __init__(self, out: Console) -> None:
        self.out = out
        self.explained: set[tuple[str, str]] = set()

    def wrapped(self, content: Text, first: str = "", rest: str = "") -> Iterator[Text]:
        width = max(self.out.width - max(len(first), len(rest)), _NARROWEST)
        for at, line in enumerate(
            content.wrap(self.out, width) if content.cell_len > width or "\n" in content.plain else [content]
        ):
            line.rstrip()
            yield Text.assemble((rest if at else first, "dim"), line)

    def _heading(self, step: Step, top: bool) -> Text:
        line = Text.assemble(text(step.title, "dim" if step.kind == "rest" else "bold" if top else ""))
        if step.shown:
            sign = ": " if step.state != "value" or step.kind in ("item", "rest") else " = "
            line += Text.assemble(sign, text(step.shown, "bold" if step.state == "value" else "bold yellow"))
        if step.clause and step.kind != "input":
            line += text(f"  {step.clause}", "cyan")
        if step.remark:
            line += text(f"  {step.remark}", "magenta")
        if step.source:
            column = step.source.column
            line += text(f"  {evolve(step.source, column=None if column == step.name else column)}", "green")
        if step.repeated:
            above = (step.title, step.shown) in self.explained
            line += text(f"  {say('(see above)') if above else say('(see below)')}", "dim")
        return line + text(" ▸", "dim") if step.folded else line

    def lines(self, step: Step, first: str, rest: str) -> Iterator[Text]:
        inner = rest + ("│ " if step.steps else "  ")
        yield from self.wrapped(self._heading(step, not first), first, inner + "  ")
        if not step.repeated:
            self.explained.add((step.title, step.shown))
        details = [
            *(text(line, "yellow") for line in step.applies),
            *([text(f"= {step.formula}", "blue")] if step.formula else []),
            *(text(line, "yellow") for line in step.conditions),
            *(text(f"= {line}", "blue") for line in step.working),
            *(text(note, "italic") for note in step.notes),
        ]
        for line in details:
            yield from self.wrapped(line, inner, inner + "  ")
        for line in _table(step.listing) if step.listing else ():
            yield Text.assemble((inner, "dim"), line)
        for at, child in enumerate(step.steps, 1):
            last = at == len(step.steps)
            yield from self.lines(child, rest + ("└ " if last else "├ "), rest + ("  " if last else "│ "))
