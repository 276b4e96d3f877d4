from __future__ import annotations

from pathlib import Path

import click

from ...dsl.messages import IstmoError, Problem, raise_errors, say
from ..api import RuleSet, day_of
from ..cli import FINDINGS
from ..reading import ReadOptions
from ..rulefiles import Request, Shelf
from ..summary import show_remarks
from ..survey import survey
from ..terminal import console, progress, show_problems, text
from . import options


def check_rules(shelf: Shelf, request: Request | None) -> tuple[list[str], list[Problem]]:
    """The names of the editions, if all are sound, and the warnings about them."""
    names: list[str] = []
    problems: list[Problem] = []
    for each, files in survey(shelf, request):
        try:
            name, found = shelf.review(each, files)
        except IstmoError as fault:
            problems += fault.problems
            continue
        names.append(name)
        problems += found
    raise_errors(problem for problem in problems if problem.severity == "error")
    return list(dict.fromkeys(names)), list(dict.fromkeys(problems))


@click.command("check")
@click.argument("ruleset", metavar="[RULESET[@VERSION][+AMENDMENT]]", required=False)
@click.argument("data", type=options.EXISTING, required=False)
@options.only
@options.settings
@options.as_of
@options.rules
@click.option("--strict", is_flag=True, help="Exit with status 3 if there are findings, or warnings about the rules.")
@options.reading
def command(
    ruleset: str | None,
    data: Path | None,
    only: list[str] | None,
    settings: dict[str, str],
    as_of: str | None,
    rules: Path | None,
    strict: bool,
    reading: ReadOptions,
) -> None:
    """Check rule files, and data if it is given. With no rule set, check them all."""
    shelf, request = options.shelf_and_request(ruleset, rules, day_of(as_of))
    out = console()
    if request is None or data is None:
        names, doubts = check_rules(shelf, request)
        show_problems(doubts)
        for name in names:
            out.print(text(say("{name}: the rules have no errors.", name=name)))
        raise click.exceptions.Exit(FINDINGS if strict and doubts else 0)
    with progress() as report:
        result = RuleSet(shelf.program(request)).run(
            data, only=only, settings=settings, reading=reading, progress=report
        )
    show_problems(result.warnings)
    out.print(text(say("{name}: the rules and the data have no errors.", name=result.name)))
    show_remarks(result)
    if strict and result.checks:
        raise click.exceptions.Exit(FINDINGS)
