"""The mean and the percentiles of many cells over many scenarios, in memory that does not grow with the scenarios."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from attrs import frozen

from ...stdlib import decimals
from ...stdlib.decimals import Array

AT_ONCE = 50_000
"""About how many values a tally holds in memory."""
_PAIR = np.dtype([("cell", np.int64), ("value", np.float64)])


def statistic_names(percentiles: Sequence[float]) -> list[str]:
    return ["mean", "min", *(f"p{percentile:.10g}" for percentile in percentiles), "max"]


@frozen(eq=False)
class Spread:
    """A row for each cell that has a value in some scenario, in the order of the cells."""

    cells: Array
    counts: Array
    figures: Array
    """A column for each of `statistic_names`."""


def describe(cells: Array, values: Array, percentiles: Sequence[float]) -> Spread:
    """NaN is left out. Percentiles are interpolated, as numpy's and a spreadsheet's PERCENTILE are."""
    known = ~np.isnan(values)
    cells, values = cells[known], values[known]
    order = np.lexsort((values, cells))
    cells, values = cells[order], values[order]
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    counts = np.diff(starts, append=len(cells))
    if not len(cells):
        return Spread(cells, counts, np.zeros((0, len(percentiles) + 3)))
    columns = [np.add.reduceat(values, starts) / counts]
    for percentile in (0, *percentiles, 100):
        place = (counts - 1) * percentile / 100
        low, high = values[starts + np.floor(place).astype(int)], values[starts + np.ceil(place).astype(int)]
        columns.append(low + (high - low) * (place % 1))
    columns[0] = np.clip(columns[0], columns[1], columns[-1])  # The mean of equal values is that value.
    return Spread(cells[starts], counts, decimals.tidy(np.stack(columns, axis=1)))


class Tally:
    """Values are dealt into files by their cell, so that each file can be sorted alone."""

    def __init__(self, expected: int, scratch: Path) -> None:
        self._files = -(-expected // AT_ONCE)
        self._folder = Path(tempfile.mkdtemp(dir=scratch)) if self._files > 1 else None
        self._held: list[Array] = [np.zeros(0, _PAIR)]
        self._count = 0

    def add(self, cells: Array, values: Array) -> None:
        pairs = np.empty(len(cells), _PAIR)
        pairs["cell"], pairs["value"] = cells, values
        self._held.append(pairs)
        self._count += len(pairs)
        if self._folder and self._count >= max(AT_ONCE, 100 * self._files):
            self._deal(self._folder)

    def _deal(self, folder: Path) -> None:
        pairs, self._held, self._count = np.concatenate(self._held), [np.zeros(0, _PAIR)], 0
        files = pairs["cell"] % 1_000_003 % self._files  # Through a prime, since cells often come in strides.
        order = np.argsort(files)
        for at, part in enumerate(np.split(pairs[order], np.searchsorted(files[order], np.arange(1, self._files)))):
            with (folder / str(at)).open("ab") as file:
                file.write(part.tobytes())

    def spread(self, percentiles: Sequence[float]) -> Spread:
        if self._folder is None:
            pairs = np.concatenate(self._held)
            return describe(pairs["cell"], pairs["value"], percentiles)
        self._deal(self._folder)
        parts = []
        for path in self._folder.iterdir():
            pairs = np.fromfile(path, _PAIR)
            path.unlink()
            parts.append(describe(pairs["cell"], pairs["value"], percentiles))
        cells, counts, figures = (
            np.concatenate(each) for each in zip(*((p.cells, p.counts, p.figures) for p in parts))
        )
        order = np.argsort(cells)
        return Spread(cells[order], counts[order], figures[order])
