"""A checked rule set: every name is resolved, every formula typed, and every number in base units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Literal

from attrs import field, frozen

from .edition import Edition
from .messages import Labels, Span
from .schema import Schema
from .units import ONE, Unit, Units

Kind = Literal["number", "boolean", "date", "datetime", "text", "choice", "member", "none", "broken"]
Period = Literal["hours", "days", "weeks", "months", "eras"]
Scalar = Fraction | bool | int | str | None
"""A number; a truth; a date in seconds or the position of a choice; text; no value."""

ERA = "in force from"
"""The index of the spans between dates of effect. A value with no calendar index gains it if it changes at one."""


@frozen
class Type:
    kind: Kind
    unit: Unit = ONE
    """The unit in which a number is read and shown."""
    choices: tuple[str, ...] = ()
    index: str = ""
    whole: bool = False


NUMBER, BOOLEAN, DATE, DATETIME = Type("number"), Type("boolean"), Type("date"), Type("datetime")
TEXT, NOTHING, BROKEN = Type("text"), Type("none"), Type("broken")


@frozen
class Expr:
    span: Span = field(eq=False, repr=False)
    type: Type
    dims: frozenset[str]
    """The indexes along which the result can vary."""

    def parts(self) -> tuple[Expr, ...]:
        return ()


@frozen
class Const(Expr):
    value: Scalar


@frozen
class Position(Expr):
    """The member of an index that the current cell belongs to."""

    index: str


@frozen
class Convert(Expr):
    """The member of `type.index` that holds or matches the operand. It has no value if there is none."""

    operand: Expr

    def parts(self) -> tuple[Expr, ...]:
        return (self.operand,)


@frozen
class Read(Expr):
    """A named value. `at` gives the member for some of its indexes; the rest align by name."""

    name: str
    at: tuple[tuple[str, Expr], ...] = ()

    def parts(self) -> tuple[Expr, ...]:
        return tuple(member for _, member in self.at)


@frozen
class Previous(Expr):
    name: str
    index: str
    start: Expr

    def parts(self) -> tuple[Expr, ...]:
        return (self.start,)


@frozen
class Apply(Expr):
    """An operator or a built-in function, cell by cell. Every operand must have a value."""

    operator: str
    operands: tuple[Expr, ...]

    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@frozen
class Logic(Expr):
    """The right side is read only in the cells that the left side leaves open."""

    operator: Literal["and", "or", "otherwise"]
    left: Expr
    right: Expr

    def parts(self) -> tuple[Expr, ...]:
        return self.left, self.right


@frozen
class Present(Expr):
    operand: Expr

    def parts(self) -> tuple[Expr, ...]:
        return (self.operand,)


@frozen
class If(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr

    def parts(self) -> tuple[Expr, ...]:
        return self.condition, self.then, self.otherwise


@frozen
class Over:
    indexes: tuple[str, ...]
    by: tuple[Expr, ...] = ()
    where: Expr | None = None

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(group.type.index for group in self.by)

    def parts(self) -> tuple[Expr, ...]:
        return self.by + ((self.where,) if self.where else ())


@frozen
class Aggregate(Expr):
    operator: str
    body: Expr
    over: Over

    def parts(self) -> tuple[Expr, ...]:
        return (self.body, *self.over.parts())


@frozen
class KernelCall(Expr):
    kernel: str
    arguments: tuple[Expr | None, ...]
    """In the order of the kernel's slots."""
    over: Over
    lead: int | None
    """The argument that carries `over`. Items to which it does not apply take no part."""

    def parts(self) -> tuple[Expr, ...]:
        return (*(argument for argument in self.arguments if argument), *self.over.parts())


def walk(expr: Expr) -> Iterator[Expr]:
    pending = [expr]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(node.parts()))


@frozen
class Index:
    name: str
    span: Span | None = field(eq=False, repr=False)
    kind: Literal["table", "alias", "union", "range", "calendar"]
    columns: tuple[str, ...]
    """Its key columns in tables and results. Hours have two: the date, and the hour's end from 1 to 24."""
    labels: Labels = Labels()
    table: str | None = None
    """The table that lists its members."""
    bases: tuple[str, ...] = ()
    """What it is an alias or a union of, or the calendar that it covers."""
    period: Period | None = None
    weekday: int | None = None
    """The day on which its weeks start, Monday being 0."""
    range: tuple[Expr, ...] = ()
    """The first member, the last, and the step."""
    where: Expr | None = None
    """Which of the original's members an alias keeps."""
    dates: tuple[int, ...] = ()
    """The dates of effect at which eras begin."""

    @property
    def ordered(self) -> bool:
        return self.period is not None or bool(self.range)


@frozen
class Case:
    """One formula for a value, and the cells in which it holds."""

    span: Span = field(eq=False, repr=False)
    clause: str | None
    condition: Expr | None
    body: Expr
    yields_to: tuple[int, ...] = ()
    """The positions of the earlier cases that are exceptions to this one."""


@frozen
class Bound:
    operator: str
    limit: Expr


@frozen
class Origin:
    """Where an input comes from."""

    table: str
    column: str
    essential: bool
    """Its table is at fault without it. A table that lacks any other column just serves fewer outputs."""
    listed: bool = False
    """It has no column: it is true for the keys that have a row."""
    default: Expr | None = None
    when: Expr | None = None


@frozen
class Table:
    name: str
    span: Span = field(eq=False, repr=False)
    dims: tuple[str, ...]
    rows: Literal["complete", "optional", "partial"] = "complete"
    labels: Labels = Labels()


@frozen
class Output:
    headline: bool = False
    favours: Literal[1, 0, -1] = 0
    """1 if a rise benefits the member that it belongs to, and -1 if it burdens that member."""
    summable: bool = False
    partial: bool = False
    """It is meant to leave some cases of an enumeration out."""


@frozen
class Value:
    name: str
    span: Span = field(eq=False, repr=False)
    role: Literal["input", "parameter", "reading", "computed", "finding"]
    dims: tuple[str, ...]
    type: Type
    cases: tuple[Case, ...] = ()
    """For a parameter or reading, its default; for an input, the exceptions to the data."""
    labels: Labels = Labels()
    optional: bool = False
    bounds: tuple[Bound, ...] = ()
    origin: Origin | None = None
    output: Output | None = None
    severity: Literal["note", "warning", "violation", "error"] | None = None
    quotes: tuple[tuple[str, Expr], ...] = ()
    """What a finding's message shows between braces."""

    @property
    def clause(self) -> str | None:
        return self.span.clause

    def formulas(self) -> Iterator[Expr]:
        for case in self.cases:
            yield from (case.condition, case.body) if case.condition else (case.body,)
        yield from (bound.limit for bound in self.bounds)
        if self.origin:
            yield from (expr for expr in (self.origin.default, self.origin.when) if expr)


@frozen
class Loop:
    """Values that depend on their own past. They are worked out together, one member of `index` at a time."""

    index: str
    values: tuple[str, ...]
    """In the order in which each step computes them."""


@frozen
class Chart:
    name: str
    kind: str
    values: tuple[str, ...]
    labels: Labels


@frozen(eq=False)
class Program:
    edition: Edition
    units: Units
    indexes: Mapping[str, Index]
    tables: Mapping[str, Table]
    values: Mapping[str, Value]
    """In the order of their clauses."""
    loops: Mapping[str, Loop]
    """For each value that is inside one."""
    charts: tuple[Chart, ...]
    schema: Schema

    @property
    def outputs(self) -> list[str]:
        return [name for name, value in self.values.items() if value.output]

    @property
    def findings(self) -> list[str]:
        return [name for name, value in self.values.items() if value.role == "finding"]
