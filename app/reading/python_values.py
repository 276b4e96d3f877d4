"""Python's and numpy's values as cells and columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ...dsl.messages import say
from .cells import Array, Coded, Raw, Unreadable, Vector, code_cells, code_text, no_rows

_CELL_TYPES = (str, int, float, Decimal, Fraction, date, time, timedelta)
_HUGE = 10**300


def plain_value(value: Any) -> object:
    """A value as one of the standard library's types, or None for any library's kind of blank."""
    kind = type(value).__name__
    if value is None or kind in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, np.generic) and value.dtype.kind in "fMm":
        return from_array(np.array([value])).at(0)
    if isinstance(value, np.generic):
        value = value.item()
    if (isinstance(value, float) and math.isnan(value)) or (isinstance(value, Decimal) and value.is_nan()):
        return None
    if isinstance(value, int | Fraction) and abs(value) > _HUGE:  # Python refuses to print the longest of these.
        return math.inf
    if isinstance(value, datetime) and kind != "datetime":
        return datetime.combine(value.date(), value.timetz()) if 1 <= value.year <= 9999 else str(value)
    if isinstance(value, _CELL_TYPES):
        return value
    if kind == "Period":
        return str(value)
    return Unreadable("bad-cell", say("A value of the type `{type}` cannot be read.", type=kind))


def from_list(values: Sequence[Any]) -> Raw:
    kinds = set(map(type, values))
    if kinds == {str}:
        return code_text(values)
    if kinds in ({float}, {float, type(None)}):
        return from_array(np.array(values, dtype=np.float64))
    if kinds <= {str, bool, date, type(None)}:
        return code_cells(values, has_numbers=False)
    return code_cells([plain_value(value) for value in values])


def from_array(values: Array, blank: Array | None = None) -> Raw:
    if hasattr(values, "mask"):
        values, blank = np.ma.getdata(values), np.ma.getmaskarray(values)
    blank = no_rows(len(values)) if blank is None else blank
    kind = values.dtype.kind
    if kind in "fM":
        gaps = np.isnan(values)
        return Vector(_widened(values) if kind == "f" else values, blank | gaps if gaps.any() else blank)
    if kind in "iu":
        return Vector(values, blank)
    if kind == "b":
        return Coded([False, True, None], np.where(blank, 2, values)).pruned()
    cells = (values.astype("timedelta64[us]") if kind == "m" else values).tolist()
    return from_list([None if gap else cell for cell, gap in zip(cells, blank.tolist())] if blank.any() else cells)


def _widened(values: Array) -> Array:
    """As float64. A narrower float stands for its shortest decimal: float32 0.1 is 0.1."""
    if values.dtype.itemsize >= 8:
        return values.astype(np.float64, copy=False)
    if values.dtype == np.float32 and len(values) > 10_000:
        from .arrow import shortest

        return shortest(values)
    return values.astype(str).astype(np.float64)
