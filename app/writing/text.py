"""Tables as CSV and as JSON, a batch of rows at a time."""

from __future__ import annotations

import codecs
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from ...dsl.messages import speaking
from ..reading.formulas import as_written
from ..terminal import iso
from .sheets import BATCH, Sheet

LONG = 200_000
"""From this many rows on, pyarrow's speed repays the time that it takes to import."""

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')


def plain(value: Any) -> str:
    """A value as machine-readable text."""
    if type(value) is float:
        return repr(value).removesuffix(".0")
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else iso(value) if isinstance(value, date) else str(value)


def _csv_cell(value: Any) -> str:
    if type(value) is float:
        return repr(value).removesuffix(".0")
    if not isinstance(value, str):
        return plain(value)
    value = as_written(value)
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def _comma_cell(value: Any) -> str:
    return plain(value).replace(".", ",") if type(value) is float else _csv_cell(value)


def _json_cell(value: Any) -> str:
    return repr(value) if type(value) is float else json.dumps(value, ensure_ascii=False, default=iso)


def _batches(sheet: Sheet, convert: Callable[[Any], str], first: str, between: str, last: str) -> Iterator[str]:
    """Each row as `first`, its cells with `between` them, and `last`."""
    width = len(sheet.columns)
    for start in range(0, len(sheet), BATCH):
        if len(sheet) >= LONG:
            from .joining import joined

            yield joined(sheet.columns, start, start + BATCH, convert, first, between, last)
            continue
        pieces = np.empty((min(BATCH, len(sheet) - start), width + 1), dtype=object)
        for at, column in enumerate(sheet.columns):
            lead = between if at else first
            pieces[:, at] = column.cells(lambda value, lead=lead: lead + convert(value), start, start + BATCH)
        pieces[:, width] = last
        yield "".join(pieces.ravel().tolist())


def csv_texts(sheets: Sequence[Sheet], semicolons: bool = False) -> Iterator[str]:
    """Sheets with the same columns, under one header. With semicolons, numbers have a decimal comma."""
    delimiter, convert = (";", _comma_cell) if semicolons else (",", _csv_cell)
    yield delimiter.join(_csv_cell(column.name) for column in sheets[0].columns) + "\n"
    for sheet in sheets:
        # A row that is one blank cell would be an empty line, which readers pass over.
        cell = convert if len(sheet.columns) > 1 else lambda value: convert(value) or '""'
        yield from _batches(sheet, cell, "", delimiter, "\n")


def csv_chunks(*sheets: Sheet, semicolons: bool = False) -> Iterator[bytes]:
    """For a file. Without the byte-order mark, Excel would garble its accents."""
    yield codecs.BOM_UTF8
    yield from (text.encode("utf-8", "replace") for text in csv_texts(sheets, semicolons))


def print_csv(*sheets: Sheet) -> None:
    with speaking("en"):
        print_texts(csv_texts(sheets))


def print_texts(texts: Iterable[str]) -> None:
    for text in texts:
        sys.stdout.write(text)


def json_texts(document: Any) -> Iterator[str]:
    """JSON in which a `Sheet`, under any depth of dicts, stands for the list of its rows."""
    if isinstance(document, Sheet):
        yield "["
        for number, text in enumerate(_batches(document, _json_cell, ", [", ", ", "]")):
            yield text if number else text[2:]
        yield "]"
    elif isinstance(document, dict):
        yield "{"
        for number, (key, value) in enumerate(document.items()):
            yield f"{', ' if number else ''}{_json_cell(key)}: "
            yield from json_texts(value)
        yield "}"
    else:
        yield json.dumps(document, ensure_ascii=False, allow_nan=False, default=iso)
