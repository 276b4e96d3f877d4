from __future__ import annotations

import sys
from pathlib import Path

import click

from ...dsl.messages import speaking
from ...interpreter.witness.search import TRIES
from ..api import load
from ..cli import FINDINGS
from ..terminal import progress, to_json
from ..writing.targets import claim_folder, inputs_of
from . import options


@click.command("witness")
@click.argument("a", metavar="A")
@click.argument("b", metavar="B")
@options.only
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=options.parse_settings,
    help="Set a parameter or a reading, for both and in every try.",
)
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write the case to this new folder.")
@click.option(
    "--tries",
    type=click.IntRange(min=1),
    default=TRIES,
    metavar="N",
    show_default=True,
    help="How many data sets to try.",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Another seed makes other tries.")
@options.as_of
@options.rules
@click.option("--rules-a", type=options.EXISTING, metavar="DIR", help="Those files for A alone.")
@click.option("--rules-b", type=options.EXISTING, metavar="DIR", help="Those files for B alone.")
@options.format("table", "json")
@click.option("--exit-code", is_flag=True, help="Exit with status 3 if a difference is found.")
def command(
    a: str,
    b: str,
    only: list[str] | None,
    settings: dict[str, str],
    out: Path | None,
    tries: int,
    seed: int,
    as_of: str | None,
    rules: Path | None,
    rules_a: Path | None,
    rules_b: Path | None,
    format: str,
    exit_code: bool,
) -> None:
    """Search for a small data set on which A and B give different results.

    A and B are each RULESET[@VERSION][+AMENDMENT]. Finding none does not show that they always agree.
    """
    from ..witness_case import Case, diff_command, show_witness, witness_document
    from ..witnessing import witness, write_tables

    target = claim_folder(out, inputs_of(a, b, rules, rules_a, rules_b), replace=False) if out else None
    with progress() as report:
        first, second = load(a, rules=rules_a or rules, as_of=as_of), load(b, rules=rules_b or rules, as_of=as_of)
        found = witness(first, second, only=only, settings=settings, tries=tries, seed=seed, progress=report)
    case = Case.of(found, first, second, only) if found else None
    if target and found.data is not None:
        with target.writing() as draft:
            write_tables(found.data, draft)
    if format == "json":
        with speaking("en"):
            sys.stdout.write(to_json(witness_document(found, case)))
    else:
        shared = {"--only": only and ",".join(only), "--as-of": as_of, "--rules": rules}
        flags = shared | {"--rules-a": rules_a, "--rules-b": rules_b}
        show_witness(found, case, diff_command(found, (a, b), (first, second), out, flags) if out else None)
    if found and exit_code:
        raise click.exceptions.Exit(FINDINGS)
