"""One table of the data: its grid, read into typed columns as they are asked for."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Literal

import numpy as np
from attrs import evolve, field, frozen

from ...dsl.messages import Cell, IstmoError, Problem, Series, say, warning
from ...dsl.moments import DAY
from ...dsl.names import fold
from ...dsl.schema import ColumnSpec
from ...dsl.units import Unit
from ...interpreter.tables import Column, Table
from . import dates, numbers
from .cells import Array, Coded, Grid, Raw, Unreadable, as_text, join, shown
from .columns import Style, Typed, confirmed, read_column, read_moments, split_timestamps
from .headings import Headings
from .layout import find_layout
from .options import ReadOptions
from .rows import RowSorter

Topic = Literal["decimal", "dates"]
Neighbours = Callable[[Topic, str], tuple[str, str] | None]
"""The form that the other files with a given delimiter agree on, and one of those files."""


@frozen(eq=False)
class SpreadTable(Table):
    """A table with a key spread across its header, so that the heading above a cell depends on the row."""

    spread: tuple[str, ...] = ()
    headings: Coded = field(kw_only=True)

    def cell(self, position: int, column: str | None = None) -> Cell:
        if column is None or column in self.spread:
            return Cell(self.origin, int(self.rows[position]), shown(self.headings.at(position)))
        return super().cell(position, column)


class TableReader:
    def __init__(
        self, grid: Grid, headings: Headings, options: ReadOptions, neighbours: Neighbours, *, settings: bool = False
    ) -> None:
        self.grid, self._headings, self._neighbours, self._settings = grid, headings, neighbours, settings
        self._column = cache(grid.column)
        self.layout = find_layout(grid, headings)
        self.style = Style(headings.units, options, self._guess_mark, self._guess_order, grid.serial_dates)
        self.forms_shown = cache(self._forms_shown)
        self._typed: dict[str, Column | None] = {}

        sorter = RowSorter(grid, self.layout, headings.spec, self._column)
        keep = sorter.data_rows(may_have_totals=not settings)
        sorter.take_labels(keep, headings)
        self._units_below = sorter.take_units(keep, headings.units)
        ragged = sorter.ragged(keep)
        self.problems: list[Problem] = self.layout.problems + sorter.problems
        # For each row of the table, its row in the grid; None if they are the same.
        self._source = None if keep.all() else np.flatnonzero(keep)
        self._spread: dict[str, Coded] = {}
        if self.layout.spread:
            self._unfold(np.flatnonzero(keep))
        rows = slice(None) if self._source is None else self._source
        self.rows, self.ragged = grid.rows[rows], ragged[rows]

    def _unfold(self, kept: Array) -> None:
        """Make a row of each cell under the spread headings. In an optional table, a blank cell is no row."""
        spread = self.layout.spread
        assert spread
        count = len(spread.positions)
        values = join([self._column(at).take(kept) for at in spread.positions])
        keys = Coded([self.grid.headings[at] for at in spread.positions], np.tile(np.arange(count), len(kept)))
        cells = np.flatnonzero(~values.blank) if self._headings.spec.optional else np.arange(len(keys.codes))
        self._source = kept[cells // count]
        self._spread = {spread.key.name: Coded(keys.values, keys.codes[cells]), spread.value.name: values.take(cells)}

    def part(self, positions: Array) -> TableReader:
        """Some of the rows, with no problems reported yet."""
        part = copy.copy(self)
        part._source = positions if self._source is None else self._source[positions]
        part.rows, part.ragged, part.problems, part._typed = self.rows[positions], self.ragged[positions], [], {}
        return part

    def table(self, wanted: Collection[str]) -> Table:
        specs = [spec for spec in self._headings.spec.columns if spec.key or spec.name in wanted]
        for spec in specs:
            if spec.name not in self._typed:
                self._read(spec)
        columns = {spec.name: column for spec in specs if (column := self._typed[spec.name]) is not None}
        if not self.layout.spread:
            return Table(self.grid.origin, self.rows, columns)
        across = self._spread[self.layout.spread.key.name]
        return SpreadTable(self.grid.origin, self.rows, columns, spread=tuple(self._spread), headings=across)

    def raw(self, name: str) -> Raw | None:
        if name in self._spread or name not in self.layout.positions:
            return self._spread.get(name)
        return self._rows_of(self._column(self.layout.positions[name]))

    def beside(self, headings: Collection[str]) -> Raw | None:
        """A column that the schema does not declare, by any of its headings."""
        found = [at for at, text in enumerate(self.grid.headings) if fold(as_text(text)) in headings]
        return self._rows_of(self._column(found[0])) if found and found[0] not in self.layout.used else None

    def _rows_of(self, raw: Raw) -> Raw:
        return raw if self._source is None else raw.take(self._source)

    def heading(self, name: str) -> str:
        return shown(self.grid.headings[self.layout.positions[name]]) if name in self.layout.positions else name

    def _read(self, spec: ColumnSpec) -> None:
        pair = self._headings.day_and_hour
        if pair and spec in pair and self._read_timestamps(*pair):
            return
        self._typed[spec.name] = None
        try:
            if spec.name in self.layout.repeated:
                raise IstmoError(self.layout.repeated[spec.name])
            raw = self._plain_numbers(spec) or self.raw(spec.name)
            if raw is not None and not self._is_unused(spec, raw):
                self._keep(spec.name, read_column(raw, spec, self._unit(spec), self.style))
        except IstmoError as cause:
            self.problems += cause.problems
            everywhere = np.ones(len(self.rows), dtype=bool)
            nothing = np.zeros(len(self.rows), {"number": np.float64, "boolean": bool}.get(spec.kind, np.int64))
            self._typed[spec.name] = Column(nothing, everywhere, everywhere)

    def _is_unused(self, spec: ColumnSpec, raw: Raw) -> bool:
        """A workbook's column that only some outputs need, and that was left blank, as in a template."""
        return self.grid.is_sheet and not spec.essential and len(self.rows) > 0 and bool(raw.blank.all())

    def _plain_numbers(self, spec: ColumnSpec) -> Raw | None:
        if spec.kind != "number" or spec.name not in self.layout.positions:
            return None
        found = confirmed(self.grid.numbers(self.layout.positions[spec.name]), self.style)
        return found and self._rows_of(found)

    def _unit(self, spec: ColumnSpec) -> Unit:
        """The unit of the column's bare numbers: from its heading, from the mapping file, or as declared."""
        below = self._units_below.get(self.layout.positions.get(spec.name, -1))
        stated = list(
            filter(None, (self.layout.notes.get(spec.name), below, self._headings.mapping.units.get(spec.name)))
        )
        if spec.kind != "number" or not stated:
            return numbers.bare_unit(spec.unit)
        place = Cell(self.grid.origin, self.grid.header_row, self.heading(spec.name))
        units = []
        for text in stated:
            unit = numbers.find_unit(text, self.style.units)
            if unit is None or unit.dimension != spec.unit.dimension:
                raise IstmoError(numbers.wrong_unit(text, spec.unit).at(place))
            units.append(unit)
        if len({unit.scale for unit in units}) > 1:
            message = say("This column is given different units: {units}.", units=Series(stated))
            raise IstmoError(Unreadable("wrong-unit", message).at(place))
        return units[0]

    def _read_timestamps(self, day: ColumnSpec, hour: ColumnSpec) -> bool:
        """Read one column as both the day and the hour, if that is how the table gives them."""
        names = [spec.name for spec in (day, hour) if spec.name in self.layout.positions or spec.name in self._spread]
        shared = (
            len(names) == 2 and not {*names} & {*self._spread} and len({self.layout.positions[n] for n in names}) == 1
        )
        if {*names} & {*self.layout.repeated} or not (shared or len(names) == 1):
            return False
        raw = self.raw(names[0])
        assert raw is not None
        stamps = read_moments(raw, "datetime", self.style)
        if not shared and not (stamps.values[~stamps.blank] % DAY).any():
            return False
        days, hours = split_timestamps(stamps, raw, self.style.options.timestamps)
        stamps.values = days
        column = self._keep(names[0], stamps)
        self._typed[hour.name] = evolve(
            column, values=np.where(stamps.blank | self.ragged, 0, hours), header=self.heading(names[0])
        )
        self._typed[day.name] = evolve(column, header=self.heading(names[0]))
        return True

    def _keep(self, name: str, typed: Typed) -> Column:
        """Report a column's faults, but not in ragged rows, which have been reported as a whole."""
        typed.faults = [(sound, why) for rows, why in typed.faults if len(sound := rows[~self.ragged[rows]])]
        if self.layout.spread and name == self.layout.spread.key.name:
            self._report_headings(name, typed)
        else:
            self.problems += typed.problems(
                lambda row: self._cell(name, row), Cell(self.grid.origin, None, self.heading(name))
            )
        self._typed[name] = column = typed.column(
            None if self.heading(name) == name else self.heading(name), self.ragged
        )
        return column

    def _report_headings(self, name: str, typed: Typed) -> None:
        codes = self._spread[name].codes
        once = [(rows[np.unique(codes[rows], return_index=True)[1]], why) for rows, why in typed.faults]
        header = Cell(self.grid.origin, self.grid.header_row)
        self.problems += evolve(typed, faults=once).problems(lambda _: header, header)

    def _cell(self, name: str, row: int) -> Cell:
        spread = self.layout.spread
        across = spread and name in self._spread and shown(self._spread[spread.key.name].at(row))
        return Cell(self.grid.origin, int(self.rows[row]), across or self.heading(name))

    def _forms_shown(self, topic: Topic) -> set[str]:
        """The decimal marks, or the orders of day and month, that some cell of the table proves."""
        kinds = ("number",) if topic == "decimal" else ("date", "datetime", "month")
        forms: set[str] = set()
        for spec in self._headings.spec.columns:
            raw = self.raw(spec.name) if spec.kind in kinds or (self._settings and not spec.key) else None
            if isinstance(raw, Coded):
                forms |= set(
                    numbers.marks_shown(raw.values) if topic == "decimal" else dates.orders_shown(raw.values, spec.kind)
                )
        return forms

    def _guess_mark(self, doubtful: Sequence[str]) -> str | None:
        if self.grid.plain and not any("," in text for text in doubtful):
            has_commas = self.grid.commas_in_cells and "comma" in self.forms_shown("decimal")
            return None if has_commas else "point"
        return self._guess("decimal")

    def _guess_order(self) -> str | None:
        return self._guess("dates")

    def _guess(self, topic: Topic) -> str | None:
        """The form that the rest of the table proves; failing that, the files that were saved in the same way."""
        if forms := self.forms_shown(topic):
            return next(iter(forms)) if len(forms) == 1 else None
        delimiter = self.grid.delimiter
        found = self._neighbours(topic, delimiter) if delimiter is not None and delimiter != "," else None
        if found is None:
            return None
        self.problems.append(_borrowed(*found, Cell(self.grid.origin)))
        return found[0]


def _borrowed(form: str, other: str, place: Cell) -> Problem:
    message = {
        "point": say(
            "The numbers here could have either decimal mark. They are read with a point, as in {file}.", file=other
        ),
        "comma": say(
            "The numbers here could have either decimal mark. They are read with a comma, as in {file}.", file=other
        ),
        "dmy": say("The dates here could be in either order. They are read day first, as in {file}.", file=other),
        "mdy": say("The dates here could be in either order. They are read month first, as in {file}.", file=other),
    }[form]
    flag = "--decimal" if form in ("point", "comma") else "--dates"
    return warning("form-assumed", message, place, hint=say("`{option}` confirms it.", option=f"{flag} {form}"))
