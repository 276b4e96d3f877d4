"""Everything that needs pyarrow: long text files, Parquet, and tables in Arrow's format."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

from ...dsl.messages import Cell, fail, say
from ...dsl.moments import DAY
from .cells import Array, Coded, PlainNumbers, Raw, Vector, clean, clean_all, no_rows
from .limits import PARQUET_CELLS
from .numbers import DOUBTFUL, MARKS
from .python_values import from_array, from_list, plain_value

pc: Any = pyarrow.compute  # Its functions are made at run time, out of a type checker's sight.
_LONGEST_PLAIN = 40


def read_text(data: memoryview, delimiter: str, width: int) -> Any:
    """Rows of `width` cells as a table of strings, or None if some row has another width."""
    from pyarrow import csv

    names = [str(position) for position in range(width)]
    try:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=True, null_values=[""]
            ),
        )
    except pa.ArrowException:
        return None


def plain_numbers(column: Any) -> PlainNumbers | None:
    """A column with no character but digits, minus signs and one decimal mark, if all its cells are numbers."""
    array = _whole(column)
    _, offsets, characters = array.buffers()
    ends = np.frombuffer(offsets, np.int32, array.offset + len(array) + 1)[array.offset :]
    text = characters.to_pybytes()[ends[0] : ends[-1]] if characters else b""
    signs = text.translate(None, b"0123456789-")
    mark = next((mark for mark, sign in MARKS.items() if signs.count(sign.encode()) == len(signs)), None)
    if mark is None or np.diff(ends).max(initial=0) > _LONGEST_PLAIN:
        return None
    try:
        floats = (array if mark == "point" else pc.replace_substring(array, ",", ".")).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    sample = _evidence(array, MARKS[mark]) if signs else []
    return PlainNumbers(Vector(_buffer(floats, np.float64), _nulls(floats)), mark, sample)


def _evidence(array: Any, sign: str) -> list[str]:
    """The first cell that proves this decimal mark, which is seldom far down; failing that, the first that has it."""
    marked = array[:0]
    for part in (array[:1000], array):
        marked = part.filter(pc.match_substring(part, sign))
        if proofs := marked.filter(pc.invert(pc.match_substring_regex(marked, f"^{DOUBTFUL}$"))):
            return proofs[:1].to_pylist()
    return marked[:1].to_pylist()


def _buffer(array: Any, dtype: Any) -> Array:
    """An array's values, whatever lies under its nulls. pyarrow's own `to_numpy` would import pandas."""
    if not len(array):
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _nulls(array: Any) -> Array:
    if not array.null_count:
        return no_rows(len(array))
    return _buffer(array.is_null().cast(pa.uint8()), np.uint8).astype(bool)


def _whole(column: Any) -> Any:
    """`combine_chunks` copies even a single chunk."""
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def raw_column(column: Any) -> Raw:
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_boolean(kind):
        column = column.dictionary_encode()
    array = _whole(column)
    if pa.types.is_dictionary(array.type):
        return _from_dictionary(array)
    if pa.types.is_string_view(kind) or pa.types.is_decimal(kind):
        return _decimals(array) if pa.types.is_decimal(kind) else raw_column(array.cast(pa.large_string()))
    if pa.types.is_date32(kind):
        seconds = np.multiply(_buffer(array, np.int32), DAY, dtype=np.int64)
        return Vector(seconds.view("datetime64[s]"), _nulls(array), midnights=True)
    if pa.types.is_date(kind):
        return raw_column(array.cast(pa.timestamp("ms")))
    if pa.types.is_timestamp(kind) and kind.tz is None:
        return from_array(_buffer(array, f"datetime64[{kind.unit}]"), _nulls(array))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
        return from_array(_buffer(array, f"{letter}{kind.bit_width // 8}"), _nulls(array))
    return from_list(array.to_pylist())


def _decimals(array: Any) -> Vector:
    """Through text, because Arrow's own cast does not always give the nearest float."""
    floats = array.cast(pa.string()).cast(pa.float64())
    return Vector(_buffer(floats, np.float64), _nulls(floats))


def _from_dictionary(array: Any) -> Coded:
    cells, indices = _distinct_cells(array.dictionary), array.indices
    codes = _buffer(indices, np.int32) if indices.type == pa.int32() else _buffer(indices.cast(pa.int64()), np.int64)
    if array.null_count:
        cells, codes = [*cells, None], np.where(_nulls(array), len(cells), codes)
    return Coded(cells, codes).pruned()


def _distinct_cells(array: Any) -> list[object]:
    if pa.types.is_floating(array.type):
        return [*map(raw_column(array).at, range(len(array)))]
    if (pa.types.is_string(array.type) or pa.types.is_large_string(array.type)) and not array.null_count:
        return clean_all(array.to_pylist())
    return [clean(plain_value(value)) for value in array.to_pylist()]


def shortest(values: Array) -> Array:
    """Each float32 as the float64 of its shortest decimal."""
    array = pa.Array.from_buffers(pa.float32(), len(values), [None, pa.py_buffer(np.ascontiguousarray(values))])
    return _buffer(array.cast(pa.string()).cast(pa.float64()), np.float64)


def read_parquet(data: bytes, origin: str) -> Any:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(data))
    if file.metadata.num_rows * file.metadata.num_columns > PARQUET_CELLS:
        message = say("This file holds more than the limit of {limit} cells.", limit=f"{PARQUET_CELLS:,}")
        raise fail("too-large", message, Cell(origin))
    table = file.read()
    table.validate(full=True)
    return table
