"""Long tables to text with pyarrow, which writes a number several times faster than Python does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

from .sheets import Column

pc: Any = pyarrow.compute  # Its functions are made when it is imported.
_SAME_FORM = (1e-4, 1e9)
"""Between these sizes, pyarrow and Python both write a number with no exponent."""


def joined(
    columns: Sequence[Column], start: int, stop: int, convert: Callable[[Any], str], first: str, between: str, last: str
) -> str:
    pieces: list[Any] = []
    for at, column in enumerate(columns):
        pieces += [pa.scalar(between if at else first, pa.large_string()), _texts(column, start, stop, convert)]
    lines = pc.binary_join_element_wise(*pieces, pa.scalar(last, pa.large_string()), pa.scalar("", pa.large_string()))
    _, offsets, data = lines.buffers()
    return str(memoryview(data)[: np.frombuffer(offsets, np.int64)[len(lines)]], "utf-8")


def _texts(column: Column, start: int, stop: int, convert: Callable[[Any], str]) -> Any:
    if column.codes is not None or not isinstance(column.values, np.ndarray) or column.values.dtype != np.float64:
        values, codes = column.coded(start, stop)
        return _converted(values, convert).take(pa.array(codes))
    numbers = column.values[start:stop]
    texts = pc.cast(pa.array(numbers), pa.large_string())
    if (mark := convert(0.5)[1]) != ".":
        texts = pc.replace_substring(texts, ".", mark)
    size = np.abs(numbers)
    others = ~((size >= _SAME_FORM[0]) & (size < _SAME_FORM[1]))
    if convert(1.0) != "1":
        others |= np.where(others, 0, numbers) % 1 == 0
    values, codes = Column("", numbers[others]).coded()
    return pc.replace_with_mask(texts, pa.array(others), _converted(values, convert).take(pa.array(codes)))


def _converted(values: Sequence[Any], convert: Callable[[Any], str]) -> Any:
    return pa.array([convert(value).encode("utf-8", "replace") for value in values], pa.large_string())
