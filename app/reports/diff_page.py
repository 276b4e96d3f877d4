"""The report of a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...dsl.messages import Series, Text, say
from ...dsl.stack import deep_stack
from ...interpreter.comparison.balances import Balance
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from ..comparing.words import leading_balance, main_causes, verdict
from .causes import cause_names, causes_section, figure, how, winners_section
from .colophon import Making, made_of
from .entries import Entries
from .findings import findings_section
from .gallery import gallery
from .measures import Measures
from .page import Grid, Page, Prose, Section, Span, Tile
from .passages import beside
from .run_page import TILES, period
from .wording import NOTHING, amount, percent


def _leading(comparison: Comparison) -> list[Difference]:
    """The headlines that differ, taking each unit in turn. Those whose totals stand still come last."""
    outputs = [each for each in comparison.values() if each.headline] or list(comparison.values())
    turns: dict[tuple[str, str], list[str]] = {}
    for each in outputs:
        turns.setdefault((each.unit, each.measure), []).append(each.name)
    return sorted(outputs, key=lambda each: (not each.total.moved, turns[each.unit, each.measure].index(each.name)))


def _share(output: Difference) -> str:
    a, change = output.total.a, output.total.change
    return percent(change / a, signed=True) if change and a and a > 0 and output.numeric else ""


def _movement(output: Difference) -> Text:
    change = output.total.change
    if not output.numeric or not change:
        return say("Figures of {name} that differ: {count}.", name=f"“{output.label}”", count=f"{len(output):,}")
    details = [how(output) if output.measure != "sum" else "", _share(output).lstrip("+−")]
    detail = ", ".join(str(each) for each in details if each)
    size = amount(abs(change), output.unit) + (f" ({detail})" if detail else "")
    words = {"name": f"“{output.label}”", "amount": size}
    return say("{name} rises by {amount}.", **words) if change > 0 else say("{name} falls by {amount}.", **words)


def _standings(balance: Balance) -> Iterator[Text]:
    for members in filter(None, (balance.winners, balance.losers)):
        first = members[0]
        words = {"name": first.member, "amount": amount(abs(first.gain), balance.unit), "count": f"{len(members):,}"}
        if len(members) == 1:
            yield (
                say("Only {name} gains ({amount}).", **words)
                if first.gain > 0
                else say("Only {name} loses ({amount}).", **words)
            )
        elif first.gain > 0:
            yield say("Of the {count} that gain, {name} gains most ({amount}).", **words)
        else:
            yield say("Of the {count} that lose, {name} loses most ({amount}).", **words)


def _lead(comparison: Comparison, outputs: Sequence[Difference]) -> list[Text]:
    if not outputs:
        return verdict(comparison)
    balance = leading_balance(comparison)
    found = [_movement(outputs[0]), *(_standings(balance) if balance else ())]
    if balance:
        causes = main_causes(comparison, balance)
    else:
        attribution = comparison.attribution.get(outputs[0].name)
        causes = [share.cause.name for share in attribution.parts] if attribution else []
    if causes:
        name = cause_names(comparison)[causes[0]]
        found.append(
            say("The cause is {name}.", name=name) if len(causes) == 1 else say("The main cause is {name}.", name=name)
        )
    return found


def _tile(output: Difference) -> Tile:
    total = output.total
    if output.measure == "changed":
        return Tile(output.label, f"{len(output):,}", note=output.measure_label)
    ends = f"{figure(output, total.a)} → {figure(output, total.b)}" + (f" ({_share(output)})" if _share(output) else "")
    still = "" if total.moved else say("figures that differ: {count}", count=f"{len(output):,}")
    detail = ", ".join(str(each) for each in (how(output), still) if each)
    return Tile(output.label, figure(output, total.change, signed=True), output.unit, [ends, Span(detail, "line")])


def _results(comparison: Comparison) -> Iterator[object]:
    rows = []
    for output in comparison.values():
        total, label = (
            output.total,
            [Span(output.label), Span(output.name if output.definition.labels else "", "under code")],
        )
        ends = [figure(output, total.a), figure(output, total.b), Span(figure(output, total.change, True), "strong")]
        if output.measure == "changed":
            ends = [NOTHING] * 3
        unit = [Span(output.unit, "whole"), Span(how(output) if output.measure != "changed" else "", "under")]
        rows.append([label, unit, *ends, f"{len(output):,}"])
    if rows:
        headings = [say("Output"), say("Unit"), say("Before"), say("After"), say("Change"), say("Figures that differ")]
        yield Grid(headings, rows, right=[2, 3, 4, 5])
    for name, unmatched in comparison.unmatched.items():
        yield Prose([Span(name, "code"), unmatched.text])
    if comparison.same:
        yield Prose(say("The same on both sides: {names}.", names=Series(f"`{n}`" for n in comparison.same)), "note")


def _clauses(comparison: Comparison) -> Section:
    """Changes of formula first, since only they can move a figure."""
    before, after = (Entries(result.engine.program, linked=False) for result in (comparison.a, comparison.b))
    ordered = sorted(comparison.changes, key=lambda change: change.kind != "formula")
    return Section("clauses", say("The changed clauses"), [beside(change, before, after) for change in ordered])


def diff_page(comparison: Comparison, data: str | tuple[str, str] = "") -> Page:
    results, outputs = (comparison.a, comparison.b), _leading(comparison)
    sides, edition = [Measures(result) for result in results], comparison.b.engine.program.edition
    sources = (data, data) if isinstance(data, str) else data
    making = [Making(r.engine.program, r.settings, name) for r, name in zip(results, sources)]
    tables = Series(f"`{name}`" for name in comparison.tables)
    remarks = [Prose(say("The data differs in {tables}.", tables=tables))] if tables.items else []
    with deep_stack():
        return Page(
            kind=say("Comparison"),
            title=edition.labels or edition.ruleset,
            subtitle=" · ".join(str(part) for part in (" → ".join(comparison.names), period(sides)) if part),
            lead=_lead(comparison, outputs),
            tiles=[_tile(output) for output in outputs[: TILES if len(outputs) >= TILES else 4]],
            sections=[
                winners_section(comparison),
                causes_section(comparison, outputs),
                Section("charts", say("Charts"), gallery(sides, [output.name for output in outputs])),
                findings_section(results, comparison.findings),
                _clauses(comparison),
                Section("outputs", say("All results"), list(_results(comparison))),
                made_of(making, remarks),
            ],
        )
