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
from ..stdlib.signature import Refusal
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


def call_kernel(engine: Formulas, node: m.KernelCall, selection: Selection) -> Grid:
    if selection.empty:
        return engine.constant(node.type, None)
    return _Call(engine, node, selection).result()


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
    def __init__(self, engine: Formulas, node: m.KernelCall, selection: Selection) -> None:
        self.engine, self.node, self.kernel, self.window = engine, node, KERNELS[node.kernel], selection.window
        over = node.over
        if self.kernel.result.per_item:
            # An item's result depends on all the others of its group, in view or not.
            window = {dim: part for dim, part in self.window.items() if dim not in (*over.indexes, *over.groups)}
            self.items = find_items(engine, over, window)
            mask = self._widened(anywhere(selection.mask, set(over.groups) - set(over.indexes)))
            wanted = _groups_with(self.items, mask)
        else:
            window, self.items = self.window, find_items(engine, over, self.window)
            wanted = anywhere(selection.mask, set(over.indexes) - set(over.groups))
        inner = self.items.selected_by(Selection(window).narrow(wanted))
        lead, chosen, taking = taking_part(
            engine, None if node.lead is None else node.arguments[node.lead], over, inner
        )
        if self.kernel.result.per_item:
            wanted = both(wanted, _groups_with(self.items, chosen))
        problems = Selection(window).narrow(wanted)
        given = [
            (slot.per_item, lead if at == node.lead else self._argument(at, taking if slot.per_item else problems))
            for at, slot in enumerate(self.kernel.arguments)
        ]
        by_item = [chosen, *(grid for each, grid in given if each and grid is not None)]
        by_group = [grid for each, grid in given if not each and grid is not None]
        batch = {dim for grid in by_item for dim in grid.dims if dim not in self.items.dims}
        batch |= {dim for grid in by_group for dim in grid.dims if dim not in over.groups}
        self.batch, self.group_window = sorted(batch), window
        called = anywhere(wanted, set(wanted.dims) - {*batch, *over.groups})
        idle = by_item[1] if self.kernel.idle_at_zero and len(by_item) == 2 else None
        self.pruned = prune_kernel(self.items, by_item, [called, *by_group], batch, problems, taking, idle)
        self.taking = both(chosen, self.items.grouped)
        self.items, down = self.pruned.items, {True: self.pruned.by_item.down, False: self.pruned.by_group.down}
        self.arguments = [(each, None if grid is None else down[each](grid)) for each, grid in [(True, chosen), *given]]
        self.wanted = down[False](called)
        slots = self.pruned.by_group.members
        self.batch_shape = [
            len(slots[d]) if d in slots else n for d, n in zip(self.batch, engine.shape(self.batch, window))
        ]

    def _widened(self, mask: Grid) -> Grid:
        """From the items in view to all of them."""
        seen = [dim for dim in self.items.dims if dim in self.window]
        if not seen:
            return mask
        dims, shape = frame(mask, *(Grid((dim,), np.arange(*self.window[dim])) for dim in seen))
        wide = np.zeros(
            [len(self.engine.members(dim)) if dim in seen else size for dim, size in zip(dims, shape)], bool
        )
        wide[tuple(slice(*self.window[dim]) if dim in seen else slice(None) for dim in dims)] = mask.along(dims)
        return Grid(dims, wide)

    def _argument(self, at: int, selection: Selection) -> Grid | None:
        node = self.node.arguments[at]
        if node is None:
            return None
        if self.kernel.arguments[at].optional and not node.dims and not self.engine.evaluate(node, selection).complete:
            return None  # an optional parameter that nobody set
        return self.engine.demand(node, selection)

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
        per_item, items, count = self.kernel.result.per_item, self.items, math.prod(self.batch_shape)
        dims = [*self.batch, *(items.dims if per_item else items.groups)]
        shape = (*self.batch_shape, *(items.shape if per_item else items.group_shape))
        alike = not (per_item or items.groups) and all(
            set(grid.dims) <= set(items.dims) for each, grid in self.arguments if each and grid is not None
        )
        check_size(
            *((dims, shape) if alike else ([*self.batch, *items.dims], (*self.batch_shape, *items.shape))),
            self.engine.exact,
        )
        empty = self.engine.constant(self.node.type, None, NOT_APPLICABLE)
        result = np.zeros((count, math.prod(shape[len(self.batch) :])), dtype=empty.data.dtype)
        if result.dtype == object:
            result[...] = empty.data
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
                result = answer
            else:
                result[_cells(rows, places) if per_item else (rows, targets)] = answer
        grid = Grid.of(dims, result.reshape(shape))
        if not per_item:
            return self.pruned.by_group.up(grid)
        grid = choose(self.pruned.zeros, empty.values(), self.pruned.by_item.up(grid))
        return choose(self.taking, grid, empty).view(
            {dim: self.window[dim] for dim in items.dims if dim in self.window}
        )

    def _refused(self, refusal: Refusal, row: int, group: int, positions: Array) -> IstmoError:
        def cell(
            dims: Sequence[str], shape: Sequence[int], at: int, packing: Packing, window: Window
        ) -> dict[str, int]:
            slots = zip(dims, np.unravel_index(at, shape)) if dims else ()
            found = {dim: int(packing.members[dim][slot] if dim in packing.members else slot) for dim, slot in slots}
            return Selection(window).absolute(found)

        place = cell(self.batch, self.batch_shape, row, self.pruned.by_group, self.group_window)
        place |= cell(self.node.over.groups, self.items.group_shape, group, PLAIN, self.group_window)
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
