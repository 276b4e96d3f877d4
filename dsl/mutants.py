"""Small changes to a rule set, one for each comparison, constant and operator that it writes.

Each is a slip that the checker would let through, so only an example can notice it. A comparison moves
its boundary (`<` to `<=`), and a number grows by one in its last written digit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction

from attrs import evolve, frozen

from . import model as m
from . import moments
from . import syntax as s
from .messages import Span
from .rewrite import rewrite_value

_PAIRS = [("<", "<="), (">", ">="), ("+", "-"), ("*", "/"), ("and", "or"), ("max", "min"), ("any", "all")]
_PAIRS += [("first", "last"), ("start", "end"), ("first_day", "last_day"), ("round_down", "round_up")]
_PAIRS += [("later", "earlier"), ("is", "is not"), ("has a value", "has no value")]
_OTHER = {**dict(_PAIRS), **{b: a for a, b in _PAIRS}, "sum": "mean", "mean": "sum", "round": "round_down"}

Place = tuple[str, int, int]
Rewrite = Callable[[m.Expr], m.Expr | None]
"""Gives the changed node, or None if this is not the node that the text stands for."""


def place_of(span: Span) -> Place:
    return span.source.name, span.start, span.end


@frozen
class Mutant:
    span: Span
    before: str
    after: str
    rewrite: Rewrite
    values: frozenset[str] = frozenset()
    """Those whose formulas change. A function's formula is part of every value that calls it."""

    def apply(self, program: m.Program) -> m.Program:
        place = place_of(self.span)

        def change(node: m.Expr) -> m.Expr:
            return (place_of(node.span) == place and self.rewrite(node)) or node

        changed = {name: rewrite_value(program.values[name], change) for name in self.values}
        return evolve(program, values={**program.values, **changed})


def mutants(program: m.Program) -> Iterator[Mutant]:
    nodes: dict[Place, list[tuple[str, m.Expr]]] = {}
    for value in program.values.values():
        formulas = [part for case in value.cases for part in (case.condition, case.body)]
        for formula in filter(None, [*formulas, value.origin and value.origin.default]):
            for node in m.walk(formula):
                nodes.setdefault(place_of(node.span), []).append((value.name, node))
    for written in s.walk(tuple(node for part in program.edition.parts for node in part.declarations)):
        for mutant in _of(written, [node for _, node in nodes.get(place_of(written.span), ())]):
            if names := {name for name, node in nodes.get(place_of(mutant.span), ()) if mutant.rewrite(node)}:
                yield evolve(mutant, values=frozenset(names))


def _of(node: s.Node, checked: list[m.Expr]) -> Iterator[Mutant]:
    span = node.span
    match node:
        case s.Quantity():
            step = Decimal(1).scaleb(int(Decimal(node.digits).as_tuple().exponent))
            larger, unit = Decimal(node.digits) + step, span.text.removeprefix(node.digits)
            yield Mutant(
                span, span.text, f"{larger:f}{unit}", _constant(lambda old: _grown(old, node, Fraction(larger)))
            )
        case s.Moment():
            later = node.seconds + moments.DAY
            yield Mutant(span, span.text, moments.show(later, node.kind), _constant(lambda _: later))
        case s.Constant() if node.value is not None:
            yield Mutant(span, span.text, str(not node.value).lower(), _constant(lambda _: not node.value))
        case s.Name() if checked and len(choices := checked[0].type.choices) > 1 and node.text in choices:
            other = (choices.index(node.text) + 1) % len(choices)
            yield Mutant(span, node.text, choices[other], _constant(lambda _: other))
        case s.Ordering():
            for operator, left, right in zip(node.operators, node.operands, node.operands[1:]):
                link = span if len(node.operators) == 1 else evolve(span, start=left.span.start, end=right.span.end)
                yield Mutant(link, operator, _OTHER[operator], _swap(operator))
        case s.Unary() if node.operator in ("not", "-"):
            yield Mutant(span, node.operator, "", _dropped("not" if node.operator == "not" else "negate"))
        case s.Call() if node.function.text == "abs":
            yield Mutant(span, "abs", "", _dropped("abs"))
        case s.Binary(operator="is" | "is not") | s.Unary():
            yield Mutant(span, node.operator, _OTHER[node.operator], _negated)
        case s.Binary() if node.operator in _OTHER:
            dated = {"+": "later", "-": "earlier"}.get(node.operator, "")
            yield Mutant(span, node.operator, _OTHER[node.operator], _swap(node.operator, dated))
        case s.Call() if (name := node.function.text) in _OTHER:
            yield Mutant(span, name, _OTHER[name], _swap(name))


def _grown(old: m.Const, written: s.Quantity, larger: Fraction) -> Fraction:
    assert isinstance(old.value, Fraction)
    return old.value * larger / written.value if written.value else larger * old.type.unit.scale


def _constant(new: Callable[[m.Const], m.Scalar]) -> Rewrite:
    return lambda node: evolve(node, value=new(node)) if isinstance(node, m.Const) else None


def _swap(*operators: str) -> Rewrite:
    def rewrite(node: m.Expr) -> m.Expr | None:
        if not isinstance(node, m.Apply | m.Logic | m.Aggregate) or node.operator not in operators:
            return None
        if node.operator in ("*", "/") and node.parts()[1].type.unit.dimension:
            return None  # the units would no longer agree
        return evolve(node, operator=_OTHER[node.operator])

    return rewrite


def _dropped(operator: str) -> Rewrite:
    return lambda node: node.operands[0] if isinstance(node, m.Apply) and node.operator == operator else None


def _negated(node: m.Expr) -> m.Expr | None:
    is_test = isinstance(node, m.Present) or (isinstance(node, m.Apply) and node.operator == "is")
    return m.Apply(node.span, node.type, node.dims, "not", (node,)) if is_test else None
