from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click
from attrs import evolve

from ...dsl import syntax as s
from ...dsl.edition import Edition
from ...dsl.examples import check_example
from ...dsl.library import name_of
from ...dsl.messages import Cell, IstmoError, Series, Source, Text, UsageError, error, say
from ...interpreter.examples import try_example
from ..rulefiles import SUFFIX, Request, Shelf, parsed
from ..survey import examples_of, survey
from ..terminal import console, text
from ..writing.atomic import whole_file
from . import options
from .fmt import keywords

if TYPE_CHECKING:
    from ...dsl.draft import Draft

_NAME = re.compile(r"\w+(?:[.\-]\w+)*")


def _name_and_path(name: str | None, out: Path | None, clause: str) -> tuple[str, Path]:
    if name is None:
        name = "-".join(re.findall(r"\w+", out.stem if out else clause.lower())) or "draft"
    if not _NAME.fullmatch(name):
        message = say("`{name}` cannot be the name of an amendment.", name=name)
        raise UsageError(error("bad-option", message, hint=say("Use letters and digits, with hyphens between words.")))
    path = out or Path(name + SUFFIX)
    if path.suffix.lower() != SUFFIX:
        raise UsageError(error("bad-option", say("A rule file's name ends in `.rule`."), Cell(str(path))))
    if os.path.lexists(path):
        message = say("This file already exists, and is left as it is.")
        raise UsageError(error("file-exists", message, Cell(str(path)), hint=say("Name another one with --out.")))
    return name, path


def _outdated(shelf: Shelf, request: Request, source: Source) -> Iterator[s.Example]:
    """An example holds for the text that it was written in, which other amendments may have changed."""
    for each, files in survey(shelf, request):
        if all(file.source != source for file in files):
            continue
        program = shelf.program(each)
        for clause, example in examples_of([parsed(source)]):
            try:
                if try_example(program, check_example(program, clause, example)):
                    yield example
            except IstmoError:
                yield example


def _pointers(draft: Draft, edition: Edition) -> Iterator[Text]:
    """Whoever names a clause that has no formula is probably looking for one."""
    chosen = {part.id for part in draft.parts}
    for part in draft.parts:
        under = [other.id for other in edition.parts if other.id.rpartition(".")[0] == part.id]
        if part.clause and part.clause.applied_in:
            under = [part.clause.applied_in.text]
        if under and not part.declarations and chosen.isdisjoint(under):
            others = Series(dict.fromkeys(under))
            yield say("{clause} has no formula of its own: see {others}.", clause=part.id, others=others)


def _typed(word: object) -> str:
    return f'"{word}"' if re.search(r"[\s()&;']", str(word)) else str(word)


@click.command("amend")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("clauses", metavar="CLAUSE...", nargs=-1, required=True)
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE", help="The new file. By default, NAME.rule.")
@click.option("--name", metavar="NAME", help="The amendment's name. By default, that of its file or first clause.")
@keywords
@options.rules
def command(
    ruleset: str, clauses: tuple[str, ...], out: Path | None, name: str | None, keywords: str | None, rules: Path | None
) -> None:
    """Start an amendment file with the current text of some clauses, ready to edit."""
    from ...dsl.draft import draft

    shelf, request = Shelf.open(rules), Request.parse(ruleset)
    name, path = _name_and_path(name, out, clauses[0])
    edition = shelf.program(request).edition
    if name in {*shelf.library.amendments, *map(name_of, edition.files)}:
        message = say("There is already an amendment or a rule set called `{name}`.", name=name)
        raise UsageError(error("repeated-amendment", message, hint=say("Give this one another name with --name.")))
    new = draft(edition, clauses, name)
    source = Source(str(path), new.text(keywords))
    amended = evolve(request, amendments=(*request.amendments, source))
    shelf.program(amended)
    # An amendment is tested by itself, unless it rests on files that only the command line names.
    alone = not any(isinstance(each, Source) for each in (request.ruleset, *request.amendments))
    if outdated := list(_outdated(shelf, Request(source) if alone else amended, source)):
        source = evolve(source, text=new.text(keywords, outdated))
    with whole_file(path) as file:
        file.write_text(source.text, "utf-8")

    show, own = console(), f" --rules {_typed(rules)}" if rules else ""
    whole = _typed(f"{ruleset}+{path}")
    lines = [
        say("Wrote {file}, with the current text of {clauses}.", file=path, clauses=Series(p.id for p in new.parts)),
        *_pointers(new, edition),
        say("Edit it. Then run its examples, and see who gains and who loses:"),
        f"  istmo test {_typed(path) if alone else whole}{own}",
        f"  istmo diff {_typed(ruleset)} {whole} {say('DATA')}{own}",
    ]
    for line in lines:
        show.print(text(line), soft_wrap=True)
