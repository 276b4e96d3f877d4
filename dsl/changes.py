"""The parts that differ between two editions, whatever their layout, comments and keyword language."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import zip_longest
from typing import Literal

from attrs import evolve, frozen

from . import moments
from . import syntax as s
from .amend import subject
from .edition import Edition, Part
from .graph import reach
from .messages import Labels, Text, say
from .model import Program
from .names import clause_order
from .stack import deep_stack
from .units import WORD

Texts = tuple[Part, ...]
"""All that an edition has under one id: nothing, a part, or a part for each span between dates of effect."""


@frozen
class Change:
    id: str
    kind: Literal["formula", "wording", "examples"]
    """The gravest thing that differs. Only a change of formula can move a figure."""
    a: Texts
    b: Texts
    touches: frozenset[str]
    """The names whose meaning it changes, as `Mentions` knows them."""
    reaches: tuple[str, ...]
    """The outputs and findings that it can move."""

    @property
    def action(self) -> Literal["added", "removed", "changed"]:
        return "changed" if self.a and self.b else "added" if self.b else "removed"

    @property
    def label(self) -> Text:
        if self.action == "changed":
            changed = {"formula": say("formula changed"), "wording": say("wording only")}
            return changed.get(self.kind, say("examples only"))
        if self.kind == "formula":
            return say("added") if self.b else say("removed")
        return say("added, with no formula") if self.b else say("removed, with no formula")

    @property
    def summary(self) -> Labels:
        part = (self.b or self.a)[-1]
        return part.clause.labels if part.clause else part.declarations[0].labels

    @property
    def text_a(self) -> str:
        return _text(self.a)

    @property
    def text_b(self) -> str:
        return _text(self.b)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The pieces that differ, each beside its counterpart. Examples show only where nothing else differs."""
        sides = [list(_pieces(texts, self.kind == "examples")) for texts in (self.a, self.b)]
        days = _turning_points(self.a + self.b)
        with deep_stack():
            a, b = (
                [piece for piece in own if not piece.always_among(other, days)] for own, other in (sides, sides[::-1])
            )
        topics = sorted(dict.fromkeys(piece.topic for piece in (*b, *a)), key=bool)
        pairs = (
            _beside(old, new)
            for topic in topics
            for old, new in zip_longest(*([piece for piece in side if piece.topic == topic] for side in (a, b)))
        )
        return [pair for pair in pairs if any(pair)]


def changes(a: Program, b: Program) -> tuple[Change, ...]:
    """In the order of the clauses, and then the declarations that stand outside them."""
    old, new = texts_by_id(a.edition), texts_by_id(b.edition)
    results = list(dict.fromkeys([*b.outputs, *a.outputs, *b.findings, *a.findings]))
    found = []
    with deep_stack():
        mentions = Mentions(a.edition, b.edition)
        for id in old.keys() | new.keys():
            before, after = old.get(id, ()), new.get(id, ())
            touches = frozenset(name for node in _restated(before, after) for name in declares(node))
            if kind := "formula" if touches else _lesser_kind(before, after):
                moved = mentions.moved_by(touches)
                reaches = tuple(name for name in results if name in moved or f"output {name}" in moved)
                found.append(Change(id, kind, before, after, touches, reaches))
    return tuple(sorted(found, key=lambda each: (not (each.a or each.b)[0].clause, clause_order(each.id), each.id)))


def texts_by_id(edition: Edition) -> dict[str, Texts]:
    found: dict[str, Texts] = {}
    for part in edition.parts:
        id = part.id if part.clause else _title(part.declarations[0])
        found[id] = (*found.get(id, ()), part)
    return found


def _title(node: s.Declaration) -> str:
    """What to call a declaration that stands outside the clauses."""
    if isinstance(node, s.IndexDecl | s.UnitDecl):
        return f"{'unit' if isinstance(node, s.UnitDecl) else 'index'} {node.name.text}"
    return subject(node)


def _essence(node: s.Declaration) -> s.Declaration | None:
    """A declaration without what is there only for people to read."""
    if isinstance(node, s.Chart):
        return None
    return evolve(node, labels=Labels(), marks=()) if isinstance(node, s.Output) else evolve(node, labels=Labels())


def _restated(a: Texts, b: Texts) -> set[s.Declaration]:
    """The declarations that are not the same on both sides on every day."""
    found: set[s.Declaration] = set()
    for day in _turning_points(a + b):
        old, new = (
            Counter(_essence(node) for part in texts if _in_force(part, day) for node in part.declarations)
            for texts in (a, b)
        )
        found.update(node for node in (old - new) + (new - old) if node)
    return found


def _turning_points(texts: Texts) -> set[int]:
    return {moments.EARLIEST, *(day for part in texts for day in (part.since, part.until) if day is not None)}


def _in_force(part: Part, day: int) -> bool:
    return (part.since is None or part.since <= day) and (part.until is None or day < part.until)


def _lesser_kind(a: Texts, b: Texts) -> Literal["wording", "examples"] | None:
    def differ(view: Callable[[Part], Iterable[Hashable]]) -> bool:
        days = _turning_points(a + b)
        old, new = (
            {(day, each) for part in texts for day in days if _in_force(part, day) for each in view(part)}
            for texts in (a, b)
        )
        return old != new

    if differ(lambda part: [*part.declarations, part.clause and (part.clause.labels, _mark(part.clause))]):
        return "wording"
    return "examples" if differ(lambda part: part.clause.examples if part.clause else ()) else None


def declares(node: s.Declaration) -> tuple[str, ...]:
    """Values and indexes share one space of names. Anything else goes by its kind as well."""
    if isinstance(node, s.Table):
        return f"table {node.name.text}", f"rows {node.name.text}"
    return (node.name.text if isinstance(node, s.IndexDecl) else _title(node),)


class Mentions:
    """Which names each declaration mentions, in any of some editions, and so in any mixture of them."""

    def __init__(self, *editions: Edition) -> None:
        self._users: dict[str, set[str]] = {}
        self._uses: dict[str, set[str]] = {}
        nodes = {node: None for edition in editions for part in edition.parts for node in part.declarations}
        stated = {node.name.text for node in nodes if isinstance(node, s.Table)}
        for node in nodes:
            own = declares(node)[0]
            for name in mentioned(node):
                self._link(own, name)
            if isinstance(node, s.Input) and node.indexes:  # which may be all that says what the table's keys are
                self._uses.setdefault(f"table {node.table.text}", set()).add(own)
                for index in node.indexes:
                    self._link(f"table {node.table.text}", index.text)
            elif table := _listed_in(node):
                self._uses.setdefault(f"rows {table}", set()).add(f"table {table}")
                if table not in stated:
                    self._link(f"table {table}", own)

    def _link(self, user: str, used: str) -> None:
        self._users.setdefault(used, set()).add(user)
        self._uses.setdefault(user, set()).add(used)

    def moved_by(self, names: Iterable[str]) -> set[str]:
        """These names, and all that depend on them."""
        return reach(list(names), self._users)

    def needed_by(self, names: Iterable[str]) -> set[str]:
        """These names, and all that must be declared for them to be checked."""
        return reach(list(names), self._uses)


def _listed_in(node: s.Declaration) -> str | None:
    """The table that gives an index its members."""
    if isinstance(node, s.Calendar) and not node.covering:
        return node.source.text
    return node.table.text if isinstance(node, s.TableIndex) else None


def mentioned(node: s.Declaration) -> Iterator[str]:
    """The names that a declaration may use, as `declares` gives them."""
    name = node.name.text
    if table := _listed_in(node):
        yield f"rows {table}"
    elif isinstance(node, s.Calendar):
        yield node.source.text
    elif not isinstance(node, s.Chart | s.Settings):
        if isinstance(node, s.Input):
            yield f"table {node.table.text}"
        if isinstance(node, s.Input | s.Parameter):
            yield f"output {name}"  # which may give the unit in which it is read
        inner = list(s.walk(node))
        skipped = {id(each.label) for each in inner if isinstance(each, s.Argument)} | {id(node.name)}
        skipped |= {id(node.table), id(node.options.column)} if isinstance(node, s.Input) else set()
        own = {each.text for each in node.parameters} if isinstance(node, s.Function) else set()
        for each in inner:
            if isinstance(each, s.Call):
                skipped.add(id(each.function))
                yield f"function {each.function.text}"
            elif unit := each.unit if isinstance(each, s.Quantity) else isinstance(each, s.TypeName) and each.word:
                yield from (f"unit {word}" for word in re.findall(WORD, unit.text))
                skipped |= {id(unit)} if isinstance(each, s.Quantity) else set()
            elif isinstance(each, s.Name) and id(each) not in skipped and each.text not in own:
                yield each.text


@frozen
class _Piece:
    """A clause's summary, a statement or an example, for showing."""

    part: Part
    topic: str
    meaning: object
    text: str
    labels: Labels = Labels()

    def always_among(self, others: list[_Piece], days: set[int]) -> bool:
        """Whether the other side says the same on every day on which this is in force."""
        twins = [other.part for other in others if other.meaning == self.meaning]
        return all(any(_in_force(twin, day) for twin in twins) for day in days if _in_force(self.part, day))


def _mark(clause: s.Clause) -> str:
    return " ".join(word for word in (clause.mark, clause.applied_in and clause.applied_in.text) if word)


def _dates(part: Part) -> str:
    since, until = (day if day is None else moments.show(day) for day in (part.since, part.until))
    if since and until:
        return str(say("From {since} and before {until}:", since=since, until=until))
    return str(say("From {date}:", date=since) if since else say("Before {date}:", date=until) if until else "")


def _statement(node: s.Node) -> str:
    """As its file has it, moved to the margin."""
    first, *rest = node.span.text.splitlines()
    margin = min([node.span.column - 1, *(len(line) - len(line.lstrip()) for line in rest if line.strip())])
    lines = [first, *(line[margin:] for line in rest)]
    if isinstance(node, s.Definition) and node.exception_to:
        lines.insert(0, "exception to " + ", ".join(name.text for name in node.exception_to))
    return "\n".join(lines)


def _example(example: s.Example) -> str:
    lines = [f"  given {each.span.text}" for each in example.given]
    lines += [f"  expect {each.span.text}" for each in example.expect]
    return "\n".join([f'example "{example.title}"', *lines])


def _pieces(texts: Texts, examples: bool) -> Iterator[_Piece]:
    for part in texts:
        clause = part.clause
        dates = f"# {_dates(part)}\n" if _dates(part) else ""
        if clause and clause.labels:
            yield _Piece(part, "", clause.labels, "", clause.labels)
        if clause and clause.mark:
            yield _Piece(part, "mark", _mark(clause), f"{dates}clause {part.id}, {_mark(clause)}")
        for node in part.declarations:
            yield _Piece(part, subject(node), node, dates + _statement(node), node.labels)
        for example in clause.examples if clause and examples else ():
            yield _Piece(part, f"example {example.title}", example, dates + _example(example))


def _text(texts: Texts) -> str:
    return "\n".join(dict.fromkeys(piece.text or f"# {piece.labels}" for piece in _pieces(texts, False)))


def _beside(a: _Piece | None, b: _Piece | None) -> tuple[str, str]:
    """A label shows where it is what differs, in the reader's language if it differs in that."""
    labels = [piece.labels if piece else Labels() for piece in (a, b)]
    shown = [str(each) for each in labels]
    if shown[0] == shown[1]:
        shown = [" / ".join(filter(None, (each.es, each.en))) if labels[0] != labels[1] else "" for each in labels]

    def side(piece: _Piece | None, label: str) -> str:
        if piece is None:
            return ""
        return f"{piece.text}\n# {label}".strip() if label and (not piece.text or (a and b)) else piece.text

    return side(a, shown[0]), side(b, shown[1])
