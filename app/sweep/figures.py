"""How a value with keys becomes one figure for each run."""

from __future__ import annotations

from typing import Literal

import numpy as np

from ...dsl import model as m
from ...dsl.messages import Series, Text, say
from ...interpreter.grid import PRESENT
from ...interpreter.results import Table
from ...stdlib import decimals

Way = Literal["value", "total", "total per period", "mean", "count", "probability"]


def time_dims(program: m.Program, value: m.Value) -> list[str]:
    return [dim for dim in value.dims if program.indexes[dim].period]


def way_of(program: m.Program, value: m.Value, is_condition: bool = False) -> Way | None:
    """A total where the rules say that one means something, as `istmo run` has it. None for dates and words."""
    if value.type.kind == "boolean":
        return "probability" if is_condition or not value.dims else "count"
    if value.type.kind != "number":
        return None
    if not value.dims:
        return "value"
    if not (value.output and value.output.summable):
        return "mean"
    return "total per period" if time_dims(program, value) and program.units.is_rate(value.type.unit) else "total"


def figure_of(output: Table, way: Way | None) -> float | None:
    """None if the output has no value anywhere."""
    values = output.array[output.states == PRESENT]
    if way in ("probability", "count"):
        if not output.members and not values.size:
            return None
        return float(values.any() if way == "probability" else np.count_nonzero(values))
    if way is None or (not values.size and way in ("value", "mean")):
        return None
    periods = np.prod([len(members) for members in output.members if members.index.period])
    count = {"mean": values.size, "total per period": periods}.get(way, 1)
    return float(decimals.tidy(decimals.total(values) / count)) if count else None


def way_text(way: Way, periods: list[str]) -> Text | str:
    return {
        "total": say("total"),
        "total per period": say("mean total per {period}", period=Series(periods)),
        "mean": say("mean"),
        "count": say("times true"),
    }.get(way, "")
