"""Sums, means, extremes and counts over an index."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..dsl import model as m
from ..stdlib import decimals, loops
from ..stdlib.decimals import Array
from .axes import stretched
from .grid import ALL, BLANK, PRESENT, Grid, both, check_size, frame
from .items import Items, find_items
from .operators import numbers
from .pruning import prune_sum
from .selection import Selection

if TYPE_CHECKING:
    from .formulas import Formulas


def taking_part(
    engine: Formulas, node: m.Expr | None, over: m.Over, selection: Selection
) -> tuple[Grid, Grid, Selection]:
    """The items' values, which of them count, and the selected cells among those.

    An item that does not apply is passed over; a blank is an error.
    """
    chosen = engine.demand(over.where, selection) if over.where else ALL
    selection = selection.narrow(chosen)
    if node is None:
        return ALL, chosen, selection
    grid = engine.evaluate(node, selection)
    if grid.complete:
        return grid, chosen, selection
    engine.insist(node, grid, grid.where_state(BLANK), selection)
    return grid.values(), both(chosen, present := grid.present()), selection.narrow(present)


class Reducer:
    """Reduces the last axis, which holds the items, to one that holds the groups."""

    def __init__(self, items: Items) -> None:
        self.items, self.size = items, math.prod(items.group_shape)

    @cached_property
    def runs(self) -> tuple[Array, Array, Array] | None:
        return self.items.runs() if self.items.groups else None

    def _by_group(self, values: Array, reduce: Callable[[Array, Array], Array], empty: object) -> Array:
        assert self.runs
        order, starts, groups = self.runs
        result = np.full((*values.shape[:-1], self.size), empty, dtype=values.dtype)
        if len(starts):
            result[..., groups] = reduce(values.take(order, axis=-1), starts)
        return result

    def fold(self, function: np.ufunc, values: Array, empty: object) -> Array:
        if self.runs is None:
            return function.reduce(values, axis=-1, initial=empty, keepdims=True)
        return self._by_group(values, lambda part, starts: function.reduceat(part, starts, axis=-1), empty)

    def total(self, values: Array, keep: Array | None) -> Array:
        if keep is None and not self.items.groups:
            return decimals.total(values)[..., None]
        groups = self.items.codes()
        if keep is not None and keep.size == len(groups) and keep.shape[-1] == len(groups):  # the same in every problem
            groups, keep = np.where(keep.ravel(), groups, -1), None
        elif keep is not None and not self.items.groups and values.dtype == np.float64:
            return decimals.total(loops.each("pick", keep, values, 0.0))[..., None]
        return decimals.totals_by(values, np.asarray(True) if keep is None else keep, groups, self.size)

    def count(self, chosen: Array) -> Array:
        return self.fold(np.add, chosen.astype(np.int64), 0)

    def any(self, chosen: Array) -> Array:
        return self.fold(np.logical_or, chosen, False)


def aggregate(engine: Formulas, node: m.Aggregate, selection: Selection) -> Grid:
    if selection.empty:
        return engine.constant(node.type, None)
    items = find_items(engine, node.over, selection.window)
    body, chosen, taking = taking_part(engine, node.body, node.over, items.selected_by(selection))
    pruned = prune_sum(items, body, chosen, selection, taking, zeros_count=node.operator not in ("sum", "count", "any"))
    body, chosen = pruned.by_item.down(body), pruned.by_item.down(chosen)
    return pruned.by_group.up(_aggregate(engine, node, pruned.items, body, chosen))


def _aggregate(engine: Formulas, node: m.Aggregate, items: Items, body: Grid, chosen: Grid) -> Grid:
    batch = {dim: size for dim, size in zip(*frame(body, chosen)) if dim not in items.dims}
    dims, shape = [*batch, *items.groups], (*batch.values(), *items.group_shape)
    check_size(dims, shape, engine.exact)
    filler = engine.constant(node.type, None).data
    keep = None if chosen.all() and chosen.data.size else items.flat(chosen, list(batch))
    data, found = _reduce(node.operator, Reducer(items), items.flat(body, list(batch)), keep, filler, engine.exact)

    def shaped(array: Array) -> Array:
        return stretched(array, (*shape[: len(batch)], array.shape[-1])).reshape(shape)

    if found is None:
        grid = Grid.of(dims, shaped(data))
        # In the order of the inputs, since numpy is slow on two arrays whose orders differ.
        return Grid(grid.dims, np.asarray(grid.data, order="C"))
    return Grid.of(dims, shaped(np.where(found, data, filler)), shaped(np.where(found, PRESENT, BLANK)))


def _reduce(
    name: str, reducer: Reducer, values: Array, keep: Array | None, filler: Array, exact: bool
) -> tuple[Array, Array | None]:
    """The result, and where it has a value."""

    def kept(empty: object) -> Array:
        if keep is None or values.dtype == bool:
            return values if keep is None else values | ~keep if empty else values & keep
        pick = partial(loops.each, "pick") if values.dtype == np.float64 else np.where
        return pick(keep, values, np.asarray(empty, dtype=values.dtype))

    if name == "sum":
        return reducer.total(values, keep), None
    if name == "count":
        return numbers(reducer.count(kept(False)), exact), None
    if name in ("any", "all"):
        return (reducer.any(kept(False)) if name == "any" else ~reducer.any(~kept(True))), None
    size = values.shape[-1]
    chosen = np.ones((1,) * (values.ndim - 1) + (size,), dtype=bool) if keep is None else keep
    if name == "mean":
        count = reducer.count(chosen)
        return decimals.divide(reducer.total(values, keep), numbers(count, exact)), count > 0
    found = reducer.any(chosen)
    if name in ("max", "min"):
        extreme = 2**62 if values.dtype == np.int64 else np.inf
        function, empty = (np.maximum, -extreme) if name == "max" else (np.minimum, extreme)
        return reducer.fold(function, kept(empty), empty), found
    if not size:
        return np.broadcast_to(filler, found.shape), found
    function, empty = (np.minimum, size - 1) if name == "first" else (np.maximum, 0)
    where = reducer.fold(function, np.where(chosen, np.arange(size), empty), empty)
    return np.take_along_axis(values, where, axis=-1), found
