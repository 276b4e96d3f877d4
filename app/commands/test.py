from __future__ import annotations

from pathlib import Path

import click

from ...dsl.examples import check_example
from ...dsl.messages import IstmoError, Problem, say
from ...interpreter.examples import Suite, try_example
from ..cli import FAULT, FINDINGS
from ..rulefiles import Request, Shelf
from ..survey import examples_of, survey
from ..terminal import console, progress, show_problems, text
from ..trials import show_coverage, show_derivation, show_mutation
from . import options


def _gather(shelf: Shelf, request: Request | None) -> tuple[list[Suite], set[str], list[tuple[Problem, ...]]]:
    """The examples of each edition, the files that they stand in, and the errors of those that cannot run."""
    suites, names, faults = [], set(), []
    for each, files in survey(shelf, request):
        program, examples = shelf.program(each), []
        for clause, example in examples_of(files):
            try:
                examples.append(check_example(program, clause, example))
            except IstmoError as fault:
                faults.append(fault.problems)
        suites.append(Suite(program, tuple(examples)))
        names |= {file.source.name for file in files}
    return suites, names, faults


@click.command("test")
@click.argument("ruleset", metavar="[RULESET[@VERSION][+AMENDMENT]]", required=False)
@click.option("--coverage", is_flag=True, help="Show the clauses, branches and readings that no example reaches.")
@click.option("--mutate", is_flag=True, help="Make small changes to the rules, and show those that no example notices.")
@click.option("--strict", is_flag=True, help="Exit with status 3 if --coverage or --mutate shows anything.")
@options.rules
def command(ruleset: str | None, coverage: bool, mutate: bool, strict: bool, rules: Path | None) -> None:
    """Run the examples in rule files. With no rule set, run them all."""
    suites, files, faults = _gather(*options.shelf_and_request(ruleset, rules))
    trials = [(suite.program, example) for suite in suites for example in suite.examples]
    failures = []
    with progress() as report:
        for done, (program, example) in enumerate(trials):
            if report:
                report(example.clause, done, len(trials))
            failures += [failure] if (failure := try_example(program, example)) else []
    show_problems(problem for problems in faults for problem in problems)
    for failure in failures:
        show_problems(failure.problems)
        show_derivation(failure)
    failed = len(failures) + len(faults)
    message = say("Examples: {passed} passed, {failed} failed", passed=len(trials) - len(failures), failed=failed)
    console().print(text(message, "red" if failed else "green"))
    if failed:
        raise click.exceptions.Exit(FAULT)
    gaps = (show_coverage(suites, files) if coverage else 0) + (show_mutation(suites, files) if mutate else 0)
    if strict and gaps:
        raise click.exceptions.Exit(FINDINGS)
