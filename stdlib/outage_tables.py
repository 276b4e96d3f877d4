"""The distribution of the capacity that a fleet of independent two-state units has available.

Everything here is counted in whole steps of the fleet's grid.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from attrs import frozen

from . import loops
from .decimals import Array, is_exact

_CACHE_BLOCK = 16_384
_SUM_BLOCK = 1024
_COUNTING = np.arange(float(_CACHE_BLOCK))


class Unit(NamedTuple):
    """A unit that is sometimes available: its size is above zero and its outage rate below one."""

    size: int
    rate: float | Fraction


@frozen(eq=False)
class Curve:
    """The expected shortfall against the load, which is a straight line from each state to the next."""

    states: Array
    """Available capacities, ascending. The first stands for itself and all below it."""
    at_most: Array
    """The probability that no more than each state is available, which is the slope after it."""
    shortfall: Array
    """The expected shortfall of a load equal to each state."""

    @classmethod
    def of(cls, states: Array, probabilities: Array, first_shortfall: float | Fraction) -> Curve:
        at_most = _accumulate(probabilities)
        rises = np.empty_like(at_most)
        rises[0] = first_shortfall
        np.multiply(at_most[:-1], np.diff(states), out=rises[1:])
        return cls(states, at_most, _accumulate(rises))

    def probability_below(self, states: Array) -> Array:
        return self.at_most[np.searchsorted(self.states, np.maximum(states, 0)) - 1]

    def shortfall_at(self, loads: Array) -> Array:
        loads = np.maximum(loads, 0)
        whole = (np.minimum(loads, int(self.states[-1])) // 1).astype(np.int64)
        last = np.searchsorted(self.states, whole, side="right") - 1
        return self.shortfall[last] + (loads - self.states[last]) * self.at_most[last]

    def largest_load(self, tolerance: float | Fraction) -> float | Fraction:
        """Where the curve rises through the line tolerance × load."""
        last = int(np.flatnonzero(self.shortfall <= tolerance * self.states)[-1])
        state = int(self.states[last])
        return state + (tolerance * state - self.shortfall[last]) / (self.at_most[last] - tolerance)


def _accumulate(values: Array) -> Array:
    """A running sum, in place. Floats go block by block, so that rounding does not pile up over millions."""
    if is_exact(values) or len(values) <= _SUM_BLOCK:
        return np.cumsum(values, out=values)
    end = len(values) - len(values) % _SUM_BLOCK
    blocks = values[:end].reshape(-1, _SUM_BLOCK)
    np.cumsum(blocks, axis=1, out=blocks)
    blocks[1:] += blocks[:-1, -1].cumsum()[:, None]
    values[end:] = values[end:].cumsum() + values[end - 1]
    return values


class ExactTable:
    """The probability of each available capacity that can occur, in fractions."""

    def __init__(self) -> None:
        self._chances = {0: Fraction(1)}

    def copy(self) -> Self:
        return copy.copy(self)

    def add(self, unit: Unit) -> None:
        rate = Fraction(unit.rate)
        available = 1 - rate
        chances = {state + unit.size: chance * available for state, chance in self._chances.items()}
        if rate:
            for state, chance in self._chances.items():
                chances[state] = chances.get(state, 0) + chance * rate
        self._chances = chances

    def curve(self) -> Curve:
        states = [-1, *sorted(self._chances)]
        chances = np.array([self._chances.get(state, Fraction(0)) for state in states], dtype=object)
        return Curve.of(np.array(states), chances, Fraction(0))


class FloatTable:
    """The probability of each outage below `cut`, in floats.

    Of the larger outages it keeps only their probability and their expected excess over the cut, which is
    all that the curve needs for loads within `cut` of the whole capacity. Nothing is ever subtracted,
    so the smallest tail is as precise as the rest.
    """

    def __init__(self, cut: int) -> None:
        self._cut = cut
        self._capacity = 0
        self._reach = 1
        # The probabilities are `_weights[:_reach] * _scale`, which saves a pass over them for each unit.
        self._weights = np.zeros(cut)
        self._weights[0] = self._scale = 1.0
        self._beyond = self._excess = 0.0

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._weights = np.zeros(self._cut)
        twin._weights[: self._reach] = self._weights[: self._reach]
        return twin

    def add(self, unit: Unit) -> None:
        self._capacity += unit.size
        if unit.rate:
            self._spill(unit.size, float(unit.rate))
            self._shift(unit.size, float(unit.rate / (1 - unit.rate)))
            self._scale *= float(1 - unit.rate)
        if self._scale < 1e-100:
            self._weights[: self._reach] *= self._scale
            self._scale = 1.0

    def _spill(self, size: int, rate: float) -> None:
        """Account for the outages that the loss of this unit takes to the cut or further beyond it."""
        self._excess += rate * size * self._beyond
        for start in range(max(self._cut - size, 0), self._reach, _CACHE_BLOCK):
            spilt = self._weights[start : min(start + _CACHE_BLOCK, self._reach)]
            chance = float(np.add.reduce(spilt))
            excess = float(np.add.reduce(spilt * _COUNTING[: len(spilt)])) + chance * (start + size - self._cut)
            self._excess += rate * self._scale * excess
            self._beyond += rate * self._scale * chance

    def _shift(self, size: int, odds: float) -> None:
        loops.echo(self._weights[: min(self._reach + size, self._cut)], size, odds)
        self._reach = min(self._reach + size, self._cut)

    def curve(self) -> Curve:
        outages = np.flatnonzero(self._weights[: self._reach] > 0)[::-1]
        chances = np.concatenate([[self._beyond], self._weights[outages] * self._scale])
        # With nothing beyond the cut, the curve is known all the way down.
        floor = self._capacity - self._cut if self._beyond else -1
        return Curve.of(np.concatenate([[floor], self._capacity - outages]), chances, self._excess)


Table = ExactTable | FloatTable


def filled(table: Table, units: Sequence[Unit]) -> Table:
    """Add the units, smallest first, which keeps the table short for as long as can be."""
    for unit in sorted(units):
        table.add(unit)
    return table


def every_outage(units: Sequence[Unit]) -> int:
    """The cut that leaves nothing out."""
    return sum(unit.size for unit in units if unit.rate) + 1


def sufficient_cut(units: Sequence[Unit], capacity: int, tolerance: float) -> int:
    """A reserve margin at which `capacity`, less that margin, is sure to be served within the tolerance.

    For an outage X and any t > 0, E[max(X - m, 0)] <= E[exp(t X)] exp(-t m - 1) / t (Chernoff's bound).
    """
    whole = every_outage(units)
    risky = np.array([[unit.size for unit in units], [unit.rate for unit in units]], dtype=np.float64).T
    risky = risky[(risky[:, 1] > 0) & (risky[:, 1] < 1)]
    if len(risky) != sum(1 for unit in units if unit.rate) or not len(risky) or capacity < 2 or tolerance <= 0:
        return whole
    sizes, rates = risky.T
    slopes = np.geomspace(0.1 / whole, 50 / sizes.max(), 48)[:, None]
    moments = np.log1p(rates * np.expm1(slopes * sizes)).sum(axis=1, keepdims=True)
    margins = np.ceil(np.linspace(1, min(whole, capacity - 1), 512))
    bounds = (moments - slopes * margins - 1 - np.log(slopes)).min(axis=0)
    safe = margins[bounds < np.log(tolerance) + np.log(capacity - margins) - 1e-6]
    return int(safe[0]) if len(safe) else whole
