"""The last section of a report: what it was made from, and on which readings it rests."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from attrs import frozen

from ...dsl import model as m
from ...dsl.edition import Edition
from ...dsl.library import name_of, target_of
from ...dsl.messages import Labels, Series, Text, say
from .page import Facts, Grid, Heading, Prose, Section, Span
from .wording import NOTHING, day, label_of


@frozen
class Making:
    program: m.Program
    settings: Mapping[str, str]
    data: str = ""


def caveat() -> Text:
    return say(
        "Where the legal text can be read in more than one way, the reading used is that of the rule set's authors. "
        "It is not an official interpretation."
    )


def version_labels(edition: Edition) -> Labels:
    own = [file for file in edition.files if edition.ruleset in (name_of(file), target_of(file))]
    versions = [version for file in own for version in file.versions if version.name.text == edition.version]
    return versions[0].labels if versions else Labels()


def provenance(edition: Edition) -> dict[str, list[Span]]:
    """What an edition is made of, by heading."""
    labels = {name_of(file): file.heading.labels for file in edition.files if file.heading and file.heading.labels}
    imported = dict.fromkeys(part.ruleset for part in edition.parts if part.ruleset != edition.ruleset)

    def described(name: str, label: object) -> list[Span]:
        return [Span(name, "code"), Span(label or "", "under")]

    found = {
        say("Rule set"): described(edition.name, version_labels(edition) or edition.labels),
        say("Amendments"): [span for name in edition.amendments for span in described(name, labels.get(name))],
        say("Builds on"): [Span(", ".join(sorted(imported)), "code")] if imported else [],
        say("In force on"): [Span(day(edition.as_of))] if edition.as_of is not None else [],
    }
    return {str(heading): spans for heading, spans in found.items()}


def sources(columns: Sequence[Mapping[str, object]]) -> Facts | Grid:
    """One list of facts, or two side by side."""
    headings = [heading for heading in columns[0] if any(column[heading] for column in columns)]
    if len(columns) == 1:
        return Facts([(heading, columns[0][heading]) for heading in headings])
    rows = [[Span(heading, "muted"), *(column[heading] or NOTHING for column in columns)] for heading in headings]
    return Grid(["", say("Before"), say("After")], rows, style="labelled")


def _choice(side: Making, name: str) -> str:
    value = side.program.values.get(name)
    if value is None or value.role != "reading":
        return NOTHING
    bodies = [case.body.value for case in value.cases if isinstance(case.body, m.Const)]
    defaults = dict.fromkeys(value.type.choices[at] for at in bodies if isinstance(at, int))
    return side.settings.get(name) or " → ".join(defaults) or value.type.choices[0]


def _readings(sides: Sequence[Making]) -> Iterator[list[object]]:
    readings = {name: v for side in sides for name, v in side.program.values.items() if v.role == "reading"}
    for name, value in readings.items():
        choices = list(dict.fromkeys(_choice(side, name) for side in sides))
        others = [choice for choice in value.type.choices if choice not in choices]
        chosen = [Span(" → ".join(choices), "code strong")]
        if any(name in side.settings for side in sides):
            chosen.append(Span(say("set for this run"), "under"))
        elif others:
            chosen.append(Span(say("rather than {choices}", choices=Series(others, "or")), "under"))
        yield [Span(value.clause or "", "whole"), [Span(name, "code"), Span(value.labels, "under")], chosen]


def _settings(sides: Sequence[Making]) -> Iterator[list[object]]:
    for name in dict.fromkeys(name for side in sides for name in side.settings):
        value = next((s.program.values[name] for s in sides if name in s.program.values), None)
        if value is None or value.role != "reading":
            label = [Span(label_of(value)), Span(name, "under code")] if value and value.labels else Span(name, "code")
            yield [label, *(side.settings.get(name, say("as in the rules")) for side in sides)]


def made_of(sides: Sequence[Making], remarks: Sequence[object] = ()) -> Section:
    facts = [{**provenance(side.program.edition), str(say("Data")): side.data} for side in sides]
    blocks: list[object] = [sources(facts), *remarks]
    if settings := list(_settings(sides)):
        columns = [say("Value")] if len(sides) == 1 else [say("Before"), say("After")]
        blocks += [Heading(say("Settings")), Grid([say("Setting"), *columns], settings, right=[1, 2])]
    if readings := list(_readings(sides)):
        blocks += [Heading(say("Readings in force")), Prose(caveat(), "aside")]
        blocks.append(Grid([say("Clause"), say("Question"), say("Reading used")], readings))
    return Section("making", say("How this was made"), blocks)


def colophon(program: m.Program, settings: Mapping[str, str], data: str = "") -> Section:
    return made_of([Making(program, settings, data)])
