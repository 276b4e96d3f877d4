"""What each clause uses, and which clauses use it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...dsl import syntax as s
from ...dsl.edition import Part
from ...dsl.messages import Text, say
from ...dsl.names import clause_order
from .entries import Entries, anchor_of
from .page import Span


def clause_link(id: str) -> Span:
    return Span(id, "whole", f"clause-{id}")


def _mentions(node: s.Declaration) -> Iterator[s.Name]:
    """The names in a statement's formulas, which leaves out its units, indexes and labels."""
    match node:
        case s.Definition():
            formulas = node.body, node.when
        case s.Function():
            formulas = (node.body,)
        case s.Finding():
            formulas = (node.when,)
        case s.Parameter():
            formulas = node.value, node.options
        case s.Input():
            formulas = node.options.default, node.options.bounds
        case s.Table():
            formulas = (node.when,)
        case s.AliasIndex():
            formulas = (node.where,)
        case s.RangeIndex():
            formulas = node.first, node.last, node.step
        case _:
            formulas = ()
    inner = list(s.walk(formulas))
    skipped = {id(each.unit) for each in inner if isinstance(each, s.Quantity)}
    skipped |= {id(each.label) for each in inner if isinstance(each, s.Argument)}
    return (each for each in inner if isinstance(each, s.Name) and id(each) not in skipped)


class References:
    def __init__(self, entries: Entries) -> None:
        parts, indexes = entries.program.edition.parts, entries.program.indexes
        self._homes: dict[str, dict[str, Part]] = {}
        self._uses: dict[str, dict[str, str]] = {}
        self._users: dict[str, dict[str, Part]] = {}
        for part in parts:
            for node in part.declarations:
                self._homes.setdefault(anchor_of(node), {})[part.id] = part
                for name in _mentions(node):
                    meaning = entries.meaning(name, node)
                    if meaning == "function" or (meaning == "name" and name.text not in indexes):
                        self._uses.setdefault(part.id, {})[f"{meaning}-{name.text}"] = name.text
                        self._users.setdefault(f"{meaning}-{name.text}", {})[part.id] = part

    def _used(self, part: Part) -> Iterator[Span]:
        for anchor, name in self._uses.get(part.id, {}).items():
            homes = [home for home in self._homes.get(anchor, {}).values() if home.id != part.id]
            if homes:
                yield Span(name, "name", anchor)
                yield from (Span(home.id, "home", f"clause-{home.id}") for home in homes if home.clause)

    def users(self, nodes: Iterable[s.Declaration], besides: str = "") -> list[Span]:
        found = {id: user for node in nodes for id, user in self._users.get(anchor_of(node), {}).items()}
        users = [found[id] for id in sorted(found, key=clause_order) if id != besides]
        loose = [user.declarations[0] for user in users if not user.clause]
        links = [clause_link(user.id) for user in users if user.clause]
        return links + [Span(node.name.text, "name", anchor_of(node)) for node in loose]

    def links(self, part: Part) -> list[tuple[Text, list[Span]]]:
        return [(say("Uses"), list(self._used(part))), (say("Used by"), self.users(part.declarations, part.id))]
