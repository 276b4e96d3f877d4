"""One statement or example of a rule file, as a document shows it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

from attrs import evolve, field, frozen
from markupsafe import Markup

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.edition import Part
from ...dsl.messages import Series, Text, say
from ...dsl.spoken import spoken, spoken_unit
from ...dsl.values import QUOTE
from ...grammar import keywords
from . import mathml, redline
from .notation import COMMA, EQUALS, WHEN, Atom, Group, Mark, Notation, Row, Target, listed, literal, word
from .redline import Words
from .wording import day

_BOUNDS = {">=": "AT_LEAST", "<=": "AT_MOST", ">": "ABOVE", "<": "BELOW"}
_EQUALS, _COMMA = Atom("sign", "=", EQUALS), Atom("sign", ",", COMMA)
_COLON = Atom("sign", ":", EQUALS)


def plain(text: object) -> Words:
    return (("", str(text)),) if text else ()


@frozen
class Entry:
    key: tuple[str, str]
    """Entries of two versions that have one key speak of the same thing."""
    kind: str
    row: Row
    description: Words = ()
    facts: Words = ()
    style: str = field(default="", eq=False)
    gloss: str = field(default="", eq=False)
    """What the value is called where it is declared an output."""
    anchor: str = field(default="", eq=False)
    mark: Mark = field(default="", eq=False)

    def typeset(self, slim: bool = False) -> Markup:
        return mathml.typeset(self.row, mathml.COLUMN if slim else mathml.PAGE)

    @property
    def long(self) -> bool:
        return mathml.width(self.row) > mathml.COLUMN

    @property
    def runs_on(self) -> bool:
        """Whether its label needs a full stop before the facts."""
        label = self.description[-1][1] if self.description else self.gloss
        return bool(self.facts and label) and not label.endswith(".")

    def without(self, mark: Mark) -> Entry:
        description, facts = (redline.omitting(words, mark) for words in (self.description, self.facts))
        return evolve(self, row=redline.without(self.row, mark), description=description, facts=facts)


@frozen
class Example:
    title: str
    given: Words
    expect: Words
    mark: Mark = field(default="", eq=False)

    @property
    def key(self) -> str:
        return self.title

    def without(self, mark: Mark) -> Example:
        return evolve(self, given=redline.omitting(self.given, mark), expect=redline.omitting(self.expect, mark))


def example(node: s.Example) -> Example:
    given, expect = (plain(";\u2002".join(map(_assignment, each))) for each in (node.given, node.expect))
    return Example(node.title, given, expect)


def _item(node: s.Item) -> str:
    return literal(node) + (
        f"\u00a0{spoken_unit(node.unit.text)}" if isinstance(node, s.Quantity) and node.unit else ""
    )


def _assignment(node: s.Assignment) -> str:
    keys = f"[{', '.join(map(_item, node.keys))}]" if node.keys else ""
    value = f"[{', '.join(map(_item, node.value))}]" if isinstance(node.value, tuple) else _item(node.value)
    unit = f"\u00a0{spoken_unit(node.unit.text)}" if node.unit else ""
    return f"{node.name.text}{keys}\u00a0{'≈' if node.about else '='}\u00a0{value}{unit}"


def anchor_of(node: s.Declaration) -> str:
    """Values and indexes share one space of names, and the other kinds have one each."""
    spaces = {s.Function: "function", s.Table: "rows", s.Output: "output", s.Chart: "chart", s.UnitDecl: "unit"}
    return f"{spaces.get(type(node), 'settings' if isinstance(node, s.Settings) else 'name')}-{node.name.text}"


class Entries:
    """Writes the statements of one program. With `linked`, each name leads to where it is declared."""

    def __init__(self, program: m.Program, linked: bool) -> None:
        self.program, self.linked = program, linked
        nodes = [node for part in program.edition.parts for node in part.declarations]
        self._functions = {node.name.text: node.labels for node in nodes if isinstance(node, s.Function)}
        self._called = {id(node.function) for node in s.walk(tuple(nodes)) if isinstance(node, s.Call)}

    @cached_property
    def _choices(self) -> set[tuple[str, int]]:
        """Where a word is a choice, although a value may have the same name."""
        formulas = [formula for value in self.program.values.values() for formula in value.formulas()]
        formulas += [index.where for index in self.program.indexes.values() if index.where]
        nodes = (node for formula in formulas for node in m.walk(formula))
        return {(n.span.source.name, n.span.start) for n in nodes if isinstance(n, m.Const) and n.type.choices}

    def meaning(self, name: s.Name, within: s.Declaration) -> Literal["name", "function", "choice", "argument"]:
        if id(name) in self._called:
            return "function" if name.text in self._functions else "argument"
        if isinstance(within, s.Function) and name in within.parameters:
            return "argument"
        known = name.text in self.program.values or name.text in self.program.indexes
        return "name" if known and (name.span.source.name, name.span.start) not in self._choices else "choice"

    def _notation(self, within: s.Declaration) -> Notation:
        def resolve(name: s.Name) -> Target | Literal["choice"] | None:
            meaning = self.meaning(name, within)
            if meaning == "choice":
                return meaning
            if meaning == "argument" or not self.linked:
                return None
            thing = self.program.values.get(name.text) or self.program.indexes.get(name.text)
            labels = self._functions[name.text] if meaning == "function" else thing and thing.labels
            return Target(f"{meaning}-{name.text}", str(labels or ""))

        return Notation(resolve)

    def entry(self, node: s.Declaration, part: Part, dates: object = "") -> Entry:
        kind, row, facts = self._parts(node, self._notation(node))
        labelled = any(other.labels and other.name == node.name for other in part.declarations)
        value = self.program.values.get(node.name.text) if isinstance(node, s.Definition) and not labelled else None
        return Entry(
            (type(node).__name__, node.name.text),
            str(kind),
            row,
            plain(QUOTE.sub(r"⟨\1⟩", str(node.labels)) if isinstance(node, s.Finding) else node.labels),
            plain(" ".join(str(fact) for fact in (*facts, dates) if fact)),
            style=type(node).__name__.lower(),
            gloss=str(value.labels) if value else "",
            anchor=anchor_of(node),
        )

    def _parts(self, node: s.Declaration, write: Notation) -> tuple[Text, Row, list[object]]:
        name = Atom("name", node.name.text)

        def subject(indexes: tuple[s.Name, ...] | None) -> Row:
            return (Group("sub", ((name,), write.names(indexes))),) if indexes else (name,)

        def when(condition: s.Expr | None, terminal: str = "WHEN") -> Row:
            return (word(terminal, WHEN), *write.row(condition)) if condition else ()

        match node:
            case s.Definition():
                row = *subject(node.indexes), *_typed(node.type), _EQUALS, *write.row(node.body), *when(node.when)
                return say("Formula"), row, [_exception(node)]
            case s.Function():
                head = Atom("function", node.name.text), Group("()", (write.names(node.parameters),))
                return say("Function"), (*head, _EQUALS, *write.row(node.body)), []
            case s.Finding():
                return say("Check"), (*subject(node.indexes), *when(node.when)), [_severity(node.severity.text)]
            case s.Parameter():
                value = (_EQUALS, *write.row(node.value)) if node.value else ()
                row = name, *_typed(node.type), *value, *_options(node.options, write)
                since = node.options.since
                return say("Parameter"), row, [since is not None and say("From {date}.", date=day(since))]
            case s.Reading():
                default = say("Unless set otherwise, `{choice}` is used.", choice=node.choices[0].text)
                return say("Reading"), (name, *_among(node.choices)), [default] if len(node.choices) > 1 else []
            case s.Input():
                row = *subject(node.indexes), *_typed(node.type), *_options(node.options, write)
                column = (node.options.column or node.name).text
                place = say("Column `{column}` of `{table}`.", column=column, table=node.table.text)
                return say("Input"), row, [place] if not node.in_block or column != node.name.text else []
            case s.Table():
                return say("Table"), (*subject(node.indexes), *when(node.when)), [_rows(node)]
            case s.Output():
                return say("Output"), (write.name(node.name), *_typed(node.type)), list(_marks(node))
            case s.UnitDecl():
                equals = (_EQUALS, *write.row(node.equals)) if node.equals else ()
                return say("Unit"), (Atom("text", node.name.text), *equals), []
            case s.Chart():
                kind = Atom("function", spoken(node.kind.text, keywords.CHARTS))
                return say("Chart"), (name, _COLON, kind, Group("()", (write.names(node.values),))), []
            case s.Settings():
                return say("Settings"), (name,), [_columns(node.columns)]
            case s.Calendar():
                return say("Calendar"), (name, _COLON, *_periods(node, write)), [_columns(node.columns)]
            case s.AliasIndex():
                return say("Index"), (name, _EQUALS, write.name(node.original), *when(node.where, "WHERE")), []
            case s.UnionIndex():
                parts = listed(((write.name(part),) for part in node.parts), Atom("sign", "∪", COMMA + 1))
                return say("Index"), (name, _EQUALS, *parts), []
            case s.RangeIndex():
                ends = *write.row(node.first), word("TO", COMMA + 1), *write.row(node.last)
                return say("Index"), (name, _COLON, *ends, *when(node.step, "STEP")), []
            case _:
                assert isinstance(node, s.TableIndex)
                return say("Index"), (name,), [say("One for each row of `{table}`.", table=node.table.text)]


def _among(choices: tuple[s.Name, ...]) -> Row:
    return Atom("sign", "∈", EQUALS), Group("{}", (listed((Atom("choice", choice.text),) for choice in choices),))


def _typed(type: s.TypeName | None) -> Row:
    if type is None:
        return ()
    if not type.word:
        return _among(type.choices)
    return _COLON, Atom("text", spoken_unit(spoken(type.word.text, keywords.TYPES)))


def _options(options: s.Options, write: Notation) -> Row:
    said: list[Row] = [(word("OPTIONAL"),)] if options.optional else []
    said += [(word("DEFAULT"), *write.row(options.default))] if options.default else []
    said += [(word(_BOUNDS[bound.operator]), *write.row(bound.limit)) for bound in options.bounds]
    return tuple(box for row in said for box in (_COMMA, *row))


def _periods(node: s.Calendar, write: Notation) -> Row:
    source = write.name(node.source) if node.covering else Atom("text", node.source.text)
    row = (
        Atom("text", spoken(node.period.text, keywords.PERIODS)),
        word("COVERING" if node.covering else "FROM"),
        source,
    )
    weekday = node.weekday and Atom("text", spoken(node.weekday.text, keywords.WEEKDAYS))
    return (*row, _COMMA, word("STARTING"), weekday) if weekday else row


def _columns(columns: tuple[s.Name, ...]) -> Text | None:
    return say("Headed {columns}.", columns=Series(f"`{column.text}`" for column in columns)) if columns else None


def _exception(node: s.Definition) -> Text | None:
    others = Series(say("the data") if name.text == "data" else name.text for name in node.exception_to)
    return say("An exception: it prevails over {others}.", others=others) if node.exception_to else None


def _severity(severity: str) -> Text:
    said = {
        "note": say("It gives a note."),
        "warning": say("It gives a warning."),
        "violation": say("It is a violation."),
    }
    return said.get(severity, say("It marks faulty data, and stops the run."))


def _rows(node: s.Table) -> Text:
    if node.rows == "complete":
        return say("It has a row for every key.")
    return say("It can have any rows.") if node.rows == "partial" else say("It can have any rows, or be absent.")


def _marks(node: s.Output) -> Iterator[object]:
    said = {
        "headline": say("A headline figure."),
        "benefit": say("A rise is a benefit."),
        "burden": say("A rise is a burden."),
        "summed": say("It is totalled."),
        "averaged": say("It is averaged."),
        "partial": say("It applies only to some."),
    }
    return (said.get(mark.text, mark.text) for mark in node.marks)
