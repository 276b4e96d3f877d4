"""A run as tables and as JSON. Neither changes with the language."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from ...dsl.messages import speaking
from ...interpreter.results import Result, Table
from .sheets import Column, Sheet, output_sheet
from .text import json_texts, plain

FINDINGS = "findings"


def run_json(result: Result) -> Iterator[str]:
    with speaking("en"):
        document = {
            "ruleset": result.name,
            "settings": result.settings,
            "outputs": {
                name: {"unit": output.unit, "keys": output.keys, "rows": output_sheet(output)}
                for name, output in result.items()
            },
            "findings": [
                {"name": f.name, "clause": f.clause, "severity": f.severity, "keys": f.keys, "message": f.message}
                for f in result.findings
            ],
            "not_computed": result.not_computed,
        }
    yield from json_texts(document)
    yield "\n"


def findings_sheet(result: Result) -> Sheet:
    """With a column for every key that any finding has. The messages are written with the sheet, in its language."""
    findings = result.findings
    keys = list(dict.fromkeys(key for finding in findings for key in finding.keys))
    rows = ([f.severity, f.clause, f.name, *(f.keys.get(key) for key in keys), f.labels] for f in findings)
    return Sheet.of_rows(FINDINGS, ["severity", "clause", "finding", *keys, "message"], rows)


def one_table(result: Result, only: Sequence[str] | None, typed: bool = False) -> list[Sheet]:
    """The one output that was asked for, or else all of them in long form."""
    outputs = list(result.values())
    return [output_sheet(outputs[0])] if only and len(outputs) == 1 else long_sheets(outputs, typed)


def long_sheets(outputs: Sequence[Table], typed: bool = False) -> list[Sheet]:
    """Several outputs as the parts of one table, which has a column for every key that any of them has.

    A `typed` table has one type in each column: numbers stand under `value`, and all else under `text`.
    """
    keys = list(dict.fromkeys(key for output in outputs for key in output.keys))
    names = ["output", *keys, "value", *(["text"] if typed else []), "unit"]
    sheets = [output_sheet(output) for output in outputs]
    kinds = {
        key: {type(c.values[-1]) for s in sheets for c in s.columns if c.name == key and len(c.values)} for key in keys
    }
    parts = []
    for output, sheet in zip(outputs, sheets):
        *own, figures = sheet.columns
        nothing = _constant(None, len(sheet))
        by_key = {c.name: _as_text(c) if typed and len(kinds[c.name]) > 1 else c for c in own}
        values = [figures]
        if typed:
            values = [figures, nothing] if output.definition.type.kind == "number" else [nothing, _as_text(figures)]
        columns = [
            _constant(output.name, len(sheet)),
            *(by_key.get(key, nothing) for key in keys),
            *values,
            _constant(output.unit, len(sheet)),
        ]
        parts.append(Sheet(output.name, [evolve(c, name=name, unit="") for name, c in zip(names, columns)]))
    return parts or [Sheet.of_rows("outputs", names, [])]


def _constant(value: object, rows: int) -> Column:
    return Column("", [value], codes=np.zeros(rows, np.int8))


def _as_text(column: Column) -> Column:
    return evolve(column, values=[None if value is None else plain(value) for value in column.values])
