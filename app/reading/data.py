"""The data of one run, opened for one schema."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from ...dsl.messages import Cell, IstmoError, Problem, fail, say, warning
from ...dsl.schema import Schema, TableSpec
from ...interpreter.tables import Column, Setting, Table
from .cells import code_text
from .headings import Headings
from .mapping import TableMapping, all_tables
from .options import ReadOptions
from .settings import read_settings
from .sources import Finder, found_twice
from .table import TableReader, Topic


class OpenData:
    """Reads each table once, and each of its columns once, when they are first asked for."""

    def __init__(self, source: str | PathLike[str] | Mapping[str, Any], schema: Schema, options: ReadOptions) -> None:
        self.problems: list[Problem] = []
        self._schema, self._options, self._tables = schema, options, all_tables(schema)
        self._source, self._finder = source, Finder(schema, self.problems)
        self._readers: dict[str, TableReader | IstmoError] = {}
        self.typed: dict[str, dict[str, Column]] = {}
        """The columns that have been read so far, by table."""
        self._settings: dict[str, tuple[Setting, Cell]] | None = None
        if isinstance(source, Mapping):
            self.name = "<memory>"
            self._finder.search_memory(source)
        elif isinstance(source, str | PathLike) and str(source) and "\0" not in str(source):
            self.name = str(source)
            self._finder.search_path(Path(source))
        else:
            raise fail("no-data", say("The data must be a folder, a workbook, or a dict of tables by name."))
        self._reported = set(self.problems)

    @property
    def files(self) -> list[Path]:
        """The files that have been read so far, the mapping file included."""
        return sorted(self._finder.files)

    @property
    def hashes(self) -> dict[Path, str]:
        return dict(self._finder.files)

    def for_schema(self, schema: Schema) -> OpenData:
        """The same data, opened afresh for other rules."""
        return OpenData(self._source, schema, self._options)

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        """The key columns and the named ones, or None if there is no such table."""
        reader = self._reader(name)
        if reader is None:
            return None
        if isinstance(reader, IstmoError):
            self._report(reader.problems)
            return Table(self._finder.places[name][0].origin, np.zeros(0, dtype=np.int64), broken=True)
        if reader.grid.is_sheet and not len(reader.rows) and self._is_unused(self._tables[name], reader):
            return None
        table = reader.table(columns)
        self.typed.setdefault(name, {}).update(table.columns)
        self._report(reader.problems)
        return table

    def settings(self) -> dict[str, tuple[Setting, Cell]]:
        """The parameters and readings that the data sets, and where."""
        if self._settings is None:
            self._settings = {}
            spec = self._schema.settings_table
            if spec and (reader := self._reader(spec.name)):
                if isinstance(reader, TableReader):
                    try:
                        self._settings = read_settings(reader, spec, self._schema)
                    except IstmoError as cause:
                        self._report(cause.problems)
                self._report(reader.problems)
        return dict(self._settings)

    def _is_unused(self, spec: TableSpec, reader: TableReader) -> bool:
        """A sheet with nothing under its header is data that the user lacks, unless it can mean that there is none."""
        self._report(reader.problems)
        if spec.may_be_empty and not spec.optional:
            message = say("This sheet has no rows, and is taken to say that there are none.")
            hint = say("If you lack this data, delete the sheet.")
            self._report([warning("empty-sheet", message, Cell(reader.grid.origin), hint=hint)])
        return not spec.may_be_empty

    def _report(self, problems: Collection[Problem]) -> None:
        self.problems += [problem for problem in dict.fromkeys(problems) if problem not in self._reported]
        self._reported.update(problems)

    def _reader(self, name: str) -> TableReader | IstmoError | None:
        if name not in self._readers and name in self._finder.places and name in self._tables:
            try:
                self._readers[name] = self._open(name)
            except IstmoError as cause:
                self._readers[name] = cause
        return self._readers.get(name)

    def _open(self, name: str) -> TableReader:
        places, spec = self._finder.places[name], self._tables[name]
        if len(places) > 1:
            raise IstmoError(found_twice(name, places))
        mapping = self._finder.mapping.tables.get(name, TableMapping())
        options = mapping.options.over(self._options).over(self._finder.mapping.options)
        headings = Headings(spec, self._schema, mapping)
        grid = places[0].load(headings, options)
        if not grid.headings:  # An empty list has no columns to lack.
            grid = evolve(
                grid,
                headings=[column.name for column in spec.columns if column.key or column.required],
                column=lambda _: code_text([]),
            )
        is_settings = spec is self._schema.settings_table
        return TableReader(grid, headings, options, partial(self._neighbours, name), settings=is_settings)

    def _neighbours(self, asking: str, topic: Topic, delimiter: str) -> tuple[str, str] | None:
        """The form that all the other files with this delimiter agree on. One of a single column has none to match."""
        forms: dict[str, str] = {}
        for name, places in sorted(self._finder.places.items()):
            reader = self._reader(name) if name != asking and places[0].is_text else None
            if isinstance(reader, TableReader) and reader.grid.delimiter in ([delimiter] if delimiter else [";", "\t"]):
                for form in reader.forms_shown(topic):
                    forms.setdefault(form, reader.grid.origin)
        return next(iter(forms.items())) if len(forms) == 1 else None
