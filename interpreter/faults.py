"""Errors met while rules run."""

from __future__ import annotations

from typing import Literal

from attrs import frozen

from ..dsl.messages import IstmoError, Problem, Text, say
from .grid import Grid


@frozen
class Want:
    """Something that the data would have to hold."""

    kind: Literal["table", "column", "parameter"]
    name: str
    table: str | None = None

    @property
    def text(self) -> Text:
        if self.kind == "column":
            return say("the column `{name}` of `{table}`", name=self.name, table=self.table)
        return (
            say("the table `{name}`", name=self.name)
            if self.kind == "table"
            else say("the parameter `{name}`", name=self.name)
        )


class Lacking(IstmoError):
    """A whole table, column or parameter is absent. Outputs that do without it can still be computed."""

    def __init__(self, problem: Problem, want: Want) -> None:
        super().__init__(problem)
        self.want = want


class CellFault(IstmoError):
    """A formula has no meaning in some cells. The problem names the first of them."""

    def __init__(self, problem: Problem, cells: Grid) -> None:
        super().__init__(problem)
        self.cells = cells
