"""Kernels on fleets of independent units, each either fully available or out, by outage convolution.

The grid is the greatest common step of the capacities, so nothing is rounded. `resolution` is the
finest grid allowed: a capacity that is not a multiple of it is refused.

Given fractions, results are exact while the work is small: about a dozen unlike units, or a few dozen on
a coarse grid. Beyond that the probabilities are worked out in floats, good to nine digits or more, and
converted. Which states lie below a load is decided exactly either way.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from . import decimals
from .decimals import Array, is_exact, number
from .fleets import Fleet, fleets
from .ordering import sequence
from .outage_tables import Curve, ExactTable, Table, Unit, every_outage, filled, sufficient_cut
from .rows import refuse, row_count, spread
from .signature import Kernel, Refusal, Slot


def firm_demand(
    chosen: Array, capacity: Array, outage_rate: Array, tolerance: Array, resolution: Array | None = None
) -> Array:
    """The largest flat demand that the units serve with an expected shortfall of no more than `tolerance`
    times that demand. Each unit is out, independently of the others, with probability `outage_rate`.

    Given fractions, it is exact for small fleets; large ones are worked out in floats and converted.
    """
    rows = row_count(chosen, capacity, outage_rate, tolerance, resolution)
    tolerance = spread(_checked(tolerance), rows)
    result = decimals.zeros((rows,), is_exact(capacity))
    for fleet in fleets(rows, chosen, capacity, outage_rate, resolution):
        units, tolerances = fleet.units, tolerance[fleet.rows]
        table = fleet.table(_cut(units, sum(unit.size for unit in units), tolerances))
        result[fleet.rows] = _firm_demands(fleet, units, filled(table, units).curve(), tolerances)
    return result


def firm_demand_without(
    chosen: Array, capacity: Array, outage_rate: Array, tolerance: Array, resolution: Array | None = None
) -> Array:
    """For each unit, the `firm_demand` of all the other units.

    Given fractions, it is exact for small fleets; large ones are worked out in floats and converted.
    """
    rows = row_count(chosen, capacity, outage_rate, tolerance, resolution)
    tolerance = spread(_checked(tolerance), rows)
    result = decimals.zeros((rows, chosen.shape[1]), is_exact(capacity))
    for fleet in fleets(rows, chosen, capacity, outage_rate, resolution):
        units, tolerances = fleet.units, tolerance[fleet.rows]
        sizes, kinds = [unit.size for unit in units], sorted(set(units))
        table = fleet.table(_cut(units, sum(sizes) - max(sizes, default=0), tolerances), curves=len(kinds) + 1)
        # An item that is never available is no unit, and leaving it out changes nothing.
        demands: dict[Unit | None, Array] = {
            None: _firm_demands(fleet, units, filled(table.copy(), units).curve(), tolerances)
        }
        repeats = list((Counter(units) - Counter(kinds)).elements())
        for absent, curve in _each_left_out(filled(table, repeats), kinds):
            others = units.copy()
            others.remove(absent)
            demands[absent] = _firm_demands(fleet, others, curve, tolerances)
        for item in range(chosen.shape[1]):
            result[fleet.rows, item] = demands[fleet.by_item.get(item)]
    return result


def expected_shortfall(
    chosen: Array, capacity: Array, outage_rate: Array, load: Array, resolution: Array | None = None
) -> Array:
    """The expected part of the load that the units cannot serve. Each unit is out, independently of the
    others, with probability `outage_rate`.

    Given fractions, it is exact for small fleets; large ones are worked out in floats and converted.
    """
    rows = row_count(chosen, capacity, outage_rate, load, resolution)
    result = decimals.zeros((rows,), is_exact(capacity))
    for fleet in fleets(rows, chosen, capacity, outage_rate, resolution):
        table = _whole_table(fleet)
        loads = _loads(fleet, table, spread(load, rows)[fleet.rows])
        result[fleet.rows] = fleet.from_steps(table.curve().shortfall_at(loads))
    return result


def shortfall_probability(
    chosen: Array, capacity: Array, outage_rate: Array, load: Array, resolution: Array | None = None
) -> Array:
    """The probability that the available capacity is below the load; exactly enough is no shortfall. Each
    unit is out, independently of the others, with probability `outage_rate`.

    Given fractions, it is exact for small fleets; large ones are worked out in floats and converted.
    """
    rows = row_count(chosen, capacity, outage_rate, load, resolution)
    result = decimals.zeros((rows,), is_exact(capacity))
    for fleet in fleets(rows, chosen, capacity, outage_rate, resolution):
        result[fleet.rows] = _probability_below(fleet, _state_at_or_above(fleet, spread(load, rows)[fleet.rows]))
    return result


def outage_probability(
    chosen: Array, capacity: Array, outage_rate: Array, outage: Array, resolution: Array | None = None
) -> Array:
    """The probability that at least this much capacity is out: a line of the cumulative outage table. Each
    unit is out, independently of the others, with probability `outage_rate`.

    Given fractions, it is exact for small fleets; large ones are worked out in floats and converted.
    """
    rows = row_count(chosen, capacity, outage_rate, outage, resolution)
    result = decimals.zeros((rows,), is_exact(capacity))
    for fleet in fleets(rows, chosen, capacity, outage_rate, resolution):
        out = _state_at_or_above(fleet, spread(outage, rows)[fleet.rows])
        result[fleet.rows] = _probability_below(fleet, fleet.installed - out + 1)
    return result


def expected_output(
    chosen: Array, capacity: Array, outage_rate: Array, order: Array, load: Array, resolution: Array | None = None
) -> Array:
    """The part of the load that each unit is expected to serve when units are called from the lowest
    `order` to the highest: the fall in the expected shortfall as it is added. Equal ones go in the order
    of their keys.

    Given fractions, it is exact for small fleets; large ones are worked out in floats and converted.
    """
    rows = row_count(chosen, capacity, outage_rate, order, load, resolution)
    result = decimals.zeros((rows, chosen.shape[1]), is_exact(capacity))
    places = sequence(chosen, order)
    for fleet in fleets(rows, chosen, capacity, outage_rate, resolution, places):
        count = len(fleet.by_item)
        table = fleet.table(every_outage(fleet.units), curves=count, lookups=3 * count * len(fleet.rows))
        loads = _loads(fleet, table, spread(load, rows)[fleet.rows])
        for item in spread(places, rows)[fleet.rows[0]].tolist():
            if unit := fleet.by_item.get(item):
                result[fleet.rows, item] = fleet.from_steps(_served(table.curve(), unit, loads))
                table.add(unit)
    return result


def _served(before: Curve, unit: Unit, loads: Array) -> Array:
    """While it is available, a unit takes its size off the load that the units before it face."""
    # It runs flat out at any load above all the capacity so far, and a larger load would only cost digits.
    loads = np.minimum(loads, int(before.states[-1]) + unit.size)
    relief = before.shortfall_at(loads) - before.shortfall_at(loads - unit.size)
    return relief * number(1 - Fraction(unit.rate), relief)


def _checked(tolerance: Array) -> Array:
    one = decimals.array(number(1, tolerance), tolerance)
    refuse(
        (tolerance < 0) | (decimals.compare(tolerance, one) >= 0),
        Refusal("The tolerance must be at least 0 and below 1.", argument="tolerance"),
    )
    return tolerance


def _cut(units: list[Unit], capacity: int, tolerances: Array) -> int:
    """The outages that matter at the strictest tolerance. A tolerance of zero needs no table."""
    positive = tolerances[tolerances > 0]
    return sufficient_cut(units, capacity, float(positive.min())) if len(positive) else 1


def _firm_demands(fleet: Fleet, units: list[Unit], curve: Curve, tolerances: Array) -> Array:
    distinct, where = np.unique(tolerances, return_inverse=True)
    demands = [_firm_steps(units, curve, tolerance) for tolerance in distinct.tolist()]
    return fleet.from_steps(np.array([number(Fraction(steps), curve.at_most) for steps in demands]))[where]


def _firm_steps(units: list[Unit], curve: Curve, tolerance: float | Fraction) -> float | Fraction:
    if not tolerance:
        return sum(unit.size for unit in units if not unit.rate)
    # The curve leaves zero at a slope equal to the chance that every unit is out. The answer jumps where
    # that slope passes the tolerance, so this is a decision, and the only one.
    all_out = math.prod(unit.rate for unit in units) if units else type(tolerance)(1)
    steeper = decimals.compare(np.array([all_out]), np.array([tolerance]))[0]
    if steeper >= 0:
        return 0 if steeper else min(unit.size for unit in units)
    return curve.largest_load(tolerance if is_exact(curve.at_most) else float(tolerance))


def _each_left_out(table: Table, units: list[Unit]) -> Iterator[tuple[Unit, Curve]]:
    """The curve of the table plus all the units but one, for each one. Halving takes n log n additions."""
    if len(units) == 1:
        yield units[0], table.curve()
    elif units:
        small, large = units[: len(units) // 2], units[len(units) // 2 :]
        yield from _each_left_out(filled(table.copy(), small), large)
        yield from _each_left_out(filled(table, large), small)


def _whole_table(fleet: Fleet) -> Table:
    return filled(fleet.table(every_outage(fleet.units)), fleet.units)


def _loads(fleet: Fleet, table: Table, loads: Array) -> Array:
    """Loads in steps, as the table's kind of number. One that is on the grid but for noise is put on it."""
    steps = fleet.in_steps(loads)
    if isinstance(table, ExactTable):
        return steps
    steps = steps.astype(np.float64)
    nearest = np.rint(steps)
    return np.where(np.abs(steps - nearest) <= decimals.ROUNDING_TIE * np.abs(steps), nearest, steps)


def _state_at_or_above(fleet: Fleet, values: Array) -> Array:
    steps = np.clip(fleet.in_steps(values), number(0, values), number(fleet.installed + 1, values))
    return -decimals.floor(-steps).astype(np.int64)


def _probability_below(fleet: Fleet, states: Array) -> Array:
    curve = _whole_table(fleet).curve()
    one = number(1, curve.at_most)
    return fleet.as_given(np.where(states > curve.states[-1], one, np.minimum(curve.probability_below(states), one)))


def _arguments(*own: Slot) -> tuple[Slot, ...]:
    fleet = Slot("capacity", True, unit="Q"), Slot("outage_rate", True)
    return (*fleet, *own, Slot("resolution", False, unit="Q", optional=True))


_TOLERANCE, _LOAD = Slot("tolerance", False), Slot("load", False, unit="Q")
_PROBABILITY = Slot("probability", False)

KERNELS = (
    Kernel("firm_demand", _arguments(_TOLERANCE), Slot("demand", False, unit="Q"), firm_demand),
    Kernel("firm_demand_without", _arguments(_TOLERANCE), Slot("demand", True, unit="Q"), firm_demand_without),
    Kernel("expected_shortfall", _arguments(_LOAD), Slot("shortfall", False, unit="Q"), expected_shortfall),
    Kernel("shortfall_probability", _arguments(_LOAD), _PROBABILITY, shortfall_probability),
    Kernel("outage_probability", _arguments(Slot("outage", False, unit="Q")), _PROBABILITY, outage_probability),
    Kernel(
        "expected_output",
        _arguments(Slot("order", True, "ordered"), _LOAD),
        Slot("output", True, unit="Q"),
        expected_output,
    ),
)
