"""Warnings about rules that are correct, but are probably not what their author meant."""

from __future__ import annotations

from collections.abc import Iterator

from . import model as m
from . import syntax as s
from .graph import reach
from .messages import Problem, Series, Span, say, warning


def warnings(program: m.Program) -> list[Problem]:
    """Those in the rule set's own text and in amendments. What it imports is judged when that is checked."""
    edition = program.edition
    parts = [part for part in edition.parts if part.ruleset == edition.ruleset or part.origin != part.ruleset]
    own = {node.span.source.name for part in parts for node in (part.clause, *part.declarations) if node}
    found = [*_unused(program), *_uncovered(program), *_untried(program)]
    placed = [(place, problem) for problem in found if isinstance(place := problem.places[0], Span)]
    placed.sort(key=lambda pair: (pair[0].source.name, pair[0].start))
    return [problem for place, problem in placed if place.source.name in own]


def _names(formulas: list[m.Expr | None]) -> set[str]:
    nodes = (node for formula in formulas if formula for node in m.walk(formula))
    return {node.name for node in nodes if isinstance(node, m.Read | m.Previous)}


def _unused(program: m.Program) -> Iterator[Problem]:
    declarations = [node for part in program.edition.parts for node in part.declarations]
    if not program.outputs:
        return  # a library, whose values are for the rule sets that import it
    uses = {name: _names([*v.formulas(), *(quote for _, quote in v.quotes)]) for name, v in program.values.items()}
    listing = _names([formula for index in program.indexes.values() for formula in (*index.range, index.where)])
    charted = (name for chart in program.charts for name in chart.values)
    used = reach([*program.outputs, *program.findings, *charted, *listing], uses)
    for name, value in program.values.items():
        if name not in used and not (value.role == "reading" and len(value.type.choices) == 1):
            message = say("No output or finding uses `{name}`.", name=name)
            hint = say("Use it, remove it, or show it with `output {name}`.", name=name)
            node = next(node for node in declarations if node.span == value.span)
            yield warning("unused", message, node.name.span, hint=hint)
    called = {node.function.text for node in s.walk(tuple(declarations)) if isinstance(node, s.Call)}
    for node in declarations:
        if isinstance(node, s.Function) and node.name.text not in called:
            yield warning("unused", say("Nothing calls `{name}`.", name=node.name.text), node.name.span)


def _untried(program: m.Program) -> Iterator[Problem]:
    """The examples that an amended clause inherits were written for its old text, and do not try the new one."""
    for part in program.edition.parts:
        if part.clause is None:
            continue
        file = part.clause.span.source
        kinds = s.Definition | s.Finding if part.origin == part.ruleset else s.Definition | s.Finding | s.Parameter
        computes = any(isinstance(node, kinds) and node.span.source == file for node in part.declarations)
        if computes and not any(example.span.source == file for example in part.clause.examples):
            hint = say('Add `example "…"` with a case worked from the text.')
            yield warning("no-example", say("{clause} has no example.", clause=part.id), part.clause.span, hint=hint)


def _uncovered(program: m.Program) -> Iterator[Problem]:
    """One formula for some named group, such as `when is_seller`, is taken to be meant for that group alone."""
    for value in program.values.values():
        conditions = [case.condition for case in value.cases if case.condition]
        if value.role != "computed" or len(conditions) < len(value.cases) or (value.output and value.output.partial):
            continue
        if len(conditions) == 1 and not value.output:
            continue
        tested = {read.name: read for each in conditions for read in _tested(program, each, len(conditions) > 1)}
        for read in tested.values():
            left_out = [
                choice
                for at, choice in enumerate(read.type.choices)
                if all(_truth(program, condition, read, at) is False for condition in conditions)
            ]
            if left_out:
                message = say(
                    "No clause defines `{name}` when `{subject}` is {choices}.",
                    name=value.name,
                    subject=read.name,
                    choices=Series(left_out, "or"),
                )
                hint = say("If that is meant, add `, partial` to its `output` line, or a formula that gives `none`.")
                yield warning("uncovered-case", message, value.cases[0].span, hint=hint)


def _meaning(program: m.Program, node: m.Expr) -> m.Expr | None:
    """The formula of a named condition."""
    if isinstance(node, m.Read) and not node.at and node.type.kind == "boolean":
        value = program.values[node.name]
        if value.role == "computed" and len(value.cases) == 1 and not value.cases[0].condition:
            return value.cases[0].body
    return None


def _tested(program: m.Program, condition: m.Expr, through_names: bool) -> Iterator[m.Read]:
    for node in m.walk(condition):
        if isinstance(node, m.Read) and node.type.choices:
            yield node
        elif through_names and (formula := _meaning(program, node)):
            yield from _tested(program, formula, False)


def _truth(program: m.Program, node: m.Expr, subject: m.Read, choice: int, depth: int = 0) -> bool | None:
    """What a condition comes to when the subject is one choice. None if that does not decide it."""
    if depth < 4 and (formula := _meaning(program, node)):
        return _truth(program, formula, subject, choice, depth + 1)
    if not isinstance(node, m.Apply | m.Logic):
        return None
    if node.operator == "is":
        constant = next((part for part in node.parts() if isinstance(part, m.Const)), None)
        return constant.value == choice if constant and subject in node.parts() else None
    if node.operator not in ("not", "and", "or", "either"):
        return None
    truths = [_truth(program, part, subject, choice, depth) for part in node.parts()]
    if node.operator == "not":
        return None if truths[0] is None else not truths[0]
    decisive = node.operator != "and"
    return decisive if decisive in truths else None if None in truths else not decisive
