"""One output under two runs: the rows that differ, and totals that make sense for its unit."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
from attrs import frozen

from ...dsl import model as m
from ...dsl.messages import Text, say
from ...dsl.units import Units
from ...stdlib.decimals import Array
from ..grid import NOT_APPLICABLE, PRESENT
from ..results import Figure, Frame, Table, key_columns, key_names
from .figures import Absent, Figures, Layout, cleaned

Measure = Literal["sum", "rate", "mean", "count", "changed"]
"""How cells become one figure: their total; their total across members, as a mean over periods; their mean;
how many are true; how many are not as on the first side."""


@frozen
class Line:
    """A total, or one member's, on both sides. A mean of no cells is None."""

    label: str
    a: float | None
    b: float | None
    change: float | None

    @property
    def moved(self) -> bool:
        return bool(self.change) or (self.a is None) != (self.b is None)


class Difference(Frame):
    """One output of two runs. A row is its keys and then both values, and only cells that differ have one."""

    def __init__(self, a: Table, b: Table, layout: Layout, marks: m.Output, units: Units) -> None:
        self.layout, self.definition, self._marks, self._units, self._first = layout, b.definition, marks, units, a
        self._absent = next((table for table in (a, b) if isinstance(table, Absent)), None)
        self.name: str = b.name
        self.unit: str = layout.type.unit.name
        self.members = list(layout.members)
        self.keys: tuple[str, ...] = key_names(self.members)
        self.a, self.b = layout.place(a), layout.place(b)
        self.differs = layout.differing(self.a, self.b)
        self.headline, self.favours, self.summable = marks.headline, marks.favours, marks.summable
        self.numeric = layout.type.kind == "number"
        self._times = tuple(axis for axis, members in enumerate(self.members) if members.index.period)
        self._periods = self._count_periods(a), self._count_periods(b)

    @staticmethod
    def between(a: Table, b: Table) -> Difference | None:
        """None if the two have other indexes, or measure different things."""
        layout = Layout.of(b).including(a)
        marks = b.definition.output or a.definition.output or m.Output(summable=_extensive(b.definition.type))
        return None if layout is None else Difference(a, b, layout, marks, b._engine.program.units)

    def against(self, other: Table | None) -> Difference | None:
        """The first side against a third run, measured in the same way. It may lack what one of the sides lacks."""
        other = self._absent if other is None else other
        if other is None:
            return None
        layout = self.layout.including(other)
        if layout is None or layout.dims != self.layout.dims:
            return None
        return Difference(self._first, other, layout, self._marks, self._units)

    @property
    def label(self) -> str:
        return str(self.definition.labels) or self.name

    @property
    def holder(self) -> str | None:
        """The index to whose members the figures belong."""
        return next((members.index.name for members in self.members if not members.index.ordered), None)

    @property
    def period(self) -> str | None:
        return self.layout.dims[self._times[0]] if self._times else None

    @cached_property
    def measure(self) -> Measure:
        if not self.numeric:
            return "count" if self.layout.type.kind == "boolean" else "changed"
        if not self.summable:
            return "mean"
        is_level = m.ERA in self.layout.dims or (self._times and self._units.is_rate(self.layout.type.unit))
        return "rate" if is_level else "sum"

    @property
    def measure_label(self) -> Text:
        if self.measure == "rate" and self.period != m.ERA:
            return say("mean per {period}", period=", ".join(self.layout.dims[axis] for axis in self._times))
        labels = {"sum": say("in all"), "count": say("times yes"), "changed": say("figures changed")}
        return labels.get(self.measure, say("mean"))

    def _count_periods(self, table: Table) -> dict[int, int]:
        """For each axis of time, how many periods a run has along it."""
        own = {dim: len(members) for dim, members in zip(table.definition.dims, table.members) if dim != m.ERA}
        return {axis: own.get(self.layout.dims[axis], self.layout.shape[axis]) for axis in self._times}

    def _amounts(self, figures: Figures) -> Array:
        changed = self.differs & (figures is self.b)
        return np.asarray(changed if self.measure == "changed" else figures.values, dtype=np.float64)

    @cached_property
    def delta(self) -> Array:
        """b - a, a cell with no value counting as zero. It is zero wherever the two do not differ."""
        old, new = (self._amounts(side)[self.differs] for side in (self.a, self.b))
        delta = np.zeros(self.layout.shape)
        delta[self.differs] = cleaned(new - old, np.maximum(np.abs(old), np.abs(new)))
        return delta

    @cached_property
    def sum(self) -> float:
        """The plain sum of b - a over the rows."""
        return float(self._net(None))

    @cached_property
    def _sizes(self) -> Array:
        return np.where(self.differs, np.maximum(np.abs(self._amounts(self.a)), np.abs(self._amounts(self.b))), 0.0)

    def _net(self, index: str | None) -> Array:
        """Rises and falls that cancel leave nothing."""
        return self.layout.unless_noise(self._added(self.delta, index), self._added(self._sizes, index))

    def peaks(self, index: str) -> dict[str, float]:
        """For each member that moves, the change in the cell that moves most."""
        if not len(self):
            return {}
        labels = self.labels(index)
        cells = np.moveaxis(self.delta, self.layout.dims.index(index), 0).reshape(len(labels), -1)
        peaks = cells[np.arange(len(labels)), np.abs(cells).argmax(axis=1)]
        return {label: peak for label, peak in zip(labels, peaks.tolist()) if peak}

    def _added(self, amounts: Array, index: str | None) -> Array:
        """The sum of all the cells, or of each member's."""
        axes = tuple(axis for axis, dim in enumerate(self.layout.dims) if dim != index)
        return cleaned(amounts.sum(axis=axes), np.abs(amounts).sum(axis=axes))

    def _divisor(self, figures: Figures, periods: dict[int, int], index: str | None) -> Array:
        axes = tuple(axis for axis, dim in enumerate(self.layout.dims) if dim != index)
        if self.measure == "mean":
            return np.asarray(figures.present.sum(axis=axes))
        counts = [count for axis, count in periods.items() if axis in axes] if self.measure == "rate" else []
        return np.asarray(max(math.prod(counts), 1))

    def _level(self, figures: Figures, periods: dict[int, int], index: str | None) -> Array:
        """A run's cells in the output's measure. A mean of no cells is NaN."""
        with np.errstate(invalid="ignore"):
            level = self._added(self._amounts(figures), index) / self._divisor(figures, periods, index)
        return cleaned(level, np.abs(level))

    def shift(self, index: str | None) -> Array:
        """b - a in the output's measure, in all or for each member. NaN if only one side has a mean."""
        before, after = (self._divisor(*side, index) for side in zip((self.a, self.b), self._periods))
        direct = self._net(index) / np.maximum(after, 1)
        if np.array_equal(before, after):
            return cleaned(direct, np.abs(direct) / 10)
        old, new = (self._level(*side, index) for side in zip((self.a, self.b), self._periods))
        return np.where(before == after, direct, cleaned(new - old, 10 * np.maximum(np.abs(old), np.abs(new))))

    def _lines(self, index: str | None, labels: list[str]) -> list[Line]:
        columns = [*(self._level(*side, index) for side in zip((self.a, self.b), self._periods)), self.shift(index)]
        rows = zip(*(np.atleast_1d(column).tolist() for column in columns))
        return [Line(label, *(None if math.isnan(x) else x for x in row)) for label, row in zip(labels, rows)]

    @cached_property
    def total(self) -> Line:
        return self._lines(None, [self.name])[0]

    def labels(self, index: str) -> list[str]:
        if index not in self.layout.dims:
            raise KeyError(index)
        members = self.members[self.layout.dims.index(index)]
        return [members.label(at) for at in range(len(members))]

    def by(self, index: str) -> list[Line]:
        """A line for each member of one of the output's indexes."""
        return self._lines(index, self.labels(index))

    @cached_property
    def moved(self) -> float:
        """All the rises or all the falls, whichever is more, so that what passes from cell to cell counts once."""
        most = max(self._added(np.maximum(self.delta, 0), None), self._added(np.maximum(-self.delta, 0), None))
        count = max(self._divisor(side, periods, None) for side, periods in zip((self.a, self.b), self._periods))
        return float(most / max(count, 1))

    def _figures(self, side: Figures) -> list[Figure]:
        values, states = side.values[self.differs], side.states[self.differs]
        kind = self.layout.type.kind
        if kind in ("date", "datetime"):
            values = values.astype("datetime64[s]").astype("datetime64[D]" if kind == "date" else "datetime64[s]")
        shown = (states == PRESENT) | (self.summable & (states == NOT_APPLICABLE))
        return [value if has else None for value, has in zip(values.tolist(), shown.tolist())]

    def to_dict(self) -> dict[str, list[Any]]:
        """The key columns, then `a` and `b`. An amount that does not apply is zero; any other lack is None."""
        a, b = ("value_a", "value_b") if {"a", "b"} & set(self.keys) else ("a", "b")
        keys = dict(zip(self.keys, key_columns(self.members, self.differs)))
        return {**keys, a: self._figures(self.a), b: self._figures(self.b)}

    def __len__(self) -> int:
        return int(np.count_nonzero(self.differs))

    def __repr__(self) -> str:
        return f"<Difference {self.name}[{', '.join(self.keys)}] {self.unit}: {len(self)} rows differ>"


def _extensive(type: m.Type) -> bool:
    """For a value that is asked for by name and is no output, what the checker assumes of an output."""
    return bool(type.unit.dimension) and all(power > 0 for _, power in type.unit.dimension)
