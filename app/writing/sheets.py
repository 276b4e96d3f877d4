"""Tables on their way to a file, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from attrs import frozen

from ...dsl.messages import Labels, Text
from ...interpreter.grid import NOT_APPLICABLE, PRESENT
from ...interpreter.members import Members
from ...interpreter.results import Table
from ...stdlib.decimals import Array

Words = str | Text | Labels
BATCH = 250_000
"""Rows that are turned into text at a time."""


@frozen(eq=False)
class Column:
    """`values` are Python values, or an array of numbers in which NaN is a blank."""

    name: str
    values: Sequence[Any] | Array
    unit: str = ""
    label: Words = ""
    codes: Array | None = None
    """If given, each row's position among the values."""

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def coded(self, start: int = 0, stop: int | None = None) -> tuple[list[Any], Array]:
        """Some rows, as Python values and each row's position among them. Few values means little to convert."""
        if self.codes is not None:
            values, codes = self.values, self.codes[start:stop]
            if len(values) > len(codes):
                used, codes = np.unique(codes, return_inverse=True)
                values = values[used] if isinstance(values, np.ndarray) else [values[at] for at in used.tolist()]
            return _python(values), codes
        part = self.values[start:stop]
        if isinstance(part, np.ndarray) and part.dtype != object:
            distinct, codes = np.unique(part, return_inverse=True)
            return _python(distinct), codes
        return _python(part), np.arange(len(part))

    def cells(self, convert: Callable[[Any], Any], start: int = 0, stop: int | None = None) -> Array:
        """Some rows, converted, as an array of objects."""
        values, codes = self.coded(start, stop)
        return np.fromiter(map(convert, values), object, len(values))[codes]


def _python(values: Sequence[Any] | Array) -> list[Any]:
    if not isinstance(values, np.ndarray) or values.dtype == object:
        return [_plain(value) for value in values]
    if values.dtype.kind != "f":
        return values.tolist()
    plain = np.where(values == 0, 0.0, values).tolist()  # Zero has no sign.
    for at in np.flatnonzero(~np.isfinite(values)).tolist():
        plain[at] = None
    return plain


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value + 0.0 if value - value == 0 else None
    return str(value) if isinstance(value, Text | Labels) else value


@frozen(eq=False)
class Sheet:
    name: str
    columns: Sequence[Column]
    title: Words = ""
    keys: int = 0
    """How many of the first columns are keys."""

    @staticmethod
    def of_rows(
        name: str, headings: Iterable[object], rows: Iterable[Sequence[Any]], title: Words = "", keys: int = 0
    ) -> Sheet:
        rows = list(rows)
        return Sheet(name, [Column(str(h), [row[at] for row in rows]) for at, h in enumerate(headings)], title, keys)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, convert: Callable[[Any], Any] = lambda value: value) -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(self), BATCH):
            yield from zip(*(column.cells(convert, start, start + BATCH).tolist() for column in self.columns))


@frozen(eq=False)
class Summary:
    """A workbook's first sheet: a few facts, and then small tables, one under another."""

    title: Words
    facts: Sequence[tuple[Words, object]] = ()
    tables: Sequence[Sheet] = ()


def output_sheet(output: Table) -> Sheet:
    """The same rows as `output.rows`, with no Python object for each."""
    shown = output.states != NOT_APPLICABLE
    columns = key_columns(output.members, output.keys, shown)
    name = output.name if output.name not in output.keys else "value"
    labels, data, present = output.definition.labels, output.array[shown], output.states[shown] == PRESENT
    if output.definition.type.kind == "number":
        figures = Column(name, np.where(present, data, np.nan), output.unit, labels)
    else:
        distinct, codes = np.unique(data, return_inverse=True)
        values = output.figures(distinct, np.zeros(len(distinct), np.int8)) if present.any() else [None] * len(distinct)
        figures = Column(name, [*values, None], "", labels, np.where(present, codes, len(distinct)))
    return Sheet(output.name, [*columns, figures], labels, len(columns))


def key_columns(members: Sequence[Members], names: Sequence[str], cells: Array) -> list[Column]:
    """The keys of the marked cells."""
    positions = np.nonzero(cells) if members else ()
    keys = [(each.index, key, at) for each, at in zip(members, positions) for key in each.columns]
    return [
        Column(
            name,
            key,
            index.range[0].type.unit.name if index.range else "",
            index.labels if len(index.columns) == 1 else "",
            at,
        )
        for name, (index, key, at) in zip(names, keys)
    ]


class Namer:
    """Names that differ whatever their letter case, and that every file system and spreadsheet accepts."""

    _DEVICES = ("con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10)))

    def __init__(self, longest: int, reserved: Iterable[str] = _DEVICES) -> None:
        self._longest, self._taken = longest, {name.casefold() for name in reserved}

    def __call__(self, wanted: str) -> str:
        wanted = "".join("_" if c in "\\/:*?\"<>|[]'" or not c.isprintable() else c for c in wanted).strip(". ") or "_"
        name, count = wanted[: self._longest], 1
        while name.casefold() in self._taken:
            count += 1
            name = f"{wanted[: self._longest - len(str(count)) - 3]} ({count})"
        self._taken.add(name.casefold())
        return name
