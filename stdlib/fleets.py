"""From the arguments of a reliability kernel to checked fleets, each on its own grid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from attrs import frozen

from . import decimals
from .decimals import Array, is_exact, number
from .outage_tables import ExactTable, FloatTable, Table, Unit
from .rows import alike, amounts, masked, refuse, spread
from .signature import Refusal

MOST_STATES = 20_000_000
MOST_EXACT_WORK = 150_000
_MOST_STEPS = 10**12


@frozen(eq=False)
class Fleet:
    """The units that some rows of a call have in common."""

    rows: Array
    step: Fraction
    installed: int
    """The steps of all the chosen units, with those that are never available."""
    by_item: dict[int, Unit]
    exact: bool

    @property
    def units(self) -> list[Unit]:
        return list(self.by_item.values())

    def table(self, cut: int, *, curves: int = 1, lookups: int = 0) -> Table:
        """An empty table: exact if fractions were given and the work to come is small."""
        if cut > MOST_STATES:
            raise _too_fine(int(self.rows[0]), cut)
        if self.exact and self._work(curves) + lookups <= MOST_EXACT_WORK:
            return ExactTable()
        return FloatTable(cut)

    def _work(self, curves: int) -> int:
        """Roughly how many operations on short fractions the table and its curves take."""
        work, states, reach = 0, 1, 1
        for unit, count in sorted(Counter(self.units).items()):
            if unit.rate:
                reach += unit.size * count
                states = min(states * (count + 1), reach)
            work += states * count
        return (work + 3 * states * curves) * (1 + len(self.by_item) // 50)

    def in_steps(self, values: Array) -> Array:
        return values / number(self.step, values)

    def as_given(self, values: Array) -> Array:
        """Results as the kind of number that the arguments were."""
        return decimals.exactly(values) if self.exact else values

    def from_steps(self, values: Array) -> Array:
        if is_exact(values):
            return values * self.step
        return self.as_given(values * float(self.step.numerator) / float(self.step.denominator))


def fleets(
    rows: int, chosen: Array, capacity: Array, outage_rate: Array, resolution: Array | None, order: Array | None = None
) -> Iterator[Fleet]:
    """Each distinct fleet among the rows. Rows that differ in `order` count as distinct."""
    if not rows:
        return
    capacity, rate = amounts(chosen, capacity, "capacity"), _rates(chosen, outage_rate)
    if resolution is not None:
        refuse(resolution <= 0, Refusal("The resolution must be above zero.", argument="resolution"))
    for group in alike(rows, capacity, rate, resolution, order):
        row = int(group[0])
        sizes, grain = _on_paper(spread(capacity, rows)[row])
        if resolution is not None:
            (count,), unit = _on_paper(spread(resolution, rows)[row : row + 1])
            _check_multiples(sizes, count * unit / grain, row)
        yield _fleet(group, sizes, grain, spread(rate, rows)[row])


def _rates(chosen: Array, outage_rate: Array) -> Array:
    rate = masked(chosen, outage_rate)
    one = decimals.array(number(1, rate), rate)
    against_one = decimals.compare(rate, one)
    refuse((rate < 0) | (against_one > 0), Refusal("An outage rate must be from 0 to 1.", argument="outage_rate"))
    return np.where(against_one == 0, one, rate)


def _on_paper(values: Array) -> tuple[list[int], Fraction]:
    """The short decimals that floats stand for, as whole numbers of some grain. Any other has to come as a fraction."""
    if is_exact(values):
        fractions = values.tolist()
    elif values.max(initial=0) < 1e6 and (np.rint(values * 1e6) / 1e6 == values).all():
        return np.rint(values * 1e6).astype(np.int64).tolist(), Fraction(1, 10**6)
    else:
        texts = [f"{value:.12g}" for value in values.tolist()]
        if decimals.compare(values, np.array(texts, dtype=np.float64)).any():
            raise decimals.TooClose
        fractions = [Fraction(text) for text in texts]
    denominator = math.lcm(*(each.denominator for each in fractions))
    return [each.numerator * (denominator // each.denominator) for each in fractions], Fraction(1, denominator)


def _check_multiples(sizes: list[int], resolution: Fraction, row: int) -> None:
    divisor = resolution.numerator
    for item, size in enumerate(sizes):
        if size % divisor:
            raise Refusal(
                "A capacity is not a whole multiple of the resolution. Round it, or set a finer resolution.",
                argument="resolution",
                row=row,
                item=item,
            )


def _fleet(rows: Array, sizes: list[int], grain: Fraction, rates: Array) -> Fleet:
    common = math.gcd(*sizes) or grain.denominator
    steps = [size // common for size in sizes]
    if sum(steps) > _MOST_STEPS:
        raise _too_fine(int(rows[0]), sum(steps))
    units = {
        item: Unit(size, rate) for item, (size, rate) in enumerate(zip(steps, rates.tolist())) if size and rate < 1
    }
    return Fleet(rows, common * grain, sum(steps), units, is_exact(rates))


def _too_fine(row: int, states: int) -> Refusal:
    return Refusal(
        "These capacities need an outage table of {states} states, and memory allows {most}. "
        "Round them to a coarser resolution.",
        argument="resolution",
        row=row,
        states=states,
        most=MOST_STATES,
    )
