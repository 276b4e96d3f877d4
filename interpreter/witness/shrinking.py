"""Makes a sample smaller and plainer, for as long as it still shows what it was found for."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from attrs import evolve

from ...dsl import model as m
from ...dsl.indexes import root
from ...dsl.schema import ColumnSpec
from .sample import Entry, Row, Sample, Sheet
from .side import exact

T = TypeVar("T")
Judge = Callable[[Sample, bool], Sample | None]
"""Gives the sample back, less any rows that are of no use, if it still shows the difference.

When it is told to be thorough, it also sees to it that everything else still runs.
"""

MOST_ATTEMPTS = 700


def _with_rows(sample: Sample, name: str, rows: Sequence[Row]) -> Sample:
    return evolve(sample, tables={**sample.tables, name: evolve(sample.tables[name], rows=tuple(rows))})


def _plainness(number: float) -> tuple[int, bool, float]:
    """Lower is plainer."""
    digits = f"{abs(number):.12e}".partition("e")[0].replace(".", "").rstrip("0")
    return len(digits) + (number != round(number)), digits not in ("1", "5"), abs(number)


def _rounder(number: float) -> list[float]:
    """Numbers near this one that are plainer than it, the plainest first. Zero would say too little."""
    if not number:
        return []
    power = math.floor(math.log10(abs(number)))
    steps = [10.0 ** (power - digits) for digits in range(4)]
    near = {float(f"{turn(number / step) * step:.12g}") for step in steps for turn in (round, math.floor, math.ceil)}
    return sorted((each for each in near if _plainness(each)[0] < _plainness(number)[0]), key=_plainness)[:6]


class Shrinker:
    def __init__(self, programs: Sequence[m.Program], sample: Sample, judge: Judge, fixed: Collection[str]) -> None:
        self.sample, self.judge, self.fixed = sample, judge, fixed
        self.attempts = self._refusals = 0
        self._thorough = False
        self._refused: set[str] = set()
        self.indexes = {name: index for program in programs for name, index in program.indexes.items()}
        self.tables = {name: table for program in programs for name, table in program.tables.items()}
        self.whole = {name for program in programs for name, value in program.values.items() if value.type.whole}
        self.specs: dict[str, dict[str, ColumnSpec]] = {name: {} for name in self.tables}
        for table in (table for program in programs for table in program.schema.tables.values()):
            self.specs[table.name] |= {spec.name: spec for spec in table.columns}

    def shrink(self) -> Sample:
        for passes in ((self._tables, self._members, self._columns, self._rows), (self._figures, self._members)):
            before = None
            while before != self.sample:
                before = self.sample
                for each in passes:
                    self._pass(each)
        self._pass(self._columns)
        self._pass(self._tables)
        self.attempts = 0
        self._pass(self._renumber)
        return self.sample

    def _pass(self, work: Callable[[], None]) -> None:
        """Being thorough is slow, so a pass is made that way only if it has gone wrong without."""
        before, self._thorough = self.sample, False
        work()
        if self.sample != before and self.judge(self.sample, True) is None:
            self.sample, self._thorough = before, True
            work()

    def _accept(self, candidate: Sample) -> bool:
        if candidate == self.sample or self.attempts >= MOST_ATTEMPTS or repr(candidate) in self._refused:
            self._refusals += 1
            return False
        self.attempts += 1
        if (kept := self.judge(candidate, self._thorough)) is None:
            self._refused.add(repr(candidate))
            self._refusals += 1
            return False
        self.sample, self._refusals = kept, 0
        return True

    def _thin(self, items: Sequence[T], without: Callable[[Sequence[T]], Sample], patience: float = math.inf) -> None:
        """Drop them all, or else what can go of each half, until `patience` attempts in a row have failed."""
        if items and self._refusals < patience and not self._accept(without(items)) and len(items) > 1:
            self._thin(items[len(items) // 2 :], without, patience)
            self._thin(items[: len(items) // 2], without, patience)

    def _tables(self) -> None:
        def without_tables(names: Sequence[str]) -> Sample:
            return evolve(self.sample, tables={k: v for k, v in self.sample.tables.items() if k not in names})

        def without_settings(names: Sequence[str]) -> Sample:
            return evolve(self.sample, settings={k: v for k, v in self.sample.settings.items() if k not in names})

        self._thin([name for name in self.sample.tables if self.tables[name].rows == "optional"], without_tables)
        for name in list(self.sample.tables):
            self._accept(without_tables([name]))
        self._thin([name for name in self.sample.settings if name not in self.fixed], without_settings)

    def _listed(self, index: m.Index) -> list[Any]:
        sheet = self.sample.tables.get(index.table or "")
        return sorted({tuple(row[column] for column in index.columns) for row in sheet.rows}) if sheet else []

    def _members(self) -> None:
        for index in sorted(self.indexes.values(), key=lambda index: not index.period):
            if not index.period:
                self._thin(self._listed(index), lambda keys, index=index: self._without(self.sample, index, keys))
                continue
            for from_the_end in (True, False):  # a calendar keeps its periods in a row
                count = len(self._listed(index)) - 1
                while count > 0:
                    keys = self._listed(index)
                    gone = keys[-count:] if from_the_end else keys[:count]
                    dropped = self._accept(self._without(self.sample, index, gone))
                    count = min(count, len(keys) - count - 1) if dropped else count // 2

    def _mentions(self, sample: Sample, index: m.Index) -> Iterator[tuple[str, tuple[str, ...], ColumnSpec]]:
        """The tables and columns that name members of an index."""
        for name, sheet in sample.tables.items():
            for dim in self.tables[name].dims:
                if root(self.indexes, dim).name == index.name:
                    yield name, self.indexes[dim].columns, self.specs[name][self.indexes[dim].columns[0]]
            for spec in (self.specs[name][column] for column in sheet.columns):
                if spec.index == index.name and not spec.key:
                    yield name, (spec.name,), spec

    def _without(self, sample: Sample, index: m.Index, keys: Collection[tuple[Entry, ...]]) -> Sample:
        """A row that refers to one of these members goes with it."""
        for name, columns, spec in self._mentions(sample, index):
            rows = sample.tables[name].rows
            named = [tuple(row.get(column) for column in columns) in keys for row in rows]
            if not spec.key and not spec.required and name == index.table:
                sample = _with_rows(
                    sample, name, [{**row, spec.name: None} if hit else row for row, hit in zip(rows, named)]
                )
                continue
            sample = _with_rows(sample, name, [row for row, hit in zip(rows, named) if not hit])
            for other in self.indexes.values():
                if other.table == name and other.name != index.name and not spec.key and any(named):
                    gone = {tuple(row[column] for column in other.columns) for row, hit in zip(rows, named) if hit}
                    sample = self._without(sample, other, gone) if len(self.tables[name].dims) == 1 else sample
        return sample

    def _columns(self) -> None:
        def without(slots: Sequence[tuple[str, str]]) -> Sample:
            tables = {}
            for name, sheet in self.sample.tables.items():
                columns = tuple(column for column in sheet.columns if (name, column) not in slots)
                tables[name] = Sheet(
                    columns, tuple({column: row.get(column) for column in columns} for row in sheet.rows)
                )
            return evolve(self.sample, tables=tables)

        specs = [
            (name, self.specs[name][column]) for name, sheet in self.sample.tables.items() for column in sheet.columns
        ]
        self._thin([(name, spec.name) for name, spec in specs if not spec.key and not spec.required], without)

    def _rows(self) -> None:
        """Of the tables that need not be complete: all of a member's rows together, and then single ones."""
        for name in [name for name in self.sample.tables if self.tables[name].rows != "complete"]:
            keys = [spec.name for spec in self.specs[name].values() if spec.key]
            for columns in dict.fromkeys([tuple(keys[:1]), tuple(keys)]):

                def without(gone: Sequence[object], name: str = name, columns: tuple[str, ...] = columns) -> Sample:
                    rows = self.sample.tables[name].rows
                    return _with_rows(self.sample, name, [r for r in rows if tuple(map(r.get, columns)) not in gone])

                found = list(dict.fromkeys(tuple(map(row.get, columns)) for row in self.sample.tables[name].rows))
                self._refusals = 0
                self._thin(found, without, patience=12)

    def _figures(self) -> None:
        for name, sheet in self.sample.tables.items():
            for spec in (self.specs[name][column] for column in sheet.columns):
                if not spec.key and spec.kind in ("number", "date", "datetime") and not spec.index:
                    self._column_figures(name, spec.name)
        for name, setting in self.sample.settings.items():
            if not isinstance(setting, Fraction) or name in self.fixed or name in self.whole:
                continue
            for number in _rounder(float(setting)):
                if self._accept(evolve(self.sample, settings={**self.sample.settings, name: exact(number)})):
                    break

    def _column_figures(self, name: str, column: str) -> None:
        """One figure for the whole of a long column, or else fewer and rounder ones."""

        def replaced(changes: Mapping[Any, Entry]) -> bool:
            rows = self.sample.tables[name].rows
            return self._accept(
                _with_rows(self.sample, name, [{**r, column: changes.get(r[column], r[column])} for r in rows])
            )

        def distinct() -> list[Any]:
            found = dict.fromkeys(row[column] for row in self.sample.tables[name].rows if row[column] is not None)
            return sorted(found, key=lambda each: _plainness(each) if isinstance(each, float) else each)

        if len(self.sample.tables[name].rows) > 4:
            found = distinct()
            any(replaced(dict.fromkeys(found, each)) for each in found[:3])
        for number in distinct():
            if isinstance(number, float):
                any(replaced({number: rounder}) for rounder in _rounder(number))

    def _renumber(self) -> None:
        """Names that were drawn are numbered from 1 again, in their order."""
        for index in self.indexes.values():
            pattern = re.compile(re.escape(index.name) + r"_\d+")
            drawn = [key[0] for key in self._listed(index) if pattern.fullmatch(str(key[0]))]
            names = {name: f"{index.name}_{at + 1:0{len(str(len(drawn)))}}" for at, name in enumerate(drawn)}
            sample = self.sample
            for table, (column, *_), _ in self._mentions(sample, index) if names else ():
                rows = [{**row, column: names.get(row[column], row[column])} for row in sample.tables[table].rows]
                sample = _with_rows(sample, table, rows)
            self._accept(sample)
