"""Runs that lie between two others: some of the changes are made, and the rest are not."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Literal

from attrs import evolve, frozen

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.amend import subject
from ...dsl.changes import Change, Mentions, declares, texts_by_id
from ...dsl.check import check
from ...dsl.edition import Part
from ...dsl.messages import IstmoError, Labels, raise_errors
from ..binding import Binding
from ..engine import Engine
from ..needs import Needs
from ..results import Result, Table
from ..sharing import Store
from ..validation import Validation
from .inputs import MixedData, Sources, settings_of


@frozen
class Player:
    """One thing that differs between two runs."""

    kind: Literal["clause", "set", "table"]
    name: str
    moves: frozenset[str]
    """The values that it can change."""

    @property
    def id(self) -> str:
        return self.name if self.kind == "clause" else f"{self.kind}:{self.name}"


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
        self._texts = [texts_by_id(engine.program.edition) for engine in self.engines]
        self._needed = mentions.needed_by([*outputs, *self._guards])
        clauses = frozenset(change.id for change in changes if change.kind == "formula")
        self._programs = {frozenset[str](): a.engine.program, clauses: b.engine.program}
        for engine, moved in zip(self.engines, ((), sources.differing)):
            self.store.keep(engine, self._fingerprints(engine, moved))

    def _players(self, mentions: Mentions, changes: Sequence[Change], settings: list[str]) -> list[Player]:
        def player(kind: Literal["clause", "set", "table"], name: str, touches: Iterable[str]) -> Player:
            return Player(kind, name, frozenset(mentions.moved_by(touches)))

        return [
            *(player("clause", change.id, change.touches) for change in changes if change.kind == "formula"),
            *(player("set", name, [name]) for name in settings),
            *(player("table", name, [f"table {name}", f"rows {name}"]) for name in self.sources.differing),
        ]

    def _fingerprints(self, engine: Engine, moved: Collection[str]) -> dict[str, int]:
        return self.store.fingerprints(engine, lambda table: table in moved or None)

    def program(self, moved: frozenset[str]) -> m.Program:
        """Raises `IstmoError` if these clauses cannot change without others."""
        if moved not in self._programs:
            ids = dict.fromkeys([*self._texts[0], *self._texts[1]])
            parts = [part for id in ids for part in self._texts[id in moved].get(id, ())]
            self._programs[moved] = check(evolve(self.engines[0].program.edition, parts=_bare(parts, self._needed)))
        return self._programs[moved]

    def run(self, moved: Collection[Player]) -> dict[str, Table]:
        """Raises `IstmoError` if the mixture does not check or does not run."""
        clauses, settings, tables = (
            frozenset(player.name for player in moved if player.kind == kind) for kind in ("clause", "set", "table")
        )
        program = self.program(clauses)
        if not program.values.keys() >= set(self.outputs):
            raise IstmoError([])
        binding = Binding(program, MixedData(self.sources, program.schema, tables))
        engine = Engine(program, binding, self.exact)
        self._set(engine, settings)
        prints = self._fingerprints(engine, tables)
        self.store.lend(engine, prints)
        guards = [name for name in self._guards if name in program.values]
        raise_errors(_Revalidation(engine, binding).run(Needs(engine), [*self.outputs, *guards]))
        found = {name: Table(engine, program.values[name]) for name in self.outputs}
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


def _bare(parts: list[Part], needed: Collection[str]) -> tuple[Part, ...]:
    """Only what the outputs need, so that a cross-reference or a chart never ties two clauses together."""
    subjects = {subject(node) for part in parts for node in part.declarations if declares(node)[0] in needed}
    outputs: dict[str, str] = {}

    def kept(part: Part) -> Iterator[s.Declaration]:
        for node in part.declarations:
            if isinstance(node, s.Output):
                if node.name.text in subjects and outputs.setdefault(node.name.text, part.id) == part.id:
                    yield node
            elif isinstance(node, s.UnitDecl) or subject(node) in subjects:
                yield evolve(node, labels=Labels()) if isinstance(node, s.Finding) else node

    return tuple(evolve(part, clause=None, declarations=tuple(kept(part))) for part in parts)
