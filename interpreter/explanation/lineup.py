"""The items that a total or a kernel runs over, for one cell of its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...dsl import model as m
from ...dsl.messages import say
from ...stdlib.decimals import Array
from ..grid import ALL, Grid, both
from ..selection import Selection
from .probe import At, Probe, window
from .steps import Listing

_MOST_ROWS = 500


class Lineup:
    """Items are numbered in the order of their keys, and only those of the cell's group are here."""

    def __init__(self, probe: Probe, node: m.Aggregate | m.KernelCall, lead: m.Expr | None, cell: At) -> None:
        """`cell` holds the group too."""
        self.probe, self.over, self.cell = probe, node.over, cell
        self.dims = tuple(sorted(node.over.indexes))
        self._window = dict(window(cell, node.dims - set(self.dims)))
        mask = ALL
        for group in node.over.by:
            found = probe.ask(lambda engine, group=group: engine.evaluate(group, Selection()))
            inside = Grid(found.dims, np.asarray(found.data == cell[group.type.index]))
            mask = both(mask, both(found.present(), inside))
        self._shape = probe.engine.shape(self.dims, {})
        self._places = np.flatnonzero(mask.spread(self.dims, self._shape).data)
        self._mask = mask
        self.meeting = np.ones(len(self._places), dtype=bool)
        """Whether each item meets the `where`."""
        if node.over.where and len(self._places):
            where = self._evaluate(node.over.where)
            self._mask, self.meeting = both(self._mask, where), self._flat(where)
        self.taking = self.meeting
        """Whether the value applies to it as well, so that it counts."""
        if lead and self.meeting.any():
            present = self._evaluate(lead).present()
            self._mask, self.taking = both(self._mask, present), self.meeting & self._flat(present)
        self.items = np.flatnonzero(self.taking)

    def _evaluate(self, node: m.Expr) -> Grid:
        return self.probe.ask(lambda engine: engine.evaluate(node, Selection(self._window, lambda: self._mask)))

    def _flat(self, grid: Grid) -> Array:
        data = grid.data[(*(slice(None) if dim in self.dims else 0 for dim in grid.dims), ...)]
        own = Grid(tuple(dim for dim in grid.dims if dim in self.dims), data)
        return own.spread(self.dims, self._shape).data.flat[self._places]

    def __len__(self) -> int:
        return len(self._places)

    def values(self, node: m.Expr) -> Array:
        """For every item. Numbers are floats, and those of items that do not count mean nothing."""
        if not len(self.items):
            return np.zeros(len(self))
        found = self._flat(self._evaluate(node))
        return found.astype(np.float64) if node.type.kind == "number" else found

    def cell_of(self, item: int) -> dict[str, int]:
        return {**self.cell, **dict(zip(self.dims, map(int, np.unravel_index(self._places[item], self._shape))))}

    def find(self, cell: At) -> int:
        return int(np.searchsorted(self._places, np.ravel_multi_index([cell[dim] for dim in self.dims], self._shape)))

    def label(self, item: int) -> str:
        return self.probe.label(self.cell_of(item), self.over.indexes)

    def listing(
        self,
        order: Sequence[int],
        columns: Mapping[str, tuple[m.Type, Array]],
        keep: Sequence[int] | None,
        own: int | None = None,
    ) -> Listing:
        """The items in this order. Those that are not at the places in `keep` are folded; None keeps all."""
        places = {*(range(_MOST_ROWS) if keep is None else keep), *([order.index(own)] if own in order else [])}
        places |= {place + 1 for place in {-1, *places} if place + 2 in places or place + 2 == len(order)}
        rows: list[tuple[str, ...]] = []
        marked, last = None, -1
        for place in (*sorted(place for place in places if 0 <= place < len(order)), len(order)):
            if place - last > 1:
                rows.append((str(say("… {count} more", count=place - last - 1)), *[""] * len(columns)))
            if (last := place) < len(order):
                item = order[place]
                marked = len(rows) if item == own else marked
                rows.append((self.label(item), *(self.probe.show(type, data[item]) for type, data in columns.values())))
        return Listing((", ".join(self.over.indexes), *columns), tuple(rows), marked)
