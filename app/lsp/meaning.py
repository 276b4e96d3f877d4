"""What the names of an edition stand for. It answers as far as it can while the rules have errors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.check import check
from ...dsl.edition import Edition, Part
from ...dsl.examples import check_example
from ...dsl.indexes import resolve_indexes, resolve_tables
from ...dsl.lint import warnings
from ...dsl.messages import IstmoError, Problem
from ...dsl.stack import deep_stack
from ...dsl.symbols import Broken, Symbols
from ...dsl.values import Values, era_index
from ..survey import examples_of

_KEPT = 24
_known: dict[object, Meaning] = {}


def meaning_of(edition: Edition) -> Meaning:
    """An edition is checked again only once one of its files has changed."""
    key = edition.name, tuple(map(id, edition.files))  # the ids hold, since the meaning keeps its files alive
    _known[key] = _known.pop(key, None) or Meaning(edition)
    if len(_known) > _KEPT:
        del _known[next(iter(_known))]
    return _known[key]


class Meaning:
    def __init__(self, edition: Edition) -> None:
        self.edition = edition

    @cached_property
    def _outcome(self) -> m.Program | IstmoError:
        try:
            return check(self.edition)
        except IstmoError as fault:
            return fault

    @cached_property
    def problems(self) -> list[Problem]:
        return list(self._outcome.problems) if isinstance(self._outcome, IstmoError) else warnings(self._outcome)

    def example_problems(self, file: s.File) -> Iterator[Problem]:
        if isinstance(self._outcome, m.Program):
            for clause, example in examples_of([file]):
                try:
                    check_example(self._outcome, clause, example)
                except IstmoError as fault:
                    yield from fault.problems

    @cached_property
    def symbols(self) -> Symbols:
        return Symbols(self.edition)

    @cached_property
    def _values(self) -> Values:
        indexes = resolve_indexes(self.symbols)
        tables = resolve_tables(self.symbols, indexes)
        return Values(self.symbols, {**indexes, m.ERA: era_index(self.symbols)}, tables)

    def value(self, name: str) -> m.Value | None:
        """Checks just this value, and those that it reads."""
        if name in self.symbols.values:
            with deep_stack(), suppress(IstmoError, Broken):
                return self._values.value(self.symbols.values[name][0].node.name)
        return None

    @cached_property
    def clauses(self) -> dict[str, Part]:
        return {part.id: part for part in self.edition.parts if part.clause}

    @cached_property
    def choices(self) -> set[str]:
        nodes = [node for part in self.edition.parts for node in part.declarations]
        lists = [node if isinstance(node, s.Reading) else getattr(node, "type", None) for node in nodes]
        return {choice.text for each in lists if each for choice in each.choices}

    @cached_property
    def chosen(self) -> dict[tuple[str, int], bool]:
        """By file and place, whether the checker took a name for a choice. One word can be a choice and a value."""
        formulas = [each for name in self.symbols.values if (value := self.value(name)) for each in value.formulas()]
        for name in self.symbols.indexes.keys() & self._values.indexes.keys():
            with deep_stack(), suppress(IstmoError, Broken):
                formulas += filter(None, [self._values.index(name).where])
        nodes = (node for formula in formulas for node in m.walk(formula))
        return {
            (node.span.source.name, node.span.start): isinstance(node, m.Const)
            for node in nodes
            if node.span.text in self.choices and isinstance(node, m.Const | m.Read | m.Position)
        }
