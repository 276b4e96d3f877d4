from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...dsl.messages import IstmoError, UsageError, error, say
from ..cli import FAULT
from . import options

if TYPE_CHECKING:
    from ..sweep.answer import Answer
    from ..sweep.conduct import Targets

INTERRUPTED = 130


def _varied(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str | None]:
    varied: dict[str, str | None] = {}
    for each in given:
        name, sign, values = (part.strip() for part in each.partition("="))
        if name in varied:
            raise UsageError(error("bad-option", say("`{name}` is given twice.", name=name)))
        varied[name] = values if sign else None
    return varied


def _percentiles(ctx: click.Context, param: click.Parameter, given: str) -> list[float]:
    try:
        return sorted({float(each) for each in given.split(",")})
    except ValueError:
        raise UsageError(error("bad-option", say("A percentile is a number from 0 to 100."))) from None


@click.command("sweep")
@click.argument("rulesets", nargs=-1, required=True, metavar="RULESET[@VERSION][+AMENDMENT]...")
@click.option("--data", type=options.EXISTING, metavar="BASE", help="The folder or workbook that scenarios change.")
@click.option(
    "--scenarios",
    multiple=True,
    metavar="[TABLE=]PATH",
    help="A folder with a folder or a workbook for each scenario, or tables with a `scenario` column.",
)
@click.option("--merge", is_flag=True, help="A scenario changes only the rows and columns that it has, not the table.")
@click.option("--scenario-column", metavar="NAME", help="The column of scenarios, if not `scenario` or `escenario`.")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME[=VALUES]",
    callback=_varied,
    help="Try each value: 4,6,9 or 4..9 or 4..9:0.5. With none, every choice of a reading.",
)
@options.settings
@options.only
@click.option("--when", multiple=True, metavar="CONDITION", help='Give the probability of this, as in "x > 0 MW".')
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME=FORMULA",
    callback=options.parse_settings,
    help='Keep a figure of your own, as in "peak=max(x over week)".',
)
@click.option(
    "--percentiles", default="5,50,95", metavar="P,...", callback=_percentiles, help="They are 5,50,95 if not given."
)
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Save tidy tables there, and allow resuming."
)
@click.option(
    "--out-format", type=click.Choice(["csv", "csv-semicolon", "parquet"]), help="Their format. It is csv if not given."
)
@click.option("--report", type=click.Path(path_type=Path), metavar="FILE.html", help="Write a page with charts.")
@options.format("table", "csv", "json")
@click.option(
    "--workers", type=int, metavar="N", help="How many local processes to use. By default, one for each core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead, as in tcp://HOST:8786.")
@options.as_of
@options.rules
@options.exact
@options.reading
def command(
    rulesets: tuple[str, ...],
    out: Path | None,
    out_format: str | None,
    report: Path | None,
    format: str,
    workers: int | None,
    scheduler: str | None,
    as_of: str | None,
    rules: Path | None,
    **asked: Any,
) -> None:
    """Run rule sets over a grid of settings and a set of scenarios.

    It gives the mean and percentiles, over the scenarios, of the headline outputs or of those in --only.
    After an interruption, the same command goes on from where it stopped.
    """
    from ..api import load
    from ..sweep import display
    from ..sweep.conduct import Crew, Targets, conduct
    from ..sweep.study import Question, plan
    from ..terminal import show_problems

    crew, targets = Crew(workers, scheduler), None
    _refuse_data(rulesets, rules)
    try:
        with display.progress() as tell:
            question = Question([(name, load(name, rules=rules, as_of=as_of).program) for name in rulesets], **asked)
            study = plan(question)
            targets = Targets.claim(question, out, out_format, report, [rules, *rulesets])
            show_problems(study.warnings)
            answer = conduct(study, targets, crew, tell, lambda problem: show_problems([problem]))
    except KeyboardInterrupt:
        _note(say("Interrupted."))
        _note_progress(targets)
        raise click.exceptions.Exit(INTERRUPTED) from None
    except IstmoError as fault:
        if fault.problems[0].code != "cluster-lost":
            raise
        show_problems(fault.problems)
        _note_progress(targets)
        raise click.exceptions.Exit(FAULT) from None
    if answer.failed < study.size:
        _print(answer, format)
    display.show_troubles(answer)
    _note_files(answer, targets)
    if answer.failed:
        raise click.exceptions.Exit(FAULT)


def _refuse_data(rulesets: tuple[str, ...], rules: Path | None) -> None:
    """`istmo run` takes its data as an argument, and a shell turns `--scenarios folder/*` into arguments."""
    from ..rulefiles import Shelf

    for name in rulesets:
        if os.path.exists(name) and not name.lower().endswith(".rule") and name not in Shelf.open(rules).library.bases:
            hint = say("Give the base with --data, and the folder that holds the scenarios with --scenarios.")
            raise UsageError(
                error(
                    "bad-request",
                    say("`{name}` is a folder or a file of data, and not a rule set.", name=name),
                    hint=hint,
                )
            )


def _print(answer: Answer, format: str) -> None:
    from ..sweep.display import show_answer
    from ..writing.text import json_texts, print_csv, print_texts

    if format == "table":
        show_answer(answer)
    elif format == "csv":
        print_csv(answer.summary_sheet())
    else:
        sheets = answer.summary_sheet(), answer.runs_sheet()
        tables = {sheet.name: {"columns": [c.name for c in sheet.columns], "rows": sheet} for sheet in sheets}
        print_texts([*json_texts({"format": 1, "failed": answer.failed, **tables}), "\n"])
    sys.stdout.flush()


def _note(message: object) -> None:
    from ..terminal import console, text

    console(messages=True).print(text(message, "dim"), soft_wrap=True)


def _note_progress(targets: Targets | None) -> None:
    if targets and targets.progress and targets.progress.exists():
        _note(say("The runs that are done are kept in {file}. The same command does the rest.", file=targets.progress))
    elif targets and not targets.progress:
        _note(say("With --out, a sweep keeps the runs that are done, and can go on from there."))


def _note_files(answer: Answer, targets: Targets) -> None:
    if answer.reused:
        _note(say("Runs taken from an earlier, unfinished sweep: {count}.", count=f"{answer.reused:,}"))
    if answer.failed == answer.study.size:
        return
    if targets.out:
        _note(say("The results are in {place}.", place=targets.out.path))
    if targets.report:
        _note(say("The report is in {place}.", place=targets.report.target.path))
    if answer.failed and targets.progress:
        _note_progress(targets)
