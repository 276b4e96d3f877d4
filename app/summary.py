"""A run as a person reads it in a terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from ..dsl import moments
from ..dsl.messages import Series, Text, say, some
from ..dsl.spoken import spoken_unit
from ..interpreter.display import number
from ..interpreter.faults import Want
from ..interpreter.grid import PRESENT
from ..interpreter.results import Result, Table
from .terminal import console, hanging, iso, table, text

LARGEST = 5
_KINDS_OF_FINDING = 5
_LAID_OUT = 500
_COLOURS = {"violation": "red", "warning": "yellow", "note": "blue"}


def severity_name(severity: str) -> Text:
    return {"violation": say("violation"), "warning": say("warning"), "note": say("note")}[severity]


def rounded(value: float) -> str:
    """Two decimals, or three digits for what would otherwise look like zero."""
    return f"{value + 0.0:,.2f}" if abs(value) >= 1 or value == 0 or round(value, 2) == value else number(value, 3)


def shown(value: object) -> str:
    if isinstance(value, bool):
        return str(say("yes") if value else say("no"))
    if isinstance(value, float):
        return number(value, 15 if round(value, 2) == value else 9)
    return "—" if value is None else iso(value) if isinstance(value, date) else str(value)


def _between(low: str, high: str) -> Text | str:
    return low if low == high else say("{low} to {high}", low=low, high=high)


def _time_axes(output: Table) -> tuple[int, ...]:
    return tuple(axis for axis, members in enumerate(output.members) if members.index.period)


def _is_rate(result: Result, output: Table) -> bool:
    return bool(_time_axes(output)) and result.engine.program.units.is_rate(output.definition.type.unit)


def gist(result: Result, output: Table) -> object:
    """An output in a few words: a total where that means something, and a range where not."""
    definition, present = output.definition, output.states == PRESENT
    values = output.array[present]
    if not values.size:
        return say("no value")
    if values.size == 1:
        [only] = output.figures(values, output.states[present])
        return rounded(only) if isinstance(only, float) else shown(only)
    if definition.type.kind == "boolean":
        return say("yes in {count} of {total}", count=f"{np.count_nonzero(values):,}", total=f"{values.size:,}")
    if definition.type.kind in ("date", "datetime"):
        return _between(*(moments.show(end, definition.type.kind) for end in (values.min(), values.max())))
    if definition.type.kind != "number":
        return say("{count} rows", count=f"{len(output):,}")
    if not (definition.output and definition.output.summable):
        return _between(rounded(values.min()), rounded(values.max()))
    if not _is_rate(result, output):
        return say("{total} in all", total=rounded(values.sum()))
    totals = output.array.sum(axis=tuple(axis for axis in range(output.array.ndim) if axis not in _time_axes(output)))
    period = ", ".join(output.members[axis].index.name for axis in _time_axes(output))
    return say("{range} per {period}", range=_between(rounded(totals.min()), rounded(totals.max())), period=period)


def _largest(result: Result, outputs: list[Table]) -> Iterator[Any]:
    """Who has the most of each amount that benefits or burdens someone."""
    amounts = [
        o for o in outputs if o.definition.output and o.definition.output.favours and o.definition.output.summable
    ]
    amounts = [o for o in amounts if o.members and not o.members[0].index.ordered and o.array.any()]
    amounts = [o for o in amounts if o.members[0] is amounts[0].members[0] and not _is_rate(result, o)]
    amounts = sorted(amounts, key=lambda output: -np.abs(output.array).sum())[: 4 if console().width >= 100 else 3]
    if amounts:
        totals = np.array([output.array.reshape(len(output.members[0]), -1).sum(axis=1) for output in amounts])
        size = np.abs(totals).sum(axis=0)
        top = [at for at in np.argsort(-size, kind="stable")[:LARGEST].tolist() if size[at]]
        members = amounts[0].members[0]
        headings = [
            say("Largest, by {index}", index=members.index.name),
            *(f"{o.name} ({spoken_unit(o.unit)})" for o in amounts),
        ]
        yield ""
        yield table(
            headings, ([members.label(at), *map(rounded, totals[:, at])] for at in top), right=range(1, len(headings))
        )


def _label(output: Table) -> str:
    return output.label if output.label != output.name else ""


def _overview(result: Result) -> Iterator[Any]:
    outputs = list(result.values())
    headline = [
        output for output in outputs if output.definition.output and output.definition.output.headline
    ] or outputs
    rows = [[output.name, _label(output), gist(result, output), spoken_unit(output.unit)] for output in headline]
    headings = [say("Output"), "", say("Figure"), say("Unit")]
    if table(headings, rows).width > console().width:  # the labels would double its length
        rows = [[name, "", *rest] for name, _, *rest in rows]
    yield table(headings, rows, right=[2])
    yield from _largest(result, headline)
    if len(outputs) > len(headline):
        yield ""
        message = say(
            "{count} more outputs: `istmo list` names them, --only NAME shows one, --out DIR saves all.",
            count=len(outputs) - len(headline),
        )
        yield text(message, "dim")


def _findings(result: Result, whole: bool = True) -> Iterator[Any]:
    """A summary shows every kind of violation, and the milder findings that it has room for."""
    others: list[str] = []
    if result.checks:
        yield ""
        yield text(say("Findings"), "bold")
    for at, check in enumerate(result.checks):
        [first] = islice(check, 1)
        if not whole and at >= _KINDS_OF_FINDING and first.severity != "violation":
            others.append(first.clause or first.name)
            continue
        keys = ", ".join(shown(key) for key in first.keys.values())
        line = text(f"{severity_name(first.severity)} ", _COLOURS[first.severity]) + text(f"{first.clause} ", "cyan")
        line += text(f"{keys}: {first.message}" if keys else first.message)
        more = f" {say('(and {count} more)', count=f'{len(check) - 1:,}')}" if len(check) > 1 else ""
        yield hanging(line + text(more, "dim"))
    if others:
        clauses = Series(list(dict.fromkeys(others)))
        yield hanging(text(say("Warnings or notes under {clauses}: `istmo check` shows them.", clauses=clauses), "dim"))


def _not_computed(result: Result) -> Iterator[Any]:
    by_want: dict[Want, list[str]] = {}
    for name, want in result.wants.items():
        by_want.setdefault(want, []).append(name)
    if by_want:
        yield ""
        yield text(say("Not computed"), "bold")
    for want, names in by_want.items():
        listed = some(names)
        yield hanging(text(say("For want of {want}: {names}.", want=want.text, names=listed)))


def _heading(result: Result) -> Iterator[Any]:
    edition = result.engine.program.edition
    as_of = f" {say('(as of {date})', date=moments.show(edition.as_of))}" if edition.as_of is not None else ""
    yield text(result.name + as_of, "bold") + text(f"  {edition.labels}", "dim")


def show_whole(output: Table) -> None:
    out = console()
    out.print(text(output.name, "bold") + text(f"  {output.label}" if output.label != output.name else "", "dim"))
    headings = [*output.keys, f"{output.name} ({spoken_unit(output.unit)})" if output.unit else output.name]
    rows = [[shown(cell) for cell in row] for row in output.rows]
    if len(rows) <= _LAID_OUT:
        out.print(table(headings, rows, right=[len(output.keys)]))
        return
    widths = [max(map(len, column)) for column in zip(headings, *rows)]  # rich takes a second for a thousand rows
    for row in (headings, *rows):
        line = "   ".join([*(cell.ljust(width) for cell, width in zip(row[:-1], widths)), row[-1].rjust(widths[-1])])
        sys.stdout.write(text(line).plain + "\n")


def show_run(result: Result, whole: bool = False) -> None:
    """With `whole`, every row of every output; otherwise a summary that fits a screen."""
    out = console()
    out.print(*_heading(result))
    for output in result.values() if whole else ():
        out.print()
        show_whole(output)
    for block in (*(() if whole else ("", *_overview(result))), *_findings(result, whole), *_not_computed(result)):
        out.print(block)


def show_remarks(result: Result) -> None:
    """The findings and what was not computed, as messages, for a format that has no room for them."""
    for block in (*_findings(result), *_not_computed(result)):
        console(messages=True).print(block)
