from __future__ import annotations

from pathlib import Path

import click

from ...dsl.messages import UsageError, error, say
from ..api import load
from ..cli import FINDINGS
from ..reading import ReadOptions
from ..recipes import Run
from ..terminal import console, progress, show_problems, text
from ..writing.documents import one_table, run_json
from ..writing.saving import Attachment, Out, claim_attachment, claim_out, out_options
from ..writing.targets import inputs_of
from ..writing.text import print_csv, print_texts
from . import options


@click.command("run")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("data", type=options.EXISTING)
@options.only
@options.settings
@options.as_of
@out_options
@click.option("--report", type=click.Path(path_type=Path), metavar="FILE.html", help="Write a report, with charts.")
@options.format("table", "csv", "json")
@options.rules
@options.exact
@click.option("--strict", is_flag=True, help="Exit with status 3 if there are findings.")
@options.reading
def command(
    ruleset: str,
    data: Path,
    only: list[str] | None,
    settings: dict[str, str],
    as_of: str | None,
    out: Path | None,
    out_format: str | None,
    report: Path | None,
    format: str,
    rules: Path | None,
    exact: bool,
    strict: bool,
    reading: ReadOptions,
) -> None:
    """Run a rule set on a folder of tables or a workbook."""
    if out_format and not out:
        raise UsageError(error("bad-option", say("`--out-format` needs `--out`.")))
    inputs = inputs_of(data, rules, ruleset) if out or report else []
    target = claim_out(out, inputs, out_format) if out else None
    page = claim_attachment(report, inputs, target) if report else None
    with progress() as told:
        loaded = load(ruleset, rules=rules, as_of=as_of)
        result = loaded.run(data, only=only, settings=settings, exact=exact, reading=reading, progress=told)
        assert isinstance(result, Run)
        if told and (target or page):
            told(str(say("Saving")), len(result), len(result) + 1)
        _save(result, target, page, data)
    show_problems(result.warnings)
    _show(result, format, whole=bool(only) and not out)
    for line in _saved(target, report):
        console(messages=True).print(text(line, "dim"), soft_wrap=True)
    if strict and result.checks:
        raise click.exceptions.Exit(FINDINGS)


def _save(result: Run, target: Out | None, page: Attachment | None, data: Path) -> None:
    extras = {}
    if page:
        from ..reports import run_report

        extras = page.write(run_report(result, data=data.resolve().name))
    if target:
        from ..receipts import save_run

        save_run(result, target, extras)


def _show(result: Run, format: str, whole: bool) -> None:
    if format == "json":
        print_texts(run_json(result))
        return
    from ..summary import show_remarks, show_run

    if format == "csv":
        print_csv(*one_table(result, result.recipe.only))
        show_remarks(result)
    else:
        show_run(result, whole=whole)


def _saved(target: Out | None, report: Path | None) -> list[object]:
    lines: list[object] = []
    if target and target.is_single:
        lines.append(say("Saved in {path}. Only a folder or a workbook has room for a receipt.", path=target.path))
    elif target:
        lines.append(say("Saved in {path}, with a receipt.", path=target.path))
    return [*lines, say("The report is in {path}.", path=report)] if report else lines
