"""Cells and columns as a source holds them, before they have a type."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from datetime import datetime, time
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...dsl.messages import Cell, Problem, Text, error
from ...dsl.names import suggest

Array = NDArray[Any]

_INVISIBLE: dict[int, str | None] = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_INVISIBLE |= dict.fromkeys(map(ord, "\u00a0\u2007\u202f"), " ")
_SHOWN = 60


class Unreadable(Exception):
    """Why a cell has no value. One stands in for a workbook's cell that is known to be bad."""

    def __init__(
        self, code: str, message: Text, hint: Text | None = None, *, slip: tuple[str, Sequence[str]] | None = None
    ) -> None:
        super().__init__(code)
        self.code, self.message, self.hint, self.slip = code, message, hint, slip

    def at(self, *places: Cell) -> Problem:
        return error(self.code, self.message, *places, hint=suggest(*self.slip) if self.slip else self.hint)


class Ambiguous(Unreadable):
    """A cell that can be read in two ways. One option settles its whole column, so only the first is reported."""


@frozen
class Percentage:
    """A workbook's cell that is formatted as a percentage: 0.04 shows as 4 %."""

    ratio: float

    def __str__(self) -> str:
        return f"{self.ratio * 100:.15g}%"


def clean(value: object) -> object:
    """Text trimmed and in NFC, and None for a blank."""
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value.translate(_INVISIBLE))
        return value.strip() or None
    return value


def as_text(value: object) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None or isinstance(value, Unreadable) else str(value)


def shown(value: object) -> str:
    """A cell for a message: short, on one line, and with nothing that a terminal would obey."""
    text = as_text(value)
    return "".join(c if c.isprintable() else " " for c in text[:_SHOWN]) + ("…" if len(text) > _SHOWN else "")


@frozen(eq=False)
class Coded:
    """A column as its distinct cells, cleaned, and each row's position among them."""

    values: Sequence[object]
    codes: Array

    def take(self, rows: Array) -> Coded:
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        return Coded([value for value, keep in zip(self.values, used.tolist()) if keep], (used.cumsum() - 1)[codes])

    def where(self, test: Callable[[object], object]) -> Array:
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    @property
    def blank(self) -> Array:
        return self.where(lambda value: value is None)

    def at(self, row: int) -> object:
        return self.values[self.codes[row]]

    def coded(self) -> Coded:
        return self


@frozen(eq=False)
class Vector:
    """A column that came as numbers or as datetime64."""

    values: Array
    blank: Array

    def take(self, rows: Array) -> Vector:
        return Vector(self.values[rows], self.blank[rows])

    def at(self, row: int) -> object:
        return None if self.blank[row] else _python(self.values[row : row + 1])[0]

    def coded(self) -> Coded:
        distinct, where = np.unique(self.values[~self.blank], return_inverse=True)
        codes = np.full(len(self.values), len(distinct))
        codes[~self.blank] = where
        return Coded([*_python(distinct), None], codes)


Raw = Coded | Vector


@frozen(eq=False)
class PlainNumbers:
    """A column of text that holds nothing but plain numbers, read in one go on the guess that `mark` is right."""

    vector: Vector
    mark: str
    sample: Sequence[str]
    """The one cell that best shows the mark; no cell if all are whole numbers."""


def _python(values: Array) -> list[object]:
    if values.dtype.kind != "M":
        return values.tolist()
    moments = values.astype("datetime64[us]").tolist()  # A year that Python cannot hold comes as a number.
    return [moment if isinstance(moment, datetime) else str(value) for moment, value in zip(moments, values)]


def code_text(cells: Sequence[str]) -> Coded:
    positions = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(positions.__getitem__, cells), np.intp, len(cells))
    return Coded([clean(cell) for cell in positions], codes)


def code_cells(cells: Sequence[object]) -> Coded:
    """For cells of mixed types, among which `True` is not `1`."""
    positions: dict[tuple[type, object], int] = {}
    codes = [positions.setdefault((type(cell), cell), len(positions)) for cell in cells]
    return Coded([clean(cell) for _, cell in positions], np.array(codes, dtype=np.intp))


def join(columns: Sequence[Raw]) -> Coded:
    """Columns of one length as a single column, read row by row."""
    values: list[object] = []
    codes = []
    for column in (column.coded() for column in columns):
        codes.append(column.codes.astype(np.intp) + len(values))
        values += column.values
    return Coded(values, np.stack(codes, axis=1).reshape(-1))


@frozen(eq=False)
class Grid:
    """A table cut into columns, below its header."""

    origin: str
    headings: Sequence[object]
    header_row: int
    rows: Array
    """Each row's number in the file."""
    column: Callable[[int], Raw]
    numbers: Callable[[int], PlainNumbers | None] = lambda _: None
    """A short cut for a long column of text."""
    above: Sequence[Sequence[object]] = ()
    """The rows above the header."""
    widths: Array | None = None
    """How many cells each row has, where rows can differ."""
    overflowing: Array | None = None
    """The rows that hold something beyond the header's last cell."""
    delimiter: str | None = None
    """That of a text file; empty if the file has one column."""
    is_sheet: bool = False
    plain: bool = False
    """Whether programs write this kind of source with a decimal point, so that `1.234` raises no doubt."""
    commas_in_cells: bool = True
    """False if no cell can hold a comma, which spares a search for decimal commas."""
    serial_dates: bool = True
    """Whether a bare number can be a date, counted in days from 1900 as Excel does."""
