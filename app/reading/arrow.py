"""Everything that needs pyarrow: long text files, Parquet, and tables in Arrow's format."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

from ...dsl.messages import Cell, fail, say
from .cells import Array, Coded, PlainNumbers, Raw, Vector, clean
from .limits import PARQUET_CELLS
from .numbers import DOUBTFUL, MARKS, PLAIN
from .python_values import from_array, from_list, plain_value

pc: Any = pyarrow.compute  # Its functions are made at run time, out of a type checker's sight.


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
    for mark, sign in MARKS.items():
        if pc.all(pc.match_substring_regex(column, f"^{PLAIN[mark]}$")).as_py():
            marked = column.filter(pc.match_substring(column, sign))
            proofs = marked.filter(pc.invert(pc.match_substring_regex(marked, f"^{DOUBTFUL}$")))
            array = pc.replace_substring(column, ",", ".").cast(pa.float64()).combine_chunks()
            sample = (proofs if len(proofs) else marked)[:1].to_pylist()
            return PlainNumbers(Vector(_buffer(array, np.float64), _nulls(array)), mark, sample)
    return None


def _buffer(array: Any, dtype: Any) -> Array:
    """An array's values, whatever lies under its nulls. pyarrow's own `to_numpy` would import pandas."""
    if not len(array):
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _nulls(array: Any) -> Array:
    if not array.null_count:
        return np.zeros(len(array), dtype=bool)
    return _buffer(array.is_null().cast(pa.uint8()), np.uint8).astype(bool)


def raw_column(column: Any) -> Raw:
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_boolean(kind):
        column = column.dictionary_encode()
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    if pa.types.is_dictionary(array.type):
        return _from_dictionary(array)
    if pa.types.is_string_view(kind) or pa.types.is_decimal(kind):
        return _decimals(array) if pa.types.is_decimal(kind) else raw_column(array.cast(pa.large_string()))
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
    values = array.dictionary.to_pylist()
    if not pa.types.is_string(array.dictionary.type):
        floats = pa.types.is_floating(array.dictionary.type)
        values = [*map(raw_column(array.dictionary).at, range(len(values)))] if floats else map(plain_value, values)
    cells = [*map(clean, values), None]
    codes = np.where(_nulls(array), len(cells) - 1, _buffer(array.indices.cast(pa.int64()), np.int64))
    return Coded(cells, codes).take(np.arange(len(codes)))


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
