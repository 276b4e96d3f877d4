"""Kernels that count in working days: Monday to Friday, less public holidays and other closed days."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterator
from functools import cache

import numpy as np

from . import decimals
from .decimals import Array
from .rows import alike, masked, refuse, row_count, spread
from .signature import Kernel, Refusal, Slot

_DAY = 86_400
_MOST_DAYS = 25_000


def add_working_days(chosen: Array, date: Array, days: Array, country: Array, closed: Array | None = None) -> Array:
    """The date that many working days later, or earlier if `days` is negative. With 0 days it is the date
    itself if that is a working day, and otherwise the next one. Working days are Monday to Friday, less
    the public holidays of the country (a code such as "PA") and any `closed` dates.
    """
    rows = row_count(chosen, date, days, country, closed)
    counts, dates = spread(_counts(days), rows), spread(_dates(date), rows)
    result = np.zeros(rows, dtype=np.int64)
    for group, code, shut in _calendars(rows, chosen, country, closed):
        result[group] = _move(dates[group], counts[group], code, shut, group).astype(np.int64) * _DAY
    return result


def is_working_day(chosen: Array, date: Array, country: Array, closed: Array | None = None) -> Array:
    """1 if the date is a working day, and 0 if not. Working days are Monday to Friday, less the public
    holidays of the country (a code such as "PA") and any `closed` dates.

    No argument tells floats from fractions, so the result is in floats, which hold it exactly.
    """
    rows = row_count(chosen, date, country, closed)
    dates = spread(_dates(date), rows)
    result = np.zeros(rows)
    for group, code, shut in _calendars(rows, chosen, country, closed):
        days_off = _days_off(code, shut, dates[group], dates[group], group)
        result[group] = np.is_busday(dates[group], holidays=days_off)
    return result


def _dates(seconds: Array) -> Array:
    return (seconds // _DAY).astype("datetime64[D]")


def _counts(days: Array) -> Array:
    refuse(
        np.abs(days) > _MOST_DAYS,
        Refusal("No more than {most} working days can be counted.", argument="days", most=_MOST_DAYS),
    )
    whole = decimals.round_half_away(days)
    refuse(decimals.compare(days, whole) != 0, Refusal("The number of working days must be whole.", argument="days"))
    return whole.astype(np.int64)


def _calendars(rows: int, chosen: Array, country: Array, closed: Array | None) -> Iterator[tuple[Array, str, Array]]:
    """Each group of rows that share a calendar, with its country and its closed dates."""
    if closed is None:
        chosen, closed = np.zeros((1, 0), dtype=bool), np.zeros((1, 0), dtype=np.int64)
    for group in alike(rows, country, chosen, masked(chosen, closed)):
        row = int(group[0])
        code = spread(country, rows)[row]
        if code not in _countries():
            raise Refusal(
                'No public holidays are known for the country "{country}". Give its ISO code, such as "PA".',
                argument="country",
                row=row,
                country=code,
            )
        yield group, code, _dates(spread(closed, rows)[row][spread(chosen, rows)[row]])


def _move(dates: Array, counts: Array, country: str, closed: Array, rows: Array) -> Array:
    """Count again with the holidays of each further year that the count reaches, until it stays put."""
    reached = dates
    while True:
        days_off = _days_off(country, closed, dates, reached, rows)
        moved = np.where(
            counts > 0,
            np.busday_offset(dates, counts, roll="backward", holidays=days_off),
            np.busday_offset(dates, counts, roll="forward", holidays=days_off),
        )
        if np.array_equal(moved, reached):
            return moved
        reached = moved


def _days_off(country: str, closed: Array, one_end: Array, other_end: Array, rows: Array) -> Array:
    """The closed dates, and the holidays of every year that lies between a row's two ends."""
    years = np.sort(np.stack([one_end, other_end], axis=1).astype("datetime64[Y]").astype(np.int64) + 1970, axis=1)
    spans, first_seen = np.unique(years, axis=0, return_index=True)
    found: set[datetime.date] = set()
    for (first, last), place in zip(spans.tolist(), first_seen):
        for year in range(first, last + 1):
            holidays = _holidays(country, year)
            if holidays is None:
                raise Refusal(
                    "The public holidays of {country} are not known for the year {year}.",
                    argument="date",
                    row=int(rows[place]),
                    country=country,
                    year=year,
                )
            found.update(holidays)
    return np.concatenate([np.array(list(found), dtype="datetime64[D]"), closed])


@cache
def _countries() -> frozenset[str]:
    # The public `list_supported_countries` would import every country's module.
    from holidays.registry import EntityLoader

    return frozenset(EntityLoader.get_country_codes())


@cache
def _holidays(country: str, year: int) -> tuple[datetime.date, ...] | None:
    """None for a year that the package leaves empty, or warns that it knows only in part."""
    import holidays

    calendar = holidays.country_holidays(country)
    if not calendar.start_year <= year <= calendar.end_year:
        return None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        days = tuple(holidays.country_holidays(country, years=year))
    return None if any(warning.category in (Warning, UserWarning) for warning in caught) else days


_DATE, _COUNTRY = Slot("date", False, "date"), Slot("country", False, "text")
_CLOSED = Slot("closed", True, "date", optional=True)

KERNELS = (
    Kernel("add_working_days", (_DATE, Slot("days", False), _COUNTRY, _CLOSED), _DATE, add_working_days),
    Kernel("is_working_day", (_DATE, _COUNTRY, _CLOSED), Slot("working", False), is_working_day),
)
