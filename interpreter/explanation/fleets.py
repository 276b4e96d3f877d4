"""What the kernels on fleets of units say for themselves."""

from __future__ import annotations

from ...dsl.messages import Text, say
from .allocations import SHARE
from .calls import ROWS, Call


def _meaning(call: Call, order: list[int]) -> Text:
    name, result = call.node.kernel, call.result
    if name.startswith("firm_demand"):
        tolerance = call.probe.show(SHARE, call.one("tolerance"))
        if not result:
            return say("It is zero: at any demand, the expected shortfall is above {share} of it.", share=tolerance)
        return say(
            "This is the largest flat demand whose expected shortfall is within {share} of it, which is {allowed}.",
            share=tolerance,
            allowed=call.show(result * call.one("tolerance")),
        )
    if name == "outage_probability":
        return say(
            "This is the probability that at least {amount} is out.", amount=call.show(call.one("outage"), "outage")
        )
    load = call.show(call.one("load"), "load")
    if name == "shortfall_probability":
        return say("This is the probability that less than the load of {load} is available.", load=load)
    if name == "expected_shortfall":
        return say("This is the part of a load of {load} that goes unserved, on average over all outages.", load=load)
    place = order.index(call.own)
    return say(
        "This unit is number {place} in line. Of a load of {load}, those before it are expected to serve {served}.",
        place=place + 1,
        load=load,
        served=call.show(call.results[order[:place]].sum()),
    )


def fleet(call: Call) -> None:
    capacity, rate, loading = call.each("capacity"), call.each("outage_rate"), "order" in call.arguments
    order = call.ordered(call.each("order") if loading else -capacity)
    units = order
    if call.node.kernel == "firm_demand_without":
        units = [item for item in order if item != call.own]
        call.account.note(say("This unit is taken out of the fleet."))
    call.account.note(
        say(
            "Units: {count}, with {installed} installed and {available} available on average.",
            count=len(units),
            installed=call.show(capacity[units].sum(), "capacity"),
            available=call.show((capacity * (1 - rate))[units].sum(), "capacity"),
        )
    )
    call.account.note(_meaning(call, order))
    columns = {str(say("capacity")): call.column("capacity"), str(say("outage rate")): (SHARE, rate)}
    if loading:
        columns |= {str(say("order")): call.column("order"), str(say("serves")): (call.node.type, call.results)}
    call.tabulate(order, columns, range(ROWS))


TELLERS = dict.fromkeys(
    (
        "firm_demand",
        "firm_demand_without",
        "expected_shortfall",
        "shortfall_probability",
        "outage_probability",
        "expected_output",
    ),
    fleet,
)
