"""Conditions and measures from the command line, checked by the rule language and added to a program."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import evolve

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.formulas import Formula, Scope, logic
from ...dsl.indexes import finest
from ...dsl.messages import IstmoError, Source, UsageError, fail, raise_errors, say
from ...dsl.parse import parse_statement
from ...dsl.stack import deep_stack
from ...dsl.statements import normal
from ...dsl.symbols import Symbols
from ...dsl.types import require
from ...dsl.values import Values


def extended(program: m.Program, conditions: Mapping[str, str], measures: Mapping[str, str]) -> m.Program:
    """Each formula becomes a value of that name, by whatever indexes the formula goes by."""
    if not conditions and not measures:
        return program
    checker = Values(Symbols(program.edition), dict(program.indexes), dict(program.tables))
    checker.done |= program.values
    values = dict(program.values)
    try:
        with deep_stack():
            for name, text in (*measures.items(), *conditions.items()):
                values[name] = _value(checker, name, text, is_condition=name in conditions)
    except IstmoError as fault:
        raise UsageError(fault.problems) from None
    return evolve(program, values=values)


def _value(checker: Values, name: str, text: str, is_condition: bool) -> m.Value:
    source = Source("--when" if is_condition else "--measure", normal(f"{name} = {text}").replace("\n", " "))
    node = parse_statement(source, 0, len(source.text))
    if not isinstance(node, s.Definition) or node.name.text != name:
        raise fail("bad-option", say("`{name}` cannot be the name of a value.", name=name))
    if name in checker.done or name in checker.indexes:
        raise fail("repeated-name", say("The rules already have something called `{name}`.", name=name), node.name.span)
    body = _checked(checker, node.body)
    if is_condition:
        body = _where_there_are_values(require(body, m.BOOLEAN))
    elif body.type.kind == "none":
        raise fail("bad-option", say("`{text}` has no value.", text=text), body.span)
    dims = tuple(sorted(body.dims, key=lambda dim: (checker.indexes[dim].ordered, dim)))
    case = m.Case(node.span, None, None, body)
    value = m.Value(name, node.span, "computed", dims, body.type, (case,), output=m.Output())
    checker.symbols.values[name], checker.done[name] = [], value  # A later formula can use it.
    return value


def _checked(checker: Values, node: s.Expr) -> m.Expr:
    """Twice, because a dated parameter follows the formula's calendar, which the first pass finds."""
    calendar = None
    for _ in range(2):
        body = Formula(checker).plain(node, Scope(calendar))
        raise_errors(checker.symbols.problems)
        calendar = finest(checker.indexes, sorted(body.dims))
    return body  # pyright: ignore[reportPossiblyUnboundVariable]


def _where_there_are_values(test: m.Expr) -> m.Expr:
    """A week with no price is not one in which the price is above 5. In a rule file, that would be an error."""
    if isinstance(test, m.Logic) and test.operator != "otherwise":
        return evolve(test, left=_where_there_are_values(test.left), right=_where_there_are_values(test.right))
    for read in _operands(test):
        test = logic(test.span, "and", m.Present(read.span, m.BOOLEAN, read.dims, read), test)
    return test


def _operands(node: m.Expr) -> list[m.Read]:
    """The values with keys that a test cannot do without."""
    if isinstance(node, m.Apply):
        return [read for operand in node.operands for read in _operands(operand)]
    return [node] if isinstance(node, m.Read) and node.dims else []
