"""Text files of cells between commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from attrs import evolve

from ...dsl.messages import Cell, fail, say
from .cells import Grid, clean, code_text
from .headings import Headings

LARGE = 2_000_000
"""From this many characters on, pyarrow's speed repays the time that it takes to import."""

_DELIMITERS = ",;\t|"
_SAMPLE = 200_000
_SAMPLE_ROWS = 1000


def read_delimited(text: str, origin: str, headings: Headings) -> Grid:
    delimiter = _sniff(text[:_SAMPLE], headings)
    if len(text) >= LARGE and (grid := _with_arrow(text, origin, delimiter, headings)):
        return grid
    rows = _rows(text, origin, delimiter)
    at = headings.header(rows, origin)
    body, width = rows[at + 1 :], len(rows[at])
    return evolve(
        _empty_grid(text, origin, delimiter, rows, at, len(body)),
        column=lambda i: code_text([row[i] if i < len(row) else "" for row in body]),
        widths=np.fromiter(map(len, body), np.intp, len(body)),
        overflowing=np.array([len(row) > width and bool("".join(row[width:]).strip()) for row in body], dtype=bool),
    )


def _empty_grid(text: str, origin: str, delimiter: str, rows: list[list[str]], at: int, count: int) -> Grid:
    return Grid(
        origin,
        headings=[clean(cell) for cell in rows[at]],
        header_row=at + 1,
        rows=np.arange(at + 2, at + 2 + count),
        column=lambda _: code_text([]),
        above=rows[:at],
        delimiter=delimiter if len(rows[at]) > 1 else "",
        plain=delimiter == ",",
        commas_in_cells=delimiter != "," or '"' in text,
    )


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _first_rows(sample: str, delimiter: str) -> Iterator[list[str]]:
    with suppress(csv.Error):  # Reading the whole file reports it.
        yield from islice(_reader(sample, delimiter, strict=False), _SAMPLE_ROWS)


def _sniff(sample: str, headings: Headings) -> str:
    """The delimiter under which some row names the most columns."""
    present = [delimiter for delimiter in _DELIMITERS if delimiter == "," or delimiter in sample]
    if len(present) == 1:
        return present[0]
    return max(present, key=lambda delimiter: headings.best_row(_first_rows(sample, delimiter))[0])


def _rows(text: str, origin: str, delimiter: str) -> list[list[str]]:
    """Read strictly, because a stray quote would otherwise swallow the rows after it."""
    if '" ' in text:
        text = re.sub(rf'(?<![^{delimiter}\n]) *("(?:[^"\n]|"")*+") +(?![^{delimiter}\n])', r"\1", text)
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(text, delimiter, strict=True))
    except csv.Error:
        message = say("A cell in this row has a quotation mark that does not close where it should, or is too long.")
        raise fail("bad-quotes", message, Cell(origin, len(rows) + 1)) from None
    return rows


def _with_arrow(text: str, origin: str, delimiter: str, headings: Headings) -> Grid | None:
    """The grid of a regular file. None if it has a ragged row or an unusual quote, which `csv` then reads."""
    quotes = text.count('"') if '"' in text else 0
    if quotes and quotes != 2 * len(re.findall(rf'"(?<![^{delimiter}\n]")[^"\n]*"(?![^{delimiter}\n])', text)):
        return None
    from . import arrow

    top = list(_first_rows(text[:_SAMPLE], delimiter))
    at, start = headings.header(top, origin), 0
    for _ in range(at + 1):
        start = text.find("\n", start) + 1
    table = arrow.read_text(memoryview(text.encode())[len(text[:start].encode()) :], delimiter, len(top[at]))
    if table is None or not start:
        return None
    return evolve(
        _empty_grid(text, origin, delimiter, top, at, table.num_rows),
        column=lambda i: arrow.raw_column(table.column(i)),
        numbers=lambda i: arrow.plain_numbers(table.column(i)),
    )
