"""Every place where a rule file names something, and what it names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal

from attrs import evolve, frozen

from ...dsl import statements
from ...dsl import syntax as s
from ...dsl.messages import Span
from ...dsl.units import WORD
from ...dsl.values import QUOTE
from ...dsl.words import fixed_words
from .meaning import Meaning
from .project import Project

Kind = Literal[
    "value", "choice", "function", "argument", "table", "unit", "chart", "clause", "ruleset", "version", "word"
]
"""Values and indexes share their names, and so do versions and amendments. A `word` is the language's own."""

_DECLARES: dict[type, Kind] = {s.UnitDecl: "unit", s.Table: "table", s.Settings: "table", s.Function: "function"}
_DECLARES |= {s.Chart: "chart", s.Version: "version"}
_STRING = re.compile('"_*"')


@frozen
class Mention:
    kind: Kind
    name: str
    span: Span
    declaration: s.Node | None = None
    """The statement, if this is where the name is declared."""
    scope: Span | None = None
    """For an argument, its function."""

    @property
    def subject(self) -> tuple[object, ...]:
        return self.kind, self.name, self.scope


def mentions(file: s.File, meaning: Meaning, only: str | None = None) -> list[Mention]:
    """All of them, or those of one name."""
    if only and only not in file.source.text:
        return []
    return [mention for mention in _Reader(file, meaning, only).read() if only in (None, mention.name)]


def mention_at(project: Project, offset: int) -> Mention | None:
    around = [m for m in mentions(project.file, project.meaning(project.file)) if m.span.start <= offset <= m.span.end]
    return max(around, key=lambda mention: mention.span.start, default=None)


def related(project: Project, mention: Mention) -> list[s.File]:
    """The files in which a name means the same: two rule sets that never meet can each have their own."""
    if mention.kind in ("ruleset", "version"):
        return project.files
    if mention.kind in ("argument", "word"):
        return [project.file]
    seen = {
        file.source.name: {each.source.name for each in project.meaning(file).edition.files} for file in project.files
    }
    declaring = {
        file.source.name
        for file in project.files
        if any(
            each.declaration and each.kind == mention.kind
            for each in mentions(file, project.meaning(file), mention.name)
        )
    }
    joined = seen[project.document.name] & declaring
    while more := {name for names in seen.values() if names & joined for name in names & declaring} - joined:
        joined |= more
    return [file for file in project.files if file is project.file or seen[file.source.name] & joined]


def same(project: Project, mention: Mention) -> list[Mention]:
    """Every mention of the same thing, this one included."""
    found = (each for file in related(project, mention) for each in mentions(file, project.meaning(file), mention.name))
    return sorted(
        (each for each in found if each.subject == mention.subject), key=lambda m: (m.span.source.name, m.span.start)
    )


class _Reader:
    """Each node says what its own names are. A name that none claims stands in a formula."""

    def __init__(self, file: s.File, meaning: Meaning, only: str | None) -> None:
        self.file, self.meaning, self.only = file, meaning, only
        self.claimed: set[int] = set()
        self.compared: set[int] = set()

    def read(self) -> Iterator[Mention]:
        for name, _ in fixed_words(self.file):
            yield from self._as("word", name)
        yield from self._as("ruleset", *self.file.imports)
        for node in s.walk(self.file):
            yield from self._of(node)

    def _as(self, kind: Kind | None, *names: s.Name | None, by: s.Node | None = None) -> Iterator[Mention]:
        """With no `kind`, the names are the data's: headings of columns, and members."""
        for name in names:
            if name and id(name) not in self.claimed:
                self.claimed.add(id(name))
                if kind == "unit":
                    yield from (Mention(kind, *each, by) for each in _pieces(name.span, WORD))
                elif kind:
                    yield Mention(kind, name.text, name.span, by)

    def _of(self, node: s.Node) -> Iterator[Mention]:
        match node:
            case s.Name():
                yield from self._as(
                    "choice" if id(node) not in self.claimed and self._is_choice(node) else "value", node
                )
            case s.Heading():
                yield from self._as("version" if node.amends else "ruleset", node.name, by=node)
                yield from self._as("ruleset", node.amends)
                yield from self._as("version", *node.follows)
            case s.Clause():
                yield from self._as("clause", node.number, by=node)
                yield from self._as("clause", node.applied_in)
            case s.Declaration():
                yield from self._as(
                    _DECLARES.get(type(node), "value"), node.name, by=None if isinstance(node, s.Output) else node
                )
                yield from self._declared(node)
            case s.TypeName():
                yield from self._as("choice", *node.choices, by=node)
                yield from self._as(
                    "value" if node.word and node.word.text in self.meaning.symbols.indexes else "unit", node.word
                )
            case s.Assignment():
                yield from self._assigned(node)
            case s.Quantity():
                yield from self._as("unit", node.unit)
            case s.Call():
                yield from self._as("function", node.function)
            case s.Argument():
                yield from self._as(None, node.label)
            case s.Of():
                yield from self._as("value", node.name)
            case s.Binary(operator="is" | "is not"):
                self.compared.add(id(node.right))
            case s.Membership():
                self.compared |= set(map(id, node.options))

    def _declared(self, node: s.Declaration) -> Iterator[Mention]:
        yield from self._as("value", *getattr(node, "indexes", None) or ())
        match node:
            case s.Version():
                yield from self._as("version", *node.terms)
            case s.TableIndex():
                yield from self._as(
                    "table", node.table, by=None if node.table.text in self.meaning.symbols.tables else node
                )
            case s.Calendar():
                listed = None if node.covering or node.source.text in self.meaning.symbols.tables else node
                yield from self._as("value" if node.covering else "table", node.source, by=listed)
                yield from self._as(None, node.period, node.weekday, *node.columns)
            case s.Input():
                yield from self._as(None if node.in_block else "table", node.table)
                yield from self._as(None, node.options.column)
            case s.Reading():
                yield from self._as("choice", *node.choices, by=node)
            case s.Settings():
                yield from self._as(None, *node.columns)
            case s.Function():
                yield from self._arguments(node)
            case s.Output():
                yield from self._as(None, *node.marks)
            case s.Finding():
                yield from self._as(None, node.severity)
                yield from _quotes(node)
            case s.Chart():
                yield from self._as(None, node.kind)
            case s.Definition():
                yield from self._as("clause", *node.exception_to)

    def _arguments(self, node: s.Function) -> Iterator[Mention]:
        own = {parameter.text for parameter in node.parameters}
        inner = list(s.walk(node.body))
        others = [each.function for each in inner if isinstance(each, s.Call)]
        others += [each.label for each in inner if isinstance(each, s.Argument)]
        others += [each.unit for each in inner if isinstance(each, s.Quantity)]
        others += [index for each in inner if isinstance(each, s.Over) for index in each.indexes]
        apart = set(map(id, others))
        for name in (*node.parameters, *inner):
            if isinstance(name, s.Name) and name.text in own and id(name) not in apart:
                self.claimed.add(id(name))
                declares = any(name is parameter for parameter in node.parameters)
                yield Mention("argument", name.text, name.span, node if declares else None, node.span)

    def _assigned(self, node: s.Assignment) -> Iterator[Mention]:
        yield from self._as("value", node.name)
        yield from self._as("unit", node.unit)
        yield from self._as(None, *(key for key in node.keys if isinstance(key, s.Name)))
        for item in node.value if isinstance(node.value, tuple) else (node.value,):
            if isinstance(item, s.Name):
                value = self.meaning.value(node.name.text) if item.text in self.meaning.choices else None
                yield from self._as("choice" if value and item.text in value.type.choices else None, item)

    def _is_choice(self, name: s.Name) -> bool:
        symbols = self.meaning.symbols
        if name.text not in self.meaning.choices or self.only not in (None, name.text):
            return False
        if name.text not in symbols.values and name.text not in symbols.indexes:
            return True
        return self.meaning.chosen.get((name.span.source.name, name.span.start), id(name) in self.compared)


def _pieces(span: Span, form: str | re.Pattern[str], group: int = 0) -> Iterator[tuple[str, Span]]:
    for found in re.finditer(form, span.text):
        yield found[group], evolve(span, start=span.start + found.start(group), end=span.start + found.end(group))


def labels_after(node: s.Node) -> Iterator[Span]:
    """The strings of the labels under a statement."""
    rest = node.span.source.text[node.span.end :]
    masked = statements.masked(rest)
    lines = re.match(r'(?:\s*(?:e[sn]\s*)?"_*")*', masked)
    for found in _STRING.finditer(masked, 0, lines.end() if lines else 0):
        yield evolve(node.span, start=node.span.end + found.start(), end=node.span.end + found.end())


def _quotes(node: s.Finding) -> Iterator[Mention]:
    for string in labels_after(node):
        yield from (Mention("value", *each) for each in _pieces(string, QUOTE, 1))
