"""The language's own words in a rule file: where they stand, and whether they are English or Spanish."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from attrs import evolve

from ..grammar import keywords as words
from . import syntax as s
from .messages import Span, Text, language, say
from .names import nearest
from .statements import masked

_OPENING = re.compile(rf"^[ \t]*({words.opening(*words.STATEMENTS)})", re.M)
_ENGLISH = {english for english, _ in words.STATEMENTS.values()}


@lru_cache(maxsize=8)
def keywords_of(text: str) -> str | None:
    """`en` or `es`, whichever begins more of the statements."""
    votes = sum(1 if " ".join(word.split()) in _ENGLISH else -1 for word in _OPENING.findall(masked(text)))
    return None if votes == 0 else "en" if votes > 0 else "es"


def in_spanish(place: Span) -> bool:
    return (keywords_of(place.source.text) or language()) == "es"


def keyword(terminal: str, place: Span) -> str:
    """A keyword as the file of `place` would write it."""
    return words.KEYWORDS[terminal][in_spanish(place)]


def spelled(table: dict[str, str], place: Span) -> list[str]:
    """The words of one of the tables in `keywords.py`, as the file of `place` would write them."""
    return list(table.values() if in_spanish(place) else table)


def suggest_word(name: s.Name, table: dict[str, str], others: Iterable[str] = ()) -> Text | None:
    """The word of a table, or the other name, that this is a slip for. It may be a slip in either language."""
    own = dict(zip([*table, *table.values()], spelled(table, name.span) * 2))
    match = nearest(name.text, [*own, *others])
    return say("Did you mean `{name}`?", name=own.get(match, match)) if match else None


def quote_place(finding: s.Finding, name: str) -> Span:
    """Where a finding's message first quotes a name."""
    at = finding.span.source.text.find(f"{{{name}}}", finding.span.end) + 1
    return evolve(finding.span, start=at, end=at + len(name)) if at else finding.span


def fixed_words(tree: object) -> Iterator[tuple[s.Name, dict[str, str]]]:
    """The names that are words of the language and not the author's, each with its table of translations."""
    for node in s.walk(tree):
        for name, table in _places(node):
            if name and name.text in table:
                yield name, table


def _places(node: s.Node) -> list[tuple[s.Name | None, dict[str, str]]]:
    match node:
        case s.Calendar():
            return [(node.period, words.PERIODS), (node.weekday, words.WEEKDAYS)]
        case s.Output():
            return [(mark, words.OUTPUT_MARKS) for mark in node.marks]
        case s.Finding():
            return [(node.severity, words.SEVERITIES)]
        case s.Chart():
            return [(node.kind, words.CHARTS)]
        case s.Definition():
            return [(target, words.DATA) for target in node.exception_to]
        case s.TypeName():
            return [(node.word, words.TYPES)]
        case s.Call():
            return [(node.function, words.FUNCTIONS)]
        case s.Argument():
            return [(node.label, words.ARGUMENTS)]
        case _:
            return []
