"""The two sections that answer a comparison: who gains and who loses, and because of what."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...dsl.messages import Series, Text, say
from ...interpreter.comparison.attribution import Attribution, Cause
from ...interpreter.comparison.balances import Balance, Standing
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from .bars import Bar, rows
from .canvas import BLUE, INK, ORANGE
from .page import Chart, Grid, Key, Prose, Section, Span
from .passages import anchor_of_change, title_of
from .wording import NOTHING, amount, joined, label_of, noun

EACH_WAY = 6
"""How many winners are named, and how many losers."""
STEPS = 10
BALANCES, WATERFALLS, COLUMNS = 3, 3, 5


def how(output: Difference) -> Text | str:
    """How an output's cells become one figure."""
    if output.measure == "rate" and output.period and any(each.index.period != "eras" for each in output.members):
        periods = [noun(each.index) for each in output.members if each.index.period not in (None, "eras")]
        return say("average per {period}", period=Series(periods)) if periods else output.measure_label
    if not output.members and output.numeric:
        return ""
    return say("simple average") if output.measure == "mean" else output.measure_label


def figure(output: Difference, value: float | None, signed: bool = False) -> str:
    if value is None:
        return NOTHING
    text = amount(value, signed=signed)
    return text if output.numeric else text.removesuffix(".00")


def cause_name(comparison: Comparison, ids: Sequence[str]) -> str:
    titles = {change.id: title_of(change) for change in comparison.changes}

    def one(id: str) -> object:
        kind, _, name = id.partition(":")
        named = {"set": say("setting {name}", name=name), "table": say("table {name}", name=name)}
        return named.get(kind) or titles.get(id, id)

    return " + ".join(str(one(id)) for id in ids)


def cause_names(comparison: Comparison) -> dict[str, str]:
    return {cause.name: cause_name(comparison, cause.ids) for cause in comparison.groups}


def _named(balance: Balance) -> list[Standing]:
    """From the largest gain down to the largest loss. Room that one side leaves goes to the other."""
    winners, losers = balance.winners, balance.losers
    most = [2 * EACH_WAY - min(len(others), EACH_WAY) for others in (losers, winners)]
    return [*winners[: most[0]], *reversed(losers[: most[1]])]


def _balance_chart(comparison: Comparison, balance: Balance, wide: bool) -> Chart:
    """A single output is drawn as it moves, so that a burden that rises has a plus, in the colour of a loss."""
    named, index = _named(balance), noun(comparison.b.engine.program.indexes[balance.index])
    first, netted = balance.outputs[0], len(balance.outputs) > 1
    bars = []
    for each in named:
        size = each.gain if netted else each.gain * first.favours
        bars.append((each.member, [Bar(0, size, BLUE if each.gain > 0 else ORANGE, amount(size, signed=True))]))
    title = say("Net gain or loss, by {index}", index=index)
    title = title if netted else say("{label}: the change, by {index}", label=first.label, index=index)
    legend = []
    for label, colour, count, total in (
        (say("Winners"), BLUE, len(balance.winners), balance.gained),
        (say("Losers"), ORANGE, len(balance.losers), balance.lost),
    ):
        together = "" if balance.measure == "mean" else f" ({amount(total, balance.unit)})"
        legend += [Key(f"{label}: {count:,}{together}", colour, "box")] if count else []
    counts = {"shown": len(named), "count": f"{len(balance.members):,}"}
    rest = len(named) < len(balance.members) and say("The largest gains and losses: {shown} of {count}.", **counts)
    return rows(title, bars, unit=_unit(first), legend=legend, note=joined(_sense(balance), rest), wide=wide)


def _unit(output: Difference) -> str:
    return output.unit if output.measure == "sum" else ", ".join(filter(None, (output.unit, str(how(output)))))


def _sense(balance: Balance) -> str:
    benefits, burdens = (
        Series((f"“{each.label}”" for each in balance.outputs if each.favours == favours), "or") for favours in (1, -1)
    )
    return joined(
        benefits.items and say("A rise in {labels} is a gain.", labels=benefits),
        burdens.items and say("A rise in {labels} is a loss.", labels=burdens),
    )


def _balance_table(comparison: Comparison, balance: Balance) -> Iterator[Grid]:
    outputs = balance.outputs if 1 < len(balance.outputs) <= COLUMNS else []
    causes, names = comparison.causes_of(balance), cause_names(comparison)
    several = len({cause for own in causes.values() for cause in own}) > 1
    found = []
    for each in _named(balance):
        parts = [each.parts.get(output.name) for output in outputs]
        gains = [amount(part * o.favours, signed=True) if part else "" for part, o in zip(parts, outputs)]
        main = [Span(names.get(next(iter(causes[each.member]), ""), ""))] if several else []
        found.append([each.member, *gains, Span(amount(each.gain, signed=True), "strong"), *main])
    index = label_of(comparison.b.engine.program.indexes[balance.index])
    headings = [index, *(output.label for output in outputs), say("Net"), *([say("Main cause")] if several else [])]
    if outputs or several:
        note = say("Figures are in {unit}, and a plus is a gain: getting more, or bearing less.", unit=balance.unit)
        yield Grid(
            headings, found, right=range(1, len(outputs) + 2), note=note if balance.unit else "", style="dense labelled"
        )


def winners_section(comparison: Comparison) -> Section:
    first, *others = comparison.balances or [None]
    blocks: list[object] = []
    if first:
        blocks += [_balance_chart(comparison, first, wide=True), *_balance_table(comparison, first)]
        if names := comparison.left_out(first):
            blocks.append(
                Prose(say("It leaves out {names}, which could not be compared.", names=Series(names)), "note")
            )
        chosen = [each for each in others if each and any(output.headline for output in each.outputs)][: BALANCES - 1]
        blocks += [_balance_chart(comparison, each, wide=len(chosen) == 1) for each in chosen]
    return Section("winners", say("Who gains and who loses"), blocks)


def _waterfall(comparison: Comparison, output: Difference, attribution: Attribution, wide: bool) -> Chart:
    shares = [share for share in attribution.parts if share.amount]
    steps = [(cause_name(comparison, share.cause.ids), share.amount or 0.0, share.error) for share in shares]
    if len(steps) > STEPS:
        rest = steps[STEPS - 1 :]
        other = (
            say("{count} other causes", count=len(rest)),
            sum(step[1] for step in rest),
            sum(step[2] for step in rest),
        )
        steps = [*steps[: STEPS - 1], other]
    bars, level, total = [], 0.0, output.total
    for name, size, margin in steps:
        text = figure(output, size, signed=True) + (f" ± {amount(margin)}" if margin else "")
        bars.append((name, [Bar(level, level + size, BLUE if size * (output.favours or 1) > 0 else ORANGE, text)]))
        level += size
    bars.append((say("Whole change"), [Bar(0, total.change or 0.0, INK, figure(output, total.change, signed=True))]))
    ends = say("From {a} to {b}.", a=figure(output, total.a), b=figure(output, total.b))
    sampled = attribution.sampled and say("Estimated from {count} orders, with 95 % margins.", count=attribution.orders)
    title = say("{label}: the change, cause by cause", label=output.label)
    return rows(title, bars, unit=_unit(output), note=joined(ends, sampled), wide=wide, linked=True)


def _described(comparison: Comparison, cause: Cause) -> list[list[object]]:
    changes, values = {change.id: change for change in comparison.changes}, comparison.b.engine.program.values
    found: list[list[object]] = []
    for id in cause.ids:
        kind, _, name = id.partition(":")
        if change := changes.get(id):
            found.append([Span(title_of(change), "whole", anchor_of_change(change)), change.summary])
        else:
            thing = (values if kind == "set" else comparison.b.engine.program.tables).get(name)
            moves = [
                f"{a or say('as in the rules')} → {b or say('as in the rules')}"
                for label, (a, b) in comparison.settings.items()
                if kind == "set" and label == name
            ]
            found.append([cause_name(comparison, [id]), [Span(thing.labels if thing else ""), *moves]])
    return found


def causes_section(comparison: Comparison, outputs: Sequence[Difference]) -> Section:
    attributions = comparison.attribution
    shared = [
        (output, attribution)
        for output in outputs
        if (attribution := attributions.get(output.name)) and output.total.change is not None
        if any(share.amount for share in attribution.parts) and all(s.amount is not None for s in attribution.parts)
    ][:WATERFALLS]
    blocks: list[object] = [
        _waterfall(comparison, *pair, wide=at == 0 or len(shared) == 2) for at, pair in enumerate(shared)
    ]
    at_work = dict.fromkeys(share.cause for attribution in attributions.values() for share in attribution.parts)
    if at_work:
        note = len(at_work) > 1 and say(
            "Each cause's share is its average effect over the orders in which the changes could be made "
            "(its Shapley value), so the shares add up to the whole."
        )
        described = [row for cause in at_work for row in _described(comparison, cause)]
        blocks.append(Grid([say("Cause"), say("What it says")], described, note=note or ""))
    if idle := [cause_name(comparison, cause.ids) for cause in comparison.groups if cause not in at_work]:
        blocks.append(Prose(say("With no effect on these figures: {causes}.", causes=Series(idle)), "note"))
    return Section("causes", say("Why"), blocks)
