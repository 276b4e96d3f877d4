"""When two types go together, and how to name a type to a person."""

from __future__ import annotations

from attrs import evolve

from .messages import IstmoError, Series, Span, Text, fail, say
from .model import Const, Expr, Kind, Type
from .symbols import Broken


def describe(type: Type) -> Text:
    if type.kind == "number":
        return say("a quantity in {unit}", unit=type.unit.name) if type.unit.dimension else say("a plain number")
    if type.kind == "choice":
        return say("one of {choices}", choices=Series(type.choices, "or"))
    if type.kind == "member":
        return say("a member of `{index}`", index=type.index)
    names = {
        "boolean": say("true or false"),
        "date": say("a date"),
        "datetime": say("a date with a time"),
        "text": say("text"),
    }
    return names.get(type.kind, say("no value"))


def alike(a: Type, b: Type) -> bool:
    return (a.kind, a.unit.dimension, a.choices, a.index) == (b.kind, b.unit.dimension, b.choices, b.index)


def sound(*exprs: Expr | None) -> None:
    if any(expr is not None and expr.type.kind == "broken" for expr in exprs):
        raise Broken


def _hint(found: Type, wanted: Type, expr: Expr | None) -> Text | None:
    if isinstance(expr, Const) and found.kind == wanted.kind == "number" and not found.unit.dimension:
        return say("Give the number its unit: `{number} {unit}`.", number=expr.span.text, unit=wanted.unit.name)
    if {found.kind, wanted.kind} == {"date", "datetime"}:
        return say("`date_of(x)` gives the date of a moment, and `start(x)` or `end(x)` the limits of a day.")
    if {found.kind, wanted.kind} in ({"date", "member"}, {"datetime", "member"}):
        return say("A period becomes a date with `first_day` or `last_day`, and a moment with `start` or `end`.")
    return None


def mismatch(expr: Expr, wanted: Type, other: Span | None = None) -> IstmoError:
    message = say("This is {found}, where {wanted} is needed.", found=describe(expr.type), wanted=describe(wanted))
    code = "unit-mismatch" if expr.type.kind == wanted.kind == "number" else "type-mismatch"
    return fail(code, message, expr.span, other, hint=_hint(expr.type, wanted, expr))


def require(expr: Expr, wanted: Type, other: Span | None = None) -> Expr:
    sound(expr)
    if not alike(expr.type, wanted):
        raise mismatch(expr, wanted, other)
    return expr


def require_kind(expr: Expr, *kinds: Kind) -> Expr:
    sound(expr)
    if expr.type.kind not in kinds:
        raise mismatch(expr, Type(kinds[0]))
    return expr


def common(*exprs: Expr) -> Type:
    """The one type of operands that must agree. `none` agrees with anything."""
    sound(*exprs)
    typed = [expr for expr in exprs if expr.type.kind != "none"] or [exprs[0]]
    # A bare constant is the likelier slip, so it is judged against the others.
    leader = min(
        typed, key=lambda expr: (isinstance(expr, Const), not expr.type.unit.dimension and isinstance(expr, Const))
    )
    for expr in typed:
        if not alike(expr.type, leader.type):
            message = say(
                "This is {found}, and cannot go with {other}.", found=describe(expr.type), other=describe(leader.type)
            )
            code = "unit-mismatch" if expr.type.kind == leader.type.kind == "number" else "type-mismatch"
            raise fail(code, message, expr.span, leader.span, hint=_hint(expr.type, leader.type, expr))
    return evolve(leader.type, whole=False)
