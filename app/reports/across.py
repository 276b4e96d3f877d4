"""The horizontal axis of some lines: periods, which are drawn as steps, or numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...dsl.messages import say
from ...dsl.moments import DAY
from ...interpreter.members import Members
from ...stdlib.decimals import Array
from .canvas import Canvas, limits_of
from .timeline import Timeline
from .wording import joined

POINTS = 400
"""A longer series is drawn as the mean and the range of each stretch."""
HOURS = 14 * 24
"""More hours than this are drawn a day at a time."""
_NUMBERS, _STEPS = 2000, 100


def _numbers(x: Members | Array) -> Array:
    return np.asarray(x.columns[0] if isinstance(x, Members) else x, float)


def _is_hourly(x: Members | Array) -> bool:
    return isinstance(x, Members) and x.index.period == "hours"


def _is_daily(x: Members | Array) -> bool:
    return _is_hourly(x) and HOURS < len(x) <= 2 * POINTS * 24


def is_thinned(x: Members | Array) -> bool:
    timed = isinstance(x, Members) and x.index.period
    return len(x) > (HOURS if _is_hourly(x) else POINTS if timed else _NUMBERS)


def _stretches(x: Members | Array) -> Array:
    """The position at which each begins."""
    positions = np.arange(len(x))
    if not is_thinned(x):
        return positions
    groups = x.keys // DAY if isinstance(x, Members) and _is_daily(x) else positions * POINTS // len(x)
    return np.unique(groups, return_index=True)[1]


class Across:
    def __init__(self, xs: Sequence[Members | Array]) -> None:
        calendars = [x for x in xs if isinstance(x, Members) and x.index.period and len(x)]
        self._xs, self.timeline = xs, Timeline(calendars) if calendars else None
        self.thinned = any(map(is_thinned, xs))

    def trace(self, x: Members | Array, values: Array) -> tuple[Array, Array, Array, Array]:
        """Places, and at each the mean, the lowest and the highest."""
        firsts = _stretches(x)
        known = np.add.reduceat(np.isfinite(values).astype(int), firsts)
        mean = np.where(known, np.add.reduceat(np.nan_to_num(values), firsts) / np.maximum(known, 1), np.nan)
        figures = mean, np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        if not (self.timeline and isinstance(x, Members)):
            return _numbers(x)[firsts], *figures
        lasts = np.append(firsts[1:], len(x)) - 1
        starts = self.timeline.place(x.keys[firsts])
        ends = self.timeline.place(x.keys[lasts]) + x.ends[lasts] - x.keys[lasts]
        if is_thinned(x) and len(firsts) > _STEPS and known.all():
            return (starts + ends) / 2, *figures
        # Each step is its start, its end, and a gap unless the next one follows at once.
        gaps = np.append(x.ends[lasts[:-1]] < x.keys[firsts[1:]], False)
        kept = np.column_stack([np.ones((len(firsts), 2), bool), gaps])
        mean, low, high = (np.column_stack([each, each, each * np.nan])[kept] for each in figures)
        return np.column_stack([starts, ends, ends])[kept], mean, low, high

    def draw(self, canvas: Canvas) -> None:
        if self.timeline:
            canvas.axes.set_xticks(*self.timeline.ticks(6 if canvas.small else 12))
            canvas.axes.set_xlim(0, self.timeline.length)
            return
        numbers = np.concatenate([_numbers(x) for x in self._xs])
        limits = limits_of(numbers, zero=False)
        canvas.scale(canvas.axes.xaxis, *limits, whole=bool((numbers % 1 == 0).all()))
        canvas.axes.set_xlim(*limits)

    def note(self) -> str:
        thinning = (
            say("Lines are daily means, and the shade is each day's range.")
            if any(map(_is_daily, self._xs))
            else say("Lines are means over short stretches, and the shade is their range.")
        )
        gaps = self.timeline and self.timeline.broken and say("Periods with no data take no room on the axis.")
        return joined(self.thinned and thinning, gaps)
