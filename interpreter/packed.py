"""Grids that hold each distinct cell once. To code that reads `data` and `state`, they are like any other."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..stdlib.decimals import Array
from .axes import Grid, Window, sizes_of, stretched, take

LARGE = 50_000
"""A grid of fewer cells than this is not worth packing."""


class Packed(Grid):
    """Members that are alike share a *slot*, which is a position in `cells`. Every cell has a value."""

    def __init__(self, cells: Grid, slots: Mapping[str, Array], shape: tuple[int, ...], tight: bool) -> None:
        """It is `tight` if every slot is known to have a member."""
        self.dims, self.state, self.scratch = cells.dims, None, False
        self.cells, self.slots, self._shape, self.tight = cells, slots, shape, tight

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Packed, (self.cells, self.slots, self._shape, self.tight)

    @cached_property
    def data(self) -> Array:  # pyright: ignore[reportIncompatibleVariableOverride]
        return take(self.cells, self.slots).data

    @cached_property
    def _used(self) -> Grid:
        return self.cells if self.tight else without_unused(self.cells, self.slots)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def nbytes(self) -> int:
        return math.prod(self._shape) * self.cells.data.itemsize

    def any(self) -> bool:
        return self.cells.any() and (self.cells.all() or self._used.any())

    def all(self) -> bool:
        return self.cells.all() or (self.cells.any() and self._used.all())

    def whole(self) -> Grid:
        return Grid(self.dims, self.data)

    def map(self, function: Callable[[Array], Array]) -> Grid:
        return Packed(self.cells.map(function), self.slots, self._shape, self.tight)

    def compact(self) -> Grid:
        cells = self.cells.compact()
        return self if cells is self.cells else packed(cells, self.slots, self.tight)

    def spread(self, dims: tuple[str, ...], shape: Sequence[int]) -> Grid:
        if dims == self.dims:
            return self
        sizes = dict(zip(dims, shape)) | sizes_of(self.cells)
        return packed(self.cells.spread(dims, tuple(sizes[dim] for dim in dims)), self.slots, self.tight)

    def view(self, window: Window) -> Grid:
        if window.keys().isdisjoint(self.dims):
            return self
        slots = {dim: own[slice(*window[dim])] if dim in window else own for dim, own in self.slots.items()}
        return packed(self.cells.view({dim: part for dim, part in window.items() if dim not in slots}), slots)

    def at(self, cell: Mapping[str, int]) -> Grid:
        return self.cells.at({dim: self.slots[dim][cell[dim]] if dim in self.slots else cell[dim] for dim in self.dims})


class Marked(Grid):
    """Data and states apart, so that each can be packed in its own way."""

    def __init__(self, values: Grid, states: Grid, sizes: Mapping[str, int] | None = None) -> None:
        self._values, self._states, self._sizes = values, states, sizes or sizes_of(values, states)
        self.dims, self.scratch = tuple(sorted(self._sizes)), False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Marked, (self._values, self._states, self._sizes)

    @cached_property
    def data(self) -> Array:  # pyright: ignore[reportIncompatibleVariableOverride]
        return stretched(self._values.along(self.dims), self.shape)

    @cached_property
    def state(self) -> Array:  # pyright: ignore[reportIncompatibleVariableOverride]
        return stretched(self._states.along(self.dims), self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self._sizes[dim] for dim in self.dims)

    @property
    def complete(self) -> bool:
        return False

    @property
    def nbytes(self) -> int:
        return self._values.nbytes

    def any(self) -> bool:
        return self._values.any()

    def all(self) -> bool:
        return self._values.all()

    def whole(self) -> Grid:
        return Grid(self.dims, self.data, self.state)

    def map(self, function: Callable[[Array], Array]) -> Grid:
        return Marked(self._values.map(function), self._states, self._sizes)

    def compact(self) -> Grid:
        return Marked(self._values.compact(), self._states.compact())

    def values(self) -> Grid:
        return self._values.compact()

    def states(self) -> Grid:
        return self._states.spread(self.dims, self.shape)

    def spread(self, dims: tuple[str, ...], shape: Sequence[int]) -> Grid:
        return Marked(self._values, self._states, dict(zip(dims, shape)))

    def view(self, window: Window) -> Grid:
        if window.keys().isdisjoint(self.dims):
            return self
        shape = [len(range(size)[slice(*window.get(dim, (None,)))]) for dim, size in zip(self.dims, self.shape)]
        return marked(self._values.view(window), self._states.view(window)).spread(self.dims, shape)

    def at(self, cell: Mapping[str, int]) -> Grid:
        return Grid((), self._values.at(cell).data, self._states.at(cell).data)


def marked(values: Grid, states: Grid) -> Grid:
    """As `Grid.marked`, but what is packed stays so."""
    if isinstance(values, Packed) or isinstance(states, Packed):
        return Marked(values, states) if states.any() else values
    return Grid.marked(values, states)


def packed(cells: Grid, slots: Mapping[str, Array], tight: bool = False) -> Grid:
    """The grid whose members have these slots. A small one is simply laid out."""
    if slots.keys().isdisjoint(cells.dims):
        return cells
    if not cells.complete:
        return marked(packed(cells.values(), slots, tight), packed(cells.states().compact(), slots, tight))
    shape = tuple([len(slots[dim]) if dim in slots else size for dim, size in zip(cells.dims, cells.shape)])
    if math.prod(shape) < max(LARGE, 1):
        return take(cells, slots)
    return Packed(cells, {dim: slots[dim] for dim in cells.dims if dim in slots}, shape, tight)


def unpacked(grid: Grid) -> tuple[Grid, Mapping[str, Array]]:
    return (grid.cells, grid.slots) if isinstance(grid, Packed) else (grid, {})


def without_unused(cells: Grid, slots: Mapping[str, Array]) -> Grid:
    """Less the slots that no member has."""
    used = {dim: np.zeros(size, bool) for dim, size in zip(cells.dims, cells.shape) if dim in slots}
    for dim, marks in used.items():
        marks[slots[dim]] = True
    return take(cells, {dim: np.flatnonzero(marks) for dim, marks in used.items() if not marks.all()})


def kept(grid: Grid) -> Grid:
    """The same grid, safe from being written over."""
    unpacked(grid._values if isinstance(grid, Marked) else grid)[0].scratch = False
    return grid


def is_large(*grids: Grid) -> bool:
    """Whether an operation on all of them has many cells."""
    bound = 1
    for grid in grids:
        bound *= grid.data.size if type(grid) is Grid else LARGE + 1
    return bound >= max(LARGE, 1) and math.prod(sizes_of(*grids).values()) >= max(LARGE, 1)
