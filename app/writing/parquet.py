"""Tables as Parquet. Each column's unit is in its metadata."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .sheets import Column, Namer, Sheet
from .text import plain


def write_parquet(path: Path, *sheets: Sheet) -> None:
    """Several sheets must have the same columns."""
    table = pa.concat_tables([_table(sheet) for sheet in sheets], promote_options="permissive")
    with path.open("wb") as file:
        pq.write_table(table, file, compression="zstd")


def _table(sheet: Sheet) -> Any:
    arrays, names = [_array(column) for column in sheet.columns], [column.name for column in sheet.columns]
    if len(set(names)) < len(names):
        names = list(map(Namer(200, ()), names))
    fields = [
        pa.field(name, array.type, metadata={"unit": column.unit} if column.unit else None)
        for name, array, column in zip(names, arrays, sheet.columns)
    ]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _array(column: Column) -> Any:
    if column.codes is None and isinstance(column.values, np.ndarray) and column.values.dtype.kind in "fiub":
        return pa.array(column.values, from_pandas=True)
    values, codes = column.coded()
    kinds = set(map(type, values)) - {type(None)}
    if not kinds <= {int, float} and (len(kinds) > 1 or not issubclass(next(iter(kinds)), bool | date)):
        values = [None if value is None else plain(value) for value in values]
    return pa.array(values).take(pa.array(codes))
