"""What all kernels do with their arguments: mask them, check them and group the rows that are alike."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from . import loops
from .decimals import Array, is_exact, number
from .signature import Refusal


def row_count(*arguments: Array | None) -> int:
    return np.broadcast_shapes(*((len(values),) for values in arguments if values is not None))[0]


def spread(values: Array, rows: int) -> Array:
    """A view with all its rows, of an argument that may have only one."""
    return np.broadcast_to(values, (rows, *values.shape[1:]))


def masked(chosen: Array, values: Array) -> Array:
    """The values, with zero for the items that take no part."""
    if len(chosen) == 1 and chosen.all():
        return values
    if values.dtype == np.float64:
        return loops.each("pick", chosen, values, 0.0)
    return np.where(chosen, values, number(0, values) if is_exact(values) else 0)


def pick(values: Array, places: Array) -> Array:
    """From each row of `values`, the items at that row's `places`. Either may have one row for all."""
    if len(places) == 1:
        return np.take(values, places[0], axis=1)
    if len(values) == 1:
        return values[0].take(places)
    return values.take(places + np.arange(len(values))[:, None] * values.shape[1])


def whole_numbers(counts: Array, exact: bool) -> Array:
    """Integers as the numbers that rules work with."""
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(counts.astype(object)) if exact else counts.astype(np.float64))


def refuse(bad: Array, refusal: Refusal) -> None:
    """Raise the refusal at the first bad place, if there is one."""
    if bad.any():
        row, *item = np.argwhere(bad)[0].tolist()
        refusal.row, refusal.item = row, item[0] if item else None
        raise refusal


def amounts(chosen: Array, values: Array, argument: str) -> Array:
    """The masked values of an argument that cannot be negative."""
    values = masked(chosen, values)
    refuse(
        values < number(0, values), Refusal("The value of {name} cannot be negative.", argument=argument, name=argument)
    )
    return values


def alike(rows: int, *arguments: Array | None) -> Iterator[Array]:
    """The numbers of the rows, in groups within which every one of these arguments is the same."""
    varying = [values.reshape(rows, -1) for values in arguments if values is not None and rows > 1 and len(values) > 1]
    if not varying:
        if rows:
            yield np.arange(rows)
        return
    groups: dict[tuple[object, ...], list[int]] = {}
    for row in range(rows):
        key = tuple(tuple(values[row]) if is_exact(values) else values[row].tobytes() for values in varying)
        groups.setdefault(key, []).append(row)
    yield from map(np.array, groups.values())
