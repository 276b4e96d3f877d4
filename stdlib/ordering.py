"""Kernels that put items in order."""

from __future__ import annotations

import numpy as np

from . import decimals, loops
from .decimals import Array
from .rows import masked, pick, whole_numbers
from .signature import Kernel, Slot


def sort(chosen: Array, key: Array) -> tuple[Array, Array]:
    """The items' places from the lowest key to the highest, and which of those begin a run of equal keys.

    A key of one row is sorted once, whichever items each row chooses.
    """
    key = masked(np.atleast_2d(chosen.any(axis=0)) if len(key) == 1 else chosen, key)
    places = np.argsort(key, axis=1, kind="stable")
    ascending = pick(key, places)
    begins = np.ones(key.shape, dtype=bool)
    begins[:, 1:] = decimals.compare(ascending[:, 1:], ascending[:, :-1]) != 0
    return places, begins


def unsort(values: Array, places: Array) -> Array:
    """Undo `pick(values, places)`."""
    inverse = np.empty_like(places)
    np.put_along_axis(inverse, places, np.arange(places.shape[1])[None, :], axis=1)
    return pick(values, inverse)


def levels(places: Array, begins: Array) -> Array:
    """For each item of a `sort`, how many distinct keys are lower than its own."""
    return unsort(begins.cumsum(axis=1) - 1, places)


def shared_levels(key: Array) -> tuple[Array, int] | None:
    """For each cell, how many distinct keys are lower in any row; and how many there are.

    None if they are many more than a row's items, or if two are close enough for noise to matter.
    """
    varying = np.flatnonzero((key != key[0]).any(axis=0))
    others = key.take(varying, axis=1)
    distinct = np.sort(np.append(key[0], others))
    distinct = distinct[np.append(True, distinct[1:] > distinct[:-1])]
    if len(distinct) > 2 * key.shape[1] or (np.diff(distinct) <= 4 * loops.DOUBT * np.abs(distinct[1:])).any():
        return None
    level = np.empty(key.shape, dtype=np.intp)
    level[:] = np.searchsorted(distinct, key[0])
    level[:, varying] = np.searchsorted(distinct, others)
    return level, len(distinct)


def sequence(chosen: Array, *keys: Array | None) -> Array:
    """The items' places in order of the first key, then of the next, then of position."""
    items = chosen.shape[1]
    combined = np.zeros((1, items), dtype=np.int64)
    for key in keys:
        if key is not None:
            combined = combined * items + levels(*sort(chosen, key))
    return np.argsort(combined, axis=1, kind="stable")


def running_sum(chosen: Array, value: Array, order: Array | None = None, then_by: Array | None = None) -> Array:
    """The sum of each item's value and the values of all the items before it. Items go from the lowest
    `order` to the highest; equal ones go by `then_by`, and then in the order of their keys.
    """
    places = sequence(chosen, order, then_by)
    return unsort(decimals.running_total(pick(masked(chosen, value), places)), places)


def rank(chosen: Array, order: Array, then_by: Array | None = None) -> Array:
    """Each item's place in line, 1 for the lowest `order`. Equal ones go by `then_by`, and then in the
    order of their keys, so no two items share a place.

    The places are fractions if a key is, and otherwise floats, which hold them exactly.
    """
    places = sequence(chosen, order, then_by)
    exact = any(key is not None and decimals.is_exact(key) for key in (order, then_by))
    return whole_numbers(unsort(pick(chosen, places).cumsum(axis=1), places), exact)


_THEN_BY = Slot("then_by", True, "ordered", optional=True)

KERNELS = (
    Kernel(
        "running_sum",
        (Slot("value", True, unit="Q"), Slot("order", True, "ordered", optional=True), _THEN_BY),
        Slot("sum", True, unit="Q"),
        running_sum,
    ),
    Kernel("rank", (Slot("order", True, "ordered"), _THEN_BY), Slot("rank", True), rank),
)
