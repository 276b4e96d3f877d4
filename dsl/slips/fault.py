"""The place where a statement stops making sense, as those who look for its cause need to see it."""

from __future__ import annotations

import re
from collections.abc import Callable

from attrs import frozen

from ...grammar.keywords import KEYWORDS, pattern
from ..messages import Problem, Span, Text, error, say
from ..words import keyword
from .numbers import part

_NEAR = 300


def regex(template: str) -> str:
    """In a regular expression, `<IF>` stands for that keyword in either language."""
    return re.sub(r"<([A-Z][A-Z_|]+)>", lambda found: r"\b" + pattern(*found[1].split("|")), template)


@frozen
class Fault:
    span: Span
    text: str
    """The statement, masked."""
    at: int
    expected: frozenset[str]
    """The terminals that could have come here, keywords without their underscore."""
    reach: Callable[[str], int | None]
    """How far the parser gets in another text. None if it reads it all."""

    @property
    def ended(self) -> bool:
        return self.at >= len(self.text)

    @property
    def place(self) -> Span:
        """The word or sign at fault, or the last one if the statement ends too soon."""
        found = self.ahead(r'[0-9]+(\.[0-9]+)?\w*|\w+|"_*"|\S') or self.behind(r'\w+|"_*"|\S')
        return self.part(*found.span()) if found else self.span

    def part(self, start: int, end: int) -> Span:
        return part(self.span, start, end)

    def ahead(self, template: str) -> re.Match[str] | None:
        return re.compile(regex(template)).match(self.text, self.at)

    def behind(self, template: str) -> re.Match[str] | None:
        end = len(self.text[: self.at].rstrip())
        return re.compile(f"(?:{regex(template)})$").search(self.text, max(end - _NEAR, 0), end)

    def begins(self, template: str) -> re.Match[str] | None:
        return re.match(regex(template), self.text)

    def around(self, template: str) -> re.Match[str] | None:
        """A match that holds the place of the fault, or ends right before it."""
        last = len(self.text[: self.at].rstrip())
        found = re.compile(regex(template)).finditer(self.text, max(self.at - _NEAR, 0), self.at + _NEAR)
        return next((each for each in found if each.start() <= self.at and each.end() >= last), None)

    def mended_by(self, start: int, end: int, new: str) -> bool:
        """Whether the parser gets well past the fault once a stretch is replaced."""
        reach = self.reach(self.text[:start] + new + self.text[end:])
        past = max(end, self.place.end - self.span.start) + len(new) - (end - start)
        return reach is None or reach > past + 1

    def words(self, *terminals: str) -> dict[str, str]:
        """Keywords for the gaps of a sentence, as this file writes them."""
        return {terminal: keyword(terminal, self.span) for terminal in terminals if terminal in KEYWORDS}

    def problem(self, code: str, message: Text, hint: Text, found: re.Match[str] | None = None) -> Problem:
        return error(code, message, self.part(*found.span()) if found else self.place, hint=hint)

    def replace(self, code: str, found: re.Match[str], right: str) -> Problem:
        message = say("`{found}` is not part of the language.", found=found[0])
        return self.problem(code, message, say("Write `{right}`.", right=right), found)
