"""Describes a checked rule set's tables and settings to the readers of data."""

from __future__ import annotations

from collections.abc import Mapping

from . import model as m
from . import syntax as s
from .indexes import root
from .messages import fail, say
from .schema import ColumnKind, ColumnSpec, Schema, TableSpec
from .symbols import Symbols

_PERIODS: dict[str | None, ColumnKind] = {"days": "date", "weeks": "date", "months": "month", "hours": "date"}


def key_columns(indexes: Mapping[str, m.Index], name: str) -> tuple[ColumnSpec, ...]:
    index = indexes[name]
    if index.range:
        return (ColumnSpec(name, "number", index.range[0].type.unit, labels=index.labels, key=True, index=name),)
    kinds: tuple[ColumnKind, ...] = (_PERIODS.get(index.period, "text"), "hour")
    if len(index.columns) == 2:
        return tuple(ColumnSpec(column, kind, key=True, index=name) for column, kind in zip(index.columns, kinds))
    return (ColumnSpec(index.columns[0], kinds[0], labels=index.labels, key=True, index=root(indexes, name).name),)


def column(indexes: Mapping[str, m.Index], value: m.Value) -> ColumnSpec:
    type, origin = value.type, value.origin
    default = origin.default if origin else value.cases[0].body if value.cases else None
    details = {
        "labels": value.labels,
        "required": not (value.optional or default),
        "default": default and default.span.text,
        "essential": not origin or origin.essential,
    }
    name = origin.column if origin else value.name
    if type.kind == "member":
        key = key_columns(indexes, type.index)[0]
        return ColumnSpec(name, key.kind, key.unit, index=key.index, **details)
    assert type.kind not in ("none", "broken")
    return ColumnSpec(name, type.kind, type.unit, type.choices, **details)


def describe(
    symbols: Symbols, indexes: Mapping[str, m.Index], tables: Mapping[str, m.Table], values: Mapping[str, m.Value]
) -> Schema:
    columns = {
        name: {key.name: key for dim in table.dims for key in key_columns(indexes, dim)}
        for name, table in tables.items()
    }
    for value in values.values():
        if value.origin and not value.origin.listed:
            with symbols.reporting():
                spec = column(indexes, value)
                if columns[value.origin.table].setdefault(spec.name, spec) is not spec:
                    message = say(
                        "The table `{table}` already has a column `{column}`.",
                        table=value.origin.table,
                        column=spec.name,
                    )
                    raise fail("repeated-column", message, value.span)
    lists = {index.table for index in indexes.values() if index.kind == "table"}
    specs = {
        name: TableSpec(
            name,
            tuple(columns[name].values()),
            table.labels,
            table.rows == "optional",
            name in lists or table.rows == "partial",
        )
        for name, table in sorted(tables.items())
    }
    settings = {
        name: column(indexes, value) for name, value in values.items() if value.role in ("parameter", "reading")
    }
    return Schema(specs, settings, symbols.units, _settings_table(symbols))


def _settings_table(symbols: Symbols) -> TableSpec | None:
    for node in (entry.node for entry in symbols.settings.values()):
        assert isinstance(node, s.Settings)
        with symbols.reporting():
            if len(set(node.columns)) != 2 or len(node.columns) != 2:
                raise fail(
                    "settings-columns", say("The table of settings has two columns: a name and a value."), node.span
                )
            name, value = (column.text for column in node.columns)
            columns = ColumnSpec(name, "text", key=True), ColumnSpec(value, "text", required=False)
            return TableSpec(node.name.text, columns, node.labels, optional=True)
    return None
