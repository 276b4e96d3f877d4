"""A workbook and its sheets, whatever the file's format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Protocol

from attrs import frozen

from ...dsl.messages import say
from .cells import Unreadable

Area = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell of a rectangle, each as its row and column from 0."""


@frozen
class Sheet:
    rows: list[list[object]]
    """From A1 on. A row may stop at its last cell that holds anything."""
    merged: Sequence[Area] = ()


class Workbook(Protocol):
    sheets: list[str]
    counts_from_1900: bool

    def sheet(self, name: str, origin: str) -> Sheet: ...


def put(rows: list[list[object]], row: int, column: int, value: object) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([None] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def is_percent_format(code: str) -> bool:
    """Whether a number format shows 0.04 as 4%. A sign in quotes or after an escape is only decoration."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code[:300])


def unstored_formula() -> Unreadable:
    message = say("This cell holds a formula whose result is not stored in the file.")
    return Unreadable("unstored-formula", message, say("Open the workbook, recalculate it and save it."))
