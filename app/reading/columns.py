"""A raw column to a typed one. Each distinct cell is read once, and one form holds for the whole column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import filterfalse
from typing import Any

import numpy as np
from attrs import define, field, frozen

from ...dsl.messages import Cell, Problem, Series, say
from ...dsl.moments import DAY, EARLIEST, HOUR, LATEST
from ...dsl.names import fold
from ...dsl.schema import ColumnSpec
from ...dsl.units import Unit, Units
from ...interpreter.tables import Column
from . import dates, numbers
from .cells import Ambiguous, Array, Coded, PlainNumbers, Raw, Unreadable, Vector, as_text, shown
from .formulas import as_meant
from .options import ReadOptions
from .report import first_few

_YES = ("si", "s", "yes", "y", "true", "verdadero", "1")
_NO = ("no", "n", "false", "falso", "0")
_EXCEL_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[A-ZÁÉÍÓÚ/0]{3,20}[!?])|#{3,}|Err:\d{3}")
_PARTS_OF_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_NOT_A_NAME = ("\n#", "\nerr:", "\n'")
"""How a spreadsheet's errors begin, and text that was kept from being a formula."""


@frozen
class Style:
    """What is known of a column's form from outside the column."""

    units: Units
    options: ReadOptions
    guess_mark: Callable[[Sequence[str]], str | None]
    """The decimal mark, given the cells that leave it in doubt."""
    guess_order: Callable[[], str | None]
    serial_dates: bool = False


@define(eq=False)
class Typed:
    """A column's values, and the rows that could not be read."""

    values: Array
    blank: Array
    faults: list[tuple[Array, Callable[[int], Unreadable]]] = field(factory=list)
    """For each kind of fault, its rows, and the cause in a given row."""
    names: tuple[str, ...] = ()

    def refuse(self, rows: Array, cause: Callable[[int], Unreadable]) -> None:
        """Mark as unreadable the rows of a mask that still have a value."""
        if rows.any() and (rows := rows & ~self.blank).any():
            self.faults.append((np.flatnonzero(rows), cause))
            self.blank = self.blank | rows

    def problems(self, cell: Callable[[int], Cell], whole: Cell) -> list[Problem]:
        found = []
        for rows, cause in self.faults:
            reported = rows[:1] if isinstance(cause(int(rows[0])), Ambiguous) else rows
            found += first_few(reported, lambda row, cause=cause: cause(row).at(cell(row)), whole)
        return list(dict.fromkeys(found))

    def column(self, header: str | None, spoilt: Array) -> Column:
        """`spoilt` marks the rows that are unreadable as a whole."""
        if not self.blank.any() and not spoilt.any():
            return Column(self.values, None, None, self.names, header)
        blank, faulty = self.blank | spoilt, spoilt.copy()
        for rows, _ in self.faults:
            faulty[rows] = True
        values = np.where(blank, self.values.dtype.type(0), self.values)
        return Column(values, blank, faulty if faulty.any() else None, self.names, header)


def read_column(raw: Raw, spec: ColumnSpec, unit: Unit, style: Style) -> Typed:
    """`unit` is that of a number written with none."""
    match spec.kind:
        case "number":
            return _numbers(raw, unit, spec.unit, style)
        case "date" | "datetime" | "month":
            return read_moments(raw, spec.kind, style)
        case "hour":
            return _hours(raw, style)
        case "boolean":
            return _each(raw.coded(), read_boolean, np.bool_)
        case "choice":
            return _each(raw.coded(), lambda value: read_choice(value, spec.choices), np.int64)
        case "text":
            return _text(raw.coded())


def check_cell(value: object) -> None:
    """Refuse what no kind of column can hold."""
    if isinstance(value, Unreadable):
        raise value.with_traceback(None)
    if isinstance(value, str) and value[0] in "#E" and _EXCEL_ERROR.fullmatch(value):
        raise error_cell(value)


def error_cell(text: str) -> Unreadable:
    return Unreadable("error-cell", say("This cell holds the spreadsheet error `{error}`.", error=shown(text)))


def _each(raw: Coded, read: Callable[[object], Any], dtype: type) -> Typed:
    values: list[Any] = [0] * len(raw.values)
    causes: dict[int, Unreadable] = {}
    for position, value in enumerate(raw.values):
        if value is not None:
            try:
                check_cell(value)
                values[position] = read(value)
            except Unreadable as cause:
                causes[position] = cause.with_traceback(None)
    typed = Typed(np.array(values, dtype=dtype)[raw.codes], raw.blank)
    for code in dict.fromkeys(cause.code for cause in causes.values()):
        positions = [position for position, cause in causes.items() if cause.code == code]
        typed.refuse(np.isin(raw.codes, positions), lambda row: causes[int(raw.codes[row])])
    return typed


def _hours(raw: Raw, style: Style) -> Typed:
    if isinstance(raw, Vector) and raw.values.dtype.kind in "iu" and _between(raw.values, 1, 24):
        return Typed(raw.values.astype(np.int64), raw.blank)
    return _each(raw.coded(), lambda value: dates.read_hour(value, style.options.timestamps), np.int64)


def _between(values: Array, least: float, most: float) -> bool:
    """A quick look at a whole column, before any at its cells."""
    return not len(values) or bool(least <= values.min() and values.max() <= most)


def _are_plain_names(raw: Coded) -> bool:
    """Whether each cell is a name of its own just as it stands, but for a blank at the end."""
    count = len(raw.texts)
    if count < len(raw.values) and not (count == len(raw.values) - 1 and raw.values[-1] is None):
        return False
    return not raw.mentions(_NOT_A_NAME) and len(set(raw.texts)) == count


def _text(raw: Coded) -> Typed:
    if _are_plain_names(raw):
        return Typed(raw.codes.copy(), raw.blank, names=tuple(raw.texts))
    names: dict[str, int] = {}
    typed = _each(raw, lambda value: names.setdefault(as_meant(as_text(value)), len(names)), np.int64)
    typed.names = tuple(names)
    return typed


def read_boolean(value: object) -> bool:
    word = fold(as_text(value))
    if word not in _YES + _NO:
        message = say("`{value}` is neither yes nor no.", value=shown(value))
        raise Unreadable("not-yes-or-no", message, say("Write `si`, `yes` or `no`."))
    return word in _YES


def read_choice(value: object, choices: Sequence[str]) -> int:
    text = as_text(value)
    if text in choices:
        return choices.index(text)
    matches = [at for at, choice in enumerate(choices) if fold(choice) == fold(text.replace("-", " "))]
    matches = matches or [at for at, choice in enumerate(choices) if fold(choice) == fold(text)]
    if len(matches) != 1:
        listed = Series([f"`{choice}`" for choice in choices], "or")
        message = say("`{value}` is not one of {choices}.", value=shown(value), choices=listed)
        raise Unreadable("unknown-choice", message, slip=(text, choices))
    return matches[0]


def _commonest(forms: Counter[str]) -> str | None:
    return forms.most_common(1)[0][0] if forms else None


def decimal_mark(values: Sequence[object], style: Style) -> str | None:
    """The mark that the user stated, or that the column shows, or failing both, that its surroundings show."""
    if mark := style.options.decimal or _commonest(numbers.marks_shown(values)):
        return mark
    doubtful = [text for text in values if isinstance(text, str) and (found := numbers.split(text)) and found.doubtful]
    return style.guess_mark(doubtful) if doubtful else None


def confirmed(plain: PlainNumbers | None, style: Style) -> Vector | None:
    return plain.vector if plain and (not plain.sample or decimal_mark(plain.sample, style) == plain.mark) else None


def _plain_numbers(raw: Coded) -> PlainNumbers | None:
    """The usual column, of floats or of text such as `-12.5`, which needs no look at each cell's form."""
    if not set(map(type, raw.values)) <= {str, float, type(None)}:
        return None
    cells: Sequence[Any] = raw.values
    texts = [cell for cell in cells if isinstance(cell, str)]
    for mark, sign in numbers.MARKS.items():
        if all(map(re.compile(numbers.PLAIN[mark]).fullmatch, texts)):
            marked = [text for text in texts if sign in text]
            proof = next(filterfalse(re.compile(numbers.DOUBTFUL).fullmatch, marked), None)
            floats = [float(cell.replace(",", ".")) if isinstance(cell, str) else cell or 0.0 for cell in cells]
            vector = Vector(np.array(floats, dtype=np.float64)[raw.codes], raw.blank)
            return PlainNumbers(vector, mark, [proof] if proof else marked[:1])
    return None


def _in_range(values: Array) -> bool:
    least, most = values.min(initial=1), values.max(initial=1)
    if not -numbers.LARGEST <= least <= most <= numbers.LARGEST:
        return False
    if least >= numbers.SMALLEST:
        return True
    tiny = (values < numbers.SMALLEST) & (values > -numbers.SMALLEST)
    return np.count_nonzero(tiny) == np.count_nonzero(values == 0)


def _numbers(raw: Raw, bare: Unit, wanted: Unit, style: Style) -> Typed:
    plain = confirmed(_plain_numbers(raw), style) if isinstance(raw, Coded) else raw
    if plain is not None and plain.values.dtype.kind in "fiu":
        # Adding zero makes a copy, which the caller's later edits cannot reach, and turns -0 into 0.
        typed = Typed(np.add(plain.values, 0.0, dtype=np.float64), plain.blank)
        if plain.blank.any():
            typed.values[plain.blank] = 0
        if not _in_range(typed.values):
            size = np.abs(typed.values)
            outside = ~(size <= numbers.LARGEST) | ((size < numbers.SMALLEST) & (size > 0))
            typed.refuse(outside, lambda row: numbers.out_of_range(raw.at(row)))
            typed.values[outside] = 0
        typed.values = numbers.convert(typed.values, bare, wanted)
        return typed

    coded = raw.coded()
    mark = decimal_mark(coded.values, style)

    def read(value: object) -> float:
        number, unit = numbers.read_number(value, mark, bare, style.units)
        if unit is wanted or unit.scale == wanted.scale:
            return float(number) + 0.0
        return float(numbers.convert(np.array([float(number)]), unit, wanted)[0])

    return _each(coded, read, np.float64)


def date_order(values: Sequence[object], kind: str, style: Style) -> str | None:
    """The order that the user stated, or that the column shows, or failing both, that its surroundings show."""
    if order := style.options.dates or _commonest(dates.orders_shown(values, kind)):
        return order
    return style.guess_order() if any(dates.is_doubtful(value, kind) for value in values) else None


def read_moments(raw: Raw, kind: str, style: Style) -> Typed:
    if isinstance(raw, Vector) and raw.values.dtype.kind == "M":
        typed = Typed(raw.values.view(np.int64) if raw.midnights else _seconds(raw.values), raw.blank)
        if not _between(typed.values, EARLIEST, LATEST):
            outside = (typed.values < EARLIEST) | (typed.values > LATEST)
            typed.refuse(outside, lambda row: dates.no_moment(raw.at(row), kind))
        if kind == "date" and raw.midnights:
            return typed
    else:
        coded = raw.coded()
        order = date_order(coded.values, kind, style)
        typed = _each(coded, lambda value: dates.read_moment(value, kind, order, style.serial_dates), np.int64)
    if kind != "datetime":
        starts = typed.values // DAY * DAY  # Several times faster than `%`.
        if kind == "month":
            starts = _seconds(np.where(typed.blank, 0, typed.values).astype("datetime64[s]").astype("datetime64[M]"))
        typed.refuse(starts != typed.values, lambda row: dates.too_fine(raw.at(row), kind))
    return typed


def _seconds(moments: Array) -> Array:
    """To the nearest second. Arithmetic on integers is much faster than numpy's own conversions."""
    unit, step = np.datetime_data(moments.dtype)
    if step == 1 and moments.dtype.isnative and (parts := _PARTS_OF_A_SECOND.get(unit)):
        ticks = moments.view(np.int64)
        return ticks.copy() if parts == 1 else (ticks // (parts // 2) + 1) // 2
    whole = moments.astype("datetime64[s]")
    return whole.astype(np.int64) + (moments - whole >= np.timedelta64(500, "ms"))


def split_timestamps(stamps: Typed, raw: Raw, timestamps: str | None) -> tuple[Array, Array]:
    """The day and the hour that each timestamp stands for. Those that stand for none are refused in `stamps`."""
    stamps.refuse(stamps.values % HOUR != 0, lambda row: dates.off_the_hour(raw.at(row)))
    if timestamps is None:
        stamps.refuse(~stamps.blank, lambda row: dates.start_or_end(raw.at(row)))
    starts = stamps.values - (HOUR if timestamps == "end" else 0)
    stamps.refuse(starts < EARLIEST, lambda row: dates.no_moment(raw.at(row), "datetime"))
    return starts - starts % DAY, starts % DAY // HOUR + 1
