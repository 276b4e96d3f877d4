"""Dates, months, times and hours as people write them, in Spanish or in English."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from ...dsl.messages import say
from ...dsl.moments import DAY, HOUR, LATEST, to_seconds
from ...dsl.names import fold
from .cells import Ambiguous, Unreadable, as_text, shown

_MONTH_NAMES = (
    "enero january", "febrero february", "marzo march", "abril april", "mayo may", "junio june", "julio july",
    "agosto august", "septiembre setiembre september sept", "octubre october", "noviembre november",
    "diciembre december",
)  # fmt: skip
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY_NAMES = (
    "lunes monday", "martes tuesday", "miercoles wednesday", "jueves thursday", "viernes friday",
    "sabado saturday", "domingo sunday",
)  # fmt: skip
_WEEKDAYS = {
    spelling: number
    for number, names in enumerate(_WEEKDAY_NAMES)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling not in _MONTHS
}

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.? ?m\.?)?"
_TIME = re.compile(_CLOCK, re.ASCII)
_WITH_TIME = re.compile(rf"(.+?)(?:,? |t|:)(?<!\d:\d\d:){_CLOCK} ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})|(\d{4})(\d\d)", re.ASCII)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?", re.ASCII)
_HOUR = re.compile(r"(?:(?:h|he|hr|hora|hour)[ _.]?)?(\d{1,9})(?:[.,]0+)?", re.ASCII)
_EXCEL_EPOCH = to_seconds(date(1899, 12, 30))
_DASHES = str.maketrans("−–‐‑", "----")


def _simple(value: object) -> str:
    return fold(as_text(value)[:100].translate(_DASHES)).replace("_", " ")


def readings(value: object, kind: str, serial_dates: bool = False) -> dict[str, int]:
    """A cell in seconds since 1970, under each order of day and month that fits it. Empty if it is no date."""
    if isinstance(value, str) and _ISO.fullmatch(value) and " 24:" not in value and "T24:" not in value:
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            return {}
    if isinstance(value, datetime):
        if value.tzinfo is not None:
            raise zoned(value)
        return _either(min(to_seconds(value) + (value.microsecond >= 500_000), LATEST))
    if isinstance(value, date):
        return _either(to_seconds(value))
    text = _simple(value)
    if serial_dates and _SERIAL.fullmatch(text):
        return _either(_EXCEL_EPOCH + round(float(text.replace(",", ".")) * DAY))
    clock = 0
    if timed := _WITH_TIME.fullmatch(text):
        if timed[7]:
            raise zoned(value)
        text, clock = timed[1], _seconds(*timed.groups()[1:6])
    if clock is None:
        return {}
    days = _days(text, kind == "month" and not timed)
    if kind == "month":  # Of 1 May and 5 January, only the first stands for a month.
        days = {order: day for order, day in days.items() if day.day == 1} or days
    return {order: to_seconds(day) + clock for order, day in days.items() if to_seconds(day) + clock <= LATEST}


def _either(seconds: int) -> dict[str, int]:
    return {"dmy": seconds, "mdy": seconds}


def _seconds(hour: str, minute: str, second: str | None, part: str | None, half: str | None) -> int | None:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    total = hours * HOUR + int(minute) * 60 + int(second or 0) + ((part or "0")[0] >= "5")
    return None if int(minute) > 59 or int(second or 0) > 59 or total > DAY or (half and int(hour) > 12) else total


def _days(text: str, month_alone: bool) -> dict[str, date]:
    if parts := _YEAR_LAST.fullmatch(text):
        found = {"dmy": _day(parts[4], parts[3], parts[1]), "mdy": _day(parts[4], parts[1], parts[3])}
        return {order: day for order, day in found.items() if day}
    if (parts := _YEAR_FIRST.fullmatch(text)) and (parts[2] or len(text) == 8):
        day = _day(parts[1], parts[3], parts[4])
    elif month_alone and (parts := _MONTH.fullmatch(text)):
        day = _day(parts[1] or parts[4] or parts[5], parts[2] or parts[3] or parts[6], 1)
    else:
        day = _named_day(text, month_alone)
    return {"dmy": day, "mdy": day} if day else {}


def _named_day(text: str, month_alone: bool) -> date | None:
    """`15-mar-2027`, `01nov2021`, `sábado, 2 de enero de 2027`, `March 15, 2027`, `dic-17`."""
    if not re.fullmatch(r"[a-z0-9 ,./-]+", text):
        return None
    words = [word for word in re.findall(r"[a-z]+|[0-9]+", text) if word not in ("de", "del")]
    weekday = _WEEKDAYS.get(words[0]) if words else None
    words = words if weekday is None else words[1:]
    months, numbers = [word for word in words if not word.isdigit()], [word for word in words if word.isdigit()]
    if len(months) != 1 or months[0] not in _MONTHS:
        return None
    if len(numbers) == 1 and month_alone and (words[0] == months[0] or len(numbers[0]) == 4):
        numbers.insert(0, "1")
    if len(numbers) != 2:
        return None
    number, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    day = _day(year, _MONTHS[months[0]], number)
    return day if day and weekday in (None, day.weekday()) else None


def _day(year: str, month: str | int, day: str | int) -> date | None:
    century = 0 if len(year) == 4 else 2000 if year < "70" else 1900
    try:
        return date(century + int(year), int(month), int(day)) if len(year) in (2, 4) else None
    except (ValueError, OverflowError):
        return None


def _by_order(value: object, kind: str) -> dict[str, int]:
    """The readings of a cell that begins with two short numbers: no other tells of the order."""
    try:
        return readings(value, kind) if isinstance(value, str) and _YEAR_LAST.match(value.translate(_DASHES)) else {}
    except Unreadable:
        return {}


def is_doubtful(value: object, kind: str) -> bool:
    return len(set(_by_order(value, kind).values())) > 1


def orders_shown(values: Iterable[object], kind: str = "date") -> Counter[str]:
    """How many of these cells can be read in only one order of day and month, for each order."""
    found = (_by_order(value, kind) for value in values)
    return Counter(next(iter(orders)) for orders in found if len(orders) == 1)


def read_moment(value: object, kind: str, order: str | None, serial_dates: bool = False) -> int:
    """A cell in seconds since 1970. The caller checks that a date has no time, and that a month has no day."""
    found = readings(value, kind, serial_dates)
    if not found:
        raise no_moment(value, kind)
    if order is None and len(set(found.values())) > 1:
        message = say("`{value}` can be read with the day first or with the month first.", value=shown(value))
        raise Ambiguous("ambiguous-date", message, say("Say which, with --dates dmy or --dates mdy."))
    if order is None or order in found:
        return found[order or next(iter(found))]
    if order == "dmy":
        message = say("`{value}` does not fit this column, which is read with the day first.", value=shown(value))
    else:
        message = say("`{value}` does not fit this column, which is read with the month first.", value=shown(value))
    hint = say("Write the whole column one way. --dates states the order, and istmo.toml can state it for one table.")
    raise Unreadable("mixed-date-orders", message, hint)


def no_moment(value: object, kind: str) -> Unreadable:
    if kind == "month":
        message = say("`{value}` is not a month.", value=shown(value))
        return Unreadable("not-a-month", message, say("Write a month as 2027-03, or as the date of its first day."))
    message = say("`{value}` is not a date.", value=shown(value))
    if kind == "datetime":
        return Unreadable("not-a-date", message, say("Write a date and time as 2027-03-15 14:30."))
    return Unreadable("not-a-date", message, say("Write a date as 2027-03-15."))


def too_fine(value: object, kind: str) -> Unreadable:
    if kind == "month":
        return no_moment(value, kind)
    return Unreadable(
        "time-in-date", say("`{value}` has a time of day, and only a date is wanted.", value=shown(value))
    )


def zoned(value: object) -> Unreadable:
    message = say("`{value}` has a time zone.", value=shown(value))
    return Ambiguous("time-zone", message, say("Give local clock times, with no zone."))


def is_hour(value: object) -> bool:
    """Whether a cell has the form of an hour, in range or not."""
    return _time_of_day(value) is not None or bool(_HOUR.fullmatch(_simple(value)))


def _time_of_day(value: object) -> int | None:
    if isinstance(value, time):
        return value.hour * HOUR + value.minute * 60 + value.second + (value.microsecond >= 500_000)
    if isinstance(value, timedelta):
        return round(value.total_seconds())
    if value == date(1900, 1, 1):  # What Excel makes of 24:00.
        return DAY
    clock = _TIME.fullmatch(_simple(value))
    return _seconds(*clock.groups()) if clock else None


def read_hour(value: object, timestamps: str | None) -> int:
    """The number of an hour, 1 to 24, from `7`, `H07`, or a time of day."""
    clock = _time_of_day(value)
    if clock is None:
        number = _HOUR.fullmatch(_simple(value))
        hour = int(number[1]) if number else 0
    elif clock % HOUR:
        raise off_the_hour(value)
    elif timestamps is None:
        raise start_or_end(value)
    else:
        hour = clock // HOUR + (timestamps == "start")
    if not 1 <= hour <= 24:
        message = say("`{value}` is not an hour from 1 to 24.", value=shown(value))
        raise Unreadable("not-an-hour", message, say("Hour 1 ends at 01:00, and hour 24 ends at midnight, 24:00."))
    return hour


def off_the_hour(value: object) -> Unreadable:
    return Unreadable("not-an-hour", say("`{value}` is not on the hour.", value=shown(value)))


def start_or_end(value: object) -> Unreadable:
    message = say("`{value}` can be the start or the end of its hour.", value=shown(value))
    return Ambiguous("ambiguous-timestamp", message, say("Say which, with --timestamps start or --timestamps end."))
