"""Slips in single characters: quotation marks, brackets, and signs brought from Word, Excel or paper."""

from __future__ import annotations

import re
import unicodedata

from ..messages import Problem, error, say
from ..words import in_spanish, keyword
from .fault import Fault

_SIGNS = {"×": "*", "·": "*", "∙": "*", "⋅": "*", "∗": "*", "÷": "/", "∕": "/", "⁄": "/", ":=": "="}
_SIGNS |= {"≤": "<=", "⩽": "<=", "=<": "<=", "< =": "<=", "≥": ">=", "⩾": ">=", "=>": ">=", "> =": ">="}
_WORDS = {"==": "IS", "≠": "IS_NOT", "!=": "IS_NOT", "<>": "IS_NOT", "&&": "AND", "&": "AND", "||": "OR", "!": "NOT"}
_FOREIGN = "|".join(map(re.escape, sorted(_SIGNS | _WORDS, key=len, reverse=True)))


def invisible(fault: Fault) -> Problem | None:
    if fault.ended or unicodedata.category(sign := fault.text[fault.at])[0] != "C":
        return None
    message = say("There is an invisible character here (U+{code}).", code=f"{ord(sign):04X}")
    return fault.problem("invisible-sign", message, say("Delete the words around it, and type them again."))


def quotation_marks(fault: Fault) -> Problem | None:
    if found := fault.ahead(r"['‘’`´][^\n]*['‘’`´]"):
        hint = say('Put it between double ones, as in "this".')
        return fault.problem("single-quotes", say("This text is between single quotation marks."), hint, found)
    if found := re.search('["“”„«»]', re.sub('"_*"', lambda text: " " * len(text[0]), fault.text)):
        hint = say('Begin and end the text with `"`. A long text takes a pair of them on each line.')
        return fault.problem("open-quote", say("This quotation mark has no partner on its line."), hint, found)
    if fault.behind('"') and fault.ahead(r'\w[^"\n]*"_*"') and not fault.ahead(r'\w+\s+"'):
        hint = say("Inside a text, quote with «these» or 'these'.")
        return fault.problem("inner-quote", say("A quotation mark has ended the text before this."), hint)
    return None


def brackets(fault: Fault) -> Problem | None:
    opened: list[re.Match[str]] = []
    for found in re.finditer(r"[()\[\]]", fault.text):
        if found[0] in "([":
            opened.append(found)
        elif not opened:
            message = say("This `{bracket}` closes nothing.", bracket=found[0])
            return fault.problem("stray-bracket", message, say("Take it away, or open a bracket before it."), found)
        elif opened[-1][0] + found[0] in ("()", "[]"):
            opened.pop()
        else:
            break
    if not opened:
        return None
    message = say("This `{bracket}` is never closed.", bracket=opened[-1][0])
    hint = say("Add `{bracket}` where it should end.", bracket=")" if opened[-1][0] == "(" else "]")
    return fault.problem("open-bracket", message, hint, opened[-1])


def foreign_signs(fault: Fault) -> Problem | None:
    if fault.begins("<GIVEN|EXPECT>") and (found := fault.around("==")):
        return fault.replace("foreign-sign", found, "=")
    if found := fault.ahead(r"\|([^|\n]+)\|"):
        return fault.replace("foreign-sign", found, f"{'absoluto' if in_spanish(fault.span) else 'abs'}({found[1]})")
    if found := fault.around(_FOREIGN):
        return fault.replace("foreign-sign", found, _SIGNS.get(found[0]) or keyword(_WORDS[found[0]], fault.span))
    if found := fault.around(r"\^|\*\*|[²³]"):
        hint = say("Multiply instead: the square of `x` is `x * x`.")
        return fault.problem("power", say("The language has no sign for powers."), hint, found)
    if (found := fault.around(r"(?<=\s)[xX](?=\s)")) and fault.mended_by(*found.span(), "*"):
        return fault.problem(
            "foreign-sign", say("The letter `x` does not multiply."), say("Write `{right}`.", right="*"), found
        )
    if found := fault.around(r"//|/\*"):
        return fault.problem(
            "foreign-sign", say("This is not how a comment begins."), say("Write `{right}`.", right="#"), found
        )
    if found := fault.ahead(r"[.;:,]$"):
        message = say("A statement does not end with `{sign}`.", sign=found[0])
        return (
            fault.problem("end-sign", message, say("Take it away."), found)
            if fault.mended_by(*found.span(), "")
            else None
        )
    if found := fault.ahead(";"):
        hint = say("Put a comma and a space between the parts, as in `(a, b)`.")
        return fault.problem("foreign-sign", say("`{found}` is not part of the language.", found=";"), hint, found)
    if (found := fault.ahead(r"[{\[]")) and {"NAME", "NUMBER", "LPAR"} <= fault.expected:
        return fault.problem(
            "foreign-sign", say("Only round brackets group a formula."), say("Write `(` and `)`."), found
        )
    return None


def amounts(fault: Fault) -> Problem | None:
    if found := fault.around(r"(B/\.?|US\$|[$€£]|\bUSD) ?([0-9]+(?:\.[0-9]+)?)"):
        unit = "B/." if found[1] == "B/" else found[1]
        hint = say("Write `{right}`.", right=f"{found[2]} {unit}")
        return fault.problem("unit-first", say("A unit goes after its number."), hint, found)
    if found := fault.around(r"(?<=[0-9] )B/(?![.\w])"):
        return fault.replace("unit-form", found, "B/.")
    if fault.behind("%") and (found := fault.ahead("<OF>|del\\b")):
        message = say("A percentage is a number like any other.")
        return fault.problem("missing-operator", message, say("To multiply, write `*`."), found)
    if found := fault.around(r"(?<![\w./])\.[0-9]+"):
        message = say("A number has a digit before its point.")
        return fault.problem("number-form", message, say("Write `{right}`.", right="0" + found[0]), found)
    if (found := fault.around(r"(?<![0-9] )\b([0-9]{1,2}):([0-5][0-9])\b")) and not fault.behind(r"\d-\d\d \d+"):
        right = f"{int(found[1])} h" if found[2] == "00" else f"{int(found[1]) * 60 + int(found[2])} min"
        hint = say("Write `{right}`, or put a date before it, as in 2027-03-15 14:30.", right=right)
        return fault.problem("time-form", say("A time of day cannot stand alone."), hint, found)
    found = fault.behind(r"(?<![\w.])[0-9]+(\.[0-9]+)?|\)")
    if found and (fault.ahead(r"\(") and "TIMES" in fault.expected):
        return error(
            "missing-operator",
            say("An operator is missing before this bracket."),
            fault.place,
            hint=say("To multiply, write `*`."),
        )
    return None
