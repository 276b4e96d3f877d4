"""A comparison as tables, and its summary sheet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from attrs import evolve

from ... import __version__
from ...dsl.messages import say
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from ..comparing import documents
from ..comparing.words import brief, unit_of, verdict
from .sheets import Column, Sheet, Summary, Words, key_columns

_SHOWN = 10


def comparison_sheets(comparison: Comparison) -> list[Sheet]:
    """The tables about the whole, and then one for each output that differs."""
    settings = [("setting", "a", "b"), *((name, *pair) for name, pair in comparison.settings.items())]
    unmatched = [("output", "reason"), *((name, each.reason) for name, each in comparison.unmatched.items())]
    totals = _sheet("totals", documents.total_rows(comparison), say("Totals"))
    others = [
        _sheet("gains", documents.balance_rows(comparison), say("Who gains and who loses")),
        _sheet("attribution", documents.attribution_rows(comparison), say("Causes")),
        _sheet("clauses", documents.change_rows(comparison.changes), say("Clauses that differ")),
        _sheet("settings", settings, say("Settings that differ")),
        _sheet("findings", documents.finding_rows(comparison), say("Findings")),
        _sheet("not_compared", unmatched, say("Not compared")),
    ]
    return [totals, *filter(len, others), *(_difference(output, comparison.names) for output in comparison.values())]


def _sheet(name: str, rows: Iterable[Sequence[object]], title: Words) -> Sheet:
    headings, *body = rows
    return Sheet.of_rows(name, headings, body, title)


def _difference(output: Difference, names: tuple[str, str]) -> Sheet:
    keys = key_columns(output.members, output.keys, output.differs)
    if output.numeric:
        sides = [np.where(side.present, side.values, np.nan)[output.differs] for side in (output.a, output.b)]
        change = [
            Column("change", output.delta[output.differs], output.unit, say("B less A, a blank counting as zero"))
        ]
    else:
        sides, change = list(output.to_dict().values())[-2:], []
    figures = [Column(letter, values, output.unit, name) for letter, values, name in zip("ab", sides, names)]
    return Sheet(output.name, [*keys, *figures, *change], output.definition.labels, len(keys))


def comparison_summary(comparison: Comparison) -> Summary:
    facts: list[tuple[Words, object]] = [
        ("A", comparison.names[0]),
        ("B", comparison.names[1]),
        (say("From A to B"), " ".join(map(str, verdict(comparison)))),
        (say("Tables that differ"), ", ".join(comparison.tables)),
        (say("Saved by"), f"istmo {__version__}"),
    ]
    title = comparison.b.engine.program.edition.labels or comparison.b.name
    tables = [table for table in _tables(comparison) if len(table)]
    return Summary(say("What differs: {title}", title=title), [fact for fact in facts if fact[1]], tables)


def _tables(comparison: Comparison) -> Iterator[Sheet]:
    for balance in [each for each in comparison.balances if each.is_amount] or comparison.balances[:1]:
        causes = comparison.causes_of(balance)
        rows = [
            (each.member, brief(next(iter(causes[each.member]), "")), each.gain) for each in balance.members[:_SHOWN]
        ]
        title = say(
            "Who gains and who loses most ({shown} of {count}), over {outputs}",
            shown=len(rows),
            count=len(balance.members),
            outputs=", ".join(output.name for output in balance.outputs),
        )
        if left_out := comparison.left_out(balance):
            title = say("{title}. It leaves out {outputs}.", title=title, outputs=", ".join(left_out))
        sheet = Sheet.of_rows("gains", [balance.index, say("Main cause"), say("Gain")], rows, title)
        yield evolve(sheet, columns=[*sheet.columns[:2], evolve(sheet.columns[2], unit=unit_of(balance.outputs[0]))])
    yield Sheet.of_rows(
        "totals",
        [say("Output"), say("What it is"), "A", "B", say("Change"), say("Unit"), say("Measure"), say("Rows")],
        [
            (name, o.definition.labels, o.total.a, o.total.b, o.total.change, o.unit, o.measure_label, len(o))
            for name, o in comparison.items()
        ],
        say("Outputs that differ"),
    )
    changes = [(change.id, change.label) for change in comparison.changes]
    yield Sheet.of_rows("clauses", [say("Clause"), say("Change")], changes, say("Clauses that differ"))
    settings = [(name, *(each or say("default") for each in pair)) for name, pair in comparison.settings.items()]
    yield Sheet.of_rows("settings", [say("Name"), "A", "B"], settings, say("Settings that differ"))
    findings = [(c.name, c.clause, len(c.appear), len(c.go)) for c in comparison.findings]
    yield Sheet.of_rows(
        "findings", [say("Finding"), say("Clause"), say("Appear"), say("Go")], findings, say("Findings")
    )
    unmatched = [(name, each.text) for name, each in comparison.unmatched.items()]
    yield Sheet.of_rows("not_compared", [say("Output"), say("Reason")], unmatched, say("Not compared"))
