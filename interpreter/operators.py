"""Operators and built-in functions, cell by cell, on arrays that broadcast together."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from ..dsl import limits, moments
from ..dsl import model as m
from ..dsl.messages import Text, say
from ..dsl.moments import DAY, HOUR
from ..stdlib import decimals, loops
from ..stdlib.decimals import Array
from .members import Members

Complain = Callable[[Array, str, Text], None]
"""Called with the cells in which an operation makes no sense, a code and the cause."""

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "is": operator.eq}
_PLAIN: dict[str, Callable[..., Array]] = {
    "negate": np.negative,
    "abs": np.abs,
    "not": np.logical_not,
    "either": lambda *tests: reduce(np.logical_or, tests),
    "date_of": lambda moment: moment - moment % DAY,
}
_IN_PLACE: dict[str, Callable[..., Array]] = {
    "+": decimals.add,
    "-": decimals.subtract,
    "excess": partial(loops.each, "excess"),
    "max": np.maximum,
    "min": np.minimum,
}
_ROUNDINGS: dict[str, Callable[[Array], Array]] = {
    "round": decimals.round_half_away,
    "round_down": decimals.floor,
    "round_up": lambda x: decimals.array(-decimals.floor(decimals.array(-x, x)), x),
}


def numbers(whole: Array, exact: bool, divisor: int = 1) -> Array:
    """Whole numbers, divided, in the evaluator's own kind of number."""
    if not exact:
        return np.asarray(whole / divisor)
    fractions = [Fraction(value, divisor) for value in np.ravel(whole).tolist()]
    return np.array(fractions, dtype=object).reshape(np.shape(whole))


def fused(node: m.Apply) -> m.Apply:
    """An optimisation for floats: `max(a - b, 0)` is so common that it has a loop of its own."""
    if node.operator == "max" and len(node.operands) == 2:
        difference, floor = node.operands
        if (
            isinstance(difference, m.Apply)
            and difference.operator == "-"
            and isinstance(floor, m.Const)
            and floor.value == 0
        ):
            return m.Apply(node.span, node.type, node.dims, "excess", difference.operands)
    return node


class Operation:
    def __init__(
        self, node: m.Apply, exact: bool, members: Callable[[str], Members], complain: Complain, out: Array | None
    ) -> None:
        """`out` is one of the first two operands, if the result may be written over it."""
        self.out = out
        self.node, self.exact, self.members, self.complain = node, exact, members, complain

    def __call__(self, *operands: Array) -> Array:
        name = self.node.operator
        if name in _PLAIN:
            return _PLAIN[name](*operands)
        if name in _IN_PLACE:
            return reduce(_IN_PLACE[name], operands[2:], _IN_PLACE[name](*operands[:2], out=self.out))
        if name in _COMPARISONS:
            against_zero = any(operand.size == 1 and not operand.any() for operand in operands)
            if self.node.operands[0].type.kind != "number" or self.exact or against_zero:
                return _COMPARISONS[name](*operands)
            return _COMPARISONS[name](decimals.compare(*operands), 0)
        if name in _ROUNDINGS:
            value, step = operands
            self.complain(step <= 0, "rounding-step", say("The step of a rounding must be above zero."))
            return decimals.steps(_ROUNDINGS[name](decimals.divide(value, step)), step)
        if name == "*":
            return self._bounded(np.multiply(*operands, out=self.out))
        if name == "/":
            dividend, divisor = operands
            if np.any(zero := divisor == 0):
                self.complain(zero, "division-by-zero", say("This divides by zero."))
                divisor = decimals.array(divisor + zero, divisor)
            return self._bounded(np.divide(dividend, divisor, out=self.out))
        return getattr(self, name)(*operands)

    def _bounded(self, result: Array) -> Array:
        """Fractions that are multiplied again and again would otherwise grow without end."""
        if self.exact:
            sizes = (x.numerator.bit_length() + x.denominator.bit_length() for x in np.ravel(result).tolist())
            if max(sizes, default=0) > limits.FRACTION_BITS:
                raise OverflowError
        return result

    def _whole(self, values: Array, message: Text) -> Array:
        values = decimals.array(np.clip(values, -(10**13), 10**13), values)
        floats = values.astype(np.float64)
        nearest = np.rint(floats)
        self.complain(np.abs(floats - nearest) > 1e-9 + 1e-14 * np.abs(floats), "not-whole", message)
        return nearest.astype(np.int64)

    def _dated(self, seconds: Array) -> Array:
        outside = (seconds < moments.EARLIEST) | (seconds > moments.LATEST)
        self.complain(outside, "bad-date", say("This date falls outside the years 1 to 9999."))
        return np.where(outside, 0, seconds)

    def key(self, member: Array) -> Array:
        keys = self._table(0, lambda members: members.keys, member)
        return decimals.exactly(keys) if self.exact else keys

    def later(self, moment: Array, time: Array) -> Array:
        seconds = self._whole(decimals.array(time * HOUR, time), say("A time is counted in whole seconds."))
        if self.node.type.kind == "date":
            self.complain(seconds % DAY != 0, "not-whole", say("A date moves by whole days."))
        return self._dated(moment + seconds)

    def earlier(self, moment: Array, time: Array) -> Array:
        return self.later(moment, decimals.array(-time, time))

    def between(self, later: Array, earlier: Array) -> Array:
        return numbers(later - earlier, self.exact, HOUR)

    def date(self, *parts: Array) -> Array:
        year, month, day = (self._whole(part, say("A year, a month and a day are whole numbers.")) for part in parts)
        first = np.asarray((np.clip(year, 1, 9999) - 1970) * 12 + np.clip(month, 1, 12) - 1).astype("datetime64[M]")
        result = first.astype("datetime64[D]") + (np.clip(day, 0, 32) - 1)
        wrong = (year < 1) | (year > 9999) | (month < 1) | (month > 12) | (result.astype("datetime64[M]") != first)
        self.complain(wrong, "bad-date", say("There is no such date."))
        return result.astype(np.int64) * DAY

    @staticmethod
    def _count(moment: Array, unit: str) -> Array:
        return moment.astype("datetime64[s]").astype(f"datetime64[{unit}]")

    def year(self, moment: Array) -> Array:
        return numbers(self._count(moment, "Y").astype(np.int64) + 1970, self.exact)

    def month(self, moment: Array) -> Array:
        return numbers(self._count(moment, "M").astype(np.int64) % 12 + 1, self.exact)

    def day(self, moment: Array) -> Array:
        return numbers((self._count(moment, "D") - self._count(moment, "M")).astype(np.int64) + 1, self.exact)

    def weekday(self, moment: Array) -> Array:
        return numbers((moment // DAY + 3) % 7 + 1, self.exact)

    def time_of_day(self, moment: Array) -> Array:
        return numbers(moment % DAY, self.exact, HOUR)

    def _table(self, operand: int, column: Callable[[Members], Array], member: Array) -> Array:
        values = column(self.members(self.node.operands[operand].type.index))
        return np.asarray(values[member]) if len(values) else np.zeros(member.shape, values.dtype)

    def start(self, period: Array, operand: int = 0) -> Array:
        is_date = self.node.operands[operand].type.kind == "date"
        return period if is_date else self._table(operand, lambda members: members.keys, period)

    def end(self, period: Array, operand: int = 0) -> Array:
        is_date = self.node.operands[operand].type.kind == "date"
        return period + DAY if is_date else self._table(operand, lambda members: members.ends, period)

    def first_day(self, period: Array) -> Array:
        return self.start(period) // DAY * DAY

    def last_day(self, period: Array) -> Array:
        return (self.end(period) - 1) // DAY * DAY

    def length(self, period: Array) -> Array:
        return self.between(self.end(period), self.start(period))

    def overlap(self, a: Array, b: Array) -> Array:
        start = np.maximum(self.start(a), self.start(b, 1))
        return self.between(np.maximum(np.minimum(self.end(a), self.end(b, 1)), start), start)
