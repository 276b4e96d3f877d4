"""A formula as rows of boxes, in the notation of mathematics. `mathml` typesets them, and `redline` compares them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal

from attrs import evolve, field, frozen

from ...dsl import moments
from ...dsl import syntax as s
from ...dsl.messages import language, say
from ...dsl.spoken import spoken, spoken_unit
from ...grammar import keywords

Mark = Literal["", "del", "ins"]
WHEN, EQUALS, COMMA, FALLBACK, OR, AND, NOT, ORDER, SUM, BIG, PRODUCT, SIGN, TIGHT = range(13)
"""How tightly a form binds. A line breaks at the loosest first."""


@frozen
class Target:
    anchor: str
    title: str = ""


@frozen
class Atom:
    kind: Literal["name", "number", "unit", "choice", "function", "sign", "big", "word", "text"]
    text: str
    binds: int = field(default=TIGHT, eq=False)
    target: Target | None = field(default=None, eq=False)
    mark: Mark = field(default="", eq=False)


@frozen
class Group:
    """
    | Kind | Rows |
    |---|---|
    | `()`, `[]`, `{}`, `||` | What is inside |
    | `fraction` | Above, below |
    | `sub` | A name, its indexes |
    | `under` | An operator, what it runs over, its groups, its condition |
    | `cases` | One row of `case` groups, each with a value and a condition |
    """

    kind: str
    rows: tuple[Row, ...]
    mark: Mark = field(default="", eq=False)


Box = Atom | Group
Row = tuple[Box, ...]
Resolve = Callable[[s.Name], Target | Literal["choice"] | None]

_SIGNS = {"+": ("+", SUM), "-": ("−", SUM), "*": ("×", PRODUCT), "is": ("=", ORDER), "is not": ("≠", ORDER)}
_WORDS = {"and": ("AND", AND), "or": ("OR", OR), "otherwise": ("OTHERWISE", FALLBACK)}
ORDERINGS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_AGGREGATES = ("sum", "mean", "max", "min", "count", "any", "all", "first", "last")


def keyword(terminal: str) -> str:
    return keywords.KEYWORDS[terminal][language() == "es"]


def word(terminal: str, binds: int = TIGHT) -> Atom:
    return Atom("word", keyword(terminal), binds)


def listed(rows: Iterable[Row], separator: Atom = Atom("sign", ",", COMMA)) -> Row:
    return tuple(box for row in rows for box in (separator, *row))[1:]


def figure(digits: str) -> str:
    """A number as it was written, with its thousands set apart by thin spaces, since commas part arguments."""
    whole, point, rest = digits.lstrip("-").partition(".")
    grouped = f"{int(whole):,}".replace(",", "\u202f") if whole.isdecimal() and len(whole) > 4 else whole
    return ("−" if digits.startswith("-") else "") + grouped + point + rest


def literal(node: s.Item) -> str:
    """Without its unit."""
    if isinstance(node, s.Quantity):
        return figure(node.digits)
    if isinstance(node, s.Moment):
        return moments.show(node.seconds, node.kind)
    if isinstance(node, s.Constant):
        return keyword({True: "TRUE", False: "FALSE", None: "NONE"}[node.value])
    return f"“{node.text}”" if isinstance(node, s.String) else node.text


def marked(row: Row, mark: Mark) -> Row:
    return tuple(evolve(box, mark=mark) for box in row)


class Notation:
    def __init__(self, resolve: Resolve) -> None:
        self.resolve = resolve

    def name(self, node: s.Name) -> Atom:
        found = self.resolve(node)
        return Atom("choice", node.text) if isinstance(found, str) else Atom("name", node.text, target=found)

    def names(self, nodes: Iterable[s.Name]) -> Row:
        return listed((self.name(node),) for node in nodes)

    def row(self, node: s.Expr, within: int = WHEN) -> Row:
        """In brackets if it binds more loosely than its place needs."""
        row, binds = self._form(node)
        return row if binds >= within else (Group("()", (row,)),)

    def _form(self, node: s.Expr) -> tuple[Row, int]:
        if isinstance(node, s.Name):
            return (self.name(node),), TIGHT
        if isinstance(node, s.Quantity):
            return (
                Atom("number", literal(node)),
                *([Atom("unit", spoken_unit(node.unit.text))] if node.unit else ()),
            ), TIGHT
        if isinstance(node, s.Moment | s.String | s.Constant):
            return (Atom("number" if isinstance(node, s.Moment) else "choice", literal(node)),), TIGHT
        if isinstance(node, s.Unary):
            return self._unary(node)
        if isinstance(node, s.Binary):
            return self._binary(node)
        if isinstance(node, s.Ordering):
            signs = [(), *((Atom("sign", ORDERINGS[sign], ORDER),) for sign in node.operators)]
            return tuple(b for sign, each in zip(signs, node.operands) for b in (*sign, *self.row(each, SUM))), ORDER
        if isinstance(node, s.Membership):
            options = Group("{}", (listed(self.row(option, SUM) for option in node.options),))
            return (*self.row(node.operand, SUM), Atom("sign", "∉" if node.negated else "∈", ORDER), options), ORDER
        if isinstance(node, s.Conditional):
            return (Group("cases", (self._cases(node),)),), FALLBACK
        if isinstance(node, s.Of):
            members = listed(self.row(each, FALLBACK) for each in node.members)
            if all(isinstance(each, s.Name) for each in node.members):
                return (Group("sub", ((self.name(node.name),), members)),), TIGHT
            return (self.name(node.name), Group("[]", (members,))), TIGHT
        return self._call(node)

    def _unary(self, node: s.Unary) -> tuple[Row, int]:
        if node.operator == "-":
            return (Atom("sign", "−"), *self.row(node.operand, TIGHT)), SIGN
        if node.operator == "not":
            return (word("NOT"), *self.row(node.operand, BIG)), NOT
        return (
            *self.row(node.operand, SIGN),
            word("HAS_VALUE" if node.operator == "has a value" else "HAS_NO_VALUE"),
        ), ORDER

    def _binary(self, node: s.Binary) -> tuple[Row, int]:
        if node.operator == "/":
            return (Group("fraction", (self.row(node.left), self.row(node.right))),), TIGHT
        if node.operator in _WORDS:
            terminal, binds = _WORDS[node.operator]
            # `and` inside `or` takes brackets that the language does not need, and a reader does.
            sides = [
                self.row(side, binds if isinstance(side, s.Binary) and side.operator == node.operator else NOT)
                for side in (node.left, node.right)
            ]
            return (*sides[0], word(terminal, binds), *sides[1]), binds
        sign, binds = _SIGNS[node.operator]
        left = self.row(node.left, max(binds, SUM))
        right = self.row(node.right, TIGHT if isinstance(node.right, s.Unary) else binds + 1)
        return (*left, Atom("sign", sign, binds), *right), binds

    def _cases(self, node: s.Expr) -> Row:
        cases = []
        while isinstance(node, s.Conditional):
            cases.append(Group("case", (self.row(node.then), (word("IF"), *self.row(node.condition, OR)))))
            node = node.otherwise
        return (*cases, Group("case", (self.row(node), (Atom("word", str(say("otherwise"))),))))

    def _call(self, node: s.Call) -> tuple[Row, int]:
        name, first = node.function.text, node.arguments[0]
        target = self.resolve(node.function)
        head: Box = Atom(
            "function", spoken(name, keywords.FUNCTIONS), target=None if isinstance(target, str) else target
        )
        over = next((argument.over for argument in node.arguments if argument.over), None)
        if over is None and name == "abs":
            return (Group("||", (self.row(first.value),)),), TIGHT
        if over is not None:
            groups = (word("BY"), *listed(self.row(each) for each in over.by)) if over.by else ()
            condition = (word("WHERE"), *self.row(over.where, OR)) if over.where else ()
            sign = Atom("big", "∑") if name == "sum" else head
            head = Group("under", ((sign,), self.names(over.indexes), groups, condition))
            if name in _AGGREGATES and len(node.arguments) == 1:
                return (head, *self.row(first.value, TIGHT)), BIG
        return (head, Group("()", (listed(self._argument(each) for each in node.arguments),))), TIGHT

    def _argument(self, node: s.Argument) -> Row:
        label = (Atom("word", spoken(node.label.text, keywords.ARGUMENTS) + ":"),) if node.label else ()
        return (*label, *self.row(node.value))
