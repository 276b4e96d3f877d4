"""A run as JSON and as CSV. Neither changes with the language."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from ...dsl.messages import speaking
from ...interpreter.results import Result, Table
from ..terminal import iso


def run_document(result: Result) -> dict[str, Any]:
    with speaking("en"):
        return {
            "ruleset": result.name,
            "settings": result.settings,
            "outputs": {
                name: {"unit": output.unit, "keys": output.keys, "rows": output.rows} for name, output in result.items()
            },
            "findings": [
                {"name": f.name, "clause": f.clause, "severity": f.severity, "keys": f.keys, "message": f.message}
                for f in result.findings
            ],
            "not_computed": result.not_computed,
        }


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return iso(value) if isinstance(value, date) else value


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)
    return buffer.getvalue()


def output_rows(output: Table) -> Iterator[Sequence[object]]:
    columns = output.to_dict()
    yield list(columns)
    yield from zip(*columns.values())


def long_rows(outputs: Sequence[Table]) -> Iterator[Sequence[object]]:
    """Several outputs as one table, with a column for every key that any of them has."""
    keys = list(dict.fromkeys(key for output in outputs for key in output.keys))
    yield ["output", *keys, "value", "unit"]
    for output in outputs:
        for row in output.rows:
            own = dict(zip(output.keys, row))
            yield [output.name, *(own.get(key) for key in keys), row[-1], output.unit]


def finding_rows(result: Result) -> list[Sequence[object]]:
    with speaking("en"):
        findings = result.findings
        keys = list(dict.fromkeys(key for finding in findings for key in finding.keys))
        rows = ([f.severity, f.clause, f.name, *(f.keys.get(key) for key in keys), f.message] for f in findings)
        return [["severity", "clause", "finding", *keys, "message"], *rows]
