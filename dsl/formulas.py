"""Gives each formula its type, unit and indexes, and resolves its names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from attrs import evolve, field, frozen

from . import limits
from . import model as m
from . import syntax as s
from .indexes import converts, root
from .messages import IstmoError, Series, Span, fail, say
from .names import suggest
from .symbols import Broken, Symbols
from .types import alike, common, describe, require, require_kind, sound
from .units import DAY, HOUR, ONE, combine
from .words import keyword

_YES_NO: dict[str, str] = dict.fromkeys(("yes", "sí", "si", "true", "verdadero"), "TRUE")
_YES_NO.update(no="FALSE", false="FALSE", falso="FALSE")


class Names(Protocol):
    """What a formula needs to know of the rule set around it."""

    symbols: Symbols
    indexes: dict[str, m.Index]

    def value(self, name: s.Name) -> m.Value: ...
    def index(self, name: str) -> m.Index: ...
    def declared_dims(self, name: s.Name) -> tuple[str, ...]: ...
    def declared_type(self, name: s.Name) -> m.Type: ...


@frozen
class Scope:
    calendar: str | None = None
    """The calendar index that says which era a cell belongs to."""
    arguments: Mapping[str, tuple[s.Expr, Scope]] = field(factory=dict)
    calling: tuple[str, ...] = ()
    """The functions that are being expanded."""


def apply(span: Span, operator: str, type: m.Type, *operands: m.Expr) -> m.Apply:
    sound(*operands)
    for operand in operands:
        if operand.type.kind == "none":
            hint = say("To test for it, write `has a value` or `has no value`.")
            raise fail("none-operand", say("Nothing can be worked out from `none`."), operand.span, hint=hint)
    return m.Apply(span, type, dims(*operands), operator, operands)


def dims(*exprs: m.Expr | None) -> frozenset[str]:
    return frozenset(dim for expr in exprs if expr for dim in expr.dims)


def position(span: Span, index: str) -> m.Position:
    return m.Position(span, m.Type("member", index=index), frozenset([index]), index)


def logic(span: Span, operator: str, left: m.Expr, right: m.Expr) -> m.Logic:
    assert operator in ("and", "or")
    return m.Logic(span, m.BOOLEAN, dims(left, right), operator, require(left, m.BOOLEAN), require(right, m.BOOLEAN))


class Formula:
    """Checks one formula. An error in one part is reported, and leaves a broken node for the parts around it."""

    def __init__(self, names: Names) -> None:
        self.names, self.symbols, self.indexes = names, names.symbols, names.indexes
        self.size = self.depth = 0

    def check(self, node: s.Expr, scope: Scope, expected: m.Type | None = None) -> m.Expr:
        self.size, self.depth = self.size + 1, self.depth + 1
        try:
            if self.size == limits.FORMULA_NODES or self.depth > 2 * limits.NESTING:
                raise fail(
                    "formula-too-large", say("This formula is too large once its functions are written out."), node.span
                )
            if self.size < limits.FORMULA_NODES:
                return self._check(node, scope, expected)
        except IstmoError as fault:
            self.symbols.problems += fault.problems
        except Broken:
            pass
        finally:
            self.depth -= 1
        return m.Const(node.span, m.BROKEN, frozenset(), None)

    def plain(self, node: s.Expr, scope: Scope, expected: m.Type | None = None) -> m.Expr:
        return self.as_plain(self.check(node, scope, expected))

    def as_plain(self, expr: m.Expr) -> m.Expr:
        """A member of a range stands for its number, and a day for its date."""
        if expr.type.kind != "member":
            return expr
        index = self.names.index(expr.type.index)
        if index.range:
            return apply(expr.span, "key", m.Type("number", index.range[0].type.unit), expr)
        return apply(expr.span, "first_day", m.DATE, expr) if index.period == "days" else expr

    def _check(self, node: s.Expr, scope: Scope, expected: m.Type | None) -> m.Expr:
        from .calls import check_call

        span, nothing = node.span, frozenset[str]()
        match node:
            case s.Name():
                return self._name(node, scope, expected)
            case s.Quantity():
                unit = self.symbols.unit(node.unit) if node.unit else ONE
                return m.Const(
                    span, m.Type("number", unit if unit.dimension else ONE), nothing, node.value * unit.scale
                )
            case s.Moment():
                return m.Const(span, m.DATETIME if node.kind == "datetime" else m.DATE, nothing, node.seconds)
            case s.String():
                return m.Const(span, m.TEXT, nothing, node.text)
            case s.Constant():
                return m.Const(span, m.NOTHING if node.value is None else m.BOOLEAN, nothing, node.value)
            case s.Unary():
                return self._unary(node, scope)
            case s.Binary():
                return self._binary(node, scope, expected)
            case s.Ordering():
                return self._ordering(node, scope)
            case s.Membership():
                operand = self.check(node.operand, scope)
                tests = [self._equal(span, operand, self._against(operand, option, scope)) for option in node.options]
                either = apply(span, "either", m.BOOLEAN, *tests)
                return apply(span, "not", m.BOOLEAN, either) if node.negated else either
            case s.Conditional():
                condition = self.check(node.condition, scope)
                then, otherwise = self._alternatives(node.then, node.otherwise, scope, expected)
                require(condition, m.BOOLEAN)
                return m.If(span, common(then, otherwise), dims(condition, then, otherwise), condition, then, otherwise)
            case s.Of():
                return self._of(node, scope)
            case s.Call():
                return check_call(self, node, scope, expected)

    def _name(self, node: s.Name, scope: Scope, expected: m.Type | None) -> m.Expr:
        if node.text in scope.arguments:
            argument, outer = scope.arguments[node.text]
            return self.check(argument, evolve(outer, calendar=scope.calendar), expected)
        if expected and node.text in expected.choices:
            return m.Const(node.span, expected, frozenset(), expected.choices.index(node.text))
        if node.text in self.indexes:
            return position(node.span, self.names.index(node.text).name)
        if expected and expected.choices and node.text not in self.symbols.values:
            message = say("`{name}` is not {choices}.", name=node.text, choices=describe(expected))
            raise fail("unknown-choice", message, node.span, hint=suggest(node.text, expected.choices))
        return self.read(node.span, self._value(node), (), scope)

    def _value(self, name: s.Name) -> m.Value:
        if name.text.lower() in _YES_NO and name.text not in self.symbols.values:
            hint = say("Write `{right}`.", right=keyword(_YES_NO[name.text.lower()], name.span))
            raise fail("unknown-name", say("Nothing is called `{name}`.", name=name.text), name.span, hint=hint)
        return self.names.value(name)

    def read(self, span: Span, value: m.Value, at: tuple[tuple[str, m.Expr], ...], scope: Scope) -> m.Read:
        if m.ERA in value.dims and scope.calendar:
            at = (*at, (m.ERA, self.convert(span, position(span, scope.calendar), m.ERA)))
        free = frozenset(value.dims) - {dim for dim, _ in at}
        return m.Read(span, value.type, free | dims(*(member for _, member in at)), value.name, at)

    def convert(self, span: Span, expr: m.Expr, target: str) -> m.Expr:
        """The member of `target` that `expr` names, or lies in."""
        sound(expr)
        index, kind = self.names.index(target), expr.type.kind
        if kind == "member" and expr.type.index == target:
            return expr
        if kind == "member":
            possible = converts(self.indexes, expr.type.index, target)
        elif index.period:
            possible = kind == "datetime" or (kind == "date" and index.period != "hours")
        elif index.range:
            possible = alike(expr.type, index.range[0].type)
        else:
            possible = kind == "text" and root(self.indexes, target).kind == "table"
        if possible:
            return m.Convert(span, m.Type("member", index=target), expr.dims, expr)
        if kind == "member" and index.period and self.indexes[expr.type.index].period:
            message = say(
                "A member of `{inner}` does not always lie within one of `{outer}`.",
                inner=expr.type.index,
                outer=target,
            )
            hint = say(
                "Share it out with `overlap({inner}, {outer})`, or look up one of its days.",
                inner=expr.type.index,
                outer=target,
            )
            raise fail("periods-straddle", message, span, hint=hint)
        message = say(
            "This is {found}, which does not lead to a member of `{index}`.", found=describe(expr.type), index=target
        )
        hint = (
            say("Periods convert only between indexes that are declared with `calendar`.") if kind == "member" else None
        )
        raise fail("no-conversion", message, span, hint=hint)

    def _of(self, node: s.Of, scope: Scope) -> m.Expr:
        name, inner = node.name, scope
        while name.text in inner.arguments:
            argument, inner = inner.arguments[name.text]
            if not isinstance(argument, s.Name):
                raise fail(
                    "of-formula", say("Only a named value can be looked up with `of`."), argument.span, node.span
                )
            name = argument
        members = [self.check(member, scope) for member in node.members]
        if name.text in self.indexes and len(members) == 1:
            return self.convert(node.span, members[0], name.text)
        value = self._value(name)
        at: dict[str, m.Expr] = {}
        for member in members:
            dim = self._matching_index(value, member, [dim for dim in value.dims if dim not in at and dim != m.ERA])
            at[dim] = self.convert(member.span, member, dim)
        return self.read(node.span, value, tuple(at.items()), scope)

    def _matching_index(self, value: m.Value, member: m.Expr, free: list[str]) -> str:
        sound(member)
        if member.type.index in free:
            return member.type.index
        found, faults = [], []
        for dim in free:
            try:
                found.append(self.convert(member.span, member, dim).type.index)
            except IstmoError as fault:
                faults.append(fault)
        if len(found) == 1:
            return found[0]
        if found:
            message = say("This could stand for {indexes} of `{name}`.", indexes=Series(found, "or"), name=value.name)
            raise fail(
                "ambiguous-of",
                message,
                member.span,
                hint=say("Say which: `{name} of {index} of ...`.", name=value.name, index=found[0]),
            )
        for fault in faults:
            if fault.problems[0].code == "periods-straddle":
                raise fault
        message = say(
            "`{name}` goes by [{indexes}], and cannot be looked up with {found}.",
            name=value.name,
            indexes=", ".join(value.dims),
            found=describe(member.type),
        )
        raise fail("wrong-lookup", message, member.span)

    def _unary(self, node: s.Unary, scope: Scope) -> m.Expr:
        if node.operator == "-":
            operand = require_kind(self.plain(node.operand, scope), "number")
            return apply(node.span, "negate", operand.type, operand)
        operand = self.check(node.operand, scope)
        if node.operator == "not":
            return apply(node.span, "not", m.BOOLEAN, require(operand, m.BOOLEAN))
        present = m.Present(node.span, m.BOOLEAN, operand.dims, self._may_lack(operand))
        return present if node.operator == "has a value" else apply(node.span, "not", m.BOOLEAN, present)

    @staticmethod
    def _may_lack(expr: m.Expr) -> m.Expr:
        sound(expr)
        if isinstance(expr, m.Apply):
            hint = say("Test the named value that may be missing, before working with it.")
            raise fail("always-has-value", say("The result of an operation always has a value."), expr.span, hint=hint)
        return expr

    def _alternatives(self, a: s.Expr, b: s.Expr, scope: Scope, expected: m.Type | None) -> tuple[m.Expr, m.Expr]:
        first = self.check(a, scope, expected)
        second = self.check(b, scope, first.type if first.type.choices else expected)
        if "none" in (first.type.kind, second.type.kind) or alike(first.type, second.type):
            return first, second
        return self.as_plain(first), self.as_plain(second)

    def _binary(self, node: s.Binary, scope: Scope, expected: m.Type | None) -> m.Expr:
        span, operator = node.span, node.operator
        if operator == "otherwise":
            left, right = self._alternatives(node.left, node.right, scope, expected)
            return m.Logic(span, common(left, right), dims(left, right), "otherwise", self._may_lack(left), right)
        if operator in ("and", "or"):
            return logic(span, operator, self.check(node.left, scope), self.check(node.right, scope))
        if operator in ("is", "is not"):
            left = self.check(node.left, scope)
            equal = self._equal(span, left, self._against(left, node.right, scope))
            return equal if operator == "is" else apply(span, "not", m.BOOLEAN, equal)
        left, right = self.plain(node.left, scope), self.plain(node.right, scope)
        sound(left, right)
        if operator in "+-":
            if left.type.kind in ("date", "datetime"):
                return self._date_arithmetic(span, operator, left, right)
            return apply(span, operator, common(require_kind(left, "number"), right), left, right)
        a, b = require_kind(left, "number").type.unit, require_kind(right, "number").type.unit
        dimension = combine(a.dimension, b.dimension, 1 if operator == "*" else -1)
        unit = next((unit for unit in (a, b) if unit.dimension == dimension), None) or self.symbols.units.natural(
            dimension
        )
        return apply(span, operator, m.Type("number", unit), left, right)

    def _against(self, left: m.Expr, node: s.Expr, scope: Scope) -> m.Expr:
        """The other side of `is`. If the first side is broken, a bare name here may well be one of its choices."""
        if isinstance(node, s.Name):
            sound(left)
        return self.check(node, scope, left.type)

    def _equal(self, span: Span, left: m.Expr, right: m.Expr) -> m.Expr:
        sound(left, right)
        if left.type.kind == "member" and right.type.kind in ("member", "text") and not alike(left.type, right.type):
            whole = root(self.indexes, left.type.index)
            if right.type.kind == "text" or whole is root(self.indexes, right.type.index):
                left, right = (self.convert(side.span, side, whole.name) for side in (left, right))
        if not alike(left.type, right.type):
            left, right = self.as_plain(left), self.as_plain(right)
        common(left, right)
        return apply(span, "is", m.BOOLEAN, left, right)

    def _ordering(self, node: s.Ordering, scope: Scope) -> m.Expr:
        operands = [self.plain(operand, scope) for operand in node.operands]
        type = common(*operands)
        if not (type.kind == "member" and self.indexes[type.index].period):
            require_kind(operands[0], "number", "date", "datetime")
        result: m.Expr | None = None
        for at, operator in enumerate(node.operators):
            link = evolve(node.span, start=node.operands[at].span.start, end=node.operands[at + 1].span.end)
            test = apply(node.span if len(operands) == 2 else link, operator, m.BOOLEAN, *operands[at : at + 2])
            result = logic(node.span, "and", result, test) if result else test
        assert result
        return result

    @staticmethod
    def _date_arithmetic(span: Span, operator: str, left: m.Expr, right: m.Expr) -> m.Expr:
        if operator == "-" and right.type.kind in ("date", "datetime"):
            unit = DAY if common(left, right).kind == "date" else HOUR
            return apply(span, "between", m.Type("number", unit), left, right)
        in_days = left.type.kind == "date" and right.type.unit.scale % DAY.scale == 0
        require(right, m.Type("number", DAY if left.type.kind == "date" else HOUR))
        return apply(span, "later" if operator == "+" else "earlier", m.DATE if in_days else m.DATETIME, left, right)
