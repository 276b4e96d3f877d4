"""What the kernels that share out and put in order say for themselves."""

from __future__ import annotations

import math

import numpy as np

from ...dsl import model as m
from ...dsl.messages import Text, say
from ...dsl.units import PERCENT
from ...stdlib.decimals import Array
from .calls import ROWS, Call
from .tracing import ASIDE

SHARE = m.Type("number", PERCENT)


def _same(a: Array, b: Array | float) -> Array:
    return np.isclose(a, b, rtol=1e-13, atol=0) if a.dtype == np.float64 else np.asarray(a == b)


def _running(values: Array, order: list[int]) -> Array:
    reached = np.zeros(len(values))
    reached[order] = values[order].cumsum()
    return reached


def merit_order(call: Call) -> None:
    quantity, price, accepted, need = call.each("quantity"), call.each("price"), call.results, call.one("need")
    own = call.own
    order = [item for item in call.ordered(price) if quantity[item] > 0 or item == own]
    taken = [item for item in order if accepted[item] > 0]
    marginal = [item for item in taken if _same(price[[item]], price[taken[-1]])[0]]
    offered, shared, at_margin = quantity[order].sum(), accepted[marginal].sum(), quantity[marginal].sum()
    figures = {"need": call.show(need), "offered": call.show(offered)}
    if need <= 0:
        call.account.note(say("The need is {need}, so nothing is accepted.", **figures))
    elif offered < need and not _same(np.asarray(offered), need):
        call.account.note(say("Only {offered} is offered for a need of {need}, so all of it is accepted.", **figures))
    elif marginal:
        call.account.note(
            say(
                "{offered} is offered for a need of {need}. The margin is at {price}: cheaper items give {cheaper}, "
                "and the remaining {left} comes out of the {margin} offered at that price.",
                price=call.show(price[marginal[0]], "price"),
                cheaper=call.show(accepted[taken[: len(taken) - len(marginal)]].sum()),
                left=call.show(shared),
                margin=call.show(at_margin),
                **figures,
            )
        )
    if quantity[own] == 0:
        call.account.note(say("This item offers nothing, so it gets zero."))
        call.weights = {"need": ASIDE / 4, "price": ASIDE / 4}
    elif own in marginal and len(marginal) > 1 and accepted[own] < quantity[own]:
        parts = {"own": call.show(quantity[own]), "margin": call.show(at_margin), "left": call.show(shared)}
        call.account.note(
            say("The {count} marginal items share pro rata: {own} ÷ {margin} × {left}.", count=len(marginal), **parts)
        )
    elif own not in taken and taken:
        call.account.note(say("This item is dearer than the margin, so it gets zero."))
    call.weights = call.weights or {"need" if own in taken and own not in marginal else "quantity": 0.5}
    marks = np.full(len(quantity), "", dtype=object)
    marks[marginal] = str(say("marginal"))
    columns = {
        str(say("price")): call.column("price"),
        str(say("offered")): call.column("quantity"),
        str(say("cumulative")): (call.node.type, _running(quantity, order)),
        str(say("accepted")): (call.node.type, accepted),
        "": (m.TEXT, marks),
    }
    first, last = (order.index(marginal[0]), order.index(marginal[-1])) if marginal else (0, 0)
    call.tabulate(order, columns, [0, 1, *range(first - 1, min(last, first + ROWS) + 1), last, last + 1])


def _shares(call: Call, weight: Array) -> tuple[list[int], dict[str, tuple[m.Type, Array]]]:
    """The items with a weight, heaviest first."""
    order = [item for item in call.ordered(-weight) if weight[item] > 0 or item == call.own]
    shares = weight / (weight[order].sum() or 1)
    return order, {str(say("weight")): call.column("weight"), str(say("share")): (SHARE, shares)}


def _nothing(call: Call, weight: Array) -> Text | None:
    if weight[call.own] == 0:
        call.weights = {"total": ASIDE / 4}
        return say("This item has no weight, so it gets zero.")
    if call.one("total") == 0:
        call.weights = {"weight": ASIDE / 4}
        return say("The total is zero, so there is nothing to share.")
    return None


def pro_rata(call: Call) -> None:
    weight, got, total, own = call.each("weight"), call.results, call.one("total"), call.own
    order, columns = _shares(call, weight)
    capped: list[int] = []
    if "cap" in call.arguments:
        columns[str(say("cap"))] = call.column("cap")
        full = _same(got, call.each("cap"))
        capped = [item for item in order if full[item] and weight[item] > 0]
    if nothing := _nothing(call, weight):
        call.account.note(nothing)
    elif own in capped:
        call.account.note(say("Its share of {total} reaches its cap, so it gets the cap.", total=call.show(total)))
    else:
        if capped:
            amount = call.show(got[capped].sum())
            call.account.note(say("Items at their cap: {count}. They take {amount}.", count=len(capped), amount=amount))
        whole = call.show(weight[sorted(set(order) - set(capped))].sum(), "weight")
        parts = {"own": call.show(weight[own], "weight"), "total": call.show(total - got[capped].sum())}
        call.account.note(say("Its share is {own} ÷ {whole} × {total}.", whole=whole, **parts))
    call.tabulate(order, columns | {str(say("gets")): (call.node.type, got)}, range(ROWS - 2))


def apportion(call: Call) -> None:
    weight, got, step, own = call.each("weight"), call.results, call.one("step"), call.own
    order, columns = _shares(call, weight)
    total = got[order].sum()
    quota = weight / (weight[order].sum() or 1) * total
    if nothing := _nothing(call, weight):
        call.account.note(nothing)
    else:
        parts = {"own": call.show(weight[own], "weight"), "whole": call.show(weight[order].sum(), "weight")}
        share = say(
            "Its share is {own} ÷ {whole} × {total} = {quota}.",
            total=call.show(total),
            quota=call.show(quota[own]),
            **parts,
        )
        call.account.note(share)
        if not math.isclose(got[own], quota[own], rel_tol=1e-14):
            call.account.note(
                say("Its remainder is among the largest, so it is rounded up to the next {step}.", step=call.show(step))
                if abs(got[own]) > abs(quota[own])
                else say("The spare steps of {step} go to others, so it is rounded down.", step=call.show(step))
            )
    call.weights["step"] = ASIDE / 4
    columns |= {str(say("unrounded")): (call.node.type, quota), str(say("gets")): (call.node.type, got)}
    call.tabulate(order, columns, range(ROWS - 2))


def in_line(call: Call) -> None:
    """`rank` and `running_sum`."""
    keys = [name for name in ("order", "then_by") if name in call.arguments]
    order = call.ordered(call.results) if call.node.kernel == "rank" else call.ordered(*map(call.each, keys))
    place = order.index(call.own)
    call.account.note(say("This item is number {place} of {count} in line.", place=place + 1, count=len(order)))
    columns = {name: call.column(name) for name in (*keys, "value") if name in call.arguments}
    heading = say("place") if call.node.kernel == "rank" else say("cumulative")
    call.tabulate(order, columns | {str(heading): (call.node.type, call.results)}, [0, *range(place - 2, place + 2)])


TELLERS = {
    "merit_order": merit_order,
    "pro_rata": pro_rata,
    "apportion": apportion,
    "running_sum": in_line,
    "rank": in_line,
}
