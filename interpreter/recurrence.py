"""Values that depend on their own past go one period at a time. All else that they read is computed whole."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..dsl import model as m
from ..dsl.indexes import fits
from .grid import NOT_APPLICABLE, Grid, Window, check_size

if TYPE_CHECKING:
    from .engine import Engine


class Recurrence:
    """Until it is finished, the engine holds its values as arrays that are being filled in."""

    def __init__(self, engine: Engine, loop: m.Loop) -> None:
        self.engine, self.index = engine, loop.index
        self.values = [engine.program.values[name] for name in loop.values]
        for value in self.values:
            dims = tuple(sorted(value.dims))
            check_size(dims, shape := engine.shape(dims, {}), engine.exact)
            empty = engine.constant(value.type, None, NOT_APPLICABLE).spread(dims, shape)
            engine.grids[value.name] = Grid(dims, empty.data.copy(), empty.states().data.copy())
        periods, indexes = engine.members(loop.index), engine.program.indexes
        self.steps = len(periods)
        finer = {dim for value in self.values for dim in value.dims if fits(indexes[dim], periods.index)}
        self.spans: dict[str, list[list[int]]] = {
            dim: np.searchsorted(engine.members(dim).keys, np.c_[periods.keys, periods.ends]).tolist()
            for dim in finer - {loop.index}
        }
        """For each shorter calendar and each step, its first period in that step and the one after its last."""

    def window(self, start: int, stop: int) -> Window:
        return {self.index: (start, stop)} | {dim: (at[start][0], at[stop - 1][1]) for dim, at in self.spans.items()}

    def part(self, name: str, window: Window) -> Grid:
        """A view of the arrays that are being filled in."""
        return self.engine.grids[name].view(window)

    def compute(self, value: m.Value, window: Window) -> Grid:
        return self.engine.define(value, {dim: window[dim] for dim in value.dims if dim in window})

    def store(self, name: str, window: Window, cells: Grid) -> None:
        target = self.part(name, window)
        target.data[...], target.states().data[...] = cells.data, cells.states().data

    def work_out(self, start: int, stop: int) -> None:
        for step in range(start, stop):
            window = self.window(step, step + 1)
            for value in self.values:
                self.store(value.name, window, self.compute(value, window))

    def finish(self) -> None:
        for value in self.values:
            whole = self.engine.grids[value.name]
            self.engine.grids[value.name] = Grid.of(whole.dims, whole.data, whole.state)
