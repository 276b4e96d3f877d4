"""Evaluates formulas on whole arrays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..dsl import model as m
from ..dsl.indexes import root
from ..dsl.messages import IstmoError, Labels, Span, Text, error, fail, say
from ..dsl.names import suggest
from ..stdlib.decimals import Array
from .blocks import in_blocks
from .faults import CellFault
from .grid import BLANK, NOT_APPLICABLE, PRESENT, Grid, Window, both, choose, either, frame, gather, invert, reusable
from .kernels import call_kernel
from .members import Members
from .operators import Operation, fused
from .packed import is_large, marked
from .packing import PLAIN, packing
from .reductions import aggregate
from .selection import Selection, first_cell

_DTYPES = {"boolean": np.bool_, "text": object}


class Formulas(ABC):
    """The part of the engine that knows formulas. Named values and members come from the rest of it."""

    tolerated: list[CellFault] | None = None
    """While this is a list, a cell that cannot be worked out is left blank, and noted here."""

    def __init__(self, program: m.Program, exact: bool) -> None:
        self.program, self.exact = program, exact
        self._conversions: dict[tuple[Members, Members], Array] = {}

    @abstractmethod
    def value(self, name: str) -> Grid: ...

    @abstractmethod
    def members(self, index: str) -> Members: ...

    @abstractmethod
    def ready(self, name: str) -> bool:
        """Whether the value has been worked out already."""

    @abstractmethod
    def absent(self, node: m.Read, cell: dict[str, int], state: int, cells: Grid) -> IstmoError:
        """The error for reading a cell that has no value."""

    def dtype(self, type: m.Type) -> type:
        return (object if self.exact else np.float64) if type.kind == "number" else _DTYPES.get(type.kind, np.int64)

    def constant(self, type: m.Type, value: m.Scalar, state: np.int8 = BLANK) -> Grid:
        """One cell. If it has no value, it is in the given state."""
        filler = Fraction(0) if type.kind == "number" else "" if type.kind == "text" else 0
        data = np.array(filler if value is None else value, dtype=self.dtype(type))
        return Grid((), data, np.asarray(state) if value is None else None)

    def extent(self, dim: str, window: Window) -> tuple[int, int]:
        return window[dim] if dim in window else (0, len(self.members(dim)))

    def shape(self, dims: Sequence[str], window: Window) -> tuple[int, ...]:
        return tuple(stop - start for start, stop in (self.extent(dim, window) for dim in dims))

    def key(self, cell: Mapping[str, int]) -> str:
        """A cell as messages name it."""
        order = sorted(cell, key=lambda dim: (self.program.indexes[dim].ordered, dim))
        return ", ".join(f"{dim} = {self.members(dim).label(cell[dim])}" for dim in order)

    def fault(
        self, code: str, message: Text | Labels, span: Span, cells: Grid, selection: Selection, hint: Text | None = None
    ) -> CellFault:
        if cells.dims:
            key = self.key(selection.absolute(first_cell(cells)))
            message = say("{cause} It happens for {key}.", cause=message, key=key)
        return CellFault(error(code, message, span, hint=hint), cells)

    def evaluate(self, node: m.Expr, selection: Selection) -> Grid:
        """The result can have cells with no value. Outside the selection it means nothing."""
        match node:
            case m.Read():
                return self._read(node, selection)
            case m.Apply():
                return self._apply(node if self.exact else fused(node), selection)
            case m.Const():
                return self.constant(node.type, node.value)
            case m.Position():
                return Grid((node.index,), np.arange(*self.extent(node.index, selection.window)))
            case m.Convert():
                return self._convert(node, selection)
            case m.Present():
                return self.evaluate(node.operand, selection).present()
            case m.Logic():
                return self._logic(node, selection)
            case m.If():
                condition = self.demand(node.condition, selection)
                if not condition.dims:
                    return self.typed(node.then if condition.data else node.otherwise, node.type, selection)
                then = self.typed(node.then, node.type, selection.narrow(condition))
                otherwise = self.typed(node.otherwise, node.type, selection.narrow(invert(condition)))
                return choose(condition, then, otherwise, selection)
            case m.Previous():
                return self._previous(node, selection)
            case m.Aggregate():
                return in_blocks(self, node, selection, aggregate)
            case m.KernelCall():
                return in_blocks(self, node, selection, call_kernel)
        raise AssertionError(node)

    def typed(self, node: m.Expr, type: m.Type, selection: Selection) -> Grid:
        """`none` takes the type of its surroundings."""
        return self.constant(type, None) if node.type.kind == "none" else self.evaluate(node, selection)

    def demand(self, node: m.Expr, selection: Selection) -> Grid:
        """The result, which must have a value in every selected cell."""
        grid = self.evaluate(node, selection)
        if grid.complete:
            return grid
        self.insist(node, grid, invert(grid.present()), selection)
        return grid.values()

    def insist(self, node: m.Expr, grid: Grid, lacking: Grid, selection: Selection) -> None:
        """It is an error if any of the `lacking` cells of a formula's result is selected."""
        if (cells := selection.among(lacking)) is None:
            return
        cell = dict.fromkeys((*node.dims, *grid.dims), 0) | first_cell(cells)
        if isinstance(node, m.Read):
            members = {dim: self.evaluate(member, selection) for dim, member in node.at}
            for (_, member), found in zip(node.at, members.values()):
                self.insist(member, found, both(cells, invert(found.present())), selection)
            known = selection.absolute(cell) | {dim: int(found.at(cell).data) for dim, found in members.items()}
            raise self.absent(node, known, int(grid.at(cell).states().data), cells)
        message = say("`{text}` has no value.", text=" ".join(node.span.text.split()))
        raise self.fault(
            "no-value", message, node.span, cells, selection, say("Say what to use instead, with `otherwise`.")
        )

    def _read(self, node: m.Read, selection: Selection) -> Grid:
        if not self.ready(node.name) and selection.empty:
            return self.constant(node.type, None)
        if not node.at:
            return self.value(node.name).view(selection.window).compact()
        members = {dim: self.evaluate(member, selection) for dim, member in node.at}
        grid = self.value(node.name).view({dim: part for dim, part in selection.window.items() if dim not in members})
        if any(not len(self.members(dim)) for dim in members):
            grid = self.constant(node.type, None)
        else:
            grid = gather(grid, members)
        for member in members.values():
            if not member.complete:
                grid = marked(
                    grid.values(), choose(member.present(), grid.states().compact(), member.states().compact())
                )
        return grid

    def _previous(self, node: m.Previous, selection: Selection) -> Grid:
        now = np.arange(*self.extent(node.index, selection.window))
        first = Grid((node.index,), now == 0)
        start = self.typed(node.start, node.type, selection.narrow(first))
        others = {dim: part for dim, part in selection.window.items() if dim != node.index}
        if not self.ready(node.name) and selection.narrow(invert(first)).empty:
            return start
        earlier = gather(self.value(node.name).view(others), {node.index: Grid((node.index,), np.maximum(now - 1, 0))})
        return choose(first, start, earlier)

    def _apply(self, node: m.Apply, selection: Selection) -> Grid:
        operands = [self.demand(operand, selection) for operand in node.operands]
        shared = PLAIN
        if is_large(*operands):
            shared = packing(operands, selection)
            operands = [shared.down(operand) for operand in operands]
        dims, shape = frame(*operands)

        def complain(where: Array, code: str, message: Text) -> None:
            if np.any(where):
                suspects = shared.up(Grid(dims, np.broadcast_to(where, shape)))
                if (cells := selection.among(suspects)) is not None:
                    raise self.fault(code, message, node.span, cells, selection)

        operation = Operation(node, self.exact, self.members, complain, reusable(dims, *operands[:2]))
        result = np.asarray(operation(*(operand.along(dims) for operand in operands)), dtype=self.dtype(node.type))
        return shared.up(Grid(dims, result, None, result.dtype == np.float64 and result.flags.writeable))

    def _logic(self, node: m.Logic, selection: Selection) -> Grid:
        if node.operator == "otherwise":
            left = self.typed(node.left, node.type, selection)
            if (present := left.present()).all():
                return left.values()
            right = self.typed(node.right, node.type, selection.narrow(invert(present)))
            return choose(present, left.values(), right, selection)
        left = self.demand(node.left, selection)
        undecided = left if node.operator == "and" else invert(left)
        if not undecided.any():
            return left
        right = self.demand(node.right, selection.narrow(undecided))
        return both(left, right) if node.operator == "and" else either(left, right)

    def _convert(self, node: m.Convert, selection: Selection) -> Grid:
        if selection.empty:
            return self.constant(node.type, None)
        operand, source = self.evaluate(node.operand, selection).whole(), node.operand.type
        target = self.members(node.type.index)
        if source.kind == "member":
            table = self._conversion(source.index, node.type.index)
            found = table[operand.data] if len(table) else np.full(operand.data.shape, -1)
        elif source.kind == "text":
            found = np.vectorize(target.find, otypes=[np.int64])(operand.data)
        else:
            found = target.numbered(operand.data) if source.kind == "number" else target.holding(operand.data)
        found = np.asarray(found)
        if isinstance(node.operand, m.Const) and source.kind == "text" and found < 0:
            message = say("There is no `{index}` called `{name}`.", index=node.type.index, name=node.operand.value)
            raise fail("unknown-member", message, node.operand.span, hint=suggest(str(node.operand.value), target.keys))
        state = np.where(
            operand.present().along(operand.dims),
            np.where(found < 0, NOT_APPLICABLE, PRESENT),
            operand.states().along(operand.dims),
        )
        return Grid.of(operand.dims, np.asarray(np.maximum(found, 0)), state)

    def _conversion(self, source: str, target: str) -> Array:
        """For each member of one index, its position in the other, or -1."""
        key = self.members(source), self.members(target)
        if key not in self._conversions:
            self._conversions[key] = self._positions(source, target)
        return self._conversions[key]

    def _positions(self, source: str, target: str) -> Array:
        a, b = root(self.program.indexes, source), root(self.program.indexes, target)
        own = np.arange(len(self.members(source)))
        if a is b and not a.ordered:
            return np.array([self.members(target).find(key) for key in self.members(source).keys], dtype=np.int64)
        if a.period:
            return self.members(target).holding(self.members(source).keys)
        for end, original in ((source, a.name), (target, b.name)):
            if end != original:  # an alias may keep only some members, so go by way of its original
                return np.append(self._conversion(original, target), -1)[self._conversion(source, original)]
        whole, part = (a, b) if a.kind == "union" else (b, a)
        offset = sum(len(self.members(base)) for base in whole.bases[: whole.bases.index(part.name)])
        if whole is b:
            return own + offset
        return np.where((own >= offset) & (own < offset + len(self.members(target))), own - offset, -1)
