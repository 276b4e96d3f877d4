"""Dates and times, held as whole seconds since 1970."""

from datetime import date, datetime, timedelta

HOUR = 3600
DAY = 24 * HOUR
_EPOCH = datetime(1970, 1, 1)
EARLIEST = -719_162 * DAY  # 0001-01-01
LATEST = 2_932_897 * DAY - 1  # 9999-12-31 23:59:59


def to_seconds(moment: date) -> int:
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return (moment - _EPOCH) // timedelta(seconds=1)


def to_datetime(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def show(seconds: int, kind: str = "date") -> str:
    """As a month, a date or a date and time, in ISO form."""
    text = to_datetime(seconds).isoformat(" ", "seconds" if seconds % 60 else "minutes")
    return text[:7] if kind == "month" else text[:10] if kind == "date" else text
