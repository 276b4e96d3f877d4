"""Messages for people: text that is translated when it is shown, and the problems that carry it.

Every sentence that a user can read goes through `say`, with a literal template. The templates are
the entries of the gettext catalogue in `locale/`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal

from attrs import field, frozen

LANGUAGES = ("en", "es")
_language: ContextVar[str] = ContextVar("language", default="en")
_SAME_SOUND = {"and": r"\W*h?[ií](?![aeo])\w", "or": r"\W*h?[oó]\w"}
"""Before these, Spanish says `e` for `y`, and `u` for `o`."""


def language() -> str:
    """The language in which text is being shown."""
    return _language.get()


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Show all text in one language. Machine-readable output is written under `speaking("en")`."""
    token = _language.set(code)
    try:
        yield
    finally:
        _language.reset(token)


@cache
def _catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    import polib

    source = Path(__file__).parent / "locale" / f"{code}.po"
    return {entry.msgid: entry.msgstr for entry in polib.pofile(str(source), encoding="utf-8").translated_entries()}


def translated(message: str) -> str:
    return _catalogue(language()).get(message, message)


@frozen
class Text:
    """A sentence and the values for its gaps. `str` gives it in the current language."""

    template: str
    values: tuple[tuple[str, object], ...] = ()

    def __str__(self) -> str:
        template, values = translated(self.template), {name: str(value) for name, value in self.values}
        for name, value in values.items():
            if value.endswith("."):  # as a currency sign may, and then it ends the sentence too
                template = re.sub(rf"\{{{name}\}}\.(?= |$)", f"{{{name}}}", template)
        return template.format_map(values)


def say(template: str, /, **values: object) -> Text:
    return Text(template, tuple(values.items()))


@frozen
class Labels:
    """What a rule file calls something, in each language that it gives."""

    es: str = ""
    en: str = ""

    def __str__(self) -> str:
        return (self.es or self.en) if language() == "es" else (self.en or self.es)

    def __bool__(self) -> bool:
        return bool(self.es or self.en)


@frozen
class Series:
    """Items joined as in a sentence: a, b or c."""

    items: tuple[object, ...] = field(converter=tuple)
    last: Literal["and", "or"] = "and"

    def __str__(self) -> str:
        words = [str(item) for item in self.items]
        if len(words) < 2:
            return "".join(words)
        first, final = ", ".join(words[:-1]), words[-1]
        if language() == "es" and re.match(_SAME_SOUND[self.last], final, re.IGNORECASE):
            return f"{first} {'e' if self.last == 'and' else 'u'} {final}"
        return str(say("{a} and {b}", a=first, b=final) if self.last == "and" else say("{a} or {b}", a=first, b=final))


def some(names: Sequence[object], most: int = 4) -> Series:
    """All of a few names, or the first ones and a count of the rest."""
    return Series(
        names if len(names) <= most else [*names[: most - 1], say("{count} more", count=len(names) - most + 1)]
    )


@frozen
class Source:
    """The text of one rule file, and the name under which people know it."""

    name: str
    text: str = field(repr=False)


@frozen
class Span:
    """A stretch of a rule file, by character offsets, and the clause in which it stands."""

    source: Source
    start: int
    end: int
    clause: str | None = None

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@frozen
class Cell:
    """A place in the data. Rows count as a spreadsheet shows them, from 1 and with the header."""

    file: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts: list[object] = [self.file]
        if self.row is not None:
            parts.append(say("row {row}", row=self.row))
        if self.column is not None:
            parts.append(say("column {column}", column=self.column))
        return ", ".join(map(str, parts))


@frozen
class Problem:
    """One error or warning: a stable code, its cause, where it is, and what to do about it."""

    code: str
    message: Text | Labels
    places: tuple[Span | Cell, ...] = ()
    hint: Text | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        where = f"{self.places[0]}: " if self.places else ""
        return f"{where}{self.message}" + (f" {self.hint}" if self.hint else "")


def error(code: str, message: Text | Labels, *places: Span | Cell | None, hint: Text | None = None) -> Problem:
    return Problem(code, message, tuple(place for place in places if place), hint)


def warning(code: str, message: Text | Labels, *places: Span | Cell | None, hint: Text | None = None) -> Problem:
    return Problem(code, message, tuple(place for place in places if place), hint, "warning")


class IstmoError(Exception):
    """A fault in rules or data. `problems` holds all that were found."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class UsageError(IstmoError):
    """A request that names something that does not exist, or that makes no sense."""


def fail(code: str, message: Text, *places: Span | Cell | None, hint: Text | None = None) -> IstmoError:
    return IstmoError(error(code, message, *places, hint=hint))


def raise_errors(problems: Iterable[Problem]) -> None:
    """Raise all the problems together if any of them is an error."""
    problems = list(problems)
    if any(problem.severity == "error" for problem in problems):
        raise IstmoError(problems)
