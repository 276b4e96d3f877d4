"""The values that a setting is swept over: a list, a range, or all of its choices."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from fractions import Fraction

from ...dsl.messages import Text, UsageError, error, say
from ...dsl.schema import ColumnSpec
from ...interpreter.tables import Setting

MOST_RUNS = 1_000_000
Reader = Callable[[object], Setting]
"""Reads one value as `--set` does."""

_NUMBER = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)")


def values_of(spec: ColumnSpec, given: str | Iterable[object] | None, read: Reader) -> list[Setting]:
    """Text is `A,B,C`, in which an item can be `FROM..TO` or `FROM..TO:STEP`. None stands for every choice."""
    if given is None:
        return _choices(spec)
    if isinstance(given, str):
        found = [value for item in _items(spec, given) for value in _expanded(spec, item, read)]
    else:
        found = list(map(read, given if isinstance(given, Iterable) else [given]))
    if not found:
        raise _refusal(spec, say("It is given no values."))
    if len(set(found)) < len(found):
        raise _refusal(spec, say("One of its values is given twice."))
    return found


def _refusal(spec: ColumnSpec, cause: Text, hint: Text | None = None) -> UsageError:
    message = say("`{name}` cannot be varied: {cause}", name=spec.name, cause=cause)
    return UsageError(error("bad-grid", message, hint=hint))


def _choices(spec: ColumnSpec) -> list[Setting]:
    if spec.kind not in ("choice", "boolean"):
        hint = say("Write a list, as in `{name}=1,2,5`, or a range, as in `{name}=1..9:2`.", name=spec.name)
        raise _refusal(spec, say("It is given no values."), hint)
    return list(spec.choices) or [False, True]


def _items(spec: ColumnSpec, text: str) -> list[str]:
    items = [item.strip() for item in text.removesuffix(";").split(";" if ";" in text else ",")]
    if not all(items):
        raise _refusal(spec, say("`{text}` has an empty item.", text=text), say("For no value, write `none`."))
    if spec.kind != "number":
        return items
    if ";" not in text and any(re.match(r"0\d", item) for item in items):
        hint = say("Commas set the values apart. If a value holds one, set them apart with `;`.")
        raise _refusal(spec, say("`{text}` can be read in two ways.", text=text), hint)
    pieces = [piece for item in items for piece in re.split(r"\.\.|:", item)]
    units = [found[2] for piece in pieces if (found := _NUMBER.fullmatch(piece.strip()))]
    if all(units) or not any(units):
        return items
    if any(units[:-1]):
        raise _refusal(spec, say("In `{text}`, write a unit after every number, or after the last alone.", text=text))
    return [_in_unit(item, units[-1]) for item in items]


def _in_unit(item: str, unit: str) -> str:
    pieces = ((piece, _NUMBER.fullmatch(piece.strip())) for piece in re.split(r"(\.\.|:)", item))
    return "".join(f"{found[1]} {unit}" if found and piece != ".." else piece for piece, found in pieces)


def _expanded(spec: ColumnSpec, item: str, read: Reader) -> list[Setting]:
    if ".." not in item or spec.kind == "text":
        return [read(item)]
    found = re.fullmatch(r"([^:]*[^:.])\.\.([^:.][^:]*)(?::([^:]+))?", item)
    if not found or spec.kind not in ("number", "date") or ".." in found[1] + found[2]:
        raise _refusal(spec, say("`{text}` is not a range of numbers or dates, FROM..TO or FROM..TO:STEP.", text=item))
    first, last, step = read(found[1]), read(found[2]), found[3]
    if isinstance(first, date) and isinstance(last, date):
        days = Fraction(step) if step and re.fullmatch(r"\s*[0-9]{1,6}\s*", step) else None if step else Fraction(1)
        length = Fraction(last.toordinal() - first.toordinal())
        return [first + timedelta(int(day)) for day in _steps(spec, item, length, days)]
    if not isinstance(first, Fraction) or not isinstance(last, Fraction):
        raise _refusal(spec, say("`{text}` is not a range of numbers or dates, FROM..TO or FROM..TO:STEP.", text=item))
    written = _NUMBER.fullmatch(found[2].strip())
    size = read(step or f"1 {written[2] if written else ''}")
    return [first + distance for distance in _steps(spec, item, last - first, size)]


def _steps(spec: ColumnSpec, item: str, length: Fraction, step: Setting) -> list[Fraction]:
    """In fractions, so that 0.1..0.3:0.1 ends at 0.3."""
    if not isinstance(step, Fraction) or step <= 0:
        raise _refusal(spec, say("In `{text}`, the step must be a number above zero, in days for dates.", text=item))
    if length < 0:
        raise _refusal(spec, say("`{text}` ends before it starts.", text=item))
    if 0 < length < step:
        raise _refusal(spec, say("`{text}` is shorter than one step.", text=item), say("Add a step: FROM..TO:STEP."))
    if length / step >= MOST_RUNS:
        raise _refusal(spec, say("`{text}` has more than {limit} values.", text=item, limit=f"{MOST_RUNS:,}"))
    return [step * count for count in range(length // step + 1)]
