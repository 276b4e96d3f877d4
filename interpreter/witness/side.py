"""A draft as one program reads it: the source of an engine's inputs, which draws each figure when it is first read."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...dsl import model as m
from ...dsl import moments
from ...dsl.messages import Cell, IstmoError, Problem, error, say
from ..engine import Engine, Override
from ..faults import Want
from ..grid import BLANK, PRESENT, Grid, TooLarge, both
from ..members import Members
from ..settings import scalar
from ..tables import Setting
from .dealer import Limits, within
from .sample import Entry, seconds
from .survey import Survey

if TYPE_CHECKING:
    from .draft import Draft

RowKey = tuple[tuple[str, Entry], ...]
Slot = tuple[str, str]
"""A table and a column."""

MOST_ROWS = 3_000


def slot_of(value: m.Value) -> Slot:
    assert value.origin
    return value.origin.table, value.origin.column


@lru_cache(maxsize=1024)
def exact(number: float) -> Fraction:
    return Fraction(f"{number:.15g}")


class _Follower(Engine):
    """Takes from another engine the values that both programs define alike."""

    def __init__(self, side: Side, leader: Side, shared: Collection[str]) -> None:
        super().__init__(side.program, side)
        self.leader, self.shared = leader, shared

    def value(self, name: str) -> Grid:
        return self.leader.engine.value(name) if name in self.shared else super().value(name)

    def ready(self, name: str) -> bool:
        return self.leader.engine.ready(name) if name in self.shared else super().ready(name)


class Side:
    def __init__(self, draft: Draft, survey: Survey) -> None:
        self.draft, self.survey, self.program = draft, survey, survey.program
        self.engine = Engine(self.program, self)
        self._columns: dict[str, Grid] = {}
        self._keys: dict[str, list[tuple[dict[str, int], RowKey]]] = {}

    def reset(self, slots: Collection[Slot] | None) -> None:
        """These columns have been edited, or with None, anything may have been."""
        for value in (self.program.values[name] for name in list(self._columns)):
            fixed = all(isinstance(bound.limit, m.Const) for bound in value.bounds)
            if slots is None or slot_of(value) in slots or not fixed:
                del self._columns[value.name]
        if slots is None or self.survey.has_computed_keys:
            self._columns.clear()
            self._keys.clear()
        leader = self.draft.sides[0]
        shared = () if leader is self else self.survey.shared_with(leader.survey)
        self.engine = _Follower(self, leader, shared) if shared else Engine(self.program, self)
        self.engine.tolerated = []
        for name, setting in self.draft.settings.items():
            if name in self.program.schema.settings:
                self.engine.override(Override(name, (), scalar(self.program.values[name].type, setting)))

    def compute(self, names: Sequence[str]) -> None:
        """As a run would: a cell that cannot be worked out is an error."""
        if self.engine.tolerated:
            self.engine.forget()
        self.engine.tolerated = None
        for name in names:
            if name in self.program.values:
                self.engine.value(name)

    def draw_setting(self, value: m.Value) -> None:
        style = self.draft.dealer.style(value, 0)
        if self.draft.random.random() >= style.blanks:
            figure = self.draft.dealer.figure(value.type, style, self._limits(value, ())({}))
            entry = self._entry(value.type, figure)
            self.draft.settings[value.name] = exact(entry) if isinstance(entry, float) else cast(Setting, entry)
            self.draft.changed(())

    def dates(self) -> Iterator[int]:
        for value in self.program.values.values():
            if value.role == "parameter" and value.type.kind in ("date", "datetime"):
                with suppress(IstmoError):
                    grid = self.engine.value(value.name)
                    yield from grid.data.ravel().tolist() if grid.state is None else ()

    def members(self, index: m.Index) -> Members:
        assert index.table
        draft, own = self.draft, (index.table, index.columns)
        if own not in draft.keys:
            keys = draft.dealer.periods(index) if index.period else draft.dealer.names(index)
            draft.keys[own] = keys if self._filling(index.table) else []
        members = Members(index, np.array(draft.keys[own], dtype=np.int64 if index.period else object))
        draft.rows.setdefault(index.table, {})
        return members

    def _filling(self, table: str) -> float:
        if table not in self.draft.fillings:
            filling = self.draft.dealer.filling(self.program.tables[table])
            lists = any(index.table == table for index in self.program.indexes.values())
            self.draft.fillings[table] = math.ceil(filling) if lists else filling
            for source, target in self.survey.references:
                optional = self.program.tables[source].rows == "optional"
                if target == table and not optional:
                    self.draft.fillings[table] = 1
                    break
                if source == table and optional and not self._filling(target):
                    self.draft.fillings[table] = 0
        return self.draft.fillings[table]

    def keys(self, table: str) -> list[tuple[dict[str, int], RowKey]]:
        """Every cell of a table, and the key of its row."""
        if table not in self._keys:
            self._keys[table] = self._list_keys(table)
        return self._keys[table]

    def _list_keys(self, table: str) -> list[tuple[dict[str, int], RowKey]]:
        members = [self.engine.members(dim) for dim in self.program.tables[table].dims]
        dims, shape = [each.index.name for each in members], [len(each) for each in members]
        if math.prod(shape) > MOST_ROWS:
            raise TooLarge(dims, shape, MOST_ROWS)
        parts = [[tuple(zip(each.index.columns, key)) for key in zip(*each.columns)] for each in members]
        return [
            (dict(zip(dims, places)), sum((part[at] for part, at in zip(parts, places)), ()))
            for places in product(*map(range, shape))
        ]

    def presence(self, table: str) -> list[tuple[dict[str, int], RowKey]]:
        """The cells that have a row."""
        filling, rows = self._filling(table), self.draft.rows.setdefault(table, {})
        keys = self.keys(table) if filling else []
        for _, key in keys:
            if key not in rows:
                rows[key] = filling == 1 or self.draft.random.random() < filling
        return [(cell, key) for cell, key in keys if rows[key]]

    def listed(self, table: str) -> list[RowKey]:
        """The rows to write: those to which the table applies."""
        origins = (value.origin for value in self.survey.inputs if value.origin and value.origin.table == table)
        if (when := next((origin.when for origin in origins), None)) is None:
            return [key for _, key in self.presence(table)]
        holds = self.engine.unnamed(self.program.tables[table].dims, when)
        return [key for cell, key in self.presence(table) if holds.at(cell).data or holds.at(cell).state]

    def _limits(self, value: m.Value, dims: tuple[str, ...]) -> Callable[[Mapping[str, int]], Limits]:
        fixed, varying = [], []
        for bound in value.bounds:
            if isinstance(bound.limit, m.Const):
                fixed += [] if bound.limit.value is None else [(bound.operator, bound.limit.value)]
            else:
                with suppress(IstmoError):
                    varying.append((bound.operator, self.engine.unnamed(dims, bound.limit)))

        def plain(cell: Grid) -> Fraction | int:
            return exact(float(cell.data)) if value.type.kind == "number" else int(cell.data)

        return lambda cell: [
            *fixed,
            *((operator, plain(grid.at(cell))) for operator, grid in varying if not grid.at(cell).state),
        ]

    def _entry(self, type: m.Type, figure: Any) -> Entry:
        if figure is None or type.kind in ("boolean", "text"):
            return figure
        if type.kind == "number":
            return float(f"{float(figure / type.unit.scale):.10g}")
        if type.kind == "member":
            members = self.engine.members(type.index)
            return members.columns[0][figure] if figure < len(members) else None
        if type.kind == "choice":
            return type.choices[figure]
        return moments.to_datetime(figure).date() if type.kind == "date" else moments.to_datetime(figure)

    def _figure(self, type: m.Type, entry: Any) -> Any:
        """As an engine takes it from its inputs, or None."""
        if entry is None or type.kind in ("number", "boolean", "text"):
            return entry
        if type.kind in ("date", "datetime"):
            return seconds(entry)
        options = type.choices or self.engine.members(type.index).columns[0]
        return options.index(entry) if entry in options else None

    def column(self, value: m.Value, members: Callable[[str], Members]) -> Grid:
        if value.name not in self._columns:
            assert value.origin
            dims, rows = tuple(sorted(value.dims)), self.presence(value.origin.table)
            dtype = {"number": np.float64, "boolean": np.bool_, "text": object}.get(value.type.kind, np.int64)
            data = np.full([len(members(dim)) for dim in dims], "" if dtype is object else 0, dtype)
            state = np.full(data.shape, PRESENT if value.origin.listed else BLANK)
            figures = [True] * len(rows) if value.origin.listed else list(self._figures(value, rows))
            for (cell, _), figure in zip(rows, figures):
                if figure is not None:
                    place = tuple(cell[dim] for dim in dims)
                    data[place], state[place] = figure, PRESENT
            self._columns[value.name] = Grid.of(dims, data, state)
        return self._columns[value.name]

    def _figures(self, value: m.Value, rows: list[tuple[dict[str, int], RowKey]]) -> Iterator[Any]:
        """Those that are not drawn yet, or that are beyond their limits by now, are drawn."""
        draft, slot, type = self.draft, slot_of(value), value.type
        cells, limits = draft.cells.setdefault(slot, {}), self._limits(value, value.dims)
        if slot not in draft.styles:
            draft.styles[slot] = draft.dealer.style(value, len(self.engine.members(type.index)) if type.index else 0)
        style, timeless = draft.styles[slot], [dim for dim in value.dims if not self.program.indexes[dim].period]
        steady: dict[tuple[int, ...], Entry] = {}
        fixed, passed = all(isinstance(bound.limit, m.Const) for bound in value.bounds), set[Entry]()

        def fits(entry: Any, own: Limits) -> bool:
            if entry is None or not own or entry in passed:
                return True
            inside = within(exact(entry) * type.unit.scale if type.kind == "number" else seconds(entry), own)
            if inside and fixed:
                passed.add(entry)
            return inside

        opening = iter(() if cells else style.opening)
        for cell, key in rows:
            own, member = limits(cell), tuple(cell[dim] for dim in timeless)
            if key not in cells or not fits(cells[key], own):
                if not (style.steady or draft.repeating) or member not in steady or not fits(steady[member], own):
                    blank = draft.random.random() < style.blanks
                    figure = None if blank else next(opening, None)
                    if figure is None and not blank:
                        figure = draft.dealer.figure(type, style, own)
                    steady[member] = self._entry(type, figure)
                cells[key] = steady[member]
            elif draft.repeating:
                steady[member] = cells[key]
            yield self._figure(type, cells[key])

    def blank(self, value: m.Value, cell: Mapping[str, int], key: str) -> tuple[Problem, Want | None]:
        return error("blank-cell", say("This cell is blank, and is needed for {key}.", key=key)), None

    def place(self, value: m.Value, cell: Mapping[str, int]) -> Cell | None:
        return None

    def faults(self, findings: Sequence[m.Value]) -> Iterator[tuple[m.Value, Grid]]:
        """Those of the findings that this data raises, and where."""
        for guard in findings:
            if set(self.survey.reads([guard.name])[0]) <= set(self.draft.rows):
                with suppress(IstmoError):
                    grid = self.engine.value(guard.name)
                    if (wrong := both(grid, grid.present())).data.any():
                        yield guard, wrong

    def mend(self, findings: Sequence[m.Value]) -> bool:
        """Draws again some of what each such finding reads. False if there was nothing to mend."""
        draft, faults = self.draft, list(self.faults(findings))
        edited: set[Slot] = set()
        for guard, wrong in faults:
            inputs = [value for value in self.survey.reads([guard.name])[1] if slot_of(value) in draft.cells]
            inputs = [value for value in inputs if set(wrong.dims) <= set(value.dims)] or inputs
            for value in draft.random.sample(inputs, (len(inputs) + 1) // 2):
                draft.styles.pop(slot_of(value), None)
                edited.add(slot_of(value))
                for cell, key in self.keys(slot_of(value)[0]):
                    if wrong.data[(*(cell.get(dim, slice(None)) for dim in wrong.dims), ...)].any():
                        draft.cells[slot_of(value)].pop(key, None)
            for value in self.survey.open_parameters if not inputs else ():
                if value.name in self.survey.needs.of([guard.name]):
                    self.draw_setting(value)
        if faults:
            draft.changed(edited)
        return bool(faults)
