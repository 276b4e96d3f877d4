"""A rule set's methodology, or the redline between two versions of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import ClassVar

from attrs import evolve, frozen

from ...dsl import model as m
from ...dsl.changes import Change, changes
from ...dsl.messages import Text, say
from ...dsl.names import clause_order
from ...dsl.stack import deep_stack
from .colophon import caveat, provenance, sources, version_labels
from .entries import anchor_of
from .methodology import Methodology, family
from .page import Grid, Heading, Page, Prose, Section, Span, Tile
from .passages import Passage, badge, compared, counterparts, title_of
from .redline import omitting


@frozen
class Contents:
    macro: ClassVar = "contents"
    chapters: Sequence[tuple[Section, Sequence[tuple[Span, str]]]]


def _clauses(sides: Sequence[Methodology], changed: Mapping[str, Change]) -> Iterator[Section]:
    """A chapter for the rule set, and one for each that it imports."""
    old, new = sides[0], sides[-1]
    families = [*new.families, *old.families]
    homes = {id: account.ruleset for side in sides for id, account in side.accounts.items()}
    ids = sorted(homes, key=lambda id: (families.index(family(id)), clause_order(id)))
    order = [file.heading.name.text for side in reversed(sides) for file in side.edition.files if file.heading]
    rulesets = sorted(set(homes.values()), key=order.index)
    for ruleset in rulesets:
        passages: list[Passage] = []
        for id in (id for id in ids if homes[id] == ruleset):
            if id not in changed:
                passages += [new.clause(part) for part in new.texts[id]]
                continue
            for before, after in counterparts(changed[id].a, changed[id].b):
                both = compared(before and old.clause(before, True), after and new.clause(after, True))
                passages.append(evolve(both, style=f"{both.style} revised", badges=(*both.badges, badge(changed[id]))))
        own = ruleset == new.edition.ruleset
        title = say("Clauses") if own else new.title(ruleset) or old.title(ruleset) or ruleset
        yield Section(f"ruleset-{ruleset}", title, passages)


def _both(old: Mapping[str, Passage], new: Mapping[str, Passage]) -> Iterator[Passage]:
    for key in {**new, **old}:
        both = compared(old.get(key), new.get(key))
        revised = any(
            entry.mark or entry != entry.without("ins") or entry != entry.without("del") for entry in both.entries
        )
        yield evolve(both, style=f"{both.style} revised") if revised else both


def _anchored(sections: Iterable[Section]) -> list[Section]:
    """A name or a clause can have several texts, and links lead to the first."""
    seen: set[str] = set()

    def once(anchor: str) -> str:
        fresh = anchor not in seen
        seen.add(anchor)
        return anchor if fresh else ""

    def block(each: object) -> object:
        if not isinstance(each, Passage):
            return each
        entries = tuple(evolve(entry, anchor=once(entry.anchor)) for entry in each.entries)
        return evolve(each, anchor=once(each.anchor), entries=entries)

    return [evolve(section, blocks=[block(each) for each in section.blocks]) for section in sections if section.blocks]


def _outline(section: Section) -> list[tuple[Span, str]]:
    """The clauses that stand under no other, or under just one if those are few."""
    clauses = {each.title: each for each in reversed(section.blocks) if isinstance(each, Passage) and each.badges}
    depths = {id: sum(id.startswith(other + ".") for other in clauses) for id in reversed(clauses)}
    deepest = 0 if list(depths.values()).count(0) > 2 else 1
    return [
        (Span(id, "whole", f"clause-{id}"), "".join(text for _, text in omitting(summary, "del") or summary))
        for id, depth in depths.items()
        if depth <= deepest and (summary := clauses[id].summary) is not None
    ]


def _changes(changed: Iterable[Change]) -> Grid:
    rows = []
    for change in changed:
        part = (change.b or change.a)[0]
        anchor = f"clause-{change.id}" if part.clause else anchor_of(part.declarations[0])
        rows.append([Span(title_of(change), "whole strong", anchor), badge(change), change.summary])
    return Grid([say("Clause"), say("Change"), say("Summary")], rows)


def changes_in_words(changed: Sequence[Change]) -> Text:
    formulas = sum(change.kind == "formula" for change in changed)
    if not changed:
        return say("The two versions say the same.")
    if len(changed) == 1:
        return say("One part differs, in a formula.") if formulas else say("One part differs, but not in a formula.")
    return say("{count} parts differ, {formulas} of them in their formulas.", count=len(changed), formulas=formulas)


def _about(sides: Sequence[Methodology]) -> Section:
    key = say(
        "A name's subscripts are its indexes: it has a figure for each of their members. Under a sum or another "
        "operator stands what it runs over. Of the cases behind a brace, the first whose condition holds is taken. "
        "Every name is a link to where it is defined."
    )
    blocks = [sources([provenance(side.edition) for side in sides])]
    read = any(value.role == "reading" for side in sides for value in side.program.values.values())
    notes = [*([Prose(caveat(), "aside")] if read else []), Heading(say("How to read the formulas")), Prose(key)]
    return Section("about", say("About this document"), [*blocks, *notes])


def _appendices(side: Methodology) -> Iterator[Section]:
    for anchor, title, grid in (
        ("parameters", say("Parameters"), side.parameters()),
        ("readings", say("Readings"), side.readings()),
        ("outputs", say("Outputs"), side.outputs()),
    ):
        yield Section(anchor, title, [grid] if grid.rows else [])


def _counts(side: Methodology) -> list[Tile]:
    roles = [value.role for value in side.program.values.values()]
    examples = sum(len(part.clause.examples) for part in side.edition.parts if part.clause)
    counts = (
        (say("Clauses"), len(side.accounts)),
        (say("Parameters"), roles.count("parameter")),
        (say("Readings"), roles.count("reading")),
        (say("Checks"), roles.count("finding")),
        (say("Outputs"), len(side.program.outputs)),
        (say("Examples"), examples),
    )
    return [Tile(label, f"{count:,}") for label, count in counts]


def doc_page(program: m.Program, other: m.Program | None) -> Page:
    with deep_stack():
        sides = [Methodology(each) for each in (program, other) if each]
        old, new = sides[0], sides[-1]
        changed = {change.id: change for change in changes(program, other)} if other else {}
        data = Section("data", say("Inputs and tables"), _both(old.tables(), new.tables()))
        general = Section("general", say("General definitions"), _both(old.general(), new.general()))
        body = _anchored(
            [*_clauses(sides, changed), data, general, *(() if other else _appendices(new)), _about(sides)]
        )
    contents = Section("contents", say("Contents"), [Contents([(section, _outline(section)) for section in body])])
    title = new.edition.labels or new.edition.ruleset
    if other is None:
        subtitle = " · ".join(str(part) for part in (new.edition.name, version_labels(new.edition)) if part)
        return Page(say("Methodology"), title, subtitle, (), _counts(new), [contents, *body], document=True)
    legend = Prose([Span(say("Deleted text"), "del"), Span(say("Inserted text"), "ins")], "note")
    listing = Section("changes", say("What changes"), [_changes(changed.values()), legend] if changed else [])
    subtitle, lead = f"{old.edition.name} → {new.edition.name}", [changes_in_words(list(changed.values()))]
    return Page(say("Redline"), title, subtitle, lead, (), [listing, contents, *body], document=True)
