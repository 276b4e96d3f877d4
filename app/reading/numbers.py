"""Numbers as people write them: `1,234.56`, `1.234,56`, `$ 8.96`, `4 %`, `200 kW`."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...dsl.limits import EXPONENT
from ...dsl.messages import Text, say
from ...dsl.units import ONE, PERCENT, WORD, Unit, Units, UnknownUnit
from ...stdlib.decimals import tidy
from .cells import Ambiguous, Array, Percentage, Unreadable, shown

MARKS = {"point": ".", "comma": ","}
PLAIN = {mark: rf"-?[0-9]{{1,15}}(?:[{sign}][0-9]{{1,25}})?" for mark, sign in MARKS.items()}
"""A number with nothing but digits, a minus and one decimal mark."""
DOUBTFUL = r"-?[1-9][0-9]{0,2}[.,][0-9]{3}"
LARGEST, SMALLEST = float(f"1e{EXPONENT}"), float(f"1e-{EXPONENT}")

_LONGEST = 100
_TYPOGRAPHY = str.maketrans("−–‐‑\u00a0\u202f\u2009’", "----   '")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) *(?P<before>[^\W\d]*[$€£]|[^\W\d]+(?:/\.?)?)? *(?P<inner>[+-]?)"
    r"(?P<digits>[0-9](?:[0-9.,]|[' ](?=[0-9]))*|[.,][0-9]+)(?P<exponent>[eE][+-]?[0-9]+)? *(?P<after>[^\d.,].*)?"
)
_FORMS = {
    "point": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]*))?"),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\2[0-9]{3})*)(?:,([0-9]*))?"),
}
_NO_PROOF = re.compile(rf"-?[0-9]+|{DOUBTFUL}")
_GROUPING = str.maketrans("", "", ".,' ")


class Written(NamedTuple):
    """A number in text: what it is under each decimal mark that fits it, and the unit written beside it."""

    readings: dict[str, str]
    unit: str
    unit_first: bool

    @property
    def doubtful(self) -> bool:
        return len(set(self.readings.values())) > 1


def split(text: str) -> Written | None:
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = f"-{text[1:-1].strip()}"
    parts = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if not parts or (parts["sign"] and parts["inner"]):
        return None
    before, after, exponent = parts["before"] or "", parts["after"] or "", parts["exponent"] or ""
    if before and after and not after.startswith("/"):
        return None
    readings = {}
    for mark, form in _FORMS.items():
        digits = form.fullmatch(parts["digits"])
        if digits and not (exponent and digits[2]):
            whole = digits[1].translate(_GROUPING) or "0"
            readings[mark] = f"{parts['sign']}{parts['inner']}{whole}.{digits[3] or 0}{exponent}"
    return Written(readings, before + after, bool(before)) if readings else None


def marks_shown(values: Iterable[object]) -> Counter[str]:
    """How many of these cells can be read under only one decimal mark, for each mark."""
    numbers = (split(value) for value in values if isinstance(value, str) and not _NO_PROOF.fullmatch(value))
    return Counter(next(iter(number.readings)) for number in numbers if number and len(number.readings) == 1)


def find_unit(text: str, units: Units) -> Unit | None:
    """The unit that `text` names, allowing for spaces, and for letter case where that leaves no doubt."""

    def respell(word: re.Match[str]) -> str:
        matches = [name for name in units.known if name.casefold() == word[0].casefold()]
        return matches[0] if len(matches) == 1 else word[0]

    text = re.sub(r" ?([/\-·]) ?", r"\1", " ".join(text[: 2 * _LONGEST].split()))
    for spelling in (text, f"{text}.", re.sub(WORD, respell, text)):
        try:
            return units.parse(spelling) if text else None
        except UnknownUnit:
            continue
    return None


def bare_unit(declared: Unit) -> Unit:
    """The unit of a number that is written with none. A bare ratio is a fraction, never a percentage."""
    return ONE if declared == PERCENT else declared


def wrong_unit(written: str, declared: Unit) -> Unreadable:
    if not declared.name:
        return Unreadable("wrong-unit", say("`{unit}` is no unit for a plain number.", unit=shown(written)))
    message = say("`{unit}` is not a unit that converts to {wanted}.", unit=shown(written), wanted=declared.name)
    return Unreadable("wrong-unit", message)


def read_number(value: object, mark: str | None, bare: Unit, units: Units) -> tuple[str | float, Unit]:
    """A cell's number, as a float or as text that Python reads, and its unit, which is `bare` if it names none."""
    if isinstance(value, Percentage):
        if bare.dimension:
            raise wrong_unit("%", bare)
        return _in_range(value.ratio, value), ONE
    if isinstance(value, int | float | Decimal | Fraction) and not isinstance(value, bool):
        return _in_range(float(value) if abs(value) < 10 * LARGEST else math.inf, value), bare
    number = split(value) if isinstance(value, str) else None
    if not number:
        raise _no_number(value)
    unit = _unit_of(number, value, bare, units)
    if mark is None and number.doubtful:
        message = say("`{value}` can be read with a decimal point or with a decimal comma.", value=shown(value))
        raise Ambiguous("ambiguous-number", message, say("Say which, with --decimal point or --decimal comma."))
    if mark is not None and mark not in number.readings:
        raise _other_mark(value, mark)
    digits = number.readings[mark] if mark else next(iter(number.readings.values()))
    if _in_range(float(digits), value) == 0 and re.match(r"[^eE]*[1-9]", digits):
        raise out_of_range(value)
    return (digits if float(digits) else "0"), unit


def _unit_of(number: Written, value: object, bare: Unit, units: Units) -> Unit:
    if not number.unit:
        return bare
    unit = find_unit(number.unit, units)
    if unit is None:
        raise _no_number(value, say("`{unit}` is not a unit that these rules know.", unit=shown(number.unit)))
    if unit.dimension == bare.dimension:
        return unit
    # A price per something is often written with only its currency sign.
    is_sign = number.unit_first or not number.unit.isalnum()
    if is_sign and unit.dimension and (first := re.match(f"({WORD})/", bare.name)):
        currency = units.known.get(first[1])
        if currency and (currency.dimension, currency.scale) == (unit.dimension, unit.scale):
            return bare
    raise wrong_unit(number.unit, bare)


def _no_number(value: object, hint: Text | None = None) -> Unreadable:
    return Unreadable("not-a-number", say("`{value}` is not a number.", value=shown(value)), hint)


def _other_mark(value: object, mark: str) -> Unreadable:
    if mark == "point":
        message = say("`{value}` does not fit this column, which is read with a decimal point.", value=shown(value))
    else:
        message = say("`{value}` does not fit this column, which is read with a decimal comma.", value=shown(value))
    hint = say("Write the whole column one way. --decimal states the mark, and istmo.toml can state it for one table.")
    return Unreadable("mixed-decimal-marks", message, hint)


def _in_range(number: float, value: object) -> float:
    if number and not SMALLEST <= abs(number) <= LARGEST:
        raise out_of_range(value)
    return number


def out_of_range(value: object) -> Unreadable:
    message = say(
        "`{value}` is out of range: a number is zero, or from 1e-{limit} to 1e{limit} in size.",
        value=shown(value),
        limit=EXPONENT,
    )
    return Unreadable("number-out-of-range", message)


def convert(values: Array, unit: Unit, wanted: Unit) -> Array:
    """In the wanted unit, without the noise of float arithmetic: 100.3 kW is the float nearest to 0.1003 MW."""
    scale = unit.scale / wanted.scale
    if scale == 1:
        return values
    scaled = values * float(scale.numerator) / float(scale.denominator)
    rounded = tidy(scaled)
    return np.where(np.abs(rounded - scaled) <= 4e-16 * np.abs(scaled), rounded, scaled)
