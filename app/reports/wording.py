"""Figures, names and dates as a page shows them."""

from __future__ import annotations

import math
import re

from ...dsl import model as m
from ...dsl import moments
from ...dsl.messages import Text, say
from ...dsl.spoken import spoken_unit
from ...interpreter.display import number
from ...interpreter.members import Members
from ..summary import rounded

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
NOTHING = "—"


def clean(content: object) -> str:
    """With none of the characters that reorder text or that XML forbids."""
    return _CONTROL.sub("\ufffd", str(content))


def amount(value: float, unit: str = "", signed: bool = False) -> str:
    if math.isnan(value):
        return NOTHING
    sign = "−" if value < 0 else "+" if signed and value > 0 else ""
    return sign + rounded(abs(value)) + (f"\u00a0{spoken_unit(unit)}" if unit else "")


def percent(share: float, signed: bool = False) -> str:
    sign = "−" if share < 0 else "+" if signed and share > 0 else ""
    size = abs(share) * 100
    return f"{sign}{size:,.1f}\u00a0%" if size >= 0.05 or size == 0 else f"{sign}{number(size, 1)}\u00a0%"


def joined(*sentences: object) -> str:
    """A unit that ends in a point, as `B/.` does, ends a sentence as well."""
    return " ".join(re.sub(r"(?<!\.)\.\.$", ".", str(sentence)) for sentence in sentences if sentence)


def shortened(text: object, length: int) -> str:
    """The middle goes, since names in a list tend to differ at their ends."""
    text = " ".join(clean(text).split())
    return text if len(text) <= length else text[: length - 9] + "…" + text[-8:]


def label_of(thing: m.Value | m.Index | m.Chart) -> str:
    return str(thing.labels) or thing.name


def noun(index: m.Index) -> str:
    """An index's label inside a sentence. An acronym keeps its capitals."""
    label = label_of(index)
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def month_name(month: int) -> Text:
    first = say("Jan"), say("Feb"), say("Mar"), say("Apr"), say("May"), say("Jun")
    return (*first, say("Jul"), say("Aug"), say("Sep"), say("Oct"), say("Nov"), say("Dec"))[month - 1]


def day(seconds: int) -> str:
    moment = moments.to_datetime(seconds)
    return f"{moment.day}\u00a0{month_name(moment.month)}\u00a0{moment.year}"


def member(members: Members, position: int) -> str:
    return day(members.keys[position]) if members.index.period in ("days", "weeks") else members.label(position)
