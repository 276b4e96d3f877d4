"""Arranges one version of a rule set in chapters: its clauses, its data, and what stands outside the clauses."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from attrs import evolve

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.changes import texts_by_id
from ...dsl.edition import Part
from ...dsl.ledger import ledger
from ...dsl.library import name_of
from ...dsl.messages import Labels, Series, say
from ...dsl.spoken import spoken_quantity, spoken_unit
from .entries import Entries, Entry, anchor_of
from .page import Grid, Span
from .passages import Passage, dates, passage
from .references import References, clause_link
from .wording import NOTHING


def _table_of(node: s.Declaration) -> str | None:
    if isinstance(node, s.Input | s.TableIndex):
        return node.table.text
    if isinstance(node, s.Calendar) and not node.covering:
        return node.source.text
    return node.name.text if isinstance(node, s.Table | s.Settings) else None


class Methodology:
    def __init__(self, program: m.Program) -> None:
        self.program, self.edition = program, program.edition
        self.entries = Entries(program, linked=True)
        self.references = References(self.entries)
        self.accounts = {account.id: account for account in ledger(self.edition)}
        self.texts = texts_by_id(self.edition)
        self._declared = [(part, node) for part in self.edition.parts for node in part.declarations]

    def title(self, ruleset: str) -> Labels | None:
        headings = (file.heading for file in self.edition.files if name_of(file) == ruleset)
        return next((heading.labels for heading in headings if heading and heading.labels), None)

    @cached_property
    def families(self) -> list[str]:
        """The words with which clause numbers begin, in the order of the files, which is the authors' own."""
        numbers = (clause.number.text for file in self.edition.files for clause in file.clauses)
        return list(dict.fromkeys(family(number) for number in numbers))

    def clause(self, part: Part, marks: bool = False) -> Passage:
        account = self.accounts[part.id]
        kinds = {"computes": say("computes"), "checks": say("checks"), "procedure": say("procedure")}
        badge = Span(kinds.get(account.kind, say("definition")), f"badge {account.kind}")
        heads = any(id.startswith(part.id + ".") for id in self.accounts)
        carriers = [] if heads else [clause_link(id) for id in account.applied_in]
        amended = [Span(part.origin, "code")] if part.origin != part.ruleset else []
        links = [(say("Applied in"), carriers), *self.references.links(part), (say("Amended by"), amended)]
        return evolve(
            passage(part, self.entries, marks),
            anchor=f"clause-{part.id}",
            style="heads" if heads else "",
            badges=(badge,),
            links=tuple(link for link in links if link[1]),
        )

    def _entry(self, part: Part, node: s.Declaration) -> Entry:
        """One that a clause holds is shown there too, and that is where links to it lead."""
        entry = self.entries.entry(node, part, dates(part))
        return evolve(entry, anchor="") if part.clause else entry

    def tables(self) -> dict[str, Passage]:
        grouped: dict[str, list[tuple[Part, s.Declaration]]] = {}
        for part, node in self._declared:
            if table := _table_of(node):
                grouped.setdefault(table, []).append((part, node))
        found = {}
        for table, pairs in sorted(grouped.items()):
            pairs.sort(key=lambda pair: (isinstance(pair[1], s.Input), *_place(pair[1])))
            users = self.references.users(node for _, node in pairs)
            entries = tuple(dict.fromkeys(self._entry(*pair) for pair in pairs))
            links = ((say("Used by"), users),) if users else ()
            found[table] = Passage(table, entries=entries, anchor=f"table-{table}", style="table", links=links)
        return found

    def general(self) -> dict[str, Passage]:
        """What stands outside the clauses and the tables."""
        groups = (
            (say("Indexes and calendars"), s.IndexDecl),
            (say("Parameters and readings"), s.Parameter | s.Reading),
            (say("Formulas"), s.Definition | s.Function | s.Finding),
            (say("Outputs and charts"), s.Output | s.Chart),
            (say("Units"), s.UnitDecl),
        )
        loose = [(part, node) for part, node in self._declared if not part.clause and not _table_of(node)]
        loose.sort(key=lambda pair: _place(pair[1]))
        found = {}
        for title, kinds in groups:
            if entries := tuple(self._entry(part, node) for part, node in loose if isinstance(node, kinds)):
                found[str(title)] = Passage(str(title), entries=entries, style="general")
        return found

    def _rows(self, kind: type) -> Iterator[tuple[list[Span], Span, m.Value, list[s.Declaration]]]:
        by_name: dict[str, list[tuple[Part, s.Declaration]]] = {}
        for part, node in self._declared:
            if isinstance(node, kind):
                by_name.setdefault(node.name.text, []).append((part, node))
        for name, pairs in by_name.items():
            value, (part, node) = self.program.values[name], pairs[0]
            link = Span(name, "code", f"name-{name}" if kind is s.Output else anchor_of(node))
            home = value.clause if kind is s.Output else part.clause and part.id
            yield (
                [link, Span(value.labels, "under")],
                clause_link(home) if home else Span(""),
                value,
                [n for _, n in pairs],
            )

    def parameters(self) -> Grid:
        rows = []
        for name, clause, value, nodes in self._rows(s.Parameter):
            given = dict.fromkeys(
                " ".join(n.value.span.text.split()) for n in nodes if isinstance(n, s.Parameter) and n.value
            )
            absent = say("optional") if value.optional else say("to be given")
            rows.append([name, " → ".join(map(spoken_quantity, given)) or Span(absent, "muted"), clause])
        return Grid([say("Parameter"), say("Value"), say("Clause")], rows)

    def readings(self) -> Grid:
        rows = []
        for name, clause, _, nodes in self._rows(s.Reading):
            node = nodes[-1]
            assert isinstance(node, s.Reading)
            first, *others = (choice.text for choice in node.choices)
            rather = say("rather than {choices}", choices=Series(others, "or")) if others else ""
            rows.append([name, [Span(first, "code strong"), Span(rather, "under")], clause])
        return Grid([say("Question"), say("Reading used"), say("Clause")], rows)

    def outputs(self) -> Grid:
        rows = [
            [name, ", ".join(value.dims) or NOTHING, Span(spoken_unit(value.type.unit.name), "whole"), clause]
            for name, clause, value, _ in self._rows(s.Output)
        ]
        return Grid([say("Output"), say("For each"), say("Unit"), say("Clause")], rows)


def family(id: str) -> str:
    first = id.split(".")[0].split("-")[0]
    return first if first.isalpha() and first != id else ""


def _place(node: s.Declaration) -> tuple[str, int]:
    return node.span.source.name, node.span.start
