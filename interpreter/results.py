"""What a run gives: tables of figures, findings, and what could not be computed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen

from ..dsl import model as m
from ..dsl.messages import Labels, Problem, UsageError, error, say
from ..dsl.names import suggest
from ..stdlib import decimals
from ..stdlib.decimals import Array
from .display import message_of
from .engine import Engine
from .faults import Want
from .grid import BLANK, NOT_APPLICABLE, PRESENT, Grid, both, choose
from .members import Key, Members

Figure = float | bool | str | date | datetime | None


def key_names(members: list[Members]) -> tuple[str, ...]:
    names = [column for each in members for column in each.index.columns]
    if len(set(names)) == len(names):
        return tuple(names)
    return tuple(f"{each.index.name}.{c}" if names.count(c) > 1 else c for each in members for c in each.index.columns)


class Frame(ABC):
    """Columns that convert to the table types of other libraries."""

    @abstractmethod
    def to_dict(self) -> dict[str, list[Any]]: ...

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*self.to_dict().values()))

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self.to_dict())

    def to_polars(self) -> Any:
        import polars

        return polars.DataFrame(self.to_dict())

    def to_arrow(self) -> Any:
        import pyarrow

        return pyarrow.table(self.to_dict())


class Table(Frame):
    """One output. A row is its keys and then its value; cells to which the output does not apply have no row."""

    def __init__(self, engine: Engine, value: m.Value) -> None:
        self._engine, self._grid = engine, engine.value(value.name)
        self.definition = value
        self.members = [engine.members(dim) for dim in value.dims]
        self.name: str = value.name
        self.keys: tuple[str, ...] = key_names(self.members)
        self.unit: str = value.type.unit.name

    @property
    def label(self) -> str:
        return str(self.definition.labels) or self.name

    def _ordered(self, array: Array) -> Array:
        return array.transpose([self._grid.dims.index(dim) for dim in self.definition.dims])

    @cached_property
    def states(self) -> Array:
        """With an axis for each index, in the order in which the rules declare them."""
        return self._ordered(np.broadcast_to(self._grid.states().data, self._grid.shape))

    def _in_unit(self, absent: float) -> Array:
        grid, type = self._grid, self.definition.type
        values = grid.values()
        if type.kind == "number" and (type.unit.scale != 1 or self._engine.exact):
            values = values.map(lambda data: np.asarray(data / decimals.number(type.unit.scale, data), np.float64))
        if not grid.complete:
            dtype = np.float64 if type.kind == "number" else self._engine.dtype(type)
            values = choose(grid.present(), values, Grid((), np.asarray("" if type.kind == "text" else absent, dtype)))
        return self._ordered(values.spread(grid.dims, grid.shape).data)

    @cached_property
    def array(self) -> Array:
        """With the same axes. Numbers have 15 digits, in the output's unit, and are zero where there is no value."""
        return decimals.tidy(self._in_unit(0)) if self.definition.type.kind == "number" else self._in_unit(0)

    def to_numpy(self, absent: float = np.nan) -> Array:
        """A read-only array of numbers as they were computed, with an axis for each index and members in order."""
        if self.definition.type.kind not in ("number", "boolean"):
            raise UsageError(error("not-numbers", say("`{name}` holds no numbers.", name=self.name)))
        array = self._in_unit(absent if self.definition.type.kind == "number" else 0).view()
        array.flags.writeable = False
        return array

    def figures(self, data: Array, states: Array) -> list[Figure]:
        """Cells of `array` as Python values."""
        type = self.definition.type
        if type.kind in ("date", "datetime"):
            data = data.astype("datetime64[s]").astype("datetime64[D]" if type.kind == "date" else "datetime64[s]")
        values = data.tolist()
        if type.kind in ("choice", "member"):
            name = type.choices.__getitem__ if type.choices else self._engine.members(type.index).label
            values = [name(value) if state == PRESENT else None for value, state in zip(values, states.tolist())]
        for at in np.flatnonzero(states).tolist():
            values[at] = None
        return values

    def to_dict(self) -> dict[str, list[Any]]:
        """The key columns, and then the values under the output's name."""
        shown = self.states != NOT_APPLICABLE
        figures = self.figures(self.array[shown], self.states[shown])
        name = self.name if self.name not in self.keys else "value"
        return {**dict(zip(self.keys, key_columns(self.members, shown))), name: figures}

    def __len__(self) -> int:
        return int(np.count_nonzero(self.states != NOT_APPLICABLE))

    @property
    def blanks(self) -> int:
        return int(np.count_nonzero(self.states == BLANK))

    def __repr__(self) -> str:
        return f"<Table {self.name}[{', '.join(self.keys)}] {self.unit}: {len(self)} rows>"


def key_columns(members: list[Members], cells: Array) -> list[list[Key]]:
    """The keys of the marked cells."""
    positions = np.nonzero(cells) if members else ()
    return [
        np.array(column, dtype=object)[at].tolist() for each, at in zip(members, positions) for column in each.columns
    ]


@frozen
class Finding:
    name: str
    clause: str | None
    severity: str
    keys: dict[str, Key]
    labels: Labels = field(repr=False)

    @property
    def message(self) -> str:
        return str(self.labels)


class Findings:
    """The cells in which one check found something. Their messages are written only as they are asked for."""

    def __init__(self, engine: Engine, value: m.Value) -> None:
        self._engine, self.definition, self._table = engine, value, Table(engine, value)
        grid = engine.value(value.name)
        found = both(grid.values(), grid.present()).any()
        self._cells: Array = np.argwhere(self._table.array) if found else np.zeros(0)
        for _, quote in value.quotes if len(self._cells) else ():
            if isinstance(quote, m.Read):
                engine.value(quote.name)

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Finding]:
        value, table = self.definition, self._table
        for cell in self._cells.tolist():
            keys = [column[at] for members, at in zip(table.members, cell) for column in members.columns]
            message = message_of(self._engine, value, dict(zip(value.dims, cell)))
            yield Finding(value.name, value.clause, value.severity or "", dict(zip(table.keys, keys)), message)


@frozen(eq=False, repr=False)
class Result(Mapping[str, Table]):
    """A mapping from the name of each output that was computed to its table."""

    engine: Engine
    outputs: dict[str, Table]
    checks: tuple[Findings, ...]
    """Those that found something, gravest first."""
    wants: dict[str, Want]
    """For each output or check that was not computed, what it lacked."""
    warnings: tuple[Problem, ...]
    settings: dict[str, str]
    """The values that the data or the caller set."""

    @property
    def name(self) -> str:
        return self.engine.program.edition.name

    @property
    def findings(self) -> list[Finding]:
        return [finding for check in self.checks for finding in check]

    @property
    def not_computed(self) -> dict[str, str]:
        """For each output or check that could not be computed, the table, column or parameter that it lacked."""
        return {name: f"{want.table}.{want.name}" if want.table else want.name for name, want in self.wants.items()}

    def __getitem__(self, name: str) -> Table:
        return self.outputs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    def __len__(self) -> int:
        return len(self.outputs)

    def __repr__(self) -> str:
        return f"<Result {self.name}: {', '.join(self.outputs)}>"


def unknown_value(program: m.Program, name: str) -> UsageError:
    message = say("`{ruleset}` has nothing called `{name}`.", ruleset=program.edition.name, name=name)
    return UsageError(error("unknown-name", message, hint=suggest(name, program.values)))
