"""Units of measure. Values are held in base units, and converted when they are read and shown."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from attrs import field, frozen

Dimension = tuple[tuple[str, int], ...]

# A currency sign such as `B/.` is one word, although it holds a stroke.
WORD = r"(?:[^\W\d]\w*(?:/\.)?|[$€£%])"
_PART = re.compile(rf"([/\-·]?)({WORD})(?:\^(\d))?")


@frozen
class Unit:
    """`scale` base units of `dimension`, written as `name`."""

    name: str
    dimension: Dimension = ()
    scale: Fraction = Fraction(1)


ONE = Unit("")
PERCENT = Unit("%", (), Fraction(1, 100))
HOUR = Unit("h", (("h", 1),))
DAY = Unit("days", HOUR.dimension, Fraction(24))

_TIME = {
    Fraction(1, 60): ("min",),
    Fraction(24): ("day", "days", "día", "días", "dia", "dias"),
    Fraction(168): ("week", "weeks", "semanas"),
}
BUILT_IN: dict[str, Unit] = {
    "%": PERCENT,
    "h": HOUR,
    **{name: Unit(name, HOUR.dimension, scale) for scale, names in _TIME.items() for name in names},
}


def combine(left: Dimension, right: Dimension, power: int = 1) -> Dimension:
    """The dimension of `left` times `right` to a power."""
    powers = dict(left)
    for base, exponent in right:
        powers[base] = powers.get(base, 0) + exponent * power
    return tuple(sorted((base, exponent) for base, exponent in powers.items() if exponent))


class UnknownUnit(Exception):
    def __init__(self, word: str) -> None:
        super().__init__(word)
        self.word = word


@frozen
class Units:
    """The units that a rule set knows."""

    known: Mapping[str, Unit] = field(factory=lambda: dict(BUILT_IN))

    def parse(self, text: str) -> Unit:
        """Read `MW`, `MW-h` or `USD/kW-month`: a hyphen multiplies, and all that follows a stroke divides."""
        dimension: Dimension = ()
        scale, sign, at = Fraction(1), 1, 0
        while at < len(text):
            part = _PART.match(text, at)
            if not part or bool(part[1]) != bool(at) or len(text) > 100:
                raise UnknownUnit(text)
            if part[2] not in self.known:
                raise UnknownUnit(part[2])
            sign = -1 if part[1] == "/" else sign
            unit, power = self.known[part[2]], sign * int(part[3] or 1)
            dimension, scale, at = combine(dimension, unit.dimension, power), scale * unit.scale**power, part.end()
        return Unit(text, dimension, scale)

    def is_rate(self, unit: Unit) -> bool:
        """A rate, such as MW, adds up across members but not over time. Its product with hours has a unit."""
        over_time = combine(unit.dimension, HOUR.dimension)
        return bool(unit.dimension) and any(other.dimension == over_time for other in self.known.values())

    def natural(self, dimension: Dimension) -> Unit:
        """The unit in which to show a value that was given none."""
        if not dimension:
            return ONE
        for _, unit in sorted(self.known.items()):
            if unit.dimension == dimension and unit.scale == 1:
                return unit

        def side(sign: int) -> str:
            powers = [(base, power * sign) for base, power in dimension if power * sign > 0]
            return "-".join(base if power == 1 else f"{base}^{power}" for base, power in powers)

        return Unit((side(1) or "1") + (f"/{side(-1)}" if side(-1) else ""), dimension)
