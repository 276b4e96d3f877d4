"""A value's figures, and the totals and means that make sense for its unit."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from ...dsl import model as m
from ...dsl.messages import IstmoError, Series, Text, say
from ...dsl.stack import deep_stack
from ...dsl.units import HOUR, Unit, Units, combine
from ...interpreter.grid import PRESENT
from ...interpreter.members import Members
from ...interpreter.needs import Needs
from ...interpreter.results import Result, Table
from ...stdlib import decimals
from ...stdlib.decimals import Array
from .wording import label_of, noun

Basis = Literal["total", "hours", "period", "mean"]
"""Summed; a rate summed over its hours; a rate summed across members and averaged over time; averaged."""


@frozen(eq=False, slots=False)
class Measure:
    value: m.Value
    members: tuple[Members, ...]
    figures: Array
    """With an axis for each index, and NaN where there is no value."""
    unit: Unit
    units: Units

    @staticmethod
    def of(table: Table, units: Units) -> Measure:
        figures = np.where(table.states == PRESENT, table.array, np.nan).astype(float, copy=False)
        return Measure(table.definition, tuple(table.members), figures, table.definition.type.unit, units)

    def converted(self, unit: Unit) -> Measure:
        if unit.dimension != self.unit.dimension or unit == self.unit:
            return self
        return evolve(self, figures=self.figures * float(self.unit.scale / unit.scale), unit=unit)

    @property
    def label(self) -> str:
        return label_of(self.value)

    @property
    def favours(self) -> int:
        return self.value.output.favours if self.value.output else 0

    @cached_property
    def empty(self) -> bool:
        return bool(np.isnan(self.figures).all())

    @cached_property
    def times(self) -> tuple[int, ...]:
        return tuple(at for at, each in enumerate(self.members) if each.index.period not in (None, "eras"))

    @property
    def across(self) -> int | None:
        """The axis along which to draw a line."""
        return next(iter([*self.times, *(at for at, each in enumerate(self.members) if each.index.range)]), None)

    @property
    def whose(self) -> int | None:
        """The axis of those to whom the figures belong."""
        others = [at for at in range(len(self.members)) if at not in self.times]
        return min(others, key=lambda at: self.members[at].index.ordered, default=None)

    @cached_property
    def basis(self) -> Basis:
        dimension = self.unit.dimension
        extensive = bool(dimension) and all(power > 0 for _, power in dimension)
        if not (self.value.output.summable if self.value.output else extensive) or m.ERA in self.value.dims:
            return "mean"
        if not self.times or not self.units.is_rate(self.unit):
            return "total"
        hourly = [self.members[at].index.period for at in self.times] == ["hours"]
        return "hours" if hourly and self.favours else "period"

    @property
    def total_unit(self) -> Unit:
        """The unit of a figure for the whole time."""
        return self.units.natural(combine(self.unit.dimension, HOUR.dimension)) if self.basis == "hours" else self.unit

    @property
    def weight(self) -> float:
        """What turns a plain sum of cells into a figure for the whole time."""
        if self.basis == "period":
            return 1 / max(float(np.prod([len(self.members[at]) for at in self.times])), 1)
        return float(self.unit.scale / self.total_unit.scale)

    def along(self, axis: int | None) -> Array:
        """One figure for each member of an axis, or with None, one for the whole value."""
        others = tuple(at for at in range(len(self.members)) if at != axis)
        if not others:
            return self.figures
        total = np.nansum(self.figures, axis=others)
        if self.basis == "mean":
            count = np.count_nonzero(~np.isnan(self.figures), axis=others)
            return np.where(count, total / np.maximum(count, 1), np.nan)
        # Amounts that cancel on paper must not leave a trace of rounding to be shown as a figure.
        total = np.where(np.abs(total) <= 1e-13 * np.nansum(np.abs(self.figures), axis=others), 0.0, total)
        if axis in self.times:
            periods = np.prod([len(self.members[at]) for at in self.times if at != axis])
            return total if self.basis == "total" else total / max(periods, 1)
        return decimals.tidy(np.asarray(total * self.weight))

    @property
    def overall(self) -> float:
        return float("nan") if self.empty and self.basis == "mean" else float(self.along(None))

    def extremes(self, axis: int) -> tuple[Array, Array]:
        others = tuple(at for at in range(len(self.members)) if at != axis)
        lowest = np.fmin.reduce(self.figures, axis=others, initial=np.nan)
        return lowest, np.fmax.reduce(self.figures, axis=others, initial=np.nan)

    def by_name(self, axis: int) -> dict[str, float]:
        members = self.members[axis]
        return {members.label(at): figure for at, figure in enumerate(self.along(axis).tolist())}

    def how(self, axis: int | None = None) -> Text | str:
        """How `along` comes by its figures, in a few words."""
        others = [at for at in range(len(self.members)) if at != axis]
        if not others:
            return ""
        if self.basis == "mean":
            return say("simple average")
        if self.basis == "period" and axis not in self.times:
            return say("average per {period}", period=Series(noun(self.members[at].index) for at in self.times))
        return say("in all")


class Measures:
    """The numeric values of a run, outputs or not."""

    def __init__(self, result: Result) -> None:
        self.result, self.program = result, result.engine.program
        self._needs = Needs(result.engine)
        self._found: dict[str, Measure | None] = {}
        self.faults: dict[str, IstmoError] = {}

    @cached_property
    def _checked(self) -> set[str]:
        return {value.name for value in self._needs.inputs(self.result)}

    def get(self, name: str) -> Measure | None:
        if name not in self._found:
            self._found[name] = self._measure(name)
        return self._found[name]

    def _measure(self, name: str) -> Measure | None:
        value = self.program.values.get(name)
        if value is None or value.type.kind != "number" or name in self.result.wants:
            return None
        if name in self.result:
            return Measure.of(self.result[name], self.program.units)
        try:
            with deep_stack():
                # The run validated only the data that its outputs read, and no other may reach a page.
                if self.result.engine.ready(name) or {v.name for v in self._needs.inputs([name])} <= self._checked:
                    return Measure.of(Table(self.result.engine, value), self.program.units)
        except IstmoError as fault:
            self.faults[name] = fault
        return None

    @property
    def headlines(self) -> list[str]:
        """All the outputs, if none is marked."""
        marked = [name for name, table in self.result.items() if (out := table.definition.output) and out.headline]
        return marked or list(self.result)
