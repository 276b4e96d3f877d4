"""xlsx workbooks. calamine reads the values, and a look at the XML adds what it leaves out.

It gives an error cell, and a formula with no result, as a blank; it does not tell of percentages; and it sets
aside memory for the whole rectangle that a sheet's cells span, so that has to be measured first.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from functools import cache, cached_property
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from . import limits
from .cells import Percentage, Unreadable
from .columns import error_cell
from .sheets import Sheet, is_percent_format, put, unstored_formula

_PERCENT_FORMATS = ("9", "10")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,12})")
# What only the full scan can judge: a formula, an error, a prefix, or a cell that does not begin with its address.
_UNUSUAL = (
    re.compile(rb"""<(?:f[\s>/]|c(?! r="[A-Z]{1,3}[0-9]{1,7}")[\s>/])"""),
    re.compile(rb""":c[\s>/]"""),
    re.compile(rb"""t\s*=\s*["']e["']"""),
)


class XlsxWorkbook:
    def __init__(self, parts: dict[str, bytes]) -> None:
        self._parts = {name.lower(): part for name, part in parts.items()}
        book = ElementTree.fromstring(self._parts["xl/workbook.xml"])
        links = ElementTree.fromstring(self._parts["xl/_rels/workbook.xml.rels"])
        targets = {
            link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")
        }
        self._paths: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for name, value in sheet.items() if name.endswith("}id"))
            if link in targets:
                target = targets[link].removeprefix("/").removeprefix("xl/")
                self._paths.setdefault(sheet.attrib["name"], posixpath.normpath(f"xl/{target}").lower())
        self.sheets = list(self._paths)
        self.counts_from_1900 = not _flag(book, "workbookPr", "date1904")
        # A program that writes formulas without working them out stores zero, and asks for this.
        self._never_calculated = _flag(book, "calcPr", "fullCalcOnLoad")

    @cached_property
    def _values(self) -> CalamineWorkbook:
        """calamine gets the very bytes that were measured, less a count for which it would set memory aside."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, part in self._parts.items():
                if name.endswith("sharedstrings.xml"):
                    part = re.sub(rb"""\suniqueCount\s*=\s*["'][^"']*["']""", b"", part, count=1)
                archive.writestr(name, part)
        packed.seek(0)
        return CalamineWorkbook.from_filelike(packed)

    @cached_property
    def _percent_styles(self) -> set[str]:
        styles = ElementTree.fromstring(self._parts.get("xl/styles.xml", b"<none/>"))
        codes = dict.fromkeys(_PERCENT_FORMATS, "%")
        codes |= {f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
        formats = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(at) for at, code in enumerate(formats) if is_percent_format(code)}

    def sheet(self, name: str, origin: str) -> Sheet:
        xml = self._parts[self._paths[name]]
        scan = _Scan(origin, self._percent_styles, self._never_calculated)
        if not self._is_plain(xml):
            scan.run(xml)
        sheet = self._values.get_sheet_by_name(name)
        rows: list[Any] = sheet.to_python(skip_empty_area=False)
        for row, column in scan.percentages:
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
                rows[row][column] = Percentage(rows[row][column])
        for (row, column), cause in scan.faults.items():
            put(rows, row, column, cause)
        return Sheet(rows, sheet.merged_cell_ranges or ())

    def _is_plain(self, xml: bytes) -> bool:
        """Whether a quick search shows that the full scan would find nothing, and the sheet is small."""
        if b"\0" in xml[:100] or any(pattern.search(xml) for pattern in _UNUSUAL) or "0" in self._percent_styles:
            return False
        if self._percent_styles & {style.decode() for style in set(re.findall(rb"""s=["']([0-9]+)""", xml))}:
            return False
        columns = max(
            (_column_number(letters.decode()) for letters in set(re.findall(rb'<c r="([A-Z]+)', xml))), default=0
        )
        rows = max(map(int, set(re.findall(rb'<c r="[A-Z]+([0-9]+)', xml))), default=0)
        return limits.fits(rows, columns)


def _flag(book: ElementTree.Element, element: str, name: str) -> bool:
    return any(found.get(name) in ("1", "true") for found in book.iterfind(f"{{*}}{element}"))


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


class _Scan:
    """One pass over a sheet's XML, for its extent, its percentages and its cells that have no value."""

    def __init__(self, origin: str, percent_styles: set[str], never_calculated: bool) -> None:
        self._origin, self._percent_styles, self._never_calculated = origin, percent_styles, never_calculated
        self.percentages: list[tuple[int, int]] = []
        self.faults: dict[tuple[int, int], Unreadable] = {}
        self._unstored, self._error = unstored_formula(), cache(error_cell)
        self._row = self._column = self._height = self._width = 0  # From 1.
        self._cell: dict[str, str] | None = None
        self._inside: set[str] = set()
        self._value, self._in_value = "", False

    def run(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self._cell is not None:
            self._inside.add(tag)
            self._in_value = tag == "v"
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c":
            self._cell, self._inside, self._value = attributes, set(), ""
            self._column += 1
            if "r" in attributes:
                if not (address := _REFERENCE.fullmatch(attributes["r"])):
                    raise ValueError(attributes["r"])
                self._row, self._column = int(address[2]), _column_number(address[1])

    def _text(self, text: str) -> None:
        if self._in_value and len(self._value) < 100:
            self._value += text

    def _end(self, tag: str) -> None:
        self._in_value = False
        if self._cell is not None and tag.rpartition(":")[2] == "c":
            if self._inside:
                self._judge(self._cell)
            self._cell = None

    def _judge(self, cell: dict[str, str]) -> None:
        if self._row < 1:
            raise ValueError(self._row)
        if self._row > self._height or self._column > self._width:
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            limits.check_extent(self._origin, self._height, self._width)
        place, kind = (self._row - 1, self._column - 1), cell.get("t", "n")
        stored = self._value or "is" in self._inside or (kind == "str" and "v" in self._inside)
        if kind == "e":
            self.faults[place] = self._error(self._value)
        elif "f" in self._inside and (not stored or (self._never_calculated and self._value == "0")):
            self.faults[place] = self._unstored
        elif cell.get("s", "0") in self._percent_styles:
            self.percentages.append(place)
