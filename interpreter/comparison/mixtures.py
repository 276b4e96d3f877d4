"""Runs that lie between two others: some of the changes are made, and the rest are not."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from attrs import frozen

from ...dsl import model as m
from ...dsl.changes import Change, Mentions
from ...dsl.messages import raise_errors
from ..binding import Binding
from ..engine import Engine
from ..needs import Needs
from ..results import Result, Table
from ..sharing import Store
from ..validation import Validation
from .editions import Editions
from .inputs import MixedData, Sources, settings_of

TABLES_APART = 6
"""If more tables than this can reach the outputs, the sides are two sets of data, and not one with a few changes."""


@frozen
class Player:
    """One thing that differs between two runs."""

    id: str
    kind: Literal["clause", "set", "table"]
    names: tuple[str, ...]
    moves: frozenset[str]
    """The values that it can change."""


def changed_settings(a: Result, b: Result) -> list[str]:
    """A setting for a name that only one side has comes and goes with the clause that declares it."""
    old, new = settings_of(a.engine), settings_of(b.engine)
    shared = a.engine.program.values.keys() & b.engine.program.values.keys()
    return sorted(name for name in shared if set(old.get(name, ())) != set(new.get(name, ())))


class _Revalidation(Validation):
    """Passes over the tables whose inputs another run has checked already."""

    def __init__(self, engine: Engine, binding: Binding) -> None:
        super().__init__(engine, binding, {})
        self._checked = set(engine.grids)

    def _table(self, name: str, inputs: list[m.Value]) -> None:
        if not self._checked.issuperset(value.name for value in inputs) or not inputs:
            super()._table(name, inputs)


class Mixtures:
    """Only the outputs that are named can be asked for."""

    def __init__(
        self, a: Result, b: Result, changes: Sequence[Change], sources: Sources, outputs: Collection[str]
    ) -> None:
        self.engines, self.sources, self.outputs, self.store = (a.engine, b.engine), sources, outputs, Store()
        self.exact = a.engine.exact and b.engine.exact
        self.settings = [settings_of(engine) for engine in self.engines]
        mentions = Mentions(*(engine.program.edition for engine in self.engines))
        self.players = self._players(mentions, changes, changed_settings(a, b))
        self._guards = [
            name
            for name in dict.fromkeys(name for engine in self.engines for name in _guards_met(engine))
            if any(name in player.moves for player in self.players)
        ]
        self._editions = Editions(a.engine.program, b.engine.program, changes, mentions, [*outputs, *self._guards])
        for engine, moved in zip(self.engines, ((), sources.differing)):
            self.store.keep(engine, self._fingerprints(engine, moved))

    def _players(self, mentions: Mentions, changes: Sequence[Change], settings: list[str]) -> list[Player]:
        def player(id: str, kind: Literal["clause", "set", "table"], name: str, touches: Iterable[str]) -> Player:
            return Player(id, kind, (name,), frozenset(mentions.moved_by(touches)))

        clauses = [player(each.id, "clause", each.id, each.touches) for each in changes if each.kind == "formula"]
        names = tuple(self.sources.differing)
        tables = [player(f"table:{name}", "table", name, [f"table {name}", f"rows {name}"]) for name in names]
        if sum(not each.moves.isdisjoint(self.outputs) for each in tables) > TABLES_APART:
            tables = [Player("data", "table", names, frozenset[str]().union(*(each.moves for each in tables)))]
        return [*clauses, *(player(f"set:{name}", "set", name, [name]) for name in settings), *tables]

    def _fingerprints(self, engine: Engine, moved: Collection[str]) -> dict[str, int]:
        return self.store.fingerprints(engine, lambda table: table in moved or None)

    def ties(self) -> set[tuple[int, int]]:
        """Pairs of players that are known, with no run, to need one another."""
        at = {player.id: position for position, player in enumerate(self.players) if player.kind == "clause"}
        return {(at[one], at[other]) for one, other in self._editions.ties()}

    def matters(self, player: Player) -> bool:
        """Whether it changes anything that a mixture holds."""
        return not player.moves.isdisjoint(self._editions.needed)

    def run(self, moved: Collection[Player], wanted: Iterable[str]) -> dict[str, Table]:
        """Those of the outputs that the mixture has. Raises `IstmoError` if it does not check or does not run."""
        clauses, settings, tables = (
            frozenset(name for player in moved if player.kind == kind for name in player.names)
            for kind in ("clause", "set", "table")
        )
        program = self._editions.program(clauses)
        outputs = [name for name in wanted if name in program.values]
        binding = Binding(program, MixedData(self.sources, program.schema, tables))
        engine = Engine(program, binding, self.exact)
        self._set(engine, settings)
        prints = self._fingerprints(engine, tables)
        self.store.lend(engine, prints)
        guards = [name for name in self._guards if name in program.values]
        raise_errors(_Revalidation(engine, binding).run(Needs(engine), [*outputs, *guards]))
        found = {name: Table(engine, program.values[name]) for name in outputs}
        raise_errors(binding.problems)
        self.store.keep(engine, prints)
        return found

    def _set(self, engine: Engine, moved: Collection[str]) -> None:
        """Whole values first, since they can decide the members that the other settings name."""
        chosen = []
        for name in self.settings[0].keys() | self.settings[1].keys():
            if value := engine.program.values.get(name):
                side = int(name in moved or name not in self.engines[0].program.values)
                chosen += [(given, value) for given in self.settings[side].get(name, ())]
        for given, value in sorted(chosen, key=lambda pair: (len(pair[0].keys), pair[1].name)):
            if override := given.override(engine, value):
                engine.override(override)
        engine.forget()


def _guards_met(engine: Engine) -> list[str]:
    """The checks for faulty data that a run had to pass."""
    program = engine.program
    return [name for name in program.findings if program.values[name].severity == "error" and engine.ready(name)]
