"""Cells and columns as a source holds them, before they have a type."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time
from functools import cached_property, lru_cache
from itertools import compress, count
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


@lru_cache(maxsize=1)
def no_rows(count: int) -> Array:
    """A mask that marks nothing. Most masks do, so those of a table share one array, which cannot be changed."""
    mask = np.zeros(count, dtype=bool)
    mask.flags.writeable = False
    return mask


def clean(value: object) -> object:
    """Text trimmed and in NFC, and None for a blank."""
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value.translate(_INVISIBLE))
        return value.strip() or None
    return value


def clean_all(texts: Sequence[str]) -> list[object]:
    """Most columns need only trimming, and one look at all their text shows it."""
    whole = "\n".join(texts)
    if whole.isascii() or (unicodedata.is_normalized("NFC", whole) and not any(chr(c) in whole for c in _INVISIBLE)):
        trimmed: list[object] = list(map(str.strip, texts))
        return trimmed if all(trimmed) else [text or None for text in trimmed]
    return [clean(text) for text in texts]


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
        return Coded(self.values, self.codes[rows]).pruned()

    def pruned(self) -> Coded:
        """Without the cells that no row holds."""
        size = len(self.values)
        used = np.zeros(size, dtype=bool)
        # Rows that come in turns or in runs show every cell in a small sample.
        for codes in (self.codes[:size], self.codes[:: len(self.codes) // (size + 1) or 1], self.codes):
            used[codes] = True
            if used.all():
                return self
        return Coded(list(compress(self.values, used.tolist())), (used.cumsum() - 1)[self.codes])

    def where(self, test: Callable[[object], object]) -> Array:
        passing = np.array([bool(test(value)) for value in self.values], dtype=bool)
        return passing[self.codes] if passing.any() else no_rows(len(self.codes))

    @cached_property
    def texts(self) -> Sequence[Any]:
        if set(map(type, self.values)) == {str}:
            return self.values
        return [value for value in self.values if isinstance(value, str)]

    @cached_property
    def _all_text(self) -> str:
        return "\n".join(["", *self.texts]).casefold()

    def mentions(self, clues: Iterable[str]) -> bool:
        """Whether any text holds one of these, in any letter case. Each text starts with a line feed."""
        return any(clue in self._all_text for clue in clues)

    @property
    def blank(self) -> Array:
        if len(self.texts) == len(self.values):
            return no_rows(len(self.codes))
        gaps = [at for at, value in enumerate(self.values) if value is None]
        return self.codes == gaps[0] if len(gaps) == 1 else np.isin(self.codes, gaps)

    def at(self, row: int) -> object:
        return self.values[self.codes[row]]

    def coded(self) -> Coded:
        return self


@frozen(eq=False)
class Vector:
    """A column that came as numbers or as datetime64."""

    values: Array
    blank: Array
    midnights: bool = False
    """They are whole days, in seconds, in an array that the caller does not hold."""

    def take(self, rows: Array) -> Vector:
        return Vector(self.values[rows], self.blank[rows], self.midnights)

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


def _numbered(cells: Sequence[Any]) -> tuple[list[Any], Array]:
    """The distinct cells, and each row's position among them."""
    positions = dict(zip(dict.fromkeys(cells), count()))
    return list(positions), np.fromiter(map(positions.__getitem__, cells), np.intp, len(cells))


def code_text(cells: Sequence[str]) -> Coded:
    texts, codes = _numbered(cells)
    return Coded(clean_all(texts), codes)


def code_cells(cells: Sequence[object], has_numbers: bool = True) -> Coded:
    """For cells of mixed types, among which `True` is not `1`."""
    distinct, codes = _numbered(list(zip(map(type, cells), cells)) if has_numbers else cells)
    return Coded([clean(cell[1] if has_numbers else cell) for cell in distinct], codes)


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
