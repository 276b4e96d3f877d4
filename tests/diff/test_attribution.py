"""Shapley values over clauses, settings and tables, against figures worked by hand."""

import math

import pytest
from diff.kit import PRICE, QUOTA, USE, WATER, compared, editions, ruleset, shares, tables

from istmo.interpreter.comparison.compare import compare
from istmo.interpreter.comparison.grouping import to_join
from istmo.interpreter.engine import Engine

# The bills add up to 24 as they are, 36 with the new price alone, 58 with the new quota alone, and 87 with both.
# The price adds 12 if it comes first and 29 if second; the quota adds 34 or 51.
BY_HAND = {"W.1": 42.5, "W.2": 20.5}


@pytest.mark.parametrize("exact", [False, True])
def test_two_clauses_that_interact(tmp_path, exact):
    found = compared(tmp_path, QUOTA + PRICE, exact=exact)
    assert shares(found, "bill") == BY_HAND
    assert (shares(found, "excess"), shares(found, "tariff")) == ({"W.1": 17}, {"W.2": 1})
    assert not found.attribution["bill"].sampled
    # Ash: 24, 36, 48, 72. Birch: 0, 0, 10, 15.
    assert found.causes_of(found.balances[0]) == {"Ash": {"W.1": -30, "W.2": -18}, "Birch": {"W.1": -12.5, "W.2": -2.5}}


def test_a_clause_with_no_effect_shows_none(tmp_path):
    found = compared(tmp_path, QUOTA + PRICE + "amend clause W.3\n  bill[user, week] = min(tariff * excess, 999 USD)")
    assert shares(found, "bill") == BY_HAND
    assert [cause.name for cause in found.groups] == ["W.1", "W.2", "W.3"]


FEE = "add clause W.5\n  parameter fee = 1 USD\namend clause W.3\n  bill[user, week] = excess * tariff + fee\n"


def test_a_clause_that_needs_another_moves_with_it(tmp_path):
    found = compared(tmp_path, QUOTA + PRICE + FEE)
    assert shares(found, "bill") == {**BY_HAND, "W.3+W.5": 4}


LEVY = "add clause W.5\n  levy[user, week] = excess * 1 USD/m3\n  output levy: USD, burden\n"


def test_a_charge_that_only_one_side_has_counts_in_the_gains(tmp_path):
    # The levy comes to 12 under the old quota, and 29 under the new one.
    found = compared(tmp_path, QUOTA + LEVY)
    assert (shares(found, "levy"), found.unmatched["levy"].reason) == ({"W.5": 20.5, "W.1": 8.5}, "only_b")
    assert [(each.member, each.gain) for each in found.balances[0].members] == [("Ash", -48), ("Birch", -15)]
    back = compare(found.b, found.a)
    assert (shares(back, "levy"), back.balances[0].gained) == ({"W.5": -20.5, "W.1": -8.5}, 63)


def test_a_net_gain_says_what_it_leaves_out(tmp_path):
    found = compared(tmp_path, QUOTA + LEVY, only="bill")
    assert found.left_out(found.balances[0]) == ["levy"]


def test_a_renumbered_clause_moves_with_its_old_number(tmp_path):
    moved = "repeal clause W.2\nadd clause W.9\n  tariff[week] = 3 USD/m3\n  output tariff: USD/m3\n"
    assert shares(compared(tmp_path, QUOTA + moved), "bill") == {"W.1": 42.5, "W.2+W.9": 20.5}


def test_a_mixture_that_fails_only_when_run_makes_a_group(tmp_path):
    base = WATER + "clause W.5\n  top = 2\nclause W.6\n  low = 1\nclause W.7\n  x = 1 USD / (top - low)\n  output x"
    found = compared(tmp_path, "amend clause W.5\n  top = 6\namend clause W.6\n  low = 2\n", base)
    assert shares(found, "x") == {"W.5+W.6": -0.75}


def test_a_mixture_that_the_rules_call_faulty_makes_a_group(tmp_path):
    guard = "clause W.5\n  finding odd: error when quota < 5 m3 and price < 3 USD/m3\n"
    assert shares(compared(tmp_path, QUOTA + PRICE, WATER + guard), "bill") == {"W.1+W.2": 63}


def test_a_cross_reference_makes_no_group(tmp_path):
    rest = "replace clause W.4, applied in W.8\nadd clause W.8\n  chart bills: bars(bill)\n  z = 1\n"
    found = compared(tmp_path, QUOTA + PRICE + rest)
    assert [cause.name for cause in found.groups] == ["W.1", "W.2", "W.4", "W.8"]


@pytest.mark.parametrize("count", [6, 40])
def test_a_group_is_no_larger_than_it_must_be(count):
    def works(players):
        return (0 not in players or {2, 3, 5} <= players) and (1 in players) == (4 in players)

    assert to_join(frozenset({0}), frozenset(range(count)), works) == {0, 2, 3, 5}
    assert to_join(frozenset({2, 4}), frozenset(range(count)), works) == {1, 4}


def test_a_dated_amendment_counts_from_its_date(tmp_path):
    # Only the second week: 20, 30 with the price, 40 with the quota, 60 with both.
    found = compared(tmp_path, QUOTA + PRICE, heading=", from 2027-01-11")
    assert shares(found, "bill") == {"W.1": 25, "W.2": 15}
    assert shares(found, "tariff") == {"W.2": 0.5}


def test_a_value_with_no_calendar_is_compared_in_each_span_of_time(tmp_path):
    base = WATER + "clause W.5\n  allowance = quota * price\n  output allowance"
    found = compared(tmp_path, QUOTA + PRICE, base, ", from 2027-01-11")
    assert [(str(day), a, b) for day, a, b in found["allowance"].rows] == [("2027-01-11", 20, 12)]
    assert {share.cause.name: share.sum for share in found.attribution["allowance"].parts} == {"W.1": -15, "W.2": 7}


def test_settings_are_causes(tmp_path):
    a, b = editions(tmp_path, QUOTA)
    found = compare(a.run(tables()), b.run(tables(), settings={"price": 3}))
    assert shares(found, "bill") == {"W.1": 42.5, "set:price": 20.5}
    assert found.settings == {"price": ("2 USD/m3", "3 USD/m3")}


def test_a_setting_of_both_sides_holds_in_every_mixture(tmp_path):
    found = compared(tmp_path, QUOTA + PRICE, settings={"use[Birch]": 0})
    assert (shares(found, "bill"), found.settings) == ({"W.1": 30, "W.2": 18}, {})


def test_a_setting_that_one_side_lacks_goes_with_its_clause(tmp_path):
    a, b = editions(tmp_path, QUOTA + PRICE + FEE)
    found = compare(a.run(tables()), b.run(tables(), settings={"fee": 5}))
    assert shares(found, "bill") == {**BY_HAND, "W.3+W.5": 20}


def test_tables_are_causes(tmp_path):
    # The excess is 12 or 22, and the price 2 or 3.
    a, b = editions(tmp_path, PRICE)
    found = compare(a.run(tables()), b.run(tables({"Birch": (5, 20), "Ash": (12, 20)})))
    assert (found.tables, shares(found, "bill")) == (["demand"], {"table:demand": 25, "W.2": 17})


def test_the_order_of_rows_is_no_cause_and_keeps_columns_with_their_rows(tmp_path):
    base = WATER + "clause W.5\n  input old: m3 from demand\n  p[user, week] = old\n"
    base += "clause W.6\n  q[user, week] = 1 m3\nclause W.7\n  x[user, week]: m3 = p * q / 1 m3\n  output x"
    amendment = "replace clause W.5\n  p[user, week] = 0 m3\n"
    amendment += "replace clause W.6\n  input new: m3 from demand\n  q[user, week] = new\n"
    a, b = editions(tmp_path, amendment, base)
    rows = [row | {"old": at + 1, "new": 10 * at} for at, row in enumerate(tables()["demand"])]
    found = compare(a.run(tables() | {"demand": rows}), b.run(tables() | {"demand": rows[1:] + rows[:1]}))
    # 10 as it is, 0 with W.5 changed, and 1 × 0 + 2 × 10 + 3 × 20 + 4 × 30 = 200 with W.6 alone.
    assert (found.tables, shares(found, "x")) == ([], {"W.5": -105, "W.6": 95})


def test_a_new_member_takes_its_tables_along(tmp_path):
    rules = ruleset(tmp_path, WATER)
    more = tables(USE | {"Cedar": (15, 0)}, settings=[{"name": "price", "value": "3"}])
    assert shares(compare(rules.run(tables()), rules.run(more)), "bill") == {
        "set:price": 14.5,
        "table:demand+table:users": 12.5,
    }


def test_many_tables_are_one_cause(tmp_path):
    inputs = "".join(f"  input x{at}[user]: USD from t{at}\n" for at in range(7))
    total = " + ".join(f"x{at}" for at in range(7))
    rules = ruleset(
        tmp_path, f"{WATER}clause W.5\n{inputs}  y[user] = {total}\n  z[user] = x0 + x1\n  output y\n  output z"
    )
    old, new = (
        {"users": [{"user": "Ash"}]} | {f"t{at}": [{"user": "Ash", f"x{at}": (at + 1) * scale}] for at in range(7)}
        for scale in (1, 2)
    )
    assert shares(compare(rules.run(old), rules.run(new)), "y") == {"data": 28}
    assert shares(compare(rules.run(old, only="z"), rules.run(new, only="z")), "z") == {"table:t0": 1, "table:t1": 2}


def test_a_new_column_is_read_from_the_rows_of_either_side(tmp_path):
    a, b = editions(
        tmp_path, "amend clause W.3\n  input cut: USD from demand\n  bill[user, week] = excess * tariff - cut"
    )
    old, new = (
        tables(use) | {"demand": [row | {"cut": cut} for row in tables(use)["demand"]]}
        for use, cut in ((USE, 1), (USE | {"Ash": (13, 20)}, 2))
    )
    # 24; 20 with the clause alone; 26 with the table alone; 18 with both.
    assert shares(compare(a.run(old), b.run(new)), "bill") == {"W.3": -6, "table:demand": 0}


def test_members_that_only_a_mixture_has_count_in_the_total(tmp_path):
    base = WATER + "clause W.5\n  index big: same as user where sum(bill over week) > 12 USD\n"
    base += "  due[big, week] = bill of big\n  output due"
    # Birch is big only with the new quota at the old price.
    base = base.replace("price = 2", "price = 4")
    found = compared(tmp_path, QUOTA + "amend clause W.2\n  parameter price = 2 USD/m3", base)
    # 48 as it is, 24 with the price alone, 96 + 20 with the quota alone, 48 with both.
    assert {share.cause.name: share.sum for share in found.attribution["due"].parts} == {"W.1": 46, "W.2": -46}


def test_a_mean_that_a_mixture_lacks_is_not_shared_out(tmp_path):
    base = WATER + "clause W.5\n  p[week] = if quota > 5 m3 or price > 2 USD/m3 then price else none\n  output p"
    assert set(shares(compared(tmp_path, QUOTA + PRICE, base), "p").values()) == {None}


def many(tmp_path, count, formula):
    """Each clause turns its own figure from 0 to 1."""
    clauses = "".join(f"clause M.{at}\n  m{at} = {{0}}\n" for at in range(count))
    base = f"unit USD\n{clauses.format(0)}clause T.1\n  x = ({formula}) * 1 USD\n  output x\n"
    base += "  y = m0 * m1 * 6 USD\n  output y"
    a, b = editions(tmp_path, clauses.format(1).replace("clause", "amend clause"), base)
    return compare(a.run({}), b.run({}))


def test_three_clauses_share_what_only_all_three_do(tmp_path):
    assert shares(many(tmp_path, 3, "9 * m0 * m1 * m2 + m0"), "x") == {"M.0": 4, "M.1": 3, "M.2": 3}


def test_many_causes_are_sampled_and_still_add_up(tmp_path):
    found = many(tmp_path, 12, "30 * m0 * m1 * m2 + 8 * m3 * m4 + m5 + m6 + m7 + m8 + m9 + m10 + 0 * m11")
    parts = {share.cause.name: share for share in found.attribution["x"].parts}
    assert found.attribution["x"].sampled
    assert math.fsum(share.amount for share in parts.values()) == pytest.approx(44, abs=1e-9)
    assert "M.11" not in parts
    assert [(parts[name].amount, parts[name].error) for name in ("M.3", "M.5")] == [(4, 0), (1, 0)]
    for name in ("M.0", "M.1", "M.2"):
        assert 0 < parts[name].error < 3
        assert parts[name].amount == pytest.approx(10, abs=parts[name].error)
    assert (found.attribution["y"].sampled, shares(found, "y")) == (False, {"M.0": 3, "M.1": 3})


def test_what_a_mixture_shares_with_either_side_is_not_worked_out_again(tmp_path, monkeypatch):
    found, computed, define = compared(tmp_path, QUOTA + PRICE), [], Engine.define
    monkeypatch.setattr(
        Engine, "define", lambda self, value, *rest: computed.append(value.name) or define(self, value, *rest)
    )
    assert shares(found, "bill") == BY_HAND
    assert computed == ["bill", "bill"]
