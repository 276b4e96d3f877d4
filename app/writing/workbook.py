"""Results as a workbook: a summary, a sheet for each table, and the receipt."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from ...dsl.messages import fail, say
from ..reading import limits
from ..reading.places import RESULTS_MARK
from . import book as look
from .book import Book, CellHash, cell_text, new_book, put, storable
from .front import SummaryPage
from .sheets import Column, Sheet, Summary
from .text import plain

RECEIPT_SHEET = "receipt"
Sealer = Callable[[Mapping[str, str], Sequence[Sequence[str]]], str]
"""Gives the receipt's text, from the hash of each part that was written and the parts that hold each table."""

_WIDEST = 70


def write_workbook(path: Path, sheets: Sequence[Sheet], summary: Summary, seal: Sealer) -> None:
    _check_size(sheets)
    with new_book(path, str(summary.title)) as book:
        book.workbook.set_custom_property(RESULTS_MARK, "1")
        receipt, first = book.name(RECEIPT_SHEET), book.name(str(say("Summary")))
        room = limits.SHEET_ROWS - 1
        rooms = [min(room, limits.SHEET_CELLS // max(len(sheet.columns), 5) - 1) for sheet in sheets]
        parts = [[book.name(s.name) for _ in range(0, len(s) or 1, room)] for s, room in zip(sheets, rooms)]
        continued = [
            (say("Too long for one sheet"), say("`{name}` goes on in {sheets}.", name=s.name, sheets=", ".join(p[1:])))
            for s, p in zip(sheets, parts)
            if len(p) > 1
        ]
        links = {sheet.name: names[0] for sheet, names in zip(sheets, parts)}
        hashes = {first: SummaryPage(book, first, links).write(summary, continued)}
        for sheet, names, room in zip(sheets, parts, rooms):
            hashes |= _write_table(book, sheet, names, room)
        _write_receipt(book, receipt, seal(hashes, parts))


def _check_size(sheets: Sequence[Sheet]) -> None:
    cells = sum(len(sheet) * len(sheet.columns) for sheet in sheets)
    if cells > limits.RESULT_CELLS or any(len(sheet.columns) > limits.SHEET_COLUMNS for sheet in sheets):
        largest = max(sheets, key=lambda sheet: len(sheet) * len(sheet.columns))
        message = say(
            "These results are too large for a workbook: they have {cells} cells, and `{name}` alone has {rows} rows.",
            cells=f"{cells:,}",
            name=largest.name,
            rows=f"{len(largest):,}",
        )
        raise fail("too-large", message, hint=say("Save them to a folder, or ask for fewer outputs with --only."))


def _look(column: Column, is_key: bool) -> tuple[dict[str, Any], int]:
    """A column's format, and how many characters its cells need."""
    values = [value for value in column.coded()[0] if value is not None]
    moments = [value for value in values if isinstance(value, date)]
    numbers = [value for value in values if type(value) in (int, float)]
    width = max((len(plain(value)) for value in values if type(value) not in (int, float)), default=0)
    if moments:
        timed = [value for value in moments if isinstance(value, datetime)]
        form = look.DATE if not timed else look.DATETIME + (":ss" if any(value.second for value in timed) else "")
        return {"num_format": form, "align": "left"}, width
    if numbers and not is_key:
        decimals = look.decimals_for(numbers)
        width = max(width, *(len(f"{end:,.{decimals}f}") for end in (min(numbers), max(numbers))))
        return {"num_format": look.number_format(decimals), "align": "right"}, width
    if values and all(isinstance(value, bool) for value in values):
        return {"align": "right"}, len("VERDADERO")
    width = max(width, *(len(plain(number)) for number in numbers), 0)
    return {"align": "left"} | ({"text_wrap": True} if width > _WIDEST else {}), width


def _write_table(book: Book, sheet: Sheet, names: Sequence[str], room: int) -> dict[str, str]:
    """A table with more rows than there is room for goes on in further sheets, each with the header."""
    looks = [_look(column, at < sheet.keys) for at, column in enumerate(sheet.columns)]
    widths = [min(max(width + 2, len(c.heading) + 5, 10), _WIDEST) for c, (_, width) in zip(sheet.columns, looks)]
    rows, hashes = zip(sheet.rows(storable), sheet.rows(lambda value: cell_text(storable(value)))), {}
    for name in names:
        page, seen = book.add(name, landscape=sum(widths) > 100), CellHash()
        for at, (column, (form, _), width) in enumerate(zip(sheet.columns, looks, widths)):
            page.set_column(at, at, width, book.style(form, valign="top"))
            indent = 2 if form["align"] == "right" else 0  # The filter's button would hide the end of the heading.
            put(page, 0, at, column.heading, book.style(look.HEADER, align=form["align"], indent=indent))
            if column.label:
                look.add_note(page, 0, at, str(column.label))
        page.set_row(0, 22)
        seen.add(0, (column.heading for column in sheet.columns))
        number = 0
        for number, (row, texts) in enumerate(islice(rows, room), 1):
            for at, value in enumerate(row):
                put(page, number, at, value)
            seen.add(number, texts)
        page.freeze_panes(1, sheet.keys if sum(widths[: sheet.keys]) < _WIDEST else 0)
        page.autofilter(0, 0, number, len(widths) - 1)
        page.repeat_rows(0)
        page.set_header("&L&B " + str(sheet.title)[:120].replace("&", "&&"))
        hashes[name] = str(seen)
    return hashes


def _write_receipt(book: Book, name: str, text: str) -> None:
    """A line of JSON in each row. A line that is too long for a cell goes on in the cells to its right."""
    page, step = book.add(name), limits.CELL_CHARACTERS // 2
    page.set_column(0, 0, 130, book.style(font_name="Consolas", font_size=9, font_color=look.GREY))
    page.hide_gridlines(2)
    page.set_tab_color(look.GREY)
    page.protect()
    # In a workbook's XML, `_x0041_` stands for `A`, and programs differ on how to keep it from doing so.
    for row, line in enumerate(text.replace("_x", "\\u005fx").removesuffix("\n").split("\n")):
        for at, start in enumerate(range(0, len(line), step)):
            put(page, row, at, line[start : start + step])
