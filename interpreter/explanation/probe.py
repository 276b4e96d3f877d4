"""Asks the engine about single cells, and puts the answers into words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from decimal import ROUND_DOWN, Decimal
from typing import Any, TypeVar

import numpy as np

from ...dsl import model as m
from ...dsl import moments
from ...dsl.messages import say
from ...dsl.spoken import spoken_unit
from ...stdlib import decimals
from ..display import figure, number
from ..engine import Engine
from ..grid import BLANK, Grid, Window
from ..members import Key
from ..results import Figure, key_names
from ..selection import Selection
from .steps import Kind, Step

At = Mapping[str, int]
"""A cell: a position along each of some indexes."""

T = TypeVar("T")


def window(cell: At, dims: Iterable[str]) -> Window:
    return {dim: (cell[dim], cell[dim] + 1) for dim in dims}


def has_value(found: Grid) -> bool:
    return bool(found.present().data)


def brief(value: float) -> str:
    """All of a short decimal. A long one is cut, and says so."""
    whole = number(value, 15)
    if whole == number(value, 11) or abs(value) >= 1e12:
        return whole
    exact = Decimal(repr(value))
    return f"{exact.quantize(Decimal(10) ** min(exact.adjusted() - 5, -3), ROUND_DOWN):,f}…"


class Probe:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.program = engine, engine.program
        self._found: dict[tuple[int, tuple[int, ...]], Grid] = {}

    def ask(self, question: Callable[[Engine], T]) -> T:
        """What floats cannot decide is decided in fractions, as it was in the run."""
        try:
            with np.errstate(over="raise", invalid="raise", under="ignore"):
                return question(self.engine)
        except (decimals.TooClose, FloatingPointError):
            return question(self.engine._twin)

    def _key(self, node: m.Expr, cell: At) -> tuple[int, tuple[int, ...]]:
        return id(node), tuple(cell[dim] for dim in sorted(node.dims))

    def at(self, node: m.Expr, cell: At) -> Grid:
        """One of the program's formulas in one cell."""
        if (key := self._key(node, cell)) not in self._found:
            grid = self.ask(lambda engine: engine.evaluate(node, Selection(window(cell, node.dims))))
            self._found[key] = grid.at(dict.fromkeys(grid.dims, 0))
        return self._found[key]

    def know(self, node: m.Expr, cell: At, found: Grid) -> None:
        """Spare the engine a result that is at hand."""
        if node.type.kind != "none":
            self._found[self._key(node, cell)] = found

    def holds(self, node: m.Expr, cell: At) -> bool:
        return bool(self.at(node, cell).data)

    def is_zero(self, node: m.Expr, cell: At) -> bool:
        found = self.at(node, cell)
        return node.type.kind == "number" and has_value(found) and found.data.item() == 0

    def plain(self, type: m.Type, found: Grid) -> Figure:
        """As a result's table gives it."""
        if not has_value(found):
            return None
        if type.kind == "number":
            return float(decimals.tidy(np.asarray(found.data / decimals.number(type.unit.scale, found.data))))
        value = found.data.item()
        if type.kind in ("date", "datetime"):
            moment = moments.to_datetime(value)
            return moment.date() if type.kind == "date" else moment
        return value if type.kind == "boolean" else figure(self.engine, type, found)

    def words(self, type: m.Type, found: Grid) -> str:
        if type.kind == "number" and isinstance(value := self.plain(type, found), float):
            if not type.unit.name and value.is_integer() and abs(value) < 10_000:
                return str(int(value))  # it may be a year
            return f"{brief(value)} {spoken_unit(type.unit.name)}".strip()
        if type.kind == "boolean" and has_value(found):
            return str(say("true") if found.data else say("false"))
        return figure(self.engine, type, found)

    def show(self, type: m.Type, raw: Any) -> str:
        """A bare figure in base units."""
        return self.words(type, Grid((), np.asarray(raw, dtype=object if type.kind == "text" else None)))

    def member(self, dim: str, at: int) -> str:
        members = self.engine.members(dim)
        if dim != m.ERA or len(members) == 1:
            return members.label(at)
        return str(say("from {date}", date=members.label(at)) if at else say("before {date}", date=members.label(1)))

    def label(self, cell: At, dims: Iterable[str]) -> str:
        return ", ".join(self.member(dim, cell[dim]) for dim in dims)

    def keys(self, cell: At, dims: Iterable[str]) -> dict[str, Key]:
        members = [self.engine.members(dim) for dim in dims]
        keys = [column[cell[each.index.name]] for each in members for column in each.columns]
        return dict(zip(key_names(members), keys))

    def step(self, kind: Kind, title: str, type: m.Type, found: Grid, **details: Any) -> Step:
        state = "value" if has_value(found) else "blank" if found.state == BLANK else "not applicable"
        value = self.plain(type, found)
        return Step(kind, title, self.words(type, found), value=value, unit=type.unit.name, state=state, **details)
