"""Sums and their like, folded to the items that matter most."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from ...dsl import model as m
from ...dsl.messages import Text, say
from ...stdlib import decimals
from .growth import Account, Lead
from .lineup import Lineup
from .probe import At
from .steps import Step
from .tracing import ASIDE
from .wording import word, written

if TYPE_CHECKING:
    from .values import Explainer

_MAIN = 4
BATCH = 200
"""How many further items each further level opens."""


def open_total(explainer: Explainer, node: m.Aggregate, cell: At, account: Account) -> None:
    _Total(explainer, node, cell).open(account)


class _Total:
    def __init__(self, explainer: Explainer, node: m.Aggregate, cell: At) -> None:
        self.explainer, self.probe, self.node, self.cell = explainer, explainer.probe, node, cell
        self.lineup = Lineup(self.probe, node, node.body, cell)
        self.values = self.lineup.values(node.body)

    def open(self, account: Account) -> None:
        lineup = self.lineup
        order, main = self._ranked()
        for note in (census(lineup), self._outcome(order)):
            if note:
                account.note(note)
        self._list(order, main, account)
        if left_out := np.flatnonzero(~lineup.taking).tolist():
            self._list_left_out(left_out, 0 if order else 2, account)

    def _ranked(self) -> tuple[list[int], int]:
        """The items that count, the most telling first, and how many of them to show."""
        name, items = self.node.operator, self.lineup.items
        values = self.values[items]
        if name in ("first", "last"):
            return items.tolist()[:: 1 if name == "first" else -1], 1
        if name in ("max", "min"):
            return items[np.argsort(-values if name == "max" else values, kind="stable")].tolist(), 2
        size = np.abs(values.astype(np.float64)) if name != "all" else 1.0 - values
        telling = int(np.count_nonzero(size))
        main = min(telling, 7 if len(items) <= 7 else _MAIN) or 2
        return items[np.argsort(-size, kind="stable")].tolist(), main

    def _outcome(self, order: list[int]) -> Text | None:
        name, count = self.node.operator, len(order)
        if not count:
            if name in ("sum", "count"):
                return say("With no items, it is zero.")
            return None if name in ("any", "all") else say("With no items, there is no value.")
        if name in ("count", "any", "all"):
            return say("It holds for {some} of {count}.", some=int(np.count_nonzero(self.values[order])), count=count)
        if name == "mean":
            return say("{total} ÷ {count}", total=self._sum(order), count=count)
        if name == "sum":
            if not self.probe.is_zero(self.node, self.cell):
                return None
            return say("The terms cancel.") if self.values[order].any() else say("Every term is zero.")
        tied = int(np.count_nonzero(self.values[order] == self.values[order[0]])) if name in ("max", "min") else 1
        item = self.lineup.label(order[0])
        if tied > 1:
            return say("It comes from {item}, in a tie of {count}.", item=item, count=tied)
        return say("It comes from {item}.", item=item) if count > 1 else None

    def _sum(self, items: Sequence[int]) -> str:
        try:
            total = decimals.total(self.values[items])
        except decimals.TooClose:
            total = self.values[items].sum()
        return self.probe.show(self.node.type, total)

    def _list(self, order: list[int], main: int, account: Account) -> None:
        main += len(order) == main + 1
        for place, item in enumerate(order[:main]):
            account.leads.append(evolve(self._item(item), weight=0.15**place))
        if rest := order[main:]:
            head = Step("rest", str(say("… {count} more", count=len(rest))))
            if self.node.operator in ("sum", "mean"):
                total = float(decimals.tidy(self.values[rest].sum() / float(self.node.type.unit.scale)))
                head = evolve(head, shown=self._sum(rest), value=total, unit=self.node.type.unit.name)
            account.leads.append(Lead(head, partial(self._list, rest, BATCH), 0))

    def _item(self, item: int) -> Lead:
        cell, body = self.lineup.cell_of(item), self.node.body
        if isinstance(body, m.Read) and not body.at and not self.node.over.where:
            return self.explainer.value(body.name, cell)
        keys = self.probe.keys(cell, self.node.over.indexes)
        head = self.probe.step("item", self.lineup.label(item), body.type, self.probe.at(body, cell), keys=keys)
        return Lead(head, partial(self._open_item, cell))

    def _open_item(self, cell: At, account: Account) -> None:
        trace, body, where = self.explainer.trace(account, cell), self.node.body, self.node.over.where
        trace.tell(body)
        account.working[:] = [line for line in account.working if line != written(body)]
        if where:
            trace.fill(where, ASIDE if self.node.operator == "sum" or any(lead.open for lead in account.leads) else 0.8)

    def _list_left_out(self, items: list[int], main: int, account: Account) -> None:
        for place, item in enumerate(items[:main]):
            cell = self.lineup.cell_of(item)
            keys = self.probe.keys(cell, self.node.over.indexes)
            head = Step("item", self.lineup.label(item), keys=keys, state="not applicable", remark=str(say("left out")))
            account.leads.append(Lead(head, partial(self._open_left_out, item, cell), 0.7 * 0.1**place))
        if (rest := items[main:]) and (main or account.roomy):
            head = Step("rest", str(say("… {count} more left out", count=len(rest))))
            account.leads.append(Lead(head, partial(self._list_left_out, rest, BATCH), 0))

    def _open_left_out(self, item: int, cell: At, account: Account) -> None:
        trace = self.explainer.trace(account, cell)
        if self.node.over.where and not self.lineup.meeting[item]:
            trace.condition(self.node.over.where, word("WHERE"), 1)
        else:
            trace.fill(self.node.body, 1)


def census(lineup: Lineup) -> Text | None:
    """How many items count, if not all of them do."""
    over, count = lineup.over, len(lineup)
    indexes = ", ".join(over.indexes)
    if not count:
        if over.by:
            group = lineup.probe.label(lineup.cell, over.groups)
            return say("No `{index}` belongs to {group}.", index=indexes, group=group)
        return say("`{index}` has no members.", index=indexes)
    meeting, taking = int(np.count_nonzero(lineup.meeting)), len(lineup.items)
    if taking == count:
        return None
    if meeting == count:
        return say("It applies to {some} of the {count} items.", some=taking, count=count)
    if meeting == taking:
        return say("The condition holds for {some} of {count} items.", some=taking, count=count)
    return say(
        "The condition holds for {meeting} of {count} items, and the value applies to {some} of those.",
        meeting=meeting,
        count=count,
        some=taking,
    )
