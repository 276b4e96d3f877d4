"""The horizontal axis of a chart over time. Stretches for which there are no periods take no room."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...dsl import moments
from ...dsl.moments import DAY, HOUR
from ...interpreter.members import Members
from ...stdlib.decimals import Array
from .wording import month_name

_STEPS = (("h", 1), ("h", 3), ("h", 6), ("h", 12), ("D", 1), ("D", 2), ("D", 7), ("D", 14))
_STEPS += (("M", 1), ("M", 2), ("M", 3), ("M", 6), ("Y", 1), ("Y", 2), ("Y", 5), ("Y", 20), ("Y", 100), ("Y", 2000))
_SECONDS = {"h": HOUR, "D": DAY, "M": 30 * DAY, "Y": 365 * DAY}


class Timeline:
    def __init__(self, calendars: Sequence[Members]) -> None:
        starts = np.concatenate([members.keys for members in calendars])
        order = np.argsort(starts, kind="stable")
        reached = np.maximum.accumulate(np.concatenate([members.ends for members in calendars])[order])
        self._periods = starts[order]
        opens = np.append(True, self._periods[1:] > reached[:-1])
        self._starts, self._ends = self._periods[opens], reached[np.append(opens[1:], True)]
        self._before = np.append(0, np.cumsum(self._ends - self._starts))
        self._shortest = min(int((members.ends - members.keys).min()) for members in calendars)
        self.length = float(self._before[-1])
        self.broken = len(self._starts) > 1

    def place(self, instants: Array) -> Array:
        at = np.searchsorted(self._starts, instants, side="right") - 1
        return self._before[at] + np.minimum(instants, self._ends[at]) - self._starts[at]

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        if self.broken:
            instants = np.unique(self._periods // DAY * DAY)
            return self._labelled(self._apart(self._periods[np.searchsorted(self._periods, instants)], most), "D")
        first, last = int(self._starts[0]), int(self._ends[0])
        fitting = (step for step in _STEPS if _SECONDS[step[0]] * step[1] >= self._shortest * 0.9)
        unit, count = next(step for step in fitting if self.length / (_SECONDS[step[0]] * step[1]) <= most + 0.5)
        low, high = (np.datetime64(end, "s").astype(f"datetime64[{unit}]") for end in (first, last))
        marks = np.arange(low, high + 1)
        marks = marks[::count] if unit == "D" else marks[marks.astype(np.int64) % count == 0]
        instants = marks.astype("datetime64[s]").astype(np.int64)
        instants = instants[(instants >= first) & (instants < last)]
        if not instants.size or instants[0] - first > 0.75 * _SECONDS[unit] * count:
            instants = np.append(first, instants)
        return self._labelled(instants, unit)

    def _apart(self, instants: Array, most: int) -> Array:
        kept, free = [], 0.0
        for instant, place in zip(instants.tolist(), self.place(instants).tolist()):
            if place >= free:
                kept.append(instant)
                free = place + self.length / most
        return np.array(kept)

    def _labelled(self, instants: Array, unit: str) -> tuple[list[float], list[str]]:
        """The larger unit goes on a second line, wherever it changes."""
        labels, before = [], None
        for moment in map(moments.to_datetime, instants.tolist()):
            month, year = str(month_name(moment.month)), str(moment.year)
            date = f"{moment.day} {month}"
            upper, lower = {"h": (f"{moment:%H:%M}", date), "D": (date, year), "M": (month, year), "Y": (year, "")}[
                unit
            ]
            labels.append(f"{upper}\n{lower}" if lower and lower != before else upper)
            before = lower
        return self.place(instants).tolist(), labels
