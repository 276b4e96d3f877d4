"""Figures and findings in words."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..dsl import model as m
from ..dsl import moments
from ..dsl.messages import Labels, say, speaking
from ..dsl.spoken import spoken_unit
from ..dsl.values import QUOTE
from ..stdlib import decimals
from .engine import Engine
from .grid import BLANK, Grid
from .selection import Selection


def number(value: float, digits: int | None = 12) -> str:
    """With no exponent, and thousands set apart. With no `digits`: three decimals, and at least four digits."""
    digits = digits or len(f"{abs(value):.0f}") + 3
    text = np.format_float_positional(value + 0.0, precision=digits, unique=True, fractional=False, trim="-")
    whole, point, rest = text.lstrip("-").partition(".")
    return ("-" if text.startswith("-") else "") + f"{int(whole):,}" + point + rest


def figure(engine: Engine, type: m.Type, cell: Grid, digits: int | None = 12) -> str:
    """One cell, with its unit."""
    if cell.state is not None and cell.state:
        return str(say("no value") if cell.state == BLANK else say("not applicable"))
    value = cell.data.item()
    if type.kind == "number" and not type.unit.name and abs(value) < 10_000:  # it may be a year
        return number(float(decimals.tidy(np.asarray(value))), digits).replace(",", "")
    if type.kind == "number":
        amount = number(float(decimals.tidy(np.asarray(value / type.unit.scale))), digits)
        return f"{amount} {spoken_unit(type.unit.name)}".strip()
    if type.kind in ("date", "datetime"):
        return moments.show(value, type.kind)
    if type.kind == "member":
        return engine.members(type.index).label(value)
    if type.kind == "boolean":
        return str(say("true") if value else say("false"))
    return type.choices[value] if type.choices else value


def message_of(engine: Engine, finding: m.Value, cell: Mapping[str, int]) -> Labels:
    """A finding's message for one cell, in both languages, with its figures filled in."""
    selection = Selection({dim: (at, at + 1) for dim, at in cell.items()})
    origin = dict.fromkeys(cell, 0)
    quoted = {text: (quote.type, engine.evaluate(quote, selection).at(origin)) for text, quote in finding.quotes}

    def filled(text: str, code: str) -> str:
        with speaking(code):
            return QUOTE.sub(lambda found: figure(engine, *quoted[found[1]], None), text)

    labels = finding.labels or Labels(en=finding.name)
    return Labels(filled(labels.es, "es"), filled(labels.en, "en"))
