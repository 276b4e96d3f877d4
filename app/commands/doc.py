from __future__ import annotations

import sys
from pathlib import Path

import click

from ...dsl.messages import UsageError, error, say
from ..api import load
from ..reports import document
from ..terminal import console, text
from ..writing.targets import claim_page, inputs_of
from . import options


@click.command("doc")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("other", metavar="[OTHER]", required=False)
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE.html", help="Save the page there.")
@options.as_of
@options.rules
def command(ruleset: str, other: str | None, out: Path | None, as_of: str | None, rules: Path | None) -> None:
    """Publish the methodology as one HTML page. With a second version, the page is a redline."""
    if out is None and sys.stdout.isatty():
        hint = say("Add `--out {name}`.", name="methodology.html" if other is None else "redline.html")
        raise UsageError(error("bad-option", say("A page needs a file to go to."), hint=hint))
    target = claim_page(out, inputs_of(rules, ruleset, other)) if out else None
    page = document(*(load(name, rules=rules, as_of=as_of).program for name in (ruleset, other) if name is not None))
    if target is None:
        sys.stdout.write(page)
    else:
        target.write(page)
        console(messages=True).print(text(say("Saved in {path}.", path=out), "dim"), soft_wrap=True)
