"""The rule sets and amendments that a collection of files holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from attrs import frozen

from . import syntax as s
from .messages import IstmoError, Labels, Problem, Series, Span, Text, UsageError, error, say
from .names import suggest
from .schema import Vocabulary


@frozen
class Base:
    """The files that begin with one `ruleset` line."""

    name: str
    files: tuple[s.File, ...]

    @property
    def labels(self) -> Labels:
        return next((file.heading.labels for file in self.files if file.heading and file.heading.labels), Labels())


def name_of(file: s.File) -> str:
    return file.heading.name.text if file.heading else file.source.name


def target_of(file: s.File) -> str | None:
    """The rule set that an amendment amends."""
    return file.heading.amends.text if file.heading and file.heading.amends else None


@frozen
class Library:
    bases: Mapping[str, Base]
    amendments: Mapping[str, s.File]
    problems: tuple[Problem, ...] = ()
    """Faults that could bear on any rule set: a file that does not say what it is, or a name taken twice."""

    @staticmethod
    def of(files: Iterable[s.File]) -> Library:
        grouped: dict[str, list[s.File]] = {}
        amendments: dict[str, s.File] = {}
        problems: list[Problem] = []
        for file in sorted(files, key=lambda file: file.source.name):
            if file.heading is None:
                problems += file.problems
            elif file.heading.amends is None:
                grouped.setdefault(name_of(file), []).append(file)
            elif (twin := amendments.setdefault(name_of(file), file)) is not file and twin.heading:
                message = say("Two amendments are called `{name}`.", name=name_of(file))
                problems.append(error("repeated-amendment", message, file.heading.span, twin.heading.span))
        return Library({name: Base(name, tuple(group)) for name, group in grouped.items()}, amendments, tuple(problems))

    def above(self, other: Library) -> Library:
        """These files, and those of `other` that they do not stand in for."""
        kept = {name: file for name, file in other.amendments.items() if target_of(file) not in self.bases}
        return Library({**other.bases, **self.bases}, {**kept, **self.amendments}, self.problems + other.problems)

    def files(self) -> list[s.File]:
        return [file for base in self.bases.values() for file in base.files] + list(self.amendments.values())

    def versions(self, ruleset: str) -> list[s.Version]:
        """A version is declared with its rule set or with one of its amendments."""
        files = [*self.bases[ruleset].files, *(file for file in self.amendments.values() if target_of(file) == ruleset)]
        return sorted((version for file in files for version in file.versions), key=lambda version: version.name.text)

    def base(self, name: str, place: Span | None = None) -> Base:
        if name not in self.bases:
            raise unknown(say("There is no rule set `{name}`.", name=name), name, self.bases, place)
        return self.bases[name]

    def amendment(self, name: str, place: Span | None = None) -> s.File:
        if name not in self.amendments:
            raise unknown(say("There is no amendment `{name}`.", name=name), name, self.amendments, place)
        return self.amendments[name]

    def vocabulary(self) -> Vocabulary:
        tables: dict[str, set[str]] = {}
        settings: set[str] = set()
        for file in self.files():
            for node in (*file.declarations, *(node for clause in file.clauses for node in clause.declarations)):
                if isinstance(node, s.Input):
                    tables.setdefault(node.table.text, set()).add((node.options.column or node.name).text)
                elif isinstance(node, s.Parameter | s.Reading):
                    settings.add(node.name.text)
                elif isinstance(node, s.Table | s.Settings):
                    tables.setdefault(node.name.text, set())
                elif isinstance(node, s.TableIndex):
                    tables.setdefault(node.table.text, set())
                elif isinstance(node, s.Calendar) and not node.covering:
                    tables.setdefault(node.source.text, set())
        return Vocabulary({name: frozenset(columns) for name, columns in tables.items()}, frozenset(settings))


def unknown(message: Text, name: str, known: Iterable[str], place: Span | None = None) -> IstmoError:
    """A fault in the rules if a rule file names it, and wrong usage if the user does."""
    known = sorted(known)
    listing = say("These exist: {names}.", names=Series(known)) if 0 < len(known) <= 12 else None
    problem = error("unknown-name", message, place, hint=suggest(name, known) or listing)
    return IstmoError(problem) if place else UsageError(problem)
