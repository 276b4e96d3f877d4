from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

import click

from ...dsl.ledger import KINDS, Account, ledger
from ...dsl.messages import Text, say
from ..api import load
from ..terminal import console, table, text, to_json
from . import options


def kind_name(kind: str) -> Text:
    return (say("computes"), say("checks"), say("procedure"), say("definition"))[KINDS.index(kind)]


def _entry(account: Account) -> dict[str, object]:
    return {
        "id": account.id,
        "kind": account.kind,
        "file": account.span.source.name,
        "line": account.span.line,
        "readings": account.readings,
        "examples": account.examples,
        "applied_in": account.applied_in,
        "summary": {"es": account.labels.es, "en": account.labels.en},
    }


@click.command("clauses")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@options.as_of
@options.format("table", "json")
@options.rules
def command(ruleset: str, as_of: str | None, format: str, rules: Path | None) -> None:
    """Account for every clause: what it does, where it stands, its readings and its examples."""
    accounts = ledger(load(ruleset, rules=rules, as_of=as_of).program.edition)
    if format == "json":
        sys.stdout.write(to_json({"clauses": [_entry(account) for account in accounts]}))
        return
    rows = (
        [a.id, kind_name(a.kind), a.examples or "", f"{a.span.source.name}:{a.span.line}", "\n".join(a.readings)]
        for a in accounts
    )
    out, counts = console(), Counter(account.kind for account in accounts)
    out.print(table([say("Clause"), say("Kind"), say("Examples"), say("Place"), say("Readings")], rows, right=[2]))
    out.print(text(", ".join(f"{kind_name(kind)}: {counts[kind]}" for kind in KINDS), "dim"))
