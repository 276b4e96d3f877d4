"""Kernels on stretches of time."""

from __future__ import annotations

import numpy as np

from . import decimals
from .decimals import Array, is_exact, number
from .rows import amounts, pick, refuse, row_count, spread, whole_numbers
from .signature import Kernel, Refusal, Slot

_HOUR = 3600


def time_covered(
    chosen: Array, start: Array, end: Array, since: Array, until: Array, weight: Array | None = None
) -> Array:
    """The time between `since` and `until` that at least one interval covers; overlaps count once. With
    a `weight`, each moment counts for the sum of the weights of the intervals that cover it, at most 1.

    Without a weight no argument tells floats from fractions, so the result is in fractions.
    """
    rows = row_count(chosen, start, end, since, until, weight)
    if not rows:
        return decimals.zeros((0,), weight is None or is_exact(weight))
    refuse(chosen & (end < start), Refusal("An interval cannot end before it starts.", argument="end"))
    refuse(until < since, Refusal("The period cannot end before it starts.", argument="until"))
    # Each row often chooses a few of many intervals: bring those to the front and drop the rest.
    places = np.argsort(~chosen, axis=1, kind="stable")[:, : chosen.sum(axis=1).max()]
    rise = pick(chosen.astype(np.int64) if weight is None else amounts(chosen, weight, "weight"), places)
    edges = [spread(pick(edge, places), rows) for edge in (start, end)]
    moments = np.clip(np.concatenate(edges, axis=1), since[:, None], until[:, None])
    in_time = np.argsort(moments, axis=1, kind="stable")
    seconds = np.diff(pick(moments, in_time), axis=1)
    changes = pick(np.concatenate([rise, -rise], axis=1), in_time)[:, :-1]
    if weight is None:
        return whole_numbers((seconds * (changes.cumsum(axis=1) > 0)).sum(axis=1), exact=True) / _HOUR
    depth = np.minimum(decimals.running_total(changes), number(1, weight))
    return decimals.total(depth * whole_numbers(seconds, is_exact(weight))) / _HOUR


KERNELS = (
    Kernel(
        "time_covered",
        (
            Slot("start", True, "datetime"),
            Slot("end", True, "datetime"),
            Slot("since", False, "datetime"),
            Slot("until", False, "datetime"),
            Slot("weight", True, optional=True),
        ),
        Slot("time", False, unit="h"),
        time_covered,
    ),
)
