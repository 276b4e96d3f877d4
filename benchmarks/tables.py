"""Long Arrow tables with dictionary-coded names, as Parquet gives them, and how the numpy side lays them out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .measure import Array

Tables = dict[str, Any]
FIRST_SATURDAY = np.datetime64("2027-01-02")
NEW_YEAR = np.datetime64("2027-01-01")


def names(prefix: str, count: int) -> list[str]:
    """They sort as they count."""
    return [f"{prefix}{number:07}" for number in range(count)]


def coded(members: Sequence[str], positions: Array) -> Any:
    """A column of names. A negative position is a blank."""
    return pa.DictionaryArray.from_arrays(pa.array(positions.astype(np.int32), mask=positions < 0), pa.array(members))


def weekly(members: Sequence[str], weeks: int, **columns: Array) -> Any:
    """A row for each participant and week."""
    keys = {
        "participante": coded(members, np.repeat(np.arange(len(members)), weeks)),
        "semana": np.tile(FIRST_SATURDAY + 7 * np.arange(weeks), len(members)),
    }
    return pa.table(keys | {name: values.ravel() for name, values in columns.items()})


def hour_keys(hours: Array) -> dict[str, Array]:
    return {"fecha": NEW_YEAR + hours // 24, "hora": hours % 24 + 1}


def hourly(key: str, members: Sequence[str], hours: int, **columns: Array) -> Any:
    """A row for each member and hour."""
    keys = {key: coded(members, np.repeat(np.arange(len(members)), hours))}
    keys |= hour_keys(np.tile(np.arange(hours), len(members)))
    return pa.table(keys | {name: values.ravel() for name, values in columns.items()})


def numbers(table: Any, column: str) -> Array:
    return table[column].chunk(0).to_numpy(zero_copy_only=False)


def days(table: Any, column: str) -> Array:
    """Days since 1970."""
    return table[column].chunk(0).view(pa.int32()).to_numpy()


def index_of(table: Any, column: str) -> dict[str, int]:
    return {name: at for at, name in enumerate(table[column].to_pylist())}


def positions(table: Any, column: str, index: dict[str, int]) -> Array:
    """Each row's member, or -1 for a blank."""
    cells = table[column].chunk(0)
    known = np.array([*(index[name] for name in cells.dictionary.to_pylist()), -1])
    return known[(cells.indices.fill_null(-1) if cells.null_count else cells.indices).to_numpy()]


def among(table: Any, column: str, *words: str) -> Array:
    cells = table[column].chunk(0)
    return np.isin(cells.dictionary.to_pylist(), words)[cells.indices.to_numpy()]


def dense(table: Any, columns: Sequence[str], cells: Array, shape: tuple[int, int]) -> dict[str, Array]:
    """Columns as arrays of this shape, each row going to its flat position in `cells`. Rows come in any order."""
    arrays = {}
    for column in columns:
        array = np.zeros(shape[0] * shape[1])
        array[cells] = numbers(table, column)
        arrays[column] = array.reshape(shape)
    return arrays


def sum_by(values: Array, group: Array, count: int) -> Array:
    """The sum of the rows in each group."""
    width = values.shape[1]
    cells = (group * width)[:, None] + np.arange(width)
    return np.bincount(cells.ravel(), values.ravel(), count * width).reshape(count, width)
