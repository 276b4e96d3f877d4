"""A clause as a document shows it, and the same clause in two versions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar, TypeVar

from attrs import evolve, field, frozen

from ...dsl import moments
from ...dsl.changes import Change
from ...dsl.edition import Part
from ...dsl.messages import Text, say
from . import redline
from .entries import Entries, Entry, Example, example, plain
from .page import Span
from .redline import Words
from .wording import day

_Item = TypeVar("_Item", Entry, Example)


@frozen
class Passage:
    macro: ClassVar = "passage"
    title: str
    summary: Words = ()
    standing: Words = ()
    """When it is in force, and the mark that it has in place of formulas."""
    entries: tuple[Entry, ...] = ()
    examples: tuple[Example, ...] = ()
    anchor: str = field(default="", eq=False)
    style: str = field(default="", eq=False)
    badges: tuple[Span, ...] = field(default=(), eq=False)
    links: tuple[tuple[Text, Sequence[Span]], ...] = field(default=(), eq=False)


Pair = tuple[Passage | None, Passage | None]


@frozen
class Beside:
    """A changed clause: each piece that differs, before and after."""

    macro: ClassVar = "beside"
    title: str
    anchor: str
    badge: Span
    context: object
    pairs: Sequence[Pair]


def dates(part: Part) -> Text | str:
    if part.since is not None and part.until is not None:
        return say("In force from {first} to {last}.", first=day(part.since), last=day(part.until - moments.DAY))
    if part.until is not None:
        return say("In force until {date}.", date=day(part.until - moments.DAY))
    return say("In force from {date}.", date=day(part.since)) if part.since is not None else ""


def _mark(part: Part) -> Text | str:
    if part.clause and part.clause.applied_in:
        return say("Its formula is in {clause}.", clause=part.clause.applied_in.text)
    marks = {"procedure": say("A procedure, with nothing to compute."), "definition": say("A definition.")}
    return marks.get(part.clause.mark or "", "") if part.clause else ""


def passage(part: Part, entries: Entries, marks: bool) -> Passage:
    """A document has a badge and a link for a clause's mark. `marks` spells it out, for it to be compared."""
    return Passage(
        part.id,
        plain(part.clause and part.clause.labels),
        plain(" ".join(str(each) for each in (dates(part), marks and _mark(part)) if each)),
        tuple(entries.entry(node, part) for node in part.declarations),
        tuple(map(example, part.clause.examples if part.clause else ())),
    )


def counterparts(old: Sequence[Part], new: Sequence[Part]) -> Iterator[tuple[Part | None, Part | None]]:
    """Each new text of a clause, with the old one that was in force on its first day."""

    def holds(part: Part, day: int) -> bool:
        return (part.since is None or part.since <= day) and (part.until is None or day < part.until)

    pairs = []
    for part in new:
        first = moments.EARLIEST if part.since is None else part.since
        pairs.append((next((each for each in old if holds(each, first)), old[0] if old else None), part))
    yield from ((part, None) for part in old if not any(part is before for before, _ in pairs))
    yield from pairs


def _lined_up(old: Sequence[_Item], new: Sequence[_Item], both: Callable[[_Item, _Item], _Item]) -> tuple[_Item, ...]:
    """In the new order, which means nothing in a rule file. What is gone comes first."""
    left, changed = list(old), []
    for at, item in enumerate(new):
        if item in left:
            left.remove(item)
        else:
            changed.append(at)
    found = list(new)
    for at in changed:
        before = next((item for item in left if item.key == new[at].key), None)
        found[at] = both(before, new[at]) if before else evolve(new[at], mark="ins")
        left = [item for item in left if item is not before]
    return (*(evolve(item, mark="del") for item in left), *found)


def _entry(old: Entry, new: Entry) -> Entry:
    description, facts = redline.between(old.description, new.description), redline.between(old.facts, new.facts)
    return evolve(new, row=redline.merged(old.row, new.row), description=description, facts=facts)


def _example(old: Example, new: Example) -> Example:
    return evolve(new, given=redline.between(old.given, new.given), expect=redline.between(old.expect, new.expect))


def compared(old: Passage | None, new: Passage | None) -> Passage:
    """The redline of a passage that either version may lack."""
    base = new or old
    assert base
    old, new = old or Passage(""), new or Passage("")
    return evolve(
        base,
        summary=redline.between(old.summary, new.summary),
        standing=redline.between(old.standing, new.standing),
        entries=_lined_up(old.entries, new.entries, _entry),
        examples=_lined_up(old.examples, new.examples, _example),
    )


def _pieces(both: Passage, examples: bool) -> Iterator[Pair]:
    sides = ("ins", "del")  # what each side leaves out
    if any(mark for mark, _ in both.summary + both.standing):
        texts = [
            Passage("", redline.omitting(both.summary, out), redline.omitting(both.standing, out)) for out in sides
        ]
        yield texts[0] if texts[0] != Passage("") else None, texts[1] if texts[1] != Passage("") else None
    for item in (*both.entries, *(both.examples if examples else ())):
        if item.mark or item.without("ins") != item or item.without("del") != item:
            shown = [None if item.mark == out else item.without(out) for out in sides]
            old, new = (
                each and (Passage("", entries=(each,)) if isinstance(each, Entry) else Passage("", examples=(each,)))
                for each in shown
            )
            yield old, new


def _closed_up(pairs: list[Pair]) -> Iterator[Pair]:
    """What was removed stands beside what was added."""
    removed = [old for old, new in pairs if old and not new and not old.summary]
    for old, new in pairs:
        if new and not old and removed and not new.summary:
            yield removed.pop(0), new
        elif new or (old and old.summary):
            yield old, new
    yield from ((old, None) for old in removed)


def beside(change: Change, before: Entries, after: Entries) -> Beside:
    pairs, reworded = [], False
    for old, new in counterparts(change.a, change.b):
        both = compared(old and passage(old, before, True), new and passage(new, after, True))
        pairs += _closed_up(list(_pieces(both, change.kind == "examples")))
        reworded |= any(mark for mark, _ in both.summary)
    if not pairs:  # it differs only in the other language, or in something that mathematics does not show
        for texts in change.pairs:
            runs = redline.words(*texts)
            pairs.append((Passage("", redline.omitting(runs, "ins")), Passage("", redline.omitting(runs, "del"))))
    context = "" if reworded or not (change.a or change.b)[0].clause else change.summary
    return Beside(title_of(change), anchor_of_change(change), badge(change), context, pairs)


def anchor_of_change(change: Change) -> str:
    return f"clause-{change.id.replace(' ', '-')}"


def title_of(change: Change) -> str:
    part = (change.b or change.a)[0]
    return change.id if part.clause else part.declarations[0].name.text


def badge(change: Change) -> Span:
    return Span(change.label, "badge " + (change.action if change.kind == "formula" else ""))
