"""What an explanation says, on rule sets small enough to work by hand."""

import json
from datetime import date, timedelta

import pytest
from support import istmo, problems, ruleset, write

from istmo.app.explaining import explain

AUCTION = """
unit m3
unit USD
settings from settings, column name and value
index bid from bids
  price: USD/m3
  volume: m3, column amount
  rebate: USD/m3, default 0 USD/m3
  cap: m3, optional
  kind: one of town or farm, default town
clause A.1
  en "The cheapest bids are accepted."
  parameter need = 70 m3
  reading basis: gross or net
  cost[bid] = if basis is net then price - rebate else price
  accepted[bid] = merit_order(volume over bid, price: cost, need: need)
  clearing = max(cost over bid where accepted > 0 m3)
  pay[bid] when kind is town = accepted * clearing
  spare[bid] = max((cap otherwise 0 m3) - volume, 0 m3)
  output accepted
  output clearing
  output pay
  finding dear[bid]: warning when price > 4 USD/m3
    en "It asks {price}."
clause A.2
  exception to A.1
  pay[bid] when kind is town and price > 4 USD/m3 = 1 USD
"""
BIDS = "bid,price,amount,kind\nA,1,40,\nB,2,20,\nC,2,40,\nD,5,10,\nE,3,10,farm\n"


@pytest.fixture
def market(tmp_path):
    return ruleset(tmp_path / "rules", AUCTION), write(tmp_path / "data", bids_csv=BIDS)


def said(result, *keys, **options):
    return " ".join(str(explain(result, *keys, **options)).replace("│", " ").split())


def test_a_merit_order_shows_its_stack_and_marginal_group(market):
    result = market[0].run(market[1])
    step = explain(result, "accepted", bid="B").root
    assert (step.value, step.clause) == (10, "A.1")
    assert step.listing.rows[:3] == (
        ("A", "1 USD/m3", "40 m3", "40 m3", "40 m3", ""),
        ("B", "2 USD/m3", "20 m3", "60 m3", "10 m3", "marginal"),
        ("C", "2 USD/m3", "40 m3", "100 m3", "20 m3", "marginal"),
    )
    assert step.listing.own == 1
    assert "The 2 marginal items share pro rata: 20 m3 ÷ 60 m3 × 30 m3." in step.notes
    assert "dearer than the margin" in said(result, "accepted", "D")


def test_it_goes_down_to_rows_defaults_readings_and_settings(market):
    rules, data = market
    write(data, settings_csv="name,value\nbasis,net\n")
    text = said(rules.run(data, settings={"need": 50}), "pay", "A")
    for part in (
        "pay[A] = 80 USD A.1",
        "= 40 m3 × 2 USD/m3",
        "volume[A] = 40 m3 bids.csv, row 2, column amount",
        "kind[A] = town the default: blank bids.csv, row 2",
        "if basis is net → true",
        "basis = net A.1 set in the data settings.csv, row 2",
        "need = 50 m3 A.1 set for this run",
        "the default: no column `rebate` in bids.csv",
        "the exception in A.2: kind is town and price > 4 USD/m3 → false (true and 1 USD/m3 > 4 USD/m3)",
    ):
        assert part in text


def test_why_a_figure_is_zero_blank_or_not_applicable(market):
    rules, data = market
    result = rules.run(data, only="clearing", settings={"need": 0})
    assert explain(result, "clearing").root.state == "blank"
    assert "holds for 0 of 5 items. With no items, there is no value." in said(result, "clearing")
    assert "The need is 0 m3, so nothing is accepted." in said(result, "clearing")
    result = rules.run(data)
    assert "comes to -40 m3, and is cut off at zero" in said(result, "spare", "A")
    assert "`cap` has no value, so `0 m3` stands in" in said(result, "spare", "A")
    assert explain(result, "pay", "E").root.state == "not applicable"
    assert "A.1 when kind is town → false" in said(result, "pay", "E")


def test_exceptions_findings_and_single_settings(market):
    rules, data = market
    result = rules.run(data, settings={"volume[A]": 5})
    assert "pay[D] = 1 USD A.2" in said(result, "pay", "D")
    assert "This is an exception to A.1." in said(result, "pay", "D")
    assert "= 5 USD/m3 > 4 USD/m3 It asks 5 USD/m3." in said(result, "dear", "D")
    assert explain(result, "volume", "A").root.origin == "set"
    assert explain(result, "volume", "B").root.source.row == 3


def test_a_value_is_expanded_once(market):
    steps = list(explain(market[0].run(market[1]), "pay", "B", depth=20).root.walk())
    mentions = [step for step in steps if step.title == "accepted[B]"]
    assert len(mentions) == 2
    assert sorted((bool(step.steps), step.repeated) for step in mentions) == [(False, True), (True, False)]


def test_a_value_outside_the_run_has_its_data_checked(market):
    rules, data = market
    write(data, bids_csv="bid,price,amount,cap\nA,1,40,lots\n")
    (problem,) = problems(explain, rules.run(data), "spare", "A")
    assert (problem.places[0].row, problem.places[0].column) == (2, "cap")


def test_a_large_sum_folds_and_depth_opens_it(tmp_path):
    rules = ruleset(tmp_path, "index i from t\n  x: number\nclause C\n  total = sum(x over i)\n  output total")
    result = rules.run({"t": {"i": [f"i{n}" for n in range(1, 101)], "x": list(range(1, 101))}})
    assert [step.value for step in explain(result, "total").root.steps] == [100, 99, 98, 97, 5050 - 394]
    assert [step.value for step in explain(result, "total", depth=2).root.steps] == list(range(100, 0, -1))
    assert explain(result, "total", depth=0).root.folded


def test_a_recurrence_shows_its_history_and_does_not_unroll(tmp_path):
    text = """
    calendar week: weeks from t, starting on monday
    input late: boolean from t
    clause C
      strikes[week] = previous(strikes, start: 0) + (if late then 1 else 0)
      output strikes
    """
    weeks = [date(2027, 1, 4) + timedelta(weeks=n) for n in range(52)]
    result = ruleset(tmp_path, text).run({"t": {"week": weeks, "late": [n in (3, 10) for n in range(52)]}})
    for depth in (None, 1000):
        root = explain(result, "strikes", week=weeks[-1], depth=depth).root
        assert root.steps[0].listing.rows == (("2027-01-04", "0"), ("2027-01-25", "1"), ("2027-03-15", "2"))
        assert "late[2027-03-15]" in [step.title for step in root.walk()]
        assert len(list(root.walk())) < 8


def test_a_decision_too_close_for_floats(tmp_path):
    text = "index i from t\n  x: number\nclause C\n  over_one[i] = if x > 1 then x else 0\n  output over_one"
    result = ruleset(tmp_path, text).run({"t": {"i": ["a"], "x": [1.000000000001]}})
    assert explain(result, "over_one").value == 1.000000000001
    assert "if x > 1 → true" in said(result, "over_one")


def test_a_date_of_effect(tmp_path):
    text = """
    calendar day: days from t
    input x: number from t
    clause C
      parameter rate = 2
      parameter rate = 3, from 2027-01-02
      y[day] = rate * x
      output y
    """
    result = ruleset(tmp_path, text).run({"t": {"day": ["2027-01-01", "2027-01-02"], "x": [5, 5]}})
    assert "= 2 × 5 ├ rate[before 2027-01-02] = 2" in said(result, "y", "2027-01-01")
    assert "= 3 × 5 ├ rate[from 2027-01-02] = 3" in said(result, "y", "2027-01-02")
    assert explain(result, "rate", in_force_from=None).value == 2


KERNELS = """
unit MW
unit USD
index g from gs
  pot: USD
index i from items
  owner: g
  w: MW
  cap: USD
  start: datetime
  stop: datetime
clause K
  y[{dims}] = {formula}
  output y
"""
ITEMS = {
    "gs": {"g": ["G", "H"], "pot": [100, 7]},
    "items": {
        "i": ["a", "b", "c", "d"],
        "owner": ["G", "G", "G", "H"],
        "w": [10, 10, 10, 20],
        "cap": [20, 90, 90, 90],
        "start": ["2027-01-01 00:00", "2027-01-01 02:00", "2026-01-01 00:00", "2026-01-01 00:00"],
        "stop": ["2027-01-01 05:00", "2027-01-01 08:00", "2026-01-02 00:00", "2026-01-02 00:00"],
    },
}
FLEET = "w over i, outage_rate: 10 %"


@pytest.mark.parametrize(
    ("formula", "key", "words"),
    [
        (
            "pro_rata(w over i by owner, total: pot, cap: cap)",
            "b",
            "They take 20 USD. Its share is 10 MW ÷ 20 MW × 80 USD.",
        ),
        ("pro_rata(w over i by owner, total: pot, cap: cap)", "a", "reaches its cap"),
        (
            "apportion(w over i by owner, total: pot, step: 1 USD)",
            "a",
            "= 33.3333… USD. Its remainder is among the largest",
        ),
        ("apportion(w over i by owner, total: pot, step: 1 USD)", "b", "so it is rounded down"),
        ("rank(start over i)", "a", "number 3 of 4"),
        ("rank(start over i where w < 15 MW)", "d", "(20 MW < 15 MW) This item does not meet the condition"),
        ("running_sum(w over i)", "c", "→ c 10 MW 30 MW"),
        (
            "time_covered(start over i, end: stop, since: 2027-01-01, until: 2027-01-02)",
            None,
            "2, which add up to 11 h. Overlaps count once, which takes off 3 h.",
        ),
        (
            'add_working_days(2026-12-24, days: 1, country: "PA")',
            None,
            "2026-12-25 public holiday: Christmas Day 2026-12-26 Saturday",
        ),
        ('is_working_day(2026-12-27, country: "PA")', None, "is no working day: Sunday"),
        (
            f"firm_demand({FLEET}, tolerance: 1 %)",
            None,
            "Units: 4, with 50 MW installed and 45 MW available on average.",
        ),
        (f"firm_demand_without({FLEET}, tolerance: 1 %)", "d", "Units: 3, with 30 MW installed"),
        (f"expected_shortfall({FLEET}, load: 40 MW)", None, "a load of 40 MW that goes unserved"),
        (f"shortfall_probability({FLEET}, load: 40 MW)", None, "less than the load of 40 MW"),
        (f"outage_probability({FLEET}, outage: 20 MW)", None, "at least 20 MW is out"),
        (f"expected_output({FLEET}, order: w, load: 40 MW)", "b", "those before it are expected to serve 9 MW"),
    ],
)
def test_a_kernel_explains_itself(tmp_path, formula, key, words):
    text = KERNELS.format(dims="i" if key else "", formula=formula).replace("y[]", "y")
    result = ruleset(tmp_path, text).run(ITEMS)
    assert words in said(result, "y", *([key] if key else []))
    assert explain(result, "y", *([key] if key else []), depth=9).root.clause == "K"


def test_the_command_prints_a_tree_or_json(market, tmp_path):
    arguments = "explain", "t", market[1], "pay", "bid=b", "--rules", tmp_path / "rules"
    assert "pay[B] = 20 USD" in istmo(*arguments).stdout
    document = json.loads(istmo(*arguments, "--format", "json", "--set", "need=100", "--exact", "--depth", 1).stdout)
    assert (document["format"], document["value"], document["keys"], document["clause"]) == (1, 40, {"bid": "B"}, "A.1")
    assert {step["name"]: step.get("folded") for step in document["steps"]}["clearing"] is True


HOURLY = """
calendar hour: hours from t, column day and hour
calendar week: weeks covering hour, starting on monday
index user from users
input x: number from t
clause C
  y[user, hour] = x
  z[week] = sum(x over hour by week)
"""


@pytest.mark.parametrize(
    ("keys", "status", "words"),
    [
        (["y", "user=Ash", "day=2027-01-05", "hour=2"], 0, "y[Ash, 2027-01-05 02:00] = 8"),
        (["y", "Ash", "2027-01-05 02:00"], 0, "= 8"),
        (["z"], 0, "z[2027-01-04] = 15"),
        (["y", "user=Ash"], 2, "give day and hour. For example: user=Birch day=2027-01-05 hour=2"),
        (["y", "usr=Ash"], 2, "Did you mean `user`?"),
        (["y", "user=Asch", "day=2027-01-05", "hour=2"], 2, "Did you mean `Ash`?"),
        (["y", "user=Ash", "day=2027-01-04", "hour=25"], 2, "from 1 to 24"),
        (["y", "user=Ash", "day=2027-01-09", "hour=1"], 2, "runs from 2027-01-05 01:00 to 2027-01-05 02:00"),
        (["z", "week=2027-01-06"], 2, "That day lies in `week=2027-01-04`."),
        (["z", "a", "b"], 2, "too many keys"),
        (["zz"], 2, "has nothing called `zz`"),
        (["z", "--depth", "-1"], 2, "whole number"),
    ],
)
def test_keys(tmp_path, keys, status, words):
    ruleset(tmp_path / "rules", HOURLY)
    data = write(
        tmp_path / "data", t_csv="day,hour,x\n2027-01-05,1,7\n2027-01-05,2,8\n", users_csv="user\nAsh\nBirch\n"
    )
    done = istmo("explain", "t", data, *keys, "--rules", tmp_path / "rules")
    assert (done.exit_code, words in " ".join(done.output.split())) == (status, True), done.output
