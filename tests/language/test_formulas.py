"""Each construct, on data small enough to follow by hand, in floats and in fractions."""

from datetime import date, datetime

import pytest
from support import cells, problems, ruleset

HEAD = """
index firm from firms
  parent: firm, optional
  size: number, optional
index deal from deals
  buyer: firm
  amount: number
index other: same as firm
index big: same as firm where (size otherwise 0) > 5
index party: each firm and each deal
index step: 1 to 3
calendar hour: hours from clock, column date and hour
calendar day: days covering hour, column date
table clock[hour]
  use: number
"""
DATA = {
    "firms": {"firm": ["A", "B", "C"], "parent": [None, "A", "A"], "size": [10, 4, None]},
    "deals": {"deal": ["d1", "d2", "d3"], "buyer": ["B", "A", "B"], "amount": [1, 20, 300]},
    "clock": {"date": ["2027-02-28"] * 2 + ["2027-03-01"], "hour": [23, 24, 1], "use": [1, 2, 4]},
}


def run(folder, definition, exact=False):
    return ruleset(folder, f"{HEAD}clause A\n  {definition}\n  output y\n").run(DATA, exact=exact)["y"]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ("y[firm] = sum(amount over deal by buyer)", [20, 301, 0]),
        ("y[firm] = sum(amount over deal by parent of buyer)", [301, 0, 0]),
        ("y[firm] = max(amount over deal by buyer where amount < 100)", [20, 1, None]),
        ("y[firm] = mean(amount over deal by buyer)", [20, 150.5, None]),
        ("y[firm] = count(amount > 1 over deal by buyer)", [1, 1, 0]),
        ("y[firm] = all(amount > 1 over deal by buyer)", [True, False, True]),
        ("y[firm] = last(deal over deal by buyer)", ["d2", "d3", None]),
        ("y[firm] = size of parent", [None, 10, 10]),
        ("y[firm] = size otherwise size of parent", [10, 4, 10]),
        ("y[firm] when size has a value = size", [10, 4]),
        ('y = size of "B"', [4]),
        ("y[big] = size of big", [10]),
        ("y[firm] = count(parent of other is firm over other where parent of other has a value)", [2, 0, 0]),
        ("y[party] = amount of party otherwise size of party", [10, 4, None, 1, 20, 300]),
        ("y[step] = step * previous(y, start: 1)", [1, 2, 6]),
        ("y[step]: number = step + (previous(y, start: none) otherwise 10)", [11, 13, 16]),
        ("y[day] = sum(use over hour by day)", [3, 4]),
        ("y[hour] = use of (start(hour) - 1 h) otherwise 0", [0, 1, 2]),
        ("y[hour] = running_sum(use over hour by day)", [1, 3, 4]),
        ("y[deal] = pro_rata(amount over deal by buyer, total: 602)", [2, 602, 600]),
        ("y[day] = weekday(day)", [7, 1]),
        ("y = max(end(hour) over hour)", [datetime(2027, 3, 1, 1)]),
        ("y = date(2028, 3, 1) - 1 day", [date(2028, 2, 29)]),
    ],
)
def test_a_formula_gives(tmp_path, definition, expected, exact):
    assert list(cells(run(tmp_path, definition, exact)).values()) == expected


@pytest.mark.parametrize(
    ("definition", "code", "key"),
    [
        ("y[firm] = size + 1", "blank-cell", "firm = C"),
        ("y = sum(size over firm)", "blank-cell", "firm = C"),
        ("y[firm] = 1 + z\n  z[firm] when parent has a value = 1", "no-value", "firm = A"),
        ("y[day] = date(2027, 2, 28 + day(day))", "bad-date", "day = 2027-02-28"),
    ],
)
def test_what_has_no_meaning_is_an_error_that_names_the_key(tmp_path, definition, code, key):
    [problem] = problems(run, tmp_path, definition)
    assert problem.code == code
    assert key in str(problem)


def test_only_what_is_asked_for_is_read_and_computed(tmp_path):
    rules = ruleset(tmp_path, f"{HEAD}clause A\n  y = sum(amount over deal)\n  z = sum(use over hour) / 0\n")
    assert rules.run({"deals": DATA["deals"]}, only="y")["y"].rows == [(321,)]
