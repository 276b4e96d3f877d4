"""Has each kernel explain itself."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ...dsl import model as m
from ...dsl.messages import say
from . import allocations, fleets, times
from .calls import ROWS, Call
from .growth import Account, Lead
from .probe import At, has_value
from .steps import Step
from .totals import BATCH, census
from .wording import word, written

if TYPE_CHECKING:
    from .values import Explainer

TELLERS: dict[str, Callable[[Call], None]] = allocations.TELLERS | times.TELLERS | fleets.TELLERS


def open_kernel(explainer: Explainer, node: m.KernelCall, cell: At, account: Account) -> None:
    probe, trace = explainer.probe, explainer.trace(account, cell)
    call = Call(probe, node, cell, cell, account)
    per_item = call.kernel.result.per_item
    if per_item:
        if not _takes_part(explainer, node, cell, account):
            return
        groups = {by.type.index: int(probe.at(by, cell).data) for by in node.over.by}
        call = Call(probe, node, cell, {**cell, **groups}, account)
        for by in node.over.by:
            trace.fill(by, 0.05)
    if node.over.indexes and len(call.lineup) and (note := census(call.lineup)):
        account.note(note)
    TELLERS.get(node.kernel, _tell_any)(call)
    for slot in call.kernel.arguments:
        if argument := call.arguments.get(slot.name):
            weight = call.weights.get(slot.name, 1)
            if not slot.per_item:
                explainer.trace(account, call.group).fill(argument, weight)
            elif per_item:
                trace.fill(argument, weight)
    if node.over.indexes:
        others = [item for item in call.lineup.items.tolist() if not per_item or item != call.own]
        _offer_items(explainer, call, others, 0 if per_item else 2, account)


def _takes_part(explainer: Explainer, node: m.KernelCall, cell: At, account: Account) -> bool:
    """If the cell's own item does not, say why."""
    probe, trace = explainer.probe, explainer.trace(account, cell)
    if has_value(probe.at(node, cell)):
        return True
    lacking = next((by for by in node.over.by if not has_value(probe.at(by, cell))), None)
    if lacking is None and node.over.where and not probe.holds(node.over.where, cell):
        trace.condition(node.over.where, word("WHERE"), 1)
        account.note(say("This item does not meet the condition, so it takes no part."))
    elif lacking := lacking or node.arguments[node.lead or 0]:
        trace.fill(lacking, 1)
        account.note(say("`{text}` has no value for this item, so it takes no part.", text=written(lacking)))
    return False


def _offer_items(explainer: Explainer, call: Call, items: list[int], main: int, account: Account) -> None:
    """Where the other items' arguments come from. The listing has their figures, so most stay folded."""
    arguments = [call.arguments.get(slot.name) for slot in call.kernel.arguments if slot.per_item]

    def open_item(item: int, account: Account) -> None:
        for argument in filter(None, arguments):
            explainer.trace(account, call.lineup.cell_of(item)).fill(argument, 1)

    for place, item in enumerate(items[:main]):
        keys = call.probe.keys(call.lineup.cell_of(item), call.node.over.indexes)
        head = Step("item", call.lineup.label(item), keys=keys, remark=str(say("one of the items")))
        account.leads.append(Lead(head, partial(open_item, item), 0.5 * 0.1**place))
    if (rest := items[main:]) and (main or account.roomy):
        head = Step("rest", str(say("… {count} more", count=len(rest))))
        account.leads.append(Lead(head, partial(_offer_items, explainer, call, rest, BATCH), 0))


def _tell_any(call: Call) -> None:
    """A kernel with no words of its own lists what it was given."""
    if call.node.over.indexes:
        given = [slot.name for slot in call.kernel.arguments if slot.per_item and slot.name in call.arguments]
        columns = {name: call.column(name) for name in given}
        if call.kernel.result.per_item:
            columns[call.kernel.result.name] = call.node.type, call.results
        call.tabulate(call.ordered(), columns, range(ROWS))
