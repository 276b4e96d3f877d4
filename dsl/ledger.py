"""Accounts for every clause: it computes, it checks, or it is marked as procedure or definition."""

from __future__ import annotations

from attrs import frozen

from . import syntax as s
from .edition import Edition, Part
from .messages import Labels, Problem, Span, error, say
from .names import suggest

KINDS = ("computes", "checks", "procedure", "definition")


@frozen
class Account:
    id: str
    kind: str
    span: Span
    labels: Labels
    readings: tuple[str, ...]
    examples: int
    applied_in: tuple[str, ...]
    """The clauses that hold its formulas, if it is a heading or says again what they say."""
    ruleset: str
    origin: str


def _own_kind(part: Part) -> str | None:
    assert part.clause
    if any(isinstance(node, s.Definition) for node in part.declarations):
        return "computes"
    if any(isinstance(node, s.Finding) for node in part.declarations):
        return "checks"
    return part.clause.mark if part.clause.mark in KINDS else None


def _carriers(part: Part, clauses: dict[str, Part], seen: frozenset[str] = frozenset()) -> list[Part]:
    """The clauses with a kind of their own that stand for this one."""
    assert part.clause
    if _own_kind(part):
        return [part]
    if part.clause.applied_in:
        others = [clauses[name] for name in [part.clause.applied_in.text] if name in clauses]
    else:
        others = [other for id, other in clauses.items() if id.startswith(part.id + ".")]
        own = [other for other in others if _own_kind(other)]
        others = own + [other for other in others if other.clause and other.clause.applied_in and not _own_kind(other)]
    seen |= {part.id}
    found = [
        carrier
        for other in others
        if other.id not in seen and len(seen) < 8
        for carrier in _carriers(other, clauses, seen)
    ]
    return list({carrier.id: carrier for carrier in found}.values())


def _clauses(edition: Edition) -> dict[str, Part]:
    """Where a clause has texts for several dates, the latest."""
    return {part.id: part for part in edition.parts if part.clause}


def ledger(edition: Edition) -> list[Account]:
    clauses = _clauses(edition)
    accounts = []
    for id, part in clauses.items():
        assert part.clause
        carriers = _carriers(part, clauses)
        kind = min((_own_kind(carrier) or "definition" for carrier in carriers), key=KINDS.index, default="definition")
        readings = tuple(node.name.text for node in part.declarations if isinstance(node, s.Reading))
        others = [carrier for carrier in carriers if carrier is not part and _own_kind(carrier) in KINDS[:2]]
        examples = sum(len(each.clause.examples) for each in (part, *others) if each.clause)
        details = readings, examples, tuple(other.id for other in others), part.ruleset, part.origin
        accounts.append(Account(id, kind, part.clause.span, part.clause.labels, *details))
    return accounts


def check_clauses(edition: Edition) -> list[Problem]:
    clauses, problems = _clauses(edition), []
    for part in clauses.values():
        clause = part.clause
        assert clause
        if any(file.problems and file.source is clause.span.source for file in edition.files):
            continue  # its formulas may be the lines that could not be read
        if clause.mark and _own_kind(part) in KINDS[:2]:
            message = say("{clause} has a formula or a finding, so it takes no mark.", clause=part.id)
            problems.append(error("marked-clause", message, clause.span))
        elif clause.applied_in and clause.applied_in.text not in clauses:
            message = say("There is no clause {clause}.", clause=clause.applied_in.text)
            problems.append(
                error("unknown-clause", message, clause.applied_in.span, hint=suggest(clause.applied_in.text, clauses))
            )
        elif not _carriers(part, clauses) and not part.declarations:
            message = say("{clause} neither computes nor checks anything.", clause=part.id)
            hint = say("If that is right, add `, procedure` or `, definition` after its number.")
            problems.append(error("empty-clause", message, clause.span, hint=hint))
    return problems
