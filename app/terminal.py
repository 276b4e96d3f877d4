"""Printing: results go to standard output, and messages and progress to standard error."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from ..dsl.messages import Cell, Problem, Span, say

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text

    from ..interpreter.run import Progress
    from .columns import Columns, Hanging

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_PIPE_WIDTH = 120


def console(messages: bool = False) -> Console:
    """Markup is off, so that a name in the data is only ever text."""
    import os

    from rich.console import Console

    stream = sys.stderr if messages else sys.stdout
    width = None if stream.isatty() or "COLUMNS" in os.environ else _PIPE_WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def text(content: object, style: str = "") -> Text:
    """Anything as styled text, with no control characters."""
    from rich.text import Text

    # As a span, since the style of a whole text would spread to whatever is added to it.
    return Text.assemble((_CONTROL.sub("\ufffd", str(content)), style))


def table(
    headings: Sequence[object], rows: Iterable[Sequence[object]], right: Sequence[int] = (), keys: int | None = None
) -> Columns:
    """`right` holds the positions of the columns of figures. Nothing is ever cut short."""
    from rich.text import Text

    from .columns import Columns

    return Columns(
        [[cell if isinstance(cell, Text) else text(cell) for cell in row] for row in (headings, *rows)], right, keys
    )


def hanging(line: Text) -> Hanging:
    from .columns import Hanging

    return Hanging(line)


def iso(value: object) -> str:
    """A date as machine-readable output writes it."""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(type(value))


def to_json(document: Any) -> str:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, default=iso) + "\n"


def show_problems(problems: Iterable[Problem]) -> None:
    if not (problems := list(problems)):
        return
    out = console(messages=True)
    for problem in problems:
        for line in _problem_lines(problem):
            out.print(line, soft_wrap=True)
    if (errors := sum(problem.severity == "error" for problem in problems)) > 1:
        out.print(text(say("{count} errors.", count=errors), "bold red"))


def _problem_lines(problem: Problem) -> Iterator[Text]:
    colour = "red" if problem.severity == "error" else "yellow"
    heading = text(
        f"{say('error') if problem.severity == 'error' else say('warning')}[{problem.code}]: ", f"bold {colour}"
    )
    places = list(problem.places)
    if places and isinstance(places[0], Cell):
        heading += text(f"{places.pop(0)}: ", "cyan")
    yield heading + text(problem.message, "bold")
    for place in places:
        clause = say("clause {clause}", clause=place.clause) if isinstance(place, Span) and place.clause else None
        yield text(f"  --> {place}" + (f", {clause}" if clause else ""), "cyan")
        if isinstance(place, Span) and place.source.text:
            yield from _excerpt(place, colour)
    if problem.hint:
        yield text(f"  {problem.hint}", "green")


def _excerpt(span: Span, colour: str) -> Iterator[Text]:
    """The line, with the span marked under it."""
    column = span.column - 1
    line = span.source.text[span.start - column :].partition("\n")[0].replace("\t", " ")
    skipped = max(column - 80, 0) if len(line) > 150 else 0
    line, column = line[skipped : skipped + 150], column - skipped
    margin = f"{span.line:>5} | "
    yield text(margin, "dim") + text(line)
    yield text("|".rjust(len(margin) - 1) + " ", "dim") + text(
        " " * column + "^" * max(min(span.end - span.start, len(line) - column), 1), colour
    )


@contextmanager
def progress() -> Iterator[Progress | None]:
    """A bar that is drawn only on a terminal, and gone when the work is done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console(messages=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(str(say("Reading the data")), total=None)
        yield lambda name, done, total: bar.update(task, description=name, completed=done, total=total)
