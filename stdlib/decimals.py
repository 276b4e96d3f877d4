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
from numpy.typing import NDArray

Array = NDArray[Any]

SNAP = 4e-15
TIE = 5e-14
DOUBT = 1e-10
WIDEST_TIE = 1e-5
"""However large two numbers are, a gap wider than this is never dismissed as noise."""
ROUNDING_TIE = 2e-15
ROUNDING_DOUBT = 1e-13
_HALF = Fraction(1, 2)

# For each binary exponent, the power of ten that leaves 12 digits before the point.
_SCALES = 10.0 ** np.clip(11 - np.floor((np.arange(2048) - 1023) * math.log10(2)), 0, 22)


class TooClose(ArithmeticError):
    """Floats cannot tell which way a decision goes."""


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


def _ties(difference: Array, size: Array, tie: float = TIE, doubt: float = DOUBT) -> Array:
    """Where a difference between numbers of this size is only noise."""
    gap = np.abs(difference)
    tied = gap <= np.minimum(tie * size, WIDEST_TIE)
    if np.count_nonzero(gap <= doubt * size) != np.count_nonzero(tied):
        raise TooClose
    return tied & (size < np.inf)


def settle(result: Array, size: Array, terms: int = 2) -> Array:
    """Clean a float sum whose terms' absolute values add up to `size`. `terms` counts those added one by one."""
    size = np.asarray(size, dtype=np.float64)
    scale = _SCALES[(size.view(np.int64) >> 52) & 2047]
    nearest = np.rint(result * scale) / scale
    noise = np.minimum(max(SNAP, terms * 3e-17) * size, WIDEST_TIE)
    cleaned = np.where(np.abs(nearest - result) <= noise, nearest, result)
    return np.where(_ties(cleaned, size), 0.0, cleaned)


def add(a: Array, b: Array) -> Array:
    return array(a + b, a) if is_exact(a) else settle(a + b, np.abs(a) + np.abs(b))


def subtract(a: Array, b: Array) -> Array:
    return array(a - b, a) if is_exact(a) else settle(a - b, np.abs(a) + np.abs(b))


def divide(a: Array, b: Array) -> Array:
    """Zero where `b` is zero: the caller decides whether that is an error."""
    zero = b == 0
    if not np.any(zero):
        return array(a / b, a)
    return array(np.where(zero, number(0, a), a / np.where(zero, number(1, a), b)), a)


def total(values: Array, axis: int = -1) -> Array:
    if is_exact(values):
        return array(values.sum(axis=axis) + Fraction(0), values)
    if values.shape[axis] > 128:  # numpy adds in pairs, with far less noise, only along a contiguous axis
        values, axis = np.ascontiguousarray(np.moveaxis(values, axis, -1)), -1
    return settle(values.sum(axis=axis), np.abs(values).sum(axis=axis))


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
    difference = np.asarray(a - b)
    if a.dtype != np.float64 or (b.size == 1 and not b.any()):
        return difference
    return np.where(_ties(difference, np.abs(a) + np.abs(b)), 0.0, difference)


def floor(values: Array) -> Array:
    """The whole number at or below each value."""
    if is_exact(values):
        return array(np.frompyfunc(lambda value: Fraction(math.floor(value)), 1, 1)(values), values)
    nearest = np.rint(values)
    return np.where(_ties(values - nearest, np.abs(values), ROUNDING_TIE, ROUNDING_DOUBT), nearest, np.floor(values))


def round_half_away(values: Array) -> Array:
    """The nearest whole number, halves going away from zero."""
    whole = floor(array(np.abs(values) + number(_HALF, values), values))
    return array(np.where(values < 0, -whole, whole), values)


def steps(count: Array, step: Array) -> Array:
    """`count` times `step`, as the float nearest to it where the step is a cent or the like."""
    return array(count * step, count) if is_exact(count) else tidy(count * step)
