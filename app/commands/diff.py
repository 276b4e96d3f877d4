from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ...dsl.messages import UsageError, error, say
from ..cli import FINDINGS
from ..reading import ReadOptions
from ..writing.saving import claim_attachment, claim_out, out_options
from ..writing.targets import inputs_of
from . import options


def _for_each_side(name: str, help_a: str, help_b: str, **details: Any) -> Callable[[Any], Any]:
    a, b = (click.option(f"{name}-{side}", help=help, **details) for side, help in (("a", help_a), ("b", help_b)))
    return lambda command: a(b(command))


def _rules(ctx: click.Context, param: click.Parameter, given: Path | None) -> Path | None:
    """Someone who gives her own rules to one side means the shipped ones for the other."""
    sided = any(isinstance(ctx.params.get(name), Path) for name in ("rules_a", "rules_b"))
    return given if sided else options._rules(ctx, param, given)


@click.command("diff")
@click.argument("a", metavar="A")
@click.argument("b", metavar="B")
@click.argument("data", type=options.EXISTING, required=False, metavar="[DATA]")
@click.argument("data_b", type=options.EXISTING, required=False, metavar="[DATA_B]")
@options.only
@options.settings
@_for_each_side(
    "--set",
    "Set it for A alone.",
    "Set it for B alone.",
    multiple=True,
    metavar="NAME=VALUE",
    callback=options.parse_settings,
)
@options.as_of
@_for_each_side("--as-of", "That date for A alone.", "That date for B alone.", metavar="DATE")
@click.option(
    "--rules",
    type=options.EXISTING,
    metavar="DIR",
    envvar="ISTMO_RULES",
    callback=_rules,
    help="Your own rule files. They stand in for shipped ones of the same name.",
)
@_for_each_side(
    "--rules",
    "Those files for A alone.",
    "Those files for B alone.",
    type=options.EXISTING,
    metavar="DIR",
    is_eager=True,
)
@options.format("table", "csv", "json")
@out_options
@click.option("--report", type=click.Path(path_type=Path), metavar="FILE.html", help="Write a report, with charts.")
@click.option("--no-attribution", is_flag=True, help="Do not work out which clause causes each difference.")
@click.option(
    "--exit-code", is_flag=True, help="Exit with status 3 if results differ or, with no data, if any clause does."
)
@options.exact
@options.reading
def command(
    a: str,
    b: str,
    data: Path | None,
    data_b: Path | None,
    only: list[str] | None,
    settings: dict[str, str],
    as_of: str | None,
    rules: Path | None,
    format: str,
    out: Path | None,
    out_format: str | None,
    report: Path | None,
    no_attribution: bool,
    exit_code: bool,
    exact: bool,
    reading: ReadOptions,
    **sided: Any,
) -> None:
    """Show who gains and who loses from A to B, how much, and because of which clause.

    A and B are each RULESET[@VERSION][+AMENDMENT], or a run saved with --out. With no data, their clauses are shown
    side by side.

    \b
      istmo diff NAME@old NAME@new DATA          two versions
      istmo diff NAME NAME+mine.rule DATA        an amendment
      istmo diff NAME NAME DATA --set-b X=3      a setting
      istmo diff NAME NAME DATA --rules-b rules  your edited rules against the shipped ones
      istmo diff NAME NAME DATA OTHER_DATA       two data sets
    """
    from ..comparing.session import Asked, Delivery, diff

    if out_format and not out:
        raise UsageError(error("bad-option", say("`--out-format` needs `--out`.")))
    sides = {
        letter.upper(): Asked(
            name,
            own,
            settings,
            sided[f"set_{letter}"],
            sided[f"as_of_{letter}"] or as_of,
            sided[f"rules_{letter}"] or rules,
        )
        for letter, name, own in (("a", a, data), ("b", b, data_b or data))
    }
    inputs = inputs_of(a, b, data, data_b, *(side.rules for side in sides.values())) if out or report else []
    target = claim_out(out, inputs, out_format) if out else None
    delivery = Delivery(format, target, claim_attachment(report, inputs, target) if report else None)
    if diff(sides, only, exact, reading, not no_attribution, delivery) and exit_code:
        raise click.exceptions.Exit(FINDINGS)
