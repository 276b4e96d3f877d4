"""Runs the examples that stand beside the clauses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import product

import numpy as np
from attrs import evolve, frozen

from ..dsl import model as m
from ..dsl import moments
from ..dsl import syntax as s
from ..dsl.examples import Example, Figure, Line
from ..dsl.messages import Cell, IstmoError, Problem, error, fail, say
from ..dsl.names import fold
from ..dsl.stack import deep_stack
from .display import figure
from .engine import Engine, Override
from .faults import Want
from .grid import BLANK, Grid
from .members import Members, period_starts
from .settings import UnknownKey, locate, position

DEFAULT_DAY = 20_820 * moments.DAY
"""2027-01-02. A calendar that an example leaves out has the one period that holds the start of this day."""


def written(item: s.Item) -> str:
    """A key as text."""
    if isinstance(item, s.Moment):
        return moments.show(item.seconds, item.kind)
    return item.text if isinstance(item, s.Name | s.String) else item.span.text


class _Given:
    """An example has no tables. An index that it leaves out has one member, and such an input is blank."""

    def __init__(self, program: m.Program, example: Example) -> None:
        self.program, self.example = program, example

    def listed(self, index: m.Index) -> list[str] | list[int]:
        items = self.example.members.get(index.name)
        if index.period is None:
            return [index.name] if items is None else [written(item) for item in items]
        if items is None:
            return period_starts(index, np.array([DEFAULT_DAY])).tolist()
        return [self._start(index, item) for item in items]

    @staticmethod
    def _start(index: m.Index, item: s.Item) -> int:
        kind = {"hours": "datetime", "months": "month"}.get(index.period or "", "date")
        if (
            isinstance(item, s.Quantity)
            and kind == "datetime"
            and item.value.denominator == 1
            and 1 <= item.value <= 24
        ):
            return DEFAULT_DAY + (int(item.value) - 1) * moments.HOUR
        if isinstance(item, s.Moment) and item.kind == kind:
            start = item.seconds - (moments.HOUR if kind == "datetime" else 0)
            if period_starts(index, np.array([start]))[0] == start:
                return start
        sample = Members(index, period_starts(index, np.array([DEFAULT_DAY]))).label(0)
        raise fail(
            "bad-member", say("A member of `{index}` looks like {sample}.", index=index.name, sample=sample), item.span
        )

    def members(self, index: m.Index) -> Members:
        keys = self.listed(index)
        if len({fold(str(key)) for key in keys}) != len(keys):
            raise fail(
                "repeated-name",
                say("`{name}` has a member twice.", name=index.name),
                self.example.members[index.name][0].span,
            )
        return Members(index, np.array(sorted(keys), dtype=np.int64 if index.period else object))

    def column(self, value: m.Value, members: Callable[[str], Members]) -> Grid:
        assert value.origin
        only_member = value.type.kind == "member" and not value.optional and len(members(value.type.index)) == 1
        dtype = {"number": np.float64, "boolean": np.bool_, "text": object}.get(value.type.kind, np.int64)
        return Grid((), np.zeros((), dtype), None if value.origin.listed or only_member else np.asarray(BLANK))

    def blank(self, value: m.Value, cell: Mapping[str, int], key: str) -> tuple[Problem, Want | None]:
        message = say("The example gives no `{name}` for {key}.", name=value.name, key=key)
        return error("not-given", message, self.example.span), None

    def place(self, value: m.Value, cell: Mapping[str, int]) -> Cell | None:
        return None


@frozen
class Miss:
    """A cell that is not what an example expects."""

    problem: Problem
    name: str
    cell: dict[str, int]


class Trial:
    """One example on one evaluator."""

    def __init__(self, program: m.Program, example: Example, exact: bool, engine: type[Engine] = Engine) -> None:
        self.example, self.given = example, _Given(program, example)
        self.engine = engine(program, self.given, exact)
        # Single values go first, since a range that a list runs along may depend on them.
        for line in sorted(example.given, key=lambda line: bool(line.keys or line.is_list)):
            for positions, each in self._cells(line):
                self.engine.override(Override(line.name, positions, self._scalar(line, each)))
        self.engine.forget()

    def _order(self, dim: str) -> list[int]:
        """A list follows the order in which the example lists the members."""
        members = self.engine.members(dim)
        index = self.engine.program.indexes[members.index.bases[0]] if members.index.kind == "alias" else members.index
        keys = members.keys.tolist()
        return [keys.index(key) for key in (self.given.listed(index) if index.table else keys) if key in keys]

    def _cells(self, line: Line) -> Iterator[tuple[tuple[tuple[str, int], ...], Figure]]:
        value = self.engine.program.values[line.name]
        try:
            fixed = locate(self.engine, value, [written(key) for key in line.keys])
        except UnknownKey as fault:
            raise IstmoError(evolve(fault.problems[0], places=(line.span,))) from None
        if not line.is_list:
            yield fixed, line.figures[0]
            return
        free = [dim for dim in value.dims if dim not in dict(fixed) and len(self.engine.members(dim)) != 1]
        if len(free) > 1:
            message = say(
                "A list runs along one index, and here `{a}` and `{b}` both have several members.", a=free[0], b=free[1]
            )
            raise fail(
                "list-index",
                message,
                line.span,
                hint=say("Name a member of the others: `{name}[MEMBER] = [...]`.", name=line.name),
            )
        order = [((free[0], at),) for at in self._order(free[0])] if free else [()]
        if len(order) != len(line.figures):
            message = say(
                "This list has {found} values, and `{name}` takes {wanted} here.",
                found=len(line.figures),
                name=line.name,
                wanted=len(order),
            )
            raise fail("list-length", message, line.span)
        yield from (((*fixed, *where), each) for where, each in zip(order, line.figures))

    def _scalar(self, line: Line, each: Figure) -> m.Scalar:
        if not isinstance(each.value, s.Node):
            return each.value
        index = self.engine.program.values[line.name].type.index
        if (at := position(self.engine.members(index), written(each.value))) < 0:
            message = say("There is no `{index}` called `{name}`.", index=index, name=written(each.value))
            raise fail(
                "unknown-member",
                message,
                each.span,
                hint=say("List the members first: `given {index} = [...]`.", index=index),
            )
        return at

    def misses(self) -> Iterator[Miss]:
        for line in self.example.expect:
            value = self.engine.program.values[line.name]
            grid = self.engine.value(line.name)
            if not grid.data.size:
                raise fail("no-expectation", say("`{name}` has no cells in this example.", name=line.name), line.span)
            for fixed, each in self._cells(line):
                wanted, free = self._scalar(line, each), [dim for dim in value.dims if dim not in dict(fixed)]
                for rest in product(*(range(len(self.engine.members(dim))) for dim in free)):
                    cell = dict(fixed) | dict(zip(free, rest))
                    if not self._agrees(grid.at(cell), wanted, each.margin):
                        yield Miss(self._problem(value, cell, each, grid.at(cell), wanted), line.name, cell)

    def _agrees(self, got: Grid, wanted: m.Scalar, margin: Fraction) -> bool:
        if wanted is None or not got.present().data:
            return wanted is None and not got.present().data
        if not isinstance(wanted, Fraction):
            return got.data.item() == wanted
        return abs(Fraction(got.data.item()) - wanted) <= margin + (0 if self.engine.exact else abs(wanted) / 10**11)

    def _problem(self, value: m.Value, cell: dict[str, int], each: Figure, got: Grid, wanted: m.Scalar) -> Problem:
        key = ", ".join(
            self.engine.members(dim).label(cell[dim]) for dim in value.dims if len(self.engine.members(dim)) > 1
        )
        message = say(
            "The example “{title}” expects {name} = {expected}, and the rules give {got}.",
            title=self.example.title,
            name=f"{value.name}[{key}]" if key else value.name,
            expected=figure(self.engine, value.type, self.engine.constant(value.type, wanted), 15),
            got=figure(self.engine, value.type, got, 15),
        )
        return error("example-failed", message, each.span)


@frozen(eq=False)
class Suite:
    """The examples that are written for one edition."""

    program: m.Program
    examples: tuple[Example, ...]


@frozen(eq=False)
class Failure:
    problems: tuple[Problem, ...]
    engine: Engine | None = None
    miss: Miss | None = None
    """The first wrong figure, unless the example ended in an error."""


def try_example(program: m.Program, example: Example) -> Failure | None:
    """What is wrong with an example, first in fractions and then in floats."""
    with deep_stack():
        for exact in (True, False):
            try:
                trial = Trial(program, example, exact)
                if misses := list(trial.misses()):
                    return Failure(tuple(miss.problem for miss in misses), trial.engine, misses[0])
            except IstmoError as fault:
                places = ((*problem.places, example.span) for problem in fault.problems)
                return Failure(
                    tuple(evolve(p, places=tuple(dict.fromkeys(at))) for p, at in zip(fault.problems, places))
                )
    return None
