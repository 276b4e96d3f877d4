"""Values given from outside the rules: parameters, readings, and single figures."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime
from fractions import Fraction

import numpy as np

from ..dsl import model as m
from ..dsl import moments
from ..dsl.messages import Text, UsageError, error, say
from ..dsl.names import suggest
from .engine import Engine
from .members import Members
from .tables import Setting


def scalar(type: m.Type, setting: Setting) -> m.Scalar:
    """A setting as the engine holds it."""
    if setting is None or isinstance(setting, bool):
        return setting
    if isinstance(setting, date):
        return moments.to_seconds(setting)
    if isinstance(setting, str):
        return type.choices.index(setting) if type.choices else setting
    return setting * type.unit.scale


def position(members: Members, key: str) -> int:
    """The position of a member as a person writes it, or -1. An hour is its date and its end: `2027-03-01 14:00`."""
    index = members.index
    try:
        if index.range:
            return int(
                members.numbered(
                    np.asarray(float(Fraction(key[:40].replace("e", "x")) * index.range[0].type.unit.scale))
                )
            )
        if index.period is None:
            return members.find(key)
        if index.period == "hours" and key.isdecimal():  # enough if the run has only one such hour
            found = np.flatnonzero(members.keys % moments.DAY // moments.HOUR + 1 == int(key))
            return int(found[0]) if len(found) == 1 else -1
        day, _, clock = key.partition(" ")
        if (index.period == "months") != (len(day) == 7) or (index.period == "hours") != bool(clock):
            return -1
        start = moments.to_seconds(datetime.strptime((day + "-01")[:10], "%Y-%m-%d"))
        if clock:
            hour = int(clock.removesuffix(":00"))
            start += (hour - 1) * moments.HOUR
    except (ValueError, ZeroDivisionError, OverflowError):
        return -1
    at = int(members.holding(np.asarray(start))) if abs(start) <= moments.LATEST else -1
    return at if at >= 0 and (members.keys[at] == start or index.period == "eras") else -1


def locate(engine: Engine, value: m.Value, keys: Sequence[str]) -> tuple[tuple[str, int], ...]:
    """Each key goes with the first of the value's indexes that has such a member."""
    found: dict[str, int] = {}
    for key in keys:
        free = {dim: engine.members(dim) for dim in value.dims if dim not in found}
        match = next(((dim, at) for dim, members in free.items() if (at := position(members, key)) >= 0), None)
        if match is None:
            names = [name for members in free.values() if not members.index.ordered for name in members.keys[:5000]]
            message = say(
                "`{name}` goes by [{indexes}], and `{key}` is no member of those.",
                name=value.name,
                indexes=", ".join(value.dims),
                key=key,
            )
            raise UnknownKey(message, suggest(key, names))
        found[match[0]] = match[1]
    return tuple(found.items())


class UnknownKey(UsageError):
    def __init__(self, message: Text, hint: Text | None) -> None:
        super().__init__(error("unknown-member", message, hint=hint))
