"""Opening a workbook by what its bytes are, and cutting one of its sheets into a grid."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...dsl.messages import Cell, IstmoError, fail, say
from . import limits
from .cells import Grid, Percentage, Unreadable, clean, code_cells
from .headings import Headings
from .options import ReadOptions
from .sheets import Sheet, Workbook, put

_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


@contextmanager
def _guarded(origin: str) -> Iterator[None]:
    """The libraries tell of a damaged file with errors of every type, down to a panic in Rust."""
    try:
        yield
    except (IstmoError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as cause:
        raise _damaged(origin) from cause


def _damaged(origin: str) -> IstmoError:
    message = say("This is not a workbook, or it is damaged.")
    return fail("bad-file", message, Cell(origin), hint=say("Open it in a spreadsheet program and save it as xlsx."))


def _locked(origin: str) -> IstmoError:
    return fail("bad-file", say("This workbook has a password. Save a copy without one."), Cell(origin))


def open_workbook(data: bytes, origin: str, times: int = 1) -> Workbook:
    """`times` widens the limit on its size, for a workbook of results: those spell out every name in every row."""
    if len(data) > limits.WORKBOOK_BYTES:
        raise limits.too_large(origin)
    with _guarded(origin):
        if data.startswith(_OLD_FORMAT):
            from .xls import XlsWorkbook

            if _ENCRYPTED in data:
                raise _locked(origin)
            return XlsWorkbook(data)
        parts = _unpack(data, origin, times * limits.WORKBOOK_BYTES)
        if "content.xml" in parts:
            from .ods import OdsWorkbook

            if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
                raise _locked(origin)
            return OdsWorkbook(parts["content.xml"])
        from .xlsx import XlsxWorkbook

        return XlsxWorkbook(parts)


def _unpack(data: bytes, origin: str, most: int) -> dict[str, bytes]:
    """The XML in an archive. No part is read past the size that the archive declares for it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > most:
            raise limits.too_large(origin)
        parts = {}
        for entry in archive.infolist():
            if entry.filename.lower().endswith((".xml", ".rels")):
                with archive.open(entry) as part:
                    parts[entry.filename.replace("\\", "/")] = part.read(entry.file_size + 1)
        return parts


def sheet_origin(file: str, sheet: str) -> str:
    return f"{file}[{sheet}]"


def load_sheet(book: Workbook, file: str, name: str) -> Sheet:
    with _guarded(origin := sheet_origin(file, name)):
        return book.sheet(name, origin)


def read_sheet(book: Workbook, file: str, name: str, headings: Headings, _: ReadOptions) -> Grid:
    origin, sheet = sheet_origin(file, name), load_sheet(book, file, name)
    at = headings.header(sheet.rows, origin)
    _unmerge(sheet, at, origin)
    header, body = sheet.rows[at], sheet.rows[at + 1 :]
    return Grid(
        origin,
        headings=[clean(cell) for cell in header] + [None] * (max(map(len, sheet.rows)) - len(header)),
        header_row=at + 1,
        rows=np.arange(at + 2, at + 2 + len(body)),
        column=lambda i: code_cells([row[i] if i < len(row) else None for row in body]),
        above=sheet.rows[:at],
        is_sheet=True,
        serial_dates=book.counts_from_1900,
    )


def _unmerge(sheet: Sheet, header: int, origin: str) -> None:
    """A name or date merged down holds for each of its rows. A merged number may be for each or for all."""
    doubt = Unreadable(
        "merged-number", say("This cell is merged with one that holds a number."), say("Give each cell its own value.")
    )
    rows, width, covered = sheet.rows, max(map(len, sheet.rows)), 0
    for (top, left), (bottom, right) in sheet.merged:
        value = clean(rows[top][left]) if header < top < len(rows) and left < len(rows[top]) else None
        if value is None:
            continue
        is_number = type(value) in (int, float, Percentage)
        down, across = (
            range(top, min(bottom + 1, len(rows))),
            range(left, min(right + 1, width) if is_number else left + 1),
        )
        covered += len(down) * len(across)
        if covered > len(rows) * width:  # Merged areas never overlap.
            raise _damaged(origin)
        for row in down:
            for column in across:
                put(rows, row, column, doubt if is_number else value)
        rows[top][left] = value
