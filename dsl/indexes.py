"""Resolves indexes and tables, and says which members can be turned into which."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from attrs import evolve

from ..grammar import keywords as words
from . import limits
from . import syntax as s
from .messages import fail, say
from .model import Index, Table
from .names import suggest
from .symbols import Broken, Symbols, one_of

_FINENESS = {"hours": 0, "days": 1, "weeks": 2, "months": 3, "eras": 4}


def root(indexes: Mapping[str, Index], name: str) -> Index:
    """The index itself, or the one that it is an alias of."""
    index = indexes[name]
    return indexes[index.bases[0]] if index.kind == "alias" else index


def fits(inner: Index, outer: Index) -> bool:
    """Whether each period of one calendar lies within one period of the other."""
    if inner.period is None or outer.period is None:
        return False
    if inner.period == outer.period:
        return inner.weekday == outer.weekday
    return outer.period == "eras" or _FINENESS[inner.period] < min(_FINENESS[outer.period], 2)


def converts(indexes: Mapping[str, Index], source: str, target: str) -> bool:
    a, b = root(indexes, source), root(indexes, target)
    in_union = (a.kind == "union" and b.name in a.bases) or (b.kind == "union" and a.name in b.bases)
    return a is b or in_union or fits(a, b)


def finest(indexes: Mapping[str, Index], dims: Sequence[str]) -> str | None:
    """The calendar index with the shortest periods."""
    periods = {dim: _FINENESS[period] for dim in dims if (period := indexes[dim].period)}
    return min(periods, key=lambda dim: (periods[dim], dim), default=None)


def dims_of(symbols: Symbols, indexes: Mapping[str, Index], names: Sequence[s.Name]) -> tuple[str, ...]:
    for position, name in enumerate(names):
        if name.text not in indexes:
            if name.text in symbols.indexes or name.text in symbols.unread:
                raise Broken
            message = say("There is no index `{name}`.", name=name.text)
            raise fail("unknown-index", message, name.span, hint=suggest(name.text, indexes))
        if name in names[:position]:
            hint = say("For pairs, declare a second index: `index other: same as {name}`.", name=name.text)
            raise fail("repeated-index", say("`{name}` is listed twice.", name=name.text), name.span, hint=hint)
        if position >= limits.INDEXES:
            raise fail(
                "too-many-indexes", say("A value can have at most {limit} indexes.", limit=limits.INDEXES), name.span
            )
    return tuple(name.text for name in names)


def resolve_indexes(symbols: Symbols) -> dict[str, Index]:
    """The bounds of a range are formulas, and are filled in later."""
    indexes: dict[str, Index] = {}
    waiting = {name: entry.node for name, entry in sorted(symbols.indexes.items())}
    while ready := [node for node in waiting.values() if not any(base.text in waiting for base in _bases(node))]:
        for node in ready:
            del waiting[node.name.text]
            with symbols.reporting():
                bases = [indexes[name] for name in dims_of(symbols, indexes, _bases(node))]
                indexes[node.name.text] = _index(node, bases)
    for name, node in waiting.items():
        with symbols.reporting():
            raise fail("index-cycle", say("The index `{name}` is defined by itself.", name=name), node.span)
    return indexes


def _bases(node: s.Declaration) -> tuple[s.Name, ...]:
    if isinstance(node, s.AliasIndex):
        return (node.original,)
    if isinstance(node, s.UnionIndex):
        return node.parts
    return (node.source,) if isinstance(node, s.Calendar) and node.covering else ()


def _index(node: s.Declaration, bases: list[Index]) -> Index:
    name = node.name.text
    index = Index(name, node.span, "range", (name,), node.labels, bases=tuple(base.name for base in bases))
    if isinstance(node, s.TableIndex):
        return evolve(index, kind="table", table=node.table.text)
    if isinstance(node, s.Calendar):
        return _calendar(node, index, bases)
    if isinstance(node, s.AliasIndex | s.UnionIndex):
        for base in bases:
            if base.kind != "table":
                raise fail(
                    "not-from-table", say("`{name}` must be an index that a table lists.", name=base.name), node.span
                )
        return evolve(index, kind="alias" if isinstance(node, s.AliasIndex) else "union")
    return index


def _calendar(node: s.Calendar, index: Index, bases: list[Index]) -> Index:
    period = one_of(node.period, words.PERIODS)
    if (period == "weeks") != (node.weekday is not None):
        hint = say("For example: `weeks from TABLE, starting on monday`.")
        raise fail(
            "week-start", say("A calendar of weeks, and no other, says on which day they start."), node.span, hint=hint
        )
    if bases and bases[0].period is None:
        raise fail("no-calendar", say("`{name}` is no calendar.", name=bases[0].name), node.source.span)
    columns = tuple(column.text for column in node.columns) or index.columns
    if len(set(columns)) != (2 if period == "hours" else 1) or len(columns) > 2:
        message = say("Hours have two key columns, for the date and the hour. Other periods have one.")
        raise fail("key-columns", message, node.span, hint=say("For hours, add `, column DATE and HOUR`."))
    weekday = list(words.WEEKDAYS).index(one_of(node.weekday, words.WEEKDAYS)) if node.weekday else None
    table = None if node.covering else node.source.text
    return evolve(index, kind="calendar", period=period, weekday=weekday, columns=columns, table=table)


def resolve_tables(symbols: Symbols, indexes: Mapping[str, Index]) -> dict[str, Table]:
    """A table's keys come from its `table` line, or else from an input, or else from the index that it lists."""
    tables: dict[str, Table] = {}
    for name, entry in symbols.tables.items():
        assert isinstance(entry.node, s.Table)
        with symbols.reporting():
            dims = dims_of(symbols, indexes, entry.node.indexes)
            tables[name] = Table(name, entry.node.span, dims, entry.node.rows, entry.node.labels)
    for node in (entry.node for entries in symbols.values.values() for entry in entries):
        if isinstance(node, s.Input) and node.indexes and node.table.text not in (*tables, *symbols.tables):
            with symbols.reporting():
                tables[node.table.text] = Table(node.table.text, node.span, dims_of(symbols, indexes, node.indexes))
    for index in indexes.values():
        if index.table and index.span and (index.table in tables or index.table not in symbols.tables):
            table = tables.setdefault(index.table, Table(index.table, index.span, (index.name,), labels=index.labels))
            if index.name not in table.dims:
                with symbols.reporting():
                    message = say(
                        "`{index}` is not among the keys of the table `{table}`.", index=index.name, table=table.name
                    )
                    raise fail("not-a-key", message, index.span, table.span)
    for table in tables.values():
        columns = [column for dim in table.dims for column in indexes[dim].columns]
        if len(set(columns)) != len(columns) or any(indexes[dim].kind == "union" for dim in table.dims):
            with symbols.reporting():
                raise fail(
                    "table-keys",
                    say("Each key of a table needs a column of its own, and cannot be a union."),
                    table.span,
                )
    return tables
