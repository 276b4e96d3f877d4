from __future__ import annotations

import sys
from pathlib import Path

import click

from ... import __version__
from ...dsl.messages import say, speaking
from ..cli import FAULT
from ..receipts import Verification, verify
from ..terminal import console, progress, text, to_json
from . import options


@click.command("verify")
@click.argument("saved", type=options.EXISTING)
@click.argument("data", type=options.EXISTING, required=False)
@options.format("table", "json")
def command(saved: Path, data: Path | None, format: str) -> None:
    """Run a saved run again from its receipt, and say what differs.

    SAVED is a folder or a workbook from `istmo run --out`. Give DATA if the data has moved. The exit status is 1 if
    anything differs.
    """
    with progress() as told:
        verdict = verify(saved, data, progress=told)
    if format == "json":
        with speaking("en"):
            sys.stdout.write(to_json(_document(verdict)))
    else:
        _show(verdict, saved)
    if not verdict:
        raise click.exceptions.Exit(FAULT)


def _document(verdict: Verification) -> dict[str, object]:
    found = [
        {"kind": d.kind, "file": d.file, "keys": d.keys, "saved": d.saved, "now": d.now, "message": d.message}
        for d in verdict.discrepancies
    ]
    return {"ok": verdict.ok, "ruleset": verdict.ruleset, "saved_by": verdict.saved_by, "discrepancies": found}


def _show(verdict: Verification, saved: Path) -> None:
    lines = []
    file = None
    for found in verdict.discrepancies:
        if found.file != file:
            lines.append(text(file := found.file, "bold cyan"))
        keys = ", ".join(f"{name} = {key}" for name, key in found.keys.items())
        lines.append(text(f"  {keys}: " if keys else "  ", "cyan") + text(found.message))
    if not verdict:
        lines += [text(""), text(say("{saved} does not verify.", saved=saved), "bold red")]
    elif verdict.ruleset is None:
        lines.append(
            text(say("{saved} is as it was saved. It is no run, so it was not run again.", saved=saved), "bold")
        )
    else:
        lines.append(text(say("{saved} verifies: nothing differs.", saved=saved), "bold green"))
        message = say(
            "{ruleset} was run again from the receipt. Inputs checked: {inputs}. Figures compared: {figures}.",
            ruleset=verdict.ruleset,
            inputs=verdict.inputs,
            figures=f"{verdict.figures:,}",
        )
        lines.append(text(message))
    if verdict.saved_by != __version__:
        lines.append(
            text(
                say("It was saved by istmo {then}, and this is istmo {now}.", then=verdict.saved_by, now=__version__),
                "dim",
            )
        )
    for line in lines:
        console().print(line, soft_wrap=True)
