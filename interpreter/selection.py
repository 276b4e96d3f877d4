"""The cells for which a formula is being worked out. Only in those is anything an error."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..stdlib.decimals import Array
from .grid import ALL, Grid, Window, anywhere, both


class Selection:
    """The mask is worked out only when something seems amiss, or when there is much work to be saved."""

    def __init__(self, window: Window | None = None, mask: Callable[[], Grid] = lambda: ALL) -> None:
        self.window: Window = window or {}
        self._find_mask = mask
        self._mask: Grid | None = None
        self._empty: bool | None = None
        self._wanted: dict[str, Array | None] = {}

    @property
    def mask(self) -> Grid:
        if self._mask is None:
            self._mask = self._find_mask()
        return self._mask

    def narrow(self, condition: Grid) -> Selection:
        return self if condition is ALL else Selection(self.window, lambda: both(self.mask, condition))

    def within(self, dim: str, start: int, stop: int, offset: int) -> Selection:
        """A part of what is in view along one index, whose first member in view is at `offset`."""
        window = {**self.window, dim: (offset + start, offset + stop)}
        return Selection(window, lambda: self.mask.view({dim: (start, stop)}))

    @property
    def empty(self) -> bool:
        if self._empty is None:
            self._empty = not self.mask.any()
        return self._empty

    def wanted(self, dim: str) -> Array | None:
        """The positions in view of the members that have a selected cell. None if that is all, or most, of them."""
        if dim not in self._wanted:
            some = ALL
            if dim in self.mask.dims and not self._dense:
                some = anywhere(self.mask, set(self.mask.dims) - {dim})
            self._wanted[dim] = np.arange(0) if self.empty else None if some.all() else np.flatnonzero(some.data)
        return self._wanted[dim]

    @cached_property
    def _dense(self) -> bool:
        mask = self.mask
        return type(mask) is Grid and len(mask.dims) > 1 and 2 * int(np.count_nonzero(mask.data)) > mask.data.size

    def among(self, suspects: Grid) -> Grid | None:
        """Those of the suspect cells that are selected, if any are."""
        if not suspects.any():
            return None
        found = both(suspects, self.mask)
        return found if found.any() else None

    def absolute(self, cell: dict[str, int]) -> dict[str, int]:
        """From positions within the window to positions within the indexes."""
        return {dim: at + self.window.get(dim, (0, 0))[0] for dim, at in cell.items()}


def first_cell(mask: Grid) -> dict[str, int]:
    return dict(zip(mask.dims, map(int, np.unravel_index(int(mask.data.argmax()), mask.data.shape))))
