"""Applies amendments to the parts of a rule set."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter

from attrs import evolve

from . import syntax as s
from .edition import Part
from .library import name_of, target_of
from .messages import IstmoError, Problem, Series, Span, fail, say
from .names import suggest
from .words import keyword

_VALUES = (s.Input, s.Parameter, s.Reading, s.Definition, s.Finding)


def subject(node: s.Declaration) -> str:
    """Two declarations with one subject speak of the same thing."""
    return node.name.text if isinstance(node, _VALUES) else f"{type(node).__name__.lower()} {node.name.text}"


def parts_of(file: s.File, ruleset: str) -> Iterator[Part]:
    loose: dict[str, list[s.Declaration]] = {}
    for node in file.declarations:
        loose.setdefault(subject(node), []).append(node)
    for id, nodes in loose.items():
        yield Part(id, None, tuple(nodes), ruleset, name_of(file))
    for clause in file.clauses:
        yield Part(clause.number.text, clause, clause.declarations, ruleset, name_of(file))


def place_of(part: Part) -> Span:
    return (part.clause or part.declarations[0]).span


def in_order(amendments: list[s.File]) -> tuple[list[s.File], dict[str, set[str]]]:
    """The amendments, each after those that it follows; and for each, all that come before it in that way."""
    named = {name_of(file): file for file in sorted(amendments, key=name_of)}
    follows = {name: list(file.heading.follows if file.heading else ()) for name, file in named.items()}
    for name, earlier in follows.items():
        for other in earlier:
            if other.text not in named:
                message = say("`{name}` follows `{other}`, which is not applied here.", name=name, other=other.text)
                hint = suggest(other.text, named.keys() - {name}) or say("Add `+{other}`.", other=other.text)
                raise fail("follows-absent", message, other.span, hint=hint)
    try:
        order = list(
            TopologicalSorter({name: [n.text for n in names] for name, names in follows.items()}).static_order()
        )
    except CycleError as cycle:
        message = say("Amendments follow one another in a circle: {names}.", names=" → ".join(cycle.args[1]))
        raise fail("follows-cycle", message, follows[cycle.args[1][0]][0].span) from None
    before: dict[str, set[str]] = {}
    for name in order:
        before[name] = {each for other in follows[name] for each in (other.text, *before[other.text])}
    return [named[name] for name in order], before


class Amender:
    def __init__(self, parts: list[Part], before: dict[str, set[str]]) -> None:
        self.parts, self.before = parts, before
        self.touched: dict[str, list[Part]] = {}
        self.problems: list[Problem] = []

    def apply(self, file: s.File, since: int | None) -> None:
        for change in parts_of(file, target_of(file) or ""):
            try:
                self._conflicts(change)
                self._change(change, since, file)
            except IstmoError as fault:
                self.problems += fault.problems

    def _conflicts(self, change: Part) -> None:
        earlier = self.touched.setdefault(change.id, [])
        for other in earlier:
            if other.origin == change.origin:
                message = say("This amendment changes {clause} twice.", clause=change.id)
                raise fail("repeated-clause", message, place_of(change), place_of(other))
            if other.origin not in self.before[change.origin]:
                message = say(
                    "The amendments `{a}` and `{b}` both change {clause}.",
                    a=other.origin,
                    b=change.origin,
                    clause=change.id,
                )
                hint = say("Say which comes later, by adding `, follows NAME` to its first line.")
                raise fail("conflict", message, place_of(change), place_of(other), hint=hint)
        earlier.append(change)

    def _change(self, change: Part, since: int | None, file: s.File) -> None:
        old = [p for p in self.parts if p.id == change.id and (since is None or p.until is None or p.until > since)]
        action = change.clause.action if change.clause else "replace" if old else "add"
        if action is None:
            hint = say("Write {actions}.", actions=_actions(change, "ADD", "REPLACE", "AMEND", "REPEAL"))
            raise fail("no-action", say("An amendment says what it does to each clause."), place_of(change), hint=hint)
        if action == "add":
            if old:
                message = say("There is already a clause {clause}.", clause=change.id)
                hint = say("To change it, write {actions}.", actions=_actions(change, "REPLACE", "AMEND"))
                raise fail("clause-exists", message, place_of(change), place_of(old[0]), hint=hint)
            self.parts.append(evolve(change, since=since))
            return
        if not old:
            numbers = [part.id for part in self.parts if part.clause]
            hint = suggest(change.id, numbers) or say(
                "To make a new one, write {actions}.", actions=_actions(change, "ADD")
            )
            place = change.clause.number.span if change.clause else None
            raise fail("unknown-clause", say("There is no clause {clause}.", clause=change.id), place, hint=hint)
        if action == "repeal" and change.declarations:
            raise fail("repeal-with-content", say("A repealed clause holds nothing."), change.declarations[0].span)
        if action == "amend":
            _check_additions(old[-1], change, file, self.parts)
        rewrite: Callable[[Part], Part] = (
            (lambda part: _merged(part, change)) if action == "amend" else (lambda _: change)
        )
        new: list[Part] = []
        for part in old:
            begins = part.since if since is None or (part.since is not None and part.since >= since) else since
            if begins != part.since:
                new.append(evolve(part, until=since))
            if action != "repeal":
                new.append(evolve(rewrite(part), ruleset=part.ruleset, since=begins, until=part.until))
        self.parts = [part for part in self.parts if not any(part is gone for gone in old)] + new


def _actions(change: Part, *terminals: str) -> Series:
    place = place_of(change)
    return Series((f"`{keyword(terminal, place)} {keyword('CLAUSE', place)}`" for terminal in terminals), "or")


def _merged(part: Part, change: Part) -> Part:
    """`amend clause` keeps whatever it does not say again."""
    assert part.clause and change.clause
    restated = {subject(node) for node in change.declarations}
    previous = {subject(node): node for node in reversed(part.declarations)}
    kept = tuple(node for node in part.declarations if subject(node) not in restated)
    declarations = kept + tuple(_inherit(node, previous.get(subject(node))) for node in change.declarations)
    clause = evolve(
        change.clause,
        labels=change.clause.labels or part.clause.labels,
        declarations=declarations,
        examples=change.clause.examples or part.clause.examples,
    )
    if not any(isinstance(node, s.Definition | s.Finding) for node in declarations) and not clause.mark:
        clause = evolve(clause, mark=part.clause.mark, applied_in=part.clause.applied_in)
    return evolve(change, clause=clause, declarations=declarations)


def _inherit(node: s.Declaration, old: s.Declaration | None) -> s.Declaration:
    if old is None:
        return node
    if isinstance(node, s.Parameter) and isinstance(old, s.Parameter) and node.type is None:
        options = evolve(node.options, bounds=node.options.bounds or old.options.bounds)
        node = evolve(node, type=old.type, options=options)
    return evolve(node, labels=node.labels or old.labels)


def _check_additions(part: Part, change: Part, file: s.File, parts: list[Part]) -> None:
    """A misspelt name would add a value that nothing reads, and the amendment would quietly do nothing."""
    known = {node.name.text for each in parts for node in each.declarations}
    declared = {id(node.name) for node in s.walk(file) if isinstance(node, s.Parameter | s.Reading | s.Definition)}
    examples = {id(node.name) for node in s.walk(file) if isinstance(node, s.Assignment)}
    used = {node.text for node in s.walk(file) if isinstance(node, s.Name) and id(node) not in declared | examples}
    for node in change.declarations:
        if id(node.name) in declared and node.name.text not in known | used:
            message = say(
                "{clause} has no `{name}` to amend, and nothing uses it.", clause=part.id, name=node.name.text
            )
            hint = suggest(node.name.text, (old.name.text for old in part.declarations))
            raise fail("nothing-to-amend", message, node.name.span, hint=hint)
