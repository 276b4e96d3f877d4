"""From the text of a rule file to its tree. It never raises: errors are part of the result."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING, Any

from attrs import evolve

from ..grammar import grammar
from ..grammar.keywords import opening, pattern
from . import limits, statements
from . import syntax as s
from .messages import IstmoError, Labels, Problem, Source, Span, error, fail, say
from .words import keyword

if TYPE_CHECKING:
    from lark import Lark

LANGUAGE = 1
"""The newest version of the rule language that this release reads."""

_WITHOUT_FIGURES = ("ruleset", "amendment", "import_", "version", "clause", "exception")
_NUMBER = re.compile(r"\w+(?:[.\-@]\w+| [0-9]\w*)*")
_DECLARED = re.compile(r"[^\[:=(,\n]{0,200}")
_OF_A_CLAUSE = re.compile(
    rf"{opening('EXCEPTION_TO', 'FINDING', 'EXAMPLE', 'GIVEN', 'EXPECT')}|\w+(?:\s*[\[=]|\s+{pattern('WHEN')})"
)
_COLUMN = re.compile(r"\w+\s*:")
_CONDITION = re.compile(rf"\s{pattern('WHEN')}")
_LABEL = re.compile(r"e[sn]\b", re.I)
_EXAMPLE = re.compile(opening("EXAMPLE", "GIVEN", "EXPECT"))


_built: list[Lark] = []


def parser() -> Lark:
    from lark import Lark

    if not _built:
        _built.append(Lark(grammar(), parser="lalr", propagate_positions=True, maybe_placeholders=True))
    return _built[0]


def saved_parser() -> bytes:
    """For `restore_parser`, which is many times faster than building one."""
    parser().save(saved := io.BytesIO())
    return saved.getvalue()


def restore_parser(saved: bytes) -> None:
    from lark import Lark

    if not _built:
        _built.append(Lark.load(io.BytesIO(saved)))


def parse_statement(source: Source, start: int, end: int, clause: str | None = None) -> Any:
    from lark import UnexpectedInput

    from .build import Builder, too_deep
    from .slips.numbers import check_numbers

    span = Span(source, start, end, clause)
    if end - start > limits.STATEMENT_CHARACTERS:
        message = say("This statement is longer than {limit} characters.", limit=limits.STATEMENT_CHARACTERS)
        raise fail("statement-too-long", message, evolve(span, end=start + 1))
    try:
        tree = parser().parse(statements.plain(span.text))
    except UnexpectedInput as fault:
        from .slips import explain

        check_numbers(span)
        raise IstmoError(explain(fault, span, parser())) from None
    if statements.deepest(span.text) > limits.NESTING:  # brackets that only group leave no trace in the tree
        raise too_deep(span)
    if tree.data not in _WITHOUT_FIGURES:
        check_numbers(span)
    return Builder(source, start, clause).build(tree)


def parse(name: str, text: str) -> s.File:
    source = Source(name, statements.normal(text))
    file = _Collector(source)
    if len(text) > limits.FILE_CHARACTERS:
        message = say("A rule file can have at most {limit} characters.", limit=limits.FILE_CHARACTERS)
        file.problems.append(error("file-too-large", message, Span(Source(name, ""), 0, 0)))
        return file.result()
    if text.startswith("{\\rtf"):
        hint = say("Save it again as plain text, or copy its text into Notepad and save it from there.")
        file.problems.append(error("not-text", say("This is a word processor's file."), Span(source, 0, 5), hint=hint))
        return file.result()
    for statement in statements.split(source.text):
        if len(file.problems) >= limits.ERRORS_IN_A_FILE:
            break
        file.read(statement)
    return file.result()


class _Collector:
    """Puts each statement where it belongs: a label on what it follows, a formula in its clause."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.problems: list[Problem] = []
        self.unread: set[str] = set()
        self.language: int | None = None
        self.headings: list[s.Heading] = []
        self.imports: list[s.Name] = []
        self.versions: list[s.Version] = []
        self.loose: list[s.Declaration] = []
        self.clauses: list[s.Clause] = []
        self.contents: list[tuple[list[s.Declaration], list[s.Example]]] = []
        self.labelled: list[Any] | None = None  # its last item takes the next label
        self.table: s.Name | None = None  # it takes the next column
        self.exception: Any = None  # the `exception to` line that waits for its formula
        self.after_error = False
        self.unclear: set[int] = set()  # the clauses whose first line has an error

    def read(self, statement: statements.Statement) -> None:
        text = statements.plain(self.source.text[statement.start : statement.end])
        inside = bool(self.clauses) and (statement.indented or bool(_OF_A_CLAUSE.match(text)))
        if self.table and _COLUMN.match(text):  # a column stands where its table does, however it is indented
            inside = self.table.span.clause is not None
        clause = self.clauses[-1].number.text if inside else None
        try:
            node = parse_statement(self.source, statement.start, statement.end, clause)
            self._place(node, inside)
        except IstmoError as fault:
            self.problems += fault.problems
            self._recover(text, Span(self.source, statement.start, statement.end))

    def _recover(self, text: str, span: Span) -> None:
        """Keep one error from causing others in the lines after it."""
        self.labelled, self.exception, self.after_error = None, None, True
        if number := _clause_number(text):
            self._open(s.Clause(span, s.Name(span, number), None, "procedure", None))
            self.unclear.add(len(self.clauses) - 1)
        elif not _EXAMPLE.match(text) and not _LABEL.match(text) and (found := _DECLARED.match(text)):
            words = _CONDITION.split(found[0])[0].split()
            self.unread |= {*words, *("_".join(words[at:]).replace("-", "_") for at in (0, 1))} - {""}
            self.table = self.table if _COLUMN.match(text) else None

    def _open(self, clause: s.Clause) -> None:
        self.clauses.append(clause)
        self.contents.append(([], []))
        self.labelled, self.table = self.clauses, None

    def _place(self, node: Any, inside: bool) -> None:
        from .build import Line

        if self.exception and not isinstance(node, s.Definition):
            self._dangling_exception()
        if isinstance(node, Line):
            self._line(node)
            return
        if isinstance(node, s.Input) and node.in_block:
            if self.table is None and self.after_error:
                self.unread.add(node.name.text)
                return
            if self.table is None:
                hint = say(
                    "Put it under its table, or write `{INPUT} NAME: UNIT {FROM} TABLE`.",
                    INPUT=keyword("INPUT", node.span),
                    FROM=keyword("FROM", node.span),
                )
                raise fail("stray-column", say("This column belongs to no table."), node.span, hint=hint)
            node = evolve(node, table=self.table)
        else:
            self.table, self.after_error = _table_of(node), False
        if isinstance(node, s.Clause):
            self._open(node)
        elif isinstance(node, s.Heading | s.Version):
            self._append(self.headings if isinstance(node, s.Heading) else self.versions, node)
        elif isinstance(node, s.Definition | s.Finding | s.Example):
            self._place_in_clause(node)
        else:
            self._append(self.contents[-1][0] if inside else self.loose, node)

    def _append(self, items: list[Any], node: s.Node) -> None:
        items.append(node)
        self.labelled = items

    def _place_in_clause(self, node: s.Definition | s.Finding | s.Example) -> None:
        if not self.clauses:
            hint = say("Write `{CLAUSE}` and its number on a line above.", CLAUSE=keyword("CLAUSE", node.span))
            raise fail("outside-clause", say("This must stand inside a clause."), node.span, hint=hint)
        declarations, examples = self.contents[-1]
        if isinstance(node, s.Example):
            examples.append(node)
            self.labelled = None
            return
        if self.exception and isinstance(node, s.Definition):
            node, self.exception = evolve(node, exception_to=self.exception.value), None
        self._append(declarations, node)

    def _line(self, line: Any) -> None:
        if line.kind == "labels":
            self._label(line.span, line.value)
        elif line.kind == "exception":
            self.exception = line
        elif line.kind == "import":
            self.imports.append(line.value)
        elif line.kind == "language":
            if line.value != str(LANGUAGE):
                message = say(
                    "This file is written in language {found}, and this release of istmo reads language {known}.",
                    found=line.value[:20],
                    known=LANGUAGE,
                )
                raise fail("unknown-language", message, line.span)
            self.language = LANGUAGE
        elif self.contents and (examples := self.contents[-1][1]):
            last = examples[-1]
            grown = {line.kind: getattr(last, line.kind) + line.value}
            examples[-1] = evolve(last, span=evolve(last.span, end=line.span.end), **grown)
        elif not self.after_error:
            hint = say('Write `{EXAMPLE} "a title"` on a line above.', EXAMPLE=keyword("EXAMPLE", line.span))
            raise fail("outside-example", say("This must stand inside an example."), line.span, hint=hint)

    def _label(self, span: Span, new: Labels) -> None:
        if self.labelled is None:
            if self.after_error:
                return
            raise fail("stray-label", say("A label goes right under the clause or value that it describes."), span)
        old = self.labelled[-1].labels
        if (old.es and new.es) or (old.en and new.en):
            hint = say("To go on with the same text, leave `es` or `en` out and keep the quotation marks.")
            raise fail("repeated-label", say("The line above already has a label in this language."), span, hint=hint)
        self.labelled[-1] = evolve(self.labelled[-1], labels=Labels(old.es or new.es, old.en or new.en))

    def _dangling_exception(self) -> None:
        word = keyword("EXCEPTION_TO", self.exception.span)
        message = say("`{EXCEPTION_TO}` must be followed by the formula that is the exception.", EXCEPTION_TO=word)
        self.problems.append(error("dangling-exception", message, self.exception.span))
        self.exception = None

    def result(self) -> s.File:
        if self.exception:
            self._dangling_exception()
        if not self.headings and not self.problems:
            top = Span(self.source, 0, 0)
            words = {name: keyword(name, top) for name in ("RULESET", "AMENDMENT", "OF")}
            message = say("A rule file begins with `{RULESET} NAME` or `{AMENDMENT} NAME {OF} RULESET`.", **words)
            self.problems.append(error("no-heading", message, top))
        for extra in self.headings[1:]:
            self.problems.append(error("two-headings", say("A file holds one rule set or one amendment."), extra.span))
        clauses = tuple(
            evolve(clause, declarations=tuple(declarations), examples=tuple(examples))
            for clause, (declarations, examples) in zip(self.clauses, self.contents)
        )
        heading = self.headings[0] if self.headings else None
        if heading and heading.amends:  # there is no knowing what such a clause does to the rule set
            self.unread |= {node.name.text for at in self.unclear for node in clauses[at].declarations}
            clauses = tuple(clause for at, clause in enumerate(clauses) if at not in self.unclear)
        parts = tuple(self.imports), tuple(self.versions), tuple(self.loose), clauses
        return s.File(self.source, heading, self.language, *parts, tuple(self.problems), frozenset(self.unread))


def _clause_number(text: str) -> str | None:
    """If a faulty statement was meant to open a clause, its number."""
    from .slips.words import meant_keyword

    words = text[:200].split()
    for at, word in enumerate(words[:2]):
        if meant_keyword(word, "CLAUSE") and not re.search(r"[=\[]", text) and not _COLUMN.match(text):
            found = _NUMBER.match(" ".join(words[at + 1 :]))
            return found[0].replace(" ", ".") if found else "?"
    return None


def _table_of(node: s.Node) -> s.Name | None:
    """The table that takes the columns written under this statement."""
    if isinstance(node, s.Table):
        return node.name
    if isinstance(node, s.TableIndex):
        return node.table
    return node.source if isinstance(node, s.Calendar) and not node.covering else None
