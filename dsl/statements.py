"""Cuts a rule file into statements, so that each is parsed alone and one slip hides no other."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate

from attrs import frozen

from ..grammar.keywords import JOINING, STATEMENTS, opening, pattern

# What word processors put in place of spaces and hyphens. Each is one character for one, so places hold.
_TYPOGRAPHY = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f\u200b\ufeff", " ") | dict.fromkeys("−–—‑‐‒―", "-"))
# Word's manual line and page breaks, and Unicode's own, look like line ends. A comment must not run past one.
_LINE_END = re.compile("\r\n?|[\x0b\x0c\x85\u2028\u2029]")

_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|[“„][^"”“\n]*["”“]|«[^»\n]*»|#[^\n]*')
_KEYWORD_LINE = re.compile(rf'{opening(*STATEMENTS)}|{pattern("OPTIONAL", "PARTIAL")}\s+{pattern("TABLE")}|e[sn]\s*"')
_DEFINITION_LINE = re.compile(r"\w+\s*(\[|=(?!=))")
_NAMED_LINE = re.compile(rf"\w+\s*(:|\s{pattern('WHEN')})")
_STARTS_JOINED = re.compile(rf'[-+*/=<>,)\]"]|{pattern(*JOINING, "HAS_VALUE", "HAS_NO_VALUE")}')
_ENDS_OPEN = re.compile(rf"(?:[-+*/=<>:(\[]|\b{pattern(*JOINING, 'IF', 'NOT')})$")


@frozen
class Statement:
    start: int
    end: int
    indented: bool


def normal(text: str) -> str:
    """The text that places refer to: each accented letter is one character, and each line end a line feed."""
    return _LINE_END.sub("\n", unicodedata.normalize("NFC", text))


def plain(text: str) -> str:
    return text.translate(_TYPOGRAPHY)


def masked(text: str) -> str:
    """The text with comments blanked and the insides of strings hidden, at the same length."""

    def hide(match: re.Match[str]) -> str:
        size = len(match[0])
        return " " * size if match[0][0] == "#" else '"' + "_" * (size - 2) + '"'

    return _STRING_OR_COMMENT.sub(hide, plain(text))


def comments(text: str) -> list[tuple[int, int]]:
    """Where each comment starts and ends."""
    return [found.span() for found in _STRING_OR_COMMENT.finditer(text) if found[0][0] == "#"]


def opened(line: str) -> int:
    """How many more brackets a masked line opens than it closes."""
    return line.count("(") + line.count("[") - line.count(")") - line.count("]")


def deepest(text: str) -> int:
    """The most round brackets that are open at once."""
    return max(accumulate(1 if sign == "(" else -1 for sign in re.findall("[()]", masked(text))), default=0)


def continues(before: str, line: str, depth: int) -> bool:
    """Whether a line goes on with the one before. Both are masked and stripped, and `depth` brackets are open."""
    if _KEYWORD_LINE.match(line):
        return False
    if before.endswith(","):
        return True
    if _DEFINITION_LINE.match(line):
        return False
    if depth > 0:
        return True
    return not _NAMED_LINE.match(line) and bool(_STARTS_JOINED.match(line) or _ENDS_OPEN.search(before[-40:]))


def split(text: str) -> Iterator[Statement]:
    """A line goes on with the next while a bracket is open, or when an operator or a comma joins them."""
    current: Statement | None = None
    before, depth, offset = "", 0, 0
    for whole in masked(text).split("\n"):
        line = whole.strip()
        if line:
            start = offset + len(whole) - len(whole.lstrip())
            if current and continues(before, line, depth):
                current = Statement(current.start, start + len(line), current.indented)
            else:
                if current:
                    yield current
                current, depth = Statement(start, start + len(line), start > offset), 0
            depth += opened(line)
            before = line
        offset += len(whole) + 1
    if current:
        yield current
