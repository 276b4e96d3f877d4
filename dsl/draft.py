"""Writes an amendment that says again what some clauses already say, for a person to edit."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from textwrap import indent, wrap

from attrs import frozen

from . import moments
from . import syntax as s
from .amend import place_of
from .edition import Edition, Part
from .format import format_file
from .library import name_of, target_of
from .messages import LANGUAGES, Labels, Series, Span, Text, UsageError, error, say, speaking
from .names import fold, suggest
from .parse import parse
from .words import in_spanish


@frozen
class Draft:
    name: str
    target: str
    follows: tuple[str, ...]
    since: int | None
    parts: tuple[Part, ...]

    def text(self, keywords: str | None = None, outdated: Collection[s.Example] = ()) -> str:
        """The `outdated` examples become comments. The keywords are those of the first clause, unless given."""
        keywords = keywords or ("es" if in_spanish(place_of(self.parts[0])) else "en")
        lines = [*self._heading(), *(line for part in self.parts for line in _part(part, outdated))]
        return format_file(parse(self.name, "\n".join(lines)), keywords).text

    def _heading(self) -> Iterator[str]:
        options = [f", follows {name}" for name in self.follows]
        options += [] if self.since is None else [f", from {moments.show(self.since)}"]
        yield f"amendment {self.name} of {self.target}" + "".join(options)
        titles = {}
        for code in LANGUAGES:
            with speaking(code):
                titles[code] = str(say("Changes {clauses}", clauses=Series(part.id for part in self.parts)))
        yield from _labels(Labels(**titles))
        yield ""
        yield from _note(
            say(
                "Below is the text in force, so this amendment changes nothing yet. Edit it: what you leave here "
                "takes the place of the whole clause. Then say in the title above what the amendment does."
            )
        )


def draft(edition: Edition, numbers: Sequence[str], name: str) -> Draft:
    histories = list({parts[0].id: parts for parts in (_history(edition, number) for number in numbers)}.values())
    # Where a clause changes at a date, only its latest text is restated, and so only from that date.
    dates = {parts[-1].since if parts[1:] else None for parts in histories}
    if len(dates) > 1:
        message = say("The latest texts of these clauses take effect on different dates.")
        raise UsageError(error("different-dates", message, hint=say("Start an amendment for each of them.")))
    latest = sorted((parts[-1] for parts in histories), key=edition.parts.index)
    ids = {part.id for part in latest}
    amendments = {name_of(file): file for file in edition.files if target_of(file)}
    origins = {part.origin for part in latest} | {
        other for other, file in amendments.items() if any(c.number.text in ids for c in file.clauses)
    }
    follows = tuple(other for other in edition.amendments if other in origins)
    owners = {part.ruleset for part in latest} | {target_of(amendments[other]) or "" for other in follows}
    loose_first = sorted(latest, key=lambda part: part.clause is not None)
    return Draft(name, edition.ruleset if len(owners) > 1 else owners.pop(), follows, dates.pop(), tuple(loose_first))


def _history(edition: Edition, number: str) -> list[Part]:
    """A clause's texts, from the oldest. Its number may be typed in any case."""
    wanted = number.rstrip(",.")
    ids = [part.id for part in edition.parts]
    found = wanted if wanted in ids else next((id for id in ids if fold(id) == fold(wanted)), None)
    if found is None:
        ends = [id for id in ids if id.partition(".")[2] == wanted]
        hint = suggest(ends[0] if ends else wanted, ids) or say("`istmo clauses {name}` lists them.", name=edition.name)
        message = say("`{ruleset}` has no clause {clause}.", ruleset=edition.name, clause=number)
        raise UsageError(error("unknown-clause", message, hint=hint))
    return [part for part in edition.parts if part.id == found]


def _note(text: Text) -> list[str]:
    return wrap(str(text), 116, initial_indent="# ", subsequent_indent="# ")


def _labels(labels: Labels) -> Iterator[str]:
    for code, text in (("es", labels.es), ("en", labels.en)):
        if text:
            yield f"  {code} " + " ".join(f"«{word}»" if '"' in word else f'"{word}"' for word in _strings(text))


def _strings(text: str) -> list[str]:
    return text.split(" ") if '"' in text and "»" in text else [text]


def _part(part: Part, outdated: Collection[s.Example]) -> Iterator[str]:
    yield ""
    clause, margin = part.clause, "  " if part.clause else ""
    if clause:
        mark = f"applied in {clause.applied_in.text}" if clause.applied_in else clause.mark
        yield f"replace clause {part.id}" + (f", {mark}" if mark else "")
        yield from [*_labels(clause.labels), ""] if clause.labels else ()
    for node in _in_order(part):
        above, text = _as_written(node)
        yield from above
        if isinstance(node, s.Example) and node in outdated:
            note = _note(say("This example was written for another text of the rules, and needs updating."))
            yield from ["", *(margin + line for line in note), indent(text.replace("\n  ", "\n"), margin + "# ")]
        else:
            yield margin + text
            yield from _labels(node.labels) if isinstance(node, s.Declaration) else ()


def _in_order(part: Part) -> list[s.Declaration | s.Example]:
    """As they were written. Where `amend clause` has mixed two texts, each column goes back under its table."""
    nodes = [*part.declarations, *(part.clause.examples if part.clause else ())]
    if len({node.span.source.name for node in nodes}) == 1:
        return sorted(nodes, key=lambda node: node.span.start)
    columns = [node for node in nodes if isinstance(node, s.Input) and node.in_block]
    ordered: list[s.Declaration | s.Example] = []
    for node in (node for node in nodes if node not in columns):
        names = [each for each in s.walk(node) if isinstance(node, s.Table | s.TableIndex | s.Calendar)]
        ordered += [node, *(column for column in columns if column.table in names and column not in ordered)]
    return ordered


def _as_written(node: s.Declaration | s.Example) -> tuple[list[str], str]:
    """The comments and blank lines above a statement; and the statement, with any comment after it."""
    source, first = node.span.source.text, node.span
    if isinstance(node, s.Definition) and node.exception_to:
        first = node.exception_to[0].span
    start = source.rfind("\n", 0, first.start) + 1
    above: list[str] = []
    for line in reversed(source[:start].split("\n")[:-1]):
        if line.strip() and not line.lstrip().startswith("#"):
            break
        above.insert(0, line)
    text = _parameter(node) if _inherits(node) else source[start : node.span.end].lstrip()
    return above, text + source[node.span.end :].partition("\n")[0]


def _inherits(node: s.Node) -> bool:
    """`amend clause` lets a parameter keep the type and the limits of its earlier text."""
    return isinstance(node, s.Parameter) and any(inner.span.source != node.span.source for inner in s.walk(node))


def _parameter(node: s.Node) -> str:
    assert isinstance(node, s.Parameter)

    def part(sign: str, span: Span | None) -> str:
        return sign + span.text if span else ""

    options = node.options
    return "".join(
        [
            f"parameter {node.name.text}",
            part(": ", node.type and node.type.span),
            part(" = ", node.value and node.value.span),
            ", optional" if options.optional else "",
            "" if options.since is None else f", from {moments.show(options.since)}",
            *(part(", ", bound.span) for bound in options.bounds),
        ]
    )
