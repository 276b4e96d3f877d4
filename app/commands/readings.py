from __future__ import annotations

import sys
from pathlib import Path

import click

from ..api import load
from ..reading import ReadOptions
from ..terminal import progress, show_problems, to_json
from . import options


@click.command("readings")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("data", type=options.EXISTING)
@options.only
@options.settings
@options.as_of
@options.format("table", "csv", "json")
@options.rules
@options.exact
@options.reading
def command(
    ruleset: str,
    data: Path,
    only: list[str] | None,
    settings: dict[str, str],
    as_of: str | None,
    format: str,
    rules: Path | None,
    exact: bool,
    reading: ReadOptions,
) -> None:
    """Rank the ambiguous readings by what rides on them.

    Each alternative of each reading is tried in turn, with the others left as they are.
    """
    from ..comparing.api import readings

    with progress() as told:
        loaded = load(ruleset, rules=rules, as_of=as_of)
        ranking = readings(loaded, data, only=only, settings=settings, exact=exact, reading=reading, progress=told)
    show_problems(ranking.base.warnings)
    if format == "json":
        from ..comparing.documents import readings_document

        sys.stdout.write(to_json(readings_document(ranking)))
    elif format == "csv":
        from ..writing.sheets import Sheet
        from ..writing.text import print_csv

        print_csv(Sheet.of_rows("readings", ranking.to_dict(), ranking.rows))
    else:
        from ..comparing.readings import show_readings

        given = {"--rules": rules, "--as-of": as_of}
        arguments = [ruleset, ruleset, str(data), *(f"{name}={value}" for name, value in given.items() if value)]
        show_readings(ranking, arguments + [f"--set={name}={value}" for name, value in settings.items()])
