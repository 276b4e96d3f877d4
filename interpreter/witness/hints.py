"""Values worth trying, gathered from the rules' own constants and examples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeVar

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.examples import Example, check_example
from ...dsl.indexes import root
from ...dsl.messages import IstmoError
from ...dsl.units import HOUR, Dimension

T = TypeVar("T")
_LONGEST = 60


def formulas(program: m.Program) -> Iterator[m.Expr]:
    for value in program.values.values():
        yield from value.formulas()
    for index in program.indexes.values():
        yield from (*index.range, *filter(None, [index.where]))


def _examples(program: m.Program) -> Iterator[Example]:
    for part in program.edition.parts:
        for node in part.clause.examples if part.clause else ():
            with suppress(IstmoError):
                yield check_example(program, part.id, node)


def _counts(value: m.Value) -> Iterator[int]:
    for node in (node for formula in value.formulas() for node in m.walk(formula)):
        if isinstance(node, m.Const) and isinstance(node.value, Fraction):
            count = node.value / node.type.unit.scale
            if node.type.unit.dimension in ((), HOUR.dimension) and count.denominator == 1 and 1 < count <= _LONGEST:
                yield int(count)


def _keep(found: list[T], item: T) -> None:
    if item not in found:
        found.append(item)


class Hints:
    """Numbers are in base units, and dates in seconds. Every list is in the order of the rules."""

    def __init__(self, programs: Sequence[m.Program]) -> None:
        self.given: dict[str, list[m.Scalar]] = defaultdict(list)
        """What examples give for each value."""
        self.constants: dict[Dimension, list[Fraction]] = defaultdict(list)
        self.sizes: dict[Dimension, list[Fraction]] = defaultdict(list)
        """The figures above zero, in constants and in examples."""
        self.dates: list[int] = []
        self.periods: list[int] = []
        """When the examples take place."""
        self.texts: list[str] = []
        self.members: dict[str, list[str]] = defaultdict(list)
        """Those that formulas name."""
        for program in programs:
            for node in (node for formula in formulas(program) for node in m.walk(formula)):
                self._constant(program, node)
            for example in _examples(program):
                self._example(program, example)
        self.counts = [int(each) for each in self.constants[()] if each.denominator == 1 and 2 < each <= _LONGEST]
        """What the rules may count up to."""
        stated = [
            {(name, count) for name, value in each.values.items() for count in _counts(value)} for each in programs
        ]
        self.changed_counts = sorted({count for _, count in stated[0] ^ stated[-1]})
        """Those on which the programs disagree."""

    def _constant(self, program: m.Program, node: m.Expr) -> None:
        match node:
            case m.Convert(operand=m.Const(value=str(name))):
                _keep(self.members[root(program.indexes, node.type.index).name], name)
            case m.Const(value=Fraction() as number):
                _keep(self.constants[node.type.unit.dimension], number)
                if number > 0:
                    _keep(self.sizes[node.type.unit.dimension], number)
            case m.Const(value=str(text)):
                _keep(self.texts, text)
            case m.Const(value=int(moment)) if node.type.kind in ("date", "datetime"):
                _keep(self.dates, moment)

    def _example(self, program: m.Program, example: Example) -> None:
        for items in example.members.values():
            if items and isinstance(items[0], s.Moment):
                _keep(self.periods, items[0].seconds)
        for line in example.given:
            for figure in (each.value for each in line.figures):
                if figure is not None and not isinstance(figure, s.Node):
                    _keep(self.given[line.name], figure)
                if isinstance(figure, Fraction) and figure > 0:
                    self.sizes[program.values[line.name].type.unit.dimension].append(figure)
