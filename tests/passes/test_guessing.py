"""A recurrence that is worked out on a guess gives what stepping gives, in fewer steps."""

from datetime import date, timedelta

import pytest
from support import problems, ruleset

from istmo.interpreter.recurrence import Recurrence

HEAD = """
calendar day: days from days
calendar week: weeks from weeks, starting on monday
table days[day]
  use: number
table weeks[week]
  cap: number
clause A
  output y
"""
MONDAY = date(2027, 1, 4)


def data(use, weeks=range(12)):
    """`use` maps the numbers of some days to their figures. The others have 0."""
    days = range(7 * (max(weeks) + 1))
    return {
        "days": {"day": [MONDAY + timedelta(at) for at in days], "use": [use.get(at, 0) for at in days]},
        "weeks": {"week": [MONDAY + timedelta(7 * at) for at in weeks], "cap": [3] * len(weeks)},
    }


STRIKES = """
  served[day] = if (barred of day otherwise true) then 0 else use
  y[week] = previous(y, start: 0) + (if sum(served over day by week) > cap then 1 else 0)
  barred[week] = previous(y, start: 0) >= 2
"""


@pytest.mark.parametrize("setting", [None, "guessing", "all"])
@pytest.mark.parametrize(
    ("weeks", "expected"),
    [(range(12), [0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2]), ([0, 1, 2, 3, 4, 5, 9, 10], [0, 0, 1, 1, 1, 1, 2, 2])],
    ids=["every week", "with a gap"],
)
def test_a_wrong_guess_is_put_right(weeks, expected, setting, tmp_path, using):
    with using(setting):
        result = ruleset(tmp_path, HEAD + STRIKES).run(data({15: 2, 16: 2, 22: 3, 44: 4, 65: 9, 72: 9}, weeks))
    assert result["y"].array.tolist() == expected


def test_a_right_guess_saves_the_steps(tmp_path, monkeypatch):
    computed, compute = [], Recurrence.compute
    monkeypatch.setattr(Recurrence, "compute", lambda *given: computed.append(given[1].name) or compute(*given))
    assert not ruleset(tmp_path, HEAD + STRIKES).run(data({}))["y"].array.any()
    assert sorted(computed) == ["barred", "barred", "served", "served", "y", "y"]


def test_a_fault_of_the_guess_alone_is_no_fault(tmp_path):
    """In the fourth week, `previous(y)` is guessed to be 1, and turns out to be 3."""
    text = "  y[week] = 1 + previous(y, start: 0) + 0 / (previous(y, start: 9) - total)\n"
    rules = ruleset(tmp_path, HEAD + text + "  total[week] = sum(use over day by week)\n")
    assert rules.run(data({21: 1}))["y"].array.tolist() == list(range(1, 13))
    (problem,) = problems(rules.run, data({21: 3}))
    assert str(problem.message) == "This divides by zero. It happens for week = 2027-01-25."
