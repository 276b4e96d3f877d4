"""Tables that already have named columns: those in memory, and Parquet files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...dsl.messages import Cell, IstmoError, fail, say
from .cells import Coded, Grid, Raw, clean, clean_all, shown
from .python_values import from_array, from_list, plain_value


def read_frame(table: Any, origin: str) -> Grid:
    """pandas and polars are known by their shape, so that neither has to be installed."""
    if hasattr(table, "iloc") and hasattr(table, "index"):
        return _grid(origin, _pandas_columns(table))
    if isinstance(table, Mapping):
        return _grid(origin, list(table.items()))
    if isinstance(table, np.ndarray) and table.dtype.names:
        return _grid(origin, [(name, table[name]) for name in table.dtype.names])
    if isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        names = dict.fromkeys(name for row in table for name in row)
        return _grid(origin, [(name, [row.get(name) for row in table]) for name in names])
    return _grid(origin, _arrow_columns(table, origin))


def _arrow_columns(table: Any, origin: str) -> list[tuple[object, Any]]:
    if hasattr(table, "collect") and hasattr(table, "collect_schema"):
        table = table.collect()
    if hasattr(table, "to_arrow") and hasattr(table, "columns"):
        table = table.to_arrow()
    elif hasattr(table, "__arrow_c_stream__") and not hasattr(table, "column_names"):
        table = _from_stream(table, origin)
    if hasattr(table, "column_names") and hasattr(table, "columns"):
        return list(zip(table.column_names, table.columns))
    raise _no_table(table, origin)


def _no_table(table: object, origin: str) -> IstmoError:
    message = say("A value of the type `{type}` is not a table.", type=type(table).__name__)
    hint = say("Give a pandas, polars or Arrow table, a dict of columns, or a list of dicts.")
    return fail("not-a-table", message, Cell(origin), hint=hint)


def _from_stream(stream: Any, origin: str) -> Any:
    import pyarrow as pa

    try:
        return pa.table(stream)
    except (pa.ArrowException, TypeError):
        raise _no_table(stream, origin) from None


def read_parquet(data: bytes, origin: str) -> Grid:
    from . import arrow

    table = _guarded(lambda: arrow.read_parquet(data, origin), origin)
    return _grid(origin, _guarded(lambda: list(zip(table.column_names, table.columns)), origin))


def _guarded(work: Callable[[], Any], origin: str) -> Any:
    """pyarrow tells of data that it cannot read with errors of many types."""
    try:
        return work()
    except IstmoError:
        raise
    except Exception as cause:
        raise fail("bad-file", say("This table cannot be read: {cause}", cause=shown(cause)), Cell(origin)) from None


def _pandas_columns(frame: Any) -> list[tuple[object, Any]]:
    """A frame's columns, after the named levels of its index."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    columns = [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    names = [name for name, _ in columns]
    levels = [(at, name) for at, name in enumerate(frame.index.names) if name is not None and name not in names]
    return [(name, frame.index.get_level_values(at)) for at, name in levels] + columns


def _grid(origin: str, columns: Sequence[tuple[object, Any]]) -> Grid:
    for name, cells in columns:
        if (
            isinstance(cells, str | bytes | Mapping | set)
            or not hasattr(cells, "__len__")
            or getattr(cells, "ndim", 1) != 1
        ):
            raise fail("not-a-table", say("This column is not a list of values."), Cell(origin, None, shown(name)))
    lengths = {len(cells) for _, cells in columns}
    if len(lengths) > 1:
        message = say("The columns differ in length, from {least} to {most}.", least=min(lengths), most=max(lengths))
        raise fail("not-a-table", message, Cell(origin))
    return Grid(
        origin,
        headings=[clean(plain_value(name)) for name, _ in columns],
        header_row=1,
        rows=np.arange(2, 2 + max(lengths, default=0), dtype=np.int32),
        column=lambda i: _guarded(lambda: _raw(columns[i][1]), origin),
        plain=True,
        serial_dates=False,
    )


def _raw(cells: Any) -> Raw:
    if isinstance(cells, np.ndarray):
        return from_array(cells)
    if hasattr(cells, "factorize"):
        return _from_pandas(cells)
    if hasattr(cells, "to_arrow") or hasattr(cells, "null_count"):
        from .arrow import raw_column

        return raw_column(cells.to_arrow() if hasattr(cells, "to_arrow") else cells)
    return from_list(list(cells))


def _from_pandas(cells: Any) -> Raw:
    if isinstance(cells.dtype, np.dtype):
        return from_array(cells.to_numpy())
    if cells.dtype.kind in "fiu" and hasattr(cells.dtype, "numpy_dtype"):
        return from_array(cells.to_numpy(cells.dtype.numpy_dtype, na_value=0), np.asarray(cells.isna()))
    if hasattr(cells.array, "categories"):
        codes, distinct = cells.array.codes.astype(np.int32), np.asarray(cells.array.categories)
    else:
        codes, distinct = cells.factorize()
        distinct = np.asarray(distinct)
    is_text = set(map(type, distinct)) == {str}
    values = clean_all(distinct.tolist()) if is_text else [clean(plain_value(value)) for value in distinct]
    if codes.min(initial=0) < 0:
        values, codes = [*values, None], np.where(codes < 0, len(values), codes)
    return Coded(values, codes).pruned()
