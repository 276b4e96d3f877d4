"""Keeps the drafts that did something rare near the change, so that the search can go on from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from random import Random

import numpy as np

from ...dsl import model as m
from ...dsl.graph import reads
from ...stdlib.decimals import Array
from ..engine import Engine
from ..grid import Grid
from .draft import Draft

Feature = tuple[str, object]
"""A value's name, and something that it did."""

_DIFFERS = "differs"
_COUNTED = 60


def distances(programs: Sequence[m.Program], changed: set[str]) -> dict[str, int]:
    """How many formulas lie between each value and the nearest change."""
    neighbours: dict[str, set[str]] = {}
    for value in (value for program in programs for value in program.values.values()):
        for node in reads(value):
            neighbours.setdefault(value.name, set()).add(node.name)
            neighbours.setdefault(node.name, set()).add(value.name)
    found, ring, distance = {}, changed, 0
    while ring:
        found |= dict.fromkeys(ring, distance)
        ring, distance = {other for name in ring for other in neighbours.get(name, ())} - found.keys(), distance + 1
    return found


def _given(grid: Grid) -> Array:
    return grid.present().along(grid.dims)


def unequal(a: Grid, b: Grid) -> bool:
    if a.dims != b.dims or a.data.shape != b.data.shape:
        return False
    here, there = _given(a), _given(b)
    return bool(np.any(here != there) or np.any(here & (a.data != b.data)))


def _features(a: Engine, b: Engine) -> Iterator[Feature]:
    for name, value in a.program.values.items():
        if value.role not in ("computed", "finding") or not a.ready(name):
            continue
        grid = a.value(name)
        if name in b.program.values and b.ready(name) and unequal(grid, b.value(name)):
            yield name, _DIFFERS
        if value.type.kind in ("number", "boolean") and (most := float(grid.data.max(initial=0, where=_given(grid)))):
            counts = not value.type.unit.dimension and most.is_integer() and most <= _COUNTED
            yield name, most if counts else 1


class Corpus:
    def __init__(self, nearness: Mapping[str, int], random: Random) -> None:
        self.nearness, self.random = nearness, random
        self.seen: Counter[Feature] = Counter()
        self.drafts: dict[Feature, Draft] = {}

    def add(self, draft: Draft, a: Engine, b: Engine) -> None:
        for feature in _features(a, b):
            self.seen[feature] += 1
            self.drafts[feature] = draft

    def pick(self) -> Draft:
        """A pick counts as a sighting, so that what leads nowhere is given up."""

        def promise(feature: Feature) -> float:
            near = 1 if feature[1] == _DIFFERS else 0.5 ** self.nearness.get(feature[0], 9)
            return near / self.seen[feature] ** 1.5 * (8 if feature[1] == _DIFFERS else 1)

        (feature,) = self.random.choices(list(self.drafts), [promise(feature) for feature in self.drafts])
        self.seen[feature] += 1
        return self.drafts[feature]
