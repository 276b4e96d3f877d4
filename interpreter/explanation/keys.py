"""From keys as people give them to one cell of a value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date, datetime

import numpy as np

from ...dsl import model as m
from ...dsl import moments
from ...dsl.messages import Series, Text, UsageError, error, say
from ...dsl.names import fold, suggest
from ..engine import Engine
from ..members import Members
from ..results import key_names
from ..settings import position

_NAMED = 8


def _text(key: object) -> str:
    if isinstance(key, datetime):
        return key.isoformat(" ", "minutes").removesuffix(" 00:00")
    return "" if key is None else str(key).strip()


def _choices(members: Members) -> Text:
    name, count = members.index.name, len(members)
    if not count:
        return say("`{index}` has no members in this data.", index=name)
    if members.index.ordered and count > 1:
        first, last = members.label(0), members.label(count - 1)
        return say("`{index}` runs from {first} to {last}.", index=name, first=first, last=last)
    names = [members.label(at) for at in range(min(count, _NAMED))]
    if count > _NAMED:
        return say("`{index}` has {names} and {count} more.", index=name, names=", ".join(names), count=count - _NAMED)
    return say("`{index}` has {names}.", index=name, names=Series(names))


def _hint(members: Members, key: str) -> Text:
    if not members.index.ordered:
        return suggest(key, members.keys[:5000]) or _choices(members)
    if members.index.period in ("weeks", "months"):
        try:
            at = int(members.holding(np.asarray(moments.to_seconds(date.fromisoformat(key)))))
        except ValueError:
            at = -1
        if at >= 0:
            return say("That day lies in `{column}={key}`.", column=members.index.columns[0], key=members.label(at))
    return _choices(members)


def _position(members: Members, keys: list[str]) -> int:
    key = " ".join(keys)
    if members.index.period == "eras" and key in ("", "…"):
        return 0
    hour = keys[-1].removesuffix(":00")
    on_the_clock = len(keys) == 1 or (hour.isdecimal() and len(hour) < 3 and 1 <= int(hour) <= 24)
    if on_the_clock and (at := position(members, key)) >= 0:
        return at
    hint = _hint(members, key) if on_the_clock else say("An hour is named by its end, from 1 to 24.")
    message = say("There is no `{index}` called `{name}`.", index=members.index.name, name=key)
    raise UsageError(error("unknown-member", message, hint=hint))


def _sample(members: list[Members], columns: Sequence[str]) -> Text | None:
    if not all(members):
        return _choices(next(each for each in members if not len(each)))
    pairs = [f"{name}={_text(keys[-1])}" for name, keys in zip(columns, (c for each in members for c in each.columns))]
    keys = " ".join(f'"{pair}"' if " " in pair else pair for pair in pairs)
    return say("For example: {keys}", keys=keys) if pairs else None


def cell_of(engine: Engine, value: m.Value, in_order: Sequence[object], named: Mapping[str, object]) -> dict[str, int]:
    """Keys go by the key columns of the value's table. An index with a single member needs none."""
    members = [engine.members(dim) for dim in value.dims]
    columns = key_names(members)

    def refuse(code: str, message: Text, hint: Text | None = None) -> UsageError:
        return UsageError(error(code, message, hint=hint or _sample(members, columns)))

    if not columns and (in_order or named):
        raise refuse("unknown-key", say("`{name}` is a single figure, and takes no keys.", name=value.name))
    known = {fold(column): column for column in columns}
    given: dict[str, str] = {}
    for name, key in named.items():
        if fold(name) not in known:
            message = say(
                "`{name}` has no key `{key}`. It goes by {keys}.", name=value.name, key=name, keys=Series(columns)
            )
            raise refuse("unknown-key", message, suggest(name, columns))
        if given.setdefault(known[fold(name)], _text(key)) != _text(key):
            raise refuse("bad-option", say("`{name}` is given twice.", name=name))
    free = [column for column in columns if column not in given]
    if len(in_order) > len(free):
        raise refuse(
            "unknown-key",
            say("There are too many keys: `{name}` goes by {keys}.", name=value.name, keys=Series(columns)),
        )
    given |= zip(free, map(_text, in_order))
    cell, missing, rest = {}, [], iter(columns)
    for each in members:
        own = [next(rest) for _ in each.index.columns]
        keys = [given[column] for column in own if column in given]
        if len(keys) == 1 and len(own) == 2 and " " in keys[0]:  # an hour as explanations name it
            keys = keys[0].split(" ", 1)
        if len(keys) == len(own):
            cell[each.index.name] = _position(each, keys)
        elif len(each) == 1 and not keys:
            cell[each.index.name] = 0
        else:
            missing += [column for column in own if column not in given]
    if missing:
        raise refuse(
            "missing-key", say("Say which figure of `{name}`: give {keys}.", name=value.name, keys=Series(missing))
        )
    return cell
