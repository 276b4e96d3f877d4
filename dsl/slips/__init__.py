"""Puts a syntax error into the author's words. The modules beside this one recognise the usual ones."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from lark import Lark, UnexpectedInput

from ...grammar.keywords import KEYWORDS
from ..messages import Problem, Series, Span, say
from ..statements import masked
from ..words import keyword
from . import forms, signs, words
from .fault import Fault

_SIGNS = {"EQUAL": "=", "COLON": ":", "COMMA": ",", "LPAR": "(", "RPAR": ")", "LSQB": "[", "RSQB": "]"}
_LONGEST_TRIED = 2000
"""Each guess at a mend is parsed, which would be slow in a file full of longer statements."""

# The first to recognise a fault explains it, so the surest come first.
_SLIPS: tuple[Callable[[Fault], Problem | None], ...] = (
    signs.invisible,
    signs.quotation_marks,
    words.label,
    signs.brackets,
    forms.spreadsheet_if,
    signs.foreign_signs,
    signs.amounts,
    forms.equals_for_is,
    forms.examples,
    forms.missing_sign,
    forms.comparison,
    forms.indexes,
    words.capitals,
    words.misspelt_keyword,
    forms.clauses,
    forms.conditions,
    words.broken_name,
    forms.prose,
)


def _position(fault: UnexpectedInput, text: str) -> int:
    token = getattr(fault, "token", None)
    return len(text) if token is not None and token.type == "$END" else fault.pos_in_stream or 0


def expected_at(parser: Lark, text: str, at: int) -> frozenset[str]:
    """By the time that it fails, the parser has closed parts that could have gone on. So it is asked just before."""
    state = parser.parse_interactive(text)
    with suppress(UnexpectedInput):
        for token in state.iter_parse():
            if (token.start_pos or 0) >= at:
                break
    return frozenset("UNIT_NAME" if terminal == "UNIT" else terminal.lstrip("_") for terminal in state.accepts())


def explain(cause: UnexpectedInput, span: Span, parser: Lark) -> Problem:
    """`cause` is the parser's error for the statement at `span`."""

    def reach(text: str) -> int | None:
        if len(text) > _LONGEST_TRIED:
            return 0
        try:
            parser.parse(text)
        except UnexpectedInput as other:
            return _position(other, text)
        return None

    text = masked(span.text)
    at = _position(cause, text)
    fault = Fault(span, text, at, expected_at(parser, text, at), reach)
    return next((problem for slip in _SLIPS if (problem := slip(fault))), None) or _unrecognised(fault)


def _unrecognised(fault: Fault) -> Problem:
    wanted = Series(_describe(fault), "or")
    if not fault.ended:
        message = say("Found `{found}` where {wanted} should be.", found=fault.place.text[:60], wanted=wanted)
    else:
        message = say("The statement ends too soon: {wanted} should come next.", wanted=wanted)
    if {"NAME", "NUMBER"} <= fault.expected and (last := fault.behind(r"[-+*/<>,]=?|<AND|OR>")):
        return fault.problem("syntax", message, say("Write a value after `{sign}`, or take it away.", sign=last[0]))
    return fault.problem("syntax", message, forms.model(fault))


def _describe(fault: Fault) -> list[object]:
    expected = fault.expected
    if {"CLAUSE", "RULESET"} <= expected:
        return [say("a clause, a declaration or a formula")]
    if {"NAME", "NUMBER"} <= expected:
        return [say("a value")]
    found: list[object] = []
    if {"PLUS", "TIMES"} <= expected:
        found.append(say("an operator"))
        expected &= {"THEN", "ELSE", "EQUAL", "RPAR", "COMMA", "TO", "$END"}
    described = {
        "NAME": say("a name"),
        "LABEL": say("a clause number") if fault.behind("<CLAUSE|APPLIED_IN|EXCEPTION_TO>") else say("a name"),
        "NUMBER": say("a number"),
        "UNIT_NAME": say("a unit") if fault.behind(r"[0-9\]]|<UNIT>") else say("a unit or a type"),
        "STRING": say("text between quotation marks"),
        "DATE": say("a date such as 2027-03-15"),
    }
    found += [text for terminal, text in described.items() if terminal in expected]
    found += [f"`{sign}`" for terminal, sign in _SIGNS.items() if terminal in expected]
    found += [f"`{keyword(terminal, fault.span)}`" for terminal in KEYWORDS if terminal in expected]
    return found + ([say("the end of the line")] if "$END" in expected else [])
