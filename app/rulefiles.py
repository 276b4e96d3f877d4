"""Finds and reads rule files, and turns a request such as `name@version+mine.rule` into a program."""

from __future__ import annotations

import os
from collections.abc import Container, Iterable
from functools import cache, cached_property
from pathlib import Path

from attrs import evolve, frozen

from ..dsl import limits
from ..dsl import syntax as s
from ..dsl.edition import Edition
from ..dsl.library import Library, name_of, target_of
from ..dsl.messages import Cell, IstmoError, Problem, Source, Text, UsageError, error, fail, language, raise_errors, say
from ..dsl.model import Program
from .cache import cached
from .reading.text import decode
from .system import system_cause

SHIPPED = Path(__file__).parent.parent / "rules"
SUFFIX = ".rule"


def read_source(path: Path, name: str | None = None) -> Source:
    name = name or str(path)
    try:
        with path.open("rb") as file:
            raw = file.read(4 * limits.FILE_CHARACTERS + 4)
    except OSError as fault:
        raise fail("unreadable", say("This cannot be read: {cause}.", cause=system_cause(fault)), Cell(name)) from None
    if len(raw) > 4 * limits.FILE_CHARACTERS:
        raise fail(
            "file-too-large",
            say("A rule file can have at most {limit} characters.", limit=limits.FILE_CHARACTERS),
            Cell(name),
        )
    return Source(name, decode(raw, name))


def rule_paths(folder: Path) -> list[Path]:
    """Every rule file in a folder and those under it, less hidden ones and editors' lock files."""
    found = (path for path in folder.rglob("*") if path.suffix.lower() == SUFFIX and path.is_file())
    return sorted(
        path for path in found if not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    )


def shipped_sources() -> tuple[Source, ...]:
    return tuple(read_source(path, path.relative_to(SHIPPED.parent).as_posix()) for path in rule_paths(SHIPPED))


def own_sources(place: Path) -> tuple[Source, ...]:
    paths = [place] if place.is_file() else rule_paths(place)
    if not paths:
        raise UsageError(error("no-rules", say("There is no file ending in `.rule` here."), Cell(str(place))))
    return tuple(map(read_source, paths))


def parsed(source: Source) -> s.File:
    key = ["file", source.name, source.text]
    file = cached(key, lambda: _parse(source))
    # A hint may name keywords in the reader's language.
    return cached([*key, language()], lambda: _parse(source)) if file.problems else file


def _parse(source: Source) -> s.File:
    from ..dsl.parse import parse

    _ready_parser()
    return parse(source.name, source.text)


@cache
def _ready_parser() -> None:
    """Building the parser's tables takes longer than parsing the one file that was edited."""
    import lark

    from ..dsl.parse import restore_parser, saved_parser

    restore_parser(cached(["parser", lark.__version__], saved_parser))


def _texts(sources: Iterable[Source]) -> list[str]:
    return [part for source in sources for part in (source.name, source.text)]


@frozen
class Request:
    """A rule set, a version and amendments. The rule set and each amendment is a name, or the text of a file."""

    ruleset: str | Source
    version: str | None = None
    amendments: tuple[str | Source, ...] = ()
    as_of: int | None = None

    @staticmethod
    def parse(text: str, as_of: int | None = None) -> Request:
        first, *rest = [text] if _is_path(text) and Path(text).is_file() else (part.strip() for part in text.split("+"))
        name, at, version = (
            (first, "", "") if _is_path(first) else first.rpartition("@") if "@" in first else (first, "", "")
        )
        if not name or (at and not version) or not all(rest):
            raise UsageError(
                error("bad-request", say("`{text}` is not of the form RULESET[@VERSION][+AMENDMENT].", text=text))
            )
        return Request(_name_or_file(name), version or None, tuple(map(_name_or_file, rest)), as_of)


def _is_path(word: str) -> bool:
    return word.lower().endswith(SUFFIX)


def _name_or_file(word: str) -> str | Source:
    if not _is_path(word):
        return word
    if not Path(word).is_file():
        raise UsageError(error("no-file", say("There is no such file."), Cell(word)))
    return read_source(Path(word))


def _refuse_bare_file(name: str | Source, known: Container[str], message: Text) -> None:
    """Windows hides the ending of a file's name, so it is easily left out."""
    if isinstance(name, str) and name not in known and os.path.isfile(name + SUFFIX):
        raise UsageError(error("unknown-name", message, hint=say("Did you mean `{name}`?", name=name + SUFFIX)))


@frozen(slots=False)
class Shelf:
    """The rule files at hand: the user's own, which stand in for shipped ones of the same name."""

    own: tuple[Source, ...]
    shipped: tuple[Source, ...]

    @staticmethod
    def open(rules: Path | None = None) -> Shelf:
        return Shelf(own_sources(rules) if rules else (), shipped_sources())

    @cached_property
    def library(self) -> Library:
        once = cache(parsed)  # Most of a user's files are copies of shipped ones.
        return Library.of(map(once, self.own)).above(Library.of(map(once, self.shipped)))

    def resolve(self, request: Request) -> tuple[Library, str, list[s.File]]:
        """The library with the request's own files in it, the name of the rule set, and the amendments to add."""
        library, name = self.library, request.ruleset
        _refuse_bare_file(name, library.bases, say("There is no rule set `{name}`.", name=name))
        for each in request.amendments:
            _refuse_bare_file(each, library.amendments, say("There is no amendment `{name}`.", name=each))
        added = [library.amendment(each) if isinstance(each, str) else parsed(each) for each in request.amendments]
        if not isinstance(name, str):
            file = parsed(name)
            raise_errors(() if file.heading else file.problems)
            if target := target_of(file):  # an amendment by itself stands for its rule set with it applied
                library.base(target, file.heading and file.heading.amends and file.heading.amends.span)
                name, added = target, [*followed(library, file), file, *added]
            else:
                name = name_of(file)
                siblings = library.bases[name].files if name in library.bases else ()
                if not any(other.source.text == file.source.text for other in siblings):
                    library = Library.of([file]).above(library)
        amendments = {name_of(file): file for file in added if target_of(file)}
        return evolve(library, amendments={**library.amendments, **amendments}), name, added

    def edition(self, request: Request) -> Edition:
        from ..dsl.assemble import assemble

        library, name, added = self.resolve(request)
        return assemble(library, name, request.version, added, request.as_of)

    def program(self, request: Request) -> Program:
        def build() -> Program:
            from ..dsl.check import check

            program = check(self.edition(request))
            return evolve(program, schema=evolve(program.schema, elsewhere=self.library.vocabulary()))

        files = [each for each in (request.ruleset, *request.amendments) if isinstance(each, Source)]
        return cached(
            ["program", repr(request), *_texts(files), "own", *_texts(self.own), "shipped", *_texts(self.shipped)],
            build,
        )

    def review(self, request: Request, files: list[s.File]) -> tuple[str, list[Problem]]:
        """An edition's name, its warnings, and the errors in the examples of `files`.

        It is kept under the edition's own text, so an edit to one rule set does not have the others checked again.
        """
        edition = self.edition(request)
        outline = evolve(edition, parts=tuple(evolve(p, clause=None, declarations=()) for p in edition.parts), files=())
        used, tried = (_texts(file.source for file in each) for each in (edition.files, files))
        key = ["review", language(), repr(outline), *used, "examples", *tried]
        return edition.name, cached(key, lambda: _review(edition, files))


def _review(edition: Edition, files: list[s.File]) -> list[Problem]:
    from ..dsl.check import check
    from ..dsl.examples import check_example
    from ..dsl.lint import warnings

    program = check(edition)
    problems = list(warnings(program))
    for clause in (clause for file in files for clause in file.clauses):
        for example in clause.examples:
            try:
                check_example(program, clause.number.text, example)
            except IstmoError as fault:
                problems += fault.problems
    return problems


def followed(library: Library, file: s.File) -> list[s.File]:
    """The amendments that one follows, directly or not."""
    found: dict[str, s.File] = {name_of(file): file}
    pending = [file]
    while pending:
        heading = pending.pop().heading
        for name in heading.follows if heading else ():
            if name.text not in found:
                found[name.text] = library.amendment(name.text, name.span)
                pending.append(found[name.text])
    return list(found.values())[1:]
