"""A small data set in memory, in the values that its files would hold."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
from attrs import frozen

from ...dsl import moments
from ...dsl.messages import Cell, Problem
from ...dsl.schema import ColumnSpec, Schema
from ..tables import Column, Setting, Table

Entry = float | bool | str | date | datetime | None
"""One cell. A number is in its column's unit, and a month is written `2027-03`."""

Row = Mapping[str, Entry]


@frozen
class Sheet:
    columns: tuple[str, ...]
    rows: tuple[Row, ...]


@frozen
class Sample:
    tables: Mapping[str, Sheet]
    settings: Mapping[str, Setting]

    def to_dict(self) -> dict[str, dict[str, list[Entry]]]:
        """The tables by name, each as lists by column, which a rule set can run on."""
        return {
            name: {column: [row.get(column) for row in sheet.rows] for column in sheet.columns}
            for name, sheet in sorted(self.tables.items())
        }


def seconds(entry: Entry) -> int:
    return moments.to_seconds(entry if isinstance(entry, date) else date.fromisoformat(f"{entry}-01"))


def _column(spec: ColumnSpec, entries: list[Any]) -> Column:
    blank = np.array([entry is None for entry in entries], dtype=bool)
    names = spec.choices or tuple(sorted({entry for entry in entries if isinstance(entry, str)}))
    if spec.kind in ("text", "choice"):
        # The other rule set may have drawn a choice that this one lacks.
        blank = np.array([entry not in names for entry in entries], dtype=bool)
        values = [names.index(entry) if entry in names else 0 for entry in entries]
    elif spec.kind in ("date", "datetime", "month"):
        values = [0 if entry is None else seconds(entry) for entry in entries]
    else:
        values = [entry or 0 for entry in entries]
    dtype = {"number": np.float64, "boolean": np.bool_}.get(spec.kind, np.int64)
    return Column(np.array(values, dtype), blank if blank.any() else None, names=names if spec.kind == "text" else ())


class SampleData:
    """A sample as the data of a run."""

    name = "<sample>"

    def __init__(self, sample: Sample, schema: Schema) -> None:
        self.sample, self.schema = sample, schema
        self.problems: list[Problem] = []

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        if (sheet := self.sample.tables.get(name)) is None:
            return None
        specs = [spec for spec in self.schema.tables[name].columns if spec.key or spec.name in columns]
        found = {
            spec.name: _column(spec, [row.get(spec.name) for row in sheet.rows])
            for spec in specs
            if spec.name in sheet.columns
        }
        return Table(name, np.arange(len(sheet.rows)) + 2, found)

    def for_schema(self, schema: Schema) -> SampleData:
        return SampleData(self.sample, schema)

    def settings(self) -> dict[str, tuple[Setting, Cell]]:
        given = self.sample.settings.items()
        return {name: (setting, Cell(self.name)) for name, setting in given if name in self.schema.settings}
