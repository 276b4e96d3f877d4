"""Arithmetic whose decisions come out as they would on paper.

Every function takes float64 arrays, or object arrays of `Fraction`, on which it is plainly exact.
On floats, noise is kept from deciding anything in three ways:

- A sum or difference that lies within its own noise of a decimal of 12 digits becomes that decimal,
  so cancellation does not magnify noise: 1000.3 - 1000 is 0.3.
- Two numbers that agree to `TIE` of their size are equal.
- Two that agree to `DOUBT` but not to `TIE` raise `TooClose`, and the caller works that value out
  again in fractions.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from . import loops
from .loops import Array as Array
from .loops import TooClose as TooClose

ROUNDING_TIE = 2e-15
ROUNDING_DOUBT = 1e-13
_HALF = Fraction(1, 2)
_RUN = 128


def is_exact(values: Array) -> bool:
    return values.dtype == object


def number(value: Fraction | int, like: Array) -> Any:
    """A constant that can be mixed with `like`."""
    return Fraction(value) if is_exact(like) else float(value)


def zeros(shape: tuple[int, ...], exact: bool) -> Array:
    return np.full(shape, Fraction(0), dtype=object) if exact else np.zeros(shape)


def exactly(values: Array) -> Array:
    """As fractions. A float stands for the shortest decimal that gives it."""
    if is_exact(values):
        return values
    distinct, where = np.unique(values, return_inverse=True)
    fractions = np.array([Fraction(repr(value)) for value in distinct.tolist()], dtype=object)
    return fractions[where.reshape(-1)].reshape(values.shape)


def array(result: Any, like: Array) -> Array:
    """numpy hands back a bare scalar for an operation on arrays of no dimension."""
    return np.asarray(result, dtype=like.dtype)


def tidy(values: Array) -> Array:
    """As floats of 15 significant digits, for showing: 0.1 * 3 is 0.3."""
    values = np.asarray(values, dtype=np.float64)
    with np.errstate(all="ignore"):
        digits = 14 - np.floor(np.log10(np.abs(values)))
        usable = (digits >= 0) & (digits <= 22)
        scale = 10.0 ** np.where(usable, digits, 0)
        return np.where(usable, np.rint(values * scale) / scale, values) + 0.0


def settle(result: Array, size: Array, terms: int = 2) -> Array:
    """Clean a float sum whose terms' absolute values add up to `size`. `terms` counts those added one by one."""
    return loops.each("settle", result, size, max(loops.SNAP, terms * 3e-17))


def add(a: Array, b: Array, out: Array | None = None) -> Array:
    return array(a + b, a) if is_exact(a) else loops.each("add", a, b, out=out)


def subtract(a: Array, b: Array, out: Array | None = None) -> Array:
    return array(a - b, a) if is_exact(a) else loops.each("subtract", a, b, out=out)


def divide(a: Array, b: Array) -> Array:
    """Zero where `b` is zero: the caller decides whether that is an error."""
    zero = b == 0
    if not np.any(zero):
        return array(a / b, a)
    return array(np.where(zero, number(0, a), a / np.where(zero, number(1, a), b)), a)


def _sum(values: Array) -> Array:
    """Along the last axis. numpy adds in pairs, with far less noise, only where that axis is contiguous."""
    if values.shape[-1] <= _RUN or values.strides[-1] == values.itemsize:
        return values.sum(axis=-1)
    whole = values.shape[-1] // _RUN * _RUN
    runs = values[..., :whole].reshape(*values.shape[:-1], whole // _RUN, _RUN).sum(axis=-1)
    return _sum(runs) + values[..., whole:].sum(axis=-1)


def total(values: Array, axis: int = -1) -> Array:
    if is_exact(values):
        return array(values.sum(axis=axis) + Fraction(0), values)
    values = np.moveaxis(values, axis, -1)
    if values.ndim == 2 and len(values) > 1 and values.strides[0] == values.itemsize and values.shape[1] > _RUN:
        sums, sizes = loops.add_runs(values, _RUN)
        return settle(_sum(sums), _sum(sizes))
    sums = _sum(values)
    return settle(sums, sums if values.min(initial=0) >= 0 else _sum(np.abs(values)))


def totals_by(values: Array, keep: Array, groups: Array, count: int) -> Array:
    """The sum of each of `count` groups. The last axis holds the items, and one whose group is -1 is in none."""
    values, keep = np.broadcast_arrays(values, keep)
    lead, flat = values.shape[:-1], (math.prod(values.shape[:-1]), values.shape[-1])
    if is_exact(values) or not count:
        sums, (problem, item) = (
            zeros((flat[0], count), is_exact(values)),
            np.nonzero((keep & (groups >= 0)).reshape(flat)),
        )
        np.add.at(sums, (problem, groups[item]), values.reshape(flat)[problem, item])
    else:
        sums, sizes = loops.add_by(values.reshape(flat), keep.reshape(flat), groups, count)
        longest = int(np.bincount(groups + 1)[1:].max(initial=0))
        sums = loops.each("settle", sums, sizes, max(loops.SNAP, longest * 3e-17), out=sums)
    return sums.reshape(*lead, count)


def totals(values: Array, starts: Array, axis: int = -1) -> Array:
    """The sum of each run of values that begins at one of `starts`."""
    sums = np.add.reduceat(values, starts, axis=axis)
    if is_exact(values):
        return sums
    return settle(sums, np.add.reduceat(np.abs(values), starts, axis=axis))


def running_total(values: Array, axis: int = -1) -> Array:
    if is_exact(values):
        return values.cumsum(axis=axis)
    return settle(values.cumsum(axis=axis), np.abs(values).cumsum(axis=axis), values.shape[axis])


def compare(a: Array, b: Array) -> Array:
    """An array with the sign of a - b, and zero on a tie."""
    if a.dtype != np.float64:
        return np.asarray(a - b)
    return loops.each("sign", a, b)


def floor(values: Array) -> Array:
    """The whole number at or below each value."""
    if is_exact(values):
        return array(np.frompyfunc(lambda value: Fraction(math.floor(value)), 1, 1)(values), values)
    nearest = np.rint(values)
    return np.where(
        loops.ties(values - nearest, np.abs(values), ROUNDING_TIE, ROUNDING_DOUBT), nearest, np.floor(values)
    )


def round_half_away(values: Array) -> Array:
    """The nearest whole number, halves going away from zero."""
    whole = floor(array(np.abs(values) + number(_HALF, values), values))
    return array(np.where(values < 0, -whole, whole), values)


def steps(count: Array, step: Array) -> Array:
    """`count` times `step`, as the float nearest to it where the step is a cent or the like."""
    return array(count * step, count) if is_exact(count) else tidy(count * step)
