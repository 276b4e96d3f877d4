"""Sorts an edition's declarations by name, and resolves its units."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from attrs import evolve, frozen

from ..grammar import keywords as words
from . import syntax as s
from .edition import Edition, Part
from .messages import IstmoError, Problem, Series, error, fail, say
from .model import BOOLEAN, DATE, DATETIME, NUMBER, TEXT, Type
from .names import fold, suggest
from .units import BUILT_IN, WORD, Unit, Units, UnknownUnit
from .words import spelled, suggest_word

_PLAIN_TYPES = {
    "number": NUMBER,
    "%": NUMBER,
    "whole": Type("number", whole=True),
    "boolean": BOOLEAN,
    "listed": BOOLEAN,
    "date": DATE,
    "datetime": DATETIME,
    "text": TEXT,
}


class Broken(Exception):
    """Something that this depends on has an error, which is already reported."""


@frozen
class Entry:
    node: s.Declaration
    part: Part


def _goes_on(old: Entry, new: Entry) -> bool:
    """Whether a dated amendment of a clause leaves this line as it was, so that its value does not change then."""
    if old.part.id != new.part.id or old.part.until is None or old.part.until != new.part.since:
        return False
    lines = [node for part in (old.part, new.part) for node in part.declarations if node.name == new.node.name]
    has_dates = any(isinstance(node, s.Parameter) and node.options.since is not None for node in lines)
    return not has_dates and evolve(old.node, labels=new.node.labels) == new.node


class Symbols:
    def __init__(self, edition: Edition) -> None:
        self.problems: list[Problem] = list(edition.problems)
        self.unread = {name for file in edition.files for name in file.unread}
        self.values: dict[str, list[Entry]] = {}
        self.indexes: dict[str, Entry] = {}
        self.tables: dict[str, Entry] = {}
        self.functions: dict[str, Entry] = {}
        self.outputs: dict[str, Entry] = {}
        self.charts: dict[str, Entry] = {}
        self.settings: dict[str, Entry] = {}
        self._units: dict[str, Entry] = {}
        for part in edition.parts:
            for node in part.declarations:
                with self.reporting():
                    self._add(Entry(node, part))
        for name in self.values.keys() & self.indexes.keys():
            self.problems.append(twice(self.values[name][0].node, self.indexes[name].node))
            del self.values[name]
        self.units = self._resolve_units()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Note an error and go on, so that all of them are found in one go."""
        try:
            yield
        except IstmoError as fault:
            self.problems += fault.problems
        except Broken:
            pass

    def _add(self, entry: Entry) -> None:
        node = entry.node
        if isinstance(node, s.Input | s.Parameter | s.Reading | s.Definition | s.Finding):
            entries = self.values.setdefault(node.name.text, [])
            earlier = next((at for at, other in enumerate(entries) if _goes_on(other, entry)), None)
            if earlier is None:
                entries.append(entry)
            else:
                entries[earlier] = Entry(node, evolve(entry.part, since=entries[earlier].part.since))
            return
        kinds = {s.UnitDecl: self._units, s.Table: self.tables, s.Function: self.functions}
        kinds |= {s.Output: self.outputs, s.Chart: self.charts, s.Settings: self.settings}
        names = kinds.get(type(node), self.indexes)
        name = "" if isinstance(node, s.Settings) else node.name.text
        if name in names:
            check_restated(names[name], entry)
        names[name] = entry

    def _resolve_units(self) -> Units:
        known, waiting = dict(BUILT_IN), {}
        units = Units(known)
        for name, entry in sorted(self._units.items()):
            if name in BUILT_IN:
                self.problems.append(error("built-in", say("`{name}` is built in.", name=name), entry.node.name.span))
            elif not re.fullmatch(WORD, name):
                self.problems.append(error("unit-name", say("A unit's name is one word."), entry.node.name.span))
            else:
                waiting[name] = entry.node
        while ready := [node for node in waiting.values() if not waiting.keys() & re.findall(WORD, _made_of(node))]:
            for node in ready:
                name = waiting.pop(node.name.text).name.text
                self.unread.add(name)
                with self.reporting():
                    known[name] = self._unit(node, units)
                    self.unread.discard(name)
        for name, node in waiting.items():
            self.problems.append(
                error("unit-cycle", say("The unit `{name}` is defined by itself.", name=name), node.span)
            )
            self.unread.add(name)
        return units

    def _unit(self, node: s.UnitDecl, units: Units) -> Unit:
        name = node.name.text
        if node.equals is None:
            return Unit(name, ((name, 1),))
        other = self.unit(node.equals.unit, units) if node.equals.unit else Unit("")
        scale = other.scale * node.equals.value
        if not 1e-30 <= scale <= 1e30:
            raise fail("unit-size", say("A unit must be between 1e-30 and 1e30 of its base units."), node.equals.span)
        return Unit(name, other.dimension, scale)

    def unit(self, name: s.Name, units: Units | None = None) -> Unit:
        try:
            return parse_unit(name, units or self.units)
        except IstmoError:
            if any(word in name.text for word in self.unread):
                raise Broken from None
            raise

    def type(self, node: s.TypeName) -> Type:
        if node.word is None:
            return choice_type(node.choices)
        word = node.word.text
        if word in _PLAIN_TYPES:
            return _PLAIN_TYPES[word]
        if word in self.indexes:
            return Type("member", index=word)
        try:
            return Type("number", self.unit(node.word))
        except IstmoError:
            if not word.isidentifier():
                raise
            hint = suggest_word(node.word, words.TYPES, [*self.indexes, *self.units.known])
            message = say("`{name}` is no unit, index or type.", name=word)
            raise fail(
                "unknown-type",
                message,
                node.span,
                hint=hint or say("The types are {names}.", names=Series(spelled(words.TYPES, node.span))),
            ) from None


def parse_unit(name: s.Name, units: Units) -> Unit:
    try:
        unit = units.parse(name.text)
    except UnknownUnit as fault:
        spaces = say("To divide or subtract a value, put spaces around the sign.") if fault.word != name.text else None
        declared = Series([known for known in units.known if known not in BUILT_IN] or ["%", "h", "days"])
        listing = say("These exist: {names}. To multiply by a value, put `*` before it.", names=declared)
        hint = suggest(fault.word, units.known) or spaces or listing
        raise fail("unknown-unit", say("There is no unit `{name}`.", name=fault.word), name.span, hint=hint) from None
    if not 1e-60 <= unit.scale <= 1e60:
        raise fail("unit-size", say("A unit must be between 1e-30 and 1e30 of its base units."), name.span)
    return unit


def _made_of(node: s.UnitDecl) -> str:
    return node.equals.unit.text if node.equals and node.equals.unit else ""


def choice_type(choices: tuple[s.Name, ...]) -> Type:
    seen: dict[str, s.Name] = {}
    for choice in choices:
        if seen.setdefault(fold(choice.text), choice) is not choice:
            raise fail("repeated-choice", say("`{name}` is listed twice.", name=choice.text), choice.span)
    return Type("choice", choices=tuple(choice.text for choice in choices))


def twice(first: s.Declaration, second: s.Declaration) -> Problem:
    return error(
        "repeated-name", say("`{name}` is declared twice.", name=first.name.text), second.name.span, first.name.span
    )


def check_restated(old: Entry, new: Entry) -> None:
    """A unit, or an input that two rule sets read, can be stated again. So can what a dated amendment keeps."""
    if old.part is new.part or old.part.id != new.part.id or old.part.since == new.part.since:
        shared = isinstance(old.node, s.Input) and old.part.ruleset != new.part.ruleset
        if not (shared or isinstance(old.node, s.UnitDecl)) or evolve(old.node, labels=new.node.labels) != new.node:
            raise IstmoError(twice(old.node, new.node))
    elif old.node != new.node and not isinstance(old.node, s.Output | s.Chart):
        message = say(
            "`{name}` cannot change at a date of effect: only formulas, findings and parameters can.",
            name=old.node.name.text,
        )
        raise fail(
            "dated-declaration", message, new.node.span, hint=say("Give the new one another name, or run with --as-of.")
        )


def one_of(name: s.Name, options: dict[str, str]) -> str:
    """A word from a fixed list."""
    if name.text not in options:
        listed = Series((f"`{word}`" for word in spelled(options, name.span)), "or")
        message = say("`{word}` should be {options}.", word=name.text, options=listed)
        raise fail("unknown-word", message, name.span, hint=suggest_word(name, options))
    return name.text
