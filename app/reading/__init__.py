"""From files, or tables in memory, to typed tables. The work is in modules that load on first use."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from .options import ReadOptions

if TYPE_CHECKING:
    from ...dsl.schema import ColumnSpec, Schema
    from ...dsl.units import Units
    from ...interpreter.tables import Setting
    from .data import OpenData

__all__ = ["ReadOptions", "open_data", "read_setting"]

_UNSTATED = ReadOptions()


def open_data(
    source: str | PathLike[str] | Mapping[str, Any], schema: Schema, options: ReadOptions = _UNSTATED
) -> OpenData:
    """Open a folder, a workbook, or tables in memory by name. A table is read when it is first asked for."""
    from .data import OpenData

    return OpenData(source, schema, options)


def read_setting(spec: ColumnSpec, value: object, units: Units, options: ReadOptions = _UNSTATED) -> Setting:
    """The value of one parameter, from text or from a Python value."""
    from .settings import read_given

    return read_given(spec, value, units, options)
