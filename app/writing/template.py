"""An empty workbook for a rule set's data, with labels, units, drop-down lists and notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from attrs import evolve
from xlsxwriter.utility import xl_col_to_name

from ...dsl import model as m
from ...dsl.messages import Labels, Series, Text, say
from ...dsl.schema import ColumnSpec, TableSpec
from ...dsl.spoken import spoken_quantity, spoken_unit
from ...grammar.keywords import KEYWORDS
from ...interpreter.binding import weekday_name
from ..reading import limits
from ..reading.numbers import find_unit
from . import book as look
from .book import Book, new_book, put
from .front import SummaryPage
from .sheets import Sheet, Summary

_FIRST, _LAST = 2, limits.SHEET_ROWS - 1
"""The rows for data, counted from 0: those under the names and the labels."""
_FORMATS = {"text": "@", "choice": "@", "date": look.DATE, "datetime": look.DATETIME, "month": "yyyy-mm"}
_LABEL = {"bg_color": look.PALE, "font_color": look.INK, "italic": True, "text_wrap": True, "valign": "top"}
_LIST_CHARACTERS = 255
"""The most that Excel allows in a list that is written out."""


def write_template(path: Path, program: m.Program) -> None:
    with new_book(path, program.edition.name) as book:
        _Template(book, program).write()


class _Template:
    def __init__(self, book: Book, program: m.Program) -> None:
        self.book, self.program, self.settings = book, program, program.schema.settings_table
        self.inputs = {(v.origin.table, v.origin.column): v for v in program.values.values() if v.origin}
        referred = [c.index for table in program.schema.tables.values() for c in table.columns if c.index]
        self.lists = {index.table: name for name, index in program.indexes.items() if index.kind == "table"}
        self.tables = sorted(
            program.schema.tables.values(),
            key=lambda t: (t.optional, -referred.count(self.lists.get(t.name, "")), t.name),
        )
        self.names = {table.name: book.name(table.name) for table in filter(None, (*self.tables, self.settings))}
        self.long_lists: list[Sequence[str]] = []
        self.guide, self.lists_sheet = book.name(str(say("Guide"))), book.name(str(say("Lists")))

    def write(self) -> None:
        SummaryPage(self.book, self.guide, self.names).write(self._guide())
        for table in self.tables:
            self._table(table)
        if self.settings:
            self._settings(self.settings)
        if self.long_lists:
            page = self.book.add(self.lists_sheet)
            for row in range(max(map(len, self.long_lists))):
                for at, choices in enumerate(self.long_lists):
                    put(page, row, at, choices[row] if row < len(choices) else None)
            page.hide()

    def _guide(self) -> Summary:
        edition = self.program.edition
        facts = [
            (say("Rules"), edition.name),
            (
                say("To fill it in"),
                say("Each sheet is a table. Type or paste its rows under the two rows of headings."),
            ),
            (
                say("Headings"),
                say("Dark columns need values, and grey ones can stay blank. Point at a heading for its note."),
            ),
            (
                say("Units"),
                say("A number is in the unit of its heading. To use another, change the unit in the brackets."),
            ),
            (
                say("Empty sheets"),
                say("The last column below says what each one means. Delete a sheet whose data you lack."),
            ),
            (say("To run it"), say("istmo run {ruleset} THIS-FILE.xlsx", ruleset=edition.name)),
        ]
        rows = [
            (t.name, t.labels or self._key_labels(t), ", ".join(k.name for k in t.keys), _if_empty(t))
            for t in self.tables
        ]
        if self.settings:
            rows.append(
                (self.settings.name, self.settings.labels, self.settings.columns[0].name, say("The defaults apply"))
            )
        headings = [say("Sheet"), say("What it holds"), say("A row for each"), say("If left empty")]
        return Summary(edition.labels or edition.name, facts, [Sheet.of_rows("tables", headings, rows)])

    def _key_labels(self, table: TableSpec) -> Labels:
        own = [index.labels for index in self.program.indexes.values() if index.table == table.name]
        return own[0] if own else Labels()

    def _unit(self, column: ColumnSpec) -> str:
        """As it must be written for istmo to read it back."""
        return column.unit.name if find_unit(column.unit.name, self.program.units) else ""

    def _table(self, table: TableSpec) -> None:
        table = evolve(table, columns=tuple(sorted(table.columns, key=lambda c: (not c.key, not _is_needed(c)))))
        headings = [f"{c.name} ({self._unit(c)})" if self._unit(c) else c.name for c in table.columns]
        widths = [max(len(heading) + 4, 24 if c.kind == "text" else 18) for c, heading in zip(table.columns, headings)]
        page = self.book.add(self.names[table.name], landscape=True)
        page.set_tab_color(look.GREY if table.optional else look.INK)
        for at, (column, heading, width) in enumerate(zip(table.columns, headings, widths)):
            value = self.inputs.get((table.name, column.name))
            page.set_column(at, at, width, self.book.style(num_format=_FORMATS.get(column.kind, "General")))
            put(
                page,
                0,
                at,
                heading,
                self.book.style(look.HEADER, bg_color=look.INK if _is_needed(column) else look.GREY),
            )
            look.add_note(page, 0, at, "\n".join(map(str, filter(None, self._note(table, column, value)))))
            if rule := self._validation(table, column):
                page.data_validation(_FIRST, at, _LAST, at, rule)
        labels = [str(column.labels) or column.name for column in table.columns]
        for at, label in enumerate(labels):
            put(page, 1, at, label, self.book.style(_LABEL))
        page.set_row(0, 22)
        page.set_row(1, 15 * max(len(label) // (width - 3) + 1 for label, width in zip(labels, widths)) + 3)
        page.freeze_panes(_FIRST, 0)

    def _note(self, table: TableSpec, column: ColumnSpec, value: m.Value | None) -> Iterator[Text | Labels | None]:
        yield column.labels
        yield self._kind(table, column)
        yield from map(_limit, value.bounds if value else ())
        if column.default:
            yield say("A blank stands for {default}.", default=_default(column.default))
        elif not column.required:
            yield say("It can be blank.")
        elif not column.essential:
            yield say("If the whole column is blank, the results that need it are not computed.")
        if value and value.origin and value.origin.when:
            yield say("Only where: {condition}", condition=value.origin.when.span.text)
        if value and value.clause:
            yield say("Clause {clause}.", clause=value.clause)

    def _source(self, table: TableSpec | None, column: ColumnSpec) -> str | None:
        """The table that lists the names that a column may hold."""
        index = self.program.indexes.get(column.index or "")
        own = table is not None and column.key and index is not None and index.table == table.name
        return index.table if index and index.kind == "table" and not own else None

    def _kind(self, table: TableSpec | None, column: ColumnSpec) -> Text:
        index = self.program.indexes.get(column.index or "")
        if source := self._source(table, column):
            return say("A name from the sheet {sheet}.", sheet=self.names[source])
        if index and index.period == "weeks" and index.weekday is not None:
            return say("The date on which the week starts, a {day}.", day=weekday_name(index.weekday))
        unit = spoken_unit(column.unit.name)
        return {
            "text": say("A name, different in each row.") if column.key else say("Text."),
            "choice": say("One of {choices}.", choices=Series(column.choices, "or")),
            "number": say("A number, in {unit}.", unit=unit) if unit else say("A number."),
            "boolean": say("Yes or no."),
            "date": say("A date."),
            "datetime": say("A date and a time."),
            "month": say("A month, such as 2027-03."),
            "hour": say("The hour, from 1 to 24. Hour 1 ends at 01:00."),
        }[column.kind]

    def _validation(self, table: TableSpec | None, column: ColumnSpec) -> dict[str, Any] | None:
        """A number may carry a unit and a date may be text, so for those it only warns."""
        rule: dict[str, Any] = {"error_message": str(self._kind(table, column))[:250]}
        if source := self._source(table, column):
            return rule | {"validate": "list", "source": f"='{self.names[source]}'!$A${_FIRST + 1}:$A${_LAST + 1}"}
        if column.kind in ("choice", "boolean"):
            return rule | {
                "validate": "list",
                "source": self._list(column.choices or (str(say("yes")), str(say("no")))),
            }
        if column.kind == "hour":
            return rule | {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": 24}
        least = -1e30 if column.kind == "number" else 1
        warning = {"validate": "decimal", "criteria": ">=", "value": least, "error_type": "warning"}
        return None if column.kind == "text" else rule | warning

    def _list(self, choices: Sequence[str]) -> list[str] | str:
        if len(",".join(choices)) <= _LIST_CHARACTERS:
            return list(choices)
        self.long_lists.append(choices)
        letter = xl_col_to_name(len(self.long_lists) - 1)
        return f"='{self.lists_sheet}'!${letter}$1:${letter}${len(choices)}"

    def _settings(self, table: TableSpec) -> None:
        """A row for every parameter and reading, with a blank for its value."""
        page = self.book.add(self.names[table.name], landscape=True)
        settings = sorted(self.program.schema.settings.values(), key=self._order)
        headings = [
            *(column.name for column in table.columns),
            say("unit"),
            say("if blank"),
            say("clause"),
            say("what it is"),
        ]
        widths = [max((len(spec.name) for spec in settings), default=10) + 3, 30, 12, 32, 14, 80]
        for at, (heading, width) in enumerate(zip(headings, widths)):
            page.set_column(at, at, width)
            put(page, 0, at, str(heading), self.book.style(look.HEADER, bg_color=look.INK if at < 2 else look.GREY))
        page.set_row(0, 22)
        line = {"valign": "top", "align": "left", "bottom": 1, "bottom_color": look.PALE, "text_wrap": True}
        for row, spec in enumerate(settings, 1):
            value = self.program.values[spec.name]
            label = f"{spec.labels}".removesuffix(".")
            about = " ".join(map(str, filter(None, (label and f"{label}.", *map(_limit, value.bounds)))))
            put(page, row, 0, spec.name, self.book.style(line))
            put(
                page,
                row,
                1,
                None,
                self.book.style(line, bg_color="#FFF9E5", num_format=_FORMATS.get(spec.kind, "General")),
            )
            for at, text in enumerate((self._unit(spec), _if_blank(spec, value), value.clause, about), 2):
                put(page, row, at, look.storable(text), self.book.style(line, font_color=look.GREY))
            page.set_row(row, 15 * (len(about) // widths[-1] + 1) + 2)
            if rule := self._validation(None, spec):
                page.data_validation(row, 1, row, 1, rule)
        page.freeze_panes(1, 1)
        page.repeat_rows(0)

    def _order(self, spec: ColumnSpec) -> tuple[bool, bool]:
        """Those with no default come first, and readings last."""
        return self.program.values[spec.name].role == "reading", not spec.required


def _is_needed(column: ColumnSpec) -> bool:
    return column.key or (column.required and column.essential)


def _if_empty(table: TableSpec) -> Text:
    if table.may_be_empty or table.optional:
        return say("There are none")
    return say("What needs it is not computed")


def _if_blank(spec: ColumnSpec, value: m.Value) -> Text | str:
    if len(value.cases) > 1:
        return say("it depends on the date")
    if value.role == "reading":
        return spec.choices[0]
    if spec.default:
        return _default(spec.default)
    return say("it needs a value") if spec.required else say("no value")


def _default(formula: str) -> Text | str:
    """In the words that would be typed in the cell."""
    truths = dict.fromkeys(KEYWORDS["TRUE"], say("yes")) | dict.fromkeys(KEYWORDS["FALSE"], say("no"))
    return truths.get(formula) or spoken_quantity(formula)


def _limit(bound: m.Bound) -> Text:
    limit = spoken_quantity(bound.limit.span.text)
    return {
        ">=": say("At least {limit}.", limit=limit),
        ">": say("Above {limit}.", limit=limit),
        "<=": say("At most {limit}.", limit=limit),
        "<": say("Below {limit}.", limit=limit),
    }[bound.operator]
