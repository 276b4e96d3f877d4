"""Moves a draft onto a threshold, where chance alone would hardly ever put it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen

from ...dsl import model as m
from ...dsl.formulas import apply
from ...dsl.graph import reads
from ...dsl.units import HOUR
from ..grid import Grid, both
from .draft import Draft
from .side import RowKey, Side, exact, slot_of

_TURNS = ("<", "<=", ">", ">=", "is", "max", "min")
_LEVERS = 4


@frozen(eq=False)
class Aim:
    """A place where a formula turns: two figures that it compares, and the gap between them."""

    side: int
    owner: str
    turn: m.Apply
    gap: m.Expr
    names: tuple[str, ...]
    """The values that the gap reads."""


def aims_in(side: int, value: m.Value) -> Iterator[Aim]:
    for node in (node for formula in value.formulas() for node in m.walk(formula)):
        if isinstance(node, m.Apply) and node.operator in _TURNS:
            a, b, *_ = node.operands
            names = tuple(part.name for part in m.walk(node) if isinstance(part, m.Read | m.Previous))
            if a.type.kind == "number" and names:
                yield Aim(side, value.name, node, apply(node.span, "-", a.type, a, b), names)
            elif a.type.kind in ("date", "datetime") and names:
                yield Aim(side, value.name, node, apply(node.span, "between", m.Type("number", HOUR), a, b), names)


def changed_aims(programs: Sequence[m.Program], changed: set[str]) -> list[Aim]:
    """The turns that only one program has, and those that read a changed value."""
    moved = set(changed)
    for program in programs:  # a single figure that follows from a changed one is as good as changed
        for value in program.values.values():
            if not value.dims and any(node.name in moved for node in reads(value)):
                moved.add(value.name)
    found = [[aim for value in each.values.values() for aim in aims_in(at, value)] for at, each in enumerate(programs)]
    turns = [{aim.turn for aim in aims} for aims in found]
    return [aim for aims in found for aim in aims if aim.turn not in turns[1 - aim.side] or moved & set(aim.names)]


def _moved(entry: Any, steps: float, whole: bool) -> Any:
    if isinstance(entry, datetime):
        return entry + timedelta(minutes=round(steps * 60))
    if isinstance(entry, date):
        return entry + timedelta(days=round(steps))
    moved = float(round(float(entry) + steps, 0 if whole else 6))
    return exact(moved) if isinstance(entry, Fraction) else moved


class _Lever:
    """A parameter, or some cells of a column, to move together."""

    def __init__(self, draft: Draft, value: m.Value, keys: list[RowKey]) -> None:
        self.draft, self.whole = draft, value.type.whole
        self.store: dict[Any, Any] = draft.cells[slot_of(value)] if value.origin else draft.settings
        self.slots = [slot_of(value)] if value.origin else []
        self.start = {key: self.store[key] for key in keys or [value.name]}

    def move(self, steps: float) -> None:
        """From where they began."""
        self.store |= {key: _moved(entry, steps, self.whole) if steps else entry for key, entry in self.start.items()}
        self.draft.changed(self.slots)


def _levers(draft: Draft, side: Side, aim: Aim, cell: dict[str, int]) -> Iterator[_Lever]:
    needed, random = side.survey.needs.of(aim.names), draft.random
    values = [
        value
        for value in (*side.survey.inputs, *side.survey.open_parameters)
        if value.name in needed
        and value.type.kind in ("number", "date", "datetime")
        and (slot_of(value) in draft.cells if value.origin else value.name in draft.settings)
    ]
    compared = aim.turn.operands[0].type

    def promise(value: m.Value) -> float:
        alike = (value.type.kind, value.type.unit.dimension) == (compared.kind, compared.unit.dimension)
        return random.random() * (1 + 4 * alike + 4 * (value.name in aim.names))

    for value in sorted(values, key=promise, reverse=True)[:_LEVERS]:
        if not value.origin:
            yield _Lever(draft, value, [])
            continue
        cells = draft.cells[slot_of(value)]
        keys = set(side.listed(value.origin.table))
        rows = [
            (own, key)
            for own, key in side.keys(value.origin.table)
            if key in keys and cells.get(key) is not None and all(cell.get(dim, at) == at for dim, at in own.items())
        ]
        if rows:
            one, _ = random.choice(rows)
            timeless = [dim for dim in one if not side.program.indexes[dim].period]
            yield _Lever(draft, value, [key for own, key in rows if all(own[dim] == one[dim] for dim in timeless)])


def steer(draft: Draft, aim: Aim, beyond: float = 0) -> bool:
    """Close the gap in one cell, and then move on by `beyond` times what that took. False if nothing moves it."""
    side, dims = draft.sides[aim.side], tuple(sorted(aim.gap.dims))
    gaps = side.engine.unnamed(dims, aim.gap)
    cells = np.argwhere(both(gaps.present(), Grid(dims, np.asarray(gaps.data != 0))).data).tolist()
    if not cells:
        return False
    cell = dict(zip(dims, draft.random.choice(cells)))

    def gap_after(lever: _Lever, steps: float) -> float | None:
        lever.move(steps)
        grid = side.engine.unnamed(dims, aim.gap)
        return None if grid.data.shape != gaps.data.shape or grid.at(cell).state else float(grid.at(cell).data)

    for lever in _levers(draft, side, aim, cell):
        before, was, steps, gap = 0.0, float(gaps.at(cell).data), 1.0, None
        for _ in range(4):  # the secant method, which is exact once it is on the right straight piece
            if (gap := gap_after(lever, steps)) is None or gap == was or abs(gap) < 1e-5 * abs(was):
                break
            before, was, steps = steps, gap, steps - gap * (steps - before) / (gap - was)
            if abs(steps) > 1e9:
                break
        if gap is not None and abs(gap) < 1e-5 * abs(was):
            lever.move(steps * (1 + beyond))
            return True
        lever.move(0)
    return False
