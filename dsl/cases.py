"""Orders the formulas of one value: exceptions first, and each within its dates of effect."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from attrs import frozen

from . import model as m
from . import moments
from . import syntax as s
from .formulas import apply, logic, position
from .messages import IstmoError, Span, fail, say
from .names import suggest
from .symbols import Entry, twice


@frozen
class Draft:
    entry: Entry
    condition: m.Expr | None
    body: m.Expr
    since: int | None
    until: int | None

    @property
    def exception_to(self) -> tuple[s.Name, ...]:
        return self.entry.node.exception_to if isinstance(self.entry.node, s.Definition) else ()


def _overlap(*eras: tuple[int | None, int | None]) -> tuple[int | None, int | None] | None:
    since = max((since for since, _ in eras if since is not None), default=None)
    until = min((until for _, until in eras if until is not None), default=None)
    return None if since is not None and until is not None and since >= until else (since, until)


def dated_lines(entries: list[Entry]) -> Iterator[tuple[Entry, int | None, int | None]]:
    """Each line of a parameter, with the dates between which it holds."""

    def own_date(entry: Entry) -> int | None:
        return entry.node.options.since if isinstance(entry.node, s.Parameter) else None

    for a, b in combinations(entries, 2):
        if a.part.id != b.part.id:
            raise IstmoError(twice(a.node, b.node))
        if own_date(a) == own_date(b) and _overlap((a.part.since, a.part.until), (b.part.since, b.part.until)):
            message = say("`{name}` is given twice for one date.", name=a.node.name.text)
            raise fail("repeated-date", message, b.node.span, a.node.span)
    for entry in entries:
        since = own_date(entry)
        dates = [own_date(other) for other in entries if other.part is entry.part]
        until = min((date for date in dates if date is not None and date > (since or moments.EARLIEST)), default=None)
        if era := _overlap((since, until), (entry.part.since, entry.part.until)):
            yield entry, *era


def guard(span: Span, calendar: str, since: int | None, until: int | None) -> m.Expr | None:
    """A period follows the rules in force on its first day."""
    day = apply(span, "first_day", m.DATE, position(span, calendar))
    limits = [(">=", since), ("<", until)]
    tests = [
        apply(span, sign, m.BOOLEAN, day, m.Const(span, m.DATE, frozenset(), at))
        for sign, at in limits
        if at is not None
    ]
    return logic(span, "and", *tests) if len(tests) == 2 else tests[0] if tests else None


def ordered_cases(value: m.Value, drafts: list[Draft]) -> list[tuple[Draft, tuple[int, ...]]]:
    """The drafts with exceptions first, each with the positions of those that it yields to."""
    beaten_by: dict[int, set[int]] = {at: set() for at in range(len(drafts))}
    for at, draft in enumerate(drafts):
        if value.origin and not draft.exception_to:
            message = say("`{name}` is an input, so it comes from the data.", name=value.name)
            hint = say("To work some of it out instead, write `exception to data` on the line above.")
            raise fail("formula-for-input", message, draft.entry.node.span, value.span, hint=hint)
        for target in draft.exception_to:
            for other in [] if value.origin and target.text == "data" else _targets(value, drafts, draft, target):
                beaten_by[other].add(at)
    try:
        order = list(TopologicalSorter({at: sorted(others) for at, others in beaten_by.items()}).static_order())
    except CycleError as cycle:
        places = (drafts[at].entry.node.span for at in cycle.args[1][1:])
        raise fail("exception-cycle", say("These formulas are exceptions to one another."), *places) from None
    for at in order:
        beaten_by[at] |= {far for near in beaten_by[at] for far in beaten_by[near]}
    for a, b in combinations(order, 2):
        if a not in beaten_by[b] and _must_overlap(drafts[a], drafts[b]):
            raise overlap(value.name, drafts[b].entry.node.span, drafts[a].entry.node.span)
    return [(drafts[at], tuple(sorted(order.index(other) for other in beaten_by[at]))) for at in order]


def _targets(value: m.Value, drafts: list[Draft], draft: Draft, target: s.Name) -> list[int]:
    own = draft.entry.part.id == target.text
    found = [
        at
        for at, other in enumerate(drafts)
        if other.entry.part.id == target.text and not (own and target in other.exception_to)
    ]
    if not found:
        message = say(
            "{clause} has no formula for `{name}` to make an exception to.", clause=target.text, name=value.name
        )
        others = sorted({other.entry.part.id for other in drafts if other is not draft})
        hint = suggest(target.text, others) or (
            say("It is defined in {clauses}.", clauses=", ".join(others)) if others else None
        )
        raise fail("exception-target", message, target.span, hint=hint)
    return found


def _must_overlap(a: Draft, b: Draft) -> bool:
    """Other overlaps depend on the data, and are found when the rules run."""
    always = a.condition is None or b.condition is None or a.condition == b.condition
    return always and _overlap((a.since, a.until), (b.since, b.until)) is not None


def overlap(name: str, first: Span, second: Span) -> IstmoError:
    message = say("{a} and {b} both define `{name}` for the same cells.", a=second.clause, b=first.clause, name=name)
    hint = say(
        "Make their conditions exclusive, or write `exception to {clause}` above the one that prevails.",
        clause=second.clause,
    )
    return fail("overlap", message, first, second, hint=hint)
