"""Works out named values, each once and only when something asks for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, reduce
from typing import Protocol

import numpy as np
from attrs import frozen

from ..dsl import limits
from ..dsl import model as m
from ..dsl.cases import overlap
from ..dsl.graph import reach, reads
from ..dsl.messages import Cell, IstmoError, Problem, error, fail, say
from ..stdlib import decimals
from . import guessing
from . import members as indexes
from .faults import CellFault, Lacking, Want
from .formulas import Formulas
from .grid import (
    ALL,
    BLANK,
    NONE,
    NOT_APPLICABLE,
    Grid,
    TooLarge,
    Window,
    anywhere,
    both,
    check_size,
    choose,
    either,
    invert,
)
from .members import Members
from .packed import kept
from .packing import pack_absent
from .recurrence import Recurrence
from .selection import Selection


class Inputs(Protocol):
    """Where members and inputs come from: tables, or an example."""

    def members(self, index: m.Index) -> Members: ...

    def column(self, value: m.Value, members: Callable[[str], Members]) -> Grid:
        """An input as it is given: numbers are floats in the declared unit, and cells with nothing are BLANK."""
        ...

    def blank(self, value: m.Value, cell: Mapping[str, int], key: str) -> tuple[Problem, Want | None]:
        """Why a cell of an input has no value."""
        ...

    def place(self, value: m.Value, cell: Mapping[str, int]) -> Cell | None: ...


@frozen
class Override:
    """A figure that stands in for a value, in the cells whose positions match."""

    name: str
    positions: tuple[tuple[str, int], ...]
    figure: m.Scalar


class Engine(Formulas):
    def __init__(self, program: m.Program, inputs: Inputs, exact: bool = False) -> None:
        super().__init__(program, exact)
        self.inputs = inputs
        self.overrides: dict[str, list[Override]] = {}
        self.grids: dict[str, Grid] = {}
        self.from_data: dict[str, Grid] = {}
        """For each input that has been read, the cells that the data had to supply."""
        self._members: dict[str, Members] = {}
        self._failed: dict[str, IstmoError] = {}

    def override(self, override: Override) -> None:
        self.overrides.setdefault(override.name, []).append(override)

    def forget(self) -> None:
        """Drop what has been worked out."""
        with suppress(AttributeError):
            del self._twin
        self._members.clear()
        self._conversions.clear()
        self.grids.clear()
        self._failed.clear()

    @cached_property
    def _twin(self) -> Engine:
        """The exact evaluator, for the values on which floats cannot decide."""
        twin = Engine(self.program, self.inputs, exact=True)
        twin.overrides, twin._members = self.overrides, self._members
        return twin

    def members(self, index: str) -> Members:
        if index not in self._members:
            self._members[index] = self._list(self.program.indexes[index])
        return self._members[index]

    def _list(self, index: m.Index) -> Members:
        if index.table:
            return self.inputs.members(index)
        if index.dates:
            return Members(index, np.array(index.dates))
        if index.range:
            return self._range(index)
        bases = [self.members(base) for base in index.bases]
        if index.kind == "alias":
            return Members(index, bases[0].keys[self._kept(index.bases, index.where)] if index.where else bases[0].keys)
        return indexes.union(index, bases) if index.kind == "union" else indexes.covering(index, bases[0])

    def _kept(self, dims: tuple[str, ...], where: m.Expr) -> decimals.Array:
        return self.unnamed(dims, m.Apply(where.span, m.BOOLEAN, where.dims, "either", (where,))).data

    def _range(self, index: m.Index) -> Members:
        def bounds(engine: Engine) -> list[Fraction]:
            found = [engine.demand(bound, Selection()).data for bound in index.range]
            return [decimals.exactly(bound if engine.exact else decimals.tidy(bound)).item() for bound in found]

        try:
            first, last, step = bounds(self)
        except (decimals.TooClose, FloatingPointError):
            first, last, step = bounds(self._twin)
        if step <= 0 or (last - first) / step >= limits.MEMBERS:
            message = say(
                "`{name}` needs a step above zero, and at most {limit} members.", name=index.name, limit=limits.MEMBERS
            )
            raise fail("range-size", message, index.range[2].span)
        return Members(index, decimals.tidy(float(first) + float(step) * np.arange(max((last - first) // step + 1, 0))))

    def worked_out(self) -> set[str]:
        """The names of the values that have been needed so far."""
        return set(self.grids) | (set(self._twin.grids) if "_twin" in vars(self) else set())

    def ready(self, name: str) -> bool:
        return name in self.grids

    def value(self, name: str) -> Grid:
        """The whole value, with an axis for each of its indexes."""
        if name in self._failed:
            raise self._failed[name]
        if name not in self.grids:
            loop = self.loop_of(name)
            try:
                self._compute(self.program.values[name], loop)
            except IstmoError as fault:
                for member in loop.values if loop else (name,):
                    self.grids.pop(member, None)
                    self._failed[member] = fault
                raise
        return self.grids[name]

    def loop_of(self, name: str) -> m.Loop | None:
        """The values that go round with this one. A value that is given in every cell breaks the circle."""
        loop = self.program.loops.get(name)
        if loop is None or not any(member in self.overrides for member in loop.values):
            return loop
        values = [self.program.values[member] for member in loop.values]
        open_values = [value for value in values if not self._overridden(value, {})[1].all()]
        uses = {value.name: {node.name for node in reads(value)} for value in open_values}
        below = reach(uses.get(name, ()), uses)
        members = tuple(member for member in loop.values if member in below and name in reach([member], uses))
        return m.Loop(loop.index, members) if name in members else None

    def _compute(self, value: m.Value, loop: m.Loop | None) -> None:
        try:
            try:
                with np.errstate(over="raise", invalid="raise", under="ignore"):
                    if loop:
                        guessing.work_out(recurrence := Recurrence(self, loop))
                        recurrence.finish()
                    else:
                        self.grids[value.name] = self.define(value, {})
            except (decimals.TooClose, FloatingPointError):
                self._twin.tolerated = self.tolerated
                for name in loop.values if loop else (value.name,):
                    self.grids[name] = self._from_twin(name)
        except OverflowError:
            raise fail("overflow", say("`{name}` grows too large to compute.", name=value.name), value.span) from None
        except MemoryError:
            raise fail("too-many-cells", say("`{name}` does not fit in memory.", name=value.name), value.span) from None
        except TooLarge as size:
            message = say(
                "`{name}` would need {sizes} cells, and the limit is {limit}.",
                name=value.name,
                sizes=" × ".join(f"{count:,} ({dim})" for dim, count in zip(size.dims, size.shape)),
                limit=f"{size.limit:,}",
            )
            raise fail("too-many-cells", message, value.span) from None

    def unnamed(self, dims: tuple[str, ...], formula: m.Expr) -> Grid:
        """A formula that defines no value of the program, such as a limit to check, for every cell of `dims`."""
        case = m.Case(formula.span, formula.span.clause, None, formula)
        value = m.Value(formula.span.text, formula.span, "computed", dims, formula.type, (case,))
        try:
            return self.define(value, {})
        except decimals.TooClose:
            self._twin.tolerated = self.tolerated
            return self._twin.define(value, {})

    def _from_twin(self, name: str) -> Grid:
        grid = self._twin.value(name)
        if name in self._twin.from_data:
            self.from_data[name] = self._twin.from_data[name]
        return grid.map(lambda data: data.astype(self.dtype(self.program.values[name].type)))

    def define(self, value: m.Value, window: Window) -> Grid:
        """The cells of a value that are in view, from its overrides, its formulas and its data."""
        dims = tuple(sorted(value.dims))
        shape = self.shape(dims, window)
        check_size(dims, shape, self.exact)
        result, given = self._overridden(value, window)
        open_cells = invert(given) if 0 not in shape else NONE
        while True:
            try:
                grid = self._fill(value, result, Selection(window).narrow(open_cells))
                return kept(pack_absent(grid).spread(dims, shape))
            except CellFault as fault:
                doubtful = both(open_cells, anywhere(fault.cells, set(fault.cells.dims) - set(dims)))
                if self.tolerated is None or not doubtful.any():
                    raise
                self.tolerated.append(fault)
                result = choose(doubtful, self.constant(value.type, None), result)
                open_cells = both(open_cells, invert(doubtful))

    def _overridden(self, value: m.Value, window: Window) -> tuple[Grid, Grid]:
        """What is given for a value, and in which cells."""
        result, given = self.constant(value.type, None, NOT_APPLICABLE), NONE
        for override in sorted(self.overrides.get(value.name, ()), key=lambda override: len(override.positions)):
            cells = [Grid((dim,), np.arange(*self.extent(dim, window)) == at) for dim, at in override.positions]
            mask = reduce(both, cells, ALL)
            result, given = choose(mask, self.constant(value.type, override.figure), result), either(given, mask)
        return result, given

    def holding(self, value: m.Value, selection: Selection) -> Iterator[tuple[m.Case, Grid]]:
        """Each of a value's cases, and the selected cells that it defines."""
        held: list[Grid] = []
        for case in value.cases:
            cells = reduce(both, (invert(held[at]) for at in case.yields_to), selection.mask)
            if case.condition and cells.any():
                cells = both(cells, self.demand(case.condition, selection.narrow(cells)))
            for other, theirs in zip(value.cases, held):
                if (clash := both(cells, theirs)).any():
                    problem = overlap(value.name, case.span, other.span).problems[0]
                    message = self.fault("overlap", problem.message, case.span, clash, selection).problems[0].message
                    raise CellFault(error("overlap", message, *problem.places, hint=problem.hint), clash)
            held.append(cells)
            yield case, cells

    def _fill(self, value: m.Value, result: Grid, selection: Selection) -> Grid:
        left = selection.mask
        for case, cells in self.holding(value, selection):
            if cells.any():
                body = self.typed(case.body, value.type, selection.narrow(cells))
                result = body if cells.all() else choose(cells, body, result)
                left = both(left, invert(cells))
        if value.origin:
            return self._from_data(value, value.origin, result, selection.narrow(left))
        if value.role == "parameter" and left.any():
            if not value.optional and not value.cases:
                message = say("The parameter `{name}` has no value.", name=value.name)
                hint = say("Give it with `--set {name}=VALUE`, or in the table of settings.", name=value.name)
                raise Lacking(error("missing-parameter", message, value.span, hint=hint), Want("parameter", value.name))
            return choose(left, self.constant(value.type, None), result)
        return result

    def _from_data(self, value: m.Value, origin: m.Origin, result: Grid, selection: Selection) -> Grid:
        if origin.when and not selection.empty:
            selection = selection.narrow(self.demand(origin.when, selection))
        if not selection.window:
            self.from_data[value.name] = selection.mask
        if selection.empty:
            return result
        grid = self.inputs.column(value, self.members).view(selection.window).compact()
        if value.type.kind == "number" and (self.exact or value.type.unit.scale != 1):
            grid = grid.map(lambda data: self._in_base_units(data, value.type.unit.scale))
        grid = pack_absent(grid)
        if origin.default and not grid.complete:
            blank, grid = invert(grid.present()), grid.values()
            if not (open_cells := selection.narrow(blank)).empty:
                grid = choose(blank, self.typed(origin.default, value.type, open_cells), grid)
        return grid if selection.mask.all() else choose(selection.mask, grid, result)

    def _in_base_units(self, data: decimals.Array, scale: Fraction) -> decimals.Array:
        if not self.exact:
            return decimals.tidy(data * float(scale))
        return decimals.exactly(data) if scale == 1 else np.asarray(decimals.exactly(data) * scale, dtype=object)

    def absent(self, node: m.Read, cell: dict[str, int], state: int, cells: Grid) -> IstmoError:
        value = self.program.values[node.name]
        own = {dim: cell[dim] for dim in value.dims if dim in cell}
        key = self.key(own)
        if value.origin and state == BLANK and len(own) == len(value.dims):
            problem, want = self.inputs.blank(value, own, key)
            problem = error(problem.code, problem.message, *problem.places, node.span, hint=problem.hint)
            return Lacking(problem, want) if want else CellFault(problem, cells)
        hint = say("Say what to use instead, with `otherwise`, or leave these cells out with `when`.")
        if value.role == "parameter" and not own:
            hint = say("Give it with `--set {name}=VALUE`, or in the table of settings.", name=value.name)
            problem = error(
                "missing-parameter", say("The parameter `{name}` has no value.", name=value.name), node.span, hint=hint
            )
            return Lacking(problem, Want("parameter", value.name))
        if not own:
            message = say("`{text}` has no value.", text=value.name)
        elif state == BLANK:
            message = say("`{name}` has no value for {key}.", name=value.name, key=key)
        else:
            message = say("`{name}` does not apply to {key}.", name=value.name, key=key)
        return CellFault(error("no-value", message, node.span, hint=hint), cells)
