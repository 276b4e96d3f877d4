"""Reading back what was saved, from a folder or a workbook. Every cell comes as machine-readable text."""

from __future__ import annotations

import csv
import io
from functools import cache, lru_cache
from pathlib import Path

from ...dsl.messages import Cell, IstmoError, fail, say
from ..reading.formulas import as_meant
from ..reading.text import decode
from ..system import system_cause
from ..writing.atomic import RECEIPT
from ..writing.saving import file_hash
from ..writing.text import plain
from .receipt import Receipt, SavedTable, read_receipt

Rows = list[tuple[str, ...]]
"""The header, and then the rows."""


class FolderStore:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not (path / RECEIPT).is_file():
            raise not_saved(path)
        origin = self.origin(RECEIPT)
        self.receipt: Receipt = read_receipt(decode(_bytes(path / RECEIPT), origin), origin)

    def origin(self, part: str) -> str:
        return str(self.path / part)

    def hash(self, part: str) -> str | None:
        """None if it is gone."""
        return file_hash(self.path / part) if (self.path / part).is_file() else None

    def rows(self, table: SavedTable) -> Rows:
        origin, raw = self.origin(table.parts[0]), _bytes(self.path / table.parts[0])
        try:
            if self.receipt.saved_as == "parquet":
                return _parquet_rows(raw)
            try:
                text = raw.decode("utf-8-sig")  # As it was written, with any line ends inside its cells.
            except UnicodeDecodeError:
                text = decode(raw, origin)
            delimiter = ";" if self.receipt.saved_as == "csv-semicolon" else ","
            rows = filter(None, csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
            return [tuple(map(as_meant, row)) for row in rows] if "'" in text else list(map(tuple, rows))
        except (csv.Error, ValueError, OSError, OverflowError, NotImplementedError):
            raise fail("bad-file", say("This cannot be read as a table."), Cell(origin)) from None


def _parquet_rows(raw: bytes) -> Rows:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pq.ParquetFile(pa.BufferReader(raw)).read()
    return [tuple(table.column_names), *zip(*(map(plain, column.to_pylist()) for column in table.columns))]


class WorkbookStore:
    def __init__(self, path: Path) -> None:
        from ..reading.workbooks import open_workbook
        from ..writing.workbook import RECEIPT_SHEET

        self.path, self._book = path, open_workbook(_bytes(path), str(path), times=4)
        self._texts = cache(self._read)
        if RECEIPT_SHEET not in self._book.sheets:
            raise not_saved(path)
        lines = ("".join(row) for row in self._read(RECEIPT_SHEET))
        self.receipt: Receipt = read_receipt("\n".join(lines), self.origin(RECEIPT_SHEET))

    def origin(self, part: str) -> str:
        return f"{self.path}[{part}]"

    def _read(self, sheet: str) -> Rows:
        from ..reading.workbooks import load_sheet
        from ..writing.book import cell_text

        text = lru_cache(maxsize=100_000, typed=True)(cell_text)
        return [tuple(map(text, row)) for row in load_sheet(self._book, str(self.path), sheet).rows]

    def hash(self, part: str) -> str | None:
        from ..writing.book import CellHash

        if part not in self._book.sheets:
            return None
        seen = CellHash()
        for number, row in enumerate(self._texts(part)):
            seen.add(number, row)
        return str(seen)

    def rows(self, table: SavedTable) -> Rows:
        parts = [[row for row in self._texts(part) if any(row)] for part in table.parts]
        rows = parts[0] + [row for part in parts[1:] for row in part[1:]]
        width = sum(map(bool, rows[0])) if rows else 0
        rows = [(*row[:width], *[""] * (width - len(row))) for row in rows]
        # A lone figure that is blank leaves no row in a sheet.
        return [*rows, ("",)] if width == len(rows) == 1 and table.rows == 1 else rows


Store = FolderStore | WorkbookStore


def open_store(path: Path) -> Store:
    if path.is_dir():
        return FolderStore(path)
    if path.name == RECEIPT and path.is_file():
        return FolderStore(path.parent)
    if path.suffix.lower() != ".xlsx" or not path.is_file():
        raise not_saved(path)
    return WorkbookStore(path)


def not_saved(path: Path) -> IstmoError:
    hint = say("`istmo run --out` saves a run, as a folder or a workbook.")
    return fail("no-receipt", say("This is not a saved run: it has no receipt."), Cell(str(path)), hint=hint)


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as cause:
        raise fail(
            "bad-file", say("This cannot be opened: {cause}.", cause=system_cause(cause)), Cell(str(path))
        ) from None
