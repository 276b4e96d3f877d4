"""Checks the data that a run needs before anything is computed, so that all faults come out in one go."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..dsl import model as m
from ..dsl.formulas import apply
from ..dsl.messages import Cell, IstmoError, Problem, Text, error, say, warning
from .binding import SHOWN, Binding, Unusable, unreported
from .display import figure, message_of
from .engine import Engine
from .faults import Lacking
from .grid import NONE, Grid, TooLarge, both, either, frame, invert
from .needs import Needs
from .placement import Placement

_CLEAR = 1e-9
"""A figure that is beyond a limit by this part of it is no tie, however floats are rounded."""


def cells_of(mask: Grid, limit: int | None = None) -> Iterator[dict[str, int]]:
    return (dict(zip(mask.dims, cell)) for cell in np.argwhere(mask.data)[:limit].tolist())


def _beyond(operator: str, found: str, limit: str) -> Text:
    return {
        ">=": say("{found} is too low: it must be at least {limit}.", found=found, limit=limit),
        ">": say("{found} is too low: it must be above {limit}.", found=found, limit=limit),
        "<=": say("{found} is too high: it must be at most {limit}.", found=found, limit=limit),
        "<": say("{found} is too high: it must be below {limit}.", found=found, limit=limit),
    }[operator]


class Validation:
    def __init__(self, engine: Engine, binding: Binding, places: dict[str, Cell]) -> None:
        """`places` says where each setting was given."""
        self.engine, self.binding, self.program, self.places = engine, binding, engine.program, places

    def run(self, needs: Needs, names: list[str]) -> list[Problem]:
        """`names` holds the outputs, and the findings that are errors in the data."""
        inputs, found = needs.inputs(names), needs.of(names)
        for value in inputs:
            if value.origin and not value.origin.listed:
                self.binding.columns.setdefault(value.origin.table, set()).add(value.origin.column)
        self.engine.tolerated = []
        for name in sorted(needs.tables(names)):
            with self._going_on():
                self._table(name, [value for value in inputs if value.origin and value.origin.table == name])
        for value in self.program.values.values():
            with self._going_on():
                if value.role == "parameter" and (value.name in found or value.name in self.places):
                    self._limits(value)
                elif value.severity == "error" and value.name in names:
                    self._finding(value)
        if self.engine.tolerated:
            self.engine.forget()
        self.engine.tolerated = None
        return list(dict.fromkeys(self.binding.data.problems + self.binding.problems))

    @contextmanager
    def _going_on(self) -> Iterator[None]:
        try:
            yield
        except (Lacking, Unusable, TooLarge):
            pass  # reported already, or left for the output that needs it
        except IstmoError as fault:
            if not any(problem.severity == "error" for problem in self.binding.data.problems + self.binding.problems):
                self.binding.problems += fault.problems

    def _full(self, value: m.Value, mask: Grid) -> Grid:
        dims = tuple(sorted(value.dims))
        return mask.spread(dims, self.engine.shape(dims, {}))

    def _table(self, name: str, inputs: list[m.Value]) -> None:
        if (table := self.binding.table(name)) is None or table.broken:
            return
        for value in inputs:
            origin = value.origin
            assert origin
            if (
                origin.essential
                and origin.column not in table.columns
                and not (origin.default or value.optional or origin.listed)
            ):
                self.binding.problems.append(self.binding.no_column(table, origin.column))
        placement = self.binding.placement(name, self.engine.members)
        has_row, wanted = placement.has_row, NONE
        for value in inputs:
            with self._going_on():
                self.binding.column(value, self.engine.members)
                self.engine.value(value.name)
                self._blanks(value, placement)
                self._limits(value, has_row)
            if value.origin and not value.origin.listed:
                wanted = either(wanted, self.engine.from_data.get(value.name, NONE))
        if self.program.tables[name].rows == "complete" and (lacking := both(wanted, invert(has_row))).any():
            lacking = lacking.spread(placement.dims, placement.shape)
            keys = (self.engine.key(cell) for cell in cells_of(lacking, SHOWN))
            column = next((value.origin.column for value in inputs if value.origin), None)
            problems = (
                error("missing-row", say("There is no row for {key}.", key=key), Cell(table.origin, None, column))
                for key in keys
            )
            self.binding.report(int(np.count_nonzero(lacking.data)), problems)
        for value in inputs[:1]:
            if value.origin and value.origin.when:
                needless = both(has_row, invert(self._holds(value, value.origin.when, unsure=True)))
                needless = needless.spread(placement.dims, placement.shape) if needless.any() else NONE
                for cell in cells_of(needless, 1):
                    message = say(
                        "Rows to which the table does not apply are not used: {count}, from this one, for {key}.",
                        count=int(np.count_nonzero(needless.data)),
                        key=self.engine.key(cell),
                    )
                    place = table.cell(int(placement.rows.at(cell).data))
                    self.binding.problems.append(warning("needless-row", message, place, value.origin.when.span))

    def _blanks(self, value: m.Value, placement: Placement) -> None:
        origin = value.origin
        assert origin
        table = self.binding.table(origin.table)
        if origin.default or value.optional or table is None or origin.column not in table.columns:
            return
        if (column := table.columns[origin.column]).blank is not None:
            blank = both(placement.lay(unreported(column), False), self.engine.from_data.get(value.name, NONE))
            problems = (self.binding.blank(value, cell, self.engine.key(cell))[0] for cell in cells_of(blank, SHOWN))
            self.binding.report(int(np.count_nonzero(blank.data)), problems)

    def _holds(self, value: m.Value, condition: m.Expr, unsure: bool) -> Grid:
        """`unsure` is the answer for the cells in which the condition cannot be worked out."""
        grid = self.engine.unnamed(value.dims, condition)
        return either(grid, invert(grid.present())) if unsure else both(grid, grid.present())

    def _limits(self, value: m.Value, among: Grid | None = None) -> None:
        if not value.bounds and not value.type.whole:
            return
        grid = self.engine.value(value.name)
        checked = (
            grid.present() if among is None or value.name in self.engine.overrides else both(grid.present(), among)
        )
        own = m.Read(value.span, value.type, frozenset(value.dims), value.name)

        def report(wrong: Grid, limit: m.Bound | None) -> None:
            wrong = both(wrong, checked)
            if not wrong.any():
                return
            wrong, problems = self._full(value, wrong), []
            for cell in cells_of(wrong, SHOWN):
                found = figure(self.engine, value.type, grid.at(cell))
                text = say("{found} is not a whole number.", found=found)
                if limit:
                    text = _beyond(limit.operator, found, self._limit(value, limit.limit, cell))
                if not value.origin:
                    text = say("`{name}`: {cause}", name=value.name, cause=text)
                place = self.binding.place(value, cell) or self.places.get(value.name) or value.span
                problems.append(error("out-of-range", text, place))
            self.binding.report(int(np.count_nonzero(wrong.data)), problems)

        for bound in value.bounds:
            if self._plainly_within(value, bound, checked):
                continue
            test = apply(bound.limit.span, bound.operator, m.BOOLEAN, own, bound.limit)
            for side in (own, bound.limit):
                present = m.Present(side.span, m.BOOLEAN, side.dims, side)
                test = m.If(
                    test.span, m.BOOLEAN, test.dims, present, test, m.Const(test.span, m.BOOLEAN, frozenset(), True)
                )
            report(invert(self._holds(value, test, unsure=True)), bound)
        if value.type.whole:
            report(Grid(grid.dims, np.asarray(grid.data % 1 != 0, dtype=bool)), None)

    def _plainly_within(self, value: m.Value, bound: m.Bound, checked: Grid) -> bool:
        """One plain comparison clears most data. What it leaves in doubt is compared as the rules compare."""
        if self.engine.exact or not isinstance(bound.limit, m.Const | m.Read) or not checked.any():
            return False
        if isinstance(bound.limit, m.Read) and (bound.limit.at or not self.engine.ready(bound.limit.name)):
            return False
        own = self.engine.value(value.name).values().compact()
        limit = self.engine.unnamed(value.dims, bound.limit).values().compact()
        dims, _ = frame(own, limit)
        found, edge = own.along(dims), limit.along(dims)
        if bound.operator in (">=", "<="):
            beyond = found < edge if bound.operator == ">=" else found > edge
        else:
            margin = _CLEAR * np.abs(edge)
            beyond = found <= edge + margin if bound.operator == ">" else found >= edge - margin
        return not beyond.any() or not both(Grid(dims, np.asarray(beyond)), checked).any()

    def _limit(self, value: m.Value, limit: m.Expr, cell: dict[str, int]) -> str:
        shown = figure(self.engine, value.type, self.engine.unnamed(value.dims, limit).at(cell))
        return f"{shown} (`{limit.name}`)" if isinstance(limit, m.Read) else shown

    def _finding(self, value: m.Value) -> None:
        grid = self.engine.value(value.name)
        wrong = both(grid, grid.present())
        if not wrong.any():
            return
        read = (
            self.program.values[node.name]
            for case in value.cases
            for node in m.walk(case.body)
            if isinstance(node, m.Read) and not node.at
        )
        inputs = [each for each in read if each.origin and set(each.dims) == set(value.dims)]
        problems = []
        for cell in cells_of(wrong, SHOWN):
            text = (
                say("{key}: {cause}", key=self.engine.key(cell), cause=message_of(self.engine, value, cell))
                if cell
                else message_of(self.engine, value, cell)
            )
            problems.append(
                error(value.name, text, self.binding.place(inputs[-1], cell) if inputs else None, value.span)
            )
        self.binding.report(int(np.count_nonzero(wrong.data)), problems)
