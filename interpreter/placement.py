"""Which cell of a grid each row of a table fills."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce

import numpy as np

from ..stdlib.decimals import Array
from .axes import is_run
from .grid import ALL, NONE, Grid, both

_GLANCE = 20_000


class Placement(ABC):
    def __init__(self, dims: tuple[str, ...], shape: Sequence[int], count: int) -> None:
        """`count` is the number of rows in the table."""
        self.dims, self.shape, self.count = dims, tuple(shape), count

    @abstractmethod
    def lay(self, values: Array, filler: object = 0) -> Grid:
        """A column as a grid. Its order in memory never depends on that of the rows, since sums would follow it."""

    def _empty(self, like: Array, filler: object) -> Array:
        return np.zeros(self.shape, like.dtype) if filler == 0 else np.full(self.shape, filler, like.dtype)

    @cached_property
    def has_row(self) -> Grid:
        """It may leave out indexes along which it does not vary."""
        grid = self.lay(np.ones(self.count, dtype=bool), False) if self.count else NONE
        return ALL if grid.all() else grid

    @cached_property
    def rows(self) -> Grid:
        """For each cell, the position of its row in the table, or -1."""
        return self.lay(np.arange(self.count, dtype=np.int32), -1)


class Scattered(Placement):
    """Rows in any order: those in `placed` go to the flat positions in `cells`."""

    def __init__(
        self, dims: tuple[str, ...], shape: Sequence[int], count: int, placed: Array | slice, cells: Array
    ) -> None:
        super().__init__(dims, shape, count)
        self.placed, self.cells = placed, cells

    def lay(self, values: Array, filler: object = 0) -> Grid:
        data = self._empty(values, filler)
        data.reshape(-1)[self.cells] = values[self.placed]
        return Grid(self.dims, data)

    @property
    def filled(self) -> int:
        """How many cells have a row."""
        return int(np.count_nonzero(self.has_row.spread(self.dims, self.shape).data))


class Nested(Placement):
    """Rows that run through their keys as nested loops do, so that a column is a grid already."""

    def __init__(self, dims: tuple[str, ...], shape: Sequence[int], loops: Mapping[str, Array]) -> None:
        """`loops` goes from the outermost in, and has the member for each of a loop's turns."""
        super().__init__(dims, shape, math.prod(map(len, loops.values())))
        self.loops = loops

    def lay(self, values: Array, filler: object = 0) -> Grid:
        block = Grid.of(tuple(self.loops), values.reshape([len(each) for each in self.loops.values()])).data
        members = [self.loops[dim] for dim in self.dims]
        if block.shape == self.shape and all(map(is_run, members)):
            return Grid(self.dims, np.ascontiguousarray(block))
        where = [slice(each[0], each[-1] + 1) if is_run(each) else each for each in members]
        data = self._empty(values, filler)
        data[tuple(where) if sum(not is_run(each) for each in members) < 2 else np.ix_(*members)] = block
        return Grid(self.dims, data)

    @cached_property
    def has_row(self) -> Grid:
        some = [(dim, size) for dim, size in zip(self.dims, self.shape) if len(self.loops[dim]) < size]
        return reduce(both, (Grid((dim,), np.bincount(self.loops[dim], minlength=size) > 0) for dim, size in some), ALL)


def nesting(keys: Mapping[str, Sequence[Array]], count: int) -> dict[str, slice] | None:
    """If the key columns of each index go as nested loops: from the outermost in, a row for each turn of each."""
    loops, inner = {}, dict(keys)
    while inner and count:
        runs = {dim: min(_first_run(column[:count]) for column in columns) for dim, columns in inner.items()}
        dim = max(runs, key=runs.__getitem__)
        step = runs[dim]
        if count % step:
            return None
        own = [column[:count].reshape(-1, step) for column in inner.pop(dim)]
        others = [column[:count].reshape(-1, step) for columns in inner.values() for column in columns]
        if not all(_same(turns, turns[:, :1]) for turns in own) or not all(_same(turns, turns[:1]) for turns in others):
            return None
        loops[dim], count = slice(0, count, step), step
    return loops if count == 1 else None


def _same(turns: Array, model: Array) -> bool:
    return turns.shape == model.shape or bool((turns == model).all())


def _first_run(values: Array) -> int:
    """How many values at the start are the same."""
    for part in (values[:_GLANCE], values):
        if change := int((part != values[0]).argmax()):
            return change
    return len(values)
