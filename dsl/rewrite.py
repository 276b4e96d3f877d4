"""Makes a changed copy of checked formulas."""

from __future__ import annotations

from collections.abc import Callable

from attrs import evolve

from . import model as m

Change = Callable[[m.Expr], m.Expr]


def with_parts(node: m.Expr, change: Change) -> m.Expr:
    """The node, with `change` applied to each of the parts directly under it."""

    def over(old: m.Over) -> m.Over:
        return m.Over(old.indexes, tuple(map(change, old.by)), old.where and change(old.where))

    match node:
        case m.Convert() | m.Present():
            return evolve(node, operand=change(node.operand))
        case m.Read():
            return evolve(node, at=tuple((dim, change(member)) for dim, member in node.at))
        case m.Previous():
            return evolve(node, start=change(node.start))
        case m.Apply():
            return evolve(node, operands=tuple(map(change, node.operands)))
        case m.Logic():
            return evolve(node, left=change(node.left), right=change(node.right))
        case m.If():
            return evolve(
                node, condition=change(node.condition), then=change(node.then), otherwise=change(node.otherwise)
            )
        case m.Aggregate():
            return evolve(node, body=change(node.body), over=over(node.over))
        case m.KernelCall():
            return evolve(node, arguments=tuple(each and change(each) for each in node.arguments), over=over(node.over))
    return node


def rewrite(node: m.Expr, change: Change) -> m.Expr:
    """Apply `change` to every node, from the leaves up."""
    return change(with_parts(node, lambda part: rewrite(part, change)))


def rewrite_value(value: m.Value, change: Change) -> m.Value:
    """The same for a value's cases and default. Its limits stay as they are."""
    cases = tuple(
        evolve(case, condition=case.condition and rewrite(case.condition, change), body=rewrite(case.body, change))
        for case in value.cases
    )
    origin = value.origin
    if origin and origin.default:
        origin = evolve(origin, default=rewrite(origin.default, change))
    return evolve(value, cases=cases, origin=origin)
