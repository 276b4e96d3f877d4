"""Which clauses, branches and readings the examples reach."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Literal

from attrs import field, frozen

from ..dsl import model as m
from ..dsl.messages import Span
from ..dsl.mutants import Place, place_of
from ..dsl.stack import deep_stack
from .engine import Engine
from .examples import Suite, Trial
from .grid import Grid, invert
from .selection import Selection


@frozen
class Goal:
    """Something for an example to reach. A finding has two branches, `true` and `false`."""

    kind: Literal["clause", "formula", "branch", "finding", "reading"]
    place: Place
    name: str
    span: Span = field(eq=False)


def _goal(kind: Literal["clause", "formula", "branch", "finding", "reading"], span: Span, name: str) -> Goal:
    return Goal(kind, place_of(span), name, span)


def _sides(node: m.Expr) -> tuple[str, ...]:
    if isinstance(node, m.If):
        return "then", "else"
    return ("value", "otherwise") if isinstance(node, m.Logic) and node.operator == "otherwise" else ()


def _goals(program: m.Program) -> Iterator[tuple[Goal, list[Goal]]]:
    """Each goal, and others any of which amounts to it."""
    in_clause: dict[str | None, list[Goal]] = {}
    for value in program.values.values():
        if value.role == "reading" and len(value.type.choices) > 1:
            yield from ((_goal("reading", value.span, f"{value.name}={c}"), []) for c in value.type.choices)
        for case in value.cases if value.role not in ("parameter", "reading") else ():
            in_clause.setdefault(case.clause, []).append(formula := _goal("formula", case.span, value.name))
            outcomes = [_goal("finding", case.span, side) for side in ("true", "false")]
            yield from ((goal, []) for goal in (outcomes if value.role == "finding" else [formula]))
            for node in (node for part in (case.condition, case.body) if part for node in m.walk(part)):
                yield from ((_goal("branch", node.span, side), []) for side in _sides(node))
    for part in program.edition.parts:
        if part.clause and part.id in in_clause:
            yield _goal("clause", part.clause.number.span, part.id), in_clause[part.id]


class _Watcher(Engine):
    """Notes what it passes through, in the cells that count."""

    reached: set[Goal]

    def _note(self, goals: Sequence[Goal], first: Grid, selection: Selection) -> None:
        sides = zip(goals, (first, invert(first)))
        self.reached.update(goal for goal, cells in sides if selection.among(cells) is not None)

    def evaluate(self, node: m.Expr, selection: Selection) -> Grid:
        result = super().evaluate(node, selection)
        if sides := _sides(node):
            test = super().evaluate(node.parts()[0], selection)
            goals = [_goal("branch", node.span, side) for side in sides]
            self._note(goals, test if isinstance(node, m.If) else test.present(), selection)
        elif isinstance(node, m.Read) and not selection.empty and not node.dims:
            value = self.program.values[node.name]
            if value.role == "reading" and not result.dims:
                self.reached.add(_goal("reading", value.span, f"{value.name}={value.type.choices[int(result.data)]}"))
        return result

    def holding(self, value: m.Value, selection: Selection) -> Iterator[tuple[m.Case, Grid]]:
        for case, cells in super().holding(value, selection):
            if cells.data.any():
                self.reached.add(_goal("formula", case.span, value.name))
                if value.role == "finding":
                    goals = [_goal("finding", case.span, side) for side in ("true", "false")]
                    self._note(goals, self.evaluate(case.body, selection.narrow(cells)), selection.narrow(cells))
            yield case, cells


def coverage(suites: Sequence[Suite], files: Collection[str]) -> dict[Goal, bool]:
    """Whether each goal in `files` is reached. The examples must all pass."""
    reached: set[Goal] = set()
    watcher = type("Watcher", (_Watcher,), {"reached": reached})
    with deep_stack():
        for suite in suites:
            for example in suite.examples:
                list(Trial(suite.program, example, exact=True, engine=watcher).misses())
    goals = [pair for suite in suites for pair in _goals(suite.program) if pair[0].span.source.name in files]
    reached |= {goal for goal, others in goals if reached.intersection(others)}
    return {goal: goal in reached for goal in sorted((goal for goal, _ in goals), key=lambda goal: goal.place)}
