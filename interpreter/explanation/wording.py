"""Writes a checked formula out again, with its functions expanded."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...dsl import model as m
from ...dsl import moments
from ...dsl.messages import Span
from ...dsl.spoken import spoken_argument, spoken_function, spoken_keyword, spoken_quantity
from ...stdlib.kernels import KERNELS
from ..display import number

Phrase = tuple[str, int]
"""Text, and how tightly it binds."""

CHOICE, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGNED, ATOM = range(9)
COMPARISONS = ("<", "<=", ">", ">=", "is")
_INFIX = {
    "+": ("+", SUM),
    "later": ("+", SUM),
    "-": ("-", SUM),
    "earlier": ("-", SUM),
    "between": ("-", SUM),
    "*": ("×", PRODUCT),
    "/": ("÷", PRODUCT),
}
_COMMENT = re.compile(r'("[^"\n]*")|#[^\n]*')


def word(keyword: str) -> str:
    return spoken_keyword(keyword)


def as_written(span: Span) -> str:
    """On one line, without its comments."""
    text = " ".join(_COMMENT.sub(lambda found: found[1] or "", span.text).split())
    return text.replace("( ", "(").replace(" )", ")")


def bound(phrase: Phrase, least: int) -> str:
    return phrase[0] if phrase[1] >= least else f"({phrase[0]})"


def is_implicit(node: m.Apply | m.Convert) -> bool:
    """The checker put it there, as when a day stands for its date."""
    return len(node.parts()) == 1 and node.span == node.parts()[0].span


def operation(node: m.Apply, part: Callable[[m.Expr], Phrase], negated: bool = False) -> Phrase:
    """`part` writes the operands."""
    name, first = node.operator, node.operands[0]
    equals = word("IS_NOT" if negated else "IS")
    if name == "not":
        if isinstance(first, m.Apply) and first.operator in ("is", "either") and first.span == node.span:
            return operation(first, part, negated=True)
        if isinstance(first, m.Present) and first.span == node.span:
            return f"{bound(part(first.operand), SUM)} {word('HAS_NO_VALUE')}", COMPARISON
        return f"{word('NOT')} {bound(part(first), SUM)}", NOT
    if name == "either":
        subject, options = part(first.parts()[0]), ", ".join(part(test.parts()[1])[0] for test in node.operands)
        return f"{bound(subject, SUM)} {equals} {word('ONE_OF')} ({options})", COMPARISON
    parts = [part(operand) for operand in node.operands]
    if name in COMPARISONS:
        return f"{bound(parts[0], SUM)} {equals if name == 'is' else name} {bound(parts[1], SUM)}", COMPARISON
    if name in _INFIX:
        sign, level = _INFIX[name]
        return f"{bound(parts[0], level)} {sign} {bound(parts[1], level + 1)}", level
    if name == "negate":
        return f"-{bound(parts[0], ATOM)}", SIGNED
    if is_implicit(node):
        return parts[0]
    return f"{spoken_function(name)}({', '.join(text for text, _ in parts)})", ATOM


def joined(node: m.Logic, left: Phrase, right: Phrase) -> Phrase:
    if node.operator == "otherwise":
        return f"{bound(left, ATOM)} {word('OTHERWISE')} {bound(right, SIGNED)}", CHOICE
    level = AND if node.operator == "and" else OR
    a, b = (text if binding == level or binding > AND else f"({text})" for text, binding in (left, right))
    return f"{a} {word(node.operator.upper())} {b}", level


def _constant(node: m.Const) -> str:
    value, type = node.value, node.type
    if value is None or isinstance(value, bool):
        return word("NONE" if value is None else "TRUE" if value else "FALSE")
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, int):
        return type.choices[value] if type.choices else moments.show(value, type.kind)
    if node.span.text[:1].isdigit():
        return spoken_quantity(as_written(node.span))
    return number(float(value / type.unit.scale))


def _over(over: m.Over) -> str:
    both = f" {word('AND')} "
    groups = [
        group.type.index if isinstance(group, m.Convert) and is_implicit(group) else written(group) for group in over.by
    ]
    text = f" {word('OVER')} {both.join(over.indexes)}" + (f" {word('BY')} {both.join(groups)}" if groups else "")
    return text + (f" {word('WHERE')} {written(over.where)}" if over.where else "")


def _lookup(node: m.Read) -> str:
    members = [bound(phrase(member), ATOM) for dim, member in node.at if dim != m.ERA]
    if not members:
        return node.name
    return f"{node.name} {word('OF')} " + (members[0] if len(members) == 1 else f"({', '.join(members)})")


def _call(node: m.KernelCall) -> str:
    arguments = [
        (f"{spoken_argument(slot.name)}: " if at else "")
        + written(argument)
        + (_over(node.over) if at == node.lead else "")
        for at, (slot, argument) in enumerate(zip(KERNELS[node.kernel].arguments, node.arguments))
        if argument
    ]
    return f"{spoken_function(node.kernel)}({', '.join(arguments)})"


def phrase(node: m.Expr) -> Phrase:
    match node:
        case m.Const():
            return _constant(node), ATOM
        case m.Position():
            return node.index, ATOM
        case m.Convert():
            inner = phrase(node.operand)
            return inner if is_implicit(node) else (f"{node.type.index} {word('OF')} {bound(inner, ATOM)}", ATOM)
        case m.Read():
            return _lookup(node), ATOM
        case m.Previous():
            start = f"{spoken_argument('start')}: {written(node.start)}"
            return f"{spoken_function('previous')}({node.name}, {start})", ATOM
        case m.Apply():
            return operation(node, phrase)
        case m.Logic():
            return joined(node, phrase(node.left), phrase(node.right))
        case m.Present():
            return f"{bound(phrase(node.operand), SUM)} {word('HAS_VALUE')}", COMPARISON
        case m.If():
            parts = zip(("IF", "THEN", "ELSE"), node.parts())
            return " ".join(f"{word(keyword)} {written(part)}" for keyword, part in parts), CHOICE
        case m.Aggregate():
            return f"{spoken_function(node.operator)}({written(node.body)}{_over(node.over)})", ATOM
        case m.KernelCall():
            return _call(node), ATOM
    raise AssertionError(node)


def written(node: m.Expr) -> str:
    return phrase(node)[0]
