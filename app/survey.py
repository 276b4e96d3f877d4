"""Which editions `check` and `test` go through, and which examples belong to each."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import evolve

from ..dsl import syntax as s
from ..dsl.library import name_of, target_of
from ..dsl.messages import raise_errors
from .rulefiles import Request, Shelf, followed, parsed


def _alone(shelf: Shelf, file: s.File) -> Request:
    """An amendment on its rule set's base, with those that it follows."""
    target = shelf.library.base(
        target_of(file) or "", file.heading.amends.span if file.heading and file.heading.amends else None
    )
    earlier = tuple(name_of(other) for other in followed(shelf.library, file))
    return Request(target.name, _base_version(shelf, target.name), (*earlier, file.source))


def _base_version(shelf: Shelf, ruleset: str) -> str | None:
    """The version with no amendments. A rule set may have none, and then its default must do."""
    return next((version.name.text for version in shelf.library.versions(ruleset) if not version.terms), None)


def survey(shelf: Shelf, request: Request | None) -> Iterator[tuple[Request, list[s.File]]]:
    """Each edition to check, with the files whose examples are written for it.

    With no request, these are the user's own files, or all if there are none. An example is written for
    its own text: a base's for the base, and an amendment's for the base with that amendment.
    """
    library = shelf.library
    raise_errors(library.problems)
    if request is None:
        own = [parsed(source) for source in shelf.own]
        files = own or library.files()
        wholes = [
            Request(name, version.name.text)
            for name in library.bases
            for version in library.versions(name)
            if version.terms
        ]
        touched = {target_of(file) or name_of(file) for file in files}
        wholes = [whole for whole in wholes if whole.ruleset in touched]
    else:
        files, wholes = list(shelf.edition(evolve(request, as_of=None)).files), [request]
        if isinstance(request.ruleset, str) and not request.version and not request.amendments:
            wholes += [Request(request.ruleset, version.name.text) for version in library.versions(request.ruleset)]
            files += [file for file in library.amendments.values() if target_of(file) == request.ruleset]
    bases: dict[str, list[s.File]] = {}
    for file in {file.source.name: file for file in files}.values():
        if target_of(file) is None:
            bases.setdefault(name_of(file), []).append(file)
    for name, group in sorted(bases.items()):
        known = name in library.bases and group[0] in library.bases[name].files
        yield (Request(name, _base_version(shelf, name)) if known else Request(group[0].source)), group
    for file in {file.source.name: file for file in files if target_of(file)}.values():
        if request is None or file.source not in request.amendments:
            yield _alone(shelf, file), [file]
    for whole in wholes:
        yield whole, [parsed(each) for each in whole.amendments if not isinstance(each, str)]


def examples_of(files: list[s.File]) -> Iterator[tuple[str, s.Example]]:
    for file in files:
        for clause in file.clauses:
            yield from ((clause.number.text, example) for example in clause.examples)
