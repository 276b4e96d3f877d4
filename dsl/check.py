"""The driver: from an edition to a checked program, or to all of its errors."""

from __future__ import annotations

from collections.abc import Mapping

from ..grammar import keywords as words
from . import model as m
from . import syntax as s
from .edition import Edition
from .graph import find_loops
from .indexes import resolve_indexes, resolve_tables
from .layout import describe
from .ledger import check_clauses
from .messages import Problem, Span, fail, raise_errors, say
from .stack import deep_stack
from .symbols import Symbols, one_of
from .values import Values, era_index


def check(edition: Edition, known: Mapping[str, m.Value] | None = None) -> m.Program:
    """`known` holds values that were checked in another edition, where they and all that they use were the same."""
    symbols = Symbols(edition)
    indexes = resolve_indexes(symbols)
    tables = resolve_tables(symbols, indexes)
    indexes[m.ERA] = era_index(symbols)
    checker = Values(symbols, indexes, tables)
    checker.done.update(known or {})
    with deep_stack():
        for name in list(indexes):
            with symbols.reporting():
                checker.index(name)
        for entry in (*(entries[0] for entries in symbols.values.values()), *symbols.outputs.values()):
            with symbols.reporting():
                checker.value(entry.node.name)
        values = {name: value for name in symbols.values if (value := checker.done.get(name))}
        loops = find_loops(symbols, values, indexes)
    charts = _charts(symbols, checker)
    _check_functions(symbols)
    symbols.problems += check_clauses(edition)
    schema = describe(symbols, indexes, tables, values)
    raise_errors(sorted(symbols.problems, key=_file_order))
    return m.Program(edition, symbols.units, indexes, tables, values, loops, charts, schema)


def _file_order(problem: Problem) -> tuple[str, int]:
    place = problem.places[0] if problem.places else None
    return (place.source.name, place.start) if isinstance(place, Span) else ("", 0)


def _check_functions(symbols: Symbols) -> None:
    """A function's formula is checked where it is called, once its arguments have units."""
    for name, entry in symbols.functions.items():
        assert isinstance(entry.node, s.Function)
        with symbols.reporting():
            if words.english(name, words.FUNCTIONS) in words.FUNCTIONS:
                raise fail("built-in", say("`{name}` is built in.", name=name), entry.node.name.span)
            for at, parameter in enumerate(entry.node.parameters):
                if parameter in entry.node.parameters[:at]:
                    raise fail("repeated-name", say("`{name}` is listed twice.", name=parameter.text), parameter.span)


def _charts(symbols: Symbols, checker: Values) -> tuple[m.Chart, ...]:
    charts = []
    for name, entry in symbols.charts.items():
        node = entry.node
        assert isinstance(node, s.Chart)
        with symbols.reporting():
            kind = one_of(node.kind, words.CHARTS)
            values = [checker.value(value) for value in node.values]
            for value, place in zip(values, node.values):
                if value.type.kind != "number":
                    raise fail(
                        "chart-type",
                        say("A chart shows numbers, and `{name}` is not one.", name=value.name),
                        place.span,
                    )
            if kind == "supply" and len(values) != 3:
                raise fail("chart-type", say("Write `supply(QUANTITY, PRICE, NEED)`."), node.span)
            if kind != "supply" and len({value.type.unit.dimension for value in values}) > 1:
                raise fail("chart-type", say("The values of one chart have one kind of unit."), node.span)
            charts.append(m.Chart(name, kind, tuple(value.name for value in values), node.labels))
    return tuple(charts)
