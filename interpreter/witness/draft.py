"""Random data that fits the declarations of one or more programs.

Engines run on a draft while it is being drawn. So limits that depend on other columns, the conditions of tables, and
the findings that mark faulty data are all worked out by the rules themselves.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import Any

from ..tables import Setting
from .dealer import Dealer, Style, continued
from .sample import Entry, Sample, Sheet
from .side import RowKey, Side, Slot, slot_of
from .survey import Survey

_REPAIRS = 12


class Draft:
    def __init__(self, surveys: Sequence[Survey], dealer: Dealer) -> None:
        self.surveys, self.dealer, self.random = surveys, dealer, dealer.random
        self.keys: dict[tuple[str, tuple[str, ...]], list[Any]] = {}
        self.fillings: dict[str, float] = {}
        self.rows: dict[str, dict[RowKey, bool]] = {}
        self.styles: dict[Slot, Style] = {}
        self.cells: dict[Slot, dict[RowKey, Entry]] = {}
        self.settings: dict[str, Setting] = {}
        self.repeating = False
        """A new period has the figures of the one before."""
        self.sides = [Side(self, survey) for survey in surveys]

    def copy(self) -> Draft:
        other = copy(self)
        other.keys, other.fillings, other.styles = dict(self.keys), dict(self.fillings), dict(self.styles)
        other.rows = {name: dict(rows) for name, rows in self.rows.items()}
        other.cells = {slot: dict(cells) for slot, cells in self.cells.items()}
        other.settings, other.repeating = dict(self.settings), False
        other.sides = [Side(other, survey) for survey in self.surveys]
        other.changed()
        return other

    def changed(self, slots: Collection[Slot] | None = None) -> None:
        for side in self.sides:
            side.reset(slots)

    def draw(self, names: Sequence[str], fixed: Mapping[str, Setting]) -> None:
        """Everything that these values need, given these settings."""
        self.settings |= fixed
        self.changed()
        for side in self.sides:
            for value in side.survey.open_parameters:
                if value.name not in self.settings:
                    side.draw_setting(value)
        for side in self.sides:
            self.dealer.thresholds += side.dates()
        for side in self.sides:
            tables, inputs = side.survey.reads(names)
            for table in tables:
                side.presence(table)
            for value in inputs:
                side.column(value, side.engine.members)

    def behave(self) -> None:
        """Be rid of most of the plain violations."""
        for _ in range(4):
            if not any(side.mend(side.survey.offences) for side in self.sides):
                return

    def loosen(self, count: int) -> None:
        """Have that many columns drawn again, in whole or in part, or the rows of their tables."""
        random = self.random
        for slot in random.sample(list(self.cells), min(count, len(self.cells))):
            table, cells = slot[0], self.cells[slot]
            self.styles.pop(slot, None)
            if self.fillings[table] < 1 and not any(table == own for own, _ in self.keys):
                self.fillings[table], self.rows[table] = 1, {}
            share = random.choice((0.3, 1))
            self.cells[slot] = {key: entry for key, entry in cells.items() if random.random() > share}
        self.changed()

    def rescale(self) -> None:
        """Make one column of numbers much larger or smaller, as from a shortage to a glut."""
        slots = [slot for slot, cells in self.cells.items() if any(isinstance(each, float) for each in cells.values())]
        whole = {slot_of(value) for side in self.sides for value in side.survey.inputs if value.type.whole}
        if slots := [slot for slot in slots if slot not in whole]:
            slot, factor = self.random.choice(slots), self.random.choice((0.1, 0.2, 0.5, 2, 5, 10))
            for key, entry in self.cells[slot].items():
                self.cells[slot][key] = float(f"{entry * factor:.10g}") if isinstance(entry, float) else entry
            self.changed([slot])

    def lengthen(self) -> None:
        """More periods for one of the calendars, in which all goes on as it did."""
        indexes = [index for side in self.sides for index in side.program.indexes.values() if index.period]
        calendars = [
            (index, own)
            for index in indexes
            if 0 < len(self.keys.get(own := (index.table or "", index.columns), ())) < 30
        ]
        if calendars:
            index, own = self.random.choice(calendars)
            self.keys[own] = continued(index, self.keys[own], self.random.choice((1, 2, 4)))
            self.repeating = True
            self.changed()
            self._complete()
            self.repeating = False

    def settle(self) -> bool:
        """Mends what the rules call faulty, as far as drawing again can. False if that is not far enough."""
        for _ in range(_REPAIRS):
            self._complete()
            tables = len(self.rows)
            if not any(side.mend(side.survey.guards) for side in self.sides) and tables == len(self.rows):
                return True
        return False

    def sample(self) -> Sample:
        self.settle()
        self._complete()
        tables = {name: self._sheet(name) for name in sorted(self.rows) if self.fillings[name]}
        return Sample(tables, dict(self.settings))

    def _complete(self) -> None:
        """A table that is there has all of its required columns."""
        count = -1
        while count != (count := len(self.rows) + len(self.cells)):
            for side in self.sides:
                for value in side.survey.inputs:
                    assert value.origin
                    essential = not (value.optional or value.origin.default)
                    if value.origin.table in self.rows and (essential or slot_of(value) in self.cells):
                        side.column(value, side.engine.members)

    def _sheet(self, name: str) -> Sheet:
        sides = [side for side in self.sides if name in side.program.tables]
        specs = [spec for side in sides for spec in side.program.schema.tables[name].columns]
        columns = tuple(dict.fromkeys(spec.name for spec in specs if spec.key or (name, spec.name) in self.cells))
        cells = {column: self.cells[name, column] for column in columns if (name, column) in self.cells}
        keys = dict.fromkeys(key for side in sides for key in side.listed(name))
        return Sheet(columns, tuple({**{c: each.get(key) for c, each in cells.items()}, **dict(key)} for key in keys))
