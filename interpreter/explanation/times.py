"""What the kernels on time say for themselves."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from ...dsl import moments
from ...dsl.messages import Text, language, say
from ..binding import weekday_name
from .calls import ROWS, Call
from .steps import Listing

_MOST_DAYS = 12


def time_covered(call: Call) -> None:
    since, until = call.one("since"), call.one("until")
    start, end = call.each("start"), call.each("end")
    inside = np.maximum(np.clip(end, since, until) - np.clip(start, since, until), 0) / moments.HOUR
    order = [item for item in call.ordered(start) if inside[item] > 0]
    period = {"since": call.show(since, "since"), "until": call.show(until, "until")}
    if not order:
        call.account.note(say("No interval falls between {since} and {until}, so it is zero.", **period))
        return
    weighted = inside * call.each("weight") if "weight" in call.arguments else inside
    total = weighted[order].sum()
    call.account.note(
        say(
            "Intervals between {since} and {until}: {count}, which add up to {total}.",
            count=len(order),
            total=call.show(total),
            **period,
        )
    )
    if total - call.result > 1e-9:
        call.account.note(say("Overlaps count once, which takes off {time}.", time=call.show(total - call.result)))
    columns = {name: call.column(name) for name in ("start", "end", "weight") if name in call.arguments}
    call.tabulate(order, columns | {str(say("in the period")): (call.node.type, inside)}, range(ROWS))


def _day(seconds: int) -> date:
    return moments.to_datetime(seconds).date()


def _days_off(call: Call, first: date, last: date) -> Iterator[tuple[date, Text]]:
    import holidays

    closed = {_day(each) for each in call.each("closed")[call.lineup.items]} if "closed" in call.arguments else set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        spoken = "es" if language() == "es" else "en_US"
        public = holidays.country_holidays(call.one("country"), years=range(first.year, last.year + 1), language=spoken)
    for day in (first + timedelta(days) for days in range((last - first).days + 1)):
        if day.weekday() >= 5:
            yield day, weekday_name(day.weekday())
        elif day in public:
            yield day, say("public holiday: {name}", name=public[day])
        elif day in closed:
            yield day, say("a closed day")


def add_working_days(call: Call) -> None:
    start, end, days = _day(call.one("date")), _day(call.result), round(call.one("days"))
    skipped = [(day, why) for day, why in _days_off(call, *sorted((start, end))) if day != start or not days]
    figures = {"date": start, "weekday": weekday_name(start.weekday()), "days": abs(days), "count": len(skipped)}
    call.account.note(
        say("Working days counted back from {weekday} {date}: {days}. Days skipped: {count}.", **figures)
        if days < 0
        else say("Working days counted on from {weekday} {date}: {days}. Days skipped: {count}.", **figures)
    )
    shown = skipped
    if len(skipped) > _MOST_DAYS and not call.account.roomy:
        shown = [(day, why) for day, why in skipped if day.weekday() < 5][:_MOST_DAYS]
    rows = [(str(day), str(why)) for day, why in shown]
    if len(shown) < len(skipped):
        rows.append((str(say("… {count} more", count=len(skipped) - len(shown))), ""))
    if rows:
        call.account.listing = Listing((str(say("skipped")), ""), tuple(rows))


def is_working_day(call: Call) -> None:
    day = _day(call.one("date"))
    why = next((why for _, why in _days_off(call, day, day)), None)
    call.account.note(
        say("{date} is no working day: {cause}.", date=day, cause=why)
        if why
        else say("{date} is a {weekday}, and no holiday.", date=day, weekday=weekday_name(day.weekday()))
    )


TELLERS = {"time_covered": time_covered, "add_working_days": add_working_days, "is_working_day": is_working_day}
