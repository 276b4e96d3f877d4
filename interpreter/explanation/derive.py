"""Explains one cell of a named value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from attrs import evolve

from ...dsl import model as m
from ...dsl.messages import raise_errors
from ...dsl.stack import deep_stack
from ..binding import Binding
from ..display import figure
from ..engine import Engine
from ..needs import Needs
from ..results import Result, unknown_value
from ..validation import Validation
from .growth import LINES, Growth
from .keys import cell_of
from .steps import Derivation, Step
from .values import Explainer


def explain_cell(
    engine: Engine, name: str, cell: Mapping[str, int], depth: int | None = None, lines: int = LINES
) -> Derivation:
    """With no `depth`, the steps that matter most, in about that many `lines`."""
    with deep_stack():
        explainer, value = Explainer(engine), engine.program.values[name]
        growth = Growth(explainer.value(name, cell), depth, lines)
        root = growth.root
        if "…" in root.shown and value.type.kind == "number":
            root = evolve(root, shown=figure(engine, value.type, engine.value(name).at(cell), 15))
        clauses = {part.id: part.clause.labels for part in engine.program.edition.parts if part.clause}
        return Derivation(
            engine.program.edition.name,
            "" if value.role == "finding" else str(value.labels),
            str(clauses.get(root.clause or "", "")),
            root,
            _readings(explainer, root),
            _settings(explainer, name),
            growth.cut_short,
        )


def _readings(explainer: Explainer, root: Step) -> tuple[Step, ...]:
    """A reading with no alternative is read by no formula: it says how its clause's formulas were written."""
    steps = list(root.walk())
    read = {step.title: step for step in steps if step.kind == "reading"}
    clauses = {step.clause for step in steps if step.formula} - {None}
    for name, value in explainer.program.values.items():
        if value.role == "reading" and len(value.type.choices) == 1 and value.clause in clauses and not value.dims:
            read.setdefault(name, explainer.value(name, {}).head)
    return tuple(read.values())


def _settings(explainer: Explainer, name: str) -> tuple[Step, ...]:
    engine = explainer.engine
    needed = Needs(engine).of([name])
    values = [engine.program.values[each] for each in engine.overrides if each in needed]
    return tuple(
        explainer.value(value.name, dict.fromkeys(value.dims, 0)).head
        for value in values
        if value.role in ("parameter", "reading") and not any(each.positions for each in engine.overrides[value.name])
    )


def explain_figure(
    result: Result, name: str, in_order: Sequence[object], named: Mapping[str, object], depth: int | None = None
) -> Derivation:
    engine = result.engine
    if name not in engine.program.values:
        raise unknown_value(engine.program, name)
    value = engine.program.values[name]
    with deep_stack():
        if name not in result:
            _check_data(engine, value)
        return explain_cell(engine, name, cell_of(engine, value, in_order, named), depth)


def _check_data(engine: Engine, value: m.Value) -> None:
    """The run checked only the data that its own outputs read."""
    assert isinstance(engine.inputs, Binding)
    needs = Needs(engine)
    inputs, tables = {each.name for each in needs.inputs([value.name])}, needs.tables([value.name])
    guards = [
        name
        for name in engine.program.findings
        if engine.program.values[name].severity == "error"
        and {each.name for each in needs.inputs([name])} <= inputs
        and needs.tables([name]) <= tables
    ]
    raise_errors(Validation(engine, engine.inputs, {}).run(needs, [value.name, *guards]))
