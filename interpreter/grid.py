"""Arrays whose axes have names."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from attrs import frozen

from ..dsl import limits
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
    their arrays, so none is ever changed.
    """

    dims: tuple[str, ...]
    data: Array
    state: Array | None = None

    @staticmethod
    def of(dims: Sequence[str], data: Array, state: Array | None = None) -> Grid:
        """From axes in any order."""
        axes = sorted(range(len(dims)), key=dims.__getitem__)
        state = None if state is None or not state.any() else np.broadcast_to(state, data.shape).transpose(axes)
        return Grid(tuple(sorted(dims)), data.transpose(axes), state)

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
        return ALL if self.state is None else Grid(self.dims, np.asarray(self.state == PRESENT))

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
        return Grid(other.dims, other.data) if single.data else NONE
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


def choose(condition: Grid, then: Grid, otherwise: Grid) -> Grid:
    if not condition.dims:
        return then if condition.data else otherwise
    dims, _ = frame(condition, then, otherwise)
    test = condition.along(dims)
    data = np.where(test, then.along(dims), otherwise.along(dims))
    if then.state is None and otherwise.state is None:
        return Grid(dims, data)
    return Grid.of(dims, data, np.where(test, then.states().along(dims), otherwise.states().along(dims)))


def gather(grid: Grid, at: Mapping[str, Grid]) -> Grid:
    """Look cells up: `at` holds positions along some of the grid's indexes."""
    at = {dim: member for dim, member in at.items() if dim in grid.dims}
    if not at:
        return grid
    kept = {dim: Grid((dim,), np.arange(size)) for dim, size in zip(grid.dims, grid.data.shape) if dim not in at}
    dims, shape = frame(*at.values(), *kept.values())
    check_size(dims, shape, grid.data.dtype == object)
    (dim, member), *others = at.items()
    if not others and len(member.dims) == 1 and member.dims[0] not in kept:  # the usual case, and much the faster
        order, axis = [member.dims[0] if own == dim else own for own in grid.dims], grid.dims.index(dim)
        state = None if grid.state is None else grid.state.take(member.data, axis)
        return Grid.of(order, grid.data.take(member.data, axis), state)
    where = tuple((at | kept)[dim].along(dims) for dim in grid.dims)
    state = None if grid.state is None else np.asarray(grid.state[where])
    return Grid.of(dims, np.asarray(grid.data[where], dtype=grid.data.dtype), state)
