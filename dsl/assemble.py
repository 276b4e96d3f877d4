"""Chooses a version, and gathers its imports and amendments into an edition."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from attrs import evolve

from . import limits, moments
from . import syntax as s
from .amend import Amender, in_order, parts_of, place_of
from .edition import Edition, Part
from .library import Base, Library, name_of, target_of, unknown
from .messages import IstmoError, Problem, Span, error, fail, raise_errors, say
from .names import clause_order
from .parse import LANGUAGE


def assemble(
    library: Library, ruleset: str, version: str | None = None, added: Sequence[s.File] = (), as_of: int | None = None
) -> Edition:
    raise_errors([*library.problems, *(problem for file in added if not file.heading for problem in file.problems)])
    base = library.base(ruleset)
    chosen = _version(library, ruleset, version, as_of)
    amendments = _amendments(library, ruleset, chosen, ())
    for file in added:
        if any(name_of(file) == name_of(other) for other in amendments):
            message = say("The amendment `{name}` is already applied.", name=name_of(file))
            raise fail("repeated-amendment", message, file.heading and file.heading.span)
        amendments.append(file)
    bases = _imports(library, base, amendments)
    versions = {each.name: _version(library, each.name, None, as_of) for each in bases[1:]} | {ruleset: chosen}
    dated = tuple((name, each) for name, each in versions.items() if each and each.since is not None)
    files = [file for each in bases for file in each.files] + amendments
    problems = [problem for file in files for problem in file.problems] + _headings(bases, amendments)

    parts = [part for each in bases for file in each.files for part in parts_of(file, each.name)]
    problems += _base_clauses(parts)
    ordered, before = in_order(amendments)
    amender, applied = Amender(parts, before), []
    for file in ordered:
        since = file.heading.since if file.heading else None
        if as_of is None or since is None or since <= as_of:
            amender.apply(file, since if as_of is None else None)
            applied.append(name_of(file))
    parts = amender.parts if as_of is None else [_as_of(part, as_of) for part in amender.parts]
    parts.sort(key=lambda part: (part.clause is not None, clause_order(part.id), part.since or moments.EARLIEST))
    names = chosen and chosen.name.text, tuple(applied), tuple(map(name_of, added))
    problems += amender.problems
    return Edition(ruleset, *names, as_of, base.labels, tuple(parts), tuple(files), tuple(problems), dated)


def _version(
    library: Library, ruleset: str, name: str | None, as_of: int | None, place: Span | None = None
) -> s.Version | None:
    versions = library.versions(ruleset)
    for first, second in pairwise(versions):
        if first.name.text == second.name.text:
            raise fail(
                "repeated-version",
                say("Two versions are called `{name}`.", name=first.name.text),
                second.span,
                first.span,
            )
    if name is not None:
        found = next((version for version in versions if version.name.text == name), None)
        if found is None:
            message = say("`{ruleset}` has no version `{name}`.", ruleset=ruleset, name=name)
            raise unknown(message, name, (version.name.text for version in versions), place)
    else:
        found = _in_force(versions, as_of) or _default(ruleset, versions)
    if found and as_of is not None and found.since is not None and found.since > as_of:
        message = say(
            "`{ruleset}@{name}` was not in force on {date}: it dates from {since}.",
            ruleset=ruleset,
            name=found.name.text,
            date=moments.show(as_of),
            since=moments.show(found.since),
        )
        raise fail("not-in-force", message, found.span)
    return found


def _in_force(versions: list[s.Version], as_of: int | None) -> s.Version | None:
    if as_of is None:
        return None
    dated = sorted((v for v in versions if v.since is not None and v.since <= as_of), key=lambda v: v.since or 0)
    if len(dated) > 1 and dated[-1].since == dated[-2].since:
        raise fail("same-date", say("Two versions take effect on one date."), dated[-1].span, dated[-2].span)
    undated = [version for version in versions if version.since is None and not version.terms]
    return dated[-1] if dated else undated[0] if undated and any(v.since is not None for v in versions) else None


def _default(ruleset: str, versions: list[s.Version]) -> s.Version | None:
    marked = [version for version in versions if version.default] or [v for v in versions if not v.terms]
    if len(marked) > 1:
        message = say("`{ruleset}` must have one default version.", ruleset=ruleset)
        raise fail(
            "default-version", message, *(v.span for v in marked), hint=say("End one version's line with `, default`.")
        )
    return marked[0] if marked else None


def _amendments(library: Library, ruleset: str, version: s.Version | None, path: tuple[s.Version, ...]) -> list[s.File]:
    if version is None:
        return []
    if any(version is other for other in path) or len(path) > limits.IMPORT_DEPTH:
        raise fail(
            "version-cycle", say("The version `{name}` is made of itself.", name=version.name.text), version.span
        )
    found: dict[str, s.File] = {}
    own = {other.name.text for other in library.versions(ruleset)}
    for term in version.terms:
        owner, _, name = term.text.rpartition("@")
        if owner or name in own:
            owner = library.base(owner or ruleset, term.span).name
            files = _amendments(library, owner, _version(library, owner, name, None, term.span), (*path, version))
        else:
            files = [library.amendment(name, term.span)]
        found |= {name_of(file): file for file in files}
    return list(found.values())


def _imports(library: Library, base: Base, amendments: list[s.File]) -> list[Base]:
    """The rule set, then all that it imports, each once."""
    found: dict[str, Base] = {}

    def visit(base: Base, files: Sequence[s.File], path: tuple[str, ...]) -> None:
        found[base.name] = base
        for name in (name for file in files for name in file.imports):
            if name.text in path:
                message = say(
                    "Rule sets import one another in a circle: {names}.", names=" → ".join((*path, name.text))
                )
                raise fail("import-cycle", message, name.span)
            if len(path) > limits.IMPORT_DEPTH:
                raise fail(
                    "import-depth", say("Imports go more than {limit} deep.", limit=limits.IMPORT_DEPTH), name.span
                )
            if name.text not in found:
                imported = library.base(name.text, name.span)
                visit(imported, imported.files, (*path, name.text))

    visit(base, [*base.files, *amendments], (base.name,))
    return list(found.values())


def _headings(bases: list[Base], amendments: list[s.File]) -> list[Problem]:
    problems = []
    for base in bases:
        if not any(file.language or file.problems for file in base.files) and (heading := base.files[0].heading):
            message = say("`{name}` does not say which version of the language it is written in.", name=base.name)
            hint = say("Add the line `language {number}` under this one.", number=LANGUAGE)
            problems.append(error("no-language", message, heading.span, hint=hint))
    for file in amendments:
        assert file.heading
        if (target := target_of(file)) is None:
            raise fail("not-an-amendment", say("This file is a rule set, and not an amendment."), file.heading.span)
        if target not in (base.name for base in bases):
            message = say(
                "`{name}` amends `{target}`, which is no part of `{ruleset}`.",
                name=name_of(file),
                target=target,
                ruleset=bases[0].name,
            )
            raise IstmoError([*file.problems, error("wrong-target", message, file.heading.span)])
    return problems


def _base_clauses(parts: list[Part]) -> list[Problem]:
    problems, seen = [], {}
    for part in parts:
        if part.clause and part.clause.action:
            message = say("Only an amendment can add, replace, amend or repeal a clause.")
            problems.append(error("action-in-ruleset", message, part.clause.span, hint=say("Write just `clause`.")))
        if part.clause and (twin := seen.setdefault(part.id, part)) is not part:
            message = say("There are two clauses {clause}.", clause=part.id)
            problems.append(error("repeated-clause", message, place_of(part), place_of(twin)))
    return problems


def _as_of(part: Part, day: int) -> Part:
    """Of a parameter's dated values, keep the one in force."""

    def since(node: s.Parameter) -> int:
        return moments.EARLIEST if node.options.since is None else node.options.since

    lines = [node for node in part.declarations if isinstance(node, s.Parameter)]
    kept: list[s.Declaration] = []
    for node in part.declarations:
        if isinstance(node, s.Parameter):
            same = sorted((line for line in lines if line.name == node.name), key=since)
            current = [line for line in same if since(line) <= day] or same[:1]
            if since(node) != since(current[-1]):
                continue
            typed = next((line for line in same if line.type), node)
            labels = next((line.labels for line in same if line.labels), node.labels)
            options = evolve(typed.options, since=None if since(node) <= day else node.options.since)
            node = evolve(node, type=typed.type, options=options, labels=labels)
            if since(node) > day and node.type:
                node = evolve(node, value=None, options=evolve(options, since=None))
        kept.append(node)
    return evolve(part, declarations=tuple(kept))
