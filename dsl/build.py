"""Turns lark's tree for one statement into syntax nodes."""

from __future__ import annotations

from datetime import datetime
from fractions import Fraction
from typing import Any

from attrs import evolve, frozen
from lark import Token, Tree

from ..grammar import keywords as words
from . import limits, moments
from . import syntax as s
from .messages import IstmoError, Labels, Source, Span, fail, say

_BOUNDS: dict[str, Any] = {"at least": ">=", "at most": "<=", "above": ">", "below": "<"}


@frozen
class Line(s.Node):
    """A statement that says something about its neighbours or the file: `kind` says what."""

    kind: str
    value: Any


def too_deep(span: Span) -> IstmoError:
    message = say("This formula is nested more than {limit} deep.", limit=limits.NESTING)
    return fail("too-deep", message, span, hint=say("Give a part of it a name of its own."))


class Builder:
    """One method for each rule of the grammar, given the rule's span and its built parts."""

    def __init__(self, source: Source, offset: int, clause: str | None) -> None:
        self.source, self.offset, self.within = source, offset, clause

    def build(self, tree: Tree[Token], depth: int = 0) -> Any:
        span = self._span(tree.meta.start_pos, tree.meta.end_pos) if not tree.meta.empty else self._span(0, 0)
        if depth > limits.NESTING:
            raise too_deep(span)
        parts = [self.build(child, depth + 1) if isinstance(child, Tree) else child for child in tree.children]
        if parts and isinstance(parts[0], Token) and parts[0].type.startswith("_"):
            return words.KEYWORDS[parts[0].type[1:]][0]
        return getattr(self, tree.data)(span, *parts)

    def _span(self, start: int | None, end: int | None) -> Span:
        return Span(self.source, self.offset + (start or 0), self.offset + (end or 0), self.within)

    def _name(self, token: Token) -> s.Name:
        return s.Name(self._span(token.start_pos, token.end_pos), str(token))

    def _string(self, token: Token) -> str:
        return self._span(token.start_pos, token.end_pos).text[1:-1]

    @staticmethod
    def _fixed(name: s.Name, table: dict[str, str]) -> s.Name:
        return s.Name(name.span, words.english(name.text, table))

    @staticmethod
    def _once(lines: tuple[Line, ...], repeatable: str = "") -> dict[str, Any]:
        found: dict[str, Any] = {}
        for line in lines:
            if line.kind in found and line.kind != repeatable:
                raise fail("repeated-option", say("This is said twice in one statement."), line.span)
            found[line.kind] = line.value
        return found

    # Headings and clauses

    def ruleset(self, span: Span, name: Token) -> s.Heading:
        return s.Heading(span, self._name(name))

    def amendment(self, span: Span, name: Token, target: Token, *options: Line) -> s.Heading:
        follows = tuple(option.value for option in options if option.kind == "follows")
        return s.Heading(
            span, self._name(name), self._name(target), follows, self._once(options, "follows").get("since")
        )

    def language(self, span: Span, number: Token) -> Line:
        return Line(span, "language", str(number))

    def import_(self, span: Span, name: Token) -> Line:
        return Line(span, "import", self._name(name))

    def version(self, span: Span, name: Token, terms: tuple[s.Name, ...] | None, *options: Line) -> s.Version:
        said = self._once(options)
        return s.Version(span, self._name(name), terms or (), "default" in said, said.get("since"))

    def follows(self, span: Span, name: Token) -> Line:
        return Line(span, "follows", self._name(name))

    def since(self, span: Span, date: Token) -> Line:
        moment = self.moment(span, date)
        if moment.kind != "date":
            raise fail("date-of-effect", say("A date of effect has no time of day."), moment.span)
        return Line(span, "since", moment.seconds)

    def by_default(self, span: Span) -> Line:
        return Line(span, "default", True)

    def terms(self, span: Span, *parts: Token) -> tuple[s.Name, ...]:
        return tuple(map(self._name, parts))

    def clause(self, span: Span, action: Any, number: Token, mark: tuple[Any, Any] | None) -> s.Clause:
        self.within = str(number)
        return s.Clause(evolve(span, clause=self.within), self._name(number), action, *mark or (None, None))

    def mark(self, span: Span, kind: str) -> tuple[str, None]:
        return kind, None

    def applied_in(self, span: Span, target: Token) -> tuple[str, s.Name]:
        return "applied in", self._name(target)

    # Declarations

    def unit(self, span: Span, name: Token, equals: s.Quantity | None) -> s.UnitDecl:
        return s.UnitDecl(span, self._name(name), equals)

    def table_index(self, span: Span, name: s.Name, table: s.Name) -> s.TableIndex:
        return s.TableIndex(span, name, table)

    def alias_index(self, span: Span, name: s.Name, original: s.Name, where: s.Expr | None) -> s.AliasIndex:
        return s.AliasIndex(span, name, original, where)

    def union_index(self, span: Span, name: s.Name, *parts: s.Name) -> s.UnionIndex:
        return s.UnionIndex(span, name, parts)

    def range_index(self, span: Span, name: s.Name, first: s.Expr, last: s.Expr, step: s.Expr | None) -> s.RangeIndex:
        return s.RangeIndex(span, name, first, last, step)

    def calendar(self, span: Span, name: s.Name, period: s.Name, how: str, source: s.Name, *more: Line) -> s.Calendar:
        said, period = self._once(more), self._fixed(period, words.PERIODS)
        return s.Calendar(span, name, period, how == "covering", source, said.get("starting"), said.get("columns", ()))

    def starting(self, span: Span, day: s.Name) -> Line:
        return Line(span, "starting", self._fixed(day, words.WEEKDAYS))

    def key_columns(self, span: Span, *names: s.Name) -> Line:
        return Line(span, "columns", names)

    def table(self, span: Span, rows: Any, name: s.Name, indexes: Any, when: s.Expr | None) -> s.Table:
        return s.Table(span, name, indexes, rows or "complete", when)

    def column(self, span: Span, name: s.Name, type: s.TypeName, options: s.Options) -> s.Input:
        return s.Input(span, name, None, type, name, options, in_block=True)

    def input(self, span: Span, name: s.Name, indexes: Any, type: s.TypeName, table: s.Name, options: Any) -> s.Input:
        return s.Input(span, name, indexes, type, table, options, in_block=False)

    def parameter(self, span: Span, name: s.Name, type: Any, value: s.Expr | None, options: s.Options) -> s.Parameter:
        return s.Parameter(span, name, type, value, options)

    def reading(self, span: Span, name: s.Name, choices: s.Name | tuple[s.Name, ...]) -> s.Reading:
        return s.Reading(span, name, choices if isinstance(choices, tuple) else (choices,))

    def settings(self, span: Span, table: s.Name, columns: Line) -> s.Settings:
        return s.Settings(span, table, columns.value)

    def function(self, span: Span, name: s.Name, parameters: tuple[s.Name, ...], body: s.Expr) -> s.Function:
        return s.Function(span, name, parameters, body)

    def output(self, span: Span, name: s.Name, type: s.TypeName | None, *marks: s.Name) -> s.Output:
        return s.Output(span, name, type, tuple(self._fixed(mark, words.OUTPUT_MARKS) for mark in marks))

    def finding(self, span: Span, name: s.Name, indexes: Any, severity: s.Name, when: s.Expr) -> s.Finding:
        return s.Finding(span, name, indexes or (), self._fixed(severity, words.SEVERITIES), when)

    def chart(self, span: Span, name: s.Name, kind: s.Name, values: tuple[s.Name, ...]) -> s.Chart:
        return s.Chart(span, name, self._fixed(kind, words.CHARTS), values)

    def definition(self, span: Span, name: s.Name, indexes: Any, type: Any, when: Any, body: s.Expr) -> s.Definition:
        return s.Definition(span, name, indexes, type, when, body)

    def single_definition(self, span: Span, name: s.Name, when: s.Expr | None, body: s.Expr) -> s.Definition:
        return s.Definition(span, name, (), None, when, body)

    def exception(self, span: Span, *clauses: Token) -> Line:
        return Line(span, "exception", tuple(self._fixed(self._name(clause), words.DATA) for clause in clauses))

    def indexes(self, span: Span, names: tuple[s.Name, ...]) -> tuple[s.Name, ...]:
        return names

    def names(self, span: Span, *items: Any) -> tuple[Any, ...]:
        return items

    choices = keys = over_indexes = groups = names

    def type(self, span: Span, what: Token | tuple[s.Name, ...]) -> s.TypeName:
        if isinstance(what, tuple):
            return s.TypeName(span, None, what)
        return s.TypeName(span, self._fixed(self._name(what), words.TYPES))

    def options(self, span: Span, *options: Line) -> s.Options:
        said = self._once(options)
        bounds = tuple(s.Bound(line.span, _BOUNDS[line.kind], line.value) for line in options if line.kind in _BOUNDS)
        return s.Options("optional" in said, said.get("column"), said.get("since"), said.get("default"), bounds)

    def optional(self, span: Span) -> Line:
        return Line(span, "optional", True)

    def column_name(self, span: Span, name: s.Name) -> Line:
        return Line(span, "column", name)

    def default(self, span: Span, value: s.Expr) -> Line:
        return Line(span, "default", value)

    def limit(self, span: Span, bound: str, value: s.Expr) -> Line:
        return Line(span, bound, value)

    def labels(self, span: Span, *labels: Line) -> Line:
        return Line(span, "labels", Labels(**self._once(labels)))

    def label(self, span: Span, code: Token, *strings: Token) -> Line:
        return Line(span, str(code), " ".join(self._string(string).strip() for string in strings))

    # Examples

    def example(self, span: Span, title: Token) -> s.Example:
        return s.Example(span, self._string(title))

    def given(self, span: Span, *assignments: s.Assignment) -> Line:
        return Line(span, "given", assignments)

    def expect(self, span: Span, *assignments: s.Assignment) -> Line:
        return Line(span, "expect", assignments)

    def assignment(self, span: Span, name: s.Name, keys: Any, about: str | None, value: Any) -> s.Assignment:
        value, unit = value if isinstance(value, tuple) else (value, None)
        return s.Assignment(span, name, keys or (), value, unit, about is not None)

    def series(self, span: Span, *parts: Any) -> tuple[tuple[s.Item, ...], s.Name | None]:
        return parts[:-1], self._name(parts[-1]) if parts[-1] else None

    def negative_quantity(self, span: Span, quantity: s.Quantity) -> s.Quantity:
        return s.Quantity(span, -quantity.value, quantity.unit, "-" + quantity.digits)

    # Formulas

    def conditional(self, span: Span, condition: s.Expr, then: s.Expr, otherwise: s.Expr) -> s.Conditional:
        return s.Conditional(span, condition, then, otherwise)

    def fallback(self, span: Span, left: s.Expr, right: s.Expr) -> s.Binary:
        return s.Binary(span, "otherwise", left, right)

    def binary(self, span: Span, left: s.Expr, operator: str, right: s.Expr) -> s.Binary:
        return s.Binary(span, str(operator), left, right)

    def not_(self, span: Span, operand: s.Expr) -> s.Unary:
        return s.Unary(span, "not", operand)

    def negative(self, span: Span, operand: s.Expr) -> s.Unary:
        return s.Unary(span, "-", operand)

    def ordering(self, span: Span, *parts: Any) -> s.Ordering:
        return s.Ordering(span, tuple(map(str, parts[1::2])), parts[::2])

    def membership(self, span: Span, operand: s.Expr, operator: str, *options: s.Expr) -> s.Membership:
        return s.Membership(span, operand, options, operator == "is not")

    def presence(self, span: Span, operand: s.Expr, operator: Any) -> s.Unary:
        return s.Unary(span, operator, operand)

    def of(self, span: Span, name: s.Name, *members: s.Expr) -> s.Of:
        return s.Of(span, name, members)

    def call(self, span: Span, function: s.Name, *arguments: s.Argument) -> s.Call:
        return s.Call(span, self._fixed(function, words.FUNCTIONS), arguments)

    def argument(self, span: Span, label: s.Name | None, value: s.Expr, over: s.Over | None) -> s.Argument:
        return s.Argument(span, label and self._fixed(label, words.ARGUMENTS), value, over)

    def over(self, span: Span, indexes: tuple[s.Name, ...], by: Any, where: s.Expr | None) -> s.Over:
        return s.Over(span, indexes, by or (), where)

    def text(self, span: Span, token: Token) -> s.String:
        return s.String(span, self._string(token))

    def constant(self, span: Span, word: str) -> s.Constant:
        return s.Constant(span, {"true": True, "false": False, "none": None}[word])

    def quantity(self, span: Span, number: Token, unit: Token | None) -> s.Quantity:
        digits, _, exponent = number.lower().partition("e")
        if len(digits) > limits.DIGITS or len(exponent) > 4 or abs(int(exponent or 0)) > limits.EXPONENT:
            message = say(
                "A number can have at most {digits} digits and an exponent of {exponent}.",
                digits=limits.DIGITS,
                exponent=limits.EXPONENT,
            )
            raise fail("number-too-large", message, span)
        return s.Quantity(span, Fraction(str(number)), self._name(unit) if unit else None, str(number))

    def moment(self, span: Span, token: Token) -> s.Moment:
        day, _, clock = token.partition(" ")
        hours, minutes = map(int, (clock or "0:0").split(":"))
        try:
            seconds = moments.to_seconds(datetime.fromisoformat((day + "-01")[:10])) + hours * 3600 + minutes * 60
        except ValueError:
            seconds = None
        if seconds is None or seconds > moments.LATEST or minutes > 59 or (hours, minutes) > (24, 0):
            hint = say("Write the year, the month and the day, as in 2027-03-15.")
            raise fail("bad-date", say("There is no such date as {date}.", date=str(token)), span, hint=hint)
        return s.Moment(span, "datetime" if clock else "date" if len(day) == 10 else "month", seconds)

    month = moment

    def name(self, span: Span, token: Token) -> s.Name:
        return self._name(token)
