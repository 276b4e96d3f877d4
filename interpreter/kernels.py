"""Calls a kernel: lays named arrays out as rows of independent problems, and puts the results back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from ..dsl import model as m
from ..dsl.messages import IstmoError, Text, fail, say
from ..stdlib import decimals
from ..stdlib.decimals import Array
from ..stdlib.kernels import KERNELS
from ..stdlib.signature import Refusal, Slot
from .axes import is_run, take
from .grid import NONE, NOT_APPLICABLE, Grid, Window, anywhere, both, check_size, choose, frame
from .items import Items, find_items, flatten
from .packed import packed, unpacked
from .packing import PLAIN, Packing
from .pruning import prune_kernel
from .reductions import Reducer, taking_part
from .selection import Selection

if TYPE_CHECKING:
    from .formulas import Formulas


_Argument = tuple[bool, Grid | None]
"""Whether it goes by item, and its cells unless it is left out."""


def call_kernel(engine: Formulas, node: m.KernelCall, selection: Selection) -> Grid:
    if selection.empty:
        return engine.constant(node.type, None)
    kernel = KERNELS[node.kernel]
    items, problems = _problems(engine, node, selection)
    lead = None if node.lead is None else node.arguments[node.lead]
    first, chosen, taking = taking_part(engine, lead, node.over, items.selected_by(problems))
    if kernel.result.per_item:
        problems = problems.narrow(_groups_with(items, chosen))
    arguments: list[_Argument] = [(True, chosen)]
    for at, (slot, part) in enumerate(zip(kernel.arguments, node.arguments)):
        cells = first if at == node.lead else _argument(engine, slot, part, taking if slot.per_item else problems)
        arguments.append((slot.per_item, cells))
    grid = _Call(engine, node, items, arguments, problems, taking).result()
    if not kernel.result.per_item:
        return grid
    grid = choose(both(chosen, items.grouped), grid, engine.constant(node.type, None, NOT_APPLICABLE))
    return grid.view({dim: part for dim, part in selection.window.items() if dim in items.dims})


def _problems(engine: Formulas, node: m.KernelCall, selection: Selection) -> tuple[Items, Selection]:
    """The items, and the problems that have to be solved for the selected cells."""
    over, window = node.over, selection.window
    if not KERNELS[node.kernel].result.per_item:
        wanted = anywhere(selection.mask, set(over.indexes) - set(over.groups))
        return find_items(engine, over, window), Selection(window).narrow(wanted)
    # An item's result depends on all the others of its group, in view or not.
    wider = {dim: part for dim, part in window.items() if dim not in (*over.indexes, *over.groups)}
    items = find_items(engine, over, wider)
    mask = anywhere(selection.mask, set(over.groups) - set(over.indexes))
    mask = _widened(engine, mask, {dim: window[dim] for dim in items.dims if dim in window})
    return items, Selection(wider).narrow(_groups_with(items, mask))


def _widened(engine: Formulas, mask: Grid, window: Window) -> Grid:
    """From the members in view to all of them."""
    if not window:
        return mask
    dims, shape = frame(mask, *(Grid((dim,), np.arange(*part)) for dim, part in window.items()))
    sizes = [len(engine.members(dim)) if dim in window else size for dim, size in zip(dims, shape)]
    wide = Grid(dims, np.zeros(sizes, bool))
    wide.view(window).data[...] = mask.along(dims)
    return wide


def _argument(engine: Formulas, slot: Slot, node: m.Expr | None, selection: Selection) -> Grid | None:
    if node is None or (slot.optional and not node.dims and not engine.evaluate(node, selection).complete):
        return None  # left out, or an optional parameter that nobody set
    return engine.demand(node, selection)


def _groups_with(items: Items, mask: Grid) -> Grid:
    """The groups in which some item is marked."""
    if not items.groups:
        return anywhere(mask, items.dims) if items.count else NONE
    cells, slots = unpacked(mask)
    batch = [dim for dim in mask.dims if dim not in items.dims]
    cells = take(cells, {dim: own for dim, own in slots.items() if dim in items.dims})
    found = Reducer(items).any(items.flat(cells, batch))
    grid = Grid.of([*batch, *items.groups], found.reshape((*found.shape[:-1], *items.group_shape)))
    return packed(grid, {dim: own for dim, own in slots.items() if dim in batch})


class _Call:
    """A problem is a group of items, in one cell of the `batch`: the other indexes along which the arguments vary."""

    def __init__(
        self,
        engine: Formulas,
        node: m.KernelCall,
        items: Items,
        arguments: list[_Argument],
        problems: Selection,
        taking: Selection,
    ) -> None:
        self.engine, self.node, self.kernel, self.window = engine, node, KERNELS[node.kernel], problems.window
        by_item = [grid for each, grid in arguments if each and grid is not None]
        by_group = [grid for each, grid in arguments if not each and grid is not None]
        by_row = {dim for grid in by_item for dim in grid.dims if dim not in items.dims}
        self.batch = sorted(by_row | {dim for grid in by_group for dim in grid.dims if dim not in items.groups})
        self.shared = not (by_row or items.groups or self.kernel.result.per_item)
        """No array has both a row for each problem and a column for each item."""
        wanted = anywhere(problems.mask, set(problems.mask.dims) - {*self.batch, *items.groups})
        idle = by_item[1] if self.kernel.idle_at_zero and len(by_item) == 2 else None
        self.pruned = prune_kernel(items, by_item, [wanted, *by_group], self.batch, problems, taking, idle)
        down = {True: self.pruned.by_item.down, False: self.pruned.by_group.down}
        self.arguments = [(each, None if grid is None else down[each](grid)) for each, grid in arguments]
        self.items, self.wanted = self.pruned.items, down[False](wanted)
        sizes = dict(zip(self.batch, engine.shape(self.batch, self.window)))
        self.batch_shape = self.pruned.by_group.shape(sizes)

    def _rows(self, grid: Grid, per_item: bool) -> Array:
        """With one axis for the batch, of size 1 if the grid does not vary along it, and one for items or groups."""
        dims, shape = (
            (self.items.dims, self.items.shape) if per_item else (self.node.over.groups, self.items.group_shape)
        )
        data = flatten(grid, self.batch, dims, shape)
        if any(dim in grid.dims for dim in self.batch):
            return np.broadcast_to(data, (*self.batch_shape, data.shape[-1])).reshape(
                math.prod(self.batch_shape), data.shape[-1]
            )
        return data.reshape(1, data.shape[-1])

    def _stacks(self) -> Iterator[tuple[Array, Array]]:
        """Groups of one size, and the positions of their items, so that they make one rectangular call."""
        order, starts, groups = self.items.runs()
        first, sizes = np.zeros((2, math.prod(self.items.group_shape)), dtype=np.int64)
        first[groups], sizes[groups] = starts, np.diff(starts, append=len(order))
        for size in np.unique(sizes):
            same = np.flatnonzero(sizes == size)
            yield same, order[first[same, None] + np.arange(size)]

    def result(self) -> Grid:
        per_item, items = self.kernel.result.per_item, self.items
        dims, shape = (items.dims, items.shape) if per_item else (items.groups, items.group_shape)
        widest = (dims, shape) if self.shared else (items.dims, items.shape)
        check_size([*self.batch, *widest[0]], (*self.batch_shape, *widest[1]), self.engine.exact)
        zero = self.engine.constant(self.node.type, None).values()
        result = self._solved(math.prod(self.batch_shape), math.prod(shape), zero.data)
        grid = Grid.of([*self.batch, *dims], result.reshape((*self.batch_shape, *shape)))
        return (
            choose(self.pruned.zeros, zero, self.pruned.by_item.up(grid)) if per_item else self.pruned.by_group.up(grid)
        )

    def _solved(self, count: int, width: int, zero: Array) -> Array:
        """With a row for each cell of the batch, and a column for each item or group."""
        per_item = self.kernel.result.per_item
        result = np.full((count, width), zero) if zero.dtype == object else np.zeros((count, width), zero.dtype)
        arrays = [(each, None if grid is None else self._rows(grid, each)) for each, grid in self.arguments]
        wanted = self._rows(self.wanted, False)
        for groups, positions in self._stacks():
            rows, which = np.nonzero(np.broadcast_to(wanted[:, groups], (count, len(groups))))
            if not len(rows):
                continue
            places = positions if len(groups) == 1 else positions[which]
            targets = groups if len(groups) == 1 else groups[which]
            arguments = [
                None if data is None else _pick(data, rows, places if each else targets) for each, data in arrays
            ]
            try:
                with np.errstate(all="ignore"):
                    answer = self.kernel.function(*arguments)
            except Refusal as refusal:
                row = min(refusal.row, len(rows) - 1)
                raise self._refused(refusal, rows[row], int(groups[which[row]]), positions[which[row]]) from None
            if self.node.type.kind == "number" and self.engine.exact:
                answer = decimals.exactly(answer)
            if per_item and answer.shape == result.shape and len(groups) == 1:
                return answer
            result[_cells(rows, places) if per_item else (rows, targets)] = answer
        return result

    def _refused(self, refusal: Refusal, row: int, group: int, positions: Array) -> IstmoError:
        def cell(
            dims: Sequence[str], shape: Sequence[int], at: int, packing: Packing, window: Window
        ) -> dict[str, int]:
            slots = zip(dims, np.unravel_index(at, shape)) if dims else ()
            found = {dim: int(packing.members[dim][slot] if dim in packing.members else slot) for dim, slot in slots}
            return Selection(window).absolute(found)

        place = cell(self.batch, self.batch_shape, row, self.pruned.by_group, self.window)
        place |= cell(self.node.over.groups, self.items.group_shape, group, PLAIN, self.window)
        if refusal.item is not None:
            items = self.items
            place |= cell(items.dims, items.shape, positions[refusal.item], self.pruned.by_item, items.window)
        message = Text(refusal.template, tuple(refusal.values.items()))
        if place:
            message = say("{cause} It happens for {key}.", cause=message, key=self.engine.key(place))
        argument = dict(zip((slot.name for slot in self.kernel.arguments), self.node.arguments)).get(
            refusal.argument or ""
        )
        fault = fail("kernel-refusal", message, (argument or self.node).span)
        if isinstance(argument, m.Read) and self.engine.program.values[argument.name].role == "parameter":
            return IstmoError(
                evolve(fault.problems[0], hint=say("It is set by the parameter `{name}`.", name=argument.name))
            )
        return fault


def _cells(rows: Array, columns: Array) -> tuple[Array | slice, Array | slice]:
    """Where a row's items lie. Runs become slices, which need no copy."""
    if len(columns) == 1 and is_run(columns[0]):
        return slice(rows[0], rows[-1] + 1) if is_run(rows) else rows, slice(columns[0, 0], columns[0, -1] + 1)
    return rows[:, None], columns


def _pick(data: Array, rows: Array, columns: Array) -> Array:
    """The problems in `rows`. What is the same for all of them keeps a single row."""
    if len(data) == 1:
        return data[0][columns]
    return data[_cells(rows, columns)] if columns.ndim == 2 else data[rows, columns]
