"""Many scenarios in one table, told apart by a column.

The table is read whole, so that its decimal mark and order of dates are settled once. Each scenario then
gets its own rows, and only the faults that lie in them.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
from attrs import evolve, frozen

from ...dsl.messages import Cell, IstmoError, Labels, Problem, error, raise_errors, say, warning
from ...dsl.names import fold
from ...dsl.schema import ColumnSpec, Schema, TableSpec
from ...interpreter.tables import Column, Table
from ...stdlib.decimals import Array
from ..reading import ReadOptions
from ..reading.data import OpenData
from ..reading.mapping import all_tables
from ..reading.settings import read_settings
from ..reading.table import SpreadTable, TableReader
from .bundles import Opened
from .layers import Settings
from .merging import taken

_NO_ROWS = np.zeros(0, dtype=np.int64)


@frozen(eq=False)
class Slice:
    """One scenario's tables, as a `Layer`."""

    tables: Mapping[str, Table]
    faults: Mapping[tuple[str, str], list[Problem]]
    """By table and column."""
    given: tuple[Settings, list[Problem]]

    def table(self, name: str, columns: Collection[str]) -> tuple[Table | None, list[Problem]]:
        problems = [problem for column in ("", *columns) for problem in self.faults.get((name, column), ())]
        return self.tables.get(name), problems

    def settings(self) -> tuple[Settings, list[Problem]]:
        return self.given


class Stack(OpenData):
    """Tables opened with one more key. One that lacks that column is the same in all their scenarios."""

    def __init__(self, source: Opened, schema: Schema, options: ReadOptions, heading: str | None, merge: bool) -> None:
        labels = Labels() if heading else Labels(es="escenario")
        self._key, self._plain, self._merge = (
            ColumnSpec(heading or "scenario", "text", labels=labels, key=True),
            schema,
            merge,
        )
        tables = {name: self._keyed(spec) for name, spec in schema.tables.items()}
        settings = schema.settings_table and self._keyed(schema.settings_table)
        super().__init__(source, evolve(schema, tables=tables, settings_table=settings), options)
        raise_errors(self.problems)
        self._warnings = list(self.problems)
        self.names: dict[str, str] = {}
        """Each scenario as it is first spelt, by its folded name."""
        self._whole: dict[str, Table] = {}
        self._faults: dict[tuple[str, str], list[Problem]] = {}
        self._rows: dict[str, dict[str, Array]] = {}
        for name, spec in all_tables(schema).items():
            self._load(name, spec)

    @property
    def is_empty(self) -> bool:
        return not self._whole

    def _keyed(self, spec: TableSpec) -> TableSpec:
        """A column that the rules themselves declare is theirs."""
        ours = {fold(self._key.name), fold(self._key.labels.es)}
        return (
            spec
            if any(fold(c.name) in ours for c in spec.columns)
            else evolve(spec, columns=(*spec.columns, self._key))
        )

    def _load(self, name: str, spec: TableSpec) -> None:
        wanted = [] if spec is self._plain.settings_table else [c.name for c in spec.columns if not c.key]
        for count, column in enumerate(["", *wanted]):
            known = len(self.problems)
            if (table := self.table(name, wanted[:count])) is None:
                return
            self._whole[name], self._faults[name, column] = table, self.problems[known:]
        table = self._whole[name]
        if table.broken:
            raise IstmoError(self._faults[name, ""])
        if self._keyed(spec) is not spec and self._key.name in table.columns:
            self._rows[name] = self._split(table, table.columns[self._key.name], self._faults[name, ""])

    def _split(self, table: Table, column: Column, faults: list[Problem]) -> dict[str, Array]:
        if column.blank is not None:  # Any scenario might be the one that lacks this row.
            place = table.cell(int(column.blank.argmax()), self._key.name)
            nameless = error("no-scenario", say("This row names no scenario."), place)
            raise IstmoError(faults if column.faulty is not None else nameless)
        folded, groups = np.unique([fold(name) for name in column.names], return_inverse=True)
        codes = groups[column.values]
        order = np.argsort(codes, kind="stable")
        parts = zip(folded.tolist(), np.split(order, np.cumsum(np.bincount(codes, minlength=len(folded)))[:-1]))
        found = {name: rows for name, rows in parts if len(rows)}
        for name, rows in found.items():
            self.names.setdefault(name, column.names[column.values[rows[0]]])
        return found

    def slice(self, scenario: str) -> Slice:
        """`scenario` is a folded name."""
        tables, faults, given = {}, {}, ({}, [])
        for name, whole in self._whole.items():
            rows = self._rows[name].get(scenario, _NO_ROWS) if name in self._rows else np.arange(len(whole.rows))
            if (spec := self._plain.settings_table) and name == spec.name:
                given = self._settings_in(spec, rows)
            elif len(rows) or not self._merge:
                tables[name] = part = _part(whole, rows)
                keys = [key.name for key in self._plain.tables[name].keys]
                for column in (column for table, column in self._faults if table == name):
                    faults[name, column] = _own(self._faults[name, column], whole, part, [column] if column else keys)
                if not len(rows) and name in self._rows:
                    message = say("A scenario has no row here, so for that scenario the table is empty.")
                    hint = say("With --merge, it would keep the rows of the base.")
                    faults[name, ""].append(warning("empty-scenario", message, Cell(whole.origin), hint=hint))
        return Slice(tables, faults, (given[0], self._warnings + given[1]))

    def _settings_in(self, spec: TableSpec, rows: Array) -> tuple[Settings, list[Problem]]:
        reader = self._reader(spec.name)
        assert isinstance(reader, TableReader)
        part = reader.part(rows)
        try:
            found = read_settings(part, spec, self._plain)
        except IstmoError as fault:
            return {}, list(fault.problems)
        whole, keys = self._whole[spec.name], [key.name for key in spec.keys]
        return found, _own(self._faults[spec.name, ""], whole, _part(whole, rows), keys) + part.problems


def _part(whole: Table, rows: Array) -> Table:
    part = evolve(whole, rows=whole.rows[rows], columns={name: _compact(c, rows) for name, c in whole.columns.items()})
    return evolve(part, headings=part.headings.take(rows)) if isinstance(part, SpreadTable) else part


def _compact(whole: Column, rows: Array) -> Column:
    column = taken(whole, rows)
    if not column.names:
        return column
    used, codes = np.unique(column.values, return_inverse=True)
    return evolve(column, values=codes, names=tuple(column.names[at] for at in used.tolist()))


def _row_of(problem: Problem) -> int | None:
    return problem.places[0].row if problem.places and isinstance(problem.places[0], Cell) else None


def _own(problems: list[Problem], whole: Table, part: Table, columns: list[str]) -> list[Problem]:
    """Of the problems met in reading these columns, those that concern the part's rows or the whole table."""
    errors = [problem for problem in problems if problem.severity == "error"]
    if not errors:
        return list(problems)
    in_rows = [each for each in errors if (row := _row_of(each)) is not None and row in whole.rows]
    counts = [each for each in errors if _row_of(each) is None and any(each.code == one.code for one in in_rows)]
    found = [each for each in errors if each not in counts and (each not in in_rows or _row_of(each) in part.rows)]
    for name in columns:  # Only the first few faults of a column are described.
        if not found and name in part.columns and (faulty := part.columns[name].faulty) is not None:
            hint = say("Nor can some above it. The first of them says why: {problem}", problem=errors[0])
            place = part.cell(int(faulty.argmax()), name)
            found.append(error("bad-cell", say("This cell cannot be read."), place, hint=hint))
    return [problem for problem in problems if problem.severity != "error"] + found
