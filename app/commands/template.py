from __future__ import annotations

from pathlib import Path

import click

from ...dsl.messages import Cell, UsageError, error, say
from ..api import load
from ..terminal import console, text
from ..writing.targets import claim_file, inputs_of
from . import options


@click.command("template")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("file", type=click.Path(path_type=Path), metavar="FILE.xlsx")
@options.as_of
@options.rules
def command(ruleset: str, file: Path, as_of: str | None, rules: Path | None) -> None:
    """Write an empty workbook for a rule set's data.

    It has a sheet for each table, with labels, units, drop-down lists and notes. A file that is already there is
    never replaced, since it may have been filled in.
    """
    from ..writing.template import write_template

    if file.suffix.lower() != ".xlsx":
        raise UsageError(error("cannot-write", say("A template's name must end in `.xlsx`."), Cell(str(file))))
    target = claim_file(file, inputs_of(rules, ruleset), replace=False)
    program = load(ruleset, rules=rules, as_of=as_of).program
    with target.writing() as draft:
        write_template(draft, program)
    console(messages=True).print(text(say("{file} is ready to be filled in.", file=file)), soft_wrap=True)
