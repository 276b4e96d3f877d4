"""Puts a syntax error into the author's words, and recognises the usual slips."""

from __future__ import annotations

import re
from typing import Any

from attrs import evolve

from ..grammar.keywords import KEYWORDS, STATEMENTS, pattern, spellings
from .messages import Problem, Series, Span, Text, error, fail, language, say
from .names import nearest
from .statements import masked

_SIGNS = {"EQUAL": "=", "COLON": ":", "COMMA": ",", "LPAR": "(", "RPAR": ")", "LSQB": "[", "RSQB": "]"}
_PASTED = {"×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "is not", "!=": "is not", "<>": "is not"}
_FOREIGN = {"==": "is", "&&": "and", "&": "and", "||": "or", "|": "or", "=<": "<=", "=>": ">=", ";": ","}
_COMMA_IN_NUMBER = re.compile(r"(?<![\w.\-:])[0-9][0-9.]*,[0-9]+")


def check_numbers(span: Span) -> None:
    """`max(x, 0,5)` would parse, and be wrong."""
    if found := _COMMA_IN_NUMBER.search(masked(span.text)):
        hint = say(
            "Write decimals with a point and no thousands separator. Between two numbers, put a space after the comma."
        )
        raise fail(
            "comma-in-number", say("`{text}` has a comma in it.", text=found[0]), _part(span, *found.span()), hint=hint
        )


def _part(span: Span, start: int, end: int) -> Span:
    return evolve(span, start=span.start + start, end=min(span.start + end, span.end))


def explain(fault: Any, span: Span) -> Problem:
    """`fault` is lark's error for the statement at `span`."""
    text = masked(span.text)
    token = getattr(fault, "token", None)
    at_end = token is not None and token.type == "$END"
    at = len(text) if at_end else fault.pos_in_stream or 0
    accepted = fault.interactive_parser.accepts() if fault.interactive_parser else ()
    expected = {"UNIT_NAME" if terminal == "UNIT" else terminal.lstrip("_") for terminal in accepted}
    word = re.match(r'\w+|"_*"|\S', text[at:])
    place = _part(span, at, at + len(word[0])) if word else _part(span, at - 1, at)
    if slip := _unbalanced(text, span) or _slip(text, at, expected, span, place):
        return slip
    wanted = Series(_describe(expected), "or")
    if not word:
        return error("syntax", say("The statement ends too soon: {wanted} should come next.", wanted=wanted), place)
    close = nearest(word[0], spellings(*(expected & KEYWORDS.keys())), 0.75)
    hint = say("Did you mean `{name}`?", name=close) if close else None
    return error(
        "syntax", say("Found `{found}` where {wanted} should be.", found=place.text, wanted=wanted), place, hint=hint
    )


def _unbalanced(text: str, span: Span) -> Problem | None:
    if quote := re.search('["“”„«]', re.sub(r'"_*"', lambda found: " " * len(found[0]), text)):
        message = say("This quotation mark has no partner on its line.")
        return error("open-quote", message, _part(span, *quote.span()), hint=say("Close the text with another one."))
    opened: list[int] = []
    for bracket in re.finditer(r"[()\[\]]", text):
        if bracket[0] in "([":
            opened.append(bracket.start())
        elif not opened:
            message = say("This `{bracket}` closes nothing.", bracket=bracket[0])
            hint = say("Take it away, or open a bracket before it.")
            return error("stray-bracket", message, _part(span, *bracket.span()), hint=hint)
        elif text[opened[-1]] + bracket[0] in ("()", "[]"):
            opened.pop()
        else:
            break
    if not opened:
        return None
    message = say("This `{bracket}` is never closed.", bracket=text[opened[-1]])
    hint = say("Add `{bracket}` where it should end.", bracket=")" if text[opened[-1]] == "(" else "]")
    return error("open-bracket", message, _part(span, opened[-1], opened[-1] + 1), hint=hint)


def _keyword(terminal: str) -> str:
    return KEYWORDS[terminal][language() == "es"]


def _slip(text: str, at: int, expected: set[str], span: Span, place: Span) -> Problem | None:
    rest = text[at:]
    for start in (at - 1, at):
        for wrong, right in (_PASTED | _FOREIGN).items():
            if start >= 0 and text.startswith(wrong, start) and start + len(wrong) > at:
                message = say("`{found}` is not part of the language.", found=wrong)
                return error(
                    "foreign-sign",
                    message,
                    _part(span, start, start + len(wrong)),
                    hint=say("Write `{right}`.", right=right),
                )
    first = re.match(r"\w+(?=\s+[\w\"])", text)
    if (
        first
        and at <= first.end() + 2
        and (close := nearest(first[0], spellings(*STATEMENTS), 0.75))
        and close != first[0]
    ):
        message = say("No statement begins with `{word}`.", word=first[0])
        return error(
            "unknown-statement", message, _part(span, 0, first.end()), hint=say("Did you mean `{name}`?", name=close)
        )
    hint: Text | None = None
    if rest.startswith("=") and "IS" in expected:
        # In `x when a = b = c` the first sign is the one that compares.
        condition = re.search(rf"\b{pattern('WHEN')}[^=]*?(?<![<>])=", text[:at])
        if condition and not re.search(rf"\b{pattern('IF', 'WHERE')}", text[condition.end() : at]):
            place = _part(span, condition.end() - 1, condition.end())
        message = say("`=` defines a value, and does not compare.")
        return error("equals-for-is", message, place, hint=say("To compare, write `is`."))
    if re.match(pattern("OTHERWISE"), rest) or re.search(rf"\b{pattern('OTHERWISE')}[^(),]*$", text[:at]):
        message = say("It is not clear how far `otherwise` reaches.")
        return error("otherwise-brackets", message, place, hint=say("Use brackets, as in `(x otherwise 0 MW) + y`."))
    if re.search(r"(?<![\d\s])\s*(?:B/|[$€£])$", text[: at + rest.startswith(("$", "€", "£"))]) and re.match(
        r".\s*\d", rest
    ):
        hint = say("The unit goes after the number, as in `8.96 B/.`.")
    elif re.match(r"\.\d", rest):
        hint = say("A number has a digit before its point and only one point, as in `0.5`.")
    elif rest.startswith("'"):
        hint = say("Text goes between double quotation marks.")
    elif rest.startswith("[") and "PLUS" in expected:
        hint = say("Indexes are written only to the left of `=`. To look a value up, write `value of member`.")
    elif not rest and "ELSE" in expected:
        hint = say("Every `if` needs an `else`. To leave the other cases out, use `when`.")
    elif not rest and "THEN" in expected:
        hint = say("Write `if CONDITION then VALUE else VALUE`.")
    elif re.search(rf"\b{pattern('IF')}\s*$", text[:at]):
        hint = say("An `if` inside a longer formula goes between brackets.")
    if hint is None:
        return None
    return error("syntax", say("This cannot be read as it is written."), place, hint=hint)


def _describe(expected: set[str]) -> list[object]:
    if "CLAUSE" in expected and "RULESET" in expected:
        return [say("a clause, a declaration or a formula")]
    if {"NAME", "NUMBER"} <= expected:
        return [say("a value")]
    found: list[object] = []
    if "PLUS" in expected and "TIMES" in expected:
        found.append(say("an operator"))
        expected = expected & {"THEN", "ELSE", "EQUAL", "RPAR", "COMMA", "TO", "$END"}
    described = {
        "NAME": say("a name"),
        "LABEL": say("a name or a clause number"),
        "NUMBER": say("a number"),
        "UNIT_NAME": say("a unit or a type"),
        "STRING": say("text between quotation marks"),
        "DATE": say("a date such as 2027-03-15"),
    }
    found += [text for terminal, text in described.items() if terminal in expected]
    found += [f"`{sign}`" for terminal, sign in _SIGNS.items() if terminal in expected]
    found += [_Keyword(terminal) for terminal in KEYWORDS if terminal in expected]
    return found + ([say("the end of the line")] if "$END" in expected else [])


class _Keyword(str):
    """Shown in the language of the message."""

    def __str__(self) -> str:
        return f"`{_keyword(self[:])}`"
