"""Numbers and dates written as people write them, which the grammar would take for something else."""

from __future__ import annotations

import re

from attrs import evolve

from ..messages import Span, Text, fail, say
from ..statements import masked

_ALONE = r"(?<![\w./])(?<![0-9][-:])"
_SEPARATED = re.compile(
    r"(?<![\w.])(?<![0-9]:)(?<![0-9]{4}-)(?<![0-9]{4}-[0-9]{2}-)[0-9][0-9.]*,[0-9](?:[0-9.,]*[0-9])?"
    rf"|{_ALONE}[0-9]{{1,3}}(?:(?:\.[0-9]{{3}}){{2,}}|(?:[ '’][0-9]{{3}})+\b)"
    r"(?:[.,][0-9]+)?"
)
_YEAR = "(?:19|20)[0-9]{2}"
_DATES = (
    re.compile(rf"{_ALONE}(?P<a>[0-9]{{1,2}})([/.-])(?P<b>[0-9]{{1,2}})\2(?P<year>{_YEAR})(?![\w/]|\.[0-9])"),
    re.compile(rf"{_ALONE}(?P<a>[0-9]{{1,2}})(/)(?P<b>0[1-9]|1[0-2])\2(?P<year>[0-9]{{2}})(?![\w/]|\.[0-9])"),
    re.compile(rf"{_ALONE}(?P<year>{_YEAR})([/.-])(?P<month>[0-9]{{1,2}})\2(?P<day>[0-9]{{1,2}})(?![\w/]|\.[0-9])"),
)
_MONTHS = ("ene|jan", "feb", "mar", "abr|apr", "may", "jun", "jul", "ago|aug", "sep|set", "oct", "nov", "dic|dec")
_IN_WORDS = re.compile(
    rf"{_ALONE}(?P<day>[0-9]{{1,2}})(?: de |[ /-])(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,7}}"
    rf"(?: del? |[ /-])(?P<year>{_YEAR})\b",
    re.I,
)
_ISO = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")


def part(span: Span, start: int, end: int) -> Span:
    return evolve(span, start=span.start + start, end=min(span.start + end, span.end))


def check_numbers(span: Span) -> None:
    """`max(x, 0,5)` and `15/03/2027` would parse, and be wrong."""
    text = masked(span.text)
    if found := _SEPARATED.search(text):
        code = "comma-in-number" if "," in found[0] else "thousands-separator"
        message = say("`{text}` cannot be read as one number.", text=found[0][:60])
        raise fail(code, message, part(span, *found.span()), hint=_number(found[0][:60]))
    for found in (found for form in (*_DATES, _IN_WORDS) for found in form.finditer(text)):
        if not _ISO.fullmatch(found[0]) and (dates := _dates(found)):
            message = say("`{text}` is not how a date is written here.", text=found[0])
            hint = say("Write the year, the month and the day: `{date}`.", date=dates[0])
            if dates[1:]:
                hint = say(
                    "Write the year, the month and the day: `{date}`, or else `{other}`.", date=dates[0], other=dates[1]
                )
            raise fail("date-form", message, part(span, *found.span()), hint=hint)


def _number(text: str) -> Text:
    digits = re.sub("[^0-9]", "", text)
    if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", text):
        return say(
            "Write `{whole}`, with no separator; or `{decimal}` if the comma marks decimals.",
            whole=digits,
            decimal=text.replace(",", "."),
        )
    if re.fullmatch("[0-9]+,[0-9]+", text):
        return say(
            "Write decimals with a point: `{decimal}`. If these are two numbers, put a space after the comma.",
            decimal=text.replace(",", "."),
        )
    if grouped := re.fullmatch(r"([0-9]{1,3}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?", text):
        right = grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
        return say("Write `{number}`, with no separator between the thousands.", number=right)
    return say("Put a space after each comma of a list: `{numbers}`.", numbers=text.replace(",", ", "))


def _dates(found: re.Match[str]) -> list[str]:
    """What a date may have been meant as, with the day first before the month first."""
    months = {start: number for number, starts in enumerate(_MONTHS, 1) for start in starts.split("|")}
    parts = {
        name: int(text) if text.isdigit() else months.get(text.lower(), 0) for name, text in found.groupdict().items()
    }
    year = parts["year"] if parts["year"] > 99 else 2000 + parts["year"]
    orders = [(parts["b"], parts["a"]), (parts["a"], parts["b"])] if "a" in parts else [(parts["month"], parts["day"])]
    return [
        f"{year}-{month:02}-{day:02}" for month, day in dict.fromkeys(orders) if 1 <= month <= 12 and 1 <= day <= 31
    ]
