"""A run's summary sheet, in the language of the person who saves it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from attrs import evolve

from ... import __version__
from ...dsl.messages import Cell, say
from ...dsl.model import ERA
from ...interpreter.grid import PRESENT
from ...interpreter.results import Result, Table
from ...stdlib.decimals import tidy
from ..summary import severity_name
from .documents import FINDINGS
from .sheets import Sheet, Summary, Words


def run_summary(result: Result, receipt: Mapping[str, Any]) -> Summary:
    edition = result.engine.program.edition
    facts: list[tuple[Words, object]] = [
        (say("Rules"), result.name),
        (say("Amendments"), ", ".join(edition.amendments)),
        (say("As of"), receipt["as_of"]),
        (say("Data"), PurePosixPath(receipt["data"]).name if receipt["data"] else say("tables in memory")),
        (say("Saved by"), f"istmo {__version__}"),
        (say("To check it"), say("`istmo verify` runs it again from the sheet `receipt`, and says what differs.")),
    ]
    tables = [table for table in _tables(result, receipt) if len(table)]
    return Summary(edition.labels or result.name, [fact for fact in facts if fact[1]], tables)


def _tables(result: Result, receipt: Mapping[str, Any]) -> Iterator[Sheet]:
    values = result.engine.program.values
    main = [output for output in result.values() if output.definition.output and output.definition.output.headline]
    rest = [output for output in result.values() if output not in main]
    headings = [
        say("Output"),
        say("What it is"),
        say("Clause"),
        say("Unit"),
        say("Total"),
        say("Lowest"),
        say("Highest"),
        say("Rows"),
    ]
    yield Sheet.of_rows("main", headings, [_row(result, output) for output in main], say("Main results"))
    yield Sheet.of_rows(
        FINDINGS,
        [say("Sheet"), say("Finding"), say("Clause"), say("Severity"), say("Count")],
        [
            (FINDINGS, c.definition.name, c.definition.clause, severity_name(c.definition.severity or "note"), len(c))
            for c in result.checks
        ],
        say("Findings"),
    )
    yield Sheet.of_rows(
        "warnings",
        [say("Where"), say("Warning")],
        [(", ".join(str(p) for p in w.places[:1] if isinstance(p, Cell)), w.message) for w in result.warnings],
        say("Warnings"),
    )
    title = say("Other results") if main else say("Results")
    yield Sheet.of_rows("rest", headings, [_row(result, output) for output in rest], title)
    wanting = [(name, want.text, values[name].clause) for name, want in result.wants.items()]
    yield Sheet.of_rows("wants", [say("Name"), say("For want of"), say("Clause")], wanting, say("Not computed"))
    for title, chosen in (
        (
            say("Parameters"),
            receipt["parameters"] | {k: v for k, v in receipt["settings"].items() if k not in receipt["readings"]},
        ),
        (say("Readings"), receipt["readings"]),
    ):
        rows = [
            (
                name,
                figure,
                values[name.partition("[")[0]].clause,
                say("set") if name in receipt["settings"] else say("default"),
            )
            for name, figure in chosen.items()
        ]
        yield Sheet.of_rows("settings", [say("Name"), say("Value"), say("Clause"), say("Origin")], rows, title)


def _row(result: Result, output: Table) -> tuple[object, ...]:
    """No total is given for a price, a rate over time, or a value before and after a date."""
    definition, figures = output.definition, (None, None, None)
    if definition.type.kind == "number" and (numbers := output.array[output.states == PRESENT]).size:
        over_time = any(members.index.period and len(members) > 1 for members in output.members)
        is_rate = over_time and result.engine.program.units.is_rate(definition.type.unit)
        adds_up = definition.output and definition.output.summable and not is_rate and ERA not in definition.dims
        figures = (tidy(np.asarray(numbers.sum())).item() if adds_up else None, numbers.min(), numbers.max())
    elif definition.type.kind in ("date", "datetime") and (moments := output.array[output.states == PRESENT]).size:
        figures = (None, *output.figures(np.sort(moments)[[0, -1]], np.zeros(2, np.int8)))
    return output.name, definition.labels, definition.clause, output.unit, *figures, len(output)


def worded_findings(sheet: Sheet) -> Sheet:
    """With the severities, and the headings that are no key, in the reader's language."""
    severity, clause, name, *keys, message = sheet.columns
    columns = [
        evolve(severity, name=str(say("Severity")), values=[severity_name(each) for each in severity.values]),
        evolve(clause, name=str(say("Clause"))),
        evolve(name, name=str(say("Finding"))),
        *keys,
        evolve(message, name=str(say("Message"))),
    ]
    return evolve(sheet, columns=columns, title=say("Findings"), keys=len(columns) - 1)
