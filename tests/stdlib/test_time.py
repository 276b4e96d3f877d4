import datetime
import random
from fractions import Fraction

import holidays
import numpy as np
import pytest

from istmo.stdlib.signature import Refusal


def dates(seconds):
    return seconds.astype("datetime64[s]").astype("datetime64[D]").astype(str).tolist()


def test_overlaps_count_once_and_weights_add_up_to_one(call):
    start, end = ["2026-12-31T20", "2027-01-01T02"], ["2027-01-01T04", "2027-01-01T06:30"]
    call.same(call("time_covered", start, end, "2027-01-01", "2027-01-02"), [6.5])
    call.same(call("time_covered", start, end, "2027-01-01", "2027-01-02", [0.5, 0.8]), [2 * 0.5 + 2 + 2.5 * 0.8])


def test_time_covered_against_counting_each_second(call):
    rng = random.Random(3)
    for _ in range(100):
        start = [rng.randint(0, 20) for _ in range(5)]
        end = [moment + rng.randint(0, 9) for moment in start]
        weight = [Fraction(rng.randint(0, 9), 10) for _ in start]
        chosen = [[rng.random() < 0.6 for _ in start] for _ in range(2)]
        since = [rng.randint(0, 18) for _ in chosen]
        for given in (weight, None):
            intervals = list(zip(start, end, given or [1] * 5))
            seconds = [
                sum(min(1, sum(w for (a, b, w), c in zip(intervals, row) if c and a <= t < b)) for t in range(t0, 18))
                for row, t0 in zip(chosen, since)
            ]
            result = call("time_covered", start, end, since, 18, given, chosen=chosen)
            call.same(result, [Fraction(count) / 3600 for count in seconds])


def test_a_sunday_holiday_closes_the_monday(call):
    # 28 November 2027, a holiday in Panama, is a Sunday.
    moved = call("add_working_days", ["2027-11-26", "2027-11-30", "2027-11-27", "2027-11-26"], [1, -1, 0, 0], "PA")
    assert dates(moved) == ["2027-11-30", "2027-11-26", "2027-11-30", "2027-11-26"]
    assert call("is_working_day", "2027-11-29", ["PA", "US"]).tolist() == [0, 1]


def test_only_chosen_dates_are_closed(call):
    moved = call("add_working_days", "2027-06-01", 1, "PA", ["2027-06-02"], chosen=[[True], [False]])
    assert dates(moved) == ["2027-06-03", "2027-06-02"]


def test_working_days_against_stepping_day_by_day(call):
    rng, public = random.Random(4), holidays.country_holidays("PA")
    starts = [datetime.date(2026, 1, 1) + datetime.timedelta(rng.randrange(730)) for _ in range(60)]
    counts = [rng.choice([-1, 1]) * rng.choice([1, 2, 10, 600]) for _ in starts]
    expected = []
    for day, count in zip(starts, counts):
        left = abs(count)
        while left:
            day += datetime.timedelta(int(np.sign(count)))
            left -= day.weekday() < 5 and day not in public
        expected.append(day.isoformat())
    assert dates(call("add_working_days", starts, counts, "PA")) == expected


@pytest.mark.parametrize(
    ("name", "values", "argument"),
    [
        ("time_covered", ([5], [4], 0, 9), "end"),
        ("time_covered", ([4], [5], 9, 0), "until"),
        ("time_covered", ([4], [5], 0, 9, [-1]), "weight"),
        ("add_working_days", ("2027-01-04", 1, "Atlantis"), "country"),
        ("add_working_days", ("2027-01-04", 1, "utils"), "country"),
        ("add_working_days", ("2027-01-04", 1.5, "PA"), "days"),
        ("add_working_days", ("2027-01-04", 1e30, "PA"), "days"),
        ("add_working_days", ("2027-01-04", -24_000, "PA"), "date"),
        ("is_working_day", ("1800-01-06", "PA"), "date"),
        ("is_working_day", ("9999-01-06", "PA"), "date"),
    ],
)
def test_refusals(call, name, values, argument):
    with pytest.raises(Refusal) as caught:
        call(name, *values)
    assert caught.value.argument == argument
