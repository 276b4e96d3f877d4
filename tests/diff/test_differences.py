"""Which cells differ, and what they add up to."""

from datetime import date

import pytest
from diff.kit import FIRST, PRICE, QUOTA, SECOND, WATER, compared, ruleset, tables

from istmo.interpreter.comparison.compare import compare


def one(tmp_path, old, new, data=None):
    """The comparison of two texts for one more clause."""
    a, b = (ruleset(tmp_path / side, f"{WATER}\nclause X.1\n  {text}") for side, text in (("a", old), ("b", new)))
    return compare(a.run(data or tables()), b.run(data or tables()))


def lines(output, index):
    return {line.label: (line.a, line.b, line.change) for line in output.by(index)}


def test_rows_and_totals(tmp_path):
    comparison = compared(tmp_path, PRICE)
    bill, tariff = comparison["bill"], comparison["tariff"]
    assert (list(comparison), comparison.same) == (["bill", "tariff"], ["excess"])
    assert (bill.keys, bill.rows) == (("user", "week"), [("Ash", FIRST, 4, 6), ("Ash", SECOND, 20, 30)])
    assert (bill.measure, bill.total.a, bill.total.b, bill.total.change) == ("sum", 24, 36, 12)
    assert lines(bill, "user") == {"Ash": (24, 36, 12), "Birch": (0, 0, 0)}
    assert lines(bill, "week") == {"2027-01-04": (4, 6, 2), "2027-01-11": (20, 30, 10)}
    assert (tariff.measure, tariff.total.a, tariff.total.b, tariff.total.change) == ("mean", 2, 3, 1)
    assert bill.to_pandas().columns.tolist() == ["user", "week", "a", "b"]


def test_a_rate_adds_across_members_and_not_over_time(tmp_path):
    text = "pump[user, week] = use / 1 m3 * {} MW\n  output pump: MW"
    pump = one(tmp_path, text.format(1), text.format(2))["pump"]
    assert (pump.measure, pump.total.a, pump.total.change, pump.sum) == ("rate", 22.5, 22.5, 45)
    assert lines(pump, "user") == {"Ash": (16, 32, 16), "Birch": (6.5, 13, 6.5)}
    assert lines(pump, "week")["2027-01-11"] == (28, 56, 28)
    assert pump.peaks("user") == {"Ash": 20, "Birch": 8}


def test_not_applicable_is_zero_against_a_number_and_the_same_as_zero(tmp_path):
    old = "fee[user, week] when use > 15 m3 = 1 USD\n  output fee"
    new = "fee[user, week] = if use > 10 m3 then 1 USD else 0 USD\n  output fee"
    assert one(tmp_path, old, new)["fee"].rows == [("Ash", FIRST, 0, 1)]


def test_a_blank_price_is_not_zero(tmp_path):
    text = "p[week] = if sum(use over user) > 20 m3 then 4 USD/m3 else {}\n  output p"
    price = one(tmp_path, text.format("none"), text.format("0 USD/m3"))["p"]
    assert price.rows == [(FIRST, None, 0)]
    assert (price.total.a, price.total.b, price.total.change) == (4, 2, -2)
    assert lines(price, "week") == {"2027-01-04": (None, 0, None), "2027-01-11": (4, 4, 0)}


def test_noise_is_no_difference(tmp_path):
    old = "x[user, week] = use / 3 * 0.1 / 7\n  output x"
    new = "x[user, week] = (use / 70 + use / 70 + use / 70) / 9\n  output x"
    assert not one(tmp_path, old, new).differs


@pytest.mark.parametrize("size", ["0", "1000.3", "123456789.12", "987654321012.34"])
def test_a_cent_is_a_difference_at_any_size(tmp_path, size):
    found = one(tmp_path, f"x = {size} USD\n  output x", f"x = {size} USD + 0.01 USD\n  output x")
    assert (len(found["x"]), found["x"].total.change, found.attribution["x"].parts[0].sum) == (1, 0.01, 0.01)


def test_rises_and_falls_that_cancel_leave_no_noise(tmp_path):
    text = "x[user, week] = pro_rata({} over user, total: 100 USD / 7)\n  output x"
    found = one(tmp_path, text.format("use"), text.format("use + 3 m3"))
    assert (len(found["x"]), found["x"].total.change, found.attribution["x"].parts[0].amount) == (4, 0, 0)


def test_units_are_converted(tmp_path):
    assert not one(tmp_path, "x = 2 m3\n  output x: m3", "x = 2000 l\n  output x: l").differs
    found = one(tmp_path, "x = 2 m3\n  output x: m3", "x = 2001 l\n  output x: l")["x"]
    assert (found.unit, found.rows) == ("l", [(2000, 2001)])


def test_indexes_line_up_in_any_order(tmp_path):
    assert not one(tmp_path, "x[user, week] = use\n  output x", "x[week, user] = use\n  output x").differs


def test_truths_dates_and_words(tmp_path):
    text = """big[user, week] = use > {} m3
  due[week] = first_day(week) + {} days
  size[week]: one of {} = low
  output big
  output due
  output size"""
    found = one(tmp_path, text.format(10, 1, "low or high"), text.format(6, 2, "high or low"))
    assert list(found) == ["big", "due"]
    assert (found["big"].rows, found["big"].total.change) == ([("Birch", SECOND, False, True)], 1)
    assert found["due"].rows[0] == (FIRST, date(2027, 1, 5), date(2027, 1, 6))


def test_what_cannot_be_compared_is_said(tmp_path):
    old = "x = 1 m3\n  y[week] = 1 m3\n  z = 1 m3\n  w = 1 m3\n  output x\n  output y\n  output z\n  output w"
    new = """x = 1 USD
  y[user] = 1 m3
  parameter cap: m3
  w = cap
  v = 2
  output x
  output y
  output w
  output v"""
    found = one(tmp_path, old, new)
    reasons = {"x": "incomparable", "y": "incomparable", "z": "only_a", "w": "not_computed_b", "v": "only_b"}
    assert {name: each.reason for name, each in found.unmatched.items()} == reasons
    assert "for want of the parameter `cap`" in str(found.unmatched["w"].text)
    assert (len(found), found.differs) == (0, True)


def test_members_may_differ_and_spelling_may(tmp_path):
    rules = ruleset(tmp_path, WATER)
    found = compare(rules.run(tables()), rules.run(tables({"ASH": (12, 20), "Cedar": (11, 0)})))
    assert found["bill"].rows == [("Cedar", FIRST, 0, 2)]


def test_gains_are_netted_and_rates_are_not(tmp_path):
    base = f"""{WATER}
clause W.5
  takings[week] = sum(bill over user)
  refund[user, week] = takings / 2
  pump[user, week] = excess / 1 m3 * 1 MW
  peak[user, week] = pump
  output refund: USD, benefit
  output pump: MW, burden
  output peak: MW, burden
"""
    money, *rates = compared(tmp_path, QUOTA, base).balances
    # Ash's bill rises by 24 and Birch's by 10, and each gets half of the 34 back.
    assert [(each.member, each.gain) for each in money.members] == [("Ash", -7), ("Birch", 7)]
    assert (money.gained, money.lost, money.losers[0].parts) == (7, 7, {"bill": 24, "refund": 17})
    assert [(len(each.outputs), each.lost) for each in rates] == [(1, 8.5), (1, 8.5)]


def test_findings_appear_and_go(tmp_path):
    forward = compared(tmp_path, QUOTA)
    [change] = forward.findings
    assert ([each.keys for each in change.appear], change.go) == ([{"user": "Ash", "week": FIRST}], [])
    [back] = compare(forward.b, forward.a).findings
    assert (back.appear, [each.message for each in back.go]) == ([], ["It needs 8 m3."])


def test_a_check_that_one_run_did_not_make_has_not_gone(tmp_path):
    rules = ruleset(tmp_path, WATER)
    found = compare(rules.run(tables()), rules.run(tables(), only="tariff"))
    assert (found.findings, found.unmatched["bill"].reason) == ([], "not_computed_b")
