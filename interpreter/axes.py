"""Arrays whose axes have names."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from attrs import define

from ..dsl import limits
from ..stdlib.decimals import Array

PRESENT, BLANK, NOT_APPLICABLE = np.int8(0), np.int8(1), np.int8(2)
"""A cell has a value; or it should have one and has none; or the value does not apply to it."""

Window = Mapping[str, tuple[int, int]]
"""For some indexes, the first position in view and the one after the last."""


class TooLarge(Exception):
    def __init__(self, dims: Sequence[str], shape: Sequence[int], limit: int) -> None:
        self.dims, self.shape, self.limit = dims, shape, limit


@define(eq=False)
class Grid:
    """One axis for each of `dims`, which are sorted. It is the same along any other index.

    Where `state` is not PRESENT, `data` holds something harmless of the right type. Grids share
    their arrays, so none is ever changed, unless it is marked as scratch.
    """

    dims: tuple[str, ...]
    data: Array
    state: Array | None = None
    scratch: bool = False
    """Its data is a step of a formula that nothing else holds, so the next step may write over it."""

    @staticmethod
    def of(dims: Sequence[str], data: Array, state: Array | None = None) -> Grid:
        """From axes in any order."""
        axes = sorted(range(len(dims)), key=dims.__getitem__)
        if state is not None:
            state = stretched(state, data.shape).transpose(axes) if unrepeated(state).any() else None
        return Grid(tuple(sorted(dims)), data.transpose(axes), state)

    @staticmethod
    def marked(values: Grid, states: Grid) -> Grid:
        """The data of one grid, in the states that another holds as its data, both laid out in full."""
        if not states.any():
            return values
        dims, shape = frame(values, states)
        data, state = stretched(values.along(dims), shape), stretched(states.along(dims), shape)
        return Grid(dims, data, state, values.scratch and dims == values.dims)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def complete(self) -> bool:
        """Every cell is known to have a value."""
        return self.state is None

    @property
    def nbytes(self) -> int:
        return self.data.nbytes

    def any(self) -> bool:
        return bool(unrepeated(self.data).any() if self.dims else self.data)

    def all(self) -> bool:
        return bool(unrepeated(self.data).all() if self.dims else self.data)

    def whole(self) -> Grid:
        """With a place in memory for each cell, if it was packed."""
        return self

    def map(self, function: Callable[[Array], Array]) -> Grid:
        """Change the data by a function that treats each cell by itself, and keeps the axes."""
        return Grid(self.dims, np.asarray(function(self.data)), self.state)

    def compact(self) -> Grid:
        """Without the indexes along which it is only a repeated view of the same cells."""
        if 0 not in self.data.strides:
            return self
        arrays = [self.data] if self.state is None else [self.data, self.state]
        same = [size > 1 and not any(each.strides[axis] for each in arrays) for axis, size in enumerate(self.shape)]
        part = (*(0 if repeated else slice(None) for repeated in same), ...)
        dims = tuple(dim for dim, repeated in zip(self.dims, same) if not repeated)
        return Grid(dims, self.data[part], None if self.state is None else self.state[part])

    def values(self) -> Grid:
        """The data alone."""
        return self if self.state is None else Grid(self.dims, self.data, None, self.scratch).compact()

    def states(self) -> Grid:
        return _ALL_PRESENT if self.state is None else Grid(self.dims, self.state)

    def where_state(self, state: np.int8) -> Grid:
        return self.states().compact().map(lambda states: states == state)

    def present(self) -> Grid:
        return ALL if self.complete else self.where_state(PRESENT)

    def along(self, dims: Sequence[str]) -> Array:
        """The data, ready to broadcast against a grid of these sorted indexes."""
        if dims == self.dims:
            return self.data
        return self.data[(*[slice(None) if dim in self.dims else None for dim in dims], ...)]

    def spread(self, dims: tuple[str, ...], shape: Sequence[int]) -> Grid:
        if dims == self.dims:
            return self
        state = None if self.state is None else stretched(self.states().along(dims), shape)
        return Grid(dims, stretched(self.along(dims), shape), state)

    def view(self, window: Window) -> Grid:
        if window.keys().isdisjoint(self.dims):
            return self
        part = tuple([slice(*window.get(dim, (None,))) for dim in self.dims])
        return Grid(self.dims, self.data[part], None if self.state is None else self.state[part])

    def at(self, cell: Mapping[str, int]) -> Grid:
        """One cell, by its positions in this grid."""
        where = (*(cell[dim] for dim in self.dims), ...)
        return Grid((), self.data[where], None if self.state is None else self.state[where])


ALL, NONE, _ALL_PRESENT = Grid((), np.asarray(True)), Grid((), np.asarray(False)), Grid((), np.asarray(PRESENT))


def unrepeated(array: Array) -> Array:
    """With size 1 along each axis that is only a repeated view of the same cells."""
    if 0 not in array.strides:
        return array
    return array[(*[slice(None) if stride else slice(1) for stride in array.strides], ...)]


def stretched(array: Array, shape: Sequence[int]) -> Array:
    return array if array.shape == shape else np.broadcast_to(array, shape)


def check_size(dims: Sequence[str], shape: Sequence[int], exact: bool = False) -> None:
    limit = limits.EXACT_CELLS if exact else limits.CELLS
    if math.prod(shape) > limit:
        raise TooLarge(dims, shape, limit)


def sizes_of(*grids: Grid) -> dict[str, int]:
    return {dim: size for grid in grids for dim, size in zip(grid.dims, grid.shape)}


def frame(*grids: Grid) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The indexes of all the grids together, and their sizes."""
    sizes = sizes_of(*grids)
    for grid in grids:
        if len(grid.dims) == len(sizes):
            return grid.dims, grid.shape
    dims = tuple(sorted(sizes))
    shape = tuple([sizes[dim] for dim in dims])
    if math.prod(shape) > limits.EXACT_CELLS:
        check_size(dims, shape, any(grid.data.dtype == object for grid in grids))
    return dims, shape


def take(grid: Grid, positions: Mapping[str, Array]) -> Grid:
    """The members at these positions, along some indexes of a grid that has no states."""
    data = grid.data
    axes = {axis: positions[dim] for axis, dim in enumerate(grid.dims) if dim in positions}
    if not axes:
        return grid
    shape = [len(axes[axis]) if axis in axes else size for axis, size in enumerate(data.shape)]
    check_size(grid.dims, shape, data.dtype == object)

    runs = {axis: slice(at[0], at[-1] + 1) for axis, at in axes.items() if is_run(at)}
    data = data[tuple(runs.get(axis, slice(None)) for axis in range(data.ndim))]
    if math.prod(shape) >= 10 * data.size and 0 not in data.strides:
        data = np.ascontiguousarray(data)  # numpy is slow on two arrays whose orders differ

    def turn(axis: int) -> tuple[bool, int]:
        """Copying whole rows is cheap, so that is done while the array is at its largest."""
        grows = shape[axis] > data.shape[axis]
        return grows, data.strides[axis] * (1 if grows else -1)

    for axis in sorted(axes.keys() - runs.keys(), key=turn):
        data = _take(data, axes[axis], axis)
    own = data.dtype == np.float64 and data.flags.writeable and not np.may_share_memory(data, grid.data)
    return Grid(grid.dims, data, None, own or (grid.scratch and data.flags.writeable))


def _take(data: Array, positions: Array, axis: int) -> Array:
    shape, core = (*data.shape[:axis], len(positions), *data.shape[axis + 1 :]), unrepeated(data)
    if core.shape[axis] == 1:
        return stretched(core, shape)
    # numpy's `take` copies an array that is not in C order before it starts.
    order = sorted(range(core.ndim), key=lambda each: -core.strides[each])
    core, axis = core.transpose(order), order.index(axis)
    taken = core.take(positions, axis) if axis or core.flags.c_contiguous else core[positions]
    return stretched(taken.transpose([order.index(each) for each in range(len(order))]), shape)


def is_run(positions: Array) -> bool:
    """Each position follows the one before."""
    count = len(positions)
    return bool(count and positions[-1] - positions[0] == count - 1 and (positions[1:] > positions[:-1]).all())
