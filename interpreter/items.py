"""What `over`, `by` and `where` pick out: the items, and the group to which each belongs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from ..dsl import model as m
from ..stdlib.decimals import Array
from .axes import stretched
from .grid import ALL, NONE, Grid, Window, anywhere, both, check_size, gather
from .selection import Selection

if TYPE_CHECKING:
    from .formulas import Formulas


@frozen(eq=False)
class Items:
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    window: Window
    groups: dict[str, Grid]
    """For each index that they are grouped into, every item's position within its window."""
    group_shape: tuple[int, ...]
    grouped: Grid
    """Whether an item is in any group."""

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def flat(self, grid: Grid, batch: Sequence[str]) -> Array:
        """With an axis for each index of `batch`, of size 1 if the grid lacks it, and a last one for the items."""
        return flatten(grid, batch, self.dims, self.shape)

    def codes(self) -> Array:
        """Each item's group as one number, or -1."""
        code = np.zeros(self.count, dtype=np.int64)
        for group, size in zip(self.groups.values(), self.group_shape):
            code = code * size + self.flat(group, ())
        return np.where(self.flat(self.grouped, ()), code, -1)

    def runs(self) -> tuple[Array, Array, Array]:
        """The items in order of group; where each group's run starts; and which group each run is."""
        codes = self.codes()
        order = np.argsort(codes, kind="stable")[np.count_nonzero(codes < 0) :]
        starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        return order, starts, codes[order][starts]

    def selected_by(self, outer: Selection) -> Selection:
        """The items whose group is selected."""

        def mask() -> Grid:
            if not self.count or 0 in self.group_shape:
                return NONE
            return both(gather(anywhere(outer.mask, set(self.dims) - set(self.groups)), self.groups), self.grouped)

        return Selection(self.window, mask)


def flatten(grid: Grid, batch: Sequence[str], dims: Sequence[str], shape: Sequence[int]) -> Array:
    order = [*batch, *dims]
    together = sorted(order)
    data = grid.along(together).transpose([together.index(dim) for dim in order])
    lead = data.shape[: len(batch)]
    check_size(order, (*lead, *shape), data.dtype == object)
    return stretched(data, (*lead, *shape)).reshape(*lead, math.prod(shape))


def find_items(engine: Formulas, over: m.Over, outer: Window, narrow: bool = True) -> Items:
    """With `narrow`, items are left out of view if their groups are."""
    dims = tuple(sorted(over.indexes))
    window = {dim: part for dim, part in outer.items() if dim not in dims}
    groups, grouped = {}, ALL
    for node in over.by:
        found = engine.evaluate(node, Selection()).whole()
        start, stop = engine.extent(node.type.index, outer)
        inside = both(found.present(), Grid(found.dims, np.asarray((found.data >= start) & (found.data < stop))))
        groups[node.type.index] = Grid(found.dims, np.asarray(np.clip(found.data - start, 0, max(stop - start - 1, 0))))
        grouped = both(grouped, inside)
    if narrow and len(grouped.dims) == 1 and any(dim in outer for dim in groups):
        inside = np.flatnonzero(grouped.data)
        part = {grouped.dims[0]: (int(inside[0]), int(inside[-1]) + 1) if len(inside) else (0, 0)}
        window |= part
        groups, grouped = {dim: group.view(part) for dim, group in groups.items()}, grouped.view(part)
    return Items(dims, engine.shape(dims, window), window, groups, engine.shape(over.groups, outer), grouped)
