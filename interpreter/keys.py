"""From the key columns of a table to the members of an index. Each distinct key is looked up once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..dsl import model as m
from ..dsl.moments import DAY, HOUR
from ..dsl.names import fold
from ..stdlib.decimals import Array
from .members import Members, period_starts
from .tables import Column

UNKNOWN, OUTSIDE, UNSTATED = -1, -2, -3
"""A row names no member; or a period that the run does not cover; or its key is blank."""


def listed(index: m.Index, columns: Sequence[Column]) -> Array:
    """The keys of the members that these columns list, in order."""
    candidates, codes = _instants(columns) if index.period else (columns[0].names, columns[0].values)
    blank = _blank(columns)
    used = np.zeros(len(candidates), dtype=bool)
    used[codes if blank is None else codes[~blank]] = True
    if not index.period:
        names = candidates if used.all() else [candidates[at] for at in np.flatnonzero(used).tolist()]
        return np.array(_one_spelling(sorted(names)), dtype=object)
    starts = np.sort(np.asarray(candidates)[used])
    starts = starts[period_starts(index, starts) == starts]
    return starts[np.diff(starts, prepend=starts[:1] - 1) > 0]


def _one_spelling(names: list[str]) -> list[str]:
    """Of sorted names that differ only in case, accents or spacing, the first."""
    bare = fold("\0".join(names)).replace("_", "").split("\0")
    if len(bare) == len(set(bare)) == len(names):
        return names
    return sorted({fold(name): name for name in reversed(names)}.values())


def positions(columns: Sequence[Column], members: Members) -> Array:
    """Each row's member, or why it has none."""
    index, column = members.index, columns[0]
    if index.period:
        starts, codes = _instants(columns)
        held = members.holding(starts)
        found = np.where(period_starts(index, starts) != starts, UNKNOWN, np.where(held < 0, OUTSIDE, held)).take(codes)
    elif index.range:
        found = members.numbered(column.values * float(index.range[0].type.unit.scale))
    else:
        same = len(column.names) == len(members) and list(column.names) == members.keys.tolist()
        known = np.arange(len(members)) if same else np.fromiter(map(members.find, column.names), np.int64)
        found = np.append(known, UNKNOWN).take(column.values)
    blank = _blank(columns)
    return found if blank is None else np.where(blank, UNSTATED, found)


def instant(columns: Sequence[Column], rows: int | slice) -> Array:
    """When the period in some rows starts. An hour takes two columns."""
    days = columns[0].values[rows]
    return days if len(columns) == 1 else days + (columns[1].values[rows] - 1) * HOUR


def _instants(columns: Sequence[Column]) -> tuple[Array, Array]:
    """Instants, and each row's position among them. A long table has far more rows than days or hours."""
    starts, step = instant(columns, slice(None)), DAY if len(columns) == 1 else HOUR
    first, last = (int(starts.min()), int(starts.max())) if len(starts) else (0, 0)
    if (last - first) // step >= len(starts):
        return starts, np.arange(len(starts))
    codes = starts - first
    codes //= step
    return np.arange(first, last + 1, step), codes


def _blank(columns: Sequence[Column]) -> Array | None:
    blanks = [column.blank for column in columns if column.blank is not None]
    return np.logical_or.reduce(blanks) if blanks else None
