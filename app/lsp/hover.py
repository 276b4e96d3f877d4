"""What a name stands for, in a few lines of Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.aggregates import AGGREGATES
from ...dsl.calls import SIGNATURES
from ...dsl.edition import Part
from ...dsl.messages import Span, say
from ...dsl.symbols import Entry
from ...dsl.words import in_spanish, keyword
from ...grammar.keywords import ARGUMENTS, FUNCTIONS, TYPES
from ...stdlib.kernels import KERNELS
from .meaning import Meaning
from .mentions import Mention
from .project import Project

_MOST_CLAUSES = 6


def _prose(text: object) -> str:
    """A label is the user's text, and never markup."""
    return re.sub(r"([\\`*_\[\]<>#|~&!])", r"\\\1", str(text))


def _code(text: str) -> str:
    return "```istmo\n" + text.replace("```", "'''") + "\n```"


def _first_lines(span: Span) -> str:
    lines = span.text.split("\n")
    return _code("\n".join(lines[:8] + (["    …"] if lines[8:] else [])))


def heading(value: m.Value, place: Span) -> str:
    """`name[indexes]: unit`, in the keywords of the file at `place`."""
    dims = [dim for dim in value.dims if dim != m.ERA]
    type = value.type
    if type.choices:
        shown = ", ".join(type.choices[:-1]) + f" {keyword('OR', place)} " * (len(type.choices) > 1) + type.choices[-1]
    else:
        word = "whole" if type.whole else type.kind
        shown = type.index or type.unit.name or (TYPES.get(word, word) if in_spanish(place) else word)
    return value.name + (f"[{', '.join(dims)}]" if dims else "") + f": {shown}"


def usage(function: str, place: Span) -> str:
    """How a built-in function is called."""
    spanish = in_spanish(place)

    def label(name: str) -> str:
        return ARGUMENTS.get(name, name) if spanish else name

    over = f"{keyword('OVER', place)} {say('INDEX')}"
    forms = [SIGNATURES[function]] if function in SIGNATURES else []
    forms += [f"x {over}"] if function in AGGREGATES else []
    forms += [f"x, {label('start')}: …"] if function == "previous" else []
    if function in KERNELS:
        first, *rest = KERNELS[function].arguments
        others = (f"[{label(slot.name)}: …]" if slot.optional else f"{label(slot.name)}: …" for slot in rest)
        forms.append(", ".join([label(first.name) + (f" {over}" if first.per_item else ""), *others]))
    return "\n".join(f"{FUNCTIONS[function] if spanish else function}({form})" for form in forms)


def _clause(part: Part) -> str:
    title = say("Clause {clause}", clause=part.id)
    if part.origin != part.ruleset:
        title = say("Clause {clause}, as `{amendment}` has it", clause=part.id, amendment=part.origin)
    summary = part.clause.labels if part.clause else ""
    return f"**{title}**" + (f": {_prose(summary)}" if summary else "")


def _clauses(entries: list[Entry]) -> list[str]:
    return list(dict.fromkeys(_clause(entry.part) for entry in entries if entry.part.clause))[:_MOST_CLAUSES]


def _value(mention: Mention, meaning: Meaning) -> Iterator[str]:
    entries, value = meaning.symbols.values[mention.name], meaning.value(mention.name)
    yield _code(heading(value, mention.span)) if value else _first_lines(entries[0].node.span)
    yield _prose(value.labels if value else entries[0].node.labels)
    if value and value.origin:
        origin = value.origin
        yield str(
            say("True for the rows of the table `{table}`.", table=origin.table)
            if origin.listed
            else say(
                "Read from the column `{column}` of the table `{table}`.", column=origin.column, table=origin.table
            )
        )
    elif value and value.role in ("parameter", "reading") and value.cases:
        default = " ".join(value.cases[-1].body.span.text.split())
        yield str(say("It is `{value}`, unless it is set.", value=default)) if not value.cases[1:] else ""
    yield from _clauses(entries)


def _paragraphs(mention: Mention, project: Project) -> Iterator[str]:
    meaning, name = project.meaning(project.file), mention.name
    symbols = meaning.symbols
    declared = {
        "value": symbols.indexes,
        "function": symbols.functions,
        "table": symbols.tables,
        "chart": symbols.charts,
    }
    if mention.kind == "value" and name in symbols.values:
        yield from _value(mention, meaning)
    elif entry := declared.get(mention.kind, {}).get(name):
        yield from (_first_lines(entry.node.span), _prose(entry.node.labels), *_clauses([entry]))
    elif mention.kind == "clause" and name in meaning.clauses:
        yield _clause(meaning.clauses[name])
    elif mention.kind == "word" and mention.span.source.text[mention.span.end :].lstrip().startswith("("):
        yield _code(usage(name, mention.span)) if name in FUNCTIONS else ""
    elif mention.kind == "choice":
        owners = (meaning.value(owner) for owner, entries in symbols.values.items() if _lists(entries[0].node, name))
        for owner in filter(None, owners):
            yield from (_code(heading(owner, mention.span)), _prose(owner.labels))
    elif mention.kind in ("unit", "ruleset", "version"):
        for node in _statements(mention, project, meaning)[:1]:
            yield from (_first_lines(node.span), _prose(node.labels))


def _lists(node: s.Declaration, choice: str) -> bool:
    holder = node if isinstance(node, s.Reading) else getattr(node, "type", None)
    return holder is not None and any(each.text == choice for each in holder.choices)


def _statements(mention: Mention, project: Project, meaning: Meaning) -> list[s.Declaration]:
    nodes: list[s.Declaration]
    if mention.kind == "unit":
        nodes = [node for part in meaning.edition.parts for node in part.declarations if isinstance(node, s.UnitDecl)]
    else:
        nodes = [node for file in project.files for node in (file.heading, *file.versions) if node]
    return sorted((node for node in nodes if node.name.text == mention.name), key=lambda node: not node.labels)


def hover(mention: Mention, project: Project) -> str:
    return "\n\n".join(filter(None, _paragraphs(mention, project)))
