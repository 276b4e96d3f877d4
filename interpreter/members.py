"""The members of an index, and how those of one index lead to those of another."""

from __future__ import annotations

from datetime import date
from functools import cached_property

import numpy as np
from attrs import frozen

from ..dsl import model as m
from ..dsl import moments
from ..dsl.moments import DAY, HOUR
from ..dsl.names import fold
from ..stdlib import decimals
from ..stdlib.decimals import Array

Key = str | int | float | date | None
_LENGTHS: dict[str | None, int] = {"hours": HOUR, "days": DAY, "weeks": 7 * DAY}


@frozen(eq=False, slots=False)
class Members:
    """`keys` are names, or numbers in base units, or the seconds at which periods start. They are sorted."""

    index: m.Index
    keys: Array

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def ends(self) -> Array:
        if self.index.period == "eras":
            return np.append(self.keys[1:], moments.LATEST + 1)
        return period_ends(self.index, self.keys)

    @cached_property
    def columns(self) -> tuple[list[Key], ...]:
        """Each key column, as results show it."""
        period = self.index.period
        if self.index.range:
            numbers = decimals.tidy(self.keys / float(self.index.range[0].type.unit.scale)).tolist()
            return ([int(number) if number.is_integer() else number for number in numbers],)
        if period is None:
            return (self.keys.tolist(),)
        if period == "months":
            return ([moments.show(key, "month") for key in self.keys.tolist()],)
        days = (self.keys // DAY).astype("datetime64[D]").tolist()
        if period == "eras":
            return ([None, *days[1:]],)
        return (days, (self.keys % DAY // HOUR + 1).tolist()) if period == "hours" else (days,)

    def label(self, position: int) -> str:
        """A member as messages name it. An hour is named by its end."""
        if self.index.period == "hours":
            return f"{self.columns[0][position]} {self.columns[1][position]:02}:00"
        key = self.columns[0][position]
        return "…" if key is None else str(key)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.keys.tolist())}

    @cached_property
    def _by_folded_name(self) -> dict[str, int]:
        return {fold(name): at for name, at in self._by_name.items()}

    def find(self, name: str) -> int:
        """The position of a name, whatever its case and accents, or -1."""
        at = self._by_name.get(name)
        return self._by_folded_name.get(fold(name), -1) if at is None else at

    def holding(self, instants: Array) -> Array:
        """The position of the period that holds each instant, or -1."""
        if not len(self):
            return np.full(np.shape(instants), -1)
        at = np.searchsorted(self.keys, instants, side="right") - 1
        return np.where((at >= 0) & (instants < self.ends[at]), at, -1)

    def numbered(self, numbers: Array) -> Array:
        """The position of each number, or -1."""
        if not len(self):
            return np.full(np.shape(numbers), -1)
        numbers = decimals.tidy(numbers)
        at = np.minimum(np.searchsorted(self.keys, numbers), len(self) - 1)
        return np.where(self.keys[at] == numbers, at, -1)


def period_starts(index: m.Index, instants: Array) -> Array:
    """The start of the period that holds each instant."""
    if index.period == "months":
        return _months(instants, 0)
    offset = ((index.weekday - 3) % 7) * DAY if index.weekday is not None else 0  # 1970 began on a Thursday
    return instants - (instants - offset) % _LENGTHS[index.period]


def period_ends(index: m.Index, starts: Array) -> Array:
    return _months(starts, 1) if index.period == "months" else starts + _LENGTHS[index.period]


def _months(instants: Array, later: int) -> Array:
    return (instants.astype("datetime64[s]").astype("datetime64[M]") + later).astype("datetime64[s]").astype(np.int64)


def covering(index: m.Index, base: Members) -> Members:
    """Every period that shares some time with a member of `base`."""
    step = HOUR if index.period == "hours" else DAY
    longest = int((base.ends - base.keys).max(initial=0))
    instants = base.keys[:, None] + np.arange(0, longest, step)
    return Members(index, np.unique(period_starts(index, instants[instants < base.ends[:, None]])))


def union(index: m.Index, parts: list[Members]) -> Members:
    """The members of each part in turn."""
    keys = [f"{key} ({part.index.name})" for part in parts for key in part.keys]
    return Members(index, np.array(keys, dtype=object))
