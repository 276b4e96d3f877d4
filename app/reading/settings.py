"""Parameters and readings: one given as text or as a Python value, or the table of them in the data."""

from __future__ import annotations

from fractions import Fraction

from ...dsl.messages import Cell, IstmoError, Problem, error, say, warning
from ...dsl.moments import DAY, to_datetime
from ...dsl.names import fold, nearest
from ...dsl.schema import ColumnSpec, Schema, TableSpec
from ...dsl.units import Units
from ...grammar.keywords import KEYWORDS
from ...interpreter.tables import Setting
from . import dates, numbers
from .cells import Unreadable, as_text, clean, shown
from .columns import Style, check_cell, date_order, decimal_mark, read_boolean, read_choice
from .headings import Names
from .options import ReadOptions
from .python_values import plain_value
from .table import TableReader

_MOST_UNKNOWN = 100
_UNIT_HEADINGS = ("unit", "units", "unidad", "unidades")


def read_given(spec: ColumnSpec, value: object, units: Units, options: ReadOptions) -> Setting:
    """A value that someone typed. It is in no file, so the options only settle what it leaves in doubt."""
    style = Style(
        units,
        ReadOptions(timestamps=options.timestamps),
        guess_mark=lambda doubtful: options.decimal or (None if "," in doubtful[0] else "point"),
        guess_order=lambda: options.dates,
    )
    cell = clean(plain_value(value))
    try:
        # A sum that came out as NaN must not pass for the wish to take a value away.
        return _read(spec, "nan" if cell is None and isinstance(value, float) else cell, style)
    except Unreadable as cause:
        raise IstmoError(_problem(spec, cause)) from None


def _problem(spec: ColumnSpec, cause: Unreadable, *places: Cell) -> Problem:
    message = say("`{name}` cannot be set: {cause}", name=spec.name, cause=cause.message)
    return error(cause.code, message, *places, hint=cause.at().hint)


def _read(spec: ColumnSpec, value: object, style: Style, unit: str = "") -> Setting:
    if value is None or ((word := fold(as_text(value))) in KEYWORDS["NONE"] and word not in map(fold, spec.choices)):
        return None
    check_cell(value)
    match spec.kind:
        case "number":
            return _number(spec, value, style, unit)
        case "date" | "datetime" | "month":
            return _moment(spec.kind, value, style)
        case "hour":
            return Fraction(dates.read_hour(value, style.options.timestamps))
        case "boolean":
            return read_boolean(value)
        case "choice":
            return spec.choices[read_choice(value, spec.choices)]
        case "text":
            return as_text(value)


def _number(spec: ColumnSpec, value: object, style: Style, beside: str) -> Fraction:
    """`beside` is what a column of units says. For a plain number it may be a mere word, such as `year`."""
    bare = numbers.find_unit(beside, style.units)
    if bare is None or bare.dimension != spec.unit.dimension:
        if beside and spec.unit.dimension:
            raise numbers.wrong_unit(beside, spec.unit)
        bare = numbers.bare_unit(spec.unit)
    number, unit = numbers.read_number(value, decimal_mark([value], style), bare, style.units)
    exact = Fraction(value) if isinstance(value, int | Fraction) else Fraction(str(number))
    return exact * unit.scale / spec.unit.scale


def _moment(kind: str, value: object, style: Style) -> Setting:
    seconds = dates.read_moment(value, kind, date_order([value], kind, style), style.serial_dates)
    moment = to_datetime(seconds)
    if kind == "datetime":
        return moment
    if seconds % DAY or (kind == "month" and moment.day != 1):
        raise dates.too_fine(value, kind)
    return moment.date()


def read_settings(reader: TableReader, table: TableSpec, schema: Schema) -> dict[str, tuple[Setting, Cell]]:
    """What a table of names and values sets. Its faults go to the reader's problems."""
    columns = [column.name for column in table.columns[:2]]
    names, values = (reader.raw(column) for column in columns)
    reader.problems += reader.layout.repeated.values()
    if names is None or values is None:
        message = say("This table needs the columns `{first}` and `{second}`.", first=columns[0], second=columns[1])
        reader.problems.append(error("missing-column", message, Cell(reader.grid.origin, reader.grid.header_row)))
        return {}
    units = reader.beside(_UNIT_HEADINGS)
    known = Names({name: spec.labels for name, spec in schema.settings.items()}, schema.elsewhere.settings)
    found: dict[str, tuple[Setting, Cell]] = {}
    seen: dict[str, Cell] = {}
    unknown: list[tuple[str, Cell]] = []
    for at, row in enumerate(reader.rows.tolist()):
        name_cell, value_cell = (Cell(reader.grid.origin, row, reader.heading(column)) for column in columns)
        text, value = as_text(names.at(at)), values.at(at)
        name = known.find(text)
        if reader.ragged[at] or known.is_foreign(text):
            continue
        if name is None:
            unknown.append((text, name_cell))
        elif name in seen:
            message = say("`{name}` is set twice; the first time is in row {row}.", name=name, row=seen[name].row)
            reader.problems.append(error("repeated-setting", message, name_cell, seen[name]))
        else:
            seen[name] = name_cell
            try:
                if value is not None:
                    unit = as_text(units.at(at)).strip("-") if units else ""
                    found[name] = _read(schema.settings[name], value, reader.style, unit), value_cell
            except Unreadable as cause:
                reader.problems.append(_problem(schema.settings[name], cause, value_cell))
    if len(unknown) > _MOST_UNKNOWN:
        message = say("More than {limit} names here are no parameter or reading.", limit=_MOST_UNKNOWN)
        reader.problems.append(error("unknown-setting", message, Cell(reader.grid.origin)))
    reader.problems += [_unknown(text, schema, place) for text, place in unknown[:_MOST_UNKNOWN]]
    return found


def _unknown(name: str, schema: Schema, place: Cell) -> Problem:
    if not name:
        return error("unknown-setting", say("This value has no name."), place)
    if close := nearest(name, schema.settings):
        message = say("There is no parameter or reading `{name}`.", name=shown(name))
        return error("unknown-setting", message, place, hint=say("Did you mean `{name}`?", name=close))
    message = say("There is no parameter or reading `{name}`, so this row sets nothing.", name=shown(name))
    return warning("unknown-setting", message, place)
