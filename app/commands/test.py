from __future__ import annotations

from pathlib import Path

import click

from ...dsl.examples import check_example
from ...dsl.messages import IstmoError, say
from ...interpreter.examples import try_example
from ..cli import FAULT
from ..survey import examples_of, survey
from ..terminal import console, progress, show_problems, text
from . import options


@click.command("test")
@click.argument("ruleset", metavar="[RULESET[@VERSION][+AMENDMENT]]", required=False)
@options.rules
def command(ruleset: str | None, rules: Path | None) -> None:
    """Run the examples in rule files. With no rule set, run them all."""
    shelf, request = options.shelf_and_request(ruleset, rules)
    trials = [
        (shelf.program(each), *example) for each, files in survey(shelf, request) for example in examples_of(files)
    ]
    failures = []
    with progress() as report:
        for done, (program, clause, example) in enumerate(trials):
            if report:
                report(clause, done, len(trials))
            try:
                problems = try_example(program, check_example(program, clause, example))
            except IstmoError as fault:
                problems = list(fault.problems)
            failures += [problems] if problems else []
    show_problems(problem for problems in failures for problem in problems)
    message = say(
        "Examples: {passed} passed, {failed} failed", passed=len(trials) - len(failures), failed=len(failures)
    )
    console().print(text(message, "red" if failures else "green"))
    if failures:
        raise click.exceptions.Exit(FAULT)
