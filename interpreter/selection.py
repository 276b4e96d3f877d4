"""The cells for which a formula is being worked out. Only in those is anything an error."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .grid import ALL, Grid, Window, both


class Selection:
    """Formulas run on whole arrays, so the mask is worked out only when something seems amiss."""

    def __init__(self, window: Window | None = None, mask: Callable[[], Grid] = lambda: ALL) -> None:
        self.window: Window = window or {}
        self._mask = mask

    @cached_property
    def mask(self) -> Grid:
        return self._mask()

    def narrow(self, condition: Grid) -> Selection:
        return self if condition is ALL else Selection(self.window, lambda: both(self.mask, condition))

    def within(self, dim: str, start: int, stop: int, offset: int) -> Selection:
        """A part of what is in view along one index, whose first member in view is at `offset`."""
        window = {**self.window, dim: (offset + start, offset + stop)}
        return Selection(window, lambda: self.mask.view({dim: (start, stop)}))

    @property
    def empty(self) -> bool:
        return not self.mask.data.any()

    def among(self, suspects: Grid) -> Grid | None:
        """Those of the suspect cells that are selected, if any are."""
        if not suspects.data.any():
            return None
        found = both(suspects, self.mask)
        return found if found.data.any() else None

    def absolute(self, cell: dict[str, int]) -> dict[str, int]:
        """From positions within the window to positions within the indexes."""
        return {dim: at + self.window.get(dim, (0, 0))[0] for dim, at in cell.items()}


def first_cell(mask: Grid) -> dict[str, int]:
    return dict(zip(mask.dims, map(int, np.unravel_index(int(mask.data.argmax()), mask.data.shape))))
