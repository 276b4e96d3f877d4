"""The rule files as the editor sees them: open buffers first, then the user's files, then the shipped ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path

from attrs import field, frozen

from ...dsl import syntax as s
from ...dsl.amend import parts_of
from ...dsl.assemble import assemble
from ...dsl.edition import Edition
from ...dsl.library import Library, name_of, target_of
from ...dsl.messages import IstmoError, Labels, Problem, Source
from ...dsl.parse import parse
from ..rulefiles import SHIPPED, followed, parsed, read_source, rule_paths
from .folders import companions
from .meaning import Meaning, meaning_of


@frozen(eq=False)
class Document:
    """A file's tree, with its text as the editor has it. Its source's name is its path, or its address if unsaved."""

    text: str = field(repr=False)
    file: s.File = field(repr=False)

    @property
    def name(self) -> str:
        return self.file.source.name


@lru_cache(maxsize=64)
def _buffer(name: str, text: str) -> Document:
    return Document(text, parse(name, text))


@lru_cache(maxsize=2048)
def _stored(path: Path, stamp: object) -> Document:
    text = read_source(path).text
    return Document(text, parsed(Source(str(path), text)))


def _documents(paths: Sequence[Path], buffers: Mapping[str, str]) -> Iterator[Document]:
    for path in map(Path.resolve, paths):
        if str(path) in buffers:
            yield _buffer(str(path), buffers[str(path)])
            continue
        with suppress(OSError, IstmoError):  # a file that cannot be read shows its fault once it is opened
            facts = path.stat()
            yield _stored(path, (facts.st_mtime_ns, facts.st_size))


def _by_precedence(document: Document, kept: list[Document], loose: list[Document]) -> list[list[Document]]:
    """The folder `rules` is one group, and so is each other folder. The document's own comes first."""
    folders: dict[Path, list[Document]] = {Path(document.name).parent: []}
    for other in loose:
        folders.setdefault(Path(other.name).parent, []).append(other)
    beside, *others = folders.values()
    if document in kept:
        return [[document, *kept], beside, *others]
    return [[document], kept, beside, *others] if target_of(document.file) else [[document, *beside], kept, *others]


def _one_of_each(groups: Sequence[Sequence[Document]]) -> Iterator[s.File]:
    """A rule set or an amendment may be there twice, as in a backup. The first group that has it prevails."""
    taken: dict[tuple[str, bool], object] = {}
    for group in groups:
        for file in (document.file for document in dict.fromkeys(group) if document.file.heading):
            holder = object() if target_of(file) else group
            if taken.setdefault((name_of(file), target_of(file) is None), holder) is holder:
                yield file


class Project:
    """What goes with one document."""

    def __init__(self, name: str, buffers: Mapping[str, str], workspace: Sequence[Path]) -> None:
        path = Path(name) if Path(name).is_absolute() else None
        shipped = list(_documents(rule_paths(SHIPPED.resolve()), buffers))
        kept, loose = (list(_documents(paths, buffers)) for paths in companions(path, workspace))
        found = [_buffer(name, buffers[name])] if name in buffers else list(_documents([Path(name)], buffers))
        self.document = found[0] if found else _buffer(name, "")
        groups = [] if self.document in shipped else _by_precedence(self.document, kept, loose)
        self.documents = {each.name: each for each in (*shipped, *kept, *loose, self.document)}
        self.shipped = {each.name for each in shipped}
        self.library = Library.of(_one_of_each(groups)).above(Library.of(_one_of_each([shipped])))
        self._meanings: dict[str, Meaning] = {}

    @property
    def file(self) -> s.File:
        return self.document.file

    @cached_property
    def files(self) -> list[s.File]:
        return [self.file, *(file for file in self.library.files() if file is not self.file)]

    def edition(self, file: s.File) -> Edition:
        """The text that a file stands in: its rule set with no amendments, or with just those that it needs."""
        if file.heading is None:
            raise IstmoError(file.problems)
        amends = file.heading.amends
        ruleset = self.library.base(amends.text, amends.span).name if amends else name_of(file)
        self.library.base(ruleset, file.heading.span)
        plain = next((version.name.text for version in self.library.versions(ruleset) if not version.terms), None)
        return assemble(self.library, ruleset, plain, [*followed(self.library, file), file] if amends else [])

    def meaning(self, file: s.File) -> Meaning:
        """Where a file cannot be put with its rule set, it still means something by itself."""
        if file.source.name not in self._meanings:
            try:
                meaning = meaning_of(self.edition(file))
            except IstmoError:
                name = name_of(file)
                meaning = Meaning(Edition(name, None, (), (), None, Labels(), tuple(parts_of(file, name)), (file,)))
            self._meanings[file.source.name] = meaning
        return self._meanings[file.source.name]

    def problems(self) -> list[Problem]:
        """Those of the document's own edition; or if it has no errors, of the versions that the document is in."""
        try:
            edition = self.edition(self.file)
        except IstmoError as fault:
            return list(dict.fromkeys([*self.file.problems, *fault.problems]))
        meaning = meaning_of(edition)
        found = [*meaning.problems, *meaning.example_problems(self.file)]
        if any(problem.severity == "error" for problem in found):
            return found
        for version in (version for version in self.library.versions(edition.ruleset) if version.terms):
            try:
                whole = assemble(self.library, edition.ruleset, version.name.text)
            except IstmoError as fault:
                found += fault.problems
                continue
            if any(file is self.file for file in whole.files):
                found += [problem for problem in meaning_of(whole).problems if problem.severity == "error"]
        return found
