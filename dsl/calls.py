"""Checks calls: of built-in functions, of a rule set's own functions, and of `previous`."""

from __future__ import annotations

from attrs import evolve

from ..grammar.keywords import FUNCTIONS
from ..stdlib.kernels import KERNELS
from . import model as m
from . import syntax as s
from .aggregates import AGGREGATES, check_aggregate, check_kernel
from .formulas import Formula, Scope, apply, dims
from .messages import Series, fail, say
from .symbols import Broken
from .types import common, describe, require, require_kind, sound
from .units import DAY, HOUR
from .words import suggest_word

# Each function's arguments, as its error message and the editor show them.
SIGNATURES = {
    "max": "a, b, ...",
    "min": "a, b, ...",
    "abs": "x",
    "round": "x, step",
    "round_down": "x, step",
    "round_up": "x, step",
    "date": "year, month, day",
    "date_of": "moment",
    "year": "date",
    "month": "date",
    "day": "date",
    "weekday": "date",
    "time_of_day": "moment",
    "first_day": "period",
    "last_day": "period",
    "start": "period",
    "end": "period",
    "length": "period",
    "overlap": "period, period",
}


def check_call(formula: Formula, node: s.Call, scope: Scope, expected: m.Type | None) -> m.Expr:
    name = node.function.text
    has_over = any(argument.over for argument in node.arguments)
    if name == "previous":
        return _previous(formula, node, scope)
    if name in KERNELS:
        return check_kernel(formula, node, scope)
    if name in AGGREGATES and (has_over or name not in SIGNATURES):
        return check_aggregate(formula, node, scope)
    if name not in SIGNATURES and name not in formula.symbols.functions:
        if name in formula.symbols.unread:
            raise Broken
        hint = suggest_word(node.function, FUNCTIONS, formula.symbols.functions)
        raise fail("unknown-function", say("There is no function `{name}`.", name=name), node.function.span, hint=hint)
    for argument in node.arguments:
        if argument.over or argument.label:
            raise fail(
                "plain-arguments",
                say("`{name}` takes plain values, with no `over` and no labels.", name=name),
                argument.span,
            )
    if name not in SIGNATURES:
        return _own_function(formula, node, scope, expected)
    operands = [formula.check(argument.value, scope) for argument in node.arguments]
    count = SIGNATURES[name].count(",") + 1
    if len(operands) < 2 if name in ("max", "min") else len(operands) != count:
        hint = say("To run over an index, write `{name}(x over INDEX)`.", name=name) if name in AGGREGATES else None
        raise fail(
            "argument-count",
            say("Write `{name}({arguments})`.", name=name, arguments=SIGNATURES[name]),
            node.span,
            hint=hint,
        )
    sound(*operands)
    return _built_in(formula, node, operands)


def _built_in(formula: Formula, node: s.Call, operands: list[m.Expr]) -> m.Expr:
    name, span = node.function.text, node.span
    if name in ("first_day", "last_day", "start", "end", "length", "overlap"):
        periods = [_period(formula, operand) for operand in operands]
        if name in ("length", "overlap"):
            hourly = any(p.type.kind == "member" and formula.indexes[p.type.index].period == "hours" for p in periods)
            return apply(span, name, m.Type("number", HOUR if hourly else DAY), *periods)
        return apply(span, name, m.DATE if name.endswith("day") else m.DATETIME, *periods)
    if name in ("date_of", "year", "month", "day", "weekday", "time_of_day"):
        moment = operands[0]
        if moment.type.kind == "member":
            moment = apply(moment.span, "start", m.DATETIME, _period(formula, moment))
        type = m.DATE if name == "date_of" else m.Type("number", HOUR) if name == "time_of_day" else m.NUMBER
        return apply(span, name, type, require_kind(moment, "date", "datetime"))
    operands = [formula.as_plain(operand) for operand in operands]
    if name == "date":
        return apply(span, name, m.DATE, *(require(operand, m.NUMBER) for operand in operands))
    type = common(*operands)
    require_kind(operands[0], "number", *(("date", "datetime") if name in ("max", "min") else ()))
    return apply(span, name, type, *operands)


def _period(formula: Formula, expr: m.Expr) -> m.Expr:
    if expr.type.kind != "date" and not (expr.type.kind == "member" and formula.indexes[expr.type.index].period):
        message = say("This is {found}, where a date or a period of a calendar is needed.", found=describe(expr.type))
        hint = say("Periods convert only between indexes that are declared with `calendar`.")
        raise fail("no-calendar", message, expr.span, hint=hint if expr.type.kind == "member" else None)
    return expr


def _own_function(formula: Formula, node: s.Call, scope: Scope, expected: m.Type | None) -> m.Expr:
    name = node.function.text
    function = formula.symbols.functions[name].node
    assert isinstance(function, s.Function)
    if name in scope.calling:
        message = say("A function cannot call itself: {names}.", names=" → ".join((*scope.calling, name)))
        raise fail("recursive-function", message, node.span)
    parameters = [parameter.text for parameter in function.parameters]
    if len(parameters) != len(node.arguments):
        raise fail(
            "argument-count", say("Write `{name}({arguments})`.", name=name, arguments=", ".join(parameters)), node.span
        )
    arguments = {parameter: (argument.value, scope) for parameter, argument in zip(parameters, node.arguments)}
    problems = formula.symbols.problems
    known = len(problems)
    result = formula.check(function.body, Scope(scope.calendar, arguments, (*scope.calling, name)), expected)
    for at in range(known, len(problems)):  # an error inside the function also shows the call that led to it
        place = problems[at].places[0] if problems[at].places else None
        if any(place == inner.span for inner in s.walk(function.body)):
            problems[at] = evolve(problems[at], places=(*problems[at].places[:2], node.span))
    return result


def _previous(formula: Formula, node: s.Call, scope: Scope) -> m.Expr:
    """Its type is that of the starting value, since the value itself may still be being checked."""
    first, *rest = node.arguments
    over = first.over
    if (
        not isinstance(first.value, s.Name)
        or first.value.text in scope.arguments
        or [argument.label and argument.label.text for argument in rest] != ["start"]
        or rest[0].over
        or (over and (over.indexes[1:] or over.by or over.where))
    ):
        raise fail(
            "previous-form",
            say("Write `previous(NAME, start: VALUE)`, with the value to use before the first period."),
            node.span,
        )
    declared = formula.names.declared_dims(first.value)
    ordered = [dim for dim in declared if formula.names.index(dim).ordered]
    along = [dim for dim in ordered if not over or dim == over.indexes[0].text]
    if not along:
        message = say("`{name}` has no such index in time for `previous` to step back along.", name=first.value.text)
        raise fail(
            "previous-index", message, first.span, hint=say("It needs a `calendar`, or an index such as `1 to 10`.")
        )
    if len(along) > 1:
        message = say("`previous` could step back along {indexes}.", indexes=Series(along, "or"))
        raise fail("previous-index", message, first.span, hint=say("Say which, with `over`."))
    start = formula.plain(rest[0].value, scope)
    sound(start)
    type = formula.names.declared_type(first.value) if start.type.kind == "none" else start.type
    return m.Previous(node.span, type, frozenset(declared) | dims(start), first.value.text, along[0], start)
