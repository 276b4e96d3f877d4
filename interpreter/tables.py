"""Typed tables: what a reader hands to the interpreter."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any, Protocol

from attrs import field, frozen
from numpy.typing import NDArray

from ..dsl.messages import Cell, Problem
from ..dsl.schema import Schema

Setting = Fraction | bool | date | datetime | str | None
"""The value of a parameter. A number is in the parameter's declared unit; None takes an optional value away."""


@frozen(eq=False)
class Column:
    """One value for each row, by the kind of column:

    number: float64, in the declared unit. boolean: bool. hour: int64, 1 to 24.
    date, datetime, month: int64 seconds since 1970, a month being its first day.
    choice: integer positions in the declared choices. text: integer positions in `names`, which are distinct.
    """

    values: NDArray[Any]
    blank: NDArray[Any] | None = None
    """Rows with no value, where `values` holds zero. None if there are none."""
    faulty: NDArray[Any] | None = None
    """Those of the blank rows that held something unreadable, which the reader has reported."""
    names: tuple[str, ...] = ()
    header: str | None = None
    """The column's heading in the file, if it is not the column's name."""


@frozen(eq=False)
class Table:
    origin: str
    """The file, or the file and sheet, as messages name it."""
    rows: NDArray[Any]
    """Each row's number in the file."""
    columns: Mapping[str, Column] = field(factory=dict)
    """By declared name. A column that the file lacks is left out."""
    broken: bool = False
    """The file is there but could not be read as a table, which the reader has reported."""

    def cell(self, position: int, column: str | None = None) -> Cell:
        found = self.columns.get(column or "")
        return Cell(self.origin, int(self.rows[position]), found.header or column if found else column)


class Data(Protocol):
    """A folder, a workbook or tables in memory, opened for one schema."""

    name: str
    problems: list[Problem]
    """Every error and warning met so far. Reading reports here, and does not raise."""

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        """The key columns and the named ones, or None if there is no such table."""
        ...

    def for_schema(self, schema: Schema) -> Data:
        """The same data, opened afresh for other rules."""
        ...

    def settings(self) -> dict[str, tuple[Setting, Cell]]:
        """The parameters and readings that the data sets, and where."""
        ...
