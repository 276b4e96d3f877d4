from __future__ import annotations

import sys
from pathlib import Path

import click

from ..api import load
from ..cli import FINDINGS
from ..reading import ReadOptions
from ..terminal import progress, show_problems, to_json
from ..writing.documents import csv_text, finding_rows, long_rows, output_rows, run_document
from . import options


@click.command("run")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("data", type=options.EXISTING)
@options.only
@options.settings
@options.as_of
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Save every output there.")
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
    format: str,
    rules: Path | None,
    exact: bool,
    strict: bool,
    reading: ReadOptions,
) -> None:
    """Run a rule set on a folder of tables or a workbook."""
    with progress() as report:
        loaded = load(ruleset, rules=rules, as_of=as_of)
        result = loaded.run(data, only=only, settings=settings, exact=exact, reading=reading, progress=report)
    show_problems(result.warnings)
    if out:
        out.mkdir(parents=True, exist_ok=True)
        for name, output in result.items():
            (out / f"{name}.csv").write_text(csv_text(output_rows(output)), "utf-8")
        (out / "findings.csv").write_text(csv_text(finding_rows(result)), "utf-8")
    if format == "json":
        sys.stdout.write(to_json(run_document(result)))
    else:
        from ..summary import show_remarks, show_run

        outputs = list(result.values())
        if format == "csv":
            sys.stdout.write(csv_text(output_rows(outputs[0]) if only and len(outputs) == 1 else long_rows(outputs)))
            show_remarks(result)
        else:
            show_run(result, whole=bool(only) and not out)
    if strict and result.checks:
        raise click.exceptions.Exit(FINDINGS)
