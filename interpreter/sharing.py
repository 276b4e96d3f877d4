"""Lets engines share what they have worked out, wherever a value and all that it depends on are the same."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable

from attrs import evolve

from ..dsl import model as m
from ..dsl.messages import Labels
from .engine import Engine
from .grid import Grid

Source = Callable[[str], Hashable]
"""For a table's name, something that is equal for two engines only if they get the same rows."""

BUDGET = 600_000_000
"""Bytes kept, beyond which what was used longest ago is dropped."""


def _indexes_and_values(formulas: Iterable[m.Expr]) -> set[str]:
    found: set[str] = set()
    for node in (node for formula in formulas for node in m.walk(formula)):
        found |= {*node.dims, node.type.index}
        if isinstance(node, m.Read | m.Previous):
            found.add(node.name)
        if isinstance(node, m.Position | m.Previous):
            found.add(node.index)
        if isinstance(node, m.Aggregate | m.KernelCall):
            found.update(node.over.indexes)
    return found


class Store:
    """Each distinct definition has a bit. A value's fingerprint has the bits of all that it depends on."""

    def __init__(self) -> None:
        self._bits: dict[Hashable, int] = {}
        self._described: dict[int, tuple[object, int, frozenset[str]]] = {}
        self._grids: OrderedDict[tuple[str, int], tuple[Grid, Grid | None]] = OrderedDict()
        self._bytes = 0

    def _bit(self, key: Hashable) -> int:
        return 1 << self._bits.setdefault(key, len(self._bits))

    def _describe(self, node: m.Value | m.Index) -> tuple[int, frozenset[str]]:
        """Its bit, and the names that it uses. The node is kept, so that no other can take its id."""
        if id(node) not in self._described:
            if isinstance(node, m.Index):
                uses = {*node.bases, *_indexes_and_values(part for part in (*node.range, node.where) if part)}
                bit = self._bit(evolve(node, labels=Labels()))
            else:
                uses = {*node.dims, node.type.index, *_indexes_and_values(node.formulas())}
                bit = self._bit(evolve(node, labels=Labels(), output=None, quotes=(), severity=None))
            self._described[id(node)] = node, bit, frozenset(uses - {""})
        return self._described[id(node)][1:]

    def fingerprints(self, engine: Engine, source: Source = lambda _: None) -> dict[str, int]:
        program, prints = engine.program, dict[str, int]()
        users: dict[str, list[str]] = {}
        for name, node in (*program.indexes.items(), *program.values.items()):
            bit, uses = self._describe(node)
            table = node.table if isinstance(node, m.Index) else node.origin and node.origin.table
            if table:
                declared = program.tables[table]
                bit |= self._bit((table, declared.dims, declared.rows, source(table)))
            prints[name] = bit | self._bit((engine.exact, tuple(engine.overrides.get(name, ()))))
            for used in uses:
                users.setdefault(used, []).append(name)
        pending = dict.fromkeys(reversed(prints))
        while pending:
            name, _ = pending.popitem()
            for user in users.get(name, ()):
                if (merged := prints[user] | prints[name]) != prints[user]:
                    prints[user], pending[user] = merged, None
        return {name: prints[name] for name in program.values}

    def lend(self, engine: Engine, prints: dict[str, int]) -> None:
        """Fill an engine with what is known already. Values that go round together come together or not at all."""
        known = {name for name, mark in prints.items() if (name, mark) in self._grids}
        for name in known:
            loop = engine.program.loops.get(name)
            if loop is None or known.issuperset(loop.values):
                self._grids.move_to_end((name, prints[name]))
                engine.grids[name], from_data = self._grids[name, prints[name]]
                if from_data is not None:
                    engine.from_data[name] = from_data

    def keep(self, engine: Engine, prints: dict[str, int]) -> None:
        """Take in what an engine has worked out from sound data."""
        for name, grid in engine.grids.items():
            if name in prints and (name, prints[name]) not in self._grids:
                self._grids[name, prints[name]] = grid, engine.from_data.get(name)
                self._bytes += grid.nbytes
        while self._bytes > BUDGET:
            _, (grid, _) = self._grids.popitem(last=False)
            self._bytes -= grid.nbytes
