"""Renames something everywhere, or says why that would do harm."""

from __future__ import annotations

import re
from itertools import groupby

from ...dsl import syntax as s
from ...dsl.messages import IstmoError, Text, fail, say
from ...dsl.parse import parse
from ...dsl.words import keyword
from ...grammar.keywords import FUNCTIONS, english
from .mentions import Mention, mentions, related, same
from .project import Project


def _refusal(message: Text, hint: Text | None = None) -> IstmoError:
    return fail("cannot-rename", message, hint=hint)


def renamable(project: Project, mention: Mention | None) -> list[Mention]:
    """The places that would change."""
    if mention is None or mention.kind not in ("value", "choice", "function", "argument", "chart", "table"):
        raise _refusal(say("Only a value, an index, a function or a reading's choice can be renamed."))
    places = same(project, mention)
    if any(place.span.source.name in project.shipped for place in places):
        message = say("`{name}` belongs to the shipped rules.", name=mention.name)
        raise _refusal(message, say("`istmo init` makes a copy of them that you can change."))
    files = related(project, mention)
    for problem in (problem for file in files for problem in file.problems):
        raise _refusal(
            say("First mend the error at {place}, which may hide a use of this name.", place=problem.places[0])
        )
    declarations = [place.declaration for place in places if place.declaration]
    if not declarations:
        raise _refusal(say("Nothing is called `{name}`.", name=mention.name))
    _spare_the_data(mention, declarations, files)
    return places


def _spare_the_data(mention: Mention, declarations: list[s.Node], files: list[s.File]) -> None:
    name = mention.name
    if mention.kind == "table":
        raise _refusal(say("`{name}` is the name of a table in the data, which would no longer be found.", name=name))
    if mention.kind == "choice":
        readings = {node.name.text if isinstance(node, s.Reading) else None for node in declarations}
        if len(readings) > 1 or None in readings:
            raise _refusal(say("`{name}` is a word that the data may hold, or that several lists have.", name=name))
        return
    keys = {
        key.text for node in s.walk(tuple(files)) if isinstance(node, s.Table | s.Input) for key in node.indexes or ()
    }
    for node in declarations:
        if isinstance(node, s.Input):
            heads = not node.options.column and not (node.type.word and node.type.word.text == "listed")
        elif isinstance(node, s.Calendar):
            heads = not node.columns and (name in keys or not node.covering)
        else:
            heads = isinstance(node, s.TableIndex) or (isinstance(node, s.IndexDecl) and name in keys)
        if heads:
            message = say("`{name}` is the heading of a column in the data, which would no longer be found.", name=name)
            option = f", {keyword('COLUMN', node.span)} {name}"
            hint = say("To keep that heading, first add `{option}` to its declaration.", option=option)
            raise _refusal(message, hint if isinstance(node, s.Input | s.Calendar) else None)


def rename(project: Project, mention: Mention | None, new: str) -> list[Mention]:
    places = renamable(project, mention)
    assert mention
    if new == mention.name:
        return []
    if not re.fullmatch(r"[^\W\d]\w*", new):
        raise _refusal(say("A name is one word of letters, digits and `_`, and does not begin with a digit."))
    if mention.kind == "function" and english(new, FUNCTIONS) in FUNCTIONS:
        raise _refusal(say("`{name}` is built in.", name=new))
    editions = [project.meaning(file).edition.files for file in related(project, mention)]
    for file in {file.source.name: file for files in editions for file in files}.values():
        for other in mentions(file, project.meaning(file), new):
            if _clashes(mention, other):
                raise _refusal(say("`{name}` is already in use, at {place}.", name=new, place=other.span))
    for source, group in groupby(places, key=lambda place: place.span.source):
        text, spans = source.text, [place.span for place in group]
        for span in reversed(spans):
            text = text[: span.start] + new + text[span.end :]
        before, after = project.documents[source.name].file, parse(source.name, text)
        if after.problems or _outline(after, new, mention.name) != _outline(before, new, mention.name):
            raise _refusal(say("`{name}` would be taken for a word of the language.", name=new))
    return places


def _clashes(mention: Mention, other: Mention) -> bool:
    if mention.kind == "argument":
        inside = mention.scope and other.span.source == mention.scope.source
        return bool(inside and mention.scope and mention.scope.start <= other.span.start < mention.scope.end)
    in_formulas = ("value", "choice", "argument", "unit")
    return other.kind == mention.kind or (mention.kind in in_formulas and other.kind in in_formulas)


def _outline(file: s.File, new: str, old: str) -> list[object]:
    """The tree's nodes in order, with the old name and the new as one."""
    return [
        (old if node.text == new else node.text) if isinstance(node, s.Name) else type(node) for node in s.walk(file)
    ]
