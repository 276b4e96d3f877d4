"""What each value reads, and the loops that `previous` closes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter

from . import limits
from . import model as m
from .indexes import fits
from .messages import fail, say
from .symbols import Symbols
from .types import require


def reads(value: m.Value) -> Iterator[m.Read | m.Previous]:
    return (node for formula in value.formulas() for node in m.walk(formula) if isinstance(node, m.Read | m.Previous))


def reach(start: Iterable[str], edges: Mapping[str, Iterable[str]]) -> set[str]:
    """`start`, and all that it leads to."""
    found, pending = set(start), list(start)
    while pending:
        for name in edges.get(pending.pop(), ()):
            if name not in found:
                found.add(name)
                pending.append(name)
    return found


def find_loops(symbols: Symbols, values: Mapping[str, m.Value], indexes: Mapping[str, m.Index]) -> dict[str, m.Loop]:
    nodes = {name: [node for node in reads(value) if node.name in values] for name, value in values.items()}
    uses = {name: {node.name for node in found} for name, found in nodes.items()}
    users: dict[str, set[str]] = {}
    for name, used in uses.items():
        for other in used:
            users.setdefault(other, set()).add(name)
    now = {name: sorted({node.name for node in found if isinstance(node, m.Read)}) for name, found in nodes.items()}
    order = list(TopologicalSorter(now).static_order())
    loops: dict[str, m.Loop] = {}
    with symbols.reporting():
        _check_depth(order, now, values)
    for name, found in nodes.items():
        for node in (node for node in found if isinstance(node, m.Previous)):
            with symbols.reporting():
                earlier = values[node.name]
                require(node, earlier.type, earlier.span)
                if m.ERA in earlier.dims:
                    raise fail(
                        "dated-value", say("`previous` needs a calendar index to follow a date of effect."), node.span
                    )
                if name not in loops and name in (below := reach([node.name], uses)):
                    members = below & reach([name], users)
                    loop = m.Loop(node.index, tuple(member for member in order if member in members))
                    loops |= dict.fromkeys(members, loop)
                    _LoopCheck(loop, values, indexes).run()
    return loops


def _check_depth(order: list[str], uses: Mapping[str, list[str]], values: Mapping[str, m.Value]) -> None:
    depth: dict[str, int] = {}
    for name in order:
        depth[name] = 1 + max((depth[other] for other in uses[name]), default=0)
        if depth[name] > limits.CHAIN:
            message = say("More than {limit} values depend on one another in a row.", limit=limits.CHAIN)
            raise fail("chain-too-long", message, values[name].span)


class _LoopCheck:
    """Inside a loop, a value can be read only in the current period, or through `previous`."""

    def __init__(self, loop: m.Loop, values: Mapping[str, m.Value], indexes: Mapping[str, m.Index]) -> None:
        self.loop, self.values = loop, values
        self.timed = {name for name, index in indexes.items() if name == loop.index or fits(index, indexes[loop.index])}

    def run(self) -> None:
        for value in (self.values[name] for name in self.loop.values):
            if value.role != "computed" and value.role != "finding":
                raise fail(
                    "cycle",
                    say("`{name}` is given from outside, and cannot depend on its own past.", name=value.name),
                    value.span,
                )
            if not self.timed & set(value.dims):
                message = say(
                    "`{name}` depends on its own past, so it must go by `{index}`.",
                    name=value.name,
                    index=self.loop.index,
                )
                raise fail("loop-index", message, value.span)
            for formula in value.formulas():
                self._visit(formula, self.timed & set(value.dims))

    def _current(self, member: m.Expr, current: set[str]) -> bool:
        while isinstance(member, m.Convert):
            member = member.operand
        return isinstance(member, m.Position) and member.index in current

    def _visit(self, node: m.Expr, current: set[str]) -> None:
        """`current` holds the indexes that here stand for the period being worked out, or a part of it."""
        if isinstance(node, m.Read | m.Previous) and node.name in self.loop.values:
            at = dict(node.at) if isinstance(node, m.Read) else {}
            dims = self.timed & set(self.values[node.name].dims)
            backwards = isinstance(node, m.Read) or (node.index == self.loop.index and dims == {node.index})
            if not backwards or not all(
                self._current(at[dim], current) if dim in at else dim in current for dim in dims
            ):
                message = say("`{name}` depends on its own past, and this reads it in other periods.", name=node.name)
                hint = say(
                    "A recurrence sees only the current `{index}`, and the one before through `previous`.",
                    index=self.loop.index,
                )
                raise fail("reads-future", message, node.span, hint=hint)
        if isinstance(node, m.Aggregate | m.KernelCall):
            inner = current - set(node.over.indexes)
            for group in node.over.by:
                if group.type.index in current:
                    inner |= {dim for dim in self.timed & set(node.over.indexes) if self._current(group, {dim})}
            current = inner
        for part in node.parts():
            self._visit(part, current)
