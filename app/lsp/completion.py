"""What can be written at a place. The parser says which kinds of word fit, and the rules which words there are."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from attrs import frozen
from lsprotocol.types import CompletionItemKind as Kind

from ...dsl import limits, statements
from ...dsl import syntax as s
from ...dsl.messages import Span
from ...dsl.names import clause_order
from ...dsl.parse import parser
from ...dsl.slips import expected_at
from ...dsl.slips.fault import regex
from ...dsl.words import keyword, spelled
from ...grammar import keywords as words
from ...stdlib.kernels import KERNELS
from .hover import heading, usage
from .project import Project

_NAME = r"(?:[^\W\d]\w*)?"
_LABELLED = r"(?:<CLAUSE|APPLIED_IN|IMPORT|FOLLOWS>|<EXCEPTION_TO>(?:.*<AND>)?|^<AMENDMENT>.*<OF>|^<VERSION>.*[=+])\s*"
# Where one of the language's fixed lists goes.
_LISTS = (
    (r"^<OUTPUT>.*,", words.OUTPUT_MARKS),
    (r"^<FINDING>[^:]*:", words.SEVERITIES),
    (r"^<CALENDAR>[^:]*:", words.PERIODS),
    (r"^<CALENDAR>.*<STARTING>", words.WEEKDAYS),
    (r"^<CHART>[^:]*:", words.CHARTS),
)


@frozen
class Offer:
    text: str
    kind: Kind
    detail: str = ""
    about: str = ""


def complete(project: Project, offset: int) -> tuple[Span, list[Offer]]:
    """The part of a word that is already typed, and what could stand in its place, the likeliest first."""
    source = project.file.source
    line = source.text[source.text.rfind("\n", 0, offset) + 1 : offset]
    typed = _ending(_NAME, line)
    if re.search('["“„«]', re.sub('"_*"', "", statements.masked(line))) or statements.comments(line):
        place = Span(source, offset - len(typed), offset)
        in_quote = line.endswith("{" + typed) and not statements.comments(line)
        return place, list(_Offers(project, place, "").names()) if in_quote else []
    before = _statement(source.text[:offset])
    for opening, form in ((_LABELLED, r"[\w.\-@]*"), (r"(?:[0-9\]:]|^<UNIT>)\s+", r"[^\s,()\[\]0-9][^\s,()\[\]]*")):
        if found := re.search(f"{regex(opening)}(?<![\\w.])({form})$", before):
            typed = found[1]
            break
    place = Span(source, offset - len(typed), offset)
    return place, list(dict.fromkeys(_Offers(project, place, before[: len(before) - len(typed)]).all()))


def _ending(form: str, text: str) -> str:
    found = re.search(rf"{form}$", text[-200:])
    return found[0] if found else ""


def _statement(text: str) -> str:
    """The statement that the text ends in, masked and on one line."""
    *_, last = statements.split(text + "_")
    return statements.masked(text[last.start :]).replace("\n", " ")[-limits.STATEMENT_CHARACTERS :]


def _clauses(clauses: Iterable[s.Clause]) -> Iterator[Offer]:
    summaries = {clause.number.text: str(clause.labels) for clause in clauses}
    return (Offer(id, Kind.Reference, summaries[id], summaries[id]) for id in sorted(summaries, key=clause_order))


class _Offers:
    def __init__(self, project: Project, place: Span, before: str) -> None:
        self.project, self.place, self.before = project, place, before
        self.meaning = project.meaning(project.file)
        self.symbols = self.meaning.symbols

    def _after(self, template: str) -> re.Match[str] | None:
        return re.search(rf"(?:{regex(template)})\s*$", self.before[-1000:])

    def all(self) -> Iterator[Offer]:
        expected = expected_at(parser(), self.before + " ", len(self.before) + 1)
        table = next((table for template, table in _LISTS if self._after(template)), None)
        if table:
            yield from (Offer(word, Kind.Keyword) for word in spelled(table, self.place))
        elif "LABEL" in expected:
            yield from self._labels()
        elif "UNIT_NAME" in expected:
            yield from self._units()
        elif "NAME" in expected:
            yield from self._named("NUMBER" in expected)
        for terminal in (terminal for terminal in words.KEYWORDS if terminal in expected):
            yield Offer(keyword(terminal, self.place), Kind.Keyword)

    def _labels(self) -> Iterator[Offer]:
        library = self.project.library
        if self._after("<IMPORT|OF>"):
            yield from (Offer(name, Kind.Module, about=str(base.labels)) for name, base in library.bases.items())
        elif self._after("<FOLLOWS>|[=+]"):
            versions = [] if self._after("<FOLLOWS>") else [v for f in self.meaning.edition.files for v in f.versions]
            nodes = [*versions, *(file.heading for file in library.amendments.values() if file.heading)]
            yield from (Offer(node.name.text, Kind.Module, about=str(node.labels)) for node in nodes)
        elif self._after(r"<REPLACE|AMEND|REPEAL>\s+<CLAUSE>"):
            others = (file for file in self.meaning.edition.files if file is not self.project.file)
            yield from _clauses(clause for file in others for clause in file.clauses)
        elif self._after("<APPLIED_IN|EXCEPTION_TO|AND>"):
            yield from _clauses(part.clause for part in self.meaning.clauses.values() if part.clause)

    def _units(self) -> Iterator[Offer]:
        """Compound units are offered as the rules already write them."""
        nodes = s.walk(tuple(node for part in self.meaning.edition.parts for node in part.declarations))
        written = {name.text for node in nodes if (name := getattr(node, "unit", None) or getattr(node, "word", None))}
        compound = sorted(name for name in written if re.search(r"\W", name))
        yield from (Offer(name, Kind.Unit) for name in (*self.symbols.units.known, *compound))
        if self._after(":"):
            yield from (Offer(word, Kind.TypeParameter) for word in spelled(words.TYPES, self.place))
            yield from self._indexes()

    def _named(self, in_formula: bool) -> Iterator[Offer]:
        compared = self._after(r"(\w+)(?:\s+<OF>\s+\w+)*\s+<IS|IS_NOT>(?:\s+<ONE_OF>\s*\([\w\s,]*)?")
        given = self._after(r"^<GIVEN|EXPECT>.*?(\w+)(?:\[[^\]]*\])?\s*=\s*(?:\[[\w\s,]*)?")
        value = self.meaning.value(found[1]) if (found := compared or given) else None
        if value and value.type.choices:
            yield from (Offer(choice, Kind.EnumMember, value.name) for choice in value.type.choices)
        elif given or self._after("^<PARAMETER|READING|FUNCTION|FINDING|CHART|INDEX|CALENDAR|TABLE|INPUT>|<COLUMN>"):
            yield from self._restated()
        elif self._after(r"^[^=]*\[[\w\s,]*|<OVER|SAME_AS|EACH|COVERING>") and not self._after("^<GIVEN|EXPECT>.*"):
            yield from self._indexes()
        elif self._after("<FROM>"):
            tables = {*self.symbols.tables, *self.project.library.vocabulary().tables}
            yield from (Offer(name, Kind.Struct) for name in sorted(tables))
        else:
            yield from self._argument_labels()
            yield from self.names()
            yield from self._functions() if in_formula else ()

    def _restated(self) -> Iterable[Offer]:
        """An amendment says again a parameter that is already there."""
        if not self._after("^<PARAMETER>"):
            return ()
        return (offer for offer in self.names() if offer.kind == Kind.Constant)

    def _indexes(self) -> Iterator[Offer]:
        for name, entry in self.symbols.indexes.items():
            yield Offer(name, Kind.Class, about=str(entry.node.labels))

    def names(self) -> Iterator[Offer]:
        if found := re.match(regex(r"<FUNCTION>\s+\w+\s*\(([^)]*)\)"), self.before):
            yield from (Offer(name, Kind.Variable) for name in re.findall(r"\w+", found[1]))
        for name, entries in self.symbols.values.items():
            value, node = self.meaning.value(name), entries[0].node
            kind = (
                Kind.Constant
                if isinstance(node, s.Parameter)
                else Kind.Field
                if isinstance(node, s.Input)
                else Kind.Variable
            )
            yield Offer(name, kind, heading(value, self.place) if value else "", str((value or node).labels))
        yield from self._indexes()

    def _functions(self) -> Iterator[Offer]:
        for name, entry in self.symbols.functions.items():
            assert isinstance(entry.node, s.Function)
            yield Offer(name, Kind.Function, f"{name}({', '.join(each.text for each in entry.node.parameters)})")
        for name, word in zip(words.FUNCTIONS, spelled(words.FUNCTIONS, self.place)):
            yield Offer(word, Kind.Function, usage(name, self.place).replace("\n", ", "))

    def _argument_labels(self) -> Iterator[Offer]:
        calls: list[str] = []
        for found in re.finditer(r"(\w*)\(|\)", self.before):
            calls = calls[:-1] if found[0] == ")" else [*calls, words.english(found[1], words.FUNCTIONS)]
        if calls and self._after(","):
            names = [slot.name for slot in KERNELS[calls[-1]].arguments[1:]] if calls[-1] in KERNELS else []
            labels = {
                name: words.ARGUMENTS.get(name, name) for name in (["start"] if calls[-1] == "previous" else names)
            }
            yield from (Offer(f"{label}:", Kind.Property) for label in spelled(labels, self.place))
