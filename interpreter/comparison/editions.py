"""Programs that lie between two editions: some clauses have their new text, and the rest their old."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from attrs import evolve

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.amend import subject
from ...dsl.changes import Change, Mentions, declares, mentioned, texts_by_id
from ...dsl.check import check
from ...dsl.edition import Part
from ...dsl.messages import Labels


class Editions:
    """They hold only what the `wanted` values need, so that a cross-reference or a chart ties no clauses together."""

    def __init__(
        self, a: m.Program, b: m.Program, changes: Sequence[Change], mentions: Mentions, wanted: Collection[str]
    ) -> None:
        self._ends, self._changes = (a, b), [change for change in changes if change.kind == "formula"]
        self._texts = [texts_by_id(program.edition) for program in (a, b)]
        self.needed = mentions.needed_by(wanted)
        self._programs = {frozenset[str](): a, frozenset(change.id for change in self._changes): b}
        self._checked: dict[tuple[str, frozenset[str]], m.Value] = {}
        reached = {change.id: mentions.moved_by(_to_check_again(change)) for change in self._changes}
        self._depends = {
            name: frozenset(id for id, names in reached.items() if name in names)
            for name in self.needed & (a.values.keys() | b.values.keys())
        }

    def program(self, moved: frozenset[str]) -> m.Program:
        """Raises `IstmoError` if these clauses cannot change without others."""
        if moved not in self._programs:
            ids = dict.fromkeys([*self._texts[0], *self._texts[1]])
            parts = self._bare([part for id in ids for part in self._texts[id in moved].get(id, ())])
            keys = {name: (name, moved & ids) for name, ids in self._depends.items()}
            known = {name: self._checked[key] for name, key in keys.items() if key in self._checked}
            program = check(evolve(self._ends[0].edition, parts=parts), known)
            self._checked |= {keys[name]: value for name, value in program.values.items()}
            self._programs[moved] = program
        return self._programs[moved]

    def _bare(self, parts: list[Part]) -> tuple[Part, ...]:
        subjects = {subject(node) for part in parts for node in part.declarations if declares(node)[0] in self.needed}
        outputs: dict[str, str] = {}

        def kept(part: Part) -> Iterator[s.Declaration]:
            for node in part.declarations:
                if isinstance(node, s.Output):
                    if node.name.text in subjects and outputs.setdefault(node.name.text, part.id) == part.id:
                        yield node
                elif isinstance(node, s.UnitDecl) or subject(node) in subjects:
                    yield evolve(node, labels=Labels()) if isinstance(node, s.Finding) else node

        return tuple(evolve(part, clause=None, declarations=tuple(kept(part))) for part in parts)

    def ties(self) -> Iterator[tuple[str, str]]:
        """Pairs that plainly cannot change apart: on one side, one clause uses what only the other declares."""
        for side, other in enumerate(self._ends[::-1]):
            elsewhere = {declares(node)[0] for part in other.edition.parts for node in part.declarations}
            elsewhere |= {f"table {name}" for name in other.tables}
            nodes = [
                (change.id, node)
                for change in self._changes
                for part in (change.a, change.b)[side]
                for node in part.declarations
                if declares(node)[0] in self.needed and not isinstance(node, s.Output)
            ]
            homes: dict[str, set[str]] = {}
            for id, node in nodes:
                homes.setdefault(declares(node)[0], set()).add(id)
            for id, node in nodes:
                for name in set(mentioned(node)) - elsewhere:
                    if len(homes.get(name, ())) == 1:
                        yield id, min(homes[name])


def _to_check_again(change: Change) -> set[str]:
    """An output's line can give its value a unit, and a date of effect gives dates to all that its clause holds."""
    parts = change.a + change.b
    if any(part.since is not None or part.until is not None for part in parts):
        names = {name for part in parts for node in part.declarations for name in declares(node)}
    else:
        names = change.touches
    return {name.removeprefix("output ") for name in names}
