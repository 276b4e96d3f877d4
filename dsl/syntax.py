"""The tree of a rule file as it is written.

Places are left out of comparisons, so two nodes are equal when they differ only in layout.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

import attrs
from attrs import field, frozen

from .messages import Labels, Problem, Source, Span


@frozen
class Node:
    span: Span = field(eq=False, repr=False)


@frozen
class Name(Node):
    text: str


@frozen
class Quantity(Node):
    value: Fraction
    unit: Name | None
    digits: str = field(eq=False)
    """The number as it was written."""


@frozen
class Moment(Node):
    kind: Literal["date", "datetime", "month"]
    seconds: int


@frozen
class String(Node):
    text: str


@frozen
class Constant(Node):
    """`true`, `false` or `none`."""

    value: bool | None


@frozen
class Unary(Node):
    operator: Literal["-", "not", "has a value", "has no value"]
    operand: Expr


@frozen
class Binary(Node):
    """Arithmetic, `and`, `or`, `is`, `is not` or `otherwise`."""

    operator: str
    left: Expr
    right: Expr


@frozen
class Ordering(Node):
    """`a < b`, or a chain such as `a <= b < c`."""

    operators: tuple[str, ...]
    operands: tuple[Expr, ...]


@frozen
class Membership(Node):
    operand: Expr
    options: tuple[Expr, ...]
    negated: bool


@frozen
class Conditional(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


@frozen
class Of(Node):
    name: Name
    members: tuple[Expr, ...]


@frozen
class Over(Node):
    indexes: tuple[Name, ...]
    by: tuple[Expr, ...]
    where: Expr | None


@frozen
class Argument(Node):
    label: Name | None
    value: Expr
    over: Over | None


@frozen
class Call(Node):
    function: Name
    arguments: tuple[Argument, ...]


Expr = Name | Quantity | Moment | String | Constant | Unary | Binary | Ordering | Membership | Conditional | Of | Call
Item = Name | Quantity | Moment | String | Constant


@frozen
class TypeName(Node):
    """A kind of value, a unit or an index, in `word`; or a list of choices."""

    word: Name | None
    choices: tuple[Name, ...] = ()


@frozen
class Bound(Node):
    operator: Literal[">=", "<=", ">", "<"]
    limit: Expr


@frozen
class Options:
    optional: bool = False
    column: Name | None = None
    since: int | None = None
    default: Expr | None = None
    bounds: tuple[Bound, ...] = ()


@frozen
class Declaration(Node):
    name: Name
    labels: Labels = field(default=Labels(), kw_only=True)


@frozen
class UnitDecl(Declaration):
    equals: Quantity | None


@frozen
class TableIndex(Declaration):
    table: Name


@frozen
class AliasIndex(Declaration):
    original: Name
    where: Expr | None


@frozen
class UnionIndex(Declaration):
    parts: tuple[Name, ...]


@frozen
class RangeIndex(Declaration):
    first: Expr
    last: Expr
    step: Expr | None


@frozen
class Calendar(Declaration):
    period: Name
    covering: bool
    source: Name
    """The table that lists the periods, or the calendar that they cover."""
    weekday: Name | None
    columns: tuple[Name, ...]


@frozen
class Table(Declaration):
    indexes: tuple[Name, ...]
    rows: Literal["complete", "optional", "partial"]
    when: Expr | None


@frozen
class Input(Declaration):
    indexes: tuple[Name, ...] | None
    type: TypeName
    table: Name
    options: Options
    in_block: bool
    """Written under its table, which must then have the column, and not as an `input` line."""


@frozen
class Parameter(Declaration):
    type: TypeName | None
    value: Expr | None
    options: Options


@frozen
class Reading(Declaration):
    choices: tuple[Name, ...]


@frozen
class Settings(Declaration):
    columns: tuple[Name, ...]


@frozen
class Function(Declaration):
    parameters: tuple[Name, ...]
    body: Expr


@frozen
class Output(Declaration):
    type: TypeName | None
    marks: tuple[Name, ...]


@frozen
class Finding(Declaration):
    indexes: tuple[Name, ...]
    severity: Name
    when: Expr


@frozen
class Chart(Declaration):
    kind: Name
    values: tuple[Name, ...]


@frozen
class Definition(Declaration):
    indexes: tuple[Name, ...]
    type: TypeName | None
    when: Expr | None
    body: Expr
    exception_to: tuple[Name, ...] = ()


IndexDecl = TableIndex | AliasIndex | UnionIndex | RangeIndex | Calendar


@frozen
class Assignment(Node):
    name: Name
    keys: tuple[Item, ...]
    value: Item | tuple[Item, ...]
    unit: Name | None
    """The unit that follows a list."""
    about: bool


@frozen
class Example(Node):
    title: str
    given: tuple[Assignment, ...] = ()
    expect: tuple[Assignment, ...] = ()


@frozen
class Clause(Node):
    number: Name
    action: Literal["add", "replace", "amend", "repeal"] | None
    mark: Literal["procedure", "definition", "applied in"] | None
    applied_in: Name | None
    labels: Labels = Labels()
    declarations: tuple[Declaration, ...] = ()
    examples: tuple[Example, ...] = ()


@frozen
class Version(Declaration):
    terms: tuple[Name, ...]
    default: bool
    since: int | None


@frozen
class Heading(Declaration):
    """The first line of a file: `ruleset NAME`, or `amendment NAME of RULESET`."""

    amends: Name | None = None
    follows: tuple[Name, ...] = ()
    since: int | None = None


@frozen
class File:
    source: Source = field(eq=False)
    heading: Heading | None
    language: int | None
    imports: tuple[Name, ...]
    versions: tuple[Version, ...]
    declarations: tuple[Declaration, ...]
    """Those that stand outside any clause."""
    clauses: tuple[Clause, ...]
    problems: tuple[Problem, ...] = field(eq=False)
    """Syntax errors. The rest of the tree holds the statements that could be read."""
    unread: frozenset[str] = field(eq=False, default=frozenset())
    """Names that the statements with errors seem to declare."""


def walk(node: object) -> Iterator[Node]:
    """A node and all the nodes inside it."""
    pending = [node]
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            pending.extend(reversed(item))
        elif isinstance(item, Node | Options | File):
            if isinstance(item, Node):
                yield item
            pending.extend(getattr(item, part.name) for part in reversed(attrs.fields(type(item))) if part.eq)
