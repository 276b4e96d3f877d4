"""What every workbook that istmo writes has in common: its look, and cells that hold exactly what they were given."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...dsl.messages import fail, say
from ..reading.limits import CELL_CHARACTERS
from .sheets import Namer
from .text import plain

INK, PALE, GREY = "#1F3A5F", "#DCE6F2", "#666666"
TITLE = {"bold": True, "font_size": 16, "font_color": INK}
SECTION = {"bold": True, "font_size": 12, "font_color": INK}
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": INK, "valign": "vcenter"}
LINK = {"font_color": "#0B5CAD", "underline": 1}
DATE, DATETIME = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"

_EPOCH = datetime(1899, 12, 30)
_FIRST_SOUND_DAY = date(1900, 3, 1).toordinal()
"""Spreadsheets disagree about the days before this one."""


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook, self.name = workbook, Namer(31, ["history"])
        self._styles: dict[str, Any] = {}

    def style(self, *parts: dict[str, Any], **more: Any) -> Any:
        properties = {name: value for part in (*parts, more) for name, value in part.items()}
        if (key := repr(properties)) not in self._styles:
            self._styles[key] = self.workbook.add_format(properties)
        return self._styles[key]

    def add(self, name: str, landscape: bool = False) -> Any:
        """`name` comes from `self.name`. The sheet prints one page wide."""
        sheet = self.workbook.add_worksheet(name)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        if landscape:
            sheet.set_landscape()
        return sheet


@contextmanager
def new_book(path: Path, title: str) -> Iterator[Book]:
    """Rows must be written from the top down. The same cells always give the same bytes."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, path.open("wb") as file:
        workbook = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch})
        workbook.set_properties({"title": title[:250], "author": "istmo", "created": datetime(2000, 1, 1)})
        try:
            yield Book(workbook)
            workbook.close()
        except FileCreateError as fault:
            raise fault.args[0] from None
        finally:
            for sheet in workbook.worksheets():
                with suppress(OSError):
                    sheet._opt_close()


def storable(value: Any) -> Any:
    """The value that a cell will hold."""
    if isinstance(value, date):
        return value if value.toordinal() >= _FIRST_SOUND_DAY else plain(value)
    if value is None or isinstance(value, bool | int | float):
        return value
    if len(text := str(value)) > CELL_CHARACTERS:
        message = say(
            "A cell can hold {limit} characters, and `{text}…` has more.", limit=CELL_CHARACTERS, text=text[:40]
        )
        raise fail("too-large", message, hint=say("Save the results to a folder instead."))
    return text or None


def put(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Text is never taken for a formula, a number or a link."""
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take this for markup of its own.
            sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], *([style] if style else []))
        else:
            sheet.write_string(row, column, value, style)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
        sheet.write_number(row, column, (moment - _EPOCH).total_seconds() / 86400, style)
    elif value is not None:
        sheet.write_number(row, column, value, style)
    elif style is not None:
        sheet.write_blank(row, column, None, style)


class CellHash:
    """A hash of what a sheet's cells hold. It survives a spreadsheet program's opening and saving the workbook."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()

    def add(self, row: int, texts: Iterable[str]) -> None:
        if line := "\x1f".join(texts).rstrip("\x1f"):
            self._hash.update(f"{row}\x1f{line}\x1e".encode("utf-8", "replace"))

    def __str__(self) -> str:
        return self._hash.hexdigest()


def cell_text(value: Any) -> str:
    """The same for a value that is about to be written and for the one that is read back."""
    if type(value) in (float, int):
        return f"{float(f'{value:.16G}'):.15g}"  # The file gets 16 digits, and spreadsheet programs keep 15.
    if isinstance(value, datetime):
        value = (value + timedelta(milliseconds=499)).replace(microsecond=0)
        value = value.date() if value.time() == time() else value
    return plain(value)


def decimals_for(numbers: Iterable[float]) -> int:
    """Enough to show them exactly, up to three; more only where a number would otherwise look like zero."""
    numbers = list(numbers)
    exact = next((count for count in (0, 2, 3) if all(round(number, count) == number for number in numbers)), None)
    if exact is not None:
        return exact
    largest, smallest = max(map(abs, numbers)), min(abs(number) for number in numbers if number)
    least = 2 if largest >= 10_000 else 3 if largest >= 10 else 4
    return next((count for count in range(least, 9) if smallest * 10**count >= 1), 8)


def number_format(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def add_note(sheet: Any, row: int, column: int, text: str) -> None:
    lines = sum(len(line) // 42 + 1 for line in text.splitlines())
    sheet.write_comment(row, column, text[:2000], {"width": 300, "height": 20 + 18 * min(lines, 30), "font_size": 10})


def link_to(name: str) -> str:
    return f"internal:'{name}'!A1"
