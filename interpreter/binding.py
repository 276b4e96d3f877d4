"""Lays the rows of typed tables out along a program's indexes."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import islice

import numpy as np
from attrs import evolve

from ..dsl import model as m
from ..dsl import moments
from ..dsl.indexes import root
from ..dsl.messages import Cell, IstmoError, Problem, Text, error, say, warning
from ..dsl.names import suggest
from ..stdlib.decimals import Array
from . import keys
from .faults import Lacking, Want
from .grid import BLANK, Grid, check_size, invert
from .members import Members, period_starts
from .placement import Nested, Placement, Scattered, nesting
from .tables import Column, Data, Table

SHOWN = 20
"""How many faults of one kind in one column are named before the rest are only counted."""


def weekday_name(day: int) -> Text:
    return (
        say("Monday"),
        say("Tuesday"),
        say("Wednesday"),
        say("Thursday"),
        say("Friday"),
        say("Saturday"),
        say("Sunday"),
    )[day]


class Unusable(IstmoError):
    """A table is at fault in a way that has been reported, and that leaves nothing more to check in it."""


class Binding:
    def __init__(self, program: m.Program, data: Data) -> None:
        self.program, self.data = program, data
        self.problems: list[Problem] = []
        self.columns: dict[str, set[str]] = {}
        """The columns that will be asked for, so that each table is read once."""
        self._tables: dict[tuple[str, frozenset[str]], Table | None] = {}
        self._placements: dict[str, Placement] = {}
        self._nestings: dict[str, dict[str, slice] | None] = {}
        self._grids: dict[str, Grid] = {}
        self._members: dict[str, Members] = {}

    def report(self, count: int, problems: Iterable[Problem]) -> None:
        shown = list(islice(problems, SHOWN))
        self.problems += shown
        if count > len(shown) and isinstance(place := shown[0].places[0], Cell):
            more = say("And {count} more like the last.", count=count - len(shown))
            self.problems.append(
                Problem(shown[0].code, more, (Cell(place.file, None, place.column),), None, shown[0].severity)
            )

    def table(self, name: str, also: Collection[str] = ()) -> Table | None:
        wanted = self.columns.setdefault(name, set())
        wanted.update(also)
        if (name, frozenset(wanted)) not in self._tables:
            self._tables[name, frozenset(wanted)] = self.data.table(name, sorted(wanted))
        return self._tables[name, frozenset(wanted)]

    def _usable(self, name: str) -> Table | None:
        """The table with all of its keys; None if it is optional and absent."""
        table = self.table(name)
        if table is None:
            if self.program.tables[name].rows == "optional":
                return None
            raise Lacking(self.no_table(name), Want("table", name))
        needed = self.program.schema.tables[name].keys
        lacking = [] if table.broken else [key.name for key in needed if key.name not in table.columns]
        problems = [self.no_column(table, column) for column in lacking]
        if table.broken or problems:
            self.problems += problems
            raise Unusable(problems)
        return table

    def no_table(self, name: str) -> Problem:
        columns = ", ".join(column.name for column in self.program.schema.tables[name].columns if column.required)
        hint = say("It needs the columns {columns}. A sheet with no rows counts as absent.", columns=columns)
        return error("missing-table", say("There is no table `{name}`.", name=name), Cell(self.data.name), hint=hint)

    @staticmethod
    def no_column(table: Table, column: str) -> Problem:
        return error("missing-column", say("The column `{name}` is missing.", name=column), Cell(table.origin))

    def members(self, index: m.Index) -> Members:
        if index.name not in self._members:
            self._members[index.name] = Members(index, self._keys(index))
        return self._members[index.name]

    def _keys(self, index: m.Index) -> Array:
        assert index.table
        table = self._usable(index.table)
        if table is None:
            return np.array([], dtype=np.int64 if index.period else object)
        if index.period and not len(table.rows) and self.program.tables[index.table].rows == "complete":
            message = say("This table has no rows, so the run has no `{index}`.", index=index.name)
            self.problems.append(warning("no-periods", message, Cell(table.origin)))
        loops = self._nesting(index.table, table) or {}
        return keys.listed(index, _key_columns(table, index, loops.get(index.name)))

    def _nesting(self, name: str, table: Table) -> dict[str, slice] | None:
        if name not in self._nestings:
            columns = {dim: _key_columns(table, self.program.indexes[dim]) for dim in self.program.tables[name].dims}
            whole = all(column.blank is None for each in columns.values() for column in each)
            values = {dim: [column.values for column in each] for dim, each in columns.items()}
            self._nestings[name] = nesting(values, len(table.rows)) if whole else None
        return self._nestings[name]

    def _positions(self, table: Table, names: tuple[str, ...], members: Members) -> Array:
        """Each row's member. Negative if it has none: OUTSIDE for a period that the run does not cover."""
        index, columns = members.index, [table.columns[name] for name in names]
        found = keys.positions(columns, members)
        if found.min(initial=0) >= 0:
            return found
        if index.period:
            self._each(
                table, names[0], found == keys.UNKNOWN, lambda at: self._crooked(index, int(keys.instant(columns, at)))
            )
        else:
            self._each(table, names[0], found == keys.UNKNOWN, lambda at: self._stranger(columns[0], at, members))
        return np.where(found == keys.UNSTATED, keys.UNKNOWN, found)

    @staticmethod
    def _crooked(index: m.Index, start: int) -> tuple[str, Text, Text | None]:
        message = say(
            "{date} is a {found}, and a week starts on a {wanted}.",
            date=moments.show(start),
            found=weekday_name((start // moments.DAY + 3) % 7),
            wanted=weekday_name(index.weekday or 0),
        )
        first = int(period_starts(index, np.array([start]))[0])
        return "week-start", message, say("Its week starts on {date}.", date=moments.show(max(first, moments.EARLIEST)))

    def _stranger(self, column: Column, at: int, members: Members) -> tuple[str, Text, Text | None]:
        index = root(self.program.indexes, members.index.name)
        if index.range:
            return (
                "unknown-member",
                say("There is no `{index}` called `{name}`.", index=index.name, name=f"{column.values[at]:g}"),
                None,
            )
        name = column.names[column.values[at]]
        message = say("`{name}` is not in the table `{table}`.", name=name, table=index.table)
        return "unknown-member", message, suggest(name, members.keys[:5000])

    def _each(
        self, table: Table, column: str | None, rows: Array, why: Callable[[int], tuple[str, Text, Text | None]]
    ) -> None:
        found = np.flatnonzero(rows)
        reasons = ((at, *why(at)) for at in found.tolist())
        self.report(
            len(found), (error(code, text, table.cell(at, column), hint=hint) for at, code, text, hint in reasons)
        )

    def placement(self, name: str, members: Callable[[str], Members]) -> Placement:
        if name not in self._placements:
            self._placements[name] = self._place(name, members)
        return self._placements[name]

    def _place(self, name: str, members: Callable[[str], Members]) -> Placement:
        table, dims = self._usable(name), tuple(sorted(self.program.tables[name].dims))
        shape = [len(members(dim)) for dim in dims]
        check_size(dims, shape)
        if table is None:
            return Scattered(dims, shape, 0, slice(0), np.zeros(0, dtype=np.intp))
        return self._nested(name, table, dims, members) or self._scattered(name, table, dims, members)

    def _nested(
        self, name: str, table: Table, dims: tuple[str, ...], members: Callable[[str], Members]
    ) -> Placement | None:
        """The short way, for rows that come in order and whose keys give nothing to report."""
        loops = {
            dim: keys.positions(_key_columns(table, members(dim).index, rows), members(dim))
            for dim, rows in (self._nesting(name, table) or {}).items()
        }
        sound = loops and all(found.min() >= 0 and np.bincount(found).max() == 1 for found in loops.values())
        return Nested(dims, [len(members(dim)) for dim in dims], loops) if sound else None

    def _scattered(
        self, name: str, table: Table, dims: tuple[str, ...], members: Callable[[str], Members]
    ) -> Placement:
        shape, count, specs = (
            [len(members(dim)) for dim in dims],
            len(table.rows),
            self.program.schema.tables[name].keys,
        )
        for key in specs:
            blank = unreported(table.columns[key.name])
            self._each(table, key.name, blank, lambda _: ("blank-key", say("This key is blank."), None))
        positions = [self._positions(table, members(dim).index.columns, members(dim)) for dim in dims]
        cells, placed, outside = positions[0], slice(None), np.zeros(0, dtype=np.intp)
        for each, size in zip(positions[1:], shape[1:]):
            cells = cells * size + each
        if any(each.min(initial=0) < 0 for each in positions):
            lowest = np.minimum.reduce(positions)
            placed, outside = np.flatnonzero(lowest >= 0), np.flatnonzero(lowest == keys.OUTSIDE)
        placement = Scattered(dims, shape, count, placed, cells[placed])
        if placement.filled < len(placement.cells):
            placed = np.arange(count)[placed]
            distinct, first, same = np.unique(placement.cells, return_index=True, return_inverse=True)
            firsts = np.arange(count)
            firsts[placed] = placed[first][same]

            def repeated(at: int) -> tuple[str, Text, None]:
                key = {dim: members(dim).label(each[at]) for dim, each in zip(dims, positions)}
                return "repeated-key", self._repeated(table, int(firsts[at]), key), None

            self._each(table, specs[0].name, firsts != np.arange(count), repeated)
            placement = Scattered(dims, shape, count, placed[first], distinct)
        if len(outside):
            message = say(
                "Rows for periods outside the run are not used: {count}, starting with this one.", count=len(outside)
            )
            self.problems.append(warning("outside-run", message, table.cell(int(outside[0]))))
        return placement

    @staticmethod
    def _repeated(table: Table, first: int, key: dict[str, str]) -> Text:
        named = ", ".join(f"{dim} = {label}" for dim, label in key.items())
        return say("Row {row} already has the key {key}.", row=int(table.rows[first]), key=named)

    def column(self, value: m.Value, members: Callable[[str], Members]) -> Grid:
        if value.name not in self._grids:
            self._grids[value.name] = self._column(value, members)
        return self._grids[value.name]

    def _column(self, value: m.Value, members: Callable[[str], Members]) -> Grid:
        origin = value.origin
        assert origin
        table = self.table(origin.table, [] if origin.listed else [origin.column])
        placement = self.placement(origin.table, members)
        if origin.listed:
            return placement.has_row.spread(placement.dims, placement.shape)
        dtype = {"number": np.float64, "boolean": np.bool_, "text": object}.get(value.type.kind, np.int64)
        filler = "" if value.type.kind == "text" else 0
        if table is None or origin.column not in table.columns:
            if table is not None and not (origin.default or value.optional):
                raise Lacking(self.no_column(table, origin.column), Want("column", origin.column, origin.table))
            return Grid((), np.array(filler, dtype), np.asarray(BLANK)).spread(placement.dims, placement.shape)
        column = table.columns[origin.column]
        values, blank = column.values, column.blank
        if value.type.kind == "member":
            values = self._positions(table, (origin.column,), members(value.type.index))
            outside = say("This period is outside the run.")
            self._each(table, origin.column, values == keys.OUTSIDE, lambda _: ("unknown-member", outside, None))
            values, blank = np.maximum(values, 0), values < 0
        elif value.type.kind == "text":
            values = np.array([*column.names, ""], dtype=object)[values]
        lacking = invert(placement.has_row) if blank is None else placement.lay(blank, True)
        states = Grid(lacking.dims, lacking.data * BLANK)
        return Grid.marked(placement.lay(values.astype(dtype, copy=False), filler), states)

    def _row(self, value: m.Value, cell: Mapping[str, int]) -> tuple[Table | None, int]:
        placement = self._placements.get(value.origin.table) if value.origin else None
        if placement is None or not value.origin:
            return None, -1
        return self.table(value.origin.table), int(placement.rows.at(cell).data)

    def place(self, value: m.Value, cell: Mapping[str, int]) -> Cell | None:
        table, row = self._row(value, cell)
        if table is None or row < 0 or not value.origin:
            return None
        return table.cell(row, None if value.origin.listed else value.origin.column)

    def blank(self, value: m.Value, cell: Mapping[str, int], key: str) -> tuple[Problem, Want | None]:
        assert value.origin
        (table, row), name, column = self._row(value, cell), value.origin.table, value.origin.column
        if table is None:
            message = say(
                "There is no table `{table}`, and its `{column}` is needed for {key}.",
                table=name,
                column=column,
                key=key,
            )
            return error("missing-table", message, Cell(self.data.name)), Want("table", name)
        if row < 0:
            return error(
                "missing-row", say("There is no row for {key}.", key=key), Cell(table.origin, None, column)
            ), None
        if column not in table.columns:
            return self.no_column(table, column), Want("column", column, name)
        return error(
            "blank-cell", say("This cell is blank, and is needed for {key}.", key=key), table.cell(row, column)
        ), None


def _key_columns(table: Table, index: m.Index, rows: slice | None = None) -> list[Column]:
    """`rows` picks some of the rows, of columns that have no blanks."""
    columns = [table.columns[name] for name in index.columns]
    return columns if rows is None else [evolve(column, values=column.values[rows]) for column in columns]


def unreported(column: Column) -> Array:
    """The blank cells, less those that the reader has already reported as unreadable."""
    blank = np.zeros(len(column.values), dtype=bool) if column.blank is None else column.blank
    return blank if column.faulty is None else blank & ~column.faulty
