"""Slips in words: a keyword that is misspelt or borrowed, and a name that is not one word."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from ...grammar.keywords import KEYWORDS, STATEMENTS, pattern, spellings
from ..messages import Problem, error, say
from ..names import fold
from ..words import keyword
from .fault import Fault

# What people write in place of a keyword, beyond misspelling it.
_MISTAKEN = {
    "ELSE": ("sino", "si no", "en otro caso", "caso contrario", "de otro modo", "de otra forma"),
    "WHEN": ("where", "donde", "if", "si"),
    "WHERE": ("when", "cuando", "if", "si"),
    "OVER": ("for", "for each", "para", "para cada"),
    "OR": ("u",),
    "AND": ("e",),
    "AT_LEAST": ("min", "minimum", "minimo", "como minimo"),
    "AT_MOST": ("max", "maximum", "maximo"),
    "CLAUSE": ("article", "section", "articulo", "numeral"),
    "OUTPUT": ("salida", "result"),
    "REPEAL": ("delete", "remove", "eliminar"),
    "ADD": ("agregar", "adicionar"),
    "AMEND": ("change", "modify", "cambiar"),
}
_ANY_KEYWORD = re.compile(rf"\b{pattern(*KEYWORDS)}", re.I)
_LIKE_ENOUGH = 0.72
_TRIES = 12


def _likeness(written: str, terminal: str) -> float:
    folded = fold(written)
    if folded in map(fold, _MISTAKEN.get(terminal, ())):
        return 0.9
    forms = [fold(form) for form in KEYWORDS[terminal]]
    if any(sorted(folded) == sorted(form) for form in forms):
        return 1 if folded in forms else 0.95
    return max(SequenceMatcher(None, folded, form).ratio() for form in forms)


def meant_keyword(word: str, *terminals: str) -> bool:
    return any(_likeness(word[:40], terminal) >= _LIKE_ENOUGH for terminal in terminals)


def _phrases(fault: Fault) -> Iterator[tuple[int, int]]:
    """Stretches of up to three words near the fault. The parser may have taken one for a name or a unit."""
    words = [found.span() for found in re.finditer(r"\b[^\W\d]\w{0,30}\b", fault.text[: fault.at + 80])]
    near = sum(start <= fault.at for start, _ in words)
    for first in range(max(near - 3, 0), near):
        for start, end in ((words[first][0], last[1]) for last in words[first : first + 3]):
            if re.fullmatch(r"[\w ]+", fault.text[start:end]):
                yield start, end


def capitals(fault: Fault) -> Problem | None:
    """Several keywords at once, as in `IF a THEN b ELSE c`, where mending one would not be enough."""
    found = [word for word in _ANY_KEYWORD.finditer(fault.text) if word[0].isupper() and len(word[0]) > 1]
    lowered = _ANY_KEYWORD.sub(lambda word: word[0].lower() if len(word[0]) > 1 else word[0], fault.text)
    if not found[1:] or found[0].start() > fault.at or fault.reach(lowered) is not None:
        return None
    hint = say("Write `{right}`.", right=found[0][0].lower())
    return fault.problem("unknown-keyword", say("Keywords are written in small letters."), hint, found[0])


def misspelt_keyword(fault: Fault) -> Problem | None:
    guesses = [
        (likeness, start, end, terminal)
        for start, end in _phrases(fault)
        for terminal in KEYWORDS
        if not any(f" {form} " in f" {fault.text[start:end]} " for form in spellings(terminal))
        and (likeness := _likeness(fault.text[start:end], terminal)) >= _LIKE_ENOUGH
    ]
    for _, start, end, terminal in sorted(guesses, reverse=True)[:_TRIES]:
        if not fault.mended_by(start, end, KEYWORDS[terminal][0]):
            continue
        written, right = fault.text[start:end], keyword(terminal, fault.span)
        if written.lower() in spellings(terminal):
            message, hint = say("Keywords are written in small letters."), say("Write `{right}`.", right=right)
        elif terminal in STATEMENTS and start == 0:
            message = say("No statement begins with `{word}`.", word=written)
            hint = say("Did you mean `{name}`?", name=right)
        else:
            message, hint = (
                say("`{word}` has no meaning here.", word=written),
                say("Did you mean `{name}`?", name=right),
            )
        return error("unknown-keyword", message, fault.part(start, end), hint=hint)
    return None


def label(fault: Fault) -> Problem | None:
    if (found := fault.begins(r'(?i:(es|en))(?:\s*[:=])?(?=\s*")')) and found[0] != found[1].lower():
        message = say("A label begins with just `es` or `en`, in small letters.")
        return fault.problem("label-form", message, say("Write `{right}`.", right=f'{found[1].lower()} "…"'), found)
    found = re.search(r'(?:^|\n\s*)(e[sn]):? +([^\W\d]\w*,? +\w[^"\n]*)', fault.text)
    if found and (fault.at >= found.start(1)):
        hint = say("Write `{right}`.", right=f'{found[1]} "…"')
        return error(
            "label-form", say("A label's text goes between quotation marks."), fault.part(*found.span(2)), hint=hint
        )
    if fault.ahead('"') and not fault.text[: fault.at].rpartition("\n")[2].strip():
        hint = say("Begin the line with `es` for Spanish, or `en` for English.")
        return fault.problem("label-form", say("This text does not say which language it is in."), hint)
    return None


def broken_name(fault: Fault) -> Problem | None:
    if found := fault.begins(r"(?:\w+\s+)?<CLAUSE>\s+(\w[\w.]*(?: +[0-9][\w.]*)+)"):
        hint = say("Write `{right}`.", right=".".join(word.strip(".") for word in found[1].split()))
        return error("space-in-name", say("A clause's number has no spaces."), fault.part(*found.span(1)), hint=hint)
    if found := fault.begins(r"<RULESET|AMENDMENT>\s+(\w[\w-]*(?: +(?!<OF|TO>)\w[\w-]*)+)"):
        right = "-".join(found[1].split())
        if fault.mended_by(*found.span(1), right):
            hint = say("Write `{right}`.", right=right)
            return error("space-in-name", say("This name has no spaces."), fault.part(*found.span(1)), hint=hint)
    if fault.begins("<CLAUSE|EXCEPTION_TO|IMPORT|VERSION|RULESET|AMENDMENT|OUTPUT|ADD|REPLACE|AMEND|REPEAL>"):
        return None
    opening = fault.begins(rf"<{'|'.join(STATEMENTS)}>\s+")
    declared = re.compile(r"\w+(?:(?: +|[.-])\w+){1,6}(?=\s*[\[=:]|$)").match(
        fault.text, opening.end() if opening else 0
    )
    used = fault.around(r"[^\W\d]\w*") and fault.behind(r"(?<![\w/-])(?<!\d )[^\W\d]\w*")
    following = fault.ahead(r"[^\W\d]\w*")
    if (
        declared
        and declared.start() <= fault.at <= declared.end() + 1
        and (opening or declared.end() < len(fault.text))
    ):
        start, end = declared.span()
    elif used and following and "PLUS" in fault.expected and "\n" not in fault.text[used.end() : fault.at]:
        start, end = used.start(), following.end()
    else:
        return _digit_first(fault)
    right = re.sub(r"\W+", "_", fault.text[start:end])
    if not fault.mended_by(start, end, right) or re.search(r" [0-9]+ ", fault.text[start:end] + " " * fault.ended):
        return None
    if declared and start == declared.start():
        message, hint = (
            say("A name is one word, with no spaces, hyphens or points."),
            say("Write `{right}`.", right=right),
        )
    else:
        message = say("Nothing joins these two words.")
        hint = say(
            "If they are one name, write `{right}`. If not, put an operator or a comma between them.", right=right
        )
    return error("space-in-name", message, fault.part(start, end), hint=hint)


def _digit_first(fault: Fault) -> Problem | None:
    if "NUMBER" not in fault.expected and "NAME" in fault.expected and (found := fault.ahead(r"[0-9]+[^\W\d]\w*")):
        return fault.problem("name-form", say("A name cannot begin with a digit."), say("Put a word before it."), found)
    return None
