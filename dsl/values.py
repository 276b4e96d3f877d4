"""Checks each named value: its declaration, its formulas, and how its cases fit together."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from attrs import evolve

from ..grammar import keywords as words
from . import limits, moments
from . import model as m
from . import syntax as s
from .cases import Draft, dated_lines, guard, ordered_cases
from .formulas import Formula, Scope, logic
from .indexes import dims_of, finest
from .messages import IstmoError, Labels, Text, fail, say
from .names import suggest
from .shape import check_shape
from .symbols import Broken, Entry, Symbols, check_restated, choice_type, one_of, twice
from .types import common, require, require_kind, sound
from .words import keyword, quote_place

QUOTE = re.compile(r"\{([^{}]*)\}")
"""A name that a finding's message shows the value of."""


class Values:
    """Checks each value when it is first needed, so that the order of the files never matters."""

    def __init__(self, symbols: Symbols, indexes: dict[str, m.Index], tables: dict[str, m.Table]) -> None:
        self.symbols, self.indexes, self.tables = symbols, indexes, tables
        self.done: dict[str, m.Value | None] = {}
        self.path: list[s.Name] = []

    def _entries(self, name: s.Name) -> list[Entry]:
        if name.text in self.symbols.unread or name.text in self.symbols.indexes.keys() - self.indexes.keys():
            raise Broken
        if name.text not in self.symbols.values:
            hint = self._as_a_choice(name) or suggest(name.text, [*self.symbols.values, *self.indexes])
            raise fail("unknown-name", say("Nothing is called `{name}`.", name=name.text), name.span, hint=hint)
        return self.symbols.values[name.text]

    def _as_a_choice(self, name: s.Name) -> Text | None:
        """`kind is farm or town` leaves `town` by itself."""
        for owner, value in self.done.items():
            if value and name.text in value.type.choices:
                test = f"{owner} {keyword('IS', name.span)} {name.text}"
                return say("It is a choice of `{name}`. To test for it, write `{test}`.", name=owner, test=test)
        return None

    @contextmanager
    def _inside(self, name: s.Name) -> Iterator[None]:
        texts = [step.text for step in self.path]
        if name.text in texts:
            cycle = [*self.path[texts.index(name.text) + 1 :], name]
            message = say(
                "`{name}` depends on itself: {names}.",
                name=name.text,
                names=" → ".join([name.text, *(n.text for n in cycle)]),
            )
            hint = say("To use an earlier period's value, write `previous(NAME, start: VALUE)`.")
            raise fail("cycle", message, *(step.span for step in cycle[:6]), hint=hint)
        if len(self.path) >= limits.CHAIN:
            raise fail(
                "chain-too-long",
                say("More than {limit} values depend on one another in a row.", limit=limits.CHAIN),
                name.span,
            )
        self.path.append(name)
        try:
            yield
        finally:
            self.path.pop()

    def value(self, name: s.Name) -> m.Value:
        if name.text not in self.done:
            entries = self._entries(name)
            result = None
            with self._inside(name), self.symbols.reporting():
                result = self._marked(self._check(entries))
            self.done[name.text] = result
        if (value := self.done[name.text]) is None:
            raise Broken
        return value

    def index(self, name: str) -> m.Index:
        """The index, with the formulas that give its members checked."""
        index = self.indexes[name]
        node = self.symbols.indexes[name].node if name in self.symbols.indexes else None
        if isinstance(node, s.AliasIndex) and node.where and not index.where:
            with self._inside(node.name):
                index = self.indexes[name] = evolve(index, where=self._formula(node.where, index.bases, m.BOOLEAN))
        if isinstance(node, s.RangeIndex) and not index.range:
            with self._inside(node.name):
                bounds = [self._formula(part, (), None) for part in (node.first, node.last, node.step) if part]
            common(*(require_kind(bound, "number") for bound in bounds))
            if node.step is None:
                bounds.append(m.Const(node.span, require(bounds[0], m.NUMBER).type, frozenset(), Fraction(1)))
            index = self.indexes[name] = evolve(index, range=tuple(bounds))
        return index

    def declared_dims(self, name: s.Name) -> tuple[str, ...]:
        node = self._entries(name)[0].node
        if isinstance(node, s.Definition | s.Finding):
            return dims_of(self.symbols, self.indexes, node.indexes)
        return self.value(name).dims

    def declared_type(self, name: s.Name) -> m.Type:
        """Without checking the value's formula, if that can be avoided: it may be the one that is asking."""
        nodes = (entry.node for entry in self._entries(name))
        stated = next((node.type for node in nodes if isinstance(node, s.Definition) and node.type), None)
        return self.symbols.type(stated) if stated else self._output_type(name.text) or self.value(name).type

    def _formula(self, node: s.Expr, dims: tuple[str, ...], type: m.Type | None, dated: bool = False) -> m.Expr:
        """A formula for the cells of `dims`. Only a `dated` one may change at a date of effect by itself."""
        formula = Formula(self)
        expr = formula.check(node, Scope(finest(self.indexes, dims)), type)
        sound(expr)
        if type and type.kind != "member":
            expr = formula.as_plain(expr)
        check_shape(expr, (*dims, m.ERA) if dated else dims, self.indexes)
        return require(expr, type) if type and expr.type.kind != "none" else expr

    def _check(self, entries: list[Entry]) -> m.Value:
        declared = [entry for entry in entries if not isinstance(entry.node, s.Definition)]
        formulas = [entry for entry in entries if isinstance(entry.node, s.Definition)]
        first = (declared or formulas)[0].node
        for entry in entries:
            if type(entry.node) is not type(first) and not (isinstance(first, s.Input) and entry in formulas):
                raise IstmoError(twice(first, entry.node))
        if isinstance(first, s.Input):
            for entry in declared[1:]:
                check_restated(declared[0], entry)
            value = self._input(first)
            return self._computed(formulas, value) if formulas else value
        if isinstance(first, s.Parameter | s.Reading):
            return self._setting(entries)
        return self._finding(entries) if isinstance(first, s.Finding) else self._computed(entries, None)

    def _dims(self, names: tuple[s.Name, ...]) -> tuple[str, ...]:
        return tuple(self.index(dim).name for dim in dims_of(self.symbols, self.indexes, names))

    def _bounds(self, options: s.Options, dims: tuple[str, ...], type: m.Type) -> tuple[m.Bound, ...]:
        limits = [
            require_kind(self._formula(bound.limit, dims, type), "number", "date", "datetime")
            for bound in options.bounds
        ]
        return tuple(m.Bound(bound.operator, limit) for bound, limit in zip(options.bounds, limits))

    def _input(self, node: s.Input) -> m.Value:
        name, options = node.table.text, node.options
        if name not in self.tables:
            if name in self.symbols.tables or name in self.symbols.unread or node.in_block or node.indexes:
                raise Broken
            hint = suggest(name, self.tables) or say("Give the input its indexes, or declare the table.")
            raise fail("unknown-table", say("There is no table `{name}`.", name=name), node.table.span, hint=hint)
        table, type = self.tables[name], self.symbols.type(node.type)
        dims = tuple(self.index(dim).name for dim in table.dims)
        if node.indexes and set(self._dims(node.indexes)) != set(dims):
            message = say("The table `{table}` goes by [{indexes}].", table=name, indexes=", ".join(dims))
            raise fail("index-mismatch", message, node.span, table.span)
        if type.kind == "member" and self.index(type.index).period == "hours":
            raise fail("column-type", say("One column cannot name an hour. Use `datetime`."), node.type.span)
        if options.since is not None:
            raise fail("wrong-option", say("Only a parameter has a date of effect."), node.span)
        declaration = self.symbols.tables[name].node if name in self.symbols.tables else None
        condition = declaration.when if isinstance(declaration, s.Table) else None
        when = self._formula(condition, dims, m.BOOLEAN) if condition else None
        default = self._formula(options.default, dims, type) if options.default else None
        listed = node.type.word is not None and node.type.word.text == "listed"
        origin = m.Origin(name, (options.column or node.name).text, node.in_block, listed, default, when)
        bounds = self._bounds(options, dims, type)
        return m.Value(
            node.name.text, node.span, "input", dims, type, (), node.labels, options.optional, bounds, origin
        )

    def _setting(self, entries: list[Entry]) -> m.Value:
        nodes = [entry.node for entry in reversed(entries)]
        name, labels = nodes[0].name.text, next((node.labels for node in nodes if node.labels), Labels())
        parameters = [node for node in nodes if isinstance(node, s.Parameter)]
        for node in parameters:
            if node.options.column or node.options.default:
                raise fail("wrong-option", say("A parameter has no column, and its default goes after `=`."), node.span)
        type = next((self.symbols.type(node.type) for node in parameters if node.type), None) or self._output_type(name)
        if readings := [choice_type(node.choices) for node in nodes if isinstance(node, s.Reading)]:
            type = m.Type(
                "choice", choices=tuple(dict.fromkeys(choice for each in readings for choice in each.choices))
            )
        drafts = []
        for entry, since, until in dated_lines(entries):
            node = entry.node
            value = (
                node.choices[0]
                if isinstance(node, s.Reading)
                else node.value
                if isinstance(node, s.Parameter)
                else None
            )
            if value is not None:
                drafts.append(Draft(entry, None, self._formula(value, (), type, dated=True), since, until))
        if type is None and not drafts:
            raise fail(
                "no-type",
                say("A parameter needs a value or a type."),
                nodes[0].span,
                hint=say("Write `= 5 MW` or `: MW` after its name."),
            )
        type = type or common(*(draft.body for draft in drafts))
        if type.kind in ("member", "none"):
            raise fail(
                "no-type", say("A parameter is a number, a date, text, a choice, or true or false."), nodes[0].span
            )
        options = next((node.options for node in parameters if node.options.bounds), s.Options())
        optional = any(node.options.optional for node in parameters)
        role = "reading" if readings else "parameter"
        value = m.Value(name, nodes[0].span, role, (), type, (), labels, optional, self._bounds(options, (), type))
        dated = len(entries) > 1 or any(node.options.since is not None for node in parameters)
        return self._with_cases(value, drafts, dated)

    def _output_type(self, name: str) -> m.Type | None:
        node = self.symbols.outputs[name].node if name in self.symbols.outputs else None
        return self.symbols.type(node.type) if isinstance(node, s.Output) and node.type else None

    def _same_dims(self, entries: list[Entry], dims: tuple[str, ...] | None) -> tuple[str, ...]:
        for node in (entry.node for entry in entries):
            assert isinstance(node, s.Definition | s.Finding)
            own = self._dims(node.indexes)
            dims = own if dims is None else dims
            if set(own) != set(dims):
                message = say("`{name}` goes by [{indexes}] elsewhere.", name=node.name.text, indexes=", ".join(dims))
                raise fail("index-mismatch", message, node.span, self.symbols.values[node.name.text][0].node.span)
        return dims or ()

    def _computed(self, entries: list[Entry], data: m.Value | None) -> m.Value:
        nodes = [entry.node for entry in entries if isinstance(entry.node, s.Definition)]
        name, dims = nodes[0].name.text, self._same_dims(entries, data and data.dims)
        stated = [
            data and data.type,
            self._output_type(name),
            *(node.type and self.symbols.type(node.type) for node in nodes),
        ]
        type = next((type for type in stated if type), None)
        drafts: list[Draft] = []
        for entry, node in zip(entries, nodes):
            parts: list[m.Expr | None] = []
            for part, wanted in (
                (node.when, m.BOOLEAN),
                (node.body, self.symbols.type(node.type) if node.type else type),
            ):
                with self.symbols.reporting():
                    parts.append(part and self._formula(part, dims, wanted, dated=data is None))
            if len(parts) == 2 and parts[1]:
                with self.symbols.reporting():
                    check_shape(parts[1], (*dims, m.ERA), self.indexes, whole=True)
                    drafts.append(Draft(entry, parts[0], parts[1], entry.part.since, entry.part.until))
        labels = next((node.labels for node in nodes if node.labels), Labels())
        if len(drafts) < len(nodes):
            if type is None:
                raise Broken
            return data or m.Value(name, nodes[0].span, "computed", dims, type)  # enough to check its users
        found = common(*(draft.body for draft in drafts))
        if type is None and found.kind == "none":
            raise fail("no-type", say("`{name}` never has a value.", name=name), nodes[0].span)
        for draft in drafts:
            if type and draft.body.type.kind != "none":
                require(draft.body, type)
        value = data or m.Value(name, nodes[0].span, "computed", dims, type or found, labels=labels)
        # A helper that only one text of a clause has needs no dates: whatever reads it has them.
        eras = {(draft.since, draft.until) for draft in drafts}
        return self._with_cases(value, drafts, len(eras) > 1 or name in self.symbols.outputs or data is not None)

    def _finding(self, entries: list[Entry]) -> m.Value:
        for entry in entries[1:]:
            if entry.part is entries[0].part or entry.part.id != entries[0].part.id:
                raise IstmoError(twice(entries[0].node, entry.node))
        nodes = [entry.node for entry in entries if isinstance(entry.node, s.Finding)]
        node, dims = nodes[-1], self._same_dims(entries, None)
        drafts = [
            Draft(
                entry, None, self._formula(each.when, dims, m.BOOLEAN, dated=True), entry.part.since, entry.part.until
            )
            for entry, each in zip(entries, nodes)
        ]
        quotes = {}
        for text in dict.fromkeys(QUOTE.findall(node.labels.es + node.labels.en)):
            quotes[text] = self._formula(s.Name(quote_place(node, text), text), dims, None, dated=True)
        severity = one_of(node.severity, words.SEVERITIES)
        value = m.Value(
            node.name.text, node.span, "finding", dims, m.BOOLEAN, labels=node.labels, quotes=tuple(quotes.items())
        )
        return self._with_cases(evolve(value, severity=severity), drafts, True)

    def _with_cases(self, value: m.Value, drafts: list[Draft], dated: bool) -> m.Value:
        cases = []
        for draft, yields_to in ordered_cases(value, drafts):
            condition, span = draft.condition, draft.entry.node.span
            if dated and (in_force := guard(span, finest(self.indexes, value.dims) or m.ERA, draft.since, draft.until)):
                condition = logic(span, "and", in_force, condition) if condition else in_force
            cases.append(m.Case(span, span.clause, condition, draft.body, yields_to))
        value = evolve(value, cases=tuple(cases))
        if any(m.ERA in expr.dims for expr in (*value.formulas(), *(quote for _, quote in value.quotes))):
            if value.origin:
                message = say("An exception to data that has no calendar index cannot have a date of effect.")
                raise fail("dated-declaration", message, cases[0].span)
            value = evolve(value, dims=(*value.dims, m.ERA))
        return value

    def _marked(self, value: m.Value) -> m.Value:
        if value.name not in self.symbols.outputs:
            return value
        node = self.symbols.outputs[value.name].node
        assert isinstance(node, s.Output)
        marks = {one_of(mark, words.OUTPUT_MARKS) for mark in node.marks}
        if {"benefit", "burden"} <= marks or {"summed", "averaged"} <= marks:
            raise fail("opposite-marks", say("These marks contradict each other."), node.span)
        type = self._output_type(value.name) or value.type
        require(m.Const(value.span, value.type, frozenset(), None), type, node.span)
        dimension = type.unit.dimension
        extensive = bool(dimension) and all(power > 0 for _, power in dimension)
        summable = type.kind == "number" and ("summed" in marks or (extensive and "averaged" not in marks))
        summable &= m.ERA not in value.dims  # each era holds the whole figure, under its own rules
        favours = 1 if "benefit" in marks else -1 if "burden" in marks else 0
        output = m.Output("headline" in marks, favours, summable, "partial" in marks)
        return evolve(value, type=type, output=output, labels=node.labels or value.labels)


def era_index(symbols: Symbols) -> m.Index:
    entries = [entry for entries in symbols.values.values() for entry in entries]
    dates = {date for entry in entries for date in (entry.part.since, entry.part.until)}
    dates |= {entry.node.options.since for entry in entries if isinstance(entry.node, s.Parameter)}
    starts = (moments.EARLIEST, *sorted(date for date in dates if date is not None and date > moments.EARLIEST))
    labels = Labels("Vigente desde", "In force from")
    return m.Index(m.ERA, None, "calendar", ("in_force_from",), labels, period="eras", dates=starts)
