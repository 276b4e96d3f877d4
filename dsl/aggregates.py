"""Checks what runs `over` an index: sums and their like, and kernels."""

from __future__ import annotations

from attrs import evolve

from ..grammar.keywords import ARGUMENTS
from ..stdlib.kernels import KERNELS
from ..stdlib.signature import Kernel, Slot
from . import model as m
from . import syntax as s
from .formulas import Formula, Scope, apply, dims, position
from .indexes import converts, dims_of, finest
from .messages import fail, say
from .types import describe, require, require_kind, sound
from .units import HOUR, ONE
from .words import keyword, suggest_word

AGGREGATES = ("sum", "mean", "max", "min", "count", "any", "all", "first", "last")


def _inside(formula: Formula, node: s.Over, scope: Scope) -> tuple[tuple[str, ...], Scope]:
    indexes = dims_of(formula.symbols, formula.indexes, node.indexes)
    for index in indexes:
        formula.names.index(index)
    return indexes, evolve(scope, calendar=finest(formula.indexes, indexes) or scope.calendar)


def _over(formula: Formula, node: s.Over, indexes: tuple[str, ...], scope: Scope) -> m.Over:
    by = tuple(_group(formula, group, indexes, scope) for group in node.by)
    where = require(formula.check(node.where, scope), m.BOOLEAN) if node.where else None
    over = m.Over(indexes, by, where)
    if len(set(over.groups)) != len(by):
        hint = say("Declare a second index with `same as`, and group by `second of ...`.")
        raise fail("repeated-group", say("Two groups lead to the same index."), node.span, hint=hint)
    return over


def _group(formula: Formula, node: s.Expr, indexes: tuple[str, ...], scope: Scope) -> m.Expr:
    group = formula.check(node, scope)
    sound(group)
    if isinstance(group, m.Position) and group.index not in indexes:  # `over day by week`
        source = next((index for index in indexes if converts(formula.indexes, index, group.index)), None)
        source = source or finest(formula.indexes, indexes) or indexes[0]
        return formula.convert(node.span, position(node.span, source), group.index)
    if group.type.kind != "member":
        raise fail(
            "group-type",
            say("This is {found}, and `by` needs a member of an index.", found=describe(group.type)),
            node.span,
        )
    if extra := sorted(group.dims - set(indexes)):
        message = say("A group depends only on what is run over, and this also goes by `{index}`.", index=extra[0])
        raise fail("group-indexes", message, node.span)
    return group


def _item_dims(over: m.Over, node: s.Over, items: list[m.Expr]) -> frozenset[str]:
    """The indexes of the items, other than those that are run over."""
    inner = dims(*items, over.where)
    for name in node.indexes:
        if name.text not in inner and not all(isinstance(item, m.Const) for item in items):
            message = say("Nothing here changes with `{index}`, so there is nothing to run over.", index=name.text)
            raise fail(
                "idle-over", message, name.span, hint=say("It goes by [{indexes}].", indexes=", ".join(sorted(inner)))
            )
    for group in over.groups:
        if group in inner and group not in over.indexes:
            culprit = next(
                e
                for part in (*items, *over.parts())
                for e in m.walk(part)
                if (group in e.dims and not e.parts()) or (isinstance(e, m.Read) and group in e.dims)
            )
            message = say("This goes by `{index}`, which is what the items are being grouped into.", index=group)
            raise fail("group-inside", message, culprit.span, hint=say("Look it up for each item, with `of`."))
    return inner - set(over.indexes)


def check_aggregate(formula: Formula, node: s.Call, scope: Scope) -> m.Expr:
    name, argument = node.function.text, node.arguments[0]
    if len(node.arguments) > 1 or argument.over is None or argument.label:
        written, over = node.function.span.text, keyword("OVER", node.span)
        raise fail(
            "no-over", say("Say what to run over: `{name}(x {OVER} INDEX)`.", name=written, OVER=over), node.span
        )
    indexes, inner = _inside(formula, argument.over, scope)
    body = formula.check(argument.value, inner)
    over = _over(formula, argument.over, indexes, inner)
    if name in ("count", "any", "all"):
        require(body, m.BOOLEAN)
    elif name in ("first", "last"):
        require_kind(body, "number", "date", "datetime", "boolean", "text", "choice", "member")
    else:
        body = require_kind(formula.as_plain(body), "number", *(("date", "datetime") if name in ("max", "min") else ()))
    type = m.NUMBER if name == "count" else evolve(body.type, whole=False)
    return m.Aggregate(node.span, type, _item_dims(over, argument.over, [body]) | set(over.groups), name, body, over)


def signature(kernel: Kernel) -> str:
    slots = (f"[{slot.name}]" if slot.optional else slot.name for slot in kernel.arguments)
    return f"{kernel.name}({', '.join(slots)})"


def _slots(kernel: Kernel, node: s.Call) -> list[s.Argument | None]:
    names = [slot.name for slot in kernel.arguments]
    usage = say("Its arguments are `{signature}`.", signature=signature(kernel))
    given: dict[str, s.Argument] = {}
    for at, argument in enumerate(node.arguments):
        if argument.label and argument.label.text not in names:
            message = say("`{name}` has no argument `{label}`.", name=kernel.name, label=argument.label.text)
            hint = suggest_word(argument.label, {name: ARGUMENTS.get(name, name) for name in names})
            raise fail("unknown-argument", message, argument.label.span, hint=hint or usage)
        if not argument.label and at > 0:
            raise fail(
                "unlabelled-argument",
                say("Every argument after the first has a label, as in `label: value`."),
                argument.span,
                hint=usage,
            )
        name = argument.label.text if argument.label else names[0]
        if given.setdefault(name, argument) is not argument:
            raise fail("repeated-option", say("This is said twice in one statement."), argument.span)
    for slot in kernel.arguments:
        if not slot.optional and slot.name not in given:
            raise fail(
                "missing-argument",
                say("`{name}` needs `{label}:`.", name=kernel.name, label=slot.name),
                node.span,
                hint=usage,
            )
    return [given.get(name) for name in names]


def _fit(expr: m.Expr, slot: Slot, units: dict[str, m.Expr]) -> m.Expr:
    if slot.kind == "ordered":
        return require_kind(expr, "number", "date", "datetime")
    if slot.kind == "datetime" and expr.type.kind == "date":
        return apply(expr.span, "start", m.DATETIME, expr)
    if slot.kind != "number":
        return require(expr, m.Type(slot.kind))
    if slot.unit in ("", "h"):
        return require(expr, m.Type("number", HOUR if slot.unit else ONE))
    first = units.setdefault(slot.unit, require_kind(expr, "number"))
    return require(expr, first.type, first.span)


def check_kernel(formula: Formula, node: s.Call, scope: Scope) -> m.Expr:
    kernel = KERNELS[node.function.text]
    given = list(zip(kernel.arguments, _slots(kernel, node)))
    leads = [at for at, (_, argument) in enumerate(given) if argument and argument.over]
    has_items = any(slot.per_item and argument for slot, argument in given)
    if len(leads) != has_items or any(not given[at][0].per_item for at in leads):
        first = next(slot.name for slot in kernel.arguments if slot.per_item)
        raise fail(
            "no-over", say("`{name}` takes one `over`, after `{label}`.", name=kernel.name, label=first), node.span
        )
    clause = next((argument.over for _, argument in given if argument and argument.over), None)
    indexes, inner = _inside(formula, clause, scope) if clause else ((), scope)
    checked = [
        argument and formula.plain(argument.value, inner if slot.per_item else scope) for slot, argument in given
    ]
    over = _over(formula, clause, indexes, inner) if clause else m.Over(())
    sound(*checked)
    units: dict[str, m.Expr] = {}
    arguments = tuple(expr and _fit(expr, slot, units) for slot, expr in zip(kernel.arguments, checked))
    items = [expr for slot, expr in zip(kernel.arguments, arguments) if expr and slot.per_item]
    result = _item_dims(over, clause, items) if clause else frozenset[str]()
    for slot, expr in zip(kernel.arguments, arguments):
        if expr and not slot.per_item:
            if clash := sorted(expr.dims & set(indexes) - set(over.groups)):
                message = say(
                    "`{label}` is one value for all the items, and this one changes with `{index}`.",
                    label=slot.name,
                    index=clash[0],
                )
                raise fail("group-argument", message, expr.span, hint=say("For one value to a group, use `by`."))
            result |= expr.dims - set(over.groups)
    out = kernel.result
    unit = units[out.unit].type.unit if out.unit in units else HOUR if out.unit == "h" else ONE
    type = m.Type("number" if out.kind == "ordered" else out.kind, unit)
    result |= set(indexes if out.per_item else over.groups)
    return m.KernelCall(node.span, type, result, kernel.name, arguments, over, leads[0] if leads else None)
