"""Arrays whose axes have names."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from attrs import frozen

from ..dsl import limits
from ..stdlib import loops
from ..stdlib.decimals import Array

PRESENT, BLANK, NOT_APPLICABLE = np.int8(0), np.int8(1), np.int8(2)
"""A cell has a value; or it should have one and has none; or the value does not apply to it."""

Window = Mapping[str, tuple[int, int]]
"""For some indexes, the first position in view and the one after the last."""


class TooLarge(Exception):
    def __init__(self, dims: Sequence[str], shape: Sequence[int], limit: int) -> None:
        self.dims, self.shape, self.limit = dims, shape, limit


@frozen(eq=False)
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
            state = np.broadcast_to(state, data.shape).transpose(axes) if _unrepeated(state).any() else None
        return Grid(tuple(sorted(dims)), data.transpose(axes), state)

    @staticmethod
    def marked(values: Grid, states: Grid) -> Grid:
        """The data of one grid, in the states that another holds as its data."""
        if not states.data.any():
            return Grid(values.dims, values.data, None, values.scratch)
        dims, shape = frame(values, states)
        data = values.data if dims == values.dims else np.broadcast_to(values.along(dims), shape)
        return Grid(dims, data, np.broadcast_to(states.along(dims), shape), values.scratch and dims == values.dims)

    def compact(self) -> Grid:
        """Without the indexes along which it is only a repeated view of the same cells."""
        if 0 not in self.data.strides:
            return self
        arrays = [self.data] if self.state is None else [self.data, self.state]
        same = [
            size > 1 and not any(each.strides[axis] for each in arrays) for axis, size in enumerate(self.data.shape)
        ]
        part = (*(0 if repeated else slice(None) for repeated in same), ...)
        dims = tuple(dim for dim, repeated in zip(self.dims, same) if not repeated)
        return Grid(dims, self.data[part], None if self.state is None else self.state[part])

    def values(self) -> Grid:
        """The data alone."""
        return self if self.state is None else Grid(self.dims, self.data, None, self.scratch).compact()

    def where_state(self, state: np.int8) -> Grid:
        states = self.states().compact()
        return Grid(states.dims, np.asarray(states.data == state))

    def along(self, dims: Sequence[str]) -> Array:
        """The data, ready to broadcast against a grid of these sorted indexes."""
        return self.data[(*(slice(None) if dim in self.dims else None for dim in dims), ...)]

    def spread(self, dims: tuple[str, ...], shape: Sequence[int]) -> Grid:
        if dims == self.dims:
            return self
        state = None if self.state is None else np.broadcast_to(self.states().along(dims), shape)
        return Grid(dims, np.broadcast_to(self.along(dims), shape), state)

    def states(self) -> Grid:
        return Grid((), np.asarray(PRESENT)) if self.state is None else Grid(self.dims, self.state)

    def present(self) -> Grid:
        return ALL if self.state is None else self.where_state(PRESENT)

    def view(self, window: Window) -> Grid:
        if not any(dim in window for dim in self.dims):
            return self
        part = tuple(slice(*window.get(dim, (None,))) for dim in self.dims)
        return Grid(self.dims, self.data[part], None if self.state is None else self.state[part])

    def at(self, cell: Mapping[str, int]) -> Grid:
        """One cell, by its positions in this grid."""
        where = (*(cell[dim] for dim in self.dims), ...)
        return Grid((), self.data[where], None if self.state is None else self.state[where])


ALL, NONE = Grid((), np.asarray(True)), Grid((), np.asarray(False))


def _unrepeated(array: Array) -> Array:
    return array[(*(slice(None) if stride else slice(1) for stride in array.strides), ...)]


def reusable(dims: tuple[str, ...], *grids: Grid) -> Array | None:
    """An array of floats that a result along these indexes can be written into."""
    return next((grid.data for grid in grids if grid.scratch and grid.dims == dims), None)


def check_size(dims: Sequence[str], shape: Sequence[int], exact: bool = False) -> None:
    limit = limits.EXACT_CELLS if exact else limits.CELLS
    if math.prod(shape) > limit:
        raise TooLarge(dims, shape, limit)


def frame(*grids: Grid) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The indexes of all the grids together, and their sizes."""
    sizes = {dim: size for grid in grids for dim, size in zip(grid.dims, grid.data.shape)}
    dims = tuple(sorted(sizes))
    shape = tuple(sizes[dim] for dim in dims)
    if all(len(grid.dims) < len(dims) for grid in grids):
        check_size(dims, shape, any(grid.data.dtype == object for grid in grids))
    return dims, shape


def both(a: Grid, b: Grid) -> Grid:
    if not a.dims or not b.dims:
        single, other = (a, b) if not a.dims else (b, a)
        return (other if other.state is None else Grid(other.dims, other.data)) if single.data else NONE
    dims, _ = frame(a, b)
    return Grid(dims, a.along(dims) & b.along(dims))


def invert(a: Grid) -> Grid:
    return Grid(a.dims, np.asarray(~a.data))


def either(a: Grid, b: Grid) -> Grid:
    return invert(both(invert(a), invert(b)))


def anywhere(mask: Grid, dims: Iterable[str]) -> Grid:
    """True where the mask is true for some member of these indexes."""
    gone = set(dims)
    axes = tuple(axis for axis, dim in enumerate(mask.dims) if dim in gone)
    return (
        Grid(tuple(dim for dim in mask.dims if dim not in gone), np.asarray(mask.data.any(axis=axes))) if axes else mask
    )


def _pick(condition: Grid, then: Grid, otherwise: Grid) -> Grid:
    dims, _ = frame(condition, then, otherwise)
    arrays = condition.along(dims), then.along(dims), otherwise.along(dims)
    if then.data.dtype == otherwise.data.dtype == np.float64:
        return Grid(dims, loops.each("pick", *arrays, out=reusable(dims, then, otherwise)), None, True)
    return Grid(dims, np.where(*arrays))


def choose(condition: Grid, then: Grid, otherwise: Grid) -> Grid:
    if condition.data.size and condition.data.all():
        return then
    if condition.data.size and not condition.data.any():
        return otherwise
    states = then.states().compact(), otherwise.states().compact()
    # A side that has no values needs no pass over the data: the other side's are harmless in its cells.
    if not states[1].dims and states[1].data:
        values = then.values()
    elif not states[0].dims and states[0].data:
        values = otherwise.values()
    else:
        values = _pick(condition, then.values(), otherwise.values())
    if then.state is None and otherwise.state is None:
        return values
    dims, _ = frame(condition, *states)
    first, second = (each.along(dims) for each in states)
    return Grid.marked(values, Grid(dims, np.asarray(second + condition.along(dims).view(np.int8) * (first - second))))


def gather(grid: Grid, at: Mapping[str, Grid]) -> Grid:
    """Look cells up: `at` holds positions along some of the grid's indexes."""
    if grid.state is not None:
        return Grid.marked(gather(grid.values(), at), gather(grid.states(), at))
    grid = grid.compact()
    at = {dim: member for dim, member in at.items() if dim in grid.dims}
    if not at:
        return grid
    kept = {dim: Grid((dim,), np.arange(size)) for dim, size in zip(grid.dims, grid.data.shape) if dim not in at}
    dims, shape = frame(*at.values(), *kept.values())
    check_size(dims, shape, grid.data.dtype == object)
    (dim, member), *others = at.items()
    if not others and len(member.dims) == 1 and member.dims[0] not in kept:  # the usual case, and much the faster
        order, axis = [member.dims[0] if own == dim else own for own in grid.dims], grid.dims.index(dim)
        found = Grid.of(order, _take(grid.data, member.data, axis))
    else:
        where = tuple((at | kept)[dim].along(dims) for dim in grid.dims)
        found = Grid(dims, np.asarray(grid.data[where], dtype=grid.data.dtype))
    return Grid(found.dims, found.data, None, found.data.dtype == np.float64)


def _take(data: Array, positions: Array, axis: int) -> Array:
    """`take` copies an array that is not in C order before it starts."""
    order = sorted(range(data.ndim), key=lambda each: -data.strides[each])
    data, axis = data.transpose(order), order.index(axis)
    taken = data.take(positions, axis) if data.flags.c_contiguous else data[(slice(None),) * axis + (positions,)]
    return taken.transpose(np.argsort(order))
