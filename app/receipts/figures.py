"""A result made from saved figures, with no data. It can be compared with another, but not explained."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from ...dsl import model as m
from ...dsl import moments
from ...dsl.messages import IstmoError, Labels, fail, say
from ...interpreter.engine import Engine
from ...interpreter.grid import BLANK, NOT_APPLICABLE, PRESENT, Grid
from ...interpreter.members import Members
from ...interpreter.results import Finding, Findings, Result, Table, key_names
from ...stdlib import decimals
from ...stdlib.decimals import Array
from .receipt import Receipt
from .stores import Rows

Columns = Sequence[Sequence[str]]


def _not_saved() -> IstmoError:
    return fail("not-saved", say("A saved run holds only its outputs. For anything else, run the rules on the data."))


class _NoData:
    def members(self, *_: Any, **__: Any) -> NoReturn:
        raise _not_saved()

    column = blank = members

    def place(self, *_: Any, **__: Any) -> None:
        return None


class _SavedEngine(Engine):
    """It computes nothing: with no settings and no data, it could only give a wrong figure."""

    def __init__(self, program: m.Program, members: Mapping[str, Members]) -> None:
        super().__init__(program, _NoData())
        self._saved_members = members

    def members(self, index: str) -> Members:
        if index not in self._saved_members:
            raise _not_saved()
        return self._saved_members[index]

    def value(self, name: str) -> Grid:
        if name not in self.grids:
            raise _not_saved()
        return self.grids[name]

    def forget(self) -> None:
        raise _not_saved()


class _SavedFindings(Findings):
    def __init__(self, value: m.Value, found: list[Finding]) -> None:
        self.definition, self._found = value, found

    def __len__(self) -> int:
        return len(self._found)

    def __iter__(self) -> Iterator[Finding]:
        return iter(self._found)


def saved_result(program: m.Program, receipt: Receipt, tables: Mapping[str, Rows], findings: Rows) -> Result:
    keys: dict[str, list[Array]] = {}
    cells: dict[str, tuple[list[Array], Array, Array]] = {}
    for name, rows in tables.items():
        value = program.values[name]
        *key_texts, texts = list(zip(*rows[1:])) or [() for _ in rows[0]]
        own = _keys(program, value.dims, key_texts)
        given = np.array([bool(text) for text in texts], dtype=bool)
        cells[name] = own, given, _figures(program, value.type, [text for text in texts if text])
        for dim, found in (*zip(value.dims, own), *([(value.type.index, cells[name][2])] if value.type.index else ())):
            keys.setdefault(dim, []).append(found)
    members = {dim: _members(program.indexes[dim], found) for dim, found in keys.items()}
    engine = _SavedEngine(program, members)
    for name, (own, given, figures) in cells.items():
        engine.grids[name] = _grid(engine, program.values[name], own, given, figures)
    outputs = {name: Table(engine, program.values[name]) for name in tables}
    return Result(engine, outputs, _checks(program, findings), receipt.wants, (), receipt.settings)


def _members(index: m.Index, found: list[Array]) -> Members:
    """Those that have a row in some output."""
    if index.dates:
        return Members(index, np.array(index.dates))
    keys = np.concatenate(found)
    return Members(index, np.array(sorted(set(keys)), dtype=object) if keys.dtype == object else np.unique(keys))


def _positions(members: Members, keys: Array) -> Array:
    if keys.dtype != object:
        return np.searchsorted(members.keys, keys)
    at = {name: position for position, name in enumerate(members.keys)}
    return np.fromiter(map(at.__getitem__, keys), np.intp, len(keys))


def _grid(engine: Engine, value: m.Value, keys: list[Array], given: Array, figures: Array) -> Grid:
    members = [engine.members(dim) for dim in value.dims]
    shape = tuple(map(len, members))
    at = np.zeros(len(given), np.intp)
    for each, own in zip(members, keys):
        at = at * len(each) + _positions(each, own)
    if value.type.index:
        figures = _positions(engine.members(value.type.index), figures)
    data = np.full(shape, "", object) if value.type.kind == "text" else np.zeros(shape, figures.dtype)
    state = np.full(shape, NOT_APPLICABLE)
    data.reshape(-1)[at[given]] = figures
    state.reshape(-1)[at] = np.where(given, PRESENT, BLANK)
    return Grid.of(value.dims, data, state)


def _keys(program: m.Program, dims: Sequence[str], columns: Columns) -> list[Array]:
    rest = iter(columns)
    indexes = [program.indexes[dim] for dim in dims]
    return [_key(index, [next(rest) for _ in index.columns]) for index in indexes]


def _key(index: m.Index, columns: Columns) -> Array:
    """As `Members` holds them."""
    if index.range:
        return decimals.tidy(_numbers(columns[0]) * float(index.range[0].type.unit.scale))
    if index.period is None:
        return np.array(columns[0], dtype=object)
    if index.period == "eras":
        return _seconds([text.strip("…") or "NaT" for text in columns[0]]).clip(index.dates[0])
    starts = _seconds(columns[0])
    return starts + (np.array(columns[1], dtype=np.int64) - 1) * moments.HOUR if index.period == "hours" else starts


def _numbers(texts: Sequence[str]) -> Array:
    return np.array([float(text.replace(",", ".")) for text in texts], dtype=np.float64)


def _seconds(texts: Sequence[str]) -> Array:
    return np.array(texts, dtype="datetime64[s]").astype(np.int64)


def _figures(program: m.Program, type: m.Type, texts: list[str]) -> Array:
    if type.kind == "number":
        return _numbers(texts) * float(type.unit.scale)
    if type.kind in ("date", "datetime"):
        return _seconds(texts)
    if type.kind == "member":
        index = program.indexes[type.index]
        hours = index.period == "hours"
        return _key(index, [[text[:10] for text in texts], [text[11:13] for text in texts]] if hours else [texts])
    if type.kind == "choice":
        return np.array([type.choices.index(text) for text in texts], dtype=np.int64)
    return (
        np.array([text == "true" for text in texts], dtype=bool) if type.kind == "boolean" else np.array(texts, object)
    )


def finding_keys(program: m.Program, value: m.Value) -> tuple[str, ...]:
    return key_names([Members(program.indexes[dim], np.array([])) for dim in value.dims])


def _checks(program: m.Program, rows: Rows) -> tuple[Findings, ...]:
    by_name: dict[str, list[Sequence[str]]] = {}
    for row in rows[1:]:
        by_name.setdefault(row[2], []).append(row)
    checks = []
    for name, own in by_name.items():
        value = program.values[name]
        names = finding_keys(program, value)
        texts: Columns = [[row[list(rows[0]).index(key, 3)] for row in own] for key in names]
        columns = [
            c for dim, keys in zip(value.dims, _keys(program, value.dims, texts)) for c in _shown(program, dim, keys)
        ]
        found = [
            Finding(
                name, value.clause, value.severity or "", {k: c[at] for k, c in zip(names, columns)}, Labels(en=row[-1])
            )
            for at, row in enumerate(own)
        ]
        checks.append(_SavedFindings(value, found))
    return tuple(checks)


def _shown(program: m.Program, dim: str, keys: Array) -> list[list[Any]]:
    members = _members(program.indexes[dim], [keys])
    return [[column[at] for at in _positions(members, keys).tolist()] for column in members.columns]
