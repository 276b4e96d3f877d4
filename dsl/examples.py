"""Checks an example's names, types and units against a program."""

from __future__ import annotations

from fractions import Fraction

from attrs import frozen

from . import model as m
from . import syntax as s
from .messages import IstmoError, Problem, Span, fail, raise_errors, say
from .names import suggest
from .symbols import parse_unit
from .types import describe, require
from .units import ONE


@frozen
class Figure:
    """A value as an example writes it. A member is still a key, since only the example says which exist."""

    span: Span
    value: m.Scalar | s.Item
    margin: Fraction = Fraction(0)
    """Half of the last digit written, after `about`."""


@frozen
class Line:
    span: Span
    name: str
    keys: tuple[s.Item, ...]
    figures: tuple[Figure, ...]
    is_list: bool


@frozen
class Example:
    span: Span
    clause: str
    title: str
    members: dict[str, tuple[s.Item, ...]]
    given: tuple[Line, ...]
    expect: tuple[Line, ...]


def check_example(program: m.Program, clause: str, node: s.Example) -> Example:
    problems: list[Problem] = []
    members: dict[str, tuple[s.Item, ...]] = {}
    given: list[Line] = []
    expect: list[Line] = []
    for lines, assignments in ((given, node.given), (expect, node.expect)):
        for assignment in assignments:
            name, value = assignment.name.text, assignment.value
            try:
                if (
                    lines is given and any((name, assignment.keys) == (o.name, o.keys) for o in given)
                ) or name in members:
                    raise fail("repeated-name", say("`{name}` is given twice.", name=name), assignment.span)
                if lines is given and name in program.indexes and program.indexes[name].table:
                    members[name] = value if isinstance(value, tuple) else (value,)
                else:
                    lines.append(_line(program, assignment))
            except IstmoError as fault:
                problems += fault.problems
    if not node.expect:
        problems += fail(
            "no-expectation",
            say("This example expects nothing."),
            node.span,
            hint=say("Add a line `expect NAME = VALUE`."),
        ).problems
    raise_errors(problems)
    return Example(node.span, clause, node.title, members, tuple(given), tuple(expect))


def _line(program: m.Program, node: s.Assignment) -> Line:
    name = node.name.text
    if name in program.indexes:
        raise fail(
            "derived-index",
            say("The members of `{name}` follow from other declarations, and cannot be set here.", name=name),
            node.span,
        )
    if name not in program.values:
        hint = suggest(name, [*program.values, *program.indexes])
        raise fail("unknown-name", say("Nothing is called `{name}`.", name=name), node.name.span, hint=hint)
    items = node.value if isinstance(node.value, tuple) else (node.value,)
    figures = tuple(_figure(program, item, program.values[name].type, node) for item in items)
    return Line(node.span, name, node.keys, figures, isinstance(node.value, tuple))


def _figure(program: m.Program, item: s.Item, wanted: m.Type, line: s.Assignment) -> Figure:
    if isinstance(item, s.Constant) and item.value is None:
        return Figure(item.span, None)
    if wanted.kind == "member":
        return Figure(item.span, item)
    value: m.Scalar
    margin = Fraction(0)
    if isinstance(item, s.Quantity):
        name = item.unit or line.unit
        unit = parse_unit(name, program.units) if name else ONE
        type, value = m.Type("number", unit), item.value * unit.scale
        if line.about:
            digits, _, exponent = item.digits.lower().partition("e")
            margin = unit.scale * Fraction(10) ** (int(exponent or 0) - len(digits.partition(".")[2])) / 2
    elif isinstance(item, s.Moment):
        type, value = m.DATETIME if item.kind == "datetime" else m.DATE, item.seconds
    elif isinstance(item, s.Constant):
        type, value = m.BOOLEAN, item.value
    elif item.text in wanted.choices:
        type, value = wanted, wanted.choices.index(item.text)
    elif isinstance(item, s.Name):
        message = say("`{name}` is not {choices}.", name=item.text, choices=describe(wanted))
        raise fail("unknown-choice", message, item.span, hint=suggest(item.text, wanted.choices))
    else:
        type, value = m.TEXT, item.text
    require(m.Const(item.span, type, frozenset(), value), wanted)
    return Figure(item.span, value, margin)
