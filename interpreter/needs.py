"""What a value needs, given the settings: a reading that is not chosen asks for no data."""

from __future__ import annotations

from collections.abc import Iterable

from ..dsl import model as m
from ..dsl.graph import reach
from ..dsl.messages import IstmoError
from ..stdlib.decimals import TooClose
from .engine import Engine
from .selection import Selection


class Needs:
    """A graph whose nodes are the names of values and of indexes."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.program = engine, engine.program
        self._edges: dict[str, set[str]] = {}
        self._settled: dict[str, bool] = {}

    def of(self, names: Iterable[str]) -> set[str]:
        pending = list(names := list(names))
        while pending:
            if (name := pending.pop()) not in self._edges:
                self._edges[name] = self._direct(name)
                pending += self._edges[name]
        return reach(names, self._edges)

    def inputs(self, names: Iterable[str]) -> list[m.Value]:
        """The inputs whose data may be read."""
        found = self.of(names)
        return [
            value
            for name, value in self.program.values.items()
            if name in found and value.origin and self._reads_data(value)
        ]

    def tables(self, names: Iterable[str]) -> set[str]:
        names = list(names)
        listing = {self.program.indexes[name].table for name in self.of(names) if name in self.program.indexes}
        return {table for table in listing if table} | {
            value.origin.table for value in self.inputs(names) if value.origin
        }

    def _given(self, value: m.Value) -> bool:
        return any(not override.positions for override in self.engine.overrides.get(value.name, ()))

    def _reads_data(self, value: m.Value) -> bool:
        return not self._given(value) and not any(self._truth(case.condition) for case in value.cases)

    def _direct(self, name: str) -> set[str]:
        if name in self.program.indexes:
            index = self.program.indexes[name]
            return {*index.bases, *(each for part in (*index.range, index.where) if part for each in self._in(part))}
        value = self.program.values[name]
        found = {*value.dims, *([value.type.index] if value.type.index else [])}
        if self._given(value):
            return found
        truths = [self._truth(case.condition) for case in value.cases]
        formulas = [quote for _, quote in value.quotes] + [bound.limit for bound in value.bounds]
        for case, truth in zip(value.cases, truths):
            if not any(truths[at] for at in case.yields_to):
                formulas += [case.condition] if truth is False else [case.condition, case.body]
        if value.origin and self._reads_data(value):
            formulas += [value.origin.default, value.origin.when]
        return found.union(*(self._in(formula) for formula in formulas if formula))

    def _in(self, node: m.Expr) -> set[str]:
        parts = node.parts()
        if isinstance(node, m.If) and (truth := self._truth(node.condition)) is not None:
            parts = node.condition, node.then if truth else node.otherwise
        elif (
            isinstance(node, m.Logic)
            and node.operator != "otherwise"
            and self._truth(node.left) is (node.operator == "or")
        ):
            parts = (node.left,)
        found = {node.name} if isinstance(node, m.Read | m.Previous) else {node.type.index} - {""}
        if isinstance(node, m.Aggregate | m.KernelCall):
            found |= set(node.over.indexes)
        return found.union(*map(self._in, parts))

    def _truth(self, node: m.Expr | None) -> bool | None:
        """What a condition comes to, if the settings alone decide it."""
        if node is None:
            return True
        if isinstance(node, m.Logic) and node.operator != "otherwise":
            decisive, left = node.operator == "or", self._truth(node.left)
            right = left if left is decisive else self._truth(node.right)
            return right if right is decisive or left is not None else None
        if not self._is_settled(node):
            return None
        try:
            return bool(self.engine.demand(node, Selection()).data)
        except (IstmoError, TooClose):
            return None

    def _is_settled(self, node: m.Expr) -> bool:
        if node.dims or isinstance(node, m.Aggregate | m.KernelCall | m.Convert):
            return False
        if isinstance(node, m.Read):
            if node.name not in self._settled:
                value = self.program.values[node.name]
                self._settled[node.name] = not value.dims and all(map(self._is_settled, value.formulas()))
            return self._settled[node.name]
        return all(map(self._is_settled, node.parts()))
