"""The settings and the data of two runs: where they differ, and mixtures of them."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from ...dsl import model as m
from ...dsl.messages import Cell, Problem, fail, say
from ...dsl.schema import Schema
from ...stdlib.decimals import Array
from ..binding import Binding
from ..engine import Engine, Override
from ..results import Result
from ..tables import Column, Data, Setting, Table


def binding_of(result: Result) -> Binding | None:
    """None for a result that no longer has its data."""
    return result.engine.inputs if isinstance(result.engine.inputs, Binding) else None


@frozen
class Given:
    """One setting, in terms that hold in any edition: members by their keys, and a choice by its word."""

    keys: tuple[tuple[str, Hashable], ...]
    figure: m.Scalar

    def override(self, engine: Engine, value: m.Value) -> Override | None:
        """None if it is for a member that this run does not have."""
        figure, positions = self.figure, []
        if value.type.choices and figure is not None:
            if figure not in value.type.choices:
                raise fail("unknown-word", say("`{name}` cannot be `{word}` here.", name=value.name, word=figure))
            figure = value.type.choices.index(str(figure))
        for dim, key in self.keys:
            if dim not in value.dims or key not in (keys := engine.members(dim).keys.tolist()):
                return None
            positions.append((dim, keys.index(key)))
        return Override(value.name, tuple(positions), figure)


def settings_of(engine: Engine) -> dict[str, tuple[Given, ...]]:
    def given(override: Override) -> Given:
        choices, figure = engine.program.values[override.name].type.choices, override.figure
        keys = tuple((dim, engine.members(dim).keys.tolist()[at]) for dim, at in override.positions)
        return Given(keys, choices[figure] if choices and isinstance(figure, int) else figure)

    return {name: tuple(map(given, overrides)) for name, overrides in engine.overrides.items()}


def _forms(schema: Schema, table: str) -> dict[str, Hashable]:
    """What decides how each of a table's columns is read."""
    columns = schema.tables[table].columns if table in schema.tables else ()
    return {column.name: (column.kind, column.unit, column.choices, column.key) for column in columns}


def _keys(schema: Schema, table: str) -> dict[str, Hashable]:
    forms = _forms(schema, table)
    return {key.name: forms[key.name] for key in schema.tables[table].keys} if forms else {}


def _plain(column: Column, names: list[str]) -> list[Array]:
    """A column as arrays that can be compared with another's, given the words of both."""
    blank = np.zeros(len(column.values), dtype=bool) if column.blank is None else column.blank
    if not column.names:
        return [blank, column.values]
    at = {name: position for position, name in enumerate(names)}
    return [blank, np.where(blank, 0, np.array([at[name] for name in column.names])[column.values])]


def _matching_rows(a: Table, b: Table, keys: Collection[str]) -> Array | None:
    """For each row of `a`, the same row of `b`. None if they do not hold the same rows."""
    if len(a.rows) != len(b.rows) or a.columns.keys() != b.columns.keys():
        return None
    old, new = [], []
    for name in sorted(a.columns, key=lambda name: name in keys):
        names = sorted({*a.columns[name].names, *b.columns[name].names})
        old += _plain(a.columns[name], names)
        new += _plain(b.columns[name], names)
    order = np.arange(len(a.rows))
    if not all(map(np.array_equal, old, new)):
        order[np.lexsort(old)] = np.lexsort(new)
    return order if all(np.array_equal(own, other[order]) for own, other in zip(old, new)) else None


def _reordered(column: Column, order: Array) -> Column:
    blank, faulty = (None if rows is None else rows[order] for rows in (column.blank, column.faulty))
    return evolve(column, values=column.values[order], blank=blank, faulty=faulty)


class Sources:
    """The data of both runs. Tables are compared by what they hold, wherever they came from."""

    def __init__(self, a: Binding, b: Binding) -> None:
        self.sides = a, b
        self.schemas = a.program.schema, b.program.schema
        self._orders: dict[str, Array] = {}
        self._crossed: dict[int, Data] = {}

    @cached_property
    def differing(self) -> list[str]:
        """The tables that both rule sets declare, that either run read, and whose rows are not the same."""
        read = self.sides[0].columns.keys() | self.sides[1].columns.keys()
        shared = read & self.schemas[0].tables.keys() & self.schemas[1].tables.keys()
        return [name for name in sorted(shared) if not self._same(name)]

    def _same(self, name: str) -> bool:
        old, new = (_forms(schema, name) for schema in self.schemas)
        if (keys := _keys(self.schemas[0], name)) != _keys(self.schemas[1], name):
            return True  # the clause that declares it differs, and takes its own side's table along
        read = {column for side in self.sides for column in side.columns.get(name, ())}
        alike = sorted(column for column in read if column in old and old[column] == new.get(column))
        a, b = (side.data.table(name, alike) for side in self.sides)
        if a is None or b is None:
            return a is b
        a, b = (
            evolve(table, columns={key: each for key, each in table.columns.items() if key in (*alike, *keys)})
            for table in (a, b)
        )
        if (order := _matching_rows(a, b, keys)) is not None:
            self._orders[name] = order
        return order is not None

    def table(self, name: str, columns: Collection[str], schema: Schema, side: int) -> Table | None:
        """A table for a mixture's schema. `side` says whose rows, if the two differ."""
        wanted = _forms(schema, name)

        def served(by: int, names: Iterable[str]) -> list[str]:
            return [each for each in names if _forms(self.schemas[by], name).get(each) == wanted[each]]

        reader = side if _keys(self.schemas[side], name) == _keys(schema, name) else 1 - side
        owner, own = side if name in self.differing else reader, served(reader, columns)
        table = self._data(owner, reader).table(name, own)
        if table is not None and (rest := [each for each in columns if each not in own]):
            other = self._data(1 - reader if name in self._orders else owner, 1 - reader).table(name, rest)
            found = {each: other.columns[each] for each in rest if other and each in other.columns}
            if name in self._orders:
                order = np.argsort(self._orders[name]) if reader else self._orders[name]
                found = {each: _reordered(column, order) for each, column in found.items()}
            table = evolve(table, columns={**table.columns, **found})
        if table and any(each.faulty is not None and each.faulty.any() for each in table.columns.values()):
            return evolve(table, broken=True)
        return table

    def _data(self, side: int, reader: int) -> Data:
        """One side's data, as one side's rules read it."""
        if side != reader and side not in self._crossed:
            self._crossed[side] = self.sides[side].data.for_schema(self.schemas[reader])
        return self.sides[side].data if side == reader else self._crossed[side]


class MixedData:
    """The first side's data, with some tables from the second. Settings are given apart."""

    def __init__(self, sources: Sources, schema: Schema, moved: Collection[str]) -> None:
        self.sources, self.schema, self.moved = sources, schema, moved
        self.name = sources.sides[0].data.name
        self.problems: list[Problem] = []

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        return self.sources.table(name, columns, self.schema, int(name in self.moved))

    def settings(self) -> dict[str, tuple[Setting, Cell]]:
        return {}

    def for_schema(self, schema: Schema) -> MixedData:
        return MixedData(self.sources, schema, self.moved)
