"""Draws members and figures at random.

Each data set has a character of its own, and so has each of its columns. Independent draws would all look alike, and
would hardly ever give one member the same trouble five weeks running.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np
from attrs import frozen

from ...dsl import model as m
from ...dsl import moments
from ...dsl.moments import DAY, HOUR
from ...dsl.units import Dimension
from ..examples import DEFAULT_DAY
from ..members import period_ends, period_starts
from .hints import Hints

Limits = Sequence[tuple[str, Any]]
"""Each bound's operator and its figure."""

_STEPS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 10, 12, 15)
_RATIOS = tuple(Fraction(each, 100) for each in (0, 1, 2, 4, 5, 10, 20, 25, 50, 75, 80, 90, 100))
_TESTS = {">=": lambda a, b: a >= b, ">": lambda a, b: a > b, "<=": lambda a, b: a <= b, "<": lambda a, b: a < b}


def within(figure: Any, limits: Limits) -> bool:
    return all(_TESTS[operator](figure, limit) for operator, limit in limits)


def continued(index: m.Index, starts: Sequence[int], count: int) -> list[int]:
    """These periods, and that many more."""
    starts = list(starts)
    for _ in range(count):
        starts.append(int(period_ends(index, np.array(starts[-1:]))[0]))
    return starts


@frozen
class Style:
    pool: tuple[Any, ...]
    opening: tuple[Any, ...]
    """The first rows have these, so that there is a member of every kind."""
    blanks: float
    steady: bool
    """A member has the same figure in every period."""
    lasting: bool
    """A date that must follow another follows it by a long time."""


class Dealer:
    def __init__(self, programs: Sequence[m.Program], hints: Hints, random: Random, plain: bool = False) -> None:
        """`plain` data leaves every default as it is."""
        self.hints, self.random = hints, random
        self.crowd = random.choice((2, 3, 4, 4, 5, 5, 6))
        self.follows_examples = random.choice((0.1, 0.1, 0.8))
        self.blanks = 1 if plain else random.choice((0.3, 0.6, 0.8, 0.9))
        self.lawful = plain or random.random() < 0.6
        """It avoids the plainest violations, which tend to shut a member out of all the rules that follow."""
        self.thresholds = list(hints.dates)
        self._sizes: dict[Dimension, Fraction] = {}
        start = random.choice(hints.periods) if hints.periods and random.random() < 0.3 else DEFAULT_DAY
        if hints.dates and random.random() < 0.7:
            start = random.choice(hints.dates) - random.choice((0, 0, 1, 7)) * DAY
        elif random.random() < 0.3:
            start += random.choice((21, 28, 56, 350, 357)) * DAY
        self.start = min(max(start // DAY * DAY, moments.EARLIEST + 4000 * DAY), moments.LATEST - 4000 * DAY)
        weeks = [index for program in programs for index in program.indexes.values() if index.period == "weeks"]
        if weeks:  # so that calendars of days and of hours begin with the first week
            self.start = int(period_starts(weeks[0], np.asarray(self.start + 6 * DAY * (not hints.dates))))

    def _count(self, usual: Sequence[int]) -> int:
        if self.hints.changed_counts and self.random.random() < 0.5:
            return self.random.choice(self.hints.changed_counts) + self.random.choice((0, 1, 1, 2))
        if self.hints.counts and self.random.random() < 0.25:
            counts = self.hints.counts
            return self.random.choices(counts, [1 / count**2 for count in counts])[0] + self.random.choice((0, 1, 2))
        return self.random.choice(usual)

    def names(self, index: m.Index) -> list[str]:
        count = self._count([1]) if self.random.random() < 0.15 else self.crowd + self.random.choice((-1, 0, 0, 1))
        digits = len(str(count))
        return sorted([*self.hints.members[index.name], *(f"{index.name}_{n + 1:0{digits}}" for n in range(count))])

    def periods(self, index: m.Index) -> list[int]:
        first = self.start
        if index.period == "hours":
            count = self.random.choice((1, 2, 2, 3, 3, 4, 6, 24, 27))
            first += self.random.choice((0, 0, 4, 11, 16, 22)) * HOUR * (count < 24)
        else:
            count = self._count((1, 2, 3, 7, 8) if index.period == "days" else (1, 1, 2, 2, 3, 4, 6))
        return continued(index, [int(period_starts(index, np.asarray(first)))], count - 1)

    def filling(self, table: m.Table) -> float:
        """The share of its keys that have a row."""
        if table.rows == "complete":
            return 1
        return self.random.choice((0, 0, 0.3, 1, 1, 1) if table.rows == "optional" else (0.5, 1, 1))

    def style(self, value: m.Value, members: int) -> Style:
        """`members` is the size of the index that the value refers to, if it does."""
        random, blanks = self.random, 0.0
        if value.optional or (value.origin and value.origin.default):
            blanks = 1 if random.random() < self.blanks else random.choice((0, 0, 0.5))
            blanks = random.choice((0, 0.3, 0.7, 1)) if value.type.kind == "member" else blanks
        choices = range(len(value.type.choices) if random.random() < 0.85 else 0)
        opening = tuple(random.sample(choices, len(choices)))
        return Style(tuple(self._pool(value, members)), opening, blanks, random.random() < 0.6, random.random() < 0.7)

    def _pool(self, value: m.Value, members: int) -> Sequence[Any]:
        type, given, random = value.type, self.hints.given[value.name], self.random
        if type.kind == "number":
            return self._numbers(value, [each for each in given if isinstance(each, Fraction)])
        if type.kind in ("date", "datetime"):
            return self._moments(value, [each for each in given if isinstance(each, int)])
        if type.kind == "boolean":
            return random.choice(([True], [True, False], [True, False], [False]))
        if type.kind == "text":
            return given if given and random.random() < 0.7 else [*self.hints.texts, "a", "b"]
        options = range(len(type.choices) or members)
        return [*options, *random.choices(options, k=random.choice((0, 1, 3)))] if options else [None]

    def _size(self, type: m.Type) -> Fraction:
        """One for each kind of unit, so that figures that meet in a formula are of a size."""
        if type.unit.dimension not in self._sizes:
            sizes = self.hints.sizes[type.unit.dimension]
            typical = self.random.choice(sizes) if sizes else self.random.choice((10, 10, 100, 1000)) * type.unit.scale
            power = math.log10(typical / type.unit.scale) - self.random.uniform(0.2, 1.2)
            self._sizes[type.unit.dimension] = Fraction(10) ** round(power) * type.unit.scale
        return self._sizes[type.unit.dimension]

    def _numbers(self, value: m.Value, given: list[Fraction]) -> list[Fraction]:
        type, random = value.type, self.random
        limits = [bound.limit.value for bound in value.bounds if isinstance(bound.limit, m.Const)]
        known = [each for each in (*given, *limits) if isinstance(each, Fraction)]
        if not type.unit.dimension and known and all(1900 <= each <= 2200 for each in known):
            return [Fraction(moments.to_datetime(self.start + 6 * DAY).year)]
        if given and random.random() < (self.follows_examples if value.origin else 0.7):
            return random.choices(given, k=5)
        if not type.unit.dimension and not type.whole and (type.unit.scale < 1 or 0 < max(known, default=0) <= 1):
            pool = random.choices(_RATIOS, k=4)
        else:
            size = Fraction(1) if type.whole and not known and random.random() < 0.5 else self._size(type)
            size *= random.choice((Fraction(1, 10), Fraction(1, 2), 1, 1, 1, 1, 2, 5))
            pool = [step * size for step in random.choices(_STEPS, k=random.choice((2, 5, 5)))]
            pool += [-pool[0]] if not value.bounds and random.random() < 0.15 else []
        if (constants := self.hints.constants[type.unit.dimension]) and random.random() < 0.3:
            near = random.choice(constants)
            pool += [near, near, near + random.choice((-1, 1)) * type.unit.scale]
        return [Fraction(round(each)) for each in pool] if type.whole else pool

    def _moments(self, value: m.Value, given: list[int]) -> list[int]:
        random, kind = self.random, self.random.random()
        if given and kind < 0.2:
            return random.choices(given, k=3)
        grain = DAY if value.type.kind == "date" else HOUR
        if self.thresholds and kind < 0.35:
            near = random.choice(self.thresholds) // grain * grain
            return [near - grain, near, near + grain]
        if kind < 0.75:
            late = not value.bounds and random.random() < 0.3
            return [self.start + (400 if late else -random.choice((366, 366, 120))) * DAY]
        return [self.start + random.randint(-3, 30) * grain for _ in range(4)]

    def figure(self, type: m.Type, style: Style, limits: Limits) -> Any:
        """One from the style's pool, or else one near a limit. None if there is no room between the limits."""
        random = self.random
        lowest = max((limit for operator, limit in limits if operator[0] == ">"), default=None)
        highest = min((limit for operator, limit in limits if operator[0] == "<"), default=None)
        if type.kind != "number" and lowest is not None:
            grain = DAY if type.kind == "date" else HOUR
            later = 730 * DAY if style.lasting and type.kind == "date" else random.choice((0, 1, 2, 7, 30, 400)) * grain
            if within(lowest + later, limits) and random.random() < 0.9:
                return lowest + later
        for figure in random.choices(style.pool, k=6):
            if figure is None or within(figure, limits):
                return figure
        step = type.unit.scale if type.kind == "number" else DAY
        nearby = [edge + count * step for edge in (lowest, highest) if edge is not None for count in range(-3, 4)]
        if lowest is not None and highest is not None and type.kind == "number" and not type.whole:
            nearby += [lowest + (highest - lowest) * share for share in _RATIOS]
        return random.choice([figure for figure in nearby if within(figure, limits)] or [None])
