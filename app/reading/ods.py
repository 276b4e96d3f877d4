"""OpenDocument workbooks.

calamine cannot serve here: it gives their error cells as blanks, and spells out every repeated row and column of
every sheet as it opens the file, before any limit can be checked.
"""

from __future__ import annotations

import re
from datetime import timedelta
from xml.parsers import expat

from attrs import define, field

from . import limits
from .cells import Percentage
from .columns import error_cell
from .sheets import Area, Sheet, unstored_formula

_DURATION = re.compile(r"P(?:(\d+)D)?T(\d+)H(\d+)M([\d.]+)S")
_CELLS = ("table-cell", "covered-table-cell")
_SKIPPED = ("annotation", "frame", "custom-shape", "shapes", "dde-links", "tracked-changes")


@define
class _Packed:
    """A sheet as the file holds it: only the runs of rows, and of cells within them, that are not empty."""

    runs: list[tuple[int, int, list[tuple[int, int, object]]]] = field(factory=list)
    merged: list[Area] = field(factory=list)


class OdsWorkbook:
    counts_from_1900 = True

    def __init__(self, content: bytes) -> None:
        self._packed = _Parser().run(content)
        self.sheets = list(self._packed)

    def sheet(self, name: str, origin: str) -> Sheet:
        packed = self._packed[name]
        height = max((start + count for start, count, _ in packed.runs), default=0)
        limits.check_extent(origin, height, max((cells[-1][0] + cells[-1][1] for *_, cells in packed.runs), default=0))
        rows: list[list[object]] = []
        for start, count, cells in packed.runs:
            row: list[object] = []
            for column, repeats, value in cells:
                row += [None] * (column - len(row)) + [value] * repeats
            rows += [[] for _ in range(start - len(rows))] + [row.copy() for _ in range(count)]
        return Sheet(rows, packed.merged)


class _Parser:
    def __init__(self) -> None:
        self._sheets: dict[str, _Packed] = {}
        self._sheet = _Packed()
        self._row = self._row_count = self._column = self._skipping = self._paragraphs = 0
        self._cells: list[tuple[int, int, object]] = []
        self._cell: dict[str, str] = {}
        self._text: list[str] = []

    def run(self, content: bytes) -> dict[str, _Packed]:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.Parse(content, True)
        return self._sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self._skipping or tag in _SKIPPED:
            self._skipping += 1
        elif tag in _CELLS:
            self._cell, self._text = attributes, []
        elif tag == "p":
            self._text.append("\n" if self._text else "")
            self._paragraphs += 1
        elif tag in ("s", "tab", "line-break"):
            self._text.append(" " * min(_count(attributes, "text:c"), 100))
        elif tag == "table-row":
            self._row_count, self._column, self._cells = _count(attributes, "table:number-rows-repeated"), 0, []
        elif tag == "table":
            self._sheet = self._sheets[attributes["table:name"]] = _Packed()
            self._row = 0

    def _characters(self, text: str) -> None:
        if self._paragraphs and not self._skipping:
            self._text.append(text)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._skipping:
            self._skipping -= 1
        elif tag == "p":
            self._paragraphs -= 1
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table-row":
            if self._cells:
                self._sheet.runs.append((self._row, self._row_count, self._cells))
            self._row, self._cells = self._row + self._row_count, []

    def _end_cell(self) -> None:
        repeats = _count(self._cell, "table:number-columns-repeated")
        value = _value(self._cell, "".join(self._text) if self._text else None)
        if value != "":
            self._cells.append((self._column, repeats, value))
            down, across = (_count(self._cell, f"table:number-{way}-spanned") - 1 for way in ("rows", "columns"))
            if down or across:
                self._sheet.merged.append(((self._row, self._column), (self._row + down, self._column + across)))
        self._column += repeats


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes[name][:18]), 1) if name in attributes else 1


def _value(cell: dict[str, str], text: str | None) -> object:
    """`text` is None if the cell has no paragraph. A formula whose result is empty text has an empty one."""
    if cell.get("calcext:value-type") == "error":
        return error_cell(text or "")
    match cell.get("office:value-type"):
        case None if "table:formula" in cell and text is None:
            return unstored_formula()
        case "float" | "currency" | "percentage" if "office:value" not in cell:
            return unstored_formula() if "table:formula" in cell else text or ""
        case "float" | "currency":
            return float(cell["office:value"])
        case "percentage":
            return Percentage(float(cell["office:value"]))
        case "boolean":
            return cell["office:boolean-value"] in ("true", "1")
        case "date":
            return cell["office:date-value"]
        case "time" if parts := _DURATION.fullmatch(cell["office:time-value"]):
            days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
            return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        case _:
            return cell.get("office:string-value") or text or ""
