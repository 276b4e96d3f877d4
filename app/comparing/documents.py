"""A comparison, or a ranking of readings, as JSON and as rows. Neither changes with the language."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...dsl.changes import Change
from ...dsl.messages import speaking
from ...interpreter.comparison.attribution import Attribution
from ...interpreter.comparison.balances import Balance
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from ...interpreter.comparison.readings import Flip, Readings
from ...interpreter.results import Finding

FORMAT = 1
Rows = Iterator[Sequence[object]]


def _change(change: Change) -> dict[str, Any]:
    about = {"id": change.id, "action": change.action, "kind": change.kind, "reaches": change.reaches}
    return {**about, "a": change.text_a or None, "b": change.text_b or None}


def changes_document(names: tuple[str, str], changes: Sequence[Change]) -> dict[str, Any]:
    with speaking("en"):
        return {"format": FORMAT, "a": names[0], "b": names[1], "clauses": [_change(change) for change in changes]}


def change_rows(changes: Sequence[Change]) -> list[Sequence[object]]:
    with speaking("en"):
        rows = ([c.id, c.action, c.kind, " ".join(c.reaches), c.text_a, c.text_b] for c in changes)
        return [["clause", "action", "kind", "reaches", "a", "b"], *rows]


def _output(output: Difference) -> dict[str, Any]:
    total = {"measure": output.measure, "a": output.total.a, "b": output.total.b, "change": output.total.change}
    return {"keys": output.keys, "rows": output.rows, "unit": output.unit, "summable": output.summable, "total": total}


def _amounts(output: Difference, attribution: Attribution) -> dict[str, tuple[float, float]]:
    """Each cause's amount and margin: of the plain sum where the output can be summed, and else in its measure."""
    parts = attribution.parts
    if output.summable:
        return {share.cause.name: (share.sum, share.sum_error) for share in parts}
    return {share.cause.name: (share.amount, share.error) for share in parts if share.amount is not None}


def _balance(comparison: Comparison, balance: Balance) -> dict[str, Any]:
    causes = comparison.causes_of(balance)
    members = {
        each.member: {"gain": each.gain, "outputs": each.parts, "causes": causes[each.member]}
        for each in balance.members
    }
    about = {"index": balance.index, "unit": balance.unit, "measure": balance.measure}
    totals = {"gained": balance.gained, "lost": balance.lost, "left_out": comparison.left_out(balance)}
    return {**about, "outputs": [output.name for output in balance.outputs], **totals, "members": members}


def _finding(finding: Finding) -> dict[str, Any]:
    return {name: getattr(finding, name) for name in ("name", "clause", "severity", "keys", "message")}


def diff_document(comparison: Comparison) -> dict[str, Any]:
    attribution = comparison.attribution
    amounts = {name: _amounts(comparison[name], each) for name, each in attribution.items()}
    with speaking("en"):
        return {
            **changes_document(comparison.names, comparison.changes),
            "settings": comparison.settings,
            "tables": comparison.tables,
            "outputs": {name: _output(output) for name, output in comparison.items()},
            "attribution": {name: {cause: pair[0] for cause, pair in own.items()} for name, own in amounts.items()},
            "sampling": {
                name: {"orders": each.orders, "error": {cause: pair[1] for cause, pair in amounts[name].items()}}
                for name, each in attribution.items()
                if each.sampled
            },
            "attribution_by_member": {
                name: {share.cause.name: share.members for share in each.parts if share.members}
                for name, each in attribution.items()
                if comparison[name].holder
            },
            "gains": [_balance(comparison, balance) for balance in comparison.balances],
            "findings": {
                "appear": [_finding(finding) for change in comparison.findings for finding in change.appear],
                "go": [_finding(finding) for change in comparison.findings for finding in change.go],
            },
            "same": comparison.same,
            "not_compared": {name: each.reason for name, each in comparison.unmatched.items()},
            "not_computed": {"a": comparison.a.not_computed, "b": comparison.b.not_computed},
        }


def changes_of(output: Difference) -> list[float | None]:
    """b - a for each row that has two numbers."""
    deltas = output.delta[output.differs].tolist()
    rows = zip(output.rows, deltas)
    return [delta if output.numeric and None not in row[-2:] else None for row, delta in rows]


def diff_rows(comparison: Comparison) -> Rows:
    """Every row that differs, with a column for each key that any output has."""
    keys = list(dict.fromkeys(key for output in comparison.values() for key in output.keys))
    yield ["output", *keys, "a", "b", "change", "unit"]
    for output in comparison.values():
        for row, change in zip(output.rows, changes_of(output)):
            own = dict(zip(output.keys, row))
            yield [output.name, *(own.get(key) for key in keys), *row[-2:], change, output.unit]


def total_rows(comparison: Comparison) -> Rows:
    yield ["output", "unit", "measure", "a", "b", "change", "rows"]
    for name, output in comparison.items():
        yield [name, output.unit, output.measure, output.total.a, output.total.b, output.total.change, len(output)]


def attribution_rows(comparison: Comparison) -> Rows:
    yield ["output", "cause", "amount", "error", "unit", "measure"]
    for name, attribution in comparison.attribution.items():
        output = comparison[name]
        for share in attribution.parts:
            yield [name, share.cause.name, share.amount, share.error, output.unit, output.measure]


def balance_rows(comparison: Comparison) -> Rows:
    """Each member's gain, with a column for each cause."""
    causes = [comparison.causes_of(balance) for balance in comparison.balances]
    used = {cause for each in causes for own in each.values() for cause in own}
    names = [cause.name for cause in comparison.groups if cause.name in used]
    yield ["index", "member", "outputs", "unit", "measure", "gain", *names]
    for balance, own in zip(comparison.balances, causes):
        about = " ".join(output.name for output in balance.outputs), balance.unit, balance.measure
        for each in balance.members:
            yield [balance.index, each.member, *about, each.gain, *(own[each.member].get(name, 0.0) for name in names)]


def finding_rows(comparison: Comparison) -> list[Sequence[object]]:
    with speaking("en"):
        found = [
            (word, finding)
            for change in comparison.findings
            for word, findings in (("appears", change.appear), ("goes", change.go))
            for finding in findings
        ]
        keys = list(dict.fromkeys(key for _, finding in found for key in finding.keys))
        rows = ([word, f.severity, f.clause, f.name, *map(f.keys.get, keys), f.message] for word, f in found)
        return [["change", "severity", "clause", "finding", *keys, "message"], *rows]


def _flip(flip: Flip) -> dict[str, Any]:
    comparison = flip.comparison
    return {
        **{name: getattr(flip, name) for name in ("reading", "clause", "choice", "alternative", "status")},
        "why": str(flip.labels),
        "stakes": {
            unit: {"amount": stake.amount, "measure": stake.measure, "outputs": stake.outputs}
            for unit, stake in flip.stakes.items()
        },
        "rows": {} if comparison is None else {name: len(output) for name, output in comparison.items()},
        "findings": {} if comparison is None else {c.name: len(c.appear) + len(c.go) for c in comparison.findings},
        "obstacles": [str(obstacle) for obstacle in flip.obstacles],
    }


def readings_document(readings: Readings) -> dict[str, Any]:
    with speaking("en"):
        about = {"format": FORMAT, "ruleset": readings.base.name, "settings": readings.base.settings}
        flips = [_flip(flip) for flip in readings]
        return {**about, "units": readings.units, "readings": flips, "not_computed": readings.base.not_computed}
