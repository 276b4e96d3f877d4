"""Figures and findings in words."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..dsl import model as m
from ..dsl import moments
from ..dsl.messages import Labels, say
from ..dsl.values import QUOTE
from ..stdlib import decimals
from .engine import Engine
from .grid import BLANK, Grid
from .selection import Selection


def number(value: float, digits: int = 12) -> str:
    """With no exponent, and thousands set apart."""
    text = np.format_float_positional(value + 0.0, precision=digits, unique=True, fractional=False, trim="-")
    whole, point, rest = text.lstrip("-").partition(".")
    return ("-" if text.startswith("-") else "") + f"{int(whole):,}" + point + rest


def figure(engine: Engine, type: m.Type, cell: Grid, digits: int = 12) -> str:
    """One cell, with its unit."""
    if cell.state is not None and cell.state:
        return str(say("no value") if cell.state == BLANK else say("not applicable"))
    value = cell.data.item()
    if type.kind == "number" and not type.unit.name and abs(value) < 10_000:  # it may be a year
        return number(float(decimals.tidy(np.asarray(value))), digits).replace(",", "")
    if type.kind == "number":
        return f"{number(float(decimals.tidy(np.asarray(value / type.unit.scale))), digits)} {type.unit.name}".strip()
    if type.kind in ("date", "datetime"):
        return moments.show(value, type.kind)
    if type.kind == "member":
        return engine.members(type.index).label(value)
    return type.choices[value] if type.choices else str(value).lower() if type.kind == "boolean" else value


def message_of(engine: Engine, finding: m.Value, cell: Mapping[str, int]) -> Labels:
    """A finding's message for one cell, in both languages, with its figures filled in."""
    selection = Selection({dim: (at, at + 1) for dim, at in cell.items()})
    origin = dict.fromkeys(cell, 0)
    shown = {
        text: figure(engine, quote.type, engine.evaluate(quote, selection).at(origin), 9)
        for text, quote in finding.quotes
    }
    labels = finding.labels or Labels(en=finding.name)
    return Labels(*(QUOTE.sub(lambda found: shown[found[1]], text) for text in (labels.es, labels.en)))
