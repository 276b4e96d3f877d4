"""The tables of a comparison in a terminal: by output, by member, by period and by cause."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import frozen

from ...dsl.messages import Text, say, some
from ...interpreter.comparison.attribution import Share
from ...interpreter.comparison.balances import Balance
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from ..terminal import table, text
from .words import brief, figure, is_count, signed, unit_of

_MEMBERS, _PERIODS, _CAUSES, _IN_FULL = 6, 3, 4, 200
_GAP = 3


@frozen
class _Column:
    heading: str
    changes: Mapping[str, float | None]
    """For each member that moves."""
    favours: int = 0
    whole: bool = False

    def cell(self, member: str) -> Any:
        if member not in self.changes:
            return text("")
        change = self.changes[member]
        gain = (change or 0) * self.favours
        return text(signed(change, self.whole), "green" if gain > 0 else "red" if gain < 0 else "")

    def largest(self, count: int) -> list[str]:
        return sorted(self.changes, key=lambda member: -abs(self.changes[member] or 0))[:count]

    @property
    def width(self) -> int:
        return _GAP + max(map(len, [*self.heading.splitlines(), *(str(self.cell(each)) for each in self.largest(2))]))


def _fitting(columns: Sequence[_Column], room: int) -> list[_Column]:
    found: list[_Column] = []
    for column in columns:
        if column.changes and (not found or column.width <= room):
            found.append(column)
            room -= column.width
    return found


def _of_output(output: Difference, index: str) -> _Column:
    changes = {line.label: line.change for line in output.by(index) if line.moved}
    favours = output.favours if index == output.holder else 0
    return _Column(f"{output.name}\n{unit_of(output, index)}".strip(), changes, favours, is_count(output))


def _of_balance(balance: Balance) -> _Column:
    return _Column(f"{say('Net gain')}\n{balance.unit}", {each.member: each.gain for each in balance.members}, 1)


def totals(outputs: Sequence[Difference], width: int) -> Any:
    def row(output: Difference) -> list[object]:
        total, whole = output.total, is_count(output)
        if output.measure == "changed":
            return [output.name, "", "", f"{len(output):,}", output.measure_label]
        change = signed(total.change, whole) if total.change != 0 else say("{amount} moved", amount=_moved(output))
        return [output.name, figure(total.a, whole), figure(total.b, whole), change, unit_of(output)]

    rows = [[say("What changes"), "A", "B", say("Change"), ""], *map(row, outputs)]
    rows = rows if fits(rows, width) else [[*each[:2], *each[3:]] for each in rows]
    return table(rows[0], rows[1:], right=range(1, len(rows[0]) - 1))


def fits(rows: Sequence[Sequence[object]], width: int) -> bool:
    widths = [max(len(line) for cell in column for line in str(cell).split("\n")) for column in zip(*rows)]
    return sum(widths) + _GAP * (len(widths) - 1) <= width


def _moved(output: Difference) -> str:
    return figure(output.moved, is_count(output))


def by_member(comparison: Comparison, outputs: Sequence[Difference], width: int) -> Iterator[Any]:
    """Net gains, with their causes; and beside them the outputs that are no part of one."""
    balances = [each for each in comparison.balances if each.is_amount and any(o in outputs for o in each.outputs)]
    netted = {output.name for balance in balances for output in balance.outputs}
    rest = [output for output in outputs if output.holder and output.name not in netted]
    # A total says least where some members rise and others fall. Other outputs give way to those.
    shifted = [output for output in rest if _shifts(output)]
    rest = shifted if balances and (shifted or len(outputs) > _MEMBERS) else rest
    for balance in balances[:2]:
        columns = [_of_balance(balance), *_causes_of(comparison, balance)]
        heading = say("Who gains, by {index}", index=balance.index)
        ends = {each.member for each in (*balance.winners[: _MEMBERS // 2], *balance.losers[: _MEMBERS // 2])}
        ranked = [each.member for each in balance.members]
        chosen = sorted(ranked, key=lambda member: member not in ends)[: _room_for(_MEMBERS, len(ranked))]
        members = [member for member in ranked if member in chosen]
        yield from _grid(heading, members, _fitting(columns, _room(width, heading, members)), len(balance.members))
        note = text(_definition(balance), "dim")
        if names := comparison.left_out(balance):
            note += text(f" {say('It leaves out {names}, which could not be compared.', names=some(names))}", "yellow")
        yield note
    for index in list(dict.fromkeys(output.holder or "" for output in rest))[: 1 if balances else 2]:
        own = [output for output in rest if output.holder == index]
        columns = [_of_output(output, index) for output in own]
        counts = [_PERIODS if balances and output not in shifted else _MEMBERS for output in own]
        largest = {c.heading: c.largest(_room_for(count, len(c.changes))) for c, count in zip(columns, counts)}
        columns += [_peaks(output, index) for output in own if output.measure == "rate" and not output.total.change]
        heading = say("Change by {index}", index=index)
        columns = _fitting(columns, _room(width, heading, [member for each in largest.values() for member in each]))
        members = list(dict.fromkeys(member for column in columns for member in largest.get(column.heading, ())))
        moving = {member for column in columns for member in column.changes}
        yield from _grid(heading, members[: 2 * _MEMBERS], columns, len(moving))


def _shifts(output: Difference) -> bool:
    changes = [line.change or 0 for line in output.by(output.holder or "") if line.moved]
    return not output.total.change or min(changes, default=0) < 0 < max(changes, default=0)


def _room_for(wanted: int, count: int) -> int:
    """One more row takes no more room than a line that says there is one more."""
    return wanted + (count == wanted + 1)


def _peaks(output: Difference, index: str) -> _Column:
    label = say("{unit}, most in one {period}", unit=output.unit, period=output.period)
    return _Column(f"{output.name}\n{label}", output.peaks(index), output.favours)


def _definition(balance: Balance) -> Text:
    benefits, burdens = ([each.name for each in balance.outputs if each.favours == sign] for sign in (1, -1))
    if not benefits:
        return say("Net gain is the fall in {terms}.", terms=" + ".join(burdens))
    return say("Net gain is the rise in {terms}.", terms=" - ".join([" + ".join(benefits), *burdens]))


def _causes_of(comparison: Comparison, balance: Balance) -> list[_Column]:
    gains: dict[str, dict[str, float | None]] = {}
    for member, own in comparison.causes_of(balance).items():
        for cause, gain in own.items():
            gains.setdefault(cause, {})[member] = gain
    order = sorted(gains, key=lambda cause: -sum(abs(gain or 0) for gain in gains[cause].values()))
    columns = [_Column(f"{say('because of')}\n{_stacked(cause)}", gains[cause]) for cause in order]
    return columns[:_CAUSES] if len(columns) > 1 else []


def _stacked(cause: str) -> str:
    return brief(cause).replace("+", "\n+")


def _room(width: int, heading: object, members: Sequence[str]) -> int:
    return width - max(map(len, [str(heading), *members]))


def _grid(heading: object, members: Sequence[str], columns: Sequence[_Column], moving: int) -> Iterator[Any]:
    if columns:
        rows: list[list[Any]] = [[member, *(column.cell(member) for column in columns)] for member in members]
        rows += [[text(say("and {count} more", count=f"{moving - len(rows):,}"), "dim")]] if moving > len(rows) else []
        yield ""
        yield table([heading, *(column.heading for column in columns)], rows, right=range(1, len(columns) + 1))


def by_period(comparison: Comparison, outputs: Sequence[Difference], width: int) -> Iterator[Any]:
    """The periods with the largest changes, on the calendar by which most of the outputs that differ go."""
    calendars = Counter(output.period for output in comparison.values())
    periods = dict.fromkeys(output.period for output in outputs if output.period)
    for index in sorted(periods, key=lambda index: -calendars[index]):
        heading = say("Change by {index}", index=index)
        columns = [_of_output(output, index) for output in outputs if output.period == index]
        if columns := _fitting(columns, _room(width, heading, [each for c in columns for each in c.largest(1)])):
            moving = {member for column in columns for member in column.changes}
            members = list(dict.fromkeys(member for column in columns for member in column.largest(_PERIODS + 1)))
            yield from _grid(heading, members[: _room_for(_PERIODS, len(moving))], columns, len(moving))
            return


def _share(share: Share, output: Difference) -> str:
    if share.amount is None:
        return "?"
    amount = signed(share.amount, is_count(output)) if share.amount else str(say("0 net"))
    return f"{amount} ±{figure(share.error)}" if share.error else amount


def by_cause(comparison: Comparison, outputs: Sequence[Difference], width: int) -> Iterator[Any]:
    """A column for each cause if they are few, and a row for each if not."""
    shares = {
        output.name: {share.cause.name: _share(share, output) for share in comparison.attribution[output.name].parts}
        for output in outputs
        if output.name in comparison.attribution
    }
    causes = list(dict.fromkeys(cause for own in shares.values() for cause in own))
    if not causes:
        return
    heading, units = say("Because of"), {output.name: unit_of(output) for output in outputs}
    rows = [
        [heading, *map(_stacked, causes)],
        *([name, *(own.get(c, "") for c in causes)] for name, own in shares.items()),
    ]
    with_units = [[*row, unit] for row, unit in zip(rows, ["", *units.values()])]
    yield ""
    if len(causes) == 1:
        yield text(say("All of this is because of {cause}.", cause=brief(causes[0])), "bold")
    elif fits(rows, width):
        rows = with_units if fits(with_units, width) else rows
        yield table(rows[0], rows[1:], right=range(1, len(causes) + 1))
    else:
        columns, room = [], _room(width, heading, [part for cause in causes for part in brief(cause).split("+")]) - 1
        for name, own in shares.items():
            room -= max(map(len, [name, units[name], *own.values()])) + _GAP
            columns += [name] if room >= 0 or not columns else []
        rows = [[_stacked(cause), *(shares[name].get(cause, "") for name in columns)] for cause in causes]
        headings = [heading, *(f"{name}\n{units[name]}".strip() for name in columns)]
        yield table(headings, (row for row in rows if any(row[1:])), right=range(1, len(headings)))


def in_full(comparison: Comparison, output: Difference) -> Iterator[Any]:
    """One output along each of its indexes, with every member that moves."""
    parts = comparison.attribution[output.name].parts if output.name in comparison.attribution else []
    whole = is_count(output)
    for members in output.members:
        index = members.index.name
        lines = sorted((line for line in output.by(index) if line.moved), key=lambda line: -abs(line.change or 0))
        shares = parts[:_CAUSES] if index == output.holder and len(parts) > 1 else []
        rows: list[list[Any]] = [
            [line.label, figure(line.a, whole), figure(line.b, whole), signed(line.change, whole)]
            + [signed(each.members[line.label], whole) if line.label in each.members else "" for each in shares]
            for line in lines[:_IN_FULL]
        ]
        if rows:
            more = len(lines) - len(rows)
            rows += [[text(say("and {count} more", count=f"{more:,}"), "dim")]] if more else []
            heading = f"{say('{name} by {index}', name=output.name, index=index)}\n{unit_of(output, index)}".strip()
            causes = [f"{say('because of')}\n{_stacked(each.cause.name)}" for each in shares]
            yield ""
            yield table([heading, "A", "B", say("Change"), *causes], rows, right=range(1, 4 + len(shares)))
